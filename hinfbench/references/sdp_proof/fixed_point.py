"""Products of matrices to any number of bits, at the speed of BLAS (Ozaki et al. 2012).

A matrix is cut into digits so short that their products, and long sums of those, are exact in
doubles. Nothing here needs to be right for a proof to be.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, arb_mat
from scipy import sparse

from hinfbench.systems.high_precision import balls, doubles
from hinfbench.systems.models import Matrix

DIGIT = 21
"""Bits. Two signed digits multiply to 40 bits, which leaves 13 for their sums."""

_BASE = 2.0**DIGIT


def magnitude(M: Matrix | float) -> int:
    """The least e for which every entry is smaller than 2^e. That of zero is 0."""
    largest = float(np.abs(M).max(initial=0))
    if not math.isfinite(largest):
        raise np.linalg.LinAlgError("the iteration has overflowed")
    return math.frexp(largest)[1]


@dataclass(frozen=True)
class Fixed:
    """The matrix Σₖ digits[k] · 2^(DIGIT · (top − k)), whose digits are whole numbers.

    Wherever a method takes `finest`, it drops what is smaller than 2^finest.
    """

    digits: Matrix
    top: int

    @staticmethod
    def of(layers: Matrix, finest: int) -> "Fixed":
        """The sum of the matrices along the first axis, each far smaller than the one before."""
        top, digits = magnitude(layers[0]) // DIGIT, []
        rest = np.ldexp(layers, -DIGIT * top)
        while True:
            whole = np.rint(rest)
            digits.append(whole.sum(axis=0))
            rest = (rest - whole) * _BASE
            if DIGIT * (top - len(digits) + 1) <= finest or not rest.any():
                return Fixed(np.array(digits), top)

    @staticmethod
    def of_balls(M: arb_mat, bits: int) -> "Fixed":
        """To so many bits of the largest entry, within the caller's working precision."""
        layers = [doubles(M)]
        while 52 * len(layers) < bits and layers[-1].any():
            M = M - balls(layers[-1])
            layers.append(doubles(M))
        return Fixed.of(np.array(layers), magnitude(layers[0]) - bits)

    @property
    def magnitude(self) -> int:
        return magnitude(self.digits[0]) + DIGIT * self.top

    def with_digits(self, digits: Matrix) -> "Fixed":
        """For a part of this matrix, or its entries in another order."""
        return Fixed(digits, self.top)

    def times(self, other: "Fixed", finest: int) -> "Fixed":
        left = self.digits
        right = other.digits
        top = self.top + other.top + 2
        # The two places in front take the carries. The last one only feeds the place before it.
        places = min(max(top - finest // DIGIT + 3, 4), len(left) + len(right) + 1)
        sums = np.zeros((places, left.shape[1], right.shape[2]))
        for k, digit in enumerate(self._factors[: places - 2], 2):
            for total, factor in zip(sums[k:], right, strict=False):
                total += digit @ factor
        for k in range(places - 1, 0, -1):
            carry = np.rint(sums[k] * (1 / _BASE))
            sums[k - 1] += carry
            sums[k] -= carry * _BASE
        first = next((k for k, digit in enumerate(sums) if digit.any()), places - 1)
        last = max(top - finest // DIGIT, first)
        return Fixed(sums[first : last + 1], top - first)

    @cached_property
    def _factors(self) -> list[Matrix | sparse.csr_array]:
        """The digits, in the form in which they multiply the soonest."""
        return [
            sparse.csr_array(digit) if 50 * np.count_nonzero(digit) + 1e4 < digit.size else digit
            for digit in self.digits
        ]

    def rounded(self) -> Matrix:
        total = self.digits[-1]
        for digit in self.digits[-2::-1]:
            total = digit + total * (1 / _BASE)
        return np.ldexp(total, DIGIT * self.top)

    def entries(self) -> list[arb]:
        """Exactly, row by row."""
        whole = np.zeros(self.digits[0].size, object)
        for digit in self.digits.astype(np.int64):
            whole = (whole << DIGIT) + digit.ravel().astype(object)
        exponent = DIGIT * (self.top - len(self.digits) + 1)
        return [arb((mantissa, exponent)) for mantissa in whole]
