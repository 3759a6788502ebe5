"""The best γ that any controller has, and the verdict on a design."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.formats.controllers import as_controller
from hinfbench.kinds.judging import judge_value
from hinfbench.references.cache import by_content
from hinfbench.references.norms.hinf import loop_peak
from hinfbench.references.optimum.best_norm import best_gamma
from hinfbench.references.optimum.stabilisable import LIKELY, require_stabilisable
from hinfbench.study import Answer, Case, Judgement, Method, Truth, judge_design
from hinfbench.systems import GeneralisedPlant

FINEST = 1e-5
"""A loop's norm is found at least this accurately, so that tables can show five digits."""

MARGIN = 100
"""The judge's own error is this many times below what it must tell apart."""

OPTIMUM_SECONDS = 30.0
"""The time limit of one optimum. It is enough for a singular plant of some thirty states."""

_best_gamma = by_content(best_gamma)  # every realisation and tolerance of a plant shares it


@dataclass(frozen=True)
class RiccatiMethod(Method):
    """A method that can tell how its own equations are conditioned at a γ. That decides nothing."""

    conditioning: Callable[[Case, float], dict[str, float | str]] = lambda case, gamma: {}


@dataclass(frozen=True)
class LmiMethod(Method):
    """A method that can tell how sensitive its own LMI is. That decides nothing either."""

    sensitivity: Callable[[Case], Mapping[str, object]] = lambda case: {}


def truth(case: Case, method: Method) -> Truth:
    known = case.once(_optimum)
    known = replace(known, columns={**known.columns, **_described(case.plant)})
    if isinstance(method, LmiMethod) and case.parameters.get("sensitivity"):
        return replace(known, columns={**known.columns, **method.sensitivity(case)})
    level = _condition_level(case, known.reference)
    if level is None or not isinstance(method, RiccatiMethod):
        return known
    return replace(known, columns={**known.columns, **method.conditioning(case, level)})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    if method.gives != "design":
        return judge_value(method, answer.value, truth.reference, case.tolerance)
    accuracy = min(case.tolerance, case.parameters.get("gamma_tol", 1.0), FINEST) / MARGIN
    controller = as_controller(answer.design, case.plant, case.plant.dt)
    peak = double = loop_peak(case.plant, controller, precise=False)
    if not double.error <= accuracy:
        peak = loop_peak(case.plant, controller, accuracy=accuracy)
    columns: dict[str, float | str] = {
        "achieved_double": double.gain,
        "exact": peak.error < double.error,
    }
    fixed = case.parameters.keys() & {"condition_gamma", "condition_gap"}
    if isinstance(method, RiccatiMethod) and not fixed:
        columns |= method.conditioning(case, answer.value)
    if peak.error > case.tolerance:  # too many states for exact arithmetic
        achieved = peak.gain if math.isfinite(peak.error) else None
        return Judgement("unchecked", achieved=achieved, columns=columns)
    if peak.gain * (1 + 10 * FINEST) < (truth.reference or 0.0):
        columns["reference_note"] = "this verified loop is below it, so it is too high"
    verdict = judge_design(answer.value, peak.gain, truth.reference, case.tolerance)
    return replace(verdict, columns=columns)


def _described(plant: GeneralisedPlant) -> dict[str, int | str]:
    blocks = (("D12", plant.blocks.D12), ("D21", plant.blocks.D21.T))
    lacking = (name for name, D in blocks if np.linalg.matrix_rank(D) < D.shape[1])
    return {"plant_states": plant.states, "rank_lacking": " and ".join(lacking)}


def _optimum(case: Case) -> Truth:
    if case.reference is not None:
        return Truth(case.reference, True)
    if (feasible := _stabilisable(case)) is False:
        return Truth(None, False, {"reference_note": "no controller stabilises the plant"})
    best = _best_gamma(case.plant, OPTIMUM_SECONDS)
    if best.value is None:
        return Truth(None, feasible, {"reference_note": best.note})
    return Truth(best.value, True)


def _stabilisable(case: Case) -> bool | None:
    """None where double precision cannot tell."""
    try:
        require_stabilisable(case.plant)
    except NoAnswer:
        return False
    try:
        require_stabilisable(case.plant, LIKELY)
    except NoAnswer:
        return None
    return True


def _condition_level(case: Case, optimum: float | None) -> float | None:
    """The γ at which the config asks for condition numbers."""
    if optimum and "condition_gap" in case.parameters:
        return optimum * (1 + case.parameters["condition_gap"])
    return case.parameters.get("condition_gamma")
