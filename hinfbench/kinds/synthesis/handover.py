"""One rule for what a method checks before it hands a controller over."""

from collections.abc import Callable
from functools import partial

from hinfbench.design.candidate import Candidate
from hinfbench.design.riccati.bisection import FAILURES, WIDEST_STEP, attempt, steps_back
from hinfbench.errors import NoAnswer
from hinfbench.references.norms.hinf import loop_peak
from hinfbench.study import Case, Parameter
from hinfbench.systems import GeneralisedPlant

VERIFICATION = Parameter("verification", str, choices=("own", "none", "loop"))

SLACK = 1e-5
"""A loop passes up to this far above its claim, and its norm is found ten times as accurately."""

Check = Callable[[Candidate], bool]
AtLevel = Callable[[GeneralisedPlant, float], Candidate]


def check_of(case: Case, plant: GeneralisedPlant) -> Check | None:
    """None where each method keeps to its own."""
    checks: dict[str, Check] = {"none": lambda _: True, "loop": partial(keeps_its_claim, plant)}
    return checks.get(case.parameters.get(VERIFICATION.name, "own"))


def keeps_its_claim(plant: GeneralisedPlant, candidate: Candidate) -> bool:
    try:
        peak = loop_peak(plant, candidate.controller, accuracy=SLACK / 10)
    except FAILURES:
        return False
    return peak.gain <= candidate.gamma * (1 + SLACK)


def handed_over(
    plant: GeneralisedPlant, least: Candidate, at: AtLevel, first_step: float, passes: Check
) -> Candidate:
    """A bisection's result, or else the first to pass on the steps that the LMI method takes."""
    if passes(least):
        return least
    for step in steps_back(plant, least.gamma, first_step):
        candidate = attempt(partial(at, plant), least.gamma + step)
        if candidate and passes(candidate):
            return candidate
    raise NoAnswer(
        f"the bisection ends at γ = {least.gamma:.6g}, but no controller can be handed over, up to "
        f"{WIDEST_STEP:.0%} above that",
        columns={name: size for name, size in least.measures.items() if name.startswith("norm_")},
    )
