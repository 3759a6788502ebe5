"""A conic problem in SCS's form ─▶ the neutral SDP, which has no second-order cone."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hinfbench.errors import NoAnswer
from hinfbench.systems.sdp import Indices, Sdp, Vector, square_order, triangle_scale


class Conic(NamedTuple):
    """Minimise cᵀx + `offset` subject to b − A x in the cones, with scaled triangles."""

    A: sparse.csc_array
    b: Vector
    c: Vector
    offset: float
    cones: Any


class Neutral(NamedTuple):
    """The SDP has the conic problem's variables at `used`."""

    sdp: Sdp
    used: Indices
    conic: Conic

    def conic_point(self, x: Vector) -> Vector:
        point = np.zeros(self.conic.c.size)
        point[self.used] = x
        return point

    def conic_dual(self, z: Vector) -> Vector:
        cones = self.conic.cones
        pairs = len(self.sdp.equalities)
        linear = cones.zero + cones.nonneg
        y = z * triangle_scale(self.sdp.nonnegatives, self.sdp.blocks) ** 2
        y = np.append(y[:pairs:2] - y[1:pairs:2], y[pairs:])
        if cones.soc:
            y = _arrows(linear, cones.soc, len(self.conic.b)).T @ y
        return y / triangle_scale(linear + sum(cones.soc), tuple(cones.psd))


def as_sdp(conic: Conic, sign: int = 1) -> Neutral:
    """Takes over the conic problem's A, and leaves its triangles unscaled."""
    A, b, c, offset, cones = conic
    if cones.exp or cones.p3d:
        raise NoAnswer("the problem needs exponential or power cones, so it is not an SDP")
    linear = cones.zero + cones.nonneg
    blocks = tuple(cones.psd)
    scale = triangle_scale(linear + sum(cones.soc), blocks)
    A.data /= scale[A.indices]
    b = b / scale
    if cones.soc:
        arrows = _arrows(linear, cones.soc, len(b))
        A = sparse.csc_array(arrows @ A)
        b = arrows @ b
        blocks = (*cones.soc, *blocks)
    if cones.zero:
        pairs = sparse.kron(sparse.eye_array(cones.zero), [[1.0], [-1.0]])
        doubled = sparse.block_diag([pairs, sparse.eye_array(len(b) - cones.zero)], "csr")
        A, b = sparse.csc_array(doubled @ A), doubled @ b
    A.eliminate_zeros()
    # A variable that appears nowhere stops the solvers that need independent columns.
    used = np.logical_or(np.diff(A.indptr), c).nonzero()[0]
    if used.size < c.size:
        A, c = A[:, used], c[used]
    A.sort_indices()
    equalities = tuple(range(2 * cones.zero))
    return Neutral(Sdp(c, A, b, linear + cones.zero, blocks, offset, sign, equalities), used, conic)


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
