"""Enclosing the optimum of a large, sparse and well-conditioned SDP.

The points come from a primal-dual method in doubles, with the direction of Helmberg et al. (1996)
and Mehrotra's corrector. It never holds the data as dense arrays. Nothing in it needs to be right:
the same check as for any other SDP gives the bounds.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
from flint import arb
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, eigh

from hinfbench.references.sdp_proof.check import EPS, upper_bound_of_doubles
from hinfbench.references.sdp_proof.enclosing import FLOPS, Enclosure, OptimumSearch
from hinfbench.systems.models import Matrix
from hinfbench.systems.sdp import Sdp

MOST_VARIABLES, MOST_ENTRIES, ITERATIONS = 3000, 1.2e6, 60
GAPS = (1e-9, 1e-8, 1e-7, 5e-7)
"""The iterate at each of these relative gaps is kept. The check tries the narrowest first."""


def fits(sdp: Sdp, seconds: float) -> bool:
    m = sdp.variables
    entries = sdp.nonnegatives + sum(n * n for n in sdp.blocks)
    if m > MOST_VARIABLES or entries > MOST_ENTRIES or sdp.equalities or not sdp.c.any():
        return False
    used = np.unique(sdp.A.indices).size
    work = m * (100 * entries + 20 * sdp.A.nnz + m * m) + 50 * sum(n**3 for n in sdp.blocks)
    return m * used <= 3e7 and 30 * work <= FLOPS * seconds


def enclose(search: OptimumSearch) -> Enclosure:
    """Its lower bound holds for every x."""
    sdp = search.sdp.rounded
    kept = dict[float, tuple[Matrix, Matrix]]()
    with suppress(np.linalg.LinAlgError, ValueError):
        for x, z, error in islice(_iterates(sdp), ITERATIONS):
            if reached := [gap for gap in GAPS if error <= gap]:
                kept.setdefault(reached[0], (x, z))
            if error <= GAPS[0] or search.seconds_left < 0:
                break
    for _, (x, z) in sorted(kept.items(), key=lambda item: item[0]):
        if (upper := upper_bound_of_doubles(sdp, x)) is None or search.seconds_left < 0:
            continue
        if dual := search.for_every_x([*map(arb, z.tolist())], search.sdp.c):
            terms = 2 * np.abs(z) @ sdp.term_sizes(x) + np.abs(sdp.c * x).sum()
            upper = float(np.nextafter(upper + sdp.offset, np.inf)) if sdp.offset else upper
            sensitivity = EPS * terms / (abs(upper) or 1.0)
            return Enclosure(upper, [*map(arb, x.tolist())], dual, None, 0.0, float(sensitivity))
    return Enclosure(out_of_time=search.seconds_left < 0)


class _Blocks:
    """Block-diagonal matrices as vectors: the inequalities, and then each block in full."""

    def __init__(self, sdp: Sdp) -> None:
        A, self.b = sdp.squares
        self.A = sparse.csr_array(A)
        self.linear = sdp.nonnegatives
        ends = np.cumsum([self.linear, *(n * n for n in sdp.blocks)]).tolist()
        self.spans = [(slice(a, b), n) for a, b, n in zip(ends, ends[1:], sdp.blocks, strict=False)]
        self.identity = np.concatenate(
            [np.ones(self.linear), *(np.eye(n).ravel() for n in sdp.blocks)]
        )
        self._parts = [_touched(sparse.csc_array(self.A[span]), n) for span, n in self.spans]

    def matrices(self, v: Matrix) -> list[Matrix]:
        return [v[span].reshape(n, n) for span, n in self.spans]

    def inverse(self, v: Matrix) -> Matrix:
        blocks = (cho_solve(cho_factor(M), np.eye(len(M))).ravel() for M in self.matrices(v))
        return np.concatenate([1 / v[: self.linear], *blocks])

    def product(self, u: Matrix, v: Matrix, w: Matrix) -> Matrix:
        """The symmetric part of U V W."""
        full = (U @ V @ W for U, V, W in zip(*map(self.matrices, (u, v, w)), strict=True))
        return np.concatenate([(u * v * w)[: self.linear], *((M + M.T).ravel() / 2 for M in full)])

    def schur(self, z: Matrix, inverse: Matrix) -> Matrix:
        """tr(Aₖ Z Aₗ S⁻¹), from only the rows and columns that each Aₗ touches."""
        lines = self.A[: self.linear]
        total = (lines.T @ lines.multiply((z * inverse)[: self.linear, None])).toarray()
        for (span, _), Z, T, parts in zip(
            self.spans, *map(self.matrices, (z, inverse)), self._parts, strict=True
        ):
            transposed = sparse.csr_array(self.A[span].T)
            for k, rows, small in parts:
                total[k] += transposed @ (Z[:, rows] @ (small @ T[rows])).ravel()
        return (total + total.T) / 2

    def longest(self, v: Matrix, step: Matrix) -> float:
        pairs = zip(self.matrices(step), self.matrices(v), strict=True)
        least = [eigh(D, M, eigvals_only=True, subset_by_index=(0, 0))[0] for D, M in pairs]
        return -1 / float(np.min([*least, *(step[: self.linear] / v[: self.linear]), -0.5]))


def _touched(A: sparse.csc_array, n: int) -> list[tuple[int, Matrix, sparse.csr_array]]:
    """For each variable in a block: the rows that it touches, and its matrix on those."""
    parts = []
    for k in np.flatnonzero(np.diff(A.indptr)).tolist():
        own = slice(A.indptr[k], A.indptr[k + 1])
        i, j = np.divmod(A.indices[own], n)
        rows = np.unique(i)
        places = np.searchsorted(rows, i), np.searchsorted(rows, j)
        parts.append((k, rows, sparse.csr_array((A.data[own], places), (len(rows), len(rows)))))
    return parts


def _iterates(sdp: Sdp) -> Iterator[tuple[Matrix, Matrix, float]]:
    """x, the dual laid out as b, and the largest of the relative gap and the residuals."""
    blocks = _Blocks(sdp)
    c = sdp.c
    x = np.zeros(sdp.variables)
    A, b, I = blocks.A, blocks.b, blocks.identity
    size = max(np.abs(A.data).max(), 1e-150)
    s = 10 * sdp.rows * max(np.abs(b).max(), size) * I
    z = 10 * sdp.rows * np.abs(c).max() / size * I
    while True:
        primal = b - A @ x - s
        dual = -c - A.T @ z
        inverse = blocks.inverse(s)
        residual = max(np.abs(primal).max() / np.abs(s).max(), np.abs(dual).max() / np.abs(c).max())
        yield x, sdp.from_squares(z), max(s @ z / (abs(c @ x) or 1.0), residual)
        factor = cho_factor(blocks.schur(z, inverse))
        target, carried = -z, blocks.product(z, primal, inverse)
        for is_corrector in (False, True):
            dx = cho_solve(factor, dual - A.T @ (target - carried))
            ds = primal - A @ dx
            dz = target - blocks.product(z, ds, inverse)
            alpha, beta = (min(0.95 * blocks.longest(v, dv), 1.0) for v, dv in ((s, ds), (z, dz)))
            if not is_corrector:
                share = max(((s + alpha * ds) @ (z + beta * dz) / (s @ z)) ** 2, 0.02)
                target = share * (s @ z) / sdp.rows * inverse - z - blocks.product(dz, ds, inverse)
        x, s, z = x + alpha * dx, s + alpha * ds, z + beta * dz
