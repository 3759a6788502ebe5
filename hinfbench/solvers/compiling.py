"""cvxpy problem ─▶ neutral SDP, and a solution back. The one module that knows cvxpy's insides."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import linalg, sparse

from hinfbench.errors import NoAnswer
from hinfbench.solvers.sdp import Sdp, Vector, square_order, triangle_scale

if TYPE_CHECKING:
    import cvxpy as cp


@dataclass(frozen=True)
class Compiled:
    """The problem's objective is `sign`·(cᵀx + `offset`). Compiling took `seconds`."""

    sdp: Sdp
    offset: float
    sign: int
    seconds: float
    _origin: Vector
    _basis: sparse.csc_array | None
    _chain: Any
    _inverse: Any

    def unpack(self, problem: "cp.Problem", x: Vector) -> None:
        """Give the problem and its variables their values at x. Dual values are not kept."""
        full = x if self._basis is None else self._origin + self._basis @ x
        from cvxpy.reductions.solution import Solution

        *reductions, solver = self._chain.reductions
        solution = Solution("optimal", 0.0, {self._inverse[-1][solver.VAR_ID]: full}, None, {})
        for reduction, inverse in zip(reductions[::-1], self._inverse[-2::-1], strict=True):
            solution = reduction.invert(solution, inverse)
        problem.unpack(solution)


_remembered: WeakKeyDictionary[Any, tuple[tuple[bytes, ...], Compiled]] = WeakKeyDictionary()


def compile_problem(problem: "cp.Problem") -> Compiled:
    """Remembered for as long as the problem lives and its Parameters keep their values."""
    values = tuple(np.asarray(parameter.value).tobytes() for parameter in problem.parameters())
    known = _remembered.get(problem)
    if known is None or known[0] != values:
        known = _remembered[problem] = (values, _compile(problem))
    return known[1]


def _compile(problem: "cp.Problem") -> Compiled:
    import cvxpy as cp

    start = time.perf_counter()
    data, chain, inverse = problem.get_problem_data(cp.SCS, solver_opts={"use_quad_obj": False})
    cones = data["dims"]
    if cones.exp or cones.p3d:
        raise NoAnswer("the problem needs exponential or power cones, so it is not an SDP")
    A, b, c = sparse.csc_array(data["A"], copy=True), data["b"], np.asarray(data["c"], float)
    linear, blocks = cones.zero + cones.nonneg, tuple(cones.psd)
    scale = triangle_scale(linear + sum(cones.soc), blocks)
    A.data /= scale[A.indices]
    b = b / scale
    if cones.soc:
        arrows = _arrows(linear, cones.soc, len(b))
        A, b, blocks = sparse.csc_array(arrows @ A), arrows @ b, (*cones.soc, *blocks)
    origin, basis, offset = np.zeros(c.size), None, float(inverse[-1]["offset"])
    if cones.zero:
        origin, basis = _solutions(A[: cones.zero].toarray(), b[: cones.zero])
        A, b, offset = A[cones.zero :], b[cones.zero :], offset + float(c @ origin)
        A, b, c = sparse.csc_array(A @ basis), b - A @ origin, basis.T @ c
    A.eliminate_zeros()
    # A variable that appears nowhere stops the solvers that need independent columns.
    used = np.flatnonzero((np.diff(A.indptr) > 0) | (c != 0))
    if used.size < c.size:
        basis = (sparse.eye_array(c.size, format="csc") if basis is None else basis)[:, used]
        A, c = A[:, used], c[used]
    A.sort_indices()
    sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
    sdp, seconds = Sdp(c, A, b, cones.nonneg, blocks), time.perf_counter() - start
    return Compiled(sdp, offset, sign, seconds, origin, basis, chain, inverse)


def _solutions(E: Vector, f: Vector) -> tuple[Vector, sparse.csc_array]:
    """x₀ and N such that the solutions of E x = f are x₀ + N y.

    Two inequalities for each equality would leave no interior, which interior-point methods need.
    """
    Q, R, order = linalg.qr(E, mode="economic", pivoting=True)
    rank = int(np.sum(np.abs(R.diagonal()) > 1e-13 * abs(R[0, 0])))
    origin, basis = np.zeros(len(order)), np.zeros((len(order), len(order) - rank))
    origin[order[:rank]] = np.linalg.solve(R[:rank, :rank], Q[:, :rank].T @ f)
    basis[order[:rank]] = -np.linalg.solve(R[:rank, :rank], R[:rank, rank:])
    basis[order[rank:]] = np.eye(len(order) - rank)
    if np.linalg.norm(E @ origin - f) > 1e-9 * np.linalg.norm(f):
        raise NoAnswer("the equality constraints contradict each other", "infeasible")
    return origin, sparse.csc_array(basis)


def _arrows(linear: int, sizes: list[int], rows: int) -> sparse.csr_array:
    """The map that turns each second-order cone (t, v) into the block [t, vᵀ; v, tI]."""
    parts = [sparse.eye_array(linear)] if linear else []
    for n in sizes:
        index = square_order(n).reshape(n, n)
        part = np.zeros((n * (n + 1) // 2, n))
        part[index.diagonal(), 0] = part[index[0], np.arange(n)] = 1
        parts.append(part)
    if rest := rows - linear - sum(sizes):
        parts.append(sparse.eye_array(rest))
    return sparse.csr_array(sparse.block_diag(parts))
