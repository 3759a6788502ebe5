"""The one verification: a candidate's loop is analysed, and held against the requirements."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from hinfbench.analysis import Analysis, Care, FoundNorm, analyse
from hinfbench.budget import Budget
from hinfbench.design.candidate import Candidate
from hinfbench.design.problem import DesignProblem
from hinfbench.design.result import Design
from hinfbench.errors import InputError, NoAnswer
from hinfbench.systems import PlantSet
from hinfbench.systems.loops import Controller, Loop
from hinfbench.systems.requirements import ANYWHERE, Channel, Norm

if TYPE_CHECKING:
    from hinfbench.solvers import Solve

ACCURACY, KEPT = 1e-6, 1 + 1e-4
"""That of a verified norm; and how far above a solver's bound it may be."""

_analysed: WeakKeyDictionary[Controller, tuple[DesignProblem, Analysis]] = WeakKeyDictionary()


def lmi_bound(solve: "Solve", plants: PlantSet, norm: Norm, worst: float) -> float:
    from hinfbench.lmi.polytope_bounds import bound_by_lmis

    return bound_by_lmis(plants, norm, worst, solve)


def analysed(problem: DesignProblem, K: Controller, solve: "Solve", budget: Budget) -> Analysis:
    """Remembered, since a method that screens its own candidates asks first."""
    if K not in _analysed or _analysed[K][0] is not problem:
        accuracy = min(ACCURACY, (problem.tolerance or 1) / 10)
        care = Care(budget, accuracy, lmi_bound=partial(lmi_bound, solve))
        try:
            found = analyse(Loop(problem.plants, K), problem.requirements, care)
        except InputError as error:
            raise NoAnswer(error.cause) from None
        _analysed[K] = problem, found
    return _analysed[K][1]


def verify(problem: DesignProblem, candidate: Candidate, solve: "Solve", budget: Budget) -> Design:
    """Raises `NoAnswer` if a loop is unstable, or breaks a bound or the region."""
    found = analysed(problem, candidate.controller, solve, budget)
    _require_stability_and_region(problem, candidate, found)
    channels = problem.requirements.channels
    norms = _norms_within_their_bounds(channels, found)
    claim = _claim(problem, candidate, found)
    bounds = [_bound_of(channel, claim) for channel in channels]
    decisive = found.decisive(problem.requirements)
    achieved = float(found.norms[decisive].value)
    if problem.gamma and achieved > problem.gamma * (1 + 10 * ACCURACY):
        raise NoAnswer(f"its norm is {achieved:.6g}, above gamma")
    fields = {"method": "", "objective": decisive.norm, **candidate.findings}
    if fields.get("optimum"):  # a norm is below it by no more than either's accuracy
        fields["optimum"] = min(fields["optimum"], achieved)
    if not problem.requirements.is_one_norm:
        fields["channels"] = tuple(zip(bounds, (float(norm.value) for norm in norms), strict=True))
    claimed = claim if isinstance(decisive.bound, str) else decisive.bound
    design = Design(candidate.controller, float(claimed), achieved, **fields)
    if not problem.plants.is_uncertain:
        return design
    is_proved = bool(found.stable or candidate.is_proved)
    design = replace(design, stability_proved=is_proved, worst_at=found.worst_at)
    if candidate.is_proved:
        return design
    if any(bound and norm.bound > bound for norm, bound in zip(norms, bounds, strict=True)):
        design = design.noted("the channels' bounds hold at each member tried, and are not proved")
    if problem.requirements.region != ANYWHERE and not found.in_region:
        design = design.noted("the region holds the poles of each member tried, and is not proved")
    return design


def _require_stability_and_region(
    problem: DesignProblem, candidate: Candidate, found: Analysis
) -> None:
    where = ""
    if isinstance(problem.plants, PlantSet) and found.worst is not None:
        where = f" at {problem.plants.place(found.worst)}"
    if found.stable is False:
        claim = "" if math.isnan(candidate.gamma) else f"it claims γ = {candidate.gamma:.6g}, but "
        raise NoAnswer(f"{claim}its controller does not stabilise the plant{where}")
    if found.in_region is False:
        raise NoAnswer(f"a pole is outside the region{where}")


def _norms_within_their_bounds(channels: Sequence[Channel], found: Analysis) -> list[FoundNorm]:
    if not all(channel in found.norms for channel in channels):
        raise NoAnswer("the time limit was reached before its loop was verified", "timeout")
    norms = [found.norms[channel] for channel in channels]
    for number, (channel, norm) in enumerate(zip(channels, norms, strict=True), 1):
        if math.isinf(norm.value):
            raise NoAnswer("w reaches z directly, so in continuous time the H2 norm is infinite")
        if not isinstance(channel.bound, str) and norm.value > channel.bound:
            raise NoAnswer(
                f"channel {number} has the norm {norm.value:.6g}, above {channel.bound:g}"
            )
    return norms


def _claim(problem: DesignProblem, candidate: Candidate, found: Analysis) -> float:
    """The bound on the minimised channels. On a family it is a proved one: the method's own if
    that is proved, or else the analysis's."""
    minimised = [found.norms[channel] for channel in problem.requirements.minimised]
    achieved = max((norm.value for norm in minimised), default=0.0)
    bound = max((norm.bound for norm in minimised), default=0.0)
    if math.isnan(candidate.gamma):
        return bound if problem.plants.is_uncertain else achieved
    if not problem.plants.is_uncertain:
        return candidate.gamma
    return max(candidate.gamma, achieved if candidate.is_proved else bound)


def _bound_of(channel: Channel, claim: float) -> float | None:
    if not isinstance(channel.bound, str):
        return channel.bound
    return claim if channel.bound == "least" else None


def keeping_its_bound(
    problem: DesignProblem, candidate: Candidate, solve: "Solve", budget: Budget
) -> Design:
    """For a method whose theorem promises its `gamma`."""
    design = verify(problem, candidate, solve, budget)
    if design.achieved > candidate.gamma * KEPT:
        raise NoAnswer(f"the loop is {design.achieved:.6g}, above its bound {candidate.gamma:.6g}")
    return design
