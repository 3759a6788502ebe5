"""Sampled-data design on one discretisation (Hagiwara and Okada, Remark 1)."""

from collections.abc import Callable
from dataclasses import replace

from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.problem import DesignProblem
from hinfbench.design.result import Design
from hinfbench.design.sampled.fsfh import Modified, modified
from hinfbench.errors import NoAnswer
from hinfbench.references.optimum.stabilisable import require_stabilisable
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.models import require_filtered_measurement

KEPT_FINDINGS = ("method", "parameters", "starts", "starts_near_best")
MOST_SIGNALS = 400
"""N stops growing when Π_N has this many inputs and outputs: the cost is their number cubed."""

MOST_LMI_SIGNALS = 60
MOST_PARTS = 4096


def refuses_to_sample(problem: DesignProblem) -> str:
    if problem.plants.is_uncertain:
        return "a sampled-data design is for one known plant: give a discrete one with its dt"
    if not problem.requirements.is_one_norm or problem.norm == "h2":
        return "a sampled-data design is for the H∞ norm from all of w to all of z"
    if problem.gamma or problem.relax:
        return f"{problem.asks_for_tuning} is not for a sampled-data design"
    return ""


def refined(
    problem: DesignProblem, designed: Callable[[DesignProblem], Design], is_by_lmi: bool
) -> Candidate:
    """A discrete controller for the continuous plant, from designs for its discretisations.

    N is raised until the bounds are within the tolerance of each other, or Π_N gets too large.
    The claim is the upper bound, (56) or (57), at the γ that the controller was built for.
    """
    plant = problem.member
    h = problem.sample
    tolerance = problem.tolerance or GAMMA_TOL
    assert h is not None
    require_filtered_measurement(plant)
    require_stabilisable(plant)
    is_costly = is_by_lmi or problem.beyond_the_standard
    limit = MOST_LMI_SIGNALS if is_costly else MOST_SIGNALS

    def on(own: Modified) -> Design:
        try:
            return designed(replace(problem, plants=own.plant, sample=None, floor=own.feedthrough))
        except NoAnswer as failure:
            raise NoAnswer(f"sampled with period {h:g}, {failure}", failure.status) from None

    N, discretised = _coarsest(plant, h)
    design = on(discretised)
    while True:
        finer, fine = N, discretised
        while _width(fine, design.claimed) > tolerance and 2 * _signals(fine) <= limit:
            finer *= 2
            fine = modified(plant, h, finer)
        if finer == N:
            break
        N, discretised, design = finer, fine, on(fine)
    findings = {key: getattr(design, key) for key in KEPT_FINDINGS}
    findings["route"] = "; ".join(filter(None, (f"modified FSFH with N = {N}", design.route)))
    findings["note"] = "no test gives it for a sampled-data loop"
    return Candidate(discretised.best_bounds(design.claimed)[1], design.controller, {}, findings)


def _coarsest(plant: GeneralisedPlant, h: float) -> tuple[int, Modified]:
    """The least power of two whose parts are short enough to integrate over."""
    N = 1
    while True:
        try:
            return N, modified(plant, h, N)
        except NoAnswer:
            N *= 2
            if N * plant.states > MOST_PARTS:
                raise NoAnswer(
                    f"the plant's modes are too fast for the sampling period {h:g}"
                ) from None


def _width(discretised: Modified, gamma: float) -> float:
    lower, upper = discretised.best_bounds(gamma)
    return 1 - lower / upper if upper else 0.0


def _signals(discretised: Modified) -> int:
    return discretised.plant.disturbances + discretised.plant.errors
