"""An SDP's equalities, in the form that a solver takes: as they are, or eliminated.

A pair of inequalities would leave no interior, which interior-point methods need.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from hinfbench.systems.sdp import Indices, Sdp, Vector, diagonal_marks

DEPENDENT = 1e-14
"""With rows and columns scaled, an equality this near to a combination of the others is one."""

CONTRADICTS = 1e-10
"""It contradicts them if its right side misses by this share of its terms."""


@dataclass(frozen=True)
class Reformulated:
    """`sdp` has the `rows` of the whole problem. Its first `zeros` inequalities are equalities.

    The whole problem's x is `origin` + `basis`·y for its y.
    """

    whole: Sdp
    sdp: Sdp
    rows: Indices
    zeros: int
    origin: Vector
    basis: sparse.csc_array

    def point(self, y: Vector) -> Vector:
        return self.origin + self.basis @ y

    def dual(self, z: Vector) -> Vector:
        """An eliminated equality gets the multiplier that makes the residual vanish."""
        whole = self.whole
        firsts = _first_of_each_pair(self.whole)
        found = np.zeros(whole.b.size)
        found[self.rows] = z
        if not self.zeros:
            weighted = (2 - diagonal_marks(whole.nonnegatives, whole.blocks)) * found
            E = sparse.csr_array(whole.A)[firsts].toarray()
            found[firsts] = np.linalg.lstsq(E.T, -whole.c - whole.A.T @ weighted)[0]
        found[firsts + 1], found[firsts] = (np.maximum(s * found[firsts], 0) for s in (-1, 1))
        return found


def reformulated(sdp: Sdp, takes_equalities: bool) -> Reformulated | None:
    """None where the solver must be given the pairs: they contradict each other, or fix all."""
    A = sparse.csr_array(sdp.A)
    firsts = _first_of_each_pair(sdp)
    others = np.setdiff1d(np.arange(sdp.b.size), sdp.equalities)
    E, f = A[firsts].toarray(), sdp.b[firsts]
    independent, origin, basis = _solutions(E, f)
    terms = np.abs(E) @ np.abs(origin) + np.abs(f)
    noise = DEPENDENT * np.abs(E).sum(axis=1) * np.abs(origin).max()
    is_consistent = (np.abs(E @ origin - f) <= CONTRADICTS * terms + noise).all()
    linear = sdp.nonnegatives - len(sdp.equalities)
    if takes_equalities:
        kept = firsts[independent] if is_consistent else firsts
        rows = np.append(kept, others)
        identity = sparse.eye_array(sdp.variables, format="csc")
        own = Sdp(sdp.c, sparse.csc_array(A[rows]), sdp.b[rows], linear + len(kept), sdp.blocks)
        return Reformulated(sdp, own, rows, len(kept), np.zeros(sdp.variables), identity)
    basis = basis[:, np.abs(A[others] @ basis).any(axis=0) | (sdp.c @ basis != 0)]
    if not (is_consistent and basis.size and others.size):
        return None
    # A constant that left the objective would change what the solver's relative gap means.
    if (c := sdp.c @ basis).any():
        steepest = np.abs(c).argmax()
        origin = origin - basis[:, steepest] * (sdp.c @ origin / c[steepest])
    reduced = sparse.csc_array(A[others] @ basis)
    b = sdp.b[others] - A[others] @ origin
    own = Sdp(c, reduced, b, linear, sdp.blocks, sdp.offset + float(sdp.c @ origin), sdp.sign)
    return Reformulated(sdp, own, others, 0, origin, sparse.csc_array(basis))


def without_equalities(sdp: Sdp) -> Sdp:
    """For a file that any solver reads."""
    found = reformulated(sdp, takes_equalities=False) if sdp.equalities else None
    return found.sdp if found else replace(sdp, equalities=())


def _first_of_each_pair(sdp: Sdp) -> Indices:
    return np.array(sorted(sdp.equalities)[::2], np.intp)


def _solutions(E: Vector, f: Vector) -> tuple[Indices, Vector, Vector]:
    """The independent rows of E x = f, and x₀ and N such that their solutions are x₀ + N y."""
    rows = _inverse_sizes(np.abs(E).max(axis=1))
    E, f = E * rows[:, None], f * rows
    R, order = linalg.qr((E * _inverse_sizes(np.abs(E).max(axis=0))).T, mode="r", pivoting=True)
    rank = int(np.sum(np.abs(R.diagonal()) > DEPENDENT * abs(R[0, 0])))
    independent, count = np.sort(order[:rank]), E.shape[1]
    origin, basis = np.zeros(count), np.eye(count)
    if rank:
        E, f = E[independent], f[independent]
        fixed, free = np.split(linalg.qr(E, mode="r", pivoting=True)[1], [rank])
        origin[fixed], basis = np.linalg.solve(E[:, fixed], f), basis[:, free]
        basis[fixed] = -np.linalg.solve(E[:, fixed], E[:, free])
    return independent, origin, basis


def _inverse_sizes(sizes: Vector) -> Vector:
    """Powers of two, so that nothing is rounded."""
    return np.ldexp(1.0, -np.frexp(sizes)[1])
