"""The true norm or worst case of a plant, and the verdict on a value."""

import math
from dataclasses import replace

from hinfbench.kinds.judging import judge_value, worst_member
from hinfbench.references.norms.h2 import system_h2
from hinfbench.references.norms.hinf import hinf_peak
from hinfbench.references.norms.stability import is_clearly_stable
from hinfbench.study import Answer, Case, Judgement, Method, Truth
from hinfbench.systems.requirements import Norm


def _worst(case: Case, norm: Norm) -> tuple[float, dict[str, object]]:
    if case.plant.is_uncertain:
        worst, is_proved = worst_member(case.plant, norm)
        return worst.value, {"worst_at": worst.place, "worst_proved": is_proved}
    if not is_clearly_stable(case.plant):
        return math.inf, {"worst_at": "unstable"}
    return system_h2(case.plant) if norm == "h2" else hinf_peak(case.plant).gain, {"worst_at": None}


def truth(case: Case, method: Method) -> Truth:
    """A plug-in that declares no norm measures H2 if its name ends in `h2`, and else H∞."""
    norm = method.norm or ("h2" if method.name.lower().endswith("h2") else "hinf")
    value, columns = case.once(_worst, norm)
    vertices = len(case.plant.corners)
    feasible = None  # a bound may fail to exist although the norm does
    if math.isinf(value):
        feasible = False
    elif vertices == 1 and method.gives != "bound":
        feasible = True
    return Truth(value, feasible, {"norm": norm, "vertices": vertices, **columns})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    if len(case.plant.corners) > 1 and method.gives != "approximation":
        method = replace(method, gives="bound")
    return judge_value(method, answer.value, truth.reference, case.tolerance)
