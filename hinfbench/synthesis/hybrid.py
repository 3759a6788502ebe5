"""The method that Mehrmann and Petkov (2005, section 8) ask for: cheap where it can be, and sure.

Every route only proposes controllers. One is kept when its closed loop has been verified. The
reference optimum says where to aim and when to stop.
"""

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.references.best_gamma import Optimum, best_gamma
from hinfbench.synthesis import routes
from hinfbench.synthesis.candidate import GAMMA_TOL
from hinfbench.synthesis.descent import descend
from hinfbench.synthesis.design import Design
from hinfbench.synthesis.incumbent import Incumbent
from hinfbench.synthesis.internal_model import matching_plant, with_model
from hinfbench.synthesis.lmi import Formulated, backing_off
from hinfbench.synthesis.lower_bound import lower_bound
from hinfbench.synthesis.modes import LIKELY, require_stabilisable
from hinfbench.synthesis.precise_riccati import seconds_needed
from hinfbench.synthesis.search import FAILURES, attempt
from hinfbench.synthesis.simplifying import entry_size, shorten, soften, wildness
from hinfbench.synthesis.transforms import Scaled, with_a_state
from hinfbench.systems import GeneralisedPlant, StateSpace, balance

if TYPE_CHECKING:
    from hinfbench.solvers import Solve

SECONDS = 22.0
"""Once there is a controller, no step is begun after this much processor time. By the wall clock,
a busy machine would change the answer."""

OPTIMUM_SHARE, SEARCH_SHARE = 0.45, 0.45
"""The most of that time that goes to the optimum, and to the search in double precision."""

AIMED_STATES = 16
"""Above this order the optimum in high precision is worth its time only from a good guess."""

SDP_STATES = 12
"""The SDP takes a second at this order, and grows as n⁶."""

ZERO, ZERO_UNSCALED = 1e-6, 5e-7
"""A norm counts as zero below both: in the scaled plant's units, and in the user's."""

FINEST = 1e-10
"""A finer tolerance than this would be lost in the rounding of the norms."""

AIM = 0.4
"""The share of the tolerance by which γ is set above the optimum. Simplifying gets half."""

STRIDE, RESOLUTION, FARTHEST = 3.0, 1.4, 1e8
"""Where rounding spoils the controllers next to the optimum, a step shrinks the gap by the first
factor. The search ends when it is within the second of a gap that was missed. Without a controller
yet, the gap counts as the third."""

MODEST = 1e3
"""Entries of a controller for the scaled plant that are not worth softening."""


def hybrid(
    plant: GeneralisedPlant,
    solve: "Solve",
    gamma_tol: float = GAMMA_TOL,
    floor: float = 0.0,
    gamma: float | None = None,
    relax: float | None = None,
) -> Design:
    """A verified controller, within `gamma_tol` of the optimum wherever a route gets there.

    No effort is spent on a norm below `floor`. With `gamma`, or `relax` for a share above the
    optimum, it is the tamest found at that level. The claim is the level at which controllers
    counted as equal, so it is never below the norm achieved.
    """
    plant = with_a_state(plant)
    scaled = Scaled.of(plant)
    require_stabilisable(plant, scaled=scaled)
    search = _Search(scaled, max(gamma_tol, FINEST), floor, time.thread_time() + SECONDS)
    unit = scaled.unit
    level = None if gamma is None else gamma / unit
    if relax is not None and search.optimum.value:
        level = search.optimum.value * (1 + relax)
    if level is None or not search.tame(level):
        search.optimise(solve)
        if search.best.controller is None:
            require_stabilisable(plant, LIKELY)
            raise NoAnswer("no route gave a controller whose loop is verified to be stable")
        if relax is not None:
            level = max((search.optimum.value or search.best.achieved) * (1 + relax), search.floor)
        if level is None:
            level = search.simplify()
        elif not search.tame(level):
            raise search.out_of_reach(level)
    best = search.best
    assert best.controller is not None
    controller = balance(scaled.restored(best.controller))
    design = Design(controller, gamma or level * unit, best.achieved * unit, "hybrid", "hinf")
    design = replace(design, route=best.route).against(search.optimum.times(unit))
    if gamma is None and relax is None and (design.gap or 0) > 2 * search.tolerance:
        return replace(design, note=search.shortfall())
    return design


