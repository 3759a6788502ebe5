"""Bisection on γ for one regularisation, below the best controller so far."""

import math
from collections.abc import Callable

from hinfbench.design.hybrid.best_controller import BestController
from hinfbench.design.hybrid.routes import Construction, Route
from hinfbench.design.riccati.bisection import Bracket, attempt, narrowed
from hinfbench.errors import NoAnswer
from hinfbench.systems import StateSpace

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
        low, gamma, step = gamma, min(gamma * step, ceiling), min(step**4, WIDEST_STEP)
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
