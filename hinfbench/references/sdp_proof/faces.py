"""An SDP restricted to a face of its cone, in exact arithmetic (Borwein and Wolkowicz 1981).

If Y ⪰ 0 and ⟨Y, S(x)⟩ = 0 for every x, then S(x) v = 0 at each feasible x, for each v in the range
of Y. Those are linear equations in x. Once they are solved, a principal submatrix of S(x) is all
that is left to be semidefinite. A chain of such Y is a certificate (Liu and Pataki 2018).
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq, fmpq_mat

from hinfbench.references.sdp_proof.exact_duals import (
    Vector,
    best_first,
    corrected,
    pivot_columns,
    symmetric_product,
)
from hinfbench.systems.exact_sdp import ExactSdp, Triangle, exact, nearest

Form = Mapping[int, fmpq]
"""b − A x for one entry, as its row of [A b]."""


@dataclass(frozen=True, eq=False)
class Face:
    """`kernel` has each v by the row that it removes, and `chain` the Y that prove it."""

    whole: ExactSdp
    chain: tuple[Triangle, ...] = ()
    kernel: tuple[tuple[int, Vector], ...] = ()

    @property
    def has_no_strict_point(self) -> bool:
        """Whether a constraint that is read as strict has been found to be always active."""
        return any(row not in self.whole.never_strict for row, _ in self.kernel)

    def narrowed(self, Y: Triangle) -> "Face":
        """The smaller face that a Y for the reduced problem exposes."""
        kept = self._kept
        lifted = self.lifted_dual(Y, {})
        found = _range_of({kept[index]: entry for index, entry in Y.items()}, self.whole)
        return Face(self.whole, (*self.chain, lifted), (*self.kernel, *found))

    @cached_property
    def _equations(self) -> Sequence[tuple[Triangle, Form]]:
        """Each entry of S(x) v = 0, as a matrix to multiply S(x) with and as a form in x."""
        sdp, found = self.whole, []
        span_of = {row: span for span in sdp.spans for row in span}
        for row, v in self.kernel:
            for i in span_of[row]:
                matrix = symmetric_product(sdp, {i: fmpq(1)}, v)
                if form := sdp.inner_products(matrix):
                    found.append((matrix, form))
        return found

    @cached_property
    def _solved(self) -> tuple[dict[int, Form], list[Triangle]]:
        """The variables that the equations fix, each as a form in the others; and the equations
        that were needed for that."""
        m = self.whole.variables
        forms = [form for _, form in self._equations]
        used = sorted({k for form in forms for k in form} - {m})
        if not used:
            return {}, []
        rough = np.array([[nearest(form.get(k, 0.0)) for k in used] for form in forms])
        used = [used[k] for k in best_first(rough)]
        rows = pivot_columns(fmpq_mat([[form.get(k, 0) for form in forms] for k in used]))
        columns = [*used, m]
        echelon, _ = fmpq_mat([[forms[r].get(k, 0) for k in columns] for r in rows]).rref()
        fixed: dict[int, Form] = {}
        for line in echelon.tolist():
            (pivot, _), *rest = ((k, v) for k, v in zip(columns, line, strict=True) if v)
            fixed[pivot] = dict(rest)
        return fixed, [self._equations[r][0] for r in rows]

    @cached_property
    def _free(self) -> dict[int, int]:
        """The reduced problem's column for each of the whole one's that stays, that of b too."""
        fixed = self._solved[0]
        free = (k for k in range(self.whole.variables + 1) if k not in fixed)
        return {k: column for column, k in enumerate(free)}

    def _substituted(self, form: Form) -> dict[int, fmpq]:
        sums = defaultdict[int, fmpq](fmpq)
        fixed = self._solved[0]
        for k, value in form.items():
            if k not in fixed:
                sums[self._free[k]] += value
            for other, factor in fixed.get(k, {}).items():
                sums[self._free[other]] -= value * factor
        return {k: value for k, value in sums.items() if value}

    @cached_property
    def _rows(self) -> list[list[int]]:
        gone = {row for row, _ in self.kernel}
        return [[i for i in span if i not in gone] for span in self.whole.spans]

    @cached_property
    def _kept(self) -> Sequence[int]:
        """For each index of the reduced problem, that of the whole one."""
        if not self.kernel:
            return range(len(self.whole.b))
        places = (p for rows in self._rows for p in combinations_with_replacement(rows, 2))
        return [self.whole.indices[place] for place in places]

    def contradiction(self) -> Triangle | None:
        """A proof of infeasibility, where the equations have no solution."""
        for matrix, form in self._equations:
            if left := self._substituted(form):
                (constant,) = left.values()
                return self._completed({k: -v / constant for k, v in matrix.items()}, {})
        return None

    @cached_property
    def problem(self) -> ExactSdp:
        """The reduced problem, in the variables that stay free."""
        sdp = self.whole
        if not self.kernel:
            return sdp
        m = len(self._free) - 1
        forms = [self._substituted(sdp.forms.get(index, {})) for index in self._kept]
        cost = self._substituted({k: exact(c) for k, c in enumerate(sdp.c)})
        sizes = [len(rows) for rows in self._rows]
        return ExactSdp(
            [cost.get(k, 0.0) for k in range(m)],
            [(index, k, v) for index, form in enumerate(forms) for k, v in form.items() if k < m],
            [form.get(m, 0.0) for form in forms],
            sum(sizes[: sdp.nonnegatives]),
            tuple(filter(None, sizes[sdp.nonnegatives :])),
            exact(sdp.offset) - cost.get(m, 0),
        )

    def boxed(self, radius: float) -> "Face":
        """The same face of the problem that has |x| ≤ radius for the fixed variables as well.

        The new inequalities come first, so `unboxed` need only shift a dual's indices back.
        """
        sdp, fixed = self.whole, list(self._solved[0])
        count = 2 * len(fixed)
        entries = [(k, fixed[k // 2], (-1.0) ** k) for k in range(count)]
        entries += [(index + count, k, value) for index, k, value in sdp.entries]
        b = [*[radius] * count, *sdp.b]
        lines = sdp.nonnegatives + count
        whole = ExactSdp(sdp.c, entries, b, lines, sdp.blocks, sdp.offset, sdp.sign)
        kernel = tuple((p + count, {i + count: e for i, e in v.items()}) for p, v in self.kernel)
        return Face(whole, (), kernel)

    def lifted_point(self, y: Sequence[fmpq]) -> list[fmpq]:
        if not self.kernel:
            return list(y)
        values = {k: [*y, fmpq(-1)][column] for k, column in self._free.items()}
        for k, form in self._solved[0].items():
            values[k] = -sum((factor * values[other] for other, factor in form.items()), fmpq())
        return [values[k] for k in range(self.whole.variables)]

    def lifted_dual(self, Z: Triangle, cost: Form) -> Triangle:
        """A dual of the reduced problem as one of the whole, whose objective is `cost`."""
        return self._completed({self._kept[index]: entry for index, entry in Z.items()}, cost)

    def _completed(self, Z: Triangle, cost: Form) -> Triangle:
        """With the multiples of the equations that leave the fixed variables no residual."""
        fixed, matrices = self._solved
        found = corrected(self.whole, Z, matrices, {k: -cost.get(k, fmpq()) for k in fixed})
        assert found is not None, "the equations are independent in the fixed variables"
        return found


def _range_of(Y: Triangle, sdp: ExactSdp) -> Iterator[tuple[int, Vector]]:
    """A basis of the range of Y ⪰ 0 by Gaussian elimination, each vector with its pivot's row."""
    rows = defaultdict[int, Vector](dict)
    for index, entry in Y.items():
        i, j = sdp.places[index]
        rows[i][j] = rows[j][i] = entry
    while rows := defaultdict(dict, {i: row for i, row in rows.items() if row}):
        pivot = max(rows, key=lambda i: rows[i][i])
        v = {i: entry / rows[pivot][pivot] for i, entry in rows[pivot].items()}
        for i in v:
            factor = rows[i][pivot]
            rows[i] = {j: e for j in rows[i] | v if (e := rows[i].get(j, 0) - factor * v.get(j, 0))}
        yield pivot, v
