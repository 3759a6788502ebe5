"""The H2 norm in continuous time, by the least P that bounds a Gramian."""

import cvxpy as cp

from hinfbench.errors import NoAnswer
from hinfbench.lmi.blocks import symmetric
from hinfbench.lmi.bounds import BoundLmi, least
from hinfbench.systems import StateSpace


def controllability(system: StateSpace) -> BoundLmi:
    """Minimise tr CPCᵀ subject to AP + PAᵀ + BBᵀ ≺ 0 and P ≻ 0."""
    A, B, C, D = system.matrices
    if D.any():
        raise NoAnswer("D is not zero, so the H2 norm is infinite", "infeasible")
    P = symmetric(system.states)
    return least(cp.trace(C @ P @ C.T), [-(A @ P + P @ A.T + B @ B.T), P], squared=True)


def observability(system: StateSpace) -> BoundLmi:
    """Minimise tr BᵀPB subject to AᵀP + PA + CᵀC ≺ 0 and P ≻ 0."""
    A, B, C, D = system.matrices
    return controllability(StateSpace(A.T, C.T, B.T, D.T))
