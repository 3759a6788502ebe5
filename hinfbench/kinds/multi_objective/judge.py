"""The verdict on a multi-objective design, from the norms of its closed loop."""

import math

from hinfbench.analysis import Care, analyse
from hinfbench.errors import InputError
from hinfbench.formats.controllers import as_controller
from hinfbench.references.optimum.floor import member_optimum
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_design
from hinfbench.systems import StateSpace
from hinfbench.systems.loops import Loop
from hinfbench.systems.requirements import Bound, Requirements


def truth(case: Case, method: Method) -> Truth:
    """The lower bound takes longer than an LMI does, so only the tuner's rows have it."""
    if method.name != "tuned":
        return Truth(case.reference)
    least = (channel for channel in case.details if channel.bound == "least")
    bound = max(member_optimum(case.plant, channel) for channel in least)
    return Truth(case.reference, None, {"lower_bound": bound or None})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    """Right when the loop is stable and every channel keeps its bound."""
    controller = as_controller(answer.design, case.plant, case.plant.dt)
    norms = _channel_norms(case, controller)
    pairs = list(zip((channel.bound for channel in case.details), norms, strict=True))

    def largest(bound: Bound | None) -> float | None:
        return max((norm for own, norm in pairs if own == bound), default=None)

    found = judge_design(answer.value, largest("least") or 0.0, truth.reference, case.tolerance)
    kept = all(isinstance(own, str) or norm <= own * (1 + case.tolerance) for own, norm in pairs)
    columns = {
        "channel_norms": " ".join(map(repr, map(float, norms))),
        "b_achieved": largest(
            "least" if case.parameters["minimised"] == "b" else case.parameters.get("b")
        ),
    }
    return Judgement(found.verdict if kept else "wrong", found.rel_error, found.achieved, columns)


def _channel_norms(case: Case, controller: StateSpace) -> list[float]:
    """All are infinite where the loop is unstable or ill-posed."""
    infinite = [math.inf] * len(case.details)
    try:
        loop = Loop(case.plant, controller)
        found = analyse(loop, Requirements(case.details), Care(accuracy=1e-8))
    except InputError:
        return infinite
    return [found.norms[channel].value for channel in case.details] if found.stable else infinite
