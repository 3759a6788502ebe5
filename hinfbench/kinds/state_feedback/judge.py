"""The verdict on a robust gain, from the worst H2 norm found over the polytope."""

from dataclasses import replace

from hinfbench.errors import NoAnswer
from hinfbench.formats.controllers import as_controller
from hinfbench.references.polytope.search import worst_loop
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_design


def truth(case: Case, method: Method) -> Truth:
    return Truth(case.reference, None if case.parameters["margin"] else case.details.feasible)


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    plant = case.plant.vertices[0]
    gain = as_controller(answer.design, plant, plant.dt)
    if gain.states:
        raise NoAnswer("the design must be a static gain")
    worst = worst_loop(case.plant, gain, "h2")
    found = judge_design(answer.value, worst.value, truth.reference, case.tolerance)
    return replace(found, columns={"worst_at": worst.place})
