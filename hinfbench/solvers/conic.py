"""A conic problem in SCS's form ─▶ the neutral SDP, which has no equality or second-order cone."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from hinfbench.errors import NoAnswer
from hinfbench.systems.sdp import Sdp, Vector, square_order, triangle_scale


class Conic(NamedTuple):
    """Minimise cᵀx + `offset` subject to b − A x in the cones, with scaled triangles."""

    A: sparse.csc_array
    b: Vector
    c: Vector
    offset: float
    cones: Any


class Reduced(NamedTuple):
    """The conic problem's x is `origin` + `basis`·y for the SDP's y; with no basis, it is y."""

    sdp: Sdp
    origin: Vector
    basis: sparse.csc_array | None
    conic: Conic

    def conic_dual(self, z: Vector) -> Vector:
        """The conic problem's dual solution, from the SDP's."""
        A, b, c, _, cones = self.conic
        linear = cones.zero + cones.nonneg
        scale = triangle_scale(cones.nonneg, self.sdp.blocks)
        if not (cones.zero or cones.soc):
            return z * scale
        y = np.append(np.zeros(cones.zero), z * scale**2)
        if cones.soc:
            y = _arrows(linear, cones.soc, len(b)).T @ y
        if cones.zero:  # those of the equalities are what makes the residual vanish
            y[: cones.zero] = np.linalg.lstsq(A[: cones.zero].toarray().T, -c - A.T @ y)[0]
        return y / triangle_scale(linear + sum(cones.soc), tuple(cones.psd))


def as_sdp(conic: Conic, sign: int = 1) -> Reduced:
    """Takes over the conic problem's A, and leaves its triangles unscaled."""
    A, b, c, offset, cones = conic
    if cones.exp or cones.p3d:
        raise NoAnswer("the problem needs exponential or power cones, so it is not an SDP")
    linear, blocks = cones.zero + cones.nonneg, tuple(cones.psd)
    scale = triangle_scale(linear + sum(cones.soc), blocks)
    A.data /= scale[A.indices]
    b = b / scale
    if cones.soc:
        arrows = _arrows(linear, cones.soc, len(b))
        A, b, blocks = sparse.csc_array(arrows @ A), arrows @ b, (*cones.soc, *blocks)
    origin, basis = np.zeros(c.size), None
    if cones.zero:
        origin, basis = _solutions(A[: cones.zero].toarray(), b[: cones.zero])
        A, b, offset = A[cones.zero :], b[cones.zero :], offset + float(c @ origin)
        A, b, c = sparse.csc_array(A @ basis), b - A @ origin, basis.T @ c
    A.eliminate_zeros()
    # A variable that appears nowhere stops the solvers that need independent columns.
    used = np.logical_or(A.indptr[1:] - A.indptr[:-1], c).nonzero()[0]
    if used.size < c.size:
        basis = (sparse.eye_array(c.size, format="csc") if basis is None else basis)[:, used]
        A, c = A[:, used], c[used]
    A.sort_indices()
    return Reduced(Sdp(c, A, b, cones.nonneg, blocks, offset, sign), origin, basis, conic)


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
