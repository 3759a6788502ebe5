"""The best that any controller can do, and the verdict on a design, from its loop's analysis."""

import math
from dataclasses import dataclass, replace

from hinfbench.analysis import Care, analyse
from hinfbench.errors import InputError, NoAnswer
from hinfbench.formats.controllers import as_controller
from hinfbench.references.cache import by_content
from hinfbench.references.optimum.floor import member_optimum
from hinfbench.references.polytope.enclosure import GAP, QUICK_EFFORT
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_design
from hinfbench.systems import Periodic, StateSpace
from hinfbench.systems.loops import Loop
from hinfbench.systems.requirements import Requirements
from hinfbench.systems.structures import Structure

MOST_VERTICES = 16
_member_optimum = by_content(member_optimum)


@dataclass(frozen=True)
class Asked:
    """`formulas` tell apart two families with the same vertices, for the rows' keys."""

    requirements: Requirements
    structure: Structure
    seed: int
    formulas: tuple[str, ...]


def truth(case: Case, method: Method) -> Truth:
    requirements: Requirements = case.details.requirements
    least = requirements.minimised
    corners = case.plant.corners[:MOST_VERTICES]
    bound = max((_member_optimum(own, channel) for own in corners for channel in least), default=0)
    if case.reference is None and requirements.is_one_norm and not case.plant.is_uncertain:
        return Truth(bound or None)
    return Truth(case.reference, None, {"lower_bound": bound or None})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    K = answer.design
    first = case.plant.corners[0]
    requirements: Requirements = case.details.requirements
    if not isinstance(K, StateSpace | Periodic):
        K = as_controller(K, first, first.dt)
    try:
        care = Care(accuracy=1e-7, effort=10 * QUICK_EFFORT)
        found = analyse(Loop(case.plant, K), requirements, care)
    except InputError as error:
        raise NoAnswer(error.cause) from None
    if found.stable is False:
        return judge_design(answer.value, math.inf, truth.reference, case.tolerance)
    worst = found.norms[found.decisive(requirements)]
    verdict = judge_design(answer.value, worst.value, truth.reference, case.tolerance)
    if not found.keeps_the_bounds(requirements, case.tolerance):
        verdict = replace(verdict, verdict="wrong")
    if not case.plant.is_uncertain:
        return verdict
    is_proved = worst.bound <= worst.value * (1 + GAP)
    return replace(verdict, columns={"worst_at": worst.place, "worst_proved": is_proved})
