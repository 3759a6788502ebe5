"""The verdict on a multi-objective design, from the norms of its closed loop."""

from hinfbench.formats.controllers import as_controller
from hinfbench.references.norms.channels import channel_norms
from hinfbench.references.optimum.floor import member_optimum
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_design
from hinfbench.systems.requirements import Bound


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
    norms = channel_norms(case.plant, controller, case.details)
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
