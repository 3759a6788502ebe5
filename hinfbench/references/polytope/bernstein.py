"""Complex polynomials on boxes, as Bernstein coefficients with bounds on their rounding.

On its box a polynomial is a convex combination of its coefficients, and halving the box brings
those nearer to it (Zettler and Garloff 1998). The first axis is the frequency, from 0 to ∞.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import numpy as np
from flint import fmpq_mpoly, fmpz_poly

from hinfbench.references.polytope.transfer import OutOfReach
from hinfbench.systems import Matrix

EPS, UNDERFLOW = 2.0**-52, 1e-300
MOST_COEFFICIENTS, MOST_DEGREE = 2_000_000, 52
"""Up to that degree, the weights with which a box is halved are doubles."""

WHOLE_AXIS = np.array([[0.0, 1.0], [1.0, 0.0]])
Complex = tuple[fmpq_mpoly, fmpq_mpoly]


@dataclass(frozen=True)
class Boxes:
    """The first axis of each array counts the boxes.

    `values` holds d and then the entries of N. `errors` bounds the rounding of d, and the sum of
    that of N's entries. `low` and `high` are the other axes' ends, as shares of their ranges.
    Each end of the frequency is a numerator and a denominator in `band`.
    """

    values: Matrix
    errors: Matrix
    low: Matrix
    high: Matrix
    band: Matrix

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: Any) -> "Boxes":
        return Boxes(*(getattr(self, own.name)[chosen] for own in fields(self)))

    @staticmethod
    def joined(parts: Sequence["Boxes"]) -> "Boxes":
        names = (own.name for own in fields(Boxes))
        return Boxes(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @property
    def corners(self) -> tuple[slice, ...]:
        """The index of the coefficients that are values of the polynomial."""
        steps = (slice(None, None, max(size - 1, 1)) for size in self.values.shape[2:])
        return (slice(None), slice(None), *steps)

    def halves(self, axis: int) -> "Boxes":
        size = self.values.shape[2 + axis]
        sizes = np.abs(self.values)
        sizes = np.stack([sizes[:, 0], sizes[:, 1:].sum(axis=1)], axis=1)
        errors = self.errors * (1 + 100 * EPS) + (size + 2) * EPS * sizes + UNDERFLOW
        low, high, band = (np.concatenate([own, own]) for own in (self.low, self.high, self.band))
        count = len(self)
        if axis:
            middle = (self.low[:, axis - 1] + self.high[:, axis - 1]) / 2
            high[:count, axis - 1] = low[count:, axis - 1] = middle
        else:
            band[:count, 1] = band[count:, 0] = self.band.mean(axis=1)
        halved = Boxes(_halved(self.values, axis), _halved(errors, axis), low, high, band)
        return halved if axis else halved.evened()

    def evened(self) -> "Boxes":
        """The same bands, with d about as large at both ends, so that they are halved in ratio."""
        count, _, size, *others = self.values.shape
        ends = np.abs(self.values[:, 0, :: max(size - 1, 1)]).reshape(count, min(size, 2), -1)
        logs = np.log2(ends.max(axis=2) + UNDERFLOW)
        steps = np.clip(np.rint((logs[:, 0] - logs[:, -1]) / max(size - 1, 1)), -8, 8)
        if not steps.any():
            return self
        powers = steps[:, None] * np.arange(size) - np.rint(logs[:, :1]).clip(-300, 300)
        factors = np.ldexp(1.0, powers.astype(int)).reshape(count, 1, size, *[1] * len(others))
        band = self.band.copy()
        band[:, 1] = np.ldexp(band[:, 1], steps.astype(int)[:, None])
        errors = self.errors * factors + UNDERFLOW
        return replace(self, values=self.values * factors, errors=errors, band=band)


@cache
def _de_casteljau(size: int) -> Matrix:
    left = np.array([[math.comb(i, j) / 2**i for j in range(size)] for i in range(size)])
    return np.stack([left, left[::-1, ::-1]])


def _halved(coefficients: Matrix, axis: int) -> Matrix:
    shape = coefficients.shape
    size = shape[2 + axis]
    real = np.ascontiguousarray(coefficients).view(float)
    stacked = real.reshape(math.prod(shape[: 2 + axis]), size, -1)
    if stacked.shape[2] < 16:  # one large product is quicker than many small ones
        both = np.tensordot(_de_casteljau(size), stacked, (2, 1)).transpose(0, 2, 1, 3)
    else:
        both = _de_casteljau(size)[:, None] @ stacked
    return np.ascontiguousarray(both).view(coefficients.dtype).reshape(2 * shape[0], *shape[1:])


class ExactPolynomials:
    """d and the entries of N, as integer coefficients of ω and the variables with `ranges`."""

    def __init__(
        self, polynomials: Sequence[Complex], order: int, ranges: Sequence[tuple[float, float]]
    ) -> None:
        parts = [part for pair in polynomials for part in pair]
        degrees = np.max([[int(k) for k in part.degrees()] for part in parts], axis=0)
        self.shape = (order + 1, *(int(k) + 1 for k in degrees[1 : 1 + len(ranges)]))
        self.size = len(polynomials) * math.prod(self.shape)
        self.ranges = ranges
        if self.size > MOST_COEFFICIENTS or max(self.shape) > MOST_DEGREE + 1:
            raise OutOfReach("the parameters enter to too high a degree")
        common = math.lcm(*{int(c.q) for part in parts for c in part.coeffs()})
        self.integers = np.zeros((len(parts), *self.shape), object)
        for k, part in enumerate(parts):
            for powers, c in part.terms():
                place = tuple(map(int, powers[: len(self.shape)]))
                self.integers[k][place] = int(c.p) * (common // int(c.q))

    def whole(self) -> Boxes:
        ends = [max(map(abs, self.integers[:2, k].flat)).bit_length() for k in (0, -1)]
        middle = round((ends[0] - ends[1]) / max(self.shape[0] - 1, 1))
        band = WHOLE_AXIS * [2.0 ** np.clip(middle, -200, 200), 1.0]
        return self.on(np.zeros(len(self.ranges)), np.ones(len(self.ranges)), band)

    def on(self, low: Matrix, high: Matrix, band: Matrix) -> Boxes:
        """One box, with each coefficient rounded once."""
        band = band * [[1 - 1e-13, 1], [1 + 1e-13, 1]]  # its ends were rounded in halving
        ends = [[Fraction(x) for x in band.flat]]
        for (a, b), *shares in zip(self.ranges, low, high, strict=True):
            first, last = (Fraction(a) + (Fraction(b) - Fraction(a)) * Fraction(t) for t in shares)
            ends.append([first, Fraction(1), last, Fraction(1)])
        scaled = self.integers
        for size, own in zip(self.shape, ends, strict=True):
            scaled = np.tensordot(scaled, _to_bernstein(size, own), (1, 0))
        rows = (np.array([math.comb(n - 1, k) for k in range(n)], object) for n in self.shape)
        bits = max(max(map(abs, scaled[:2].flat)).bit_length() - 200, 0)
        try:
            rounded = (scaled / (reduce(np.multiply.outer, rows) << bits)).astype(float)
        except OverflowError:
            raise OutOfReach("its coefficients span more than the range of doubles") from None
        values = rounded[::2] + 1j * rounded[1::2]
        sizes = np.stack([np.abs(values[0]), np.abs(values[1:]).sum(axis=0)])
        return Boxes(*(own[None] for own in (values, 2 * EPS * sizes + UNDERFLOW, low, high, band)))


def _to_bernstein(size: int, ends: Sequence[Fraction]) -> Matrix:
    """Row k holds xᵏ for x = (a + c t)/(b + d t), times the common denominator."""
    common = math.lcm(*(end.denominator for end in ends))
    a, b, c, d = (int(end * common) for end in ends)
    rows = (fmpz_poly([a, c]) ** k * fmpz_poly([b, d]) ** (size - 1 - k) for k in range(size))
    return np.array([[int(row[j]) for j in range(size)] for row in rows], object)
