"""Bisection on γ for one regularisation, between a lower bound and the best controller so far."""

import math
from collections.abc import Callable

import numpy as np

from hinfbench.design.hybrid.best_controller import BestController
from hinfbench.design.hybrid.routes import Construction, Route
from hinfbench.design.riccati.bisection import Bracket, attempt, narrowed
from hinfbench.errors import NoAnswer
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.algebra import response_at

Build = Callable[[float], StateSpace]

FIRST_DECADES = (0.5, 1.5, 3, 5, 8, 12)
"""Where a first controller is looked for, above the scaled plant's natural level of 1."""

FAR_ABOVE = 1e3
"""A best norm this far above that level says nothing of the optimum."""

HOPELESS = 1e4
"""If controllers miss their γ this far above the least γ, no larger one is tried."""

WIDEST_STEP, NARROWING = 30.0, 50
"""Where controllers miss their γ: the largest step up, and the resolution of the way back."""


def descend(
    best: BestController, route: Route, build: Build, tolerance: float, bound: float, floor: float
) -> None:
    """Offer the controller of the least γ that keeps its claim.

    No controller is below `bound`, and none below `floor` is wanted.
    """
    start = _entry(best, build, tolerance, max(bound, 1.0))
    if start is None:
        return
    close = best.controller is not None and best.route.construction is not Construction.NO_FEEDBACK
    step = 1 + 4 * tolerance if close else 2.0
    bracket = narrowed(build, start, tolerance / 4, bound, step)

    def verified(gamma: float) -> float:
        if best.is_late:
            raise NoAnswer("out of time")
        controller = bracket.found if gamma == bracket.high else build(gamma)
        achieved = best.offer(route, controller)
        if achieved > max(gamma * (1 + tolerance / 4), floor):
            raise NoAnswer("the claim is false")
        return achieved

    # The Riccati conditions alone have found the least γ. Only if its controller fails
    # verification is the search repeated, with a verification at each step.
    low, gamma, step = 0.0, bracket.high, 1 + tolerance / 4
    while attempt(verified, gamma) is None:
        ceiling = best.achieved / (1 + tolerance / 4)
        if gamma >= min(ceiling, start.high * HOPELESS):
            return
        low = gamma
        gamma = min(gamma * step, ceiling)
        step = min(step**4, WIDEST_STEP)
    if low:
        coarse = max(tolerance / 2, math.log(gamma / low) / NARROWING)
        narrowed(verified, Bracket(low, gamma, gamma), coarse, bound)


def _entry(
    best: BestController, build: Build, tolerance: float, natural: float
) -> Bracket[StateSpace] | None:
    """A γ below the best norm so far at which the Riccati equations have solutions."""
    if math.isfinite(best.achieved):
        levels = [best.achieved / (1 + tolerance / 2)]
        if best.achieved > FAR_ABOVE * natural:
            levels.insert(0, math.sqrt(levels[0] * natural))
    else:
        levels = [natural * 10.0**k for k in FIRST_DECADES]
    low = 0.0
    for gamma in levels:
        if (found := attempt(build, gamma)) is not None:
            return Bracket(low, gamma, found)
        low = gamma
    return None


def parrott_bound(plant: GeneralisedPlant) -> float:
    """No γ is below the part of P11 that, at some frequency, u cannot reach or y cannot see.

    Only the shapes of P12 and P21 count, never their computed ranks, so the bound stays valid
    for a plant that is nearly singular. The plant should be scaled.
    """
    A, _, _, D = plant.system.matrices
    if plant.dt:
        points = np.exp(1j * np.linspace(0, np.pi, 9))
    else:
        points = 1j * np.append(0, np.logspace(-2, 2, 9))
    points = points[np.linalg.cond(points[:, None, None] * np.eye(len(A)) - A, 1) < 1e6]
    responses = [*response_at(plant.system, points), *([] if plant.dt else [D + 0j])]
    return max((_unavoidable(plant, P) for P in responses), default=0.0)


def _unavoidable(plant: GeneralisedPlant, P: Matrix) -> float:
    w, z = plant.disturbances, plant.errors
    parts = [np.linalg.svd(P[:z, w:])[0][:, plant.ncon :].conj().T @ P[:z, :w]]
    if plant.nmeas:
        parts.append(P[:z, :w] @ np.linalg.svd(P[z:, :w])[2][plant.nmeas :].conj().T)
    return max((float(np.linalg.norm(part, 2)) for part in parts if part.size), default=0.0)
