"""What is true of a case's plant. Every instant, repeat and form of it shares one search."""

from hinfbench.references.cache import by_content
from hinfbench.references.worst_case import WorstCase, instability, worst_case
from hinfbench.study import Case

_instability, _worst_case = by_content(instability), by_content(worst_case)


def unstable_member(case: Case) -> str:
    """Where the plant is unstable, in words; empty if nowhere."""
    found = _instability(case.plant)
    return found.place if found else ""


def worst_member(case: Case) -> WorstCase:
    return _worst_case(case.plant, case.parameters["norm"])
