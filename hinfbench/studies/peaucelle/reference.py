"""What is true of a case's plant. Every instant, repeat and form of it shares one search."""

import pickle
from functools import lru_cache

from hinfbench.contract import Case
from hinfbench.norms.worst_case import Norm, WorstCase, instability, worst_case


def unstable_member(case: Case) -> str:
    """Where the plant is unstable, in words; empty if nowhere."""
    found = _instability(pickle.dumps(case.plant))
    return found.place if found else ""


def worst_member(case: Case) -> WorstCase:
    return _worst_case(pickle.dumps(case.plant), case.parameters["norm"])


# Each case brings its own copy of the plant, so the key is its content.
@lru_cache(maxsize=4)
def _instability(plant: bytes) -> WorstCase | None:
    return instability(pickle.loads(plant))


@lru_cache(maxsize=8)
def _worst_case(plant: bytes, norm: Norm) -> WorstCase:
    return worst_case(pickle.loads(plant), norm)
