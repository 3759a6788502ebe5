"""The H∞ methods that bisect on γ with two Riccati equations."""

from collections.abc import Callable, Iterator
from functools import partial

from hinfbench.budget import Budget
from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.design.riccati.bilinear import bilinear
from hinfbench.design.riccati.central import riccati
from hinfbench.references.optimum.stabilisable import require_stabilisable
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import with_a_state


def _refuses(name: str, problem: DesignProblem) -> str:
    if extra := problem.beyond_the_standard or problem.asks_for_tuning:
        return f"the method {name} is not for {extra}; the default method is"
    if problem.norm == "h2":
        return f"the method {name} is not for the objective h2; the default method is"
    if name == "bilinear" and not problem.member.nmeas:
        return (
            "the bilinear map does not keep the state, so it gives no state feedback: "
            "use hybrid, riccati or lmi"
        )
    return ""


def _propose(
    method: Callable[[GeneralisedPlant, float], Candidate],
    problem: DesignProblem,
    solve: object,
    budget: Budget,
) -> Iterator[Candidate]:
    plant = with_a_state(problem.member)
    require_stabilisable(plant)
    yield method(plant, problem.tolerance or GAMMA_TOL)


DESIGNERS = tuple(
    Designer(name, partial(_refuses, name), partial(_propose, method))
    for name, method in (("riccati", riccati), ("bilinear", bilinear))
)