class _Search:
    """All levels and controllers here belong to the scaled plant."""

    def __init__(self, scaled: Scaled, tolerance: float, floor: float, deadline: float) -> None:
        self.plant, self.unit, self.tolerance = scaled.plant, scaled.unit, tolerance
        self.deadline = deadline
        self._beyond: dict[float, float] = {}
        self.optimum = self._optimum(None if self.plant.states <= AIMED_STATES else 0.0)
        zero = max(min(ZERO, ZERO_UNSCALED / scaled.unit), 1e-14)
        zero = min(zero, (self.optimum.value or math.inf) * tolerance)
        self.best = Incumbent(self.plant, min(tolerance / 10, 1e-5), zero, deadline)
        self.floor = max(floor / scaled.unit, zero)

    @property
    def bound(self) -> float:
        """No controller is better."""
        return max((self.optimum.value or 0.0) / (1 + self.optimum.accuracy), self.floor)

    @property
    def optimal(self) -> bool:
        return self.best.achieved <= self.bound * (1 + self.tolerance / 2)

    def optimise(self, solve: "Solve") -> None:
        level = self.bound * (1 + AIM * self.tolerance)
        if self.optimum.value == 0 and self._takes(routes.towards_zero(self.plant), level):
            return None
        if self.optimum.value is not None and self._aim(level):
            return self._doubt_the_optimum()
        self._search_in_doubles()
        if self.optimum.value is None and self.plant.states > AIMED_STATES:
            self.optimum = self._optimum(None, self.best.achieved)
            if self.optimum.value == 0:
                self._takes(routes.towards_zero(self.plant), self.bound)
            elif self.optimum.value is not None and not self.optimal:
                self._aim(self.bound * (1 + AIM * self.tolerance))
        if self.optimum.value is not None:
            self._close_in()
        if not self.optimal and self.plant.states <= SDP_STATES and not self.best.is_late:
            with suppress(*FAILURES):
                self._by_internal_model(solve)
        if not self.optimal and self.plant.states <= SDP_STATES and not self.best.is_late:
            with suppress(*FAILURES):
                self._by_sdp(solve)

    def simplify(self) -> float:
        best = self.best
        level = max(best.achieved * (1 + self.tolerance / 2), self.floor)
        assert best.controller is not None
        if not best.is_late and (not best.is_plain or entry_size(best.controller) > MODEST):
            soften(best, level, is_zero=level <= self.floor)
        if not best.is_late:
            shorten(best, level)
        return level

    def tame(self, level: float) -> bool:
        """Of the controllers that meet the level, keep the one with the slowest poles."""
        if level < self.bound and level > self.floor:
            raise self.out_of_reach(level)
        best, plant = self.best, self.plant
        inside = level / (1 + min(best.accuracy, (level / self.bound - 1) / 4))
        known = [(best.route, best.controller)] if best.controller is not None else []
        for found in (chain(routes.in_doubles(plant, inside), known), self._precise(inside)):
            for name, controller in sorted(found, key=lambda pair: wildness(pair[1])):
                if best.replace(controller, level, name):
                    shorten(best, level, wildest=wildness(controller))
                    return True
        return False

    def out_of_reach(self, level: float) -> NoAnswer:
        asked, optimum = f"γ = {level * self.unit:.7g}", self.optimum.times(self.unit)
        if optimum.value is not None and level < self.bound:
            reason = f"{asked} is out of reach: the optimum is {optimum.value:.7g}"
            return NoAnswer(reason, "infeasible")
        known = f"is {optimum.value:.7g}" if optimum.value is not None else "is not known"
        least = f"the least found is {self.best.achieved * self.unit:.7g}"
        return NoAnswer(f"no controller was found for {asked}: {least}, and the optimum {known}")

    def shortfall(self) -> str:
        if self.best.is_late:
            return f"the search ended at its limit of {SECONDS:g} s"
        return "the nearer controllers that were found do not survive rounding to double precision"

    def _optimum(self, seconds: float | None, near: float | None = None) -> Optimum:
        if seconds is None:
            seconds = min(OPTIMUM_SHARE * SECONDS, self.deadline - time.thread_time())
        return best_gamma(self.plant, seconds, near)

    def _precise(self, level: float) -> Iterable[tuple[str, StateSpace]]:
        if time.thread_time() + seconds_needed(self.plant) > self.best.deadline:
            return ()
        return routes.in_high_precision(self.plant, level, self.best.deadline, self._beyond)

    def _aim(self, level: float) -> bool:
        return self._takes(chain(routes.in_doubles(self.plant, level), self._precise(level)), level)

    def _takes(self, controllers: Iterable[tuple[str, StateSpace]], level: float) -> bool:
        for name, controller in controllers:
            if self.best.offer(controller, name) <= level * (1 + self.tolerance / 10):
                return True
            if self.best.is_late:
                break
        return False

    def _close_in(self) -> None:
        """Bisect the gap's logarithm, from above: a miss then still leaves a better controller."""
        missed = AIM * self.tolerance
        while not (self.best.is_late or self.optimal):
            gap = min(self.best.achieved / self.bound - 1, FARTHEST)
            if gap < RESOLUTION * missed:
                return
            aim = max(min(gap / STRIDE, math.sqrt(gap)), math.sqrt(gap * missed))
            if not self._aim(self.bound * (1 + aim)):
                # Next to an optimum of zero, one miss shows that rounding has set the floor.
                missed = aim if self.optimum.value else gap

    def _doubt_the_optimum(self) -> None:
        """The reference is not taken on trust: a verified controller below it overrules it."""
        route, level = routes.riccati_route(self.plant, 0.0), self.bound / (1 + 2 * self.tolerance)
        below = attempt(route.build, level) if level > self.floor else None
        if below is not None and self.best.replace(below, level, route.name):
            descend(self.best, route, self.tolerance, self.floor, self.floor)

    def _search_in_doubles(self) -> None:
        """Rounding can make any route fail above the optimum, so all are tried."""
        plant, best = self.plant, self.best
        bound = max(self.bound, lower_bound(plant))
        none = StateSpace.gain(np.zeros((plant.ncon, plant.nmeas or plant.states)), plant.dt)
        best.offer(none, "no feedback")
        end = time.thread_time() + SEARCH_SHARE * SECONDS
        for route in routes.double_routes(plant):
            is_late = best.controller is not None and time.thread_time() > min(end, best.deadline)
            if is_late or best.achieved <= bound * (1 + self.tolerance / 2):
                break
            descend(best, route, self.tolerance, bound, self.floor)
        meets_bound = self.floor < bound and best.achieved <= bound * (1 + self.tolerance / 2)
        if self.optimum.value is None and meets_bound:
            self.optimum = Optimum(best.achieved, accuracy=max(best.achieved / bound - 1, 0))

    def _by_internal_model(self, solve: "Solve") -> None:
        if (matching := matching_plant(self.plant)) is None:
            return
        scaled = Scaled.of(matching)
        inner = _Search(scaled, self.tolerance / 2, self.bound, self.best.deadline)
        if inner.bound * scaled.unit * (1 + self.tolerance) < self.best.achieved:
            inner.optimise(solve)
            if inner.best.controller is not None:
                inner.simplify()
                Q = scaled.restored(inner.best.controller)
                self.best.offer(with_model(self.plant, Q), "internal model")

    def _by_sdp(self, solve: "Solve") -> None:
        formulated = Formulated.of(self.plant)
        solve(formulated.lmi.problem)
        if formulated.lmi.problem.value * (1 + self.tolerance) >= self.best.achieved:
            return
        for candidate, _ in backing_off(formulated, solve, self.tolerance / 2):
            self.best.offer(candidate.controller, "SDP")
            if self.best.achieved <= candidate.gamma * (1 + self.tolerance) or self.best.is_late:
                return
