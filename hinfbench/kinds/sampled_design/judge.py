"""The verdict on a sampled-data design, from the exact norm of its loop."""

from hinfbench.formats.controllers import as_controller
from hinfbench.references.norms.sampled_data import sampled_norm
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_design
from hinfbench.systems import SampledLoop
from hinfbench.systems.models import with_measurement


def truth(case: Case, method: Method) -> Truth:
    return Truth(case.reference)


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    controller = as_controller(answer.design, case.plant, case.parameters["h"])
    achieved = sampled_norm(SampledLoop(with_measurement(case.plant), controller)).value
    return judge_design(answer.value, achieved, truth.reference, case.tolerance)
