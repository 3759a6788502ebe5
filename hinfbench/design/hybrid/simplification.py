"""Reduce a controller's order and gains while its closed-loop norm stays below γ."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from hinfbench.design.hybrid.best_controller import BestController
from hinfbench.design.hybrid.gain_screen import GainScreen
from hinfbench.design.hybrid.regularisation import regularised
from hinfbench.design.hybrid.routes import Construction, ControllerBuilder, Proposal, Route
from hinfbench.design.hybrid.truncation import ranked_states, truncations
from hinfbench.design.riccati.bisection import FAILURES
from hinfbench.systems import GeneralisedPlant, StateSpace
from hinfbench.systems.algebra import spectral_norm

STABILITY_WEIGHT = 0.1
"""The loop from w to z gives no weight to a state that only keeps it stable. This much does."""

MODEST = 1e3
"""Entries of a controller for the scaled plant that are not worth reducing."""

ABOVE_EPSILON = 1e3
"""The regularised norm is of the order of ε even where the plant's own is zero."""


def entry_size(controller: StateSpace) -> float:
    """A size of the controller's entries that scaling all its states does not change."""
    A, B, C, D = map(spectral_norm, controller.matrices)
    return max(A, math.sqrt(B * C), D)


def difficulty(controller: StateSpace) -> float:
    """What makes a controller hard to build: a fast pole, or in discrete time a large gain."""
    if controller.dt or not controller.states:
        return entry_size(controller)
    return float(np.abs(np.linalg.eigvals(controller.A)).max())


def simplify(
    best: BestController, builder: ControllerBuilder, tolerance: float, floor: float
) -> float:
    """Spend half the tolerance on smaller gains and a lower order. Returns the γ that is kept."""
    level = max(best.achieved * (1 + tolerance / 2), floor)
    assert best.controller is not None
    if not best.is_late and (not best.route.is_plain or entry_size(best.controller) > MODEST):
        _reduce_gains(best, builder, level, is_zero=level <= floor)
    if not best.is_late:
        reduce_order(best, level)
    return level


def _reduce_gains(
    best: BestController, builder: ControllerBuilder, level: float, is_zero: bool
) -> None:
    """Take the most strongly regularised controller that meets the level, if its gains are less."""
    assert best.controller is not None
    for epsilon in (1.0, *builder.epsilons):
        levels = (level, ABOVE_EPSILON * epsilon) if is_zero else (level,)
        if softer := next((found for at in levels for found in builder.at(epsilon, at)), None):
            if entry_size(softer.controller) > entry_size(best.controller) / 2:
                return
            if best.replace(*softer, level):
                return


@np.errstate(all="ignore")
def reduce_order(
    best: BestController, level: float, hardest: float = math.inf, start: Proposal | None = None
) -> None:
    """Take no feedback, a static gain, or else the least order that bisection finds.

    No controller that is harder to build than `hardest` is taken. It starts from the best
    controller, or from `start`, which need not have been verified.
    """
    origin, full = start or (best.route, best.controller)
    assert full is not None
    screen, route = GainScreen(best.plant, full, level), replace(origin, is_reduced=True)

    passes = cache(screen.passes)

    def takes(controller: StateSpace, how: Route) -> bool:
        return screen.passes(controller) and best.replace(how, controller, level)

    if (
        takes(StateSpace.gain(0 * full.D, full.dt), Route(Construction.NO_FEEDBACK))
        or not full.states
    ):
        return
    # A norm of zero is often that of a round gain, which the full controller only nears.
    for digits in (3, 6, 10) if best.achieved <= 2 * best.zero else (10,):
        if np.count_nonzero(full.D) and takes(
            StateSpace.gain(full.D.round(digits), full.dt), route
        ):
            return

    def truncate(ranking: GeneralisedPlant, order: int) -> int:
        """Search below `order`, with the states ranked in the loop around this plant."""

        @cache
        def tame(states: int) -> list[StateSpace]:
            every = truncations(ranked, states)
            return [K for K in every if math.isinf(hardest) or difficulty(K) <= hardest]

        def screened(states: int) -> Iterator[StateSpace]:
            return filter(passes, tame(states))

        def suffices(states: int) -> bool:
            return not best.is_late and any(best.replace(route, K, level) for K in screened(states))

        with suppress(*FAILURES):
            ranked = ranked_states(ranking, full)
            top = min(ranked.states + 1, order)
            # Near the optimum one pole runs to infinity, and most often few other states can go.
            likely = _least(lambda states: any(screened(states)), -1, top, top - 1, -1)
            found = _least(suffices, likely - 1, top, likely, 1)
            return found if found < top else order
        return order

    order = truncate(best.plant, full.states)
    if order and not best.is_late and not (origin.is_plain and order < full.states):
        truncate(regularised(best.plant, STABILITY_WEIGHT), order)


def _least(holds: Callable[[int], bool], low: int, high: int, trial: int, step: int) -> int:
    """The least number above `low` for which the test holds, or `high`.

    The search takes doubling steps from `trial`, and then bisects.
    """
    while low + 1 < high:
        if not low < trial < high:
            trial, step = (low + high) // 2, 0
        low, high = (low, trial) if holds(trial) else (trial, high)
        trial, step = trial + step, 2 * step
    return high
