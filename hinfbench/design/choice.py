"""From a problem and a designer to the best verified design."""

import math
import pkgutil
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import TYPE_CHECKING

from hinfbench.budget import Budget
from hinfbench.design import designers
from hinfbench.design.candidate import Candidate
from hinfbench.design.limits import beside_the_best
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.design.realisation import for_copying
from hinfbench.design.result import Design
from hinfbench.design.sampled import refinement
from hinfbench.design.verification import KEPT, verify
from hinfbench.errors import InputError, NoAnswer, TimeIsUp, unknown
from hinfbench.references.optimum.stabilisable import require_stabilisable
from hinfbench.references.polytope.enclosure import GAP
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import with_a_state

if TYPE_CHECKING:
    from hinfbench.solvers import Solve

DEFAULT = "hybrid"


@cache
def all_designers() -> dict[str, Designer]:
    names = (module.name for module in pkgutil.iter_modules(designers.__path__))
    modules = (import_module(f"{designers.__name__}.{name}") for name in names)
    return {own.name: own for module in modules for own in module.DESIGNERS}


def find_designer(name: str) -> Designer:
    if name.lower() not in all_designers():
        raise InputError(unknown("method", name, all_designers()))
    return all_designers()[name.lower()]


def refusal(problem: DesignProblem, designer: Designer) -> str:
    if problem.sample and (reason := refinement.refuses_to_sample(problem)):
        return reason
    return designer.refuses(problem)


def design(problem: DesignProblem, designer: Designer, solve: "Solve", budget: Budget) -> Design:
    """With the optimum, or a lower bound on it."""
    if reason := refusal(problem, designer):
        raise InputError(reason)
    if designer.name == DEFAULT:
        found = best_verified(problem, designer, solve, budget)
    else:
        try:
            if isinstance(problem.plants, GeneralisedPlant):
                require_stabilisable(with_a_state(problem.plants))
            found = best_verified(problem, designer, solve, budget)
        except NoAnswer as failure:
            cause = f"{designer.name}: {failure}; try the {DEFAULT} method"
            raise NoAnswer(cause, failure.status) from None
    try:
        return beside_the_best(found, problem, budget)
    except TimeIsUp:
        return found.noted("the time limit was reached before the optimum was found")


def best_verified(
    problem: DesignProblem, designer: Designer, solve: "Solve", budget: Budget
) -> Design:
    if problem.sample:
        inner = partial(best_verified, designer=designer, solve=solve, budget=budget)
        return _handed_over(
            problem, refinement.refined(problem, inner, designer.needs_solver), solve, budget
        )
    best, failures = None, []
    try:
        for candidate in designer.propose(problem, solve, budget):
            try:
                found = _handed_over(problem, candidate, solve, budget)
            except NoAnswer as failure:
                failures.append(failure)
                continue
            found = replace(found, method=found.method or designer.name)
            best = found if best is None or _is_better(problem, found, best) else best
    except TimeIsUp:
        if best is None:
            raise
        return best.noted(f"the search reached its time limit of {budget.seconds:g} s")
    except NoAnswer:
        if best is None:
            raise
    if best is None:
        raise failures[-1] if failures else NoAnswer("the method proposed no controller")
    return best


def _handed_over(
    problem: DesignProblem, candidate: Candidate, solve: "Solve", budget: Budget
) -> Design:
    """In the realisation that best survives being copied, unless that spoils the loop."""
    K = for_copying(problem, candidate.controller)
    if K is candidate.controller:
        return verify(problem, candidate, solve, budget)
    modal = None
    with suppress(NoAnswer):
        modal = verify(problem, replace(candidate, controller=K), solve, budget)
        if math.isnan(candidate.gamma) or modal.achieved <= modal.claimed:
            return modal
    try:
        given = verify(problem, candidate, solve, budget)
    except NoAnswer:
        if modal is None:
            raise
        return modal
    if modal is None or given.achieved <= given.claimed or modal.achieved > given.achieved * KEPT:
        return given
    return modal


def _is_better(problem: DesignProblem, new: Design, old: Design) -> bool:
    """A lower norm is not worth the loss of a proof. At a given level, the later is the tamer."""
    if new.stability_proved != old.stability_proved:
        return new.stability_proved
    if problem.gamma or problem.relax:
        return True
    if not problem.requirements.minimised:
        return new.achieved / new.claimed <= old.achieved / old.claimed
    is_bounded = new.claimed <= max(old.claimed, new.achieved * (1 + GAP))
    return new.achieved <= old.achieved * (1 + 1e-9) and (
        is_bounded or not problem.plants.is_uncertain
    )
