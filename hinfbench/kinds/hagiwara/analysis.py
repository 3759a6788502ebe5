"""Kind `sampled-data`: the H∞ norm of a sampled-data loop, or its gain at one frequency."""

import math
import statistics
import timeit
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from hinfbench.errors import NoAnswer, unknown
from hinfbench.kinds.hagiwara.claims import ANALYSIS_CLAIMS
from hinfbench.kinds.hagiwara.figures import analysis_figures
from hinfbench.kinds.hagiwara.tables import analysis_tables
from hinfbench.references.cache import by_content
from hinfbench.references.hinf import loop_peak
from hinfbench.references.sampled_data import sampled_gain, sampled_norm, spectral_radius
from hinfbench.solvers import Solve, solver_function
from hinfbench.study import (
    Answer,
    Case,
    Experiment,
    Judgement,
    Kind,
    Method,
    Parameter,
    Point,
    Settings,
    Truth,
    judge_exact,
    relative_error,
)
from hinfbench.systems import GeneralisedPlant, SampledLoop, close_loop, describe, fsfh

PARTS = Parameter("N", int, default=4, minimum=1, maximum=2000)


class SampledSettings(Settings):
    """`timings` is the number of repeats behind `median_s`; `largest_N` is by method."""

    timings: int = Field(0, ge=0, le=1000)
    largest_N: dict[str, PositiveInt] = Field(default_factory=dict)


class Details(NamedTuple):
    timings: int
    left_out: tuple[str, ...]


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    loop, settings = experiment.plant(point, discrete=False), experiment.settings
    if not isinstance(loop, SampledLoop):
        raise experiment.error(
            "kind sampled-data needs a continuous-time generalised plant with a controller that "
            f"has dt or tustin, and this is {describe(loop)}",
            "plant",
        )
    names = [method.name for method in METHODS]
    for name in settings.largest_N:
        if name.lower() not in names:
            raise experiment.error(unknown("method", name, names), "largest_N", name)
    # Where a sweep moves the loop, its unstable points are rows.
    if not experiment.sweeps_plant() and (radius := spectral_radius(loop)) >= 1:
        raise experiment.error(_unstable(radius), "plant")
    left_out = tuple(name.lower() for name, N in settings.largest_N.items() if point["N"] > N)
    yield Case(point, loop, Details(settings.timings, left_out))


def _unstable(radius: float) -> str:
    return f"the loop is unstable (spectral radius {radius:.7g}), so it has no H∞ norm"


def _gain(discrete: GeneralisedPlant, case: Case) -> float:
    loop, frequency = case.plant, case.parameters.get("frequency")
    A, B, C, D = close_loop(discrete, loop.controller).matrices
    radius = np.abs(np.linalg.eigvals(A)).max(initial=0)
    if radius >= 1:
        gain = math.inf
    elif frequency is None:
        # Exact arithmetic would be timed, and cannot undo the discretisation's own rounding.
        gain = loop_peak(discrete, loop.controller, precise=False).gain
    else:
        point = np.exp(1j * frequency * loop.h) * np.eye(len(A))
        gain = float(np.linalg.norm(C @ np.linalg.solve(point - A, B) + D, 2))
    if math.isinf(gain):
        raise NoAnswer(_unstable(radius), "infeasible")
    return gain


def _size(discrete: GeneralisedPlant) -> dict[str, int]:
    return {"inputs": discrete.disturbances, "outputs": discrete.errors}


def conventional(case: Case, solve: Solve) -> Answer:
    discrete = fsfh.conventional(case.plant.plant, case.plant.h, case.parameters["N"])
    return Answer(_gain(discrete, case), columns=_size(discrete))


def modified(case: Case, solve: Solve) -> Answer:
    discretised = fsfh.modified(case.plant.plant, case.plant.h, case.parameters["N"])
    gain = _gain(discretised.plant, case)
    columns = dict(zip(("lower", "upper"), discretised.bounds(gain), strict=True))
    if not discretised.feedthrough:
        columns["sharp_lower"], columns["sharp_upper"] = discretised.best_bounds(gain)
    return Answer(
        gain, columns=columns | {"hs_error": discretised.error} | _size(discretised.plant)
    )


@by_content  # a sweep over N asks about the same loops again
def _exact(loop: SampledLoop, frequency: float | None) -> tuple[float | None, float]:
    if frequency is None:
        return (norm := sampled_norm(loop)).value, norm.spectral_radius
    radius = spectral_radius(loop)
    return sampled_gain(loop, frequency) if radius < 1 else math.inf, radius


def truth(case: Case, method: Method) -> Truth:
    exact, radius = _exact(case.plant, case.parameters.get("frequency"))
    reference = exact if case.reference is None else case.reference
    return Truth(reference, exact != math.inf, {"spectral_radius": radius})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    """Bounds are right when every pair encloses the reference. A plug-in without any is exact."""
    reference, given = truth.reference, answer.columns
    timed = {"median_s": _median_time(case, method)}
    if reference is None or method.name == "conventional":
        return Judgement("unchecked", relative_error(answer.value, reference), columns=timed)
    judged = judge_exact(answer.value, reference, case.tolerance)
    if "lower" not in given or "upper" not in given:
        return Judgement(judged.verdict, judged.rel_error, columns=timed)
    slack = case.tolerance * (reference or 1.0)
    lower = max(given["lower"], given.get("sharp_lower", 0))
    upper = min(given["upper"], given.get("sharp_upper", math.inf))
    encloses = math.isfinite(reference) and lower - slack <= reference <= upper + slack
    return Judgement("right" if encloses else "wrong", judged.rel_error, columns=timed)


def _median_time(case: Case, method: Method) -> float | None:
    if method.needs_solver or not case.details.timings:
        return None

    def once() -> None:
        method.run(method.build(case) if method.build else case, solver_function())

    return float(
        f"{statistics.median(timeit.repeat(once, repeat=case.details.timings, number=1)):.3g}"
    )


def _applies(name: str, case: Case) -> bool:
    return name not in case.details.left_out


METHODS = tuple(
    Method(run.__name__, run, needs_solver=False, applies=partial(_applies, run.__name__))
    for run in (conventional, modified)
)

SAMPLED_DATA = Kind(
    "sampled-data",
    METHODS,
    cases,
    truth,
    judge,
    lambda results: (*analysis_figures(results), *analysis_tables(results)),
    parameters=(PARTS, Parameter("frequency", minimum=0)),
    columns={
        "lower": "the lower bound of (55) or (56)",
        "upper": "the upper bound of (55) or (56)",
        "sharp_lower": "the lower bound of (57), where D11 = 0",
        "sharp_upper": "the upper bound of (57), where D11 = 0",
        "hs_error": "‖E′‖_HS, the Hilbert–Schmidt norm of what the approximation leaves out",
        "inputs": "the discretised plant's disturbances",
        "outputs": "the discretised plant's performance outputs",
        "spectral_radius": "of the loop at the sampling instants",
        "median_s": "the median time of `timings` further runs",
    },
    settings=SampledSettings,
)
