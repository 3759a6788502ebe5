"""Trading what a level leaves to spare for smaller gains and fewer states."""

import math
from contextlib import suppress

import numpy as np

from hinfbench.synthesis.incumbent import Incumbent
from hinfbench.synthesis.reduction import ranked_states, truncations
from hinfbench.synthesis.routes import epsilons, riccati_route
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
    if best.replace(StateSpace.gain(0 * full.D, full.dt), level, "no feedback") or not full.states:
        return
    route = best.route + ", reduced"
    if full.D.any() and best.replace(StateSpace.gain(np.round(full.D, 10), full.dt), level, route):
        return

    def truncate(ranking: GeneralisedPlant, order: int) -> int:
        """Search below `order`, with the states ranked in the loop around this plant."""
        with suppress(*FAILURES):
            ranked = ranked_states(ranking, full)
            failed, trial = -1, min(ranked.states, order - 1)
            while failed < trial and not best.is_late:
                suffices = any(
                    (math.isinf(wildest) or wildness(K) <= wildest)
                    and best.replace(K, level, route)
                    for K in truncations(ranked, trial)
                )
                failed, order = (failed, trial) if suffices else (trial, order)
                # Near the optimum one state runs off, and most often no other can go.
                step_down = order == full.states - 1 and failed < 0
                trial = order - 1 if step_down else (failed + min(order, ranked.states + 1)) // 2
        return order

    order = truncate(best.plant, full.states)
    if order and not best.is_late and not (best.is_plain and order < full.states):
        truncate(regularised(best.plant, STABILITY_WEIGHT), order)
