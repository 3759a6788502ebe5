"""Reduce a controller's order and gains while its closed-loop norm stays below γ."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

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
    screen = GainScreen(best.plant, full, level)
    reduction = _Reduction(best, level, hardest, screen, replace(origin, is_reduced=True))
    if reduction.takes_a_static_gain(full) or not full.states:
        return
    order = reduction.truncate(full, best.plant, full.states)
    if not order or best.is_late or (origin.is_plain and order < full.states):
        return
    reduction.truncate(full, regularised(best.plant, STABILITY_WEIGHT), order)


@dataclass(frozen=True)
class _Reduction:
    """Replaces the best controller by smaller ones whose loops stay within the level."""

    best: BestController
    level: float
    hardest: float
    screen: GainScreen
    route: Route

    def takes_a_static_gain(self, full: StateSpace) -> bool:
        gains = [(Route(Construction.NO_FEEDBACK), 0 * full.D)]
        if np.count_nonzero(full.D):
            # A norm of zero is often that of a round gain, which the full controller only nears.
            is_zero = self.best.achieved <= 2 * self.best.zero
            for digits in (3, 6, 10) if is_zero else (10,):
                gains.append((self.route, full.D.round(digits)))
        for route, gain in gains:
            K = StateSpace.gain(gain, full.dt)
            if self.screen.passes(K) and self.best.replace(route, K, self.level):
                return True
        return False

    def truncate(self, full: StateSpace, ranking: GeneralisedPlant, order: int) -> int:
        """The least order below `order` that was taken, with the states ranked in the loop round
        the plant `ranking`. Where none was, it is `order`."""
        try:
            ranked = ranked_states(ranking, full)
            top = min(ranked.states + 1, order)
            # Near the optimum one pole runs to infinity, and most often few other states can go.
            likely = _least(partial(self._has_a_promising_one, ranked), -1, top, top - 1, -1)
            found = _least(partial(self._takes_one, ranked), likely - 1, top, likely, 1)
        except FAILURES:
            return order
        return found if found < top else order

    def _has_a_promising_one(self, ranked: StateSpace, order: int) -> bool:
        return any(self._is_promising(K) for K in truncations(ranked, order))

    def _takes_one(self, ranked: StateSpace, order: int) -> bool:
        if self.best.is_late:
            return False
        for K in truncations(ranked, order):
            if self._is_promising(K) and self.best.replace(self.route, K, self.level):
                return True
        return False

    def _is_promising(self, K: StateSpace) -> bool:
        if math.isfinite(self.hardest) and difficulty(K) > self.hardest:
            return False
        return self.screen.passes(K)


def _least(holds: Callable[[int], bool], low: int, high: int, trial: int, direction: int) -> int:
    """The least number above `low` for which the test holds, or `high`.

    From `trial` the search takes steps of 1, 1, 2, 4, … in this direction, and then bisects.
    """
    first = trial
    while low < trial < high:
        if holds(trial):
            high = trial
        else:
            low = trial
        trial += direction * max(abs(trial - first), 1)
    while low + 1 < high:
        middle = (low + high) // 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high
