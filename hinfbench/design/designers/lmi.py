"""The designs by LMIs: output feedback, channels, and robust or periodic state feedback."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

from hinfbench.budget import Budget
from hinfbench.design.candidate import Candidate
from hinfbench.design.lmi.output_feedback import PlantLmis, lmi
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.systems import GeneralisedPlant, PlantSet
from hinfbench.systems.algebra import with_a_state
from hinfbench.systems.requirements import ANYWHERE
from hinfbench.systems.structures import FREE, PeriodicGain

if TYPE_CHECKING:
    from hinfbench.solvers import Solve


def refuses(problem: DesignProblem) -> str:
    reason = _reason(problem)
    return f"the method lmi is not for {reason}; the default method is" if reason else ""


def _reason(problem: DesignProblem) -> str:
    plants, member = problem.plants, problem.member
    has_region = problem.requirements.region != ANYWHERE
    if problem.asks_for_tuning:
        return problem.asks_for_tuning
    if isinstance(plants, PlantSet) and not plants.is_affine:
        return "a family whose parameters do not enter affinely"
    if has_region and (member.dt or problem.sample):
        return "a region of poles in discrete time"
    if isinstance(problem.structure, PeriodicGain):
        return ""
    if problem.structure != FREE:
        return "a controller of a given order or structure"
    if not problem.requirements.is_one_norm:
        if plants.is_uncertain:
            return "channels on an uncertain plant"
        return "" if member.dt else "channels in continuous time"
    if member.nmeas and plants.is_uncertain:
        return "an uncertain plant with measurements"
    if member.nmeas and has_region:
        return "a region of poles under output feedback"
    if member.nmeas and problem.norm == "h2":
        return "the objective h2 under output feedback"
    return ""


def propose(problem: DesignProblem, solve: "Solve", budget: Budget) -> Iterator[Candidate]:
    if not problem.requirements.is_one_norm:
        from hinfbench.design.lmi.channels import best_for_channels

        yield best_for_channels(problem, solve, budget)
    elif problem.beyond_the_standard or problem.norm == "h2":
        from hinfbench.design.lmi.gains import best_gain

        yield best_gain(problem, solve, budget)
    else:
        yield lmi(formulated(problem.member), solve, problem.tolerance, problem.handover)


@lru_cache(maxsize=1)
def formulated(plant: GeneralisedPlant) -> PlantLmis:
    """Remembered, so that the solvers of a study share one compiled problem."""
    return PlantLmis.of(with_a_state(plant))


LMI = Designer("lmi", refuses, propose, needs_solver=True)
DESIGNERS = (LMI,)
