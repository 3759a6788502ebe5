"""The verdict on a robust gain, from the worst H2 norm found over the polytope."""

from dataclasses import replace

from hinfbench.errors import NoAnswer
from hinfbench.formats.controllers import as_controller
from hinfbench.kinds.judging import worst_member
from hinfbench.references.optimum.floor import member_optimum
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_design
from hinfbench.systems.requirements import H2


def truth(case: Case, method: Method) -> Truth:
    """The lower bound takes longer than an LMI does, so only the tuner's rows have it."""
    if method.name == "tuned":
        bound = max(member_optimum(vertex, H2) for vertex in case.plant.vertices)
        return Truth(case.reference, case.details.feasible, {"lower_bound": bound or None})
    return Truth(case.reference, None if case.parameters["margin"] else case.details.feasible)


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    plant = case.plant.vertices[0]
    gain = as_controller(answer.design, plant, plant.dt)
    if gain.states:
        raise NoAnswer("the design must be a static gain")
    worst, is_proved = worst_member(case.plant.mapped(lambda own: own.closed(gain)), "h2")
    found = judge_design(answer.value, worst.value, truth.reference, case.tolerance)
    return replace(found, columns={"worst_at": worst.place, "worst_proved": is_proved})
