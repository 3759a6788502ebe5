"""What is true of a polytope, and the verdict on a bound."""

import math
from dataclasses import replace

import numpy as np

from hinfbench.kinds.judging import judge_value, worst_member
from hinfbench.references.cache import by_content
from hinfbench.references.polytope.search import instability, worst_radius
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_bound, relative_error

# Every instant, repeat and form of a plant shares one search.
_instability = by_content(instability)
_worst_member = by_content(worst_member)
_worst_radius = by_content(worst_radius)


class StabilityTest(Method):
    """A method whose value bounds the spectral radius of the monodromy matrix, and no norm."""


def is_known(case: Case) -> bool:
    return len(case.plant.vertices) == 1


def unstable_member(case: Case) -> str:
    """Where the plant is unstable, in words; empty if nowhere."""
    found = _instability(case.plant)
    return found.place if found else ""


def truth(case: Case, method: Method) -> Truth:
    """On a polytope a stable plant need not meet an LMI, so "infeasible" may be no fault."""
    polytope = case.plant
    repeats = case.parameters["repeats"]
    unstable = unstable_member(case)
    feasible = is_known(case) or None
    columns = {
        "length": repeats * len(polytope.vertices[0].instants),
        "vertices": len(polytope.vertices),
    }
    if isinstance(method, StabilityTest):
        radius = float(np.float64(_worst_radius(polytope).value) ** repeats)
        return Truth(radius, False if unstable else feasible, columns | {"worst_at": unstable})
    if unstable:  # the methods refuse before they solve, so "infeasible" is no solver's merit
        return Truth(math.inf, None, columns | {"worst_at": unstable, "worst_proved": True})
    if case.reference is not None:
        return Truth(case.reference, feasible, columns)
    worst, is_proved = _worst_member(polytope, method.norm or case.parameters["norm"])
    if is_known(case):
        return Truth(worst.value, feasible, columns | {"worst_at": ""})
    found = {"worst_at": worst.place, "worst_proved": is_proved}
    return Truth(worst.value, feasible, columns | found)


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    reference = math.inf if truth.reference is None else truth.reference
    error = relative_error(answer.value, reference)
    if isinstance(method, StabilityTest):
        proved = truth.feasible is not False and reference - case.tolerance <= answer.value < 1
        return Judgement("right" if proved else "wrong", error)
    if method.gives == "exact" and not is_known(case):
        found = judge_bound(answer.value, reference, case.tolerance)
    else:
        found = judge_value(method, answer.value, reference, case.tolerance)
    if error is None:
        return found
    return replace(found, columns={"excess": math.copysign(error, answer.value - reference)})
