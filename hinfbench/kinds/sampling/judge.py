"""The true norm of a sampled plant, and the verdict on a value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from hinfbench.kinds.judging import judge_value
from hinfbench.references.norms.hinf import hinf_peak
from hinfbench.study import Answer, Case, Judgement, Method, Truth


@dataclass(frozen=True)
class DiagnosedMethod(Method):
    """A method that can tell how its own LMI is conditioned. That decides no verdict."""

    diagnosis: Callable[[Case], Mapping[str, object]] = lambda case: {}


def _norm(case: Case) -> float:
    return hinf_peak(case.plant).gain if case.reference is None else case.reference


def truth(case: Case, method: Method) -> Truth:
    columns = method.diagnosis(case) if isinstance(method, DiagnosedMethod) else {}
    return Truth(case.once(_norm), True, columns)


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    return judge_value(method, answer.value, truth.reference, case.tolerance)
