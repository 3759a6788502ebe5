"""The default design: a verified controller near the optimum, or a tame one for a given γ."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import chain

from hinfbench.budget import UNLIMITED, Budget
from hinfbench.design.candidate import GAMMA_TOL
from hinfbench.design.hybrid.routes import Proposal
from hinfbench.design.hybrid.search import Search
from hinfbench.design.hybrid.simplification import difficulty, reduce_order, simplify
from hinfbench.design.hybrid.steps import DESIGN_STEPS, OPTIMUM_STEPS, take
from hinfbench.design.result import Design
from hinfbench.errors import NoAnswer, TimeIsUp
from hinfbench.references.optimum.best_norm import Optimum
from hinfbench.references.optimum.stabilisable import LIKELY, require_stabilisable
from hinfbench.systems import GeneralisedPlant, StateSpace, balance
from hinfbench.systems.algebra import with_a_state


def hybrid(
    plant: GeneralisedPlant,
    gamma_tol: float = GAMMA_TOL,
    floor: float = 0.0,
    gamma: float | None = None,
    relax: float | None = None,
    norm: str = "hinf",
    budget: Budget = UNLIMITED,
    verified: Callable[[StateSpace], tuple[StateSpace, float]] | None = None,
) -> Design:
    """A verified controller, within `gamma_tol` of the optimum wherever a step gets there.

    No effort is spent on a norm below `floor`. With `gamma`, or `relax` for a share above the
    optimum, it is the easiest to build of those found at that level. The claim is the level at
    which controllers counted as equal, so it is never below the norm achieved.

    `verified` gives a controller as the caller will hand it over, with its norm. On a regular plant
    that spares verifying the same loop twice.
    """
    plant = with_a_state(plant)
    search = Search(plant, norm, gamma_tol, floor, budget)
    require_stabilisable(plant, units=search.units)
    handed_over: dict[StateSpace, StateSpace] = {}
    if verified:

        def final_measure(best: object, K: StateSpace, limit: float) -> float:
            handed_over[K], achieved = verified(balance(search.units.restored(K, plant)))
            return achieved / search.unit

        search.final_measure = final_measure
    try:
        level = _searched(search, plant, gamma, relax)
        is_late = False
    except TimeIsUp:
        level, is_late = search.best.achieved, True
        if search.best.controller is None or (gamma is not None and level * search.unit > gamma):
            raise
        if search.optimum.value and not search.check:
            search.optimum = Optimum(None)  # there was no time to check it
    best = search.best
    assert best.controller is not None
    controller = handed_over.get(best.controller)
    controller = controller or balance(search.units.restored(best.controller, plant))
    claimed = gamma or level * search.unit
    achieved = best.achieved * search.unit
    design = Design(controller, claimed, achieved, "hybrid", norm, str(best.route))
    design = design.against(search.optimum.times(search.unit), search.check)
    if is_late or time.thread_time() > search.deadline:
        return design.noted(f"the search reached its time limit of {search.seconds:g} s")
    if gamma is None and relax is None and (design.gap or 0) > 2 * search.tolerance:
        return replace(design, note="no nearer controller passed verification as stored in doubles")
    return design


def _searched(
    search: Search, plant: GeneralisedPlant, gamma: float | None, relax: float | None
) -> float:
    """Take the steps, and return the level that the best controller is claimed to meet."""
    take(OPTIMUM_STEPS, search)
    best = search.best
    level = None if gamma is None else gamma / search.unit
    if relax is not None and search.optimum.value:
        level = search.optimum.value * (1 + relax)
    if level is not None and _take_tamest(search, level):
        return level
    take(DESIGN_STEPS, search)
    if best.controller is None:
        require_stabilisable(plant, LIKELY)
        raise NoAnswer("no route gave a controller whose loop is verified to be stable")
    if relax is not None:
        level = max((search.optimum.value or best.achieved) * (1 + relax), search.floor)
    if level is None and search.simplified_for:
        return search.simplified_for
    if level is None and search.is_hinf:
        return simplify(best, search.objective.builder, search.tolerance, search.floor)
    if level is None:
        return max(best.achieved, search.bound * (1 + search.tolerance / 2))
    if not _take_tamest(search, level):
        raise _out_of_reach(search, level)
    return level


def checked_optimum(plant: GeneralisedPlant, norm: str, budget: Budget) -> tuple[Optimum, str]:
    """The optimum over all controllers, and how it was confirmed."""
    search = Search(with_a_state(plant), norm, GAMMA_TOL, budget=budget)
    take(OPTIMUM_STEPS, search)
    return search.optimum.times(search.unit), search.check


def _take_tamest(search: Search, level: float) -> bool:
    """Of the controllers that meet the level, keep the one that is easiest to build."""
    if search.floor < level < search.bound:
        raise _out_of_reach(search, level)
    best, objective = search.best, search.objective
    inside = level / (1 + min(best.accuracy, (level / search.bound - 1) / 4))
    known = [Proposal(best.route, best.controller)] if best.controller is not None else []
    for found in (chain(objective.in_doubles(inside), known), objective.in_high_precision(inside)):
        for route, controller in sorted(found, key=lambda each: difficulty(each.controller)):
            if best.replace(route, controller, level):
                if search.is_hinf:
                    reduce_order(best, level, hardest=difficulty(controller))
                return True
    return False


def _out_of_reach(search: Search, level: float) -> NoAnswer:
    asked = f"γ = {level * search.unit:.7g}"
    optimum = search.optimum.times(search.unit)
    if optimum.value is not None and level < search.bound:
        reason = f"{asked} is out of reach: the optimum is {optimum.value:.7g}"
        return NoAnswer(reason, "infeasible")
    known = f"is {optimum.value:.7g}" if optimum.value is not None else "is not known"
    least = f"the least found is {search.best.achieved * search.unit:.7g}"
    return NoAnswer(f"no controller was found for {asked}: {least}, and the optimum {known}")
