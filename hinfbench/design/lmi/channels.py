"""One controller for several H2 and H∞ channels, from the LMIs of Hilhorst et al. (2014)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from hinfbench.budget import Budget
from hinfbench.design.candidate import Candidate
from hinfbench.design.lmi.scalar_search import (
    ChannelsSolution,
    ScalarSearch,
    recover_controller,
    with_numbers,
)
from hinfbench.design.problem import DesignProblem
from hinfbench.design.result import Design
from hinfbench.design.verification import analysed, keeping_its_bound, verify
from hinfbench.errors import NoAnswer
from hinfbench.lmi.bounds import MARGINS, with_growing_margin
from hinfbench.lmi.multi_objective import scalars_lmi
from hinfbench.solvers import Solve
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import with_a_state
from hinfbench.systems.models import with_measurement
from hinfbench.systems.requirements import Channel
from hinfbench.systems.scaling import Units, even_units

_FAST = 0.25
"""A plant with a smaller A − I counts as sampled fast."""

_THEOREM = "Theorem 12 of Hilhorst et al. (2014)"
_ROUTES = {
    "T12": _THEOREM,
    "T12-scalars": f"{_THEOREM}, with a multiple of G for each channel, from a local search",
}


def best_for_channels(problem: DesignProblem, solve: Solve, budget: Budget) -> Candidate:
    """The better of Theorem 12's controller and that of the search for scalars.

    Where all bounds are numbers, a common factor on them is minimised.
    """
    lmis = ChannelLmis(problem, solve, budget)
    designs, failure = [], None
    for method in _ROUTES:
        try:
            designs.append(lmis.verified(method))
        except NoAnswer as reason:
            failure = reason
    if not designs:
        raise NoAnswer(
            f"no controller passed the check on the closed loop ({failure}), and it is not "
            f"proved that there is none{lmis.advice()}"
        )
    best = min(reversed(designs), key=lmis.merit)
    findings = {"method": best.method, "route": _ROUTES[best.method]}
    return Candidate(best.claimed, best.controller, findings=findings)


@dataclass(frozen=True)
class ChannelLmis:
    """The LMIs for a problem's channels. A `method` is `T12` or `T12-scalars`."""

    problem: DesignProblem
    solve: Solve
    budget: Budget

    @cached_property
    def plant(self) -> GeneralisedPlant:
        return with_measurement(with_a_state(self.problem.member))

    def merit(self, design: Design) -> float:
        if self.problem.requirements.minimised:
            return design.claimed
        return design.achieved / design.claimed

    def verified(self, method: str) -> Design:
        """In even units, and where that fails in the plant's own."""
        try:
            return with_growing_margin(partial(self._attempt, method, even_units(self.plant)))
        except NoAnswer as first_failure:
            try:
                return with_growing_margin(partial(self._attempt, method, Units.given(self.plant)))
            except NoAnswer:
                raise first_failure from None

    def advice(self) -> str:
        """What the LMIs do reach on the channels whose bounds are numbers."""
        given = with_numbers(self.problem.requirements.channels)
        if not given:
            return ""
        units = even_units(self.plant)
        try:
            last = self._solutions("T12-scalars", units, given, MARGINS[1], slack=0.0)[-1]
            K = units.restored(last.controller, self.plant)
            is_stable = analysed(self.problem, K, self.solve, self.budget).stable
        except NoAnswer:
            return ""
        if last.bound <= 1 or not is_stable:
            return ""
        return f". Try the given bounds {1.01 * last.bound:.4g} times as large"

    def _attempt(self, method: str, units: Units, margin: float) -> Design:
        """The last solution whose loop keeps its bounds."""
        channels, failures = self.problem.requirements.channels, []
        for solution in reversed(self._solutions(method, units, channels, margin, 1e-6 + margin)):
            bound = math.nan  # with no channel to minimise, the solution's is only a factor
            if self.problem.requirements.minimised:
                bound = solution.bound * units.gain(self.plant)
            candidate = Candidate(bound, units.restored(solution.controller, self.plant))
            try:
                design = keeping_its_bound(self.problem, candidate, self.solve, self.budget)
            except NoAnswer as failure:
                failures.append(failure)
            else:
                if design.achieved > bound:  # by no more than a solver's accuracy
                    candidate = replace(candidate, gamma=design.achieved)
                    design = verify(self.problem, candidate, self.solve, self.budget)
                return replace(design, method=method)
        raise failures[0]

    def _solutions(
        self, method: str, units: Units, channels: Sequence[Channel], margin: float, slack: float
    ) -> list[ChannelsSolution]:
        """In these units, with the given bounds tighter by the share `slack`. The last is best."""
        plant = units.applied(self.plant)
        factor = (1 - slack) / units.gain(self.plant)
        channels = [_with_scaled_bound(channel, factor) for channel in channels]
        pace = float(np.linalg.norm(plant.system.A - np.eye(plant.states), 2))
        if not 0 < pace < _FAST:
            pace = 1.0
        if method == "T12-scalars":
            return ScalarSearch("T12", plant, channels, margin, pace).run(self.solve)
        fixed = scalars_lmi("T12", plant, channels, margin, free=False, pace=pace).channels
        try:
            self.solve(fixed.lmi.problem)
        except NoAnswer as failure:
            raise NoAnswer(f"the solver gave no solution, and said: {failure}") from None
        return [ChannelsSolution(fixed.lmi.bound(), recover_controller(plant, fixed), np.ones(0))]


def _with_scaled_bound(channel: Channel, factor: float) -> Channel:
    if isinstance(channel.bound, str):
        return channel
    return replace(channel, bound=factor * channel.bound)
