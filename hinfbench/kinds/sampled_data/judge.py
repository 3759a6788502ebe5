"""The exact norm of a sampled-data loop, and the verdict on an approximation of it."""

import math
import statistics
import timeit
from dataclasses import replace

from hinfbench.kinds.judging import judge_value
from hinfbench.references.cache import by_content
from hinfbench.references.norms.sampled_data import sampled_gain, sampled_norm, spectral_radius
from hinfbench.solvers import solver_function
from hinfbench.study import Answer, Case, Judgement, Method, Truth
from hinfbench.systems import SampledLoop


@by_content  # a sweep over N asks about the same loops again
def _exact(loop: SampledLoop, frequency: float | None) -> tuple[float | None, float]:
    if frequency is None:
        norm = sampled_norm(loop)
        return norm.value, norm.spectral_radius
    radius = spectral_radius(loop)
    return sampled_gain(loop, frequency) if radius < 1 else math.inf, radius


def truth(case: Case, method: Method) -> Truth:
    exact, radius = _exact(case.plant, case.parameters.get("frequency"))
    reference = exact if case.reference is None else case.reference
    return Truth(reference, exact != math.inf, {"spectral_radius": radius})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    """An answer with bounds is right when every pair of them encloses the reference."""
    reference, given = truth.reference, answer.columns
    judged = judge_value(method, answer.value, reference, case.tolerance)
    if reference is not None and "lower" in given and "upper" in given:
        slack = case.tolerance * (reference or 1.0)
        lower = max(given["lower"], given.get("sharp_lower", 0))
        upper = min(given["upper"], given.get("sharp_upper", math.inf))
        encloses = math.isfinite(reference) and lower - slack <= reference <= upper + slack
        judged = replace(judged, verdict="right" if encloses else "wrong")
    return replace(judged, columns={"median_s": _median_time(case, method)})


def _median_time(case: Case, method: Method) -> float | None:
    if method.needs_solver or not case.details.timings:
        return None

    def once() -> None:
        method.run(method.build(case) if method.build else case, solver_function())

    return float(
        f"{statistics.median(timeit.repeat(once, repeat=case.details.timings, number=1)):.3g}"
    )
