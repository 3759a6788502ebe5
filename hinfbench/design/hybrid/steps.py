"""The hybrid's steps, in the order in which they are tried.

Mehrmann and Petkov (2005, section 8) ask for a method that is cheap where it can be, and sure. A
step only proposes controllers, and one is kept when its closed loop has been verified.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from hinfbench.design.hybrid.gamma_search import descend, parrott_bound
from hinfbench.design.hybrid.internal_model import matching_plant, with_model
from hinfbench.design.hybrid.optimum_check import check_optimum, doubt_of_rounding
from hinfbench.design.hybrid.routes import Construction, Route
from hinfbench.design.hybrid.search import Search
from hinfbench.design.hybrid.simplification import MODEST, entry_size, reduce_order, simplify
from hinfbench.design.riccati.bisection import FAILURES
from hinfbench.references.optimum.best_norm import PRECISE_STATES, SMALL_STATES, Optimum
from hinfbench.systems import StateSpace

AIM = 0.4
"""The share of the tolerance by which γ is set above the optimum. Simplifying gets half."""

FAR_ABOVE_THE_OPTIMUM = 1e6
"""A γ for the scaled plant, whose natural level is 1."""

GENEROUS = (3e1, 1e3, 1e5)
"""Where the optimum is zero, γ is these multiples of ε."""

STRIDE, RESOLUTION, FARTHEST = 3.0, 1.4, 1e8
"""Where rounding spoils the controllers next to the optimum, a step shrinks the gap by the first
factor. The search ends when it is within the second of a gap that was missed. Without a controller
yet, the gap counts as the third."""

INTERNAL_MODEL_STATES = 12
"""A copy of the plant doubles the order of the design, so it is tried only up to this order."""


class Step(NamedTuple):
    run: Callable[[Search], object]
    applies: Callable[[Search], bool]


def take(steps: Iterable[Step], search: Search) -> None:
    for step in steps:
        if step.applies(search) and not search.best.is_late:
            step.run(search)


def _offer_no_feedback(search: Search) -> None:
    plant = search.plant
    none = StateSpace.gain(np.zeros((plant.ncon, plant.nmeas or plant.states)), plant.dt)
    search.best.offer(Route(Construction.NO_FEEDBACK), none)


def _bisect(search: Search) -> None:
    """Bisect on γ for each ε. Rounding can make any of them fail above the optimum."""
    plant, best, builder = search.plant, search.best, search.objective.builder
    search.has_bisected = True
    bound = max(search.bound, parrott_bound(plant))
    _offer_no_feedback(search)
    near_bound = bound * (1 + search.tolerance / 2)
    for epsilon in (0.0, *builder.epsilons):
        if not best.is_late and best.achieved > near_bound:
            build = builder.regularised_by(epsilon)
            descend(best, Route(epsilon=epsilon), build, search.tolerance, bound, search.floor)
    if search.optimum.value is None and search.floor < bound and best.achieved <= near_bound:
        search.optimum = Optimum(
            best.achieved, search.refutation, max(best.achieved / bound - 1, 0)
        )
        search.check = "the controller meets a lower bound from the frequency response"


def _approach_zero(search: Search) -> None:
    """Where the optimum is zero, the norm falls with ε at any γ, and a generous one is safe."""
    builder = search.objective.builder
    pairs = ((epsilon, factor * epsilon) for epsilon in builder.epsilons for factor in GENEROUS)
    search.reaches(_aimed(search), (found for pair in pairs for found in builder.at(*pair)))


def _aimed(search: Search) -> float:
    return search.bound * (1 + AIM * search.tolerance)


def _aim_at_a_reduced_one(search: Search) -> None:
    """On a regular plant the central controller mostly loses a state, and then needs no
    verification of its own."""
    level = _aimed(search) * (1 + search.tolerance / 2)
    for central in search.objective.builder.at(0.0, _aimed(search)):
        if entry_size(central.controller) <= MODEST:
            usual, search.best.measure = search.best.measure, search.final_measure
            reduce_order(search.best, level, start=central)
            search.best.measure = usual
            search.simplified_for = level if search.best.controller is not None else None
        if search.simplified_for is None:
            search.best.offer(*central)


def _close_in(search: Search) -> None:
    """Bisect the gap's logarithm, from above: a miss then still leaves a better controller."""
    missed = AIM * search.tolerance
    while search.is_short and not search.best.is_late:
        gap = min(search.best.achieved / search.bound - 1, FARTHEST)
        if gap < RESOLUTION * missed:
            return
        aim = max(min(gap / STRIDE, math.sqrt(gap)), math.sqrt(gap * missed))
        if not search.reaches(search.bound * (1 + aim)):
            # Next to an optimum of zero, one miss shows that rounding has set the floor.
            missed = aim if search.optimum.value else gap


def _design_round_a_copy(search: Search) -> None:
    """Design Youla's parameter for a controller that holds an exact copy of the plant."""
    if (matching := matching_plant(search.plant)) is None:
        return
    with suppress(*FAILURES):
        inner = Search(
            matching, "hinf", search.tolerance / 2, search.bound, search.budget, search.deadline
        )
        inner.find_optimum(PRECISE_STATES)
        if inner.bound * inner.unit * (1 + search.tolerance) < search.best.achieved:
            take(DESIGN_STEPS, inner)
            if inner.best.controller is not None:
                simplify(inner.best, inner.objective.builder, inner.tolerance, inner.floor)
                Q = inner.units.restored(inner.best.controller, matching)
                search.best.offer(Route(Construction.INTERNAL_MODEL), with_model(search.plant, Q))


def _needs_a_guess(search: Search) -> bool:
    """Whether the optimum is left to high precision, at an order where a guess saves most."""
    is_open = search.is_hinf and search.optimum.value is None
    return is_open and SMALL_STATES < search.plant.states <= PRECISE_STATES


def _hinf_is_short(search: Search) -> bool:
    return search.is_hinf and search.is_short


def _offer_something(search: Search) -> None:
    """No feedback, and then the central controller far above the optimum, which is the H2 one."""
    _offer_no_feedback(search)
    for proposal in islice(search.objective.in_doubles(FAR_ABOVE_THE_OPTIMUM), 1):
        search.best.offer(*proposal)


OPTIMUM_STEPS = (
    Step(_offer_something, lambda s: s.budget.is_limited and s.plant.states > SMALL_STATES),
    Step(
        lambda s: s.find_optimum(SMALL_STATES if _needs_a_guess(s) else PRECISE_STATES),
        lambda s: True,
    ),
    Step(_bisect, _needs_a_guess),
    Step(lambda s: s.find_optimum(PRECISE_STATES), _needs_a_guess),
    Step(check_optimum, lambda s: bool(s.optimum.value) and not s.check),
    Step(doubt_of_rounding, lambda s: not s.optimum.is_regular),
)

DESIGN_STEPS = (
    Step(_aim_at_a_reduced_one, lambda s: s.optimum.is_regular and s.best.controller is None),
    Step(_approach_zero, lambda s: _hinf_is_short(s) and s.optimum.value == 0),
    Step(
        lambda s: s.reaches(_aimed(s)),
        lambda s: s.is_short and (s.optimum.value is not None or not s.is_hinf),
    ),
    Step(_bisect, lambda s: _hinf_is_short(s) and not s.has_bisected),
    Step(_close_in, lambda s: _hinf_is_short(s) and s.optimum.value is not None),
    Step(
        _design_round_a_copy,
        lambda s: _hinf_is_short(s) and s.plant.states <= INTERNAL_MODEL_STATES,
    ),
)
