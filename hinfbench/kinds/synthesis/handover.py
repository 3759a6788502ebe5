"""One rule for what a method checks before it hands a controller over."""

from collections.abc import Callable
from functools import partial

from hinfbench.design.candidate import Candidate
from hinfbench.design.riccati.bisection import FAILURES
from hinfbench.references.norms.hinf import loop_peak
from hinfbench.study import Case, Parameter
from hinfbench.systems import GeneralisedPlant

VERIFICATION = Parameter("verification", str, choices=("own", "none", "loop"))

SLACK = 1e-5
"""A loop passes up to this far above its claim, and its norm is found ten times as accurately."""

Check = Callable[[Candidate], bool]


def check_of(case: Case, plant: GeneralisedPlant) -> Check | None:
    """None where each method keeps to its own."""
    rule = case.parameters.get(VERIFICATION.name, "own")
    if rule == "none":
        return lambda candidate: True
    if rule == "loop":
        return partial(keeps_its_claim, plant)
    return None


def keeps_its_claim(plant: GeneralisedPlant, candidate: Candidate) -> bool:
    try:
        peak = loop_peak(plant, candidate.controller, accuracy=SLACK / 10)
    except FAILURES:
        return False
    return peak.gain <= candidate.gamma * (1 + SLACK)
