"""The H∞ methods that bisect on γ with two Riccati equations."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from hinfbench.budget import Budget
from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.design.riccati.bilinear import bilinear, bilinear_at
from hinfbench.design.riccati.bisection import WIDEST_STEP, attempt, steps_back
from hinfbench.design.riccati.central import riccati, riccati_at
from hinfbench.errors import NoAnswer
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import with_a_state

Recipe = Callable[[GeneralisedPlant, float], Candidate]


def bisecting(name: str, least: Recipe, at_level: Recipe) -> Designer:
    """`least` bisects to a tolerance, and `at_level` builds the controller for one γ."""
    return Designer(name, partial(_refuses, name), partial(_propose, least, at_level))


def _refuses(name: str, problem: DesignProblem) -> str:
    if extra := problem.beyond_the_standard or problem.asks_for_tuning:
        return f"the method {name} is not for {extra}; the default method is"
    if problem.norm == "h2":
        return f"the method {name} is not for the objective h2; the default method is"
    return ""


def _bilinear_refuses(problem: DesignProblem) -> str:
    if reason := _refuses("bilinear", problem):
        return reason
    if not problem.member.nmeas:
        return (
            "the bilinear map does not keep the state, so it gives no state feedback: "
            "use hybrid, riccati or lmi"
        )
    return ""


def _propose(
    least: Recipe,
    at_level: Recipe,
    problem: DesignProblem,
    solve: object,
    budget: Budget,
) -> Iterator[Candidate]:
    """The bisection's result. If that fails the problem's test of handover, it is the first to
    pass on the steps that the LMI method takes."""
    plant = with_a_state(problem.member)
    tolerance = problem.tolerance or GAMMA_TOL
    found = least(plant, tolerance)
    if problem.handover is None or problem.handover(found):
        yield found
        return
    for step in steps_back(plant, found.gamma, tolerance):
        candidate = attempt(partial(at_level, plant), found.gamma + step)
        if candidate and problem.handover(candidate):
            yield candidate
            return
    raise NoAnswer(
        f"the bisection ends at γ = {found.gamma:.6g}, but no controller can be handed over, up to "
        f"{WIDEST_STEP:.0%} above that",
        columns={name: size for name, size in found.measures.items() if name.startswith("norm_")},
    )


RICCATI = bisecting("riccati", riccati, riccati_at)
BILINEAR = replace(bisecting("bilinear", bilinear, bilinear_at), refuses=_bilinear_refuses)
DESIGNERS = (RICCATI, BILINEAR)
