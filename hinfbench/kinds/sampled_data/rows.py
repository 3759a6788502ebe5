"""The cases and methods of kind `sampled-data`."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from hinfbench.design.sampled import fsfh, fsfh_variants
from hinfbench.errors import NoAnswer, unknown
from hinfbench.references.norms.hinf import loop_peak
from hinfbench.references.norms.sampled_data import spectral_radius
from hinfbench.solvers import Solve
from hinfbench.study import Answer, Case, Experiment, Method, Point, Settings
from hinfbench.systems import GeneralisedPlant, SampledLoop, closed_loop


class SampledSettings(Settings):
    """`timings` is the number of repeats behind `median_s`; `largest_N` is by method."""

    timings: int = Field(0, ge=0, le=1000)
    largest_N: dict[str, PositiveInt] = Field(default_factory=dict)


class LoopDetails(NamedTuple):
    timings: int
    left_out: tuple[str, ...]


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    loop = experiment.plant(point, discrete=False)
    settings = experiment.settings
    if not isinstance(loop, SampledLoop):
        raise experiment.error(
            "kind sampled-data needs a continuous-time generalised plant with a controller that "
            f"has dt or tustin, and this is {loop.description}",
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
    yield Case(point, loop, LoopDetails(settings.timings, left_out))


def _unstable(radius: float) -> str:
    return f"the loop is unstable (spectral radius {radius:.7g}), so it has no H∞ norm"


def _gain(discrete: GeneralisedPlant, case: Case) -> float:
    loop = case.plant
    frequency = case.parameters.get("frequency")
    A, B, C, D = closed_loop(discrete, loop.controller).matrices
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


def conventional_answer(case: Case, solve: Solve) -> Answer:
    discrete = fsfh.conventional(case.plant.plant, case.plant.h, case.parameters["N"])
    return Answer(_gain(discrete, case), columns=_size(discrete))


def _modified(
    discretise: Callable[[GeneralisedPlant, float, int], fsfh.Modified], case: Case, solve: Solve
) -> Answer:
    discretised = discretise(case.plant.plant, case.plant.h, case.parameters["N"])
    gain = _gain(discretised.plant, case)
    lower, upper = discretised.bounds(gain)
    columns = {
        "lower": lower,
        "upper": upper,
        "hs_error": discretised.hs_error,
        "operator_error": discretised.operator_error,
    }
    if discretised.sharp:
        columns["sharp_lower"], columns["sharp_upper"] = discretised.best_bounds(gain)
    return Answer(gain, columns=columns | _size(discretised.plant))


def _applies(name: str, case: Case) -> bool:
    return name not in case.details.left_out


_QUESTIONS = {"modified-gramians": "what the Gramians lose"}
"""It is here to be measured, so advice must not offer it beside the others."""

METHODS = tuple(
    Method(
        name,
        run,
        needs_solver=False,
        applies=partial(_applies, name),
        gives="approximation",
        norm="hinf",
        question=_QUESTIONS.get(name, ""),
    )
    for name, run in (
        ("conventional", conventional_answer),
        ("modified", partial(_modified, fsfh.modified)),
        ("modified-operator", partial(_modified, fsfh_variants.least_operator_norm)),
        ("modified-gramians", partial(_modified, fsfh_variants.by_gramians)),
    )
)
