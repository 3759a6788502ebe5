"""Whether an objective can fall for ever: a floor that its constraints set, or a ray's own SDP."""

import numpy as np
from flint import fmpq
from scipy import sparse

from hinfbench.references.sdp_proof.enclosing import Dual
from hinfbench.references.sdp_proof.exact_duals import corrected
from hinfbench.systems.exact_sdp import ExactSdp, exact, rounded_down

WIDE_SPREAD = 40
"""Bits. Variables whose natural sizes differ by more are scaled, or a ray is out of reach."""


def floor_of(sdp: ExactSdp) -> Dual | None:
    """A lower bound for every x from the inequalities and the blocks' diagonals alone."""
    from scipy.optimize import linprog

    rows = [index for index, weight in enumerate(sdp.weights) if weight == 1]
    rough = sdp.rounded
    if not rows:
        return None
    found = linprog(rough.b[rows], A_eq=sparse.csr_array(rough.A)[rows].T, b_eq=-rough.c)
    if found.x is None:
        return None
    near = {row: exact(float(z)) for row, z in zip(rows, found.x, strict=True) if z > 0}
    wanted = {k: -exact(cost) for k, cost in enumerate(sdp.c)}
    Z = corrected(sdp, near, [{row: z} for row, z in near.items()], wanted)
    if Z is None or min(Z.values(), default=0) < 0:
        return None
    bound = exact(sdp.offset) - sdp.inner_products(Z).get(sdp.variables, 0)
    return Dual(rounded_down(bound), [Z.get(index, fmpq()) for index in range(len(sdp.b))])


def ray_problem(sdp: ExactSdp) -> tuple[ExactSdp, list[fmpq]]:
    """Find d with −A d ⪰ 0 and cᵀd < 0. Its variables times the scales are d."""
    entries = [(0, k, cost) for k, cost in enumerate(sdp.c) if cost]
    entries += [(index + 1, k, value) for index, k, value in sdp.entries]
    b = [-1.0] + [0.0] * len(sdp.b)
    cone = ExactSdp([0.0] * sdp.variables, entries, b, sdp.nonnegatives + 1, sdp.blocks)
    powers = _natural_powers(cone)
    if np.ptp(powers) <= WIDE_SPREAD:
        return cone, [fmpq(1)] * sdp.variables
    scales = [fmpq(2) ** power for power in powers]
    scaled = [(index, k, exact(value) * scales[k]) for index, k, value in entries]
    b[0] = -max(abs(value) for index, _, value in scaled if index == 0)
    return ExactSdp(cone.c, scaled, b, cone.nonnegatives, cone.blocks), scales


def _natural_powers(sdp: ExactSdp) -> list[int]:
    """The powers of two for the variables that, with some for the rows, bring A nearest to 1."""
    from scipy.sparse.linalg import lsqr

    indices, columns, values = sdp.rounded.nonzeros
    rows, others = np.array(sdp.places)[indices].T + sdp.variables
    terms = np.tile(np.arange(len(values)), 3)
    design = sparse.coo_array(
        (np.ones(len(terms)), (terms, np.concatenate([columns, rows, others])))
    )
    powers = lsqr(design.tocsr(), -np.frexp(values)[1].astype(float))[0]
    return [round(power) for power in powers[: sdp.variables]]
