"""The one form of problem that every solver is given."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.linalg import lapack

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Sdp:
    """Minimise cᵀx subject to s = b − A x in a cone.

    The first `nonnegatives` entries of s are not negative. Then, for each size in `blocks`, comes
    a positive semidefinite matrix: its upper triangle row by row, unscaled. An equality
    is a pair of inequalities.

    Attributes:
        c: The objective.
        A: A sparse matrix with a column for each variable.
        b: The constant term.
        nonnegatives: The number of plain inequalities.
        blocks: The size of each semidefinite block.
        offset: With `sign`, the problem as it was posed has the objective sign·(cᵀx + offset).
        sign: −1 for a maximisation. Solvers need neither of the two.
        equalities: The inequalities that stand in pairs for equalities. No solver is given any.

    Examples:
        >>> from scipy import sparse
        >>> A = sparse.csc_array([[-1.0], [0.0], [-1.0]])  # [x, 1; 1, x] ⪰ 0
        >>> sdp = hb.Sdp(np.array([1.0]), A, np.array([0.0, 1.0, 0.0]), 0, (2,))
        >>> sdp.violation(np.array([0.25]))
        0.75
    """

    c: Vector
    A: sparse.csc_array
    b: Vector
    nonnegatives: int
    blocks: tuple[int, ...]
    offset: float = 0.0
    sign: int = 1
    equalities: tuple[int, ...] = ()

    @property
    def variables(self) -> int:
        return self.c.size

    @property
    def rows(self) -> int:
        """The size of the one block-diagonal LMI that holds every constraint."""
        return self.nonnegatives + sum(self.blocks)

    @cached_property
    def digest(self) -> str:
        """Equal for equal numbers."""
        state = hashlib.blake2b(repr((self.nonnegatives, self.blocks)).encode(), digest_size=8)
        A = self.A if self.A.format == "csc" else sparse.csc_array(self.A)
        for part in (self.c, self.b, A.data, A.indices, A.indptr):
            state.update(np.asarray(part, float).tobytes())
        return state.hexdigest()

    def spans(self) -> Iterator[tuple[int, int]]:
        """Each block's first index in s, and its size."""
        return _spans(self.nonnegatives, self.blocks)

    @cached_property
    def nonzeros(self) -> tuple[Indices, Indices, Vector]:
        """The row, column and value of each entry of A. On a small A, SciPy's calls cost more."""
        A = self.A if self.A.format == "csc" else sparse.csc_array(self.A)
        return A.indices, np.arange(self.variables).repeat(A.indptr[1:] - A.indptr[:-1]), A.data

    def slack(self, x: Vector) -> Vector:
        """b − A x."""
        rows, columns, values = self.nonzeros
        return self.b - np.bincount(rows, values * x[columns], self.b.size)

    def term_sizes(self, x: Vector) -> Vector:
        """|b| + |A| |x|, to which the rounding error of the slack is proportional."""
        rows, columns, values = self.nonzeros
        return np.abs(self.b) + np.bincount(rows, np.abs(values * x[columns]), self.b.size)

    def total_size(self, x: Vector) -> float:
        """The sum of `term_sizes`, at a third of its cost."""
        columns, constant = self._sums
        return float(columns.dot(np.abs(x))) + constant

    @cached_property
    def _sums(self) -> tuple[Vector, float]:
        _, columns, values = self.nonzeros
        sums = np.asarray(np.bincount(columns, np.abs(values), self.variables), float)
        return sums, sum(map(abs, self.b.tolist()))

    def as_blocks(self, s: Vector) -> list[NDArray[np.float64]]:
        """The blocks of a vector that is laid out as b."""
        return [s[start:][order] for start, order in _block_orders(self.nonnegatives, self.blocks)]

    def matrices(self, x: Vector) -> list[NDArray[np.float64]]:
        """The blocks at x."""
        return self.as_blocks(self.slack(x))

    def violation(self, x: Vector) -> float:
        """How far x is outside its worst constraint: the most negative eigenvalue, negated."""
        return float(self.violations(x).max(initial=0))

    def violations(self, x: Vector) -> Vector:
        """The same for each inequality, and then for each block."""
        return np.array(self.distances_outside(self.slack(x)))

    def distances_outside(self, s: Vector) -> list[float]:
        """The same of any vector that is laid out as b."""
        if not np.isfinite(s).all():
            return [math.inf] * (self.nonnegatives + len(self.blocks))
        least = [  # a Cholesky factorisation tells sooner that a block is definite
            lapack.dsyevd(M, 0, 1)[0].item(0) if lapack.dpotrf(M.T, 0, 0)[1] else 0.0
            for M in self.as_blocks(s)
        ]
        return [max(0.0, -value) for value in s[: self.nonnegatives].tolist() + least]

    @cached_property
    def block_constants(self) -> Vector:
        """The largest size of an entry of b, in each inequality and then in each block."""
        starts = [*range(self.nonnegatives), *(start for start, _ in self.spans())]
        return np.maximum.reduceat(np.abs(self.b), starts) if starts else np.zeros(0)

    @cached_property
    def block_effects(self) -> Vector:
        """The same of A."""
        rows, _, values = self.nonzeros
        effects = np.zeros(self.nonnegatives + len(self.blocks))
        np.maximum.at(effects, self.block_numbers[rows], np.abs(values))
        return effects

    @cached_property
    def block_numbers(self) -> Indices:
        """For each index in b, the inequality or block that it belongs to."""
        lengths = [1] * self.nonnegatives + [n * (n + 1) // 2 for n in self.blocks]
        return np.repeat(np.arange(len(lengths)), lengths)

    def posed(self, objective: float) -> float:
        """The objective of the problem as it was posed, from cᵀx."""
        return self.sign * (objective + self.offset) + 0.0

    def scaled_triangles(self, by_columns: bool = False) -> tuple[sparse.csc_matrix, Vector]:
        """A and b with entries off the diagonal times √2, which keeps inner products."""
        A = self.A
        scale = triangle_scale(self.nonnegatives, self.blocks)
        rows, b = A.indices, self.b * scale
        if by_columns:
            order, places = _column_order(self.nonnegatives, self.blocks)
            rows, b = places[rows], b[order]
        data = A.data * scale[A.indices]
        scaled = sparse.csc_matrix((data, rows.astype(A.indices.dtype), A.indptr), shape=A.shape)
        scaled.sort_indices()
        return scaled, b

    def from_scaled_triangles(self, z: ArrayLike, by_columns: bool = False) -> Vector:
        """A vector in the layout of `scaled_triangles`, back in that of b."""
        places = _column_order(self.nonnegatives, self.blocks)[1] if by_columns else slice(None)
        return np.asarray(z, float)[places] / triangle_scale(self.nonnegatives, self.blocks)

    def from_squares(self, z: ArrayLike) -> Vector:
        """A vector in the layout of `squares`, back in that of b."""
        return np.bincount(self._square_rows, np.ravel(z)) / np.bincount(self._square_rows)

    @cached_property
    def _square_rows(self) -> Indices:
        blocks = [start + square_order(n) for start, n in self.spans()]
        return np.concatenate([np.arange(self.nonnegatives), *blocks])

    @cached_property
    def squares(self) -> tuple[sparse.csr_matrix, Vector]:
        """A and b with each block in full."""
        return sparse.csr_matrix(self.A)[self._square_rows], self.b[self._square_rows]


def _spans(linear: int, blocks: tuple[int, ...]) -> Iterator[tuple[int, int]]:
    start = linear
    for size in blocks:
        yield start, size
        start += size * (size + 1) // 2


@cache
def diagonal_marks(linear: int, blocks: tuple[int, ...]) -> Vector:
    """The identity, laid out as b."""
    return np.concatenate([np.ones(linear), *(np.equal(*np.triu_indices(n)) for n in blocks)])


@cache
def triangle_scale(linear: int, blocks: tuple[int, ...]) -> Vector:
    return np.where(diagonal_marks(linear, blocks), 1.0, math.sqrt(2))


@cache
def square_order(n: int) -> Indices:
    """For each entry of an n × n matrix, its index in the triangle."""
    index = np.zeros((n, n), dtype=np.intp)
    index[np.triu_indices(n)] = np.arange(n * (n + 1) // 2)
    return np.maximum(index, index.T).ravel()


@cache
def _block_orders(linear: int, blocks: tuple[int, ...]) -> list[tuple[int, Indices]]:
    """Each block's first index in s, and `square_order` as a matrix."""
    return [(start, square_order(n).reshape(n, n)) for start, n in _spans(linear, blocks)]


@cache
def _column_order(linear: int, blocks: tuple[int, ...]) -> tuple[Indices, Indices]:
    """The permutation that lists each upper triangle by columns, and its inverse."""
    parts = [np.arange(linear)]
    for n in blocks:
        parts.append(sum(map(len, parts)) + square_order(n).reshape(n, n)[np.tril_indices(n)])
    order = np.concatenate(parts)
    return order, np.argsort(order)
