"""The worst member of a family, as the kinds' judges need it: proved where that is quick."""

import math

from hinfbench.references.polytope.enclosure import GAP, QUICK_EFFORT, Family
from hinfbench.references.polytope.search import WorstMember, worst_case
from hinfbench.systems import PlantSet
from hinfbench.systems.requirements import Norm

_ROUNDING = 1e-9
"""A member replaces the search's only if it is worse by more than this share."""


def worst_member(plants: PlantSet, norm: Norm) -> tuple[WorstMember, bool]:
    """The worse of the search's and the proof's, and whether none is more than `GAP` above it.

    The effort is a count and not a time, so the answer does not depend on the machine's speed.
    """
    worst = worst_case(plants, norm)
    if not plants.is_uncertain or math.isinf(worst.value):
        return worst, True
    for found in Family(plants, QUICK_EFFORT).norms(norm):
        if found.member.value > worst.value * (1 + _ROUNDING):
            worst = found.member
        if found.upper <= worst.value * (1 + GAP):
            return worst, True
    return worst, False
