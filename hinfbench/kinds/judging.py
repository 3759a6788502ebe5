"""What the judges of several kinds share."""

import math

from hinfbench.references.polytope.enclosure import GAP, QUICK_EFFORT, Family
from hinfbench.references.polytope.search import WorstMember, search_worst
from hinfbench.study import Judgement, Method, judge_bound, judge_exact, relative_error
from hinfbench.systems import PlantSet
from hinfbench.systems.requirements import Norm

_ROUNDING = 1e-9
"""A member replaces the search's only if it is worse by more than this share."""


def worst_member(plants: PlantSet, norm: Norm) -> tuple[WorstMember, bool]:
    """The worse of the search's and the proof's, and whether none is more than `GAP` above it.

    The effort is a count and not a time, so the answer does not depend on the machine's speed.
    """
    worst = search_worst(plants, norm)
    if not plants.is_uncertain or math.isinf(worst.value):
        return worst, True
    for found in Family(plants, QUICK_EFFORT).norms(norm):
        if found.member.value > worst.value * (1 + _ROUNDING):
            worst = found.member
        if found.upper <= worst.value * (1 + GAP):
            return worst, True
    return worst, False


def judge_value(
    method: Method, value: float, reference: float | None, tolerance: float
) -> Judgement:
    """For kinds that analyse: a bound may be loose, and an approximation promises nothing."""
    if reference is None or method.gives == "approximation":
        return Judgement("unchecked", relative_error(value, reference))
    rule = judge_bound if method.gives == "bound" else judge_exact
    return rule(value, reference, tolerance)
