"""The SDP while it is being built: new variables, and constraints on affine functions."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

import numpy as np
from flint import fmpq

from hinfbench.solvers.exact.affine import ZERO, Affine, Entries, not_translated
from hinfbench.systems.cones import Cones, Form, combined


class Program:
    def __init__(self) -> None:
        self.cones, self.variables = Cones(), 0

    def variable(self) -> Affine:
        self.variables += 1
        return Affine({self.variables - 1: fmpq(1)})

    def complex_variable(self) -> Affine:
        return Affine(self.variable().real, self.variable().real)

    def hermitian_variable(self, size: int, is_complex: bool) -> Entries:
        M = np.full((size, size), ZERO, object)
        for i, j in zip(*np.triu_indices(size), strict=True):
            M[i, j] = self.complex_variable() if is_complex and i != j else self.variable()
            M[j, i] = M[i, j].conjugate()
        return M

    def zero(self, entries: Iterable[Affine]) -> None:
        self.cones.zero(parts(entries))

    def nonnegative(self, entries: Iterable[Affine]) -> None:
        self.cones.nonnegative(map(self._real, entries))

    def length_at_most(self, entries: Iterable[Affine], bound: Affine) -> None:
        self.cones.second_order([self._real(bound), *parts(entries)])

    def squares_at_most(self, entries: Iterable[Affine], first: Affine, second: Affine) -> None:
        """Σ |entry|² ≤ first · second, and neither of the two is negative."""
        self.cones.arrow(self._real(first), self._real(second), parts(entries) or [{}])

    def semidefinite(self, M: Entries) -> None:
        """The Hermitian part of M is, as cvxpy reads `M >> 0`."""
        real = [[entry.real for entry in row] for row in M]
        imaginary = [[entry.imaginary for entry in row] for row in M]
        rows = real
        if any(map(any, imaginary)):
            negated = [[combined([(-1, form)]) for form in row] for row in imaginary]
            halves = zip(real + imaginary, negated + real, strict=True)
            rows = [left + right for left, right in halves]
        self.cones.symmetric_part(len(rows), [form for row in rows for form in row])

    def below_geometric_mean(
        self, value: Affine, factors: Sequence[Affine], weights: Sequence[Fraction]
    ) -> None:
        """|value| ≤ ∏ factor^weight, by a tree of 2 × 2 blocks (Ben-Tal and Nemirovski 2001).

        The weights add up to 1. Unless their denominator is a power of two, value ≥ 0 as well.
        """
        denominator = lcm(*(weight.denominator for weight in weights))
        size = max(2, 1 << (denominator - 1).bit_length())
        counts = [int(weight * denominator) for weight in weights] + [size - denominator]
        self._root(value, [*factors, value], Counter(dict(enumerate(counts))))

    def _root(self, value: Affine, leaves: Sequence[Affine], counts: Counter[int]) -> None:
        """`value` is at most the geometric mean of the leaves, each taken its count of times."""
        first, missing = Counter[int](), counts.total() // 2
        for leaf, count in counts.most_common():
            first[leaf] = min(count, missing)
            missing -= first[leaf]
        sides = []
        for half in (+first, counts - first):
            if len(half) == 1:
                sides.append(leaves[next(iter(half))])
            else:
                sides.append(self.variable())
                self._root(sides[-1], leaves, half)
        self.squares_at_most([value], *sides)

    def _real(self, entry: Affine) -> Form:
        if entry.imaginary:
            raise not_translated(
                f"{self.cones.label} needs a real number where it has a complex one"
            )
        return entry.real


def parts(entries: Iterable[Affine]) -> list[Form]:
    """The real and imaginary parts that are not zero."""
    return [part for entry in entries for part in (entry.real, entry.imaginary) if part]
