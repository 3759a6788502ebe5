"""An SDP whose numbers are exact rationals, as proofs and certificates read it."""

import hashlib
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import TypeAlias

import numpy as np
from flint import fmpq
from scipy import sparse

from hinfbench.systems.rational_functions import binary, to_float
from hinfbench.systems.sdp import Sdp

Number: TypeAlias = float | fmpq
"""A double stands for exactly the rational number that it is."""

Triangle = dict[int, fmpq]
"""A symmetric block-diagonal matrix: its entries that are not zero, by their index in `b`."""


def exact(number: Number) -> fmpq:
    return number if isinstance(number, fmpq) else binary(number)


def nearest(number: Number) -> float:
    return to_float(number) if isinstance(number, fmpq) else float(number)


def rounded_down(number: fmpq) -> float:
    """The largest double that is not above the number."""
    near = min(to_float(number), sys.float_info.max)
    return near if math.isinf(near) or binary(near) <= number else math.nextafter(near, -math.inf)


@dataclass(frozen=True, eq=False)
class ExactSdp:
    """Minimise cᵀx + `offset` subject to b − A x in the cone, laid out as an `Sdp` is.

    `entries` are A's, as (index in b, variable, value). The problem as it was posed has `sign`
    times this objective, so −1 stands for a maximisation. An equality is a pair of inequalities;
    `equalities` lists both. They are never read as strict, and nor are the `closed` inequalities
    and blocks, which are counted as in `spans`.
    """

    c: Sequence[Number]
    entries: Sequence[tuple[int, int, Number]]
    b: Sequence[Number]
    nonnegatives: int
    blocks: tuple[int, ...]
    offset: Number = 0.0
    sign: int = 1
    equalities: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()

    @staticmethod
    def of(sdp: Sdp) -> "ExactSdp":
        if not (sdp.A.format == "csc" and sdp.A.has_canonical_format):
            sdp = replace(sdp, A=sparse.coo_array(sdp.A).tocsc())  # which adds up duplicates
        rows, columns, values = sdp.nonzeros
        every = zip(rows.tolist(), columns.tolist(), values.astype(float).tolist(), strict=True)
        c, b = (np.asarray(vector, float).tolist() for vector in (sdp.c, sdp.b))
        entries = [entry for entry in every if entry[2]]
        sense = float(sdp.offset), sdp.sign, frozenset(sdp.equalities)
        return ExactSdp(c, entries, b, sdp.nonnegatives, tuple(sdp.blocks), *sense)

    @property
    def variables(self) -> int:
        return len(self.c)

    @cached_property
    def rounded(self) -> Sdp:
        """With the nearest doubles."""
        rows, columns, values = zip(*self.entries, strict=True) if self.entries else ((), (), ())
        places = np.array(rows, np.int32), np.array(columns, np.int32)
        parts = (v if self.are_doubles else [*map(nearest, v)] for v in (self.c, values, self.b))
        c, data, b = (np.array(part, float) for part in parts)
        A = sparse.csc_array((data, places), shape=(len(b), len(c)))
        sense = nearest(self.offset), self.sign, tuple(sorted(self.equalities))
        return Sdp(c, A, b, self.nonnegatives, self.blocks, *sense)

    @cached_property
    def are_doubles(self) -> bool:
        numbers = (*self.c, *self.b, self.offset, *map(itemgetter(2), self.entries))
        return fmpq not in map(type, numbers)

    @cached_property
    def spans(self) -> list[range]:
        """The rows of each block within the whole matrix. Each inequality is a block."""
        ends = np.cumsum([0, *[1] * self.nonnegatives, *self.blocks]).tolist()
        return list(map(range, ends, ends[1:]))

    @cached_property
    def never_strict(self) -> frozenset[int]:
        """The rows of the whole matrix that belong to an equality or to a closed constraint."""
        return self.equalities.union(*(self.spans[part] for part in self.closed))

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """For each index in b, its row and column in the whole matrix."""
        return [(i, j) for span in self.spans for i in span for j in range(i, span.stop)]

    @cached_property
    def indices(self) -> dict[tuple[int, int], int]:
        return {place: index for index, place in enumerate(self.places)}

    @cached_property
    def weights(self) -> list[int]:
        """In an inner product, an entry off the diagonal counts twice."""
        return [1 if i == j else 2 for i, j in self.places]

    @cached_property
    def forms(self) -> Mapping[int, Mapping[int, fmpq]]:
        """For each index, its entries of [A b] by their column. That of b is `variables`."""
        forms = defaultdict[int, dict[int, fmpq]](dict)
        for index, column, value in self.entries:
            forms[index][column] = exact(value)
        for index, value in enumerate(self.b):
            if value:
                forms[index][self.variables] = exact(value)
        return dict(forms)

    def inner_products(self, Z: Triangle) -> dict[int, fmpq]:
        """Those of Z with the columns of [A b] that are not zero."""
        sums = defaultdict[int, fmpq](fmpq)
        for index, entry in Z.items():
            weighted = entry * self.weights[index]
            for column, value in self.forms.get(index, {}).items():
                sums[column] += weighted * value
        return {column: value for column, value in sums.items() if value}

    def slack(self, x: Sequence[fmpq], constant: int = 1) -> Triangle:
        """`constant`·b − A x."""
        point = [*(-entry for entry in x), fmpq(constant)]
        sums = (
            (index, sum((value * point[k] for k, value in form.items()), fmpq()))
            for index, form in self.forms.items()
        )
        return {index: value for index, value in sums if value}

    def objective(self, x: Sequence[fmpq]) -> fmpq:
        return sum((exact(c) * e for c, e in zip(self.c, x, strict=True)), exact(self.offset))

    def with_numbers(self, change: Callable[[Number], Number]) -> "ExactSdp":
        """The same problem with each number that is not zero changed."""
        c, b = ([change(v) if v else v for v in vector] for vector in (self.c, self.b))
        return replace(self, c=c, b=b, entries=[(i, k, change(v)) for i, k, v in self.entries])

    def fingerprint(self) -> str:
        """The SHA-256 of the sizes and the numbers, as `docs/certificates.md` defines it."""
        m, terms = self.variables, []
        for index, form in self.forms.items():
            i, j = self.places[index]
            terms += [((k + 1) % (m + 1), i + 1, j + 1, -value) for k, value in form.items()]
        words = [*map(len, self.spans), ";", *map(exact, self.c), ";"]
        words += [part for term in sorted(terms) for part in term]
        if self.offset or self.sign < 0 or self.equalities:
            words += [";", exact(self.offset), self.sign, *sorted(self.equalities)]
        return hashlib.sha256(" ".join(map(str, words)).encode()).hexdigest()
