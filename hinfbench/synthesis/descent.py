"""Following one route down in γ, below the best controller so far."""

import math

from hinfbench.errors import NoAnswer
from hinfbench.synthesis.incumbent import Incumbent
from hinfbench.synthesis.routes import Route
from hinfbench.synthesis.search import Bracket, attempt, narrowed
from hinfbench.systems import StateSpace

FIRST_DECADES = (0.5, 1.5, 3, 5, 8, 12)
"""Where a first controller is looked for, above the scaled plant's natural level of 1."""

FAR_ABOVE = 1e3
"""An incumbent this far above that level says nothing of the optimum."""

HOPELESS = 1e4
"""A route whose controllers are false this far above its own limit has none that is true."""

WIDEST_STEP, NARROWING = 30.0, 50
"""In retreat from a false limit: the largest factor on γ, and the parts that the way back has."""


def descend(best: Incumbent, route: Route, tolerance: float, bound: float, floor: float) -> None:
    """No controller is below `bound`, and none below `floor` is wanted."""
    start = _entry(best, route, tolerance, max(bound, 1.0))
    if start is None:
        return
    close = best.route not in ("", "no feedback")
    step = 1 + 4 * tolerance if close else 2.0
    bracket = narrowed(route.build, start, tolerance / 4, bound, step)

    def verified(gamma: float) -> float:
        if best.is_late:
            raise NoAnswer("out of time")
        controller = bracket.found if gamma == bracket.high else route.build(gamma)
        achieved = best.offer(controller, route.name)
        if achieved > max(gamma * (1 + tolerance / 4), floor):
            raise NoAnswer("the claim is false")
        return achieved

    # The cheap test alone has found the limit. Only if it lied is the search repeated.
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
    best: Incumbent, route: Route, tolerance: float, natural: float
) -> Bracket[StateSpace] | None:
    """A level below the incumbent that the route accepts."""
    if math.isfinite(best.achieved):
        levels = [best.achieved / (1 + tolerance / 2)]
        if best.achieved > FAR_ABOVE * natural:
            levels.insert(0, math.sqrt(levels[0] * natural))
    else:
        levels = [natural * 10.0**k for k in FIRST_DECADES]
    low = 0.0
    for gamma in levels:
        if (found := attempt(route.build, gamma)) is not None:
            return Bracket(low, gamma, found)
        low = gamma
    return None
