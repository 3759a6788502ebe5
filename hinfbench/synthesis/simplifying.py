"""Trading what a level leaves to spare for smaller gains and fewer states."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from hinfbench.synthesis.incumbent import Incumbent
from hinfbench.synthesis.reduction import ranked_states, truncations
from hinfbench.synthesis.routes import epsilons, riccati_route
from hinfbench.synthesis.screen import Screen
from hinfbench.synthesis.search import FAILURES, attempt
from hinfbench.synthesis.transforms import regularised, size
from hinfbench.systems import GeneralisedPlant, StateSpace

STABILITY_WEIGHT = 0.1
"""The loop from w to z gives no weight to a state that only keeps it stable. This much does."""

ABOVE_EPSILON = 1e3
"""The regularised norm is of the order of ε even where the plant's own is zero."""


def entry_size(controller: StateSpace) -> float:
    """A size of the controller's entries that scaling all its states does not change."""
    A, B, C, D = map(size, controller.matrices)
    return max(A, math.sqrt(B * C), D)


def wildness(controller: StateSpace) -> float:
    """What makes a controller hard to build: a fast pole, or in discrete time a large gain."""
    if controller.dt or not controller.states:
        return entry_size(controller)
    return float(np.abs(np.linalg.eigvals(controller.A)).max())


def soften(best: Incumbent, level: float, is_zero: bool) -> None:
    """The most strongly regularised controller that still meets the level has small gains."""
    for epsilon in (1.0, *sorted(epsilons(best.plant), reverse=True)):
        route = riccati_route(best.plant, epsilon)
        softer = attempt(route.build, level)
        if softer is None and is_zero:
            softer = attempt(route.build, ABOVE_EPSILON * epsilon)
        if softer is not None and best.controller is not None:
            if entry_size(softer) > entry_size(best.controller) / 2:
                return
            if best.replace(softer, level, route.name):
                return


@np.errstate(all="ignore")
def shorten(best: Incumbent, level: float, wildest: float = math.inf) -> None:
    """No feedback, a static gain, or else the least order that bisection finds."""
    full = best.controller
    assert full is not None
    screen, route = Screen(best.plant, full, level), best.route + ", reduced"

    def takes(controller: StateSpace, name: str) -> bool:
        return screen.passes(controller) and best.replace(controller, level, name)

    if takes(StateSpace.gain(0 * full.D, full.dt), "no feedback") or not full.states:
        return
    # A norm of zero is often that of a round gain, which the full controller only nears.
    for digits in (3, 6, 10) if best.achieved <= 2 * best.zero else (10,):
        if full.D.any() and takes(StateSpace.gain(np.round(full.D, digits), full.dt), route):
            return

    def truncate(ranking: GeneralisedPlant, order: int) -> int:
        """Search below `order`, with the states ranked in the loop around this plant."""

        def screened(states: int) -> Iterator[StateSpace]:
            for K in truncations(ranked, states):
                if (math.isinf(wildest) or wildness(K) <= wildest) and screen.passes(K):
                    yield K

        def suffices(states: int) -> bool:
            return not best.is_late and any(
                best.replace(K, level, route, screened=True) for K in screened(states)
            )

        with suppress(*FAILURES):
            ranked = ranked_states(ranking, full)
            top = min(ranked.states + 1, order)
            # Near the optimum one state runs off, and most often few others can go.
            likely = _least(lambda states: any(screened(states)), -1, top, top - 1, -1)
            found = _least(suffices, likely - 1, top, likely, 1)
            return found if found < top else order
        return order

    order = truncate(best.plant, full.states)
    if order and not best.is_late and not (best.is_plain and order < full.states):
        truncate(regularised(best.plant, STABILITY_WEIGHT), order)


def _least(holds: Callable[[int], bool], low: int, high: int, trial: int, step: int) -> int:
    """Where it starts to hold between the two, or `high`: by steps that double, then bisection."""
    while low + 1 < high:
        if not low < trial < high:
            trial, step = (low + high) // 2, 0
        low, high = (low, trial) if holds(trial) else (trial, high)
        trial, step = trial + step, 2 * step
    return high
