"""The method that Mehrmann and Petkov (2005, section 8) ask for: cheap where it can be, and sure.

Every route only proposes controllers. One is kept when its closed loop has been verified.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.synthesis.candidate import GAMMA_TOL
from hinfbench.synthesis.design import Design
from hinfbench.synthesis.incumbent import Incumbent
from hinfbench.synthesis.lmi import Formulated, backing_off
from hinfbench.synthesis.lower_bound import lower_bound
from hinfbench.synthesis.modes import LIKELY, require_stabilisable
from hinfbench.synthesis.reduction import ranked_states, truncations
from hinfbench.synthesis.riccati import central
from hinfbench.synthesis.riccati_equation import (
    QZ_STATES,
    EquationSolver,
    solve_by_doubling,
    solve_carefully,
)
from hinfbench.synthesis.riccati_lmi import from_riccati_pair
from hinfbench.synthesis.search import FAILURES, Bracket, attempt, narrowed
from hinfbench.synthesis.transforms import Image, Scaled, amplified, regularised, size, with_a_state
from hinfbench.systems import GeneralisedPlant, StateSpace, balance

if TYPE_CHECKING:
    from hinfbench.solvers import Solve

SDP_STATES = 24
"""The SDP takes seconds at this order, and grows as n⁶."""

EPSILONS = (1e-4, 1e-6, 1e-2, 1e-8, 1e-3, 1e-5, 1e-7, 1e-10, 1e-12)
"""Regularisations of the scaled plant, the most promising first."""

ZERO, ZERO_UNSCALED = 1e-6, 5e-7
"""A norm counts as zero below both: in the scaled plant's units, and in the user's."""

FINEST = 1e-10
"""A finer tolerance than this would be lost in the rounding of the norms."""


@dataclass(frozen=True)
class Route:
    """`build(γ)` proposes a controller for the scaled plant, or raises."""

    name: str
    build: Callable[[float], StateSpace]


def hybrid(
    plant: GeneralisedPlant, solve: "Solve", gamma_tol: float = GAMMA_TOL, floor: float = 0.0
) -> Design:
    """A verified controller, within about `gamma_tol` of the optimum wherever a route gets there.

    No effort is spent on a norm below `floor`. The claim is the level at which controllers
    counted as equal, so it is never below the norm achieved.
    """
    plant = with_a_state(plant)
    require_stabilisable(plant)
    search = _Search(Scaled.of(plant), max(gamma_tol, FINEST), floor)
    search.optimise(solve)
    if search.best.controller is None:
        require_stabilisable(plant, LIKELY)
        skipped = f"; the SDP is not tried above {SDP_STATES} states" * (plant.states > SDP_STATES)
        raise NoAnswer(f"no route gave a controller whose loop is verified to be stable{skipped}")
    level = search.simplify()
    best, unit = search.best, search.scaled.unit
    assert best.controller is not None
    controller = balance(search.scaled.restored(best.controller))
    return Design(controller, level * unit, best.achieved * unit, "hybrid", route=best.route)


class _Search:
    """All levels and controllers here belong to the scaled plant."""

    def __init__(self, scaled: Scaled, tolerance: float, floor: float) -> None:
        self.scaled, self.plant, self.tolerance = scaled, scaled.plant, tolerance
        zero = max(min(ZERO, ZERO_UNSCALED / scaled.unit), 1e-14)
        self.best = Incumbent(self.plant, min(tolerance / 10, 1e-5), zero)
        self.floor = max(floor / scaled.unit, zero)
        self.bound = max(lower_bound(self.plant), self.floor)
        self.epsilons = EPSILONS[: 4 if self.plant.states > QZ_STATES else None]

    @property
    def optimal(self) -> bool:
        return self.best.achieved <= self.bound * (1 + self.tolerance / 2)

    def optimise(self, solve: "Solve") -> None:
        plant = self.plant
        none = StateSpace.gain(np.zeros((plant.ncon, plant.nmeas or plant.states)), plant.dt)
        self.best.offer(none, "no feedback")
        # Rounding can make a Riccati test fail above the optimum, so no route is believed
        # until three others have found nothing below it.
        settled, confirmations = False, 0
        for route in self._routes():
            if self.optimal or (settled and confirmations == 3):
                return
            before = self.best.achieved
            sharp = self._descend(route)
            if self.best.achieved < before / (1 + self.tolerance):
                settled, confirmations = sharp and "regularised" not in route.name, 0
            else:
                confirmations += 1
        if not self.optimal and plant.states <= SDP_STATES:
            with suppress(*FAILURES):
                self._by_sdp(solve)

    def simplify(self) -> float:
        """Trade what is left of the tolerance for smaller gains and fewer states."""
        best = self.best
        level = max(best.achieved * (1 + self.tolerance / 2), self.floor)
        assert best.controller is not None
        if best.route != "Riccati" or _gain(best.controller) > 1e3:
            self._soften(level)
        with suppress(*FAILURES), np.errstate(all="ignore"):
            self._shorten(level)
        return level

    def _routes(self) -> Iterator[Route]:
        plant = self.plant
        yield self._central(0.0)
        if plant.dt:
            yield Route("Riccati, by doubling", partial(_direct, plant, solve_by_doubling))
        yield from map(self._central, self.epsilons)
        if not plant.nmeas or plant.states > QZ_STATES:
            return
        for epsilon in self.epsilons[:3]:
            suffix = f", regularised by {epsilon:g}"
            near = regularised(plant, epsilon)
            if plant.dt:
                yield Route("Riccati pair" + suffix, partial(_paired, near))
            else:
                yield Route("Riccati, bilinear image" + suffix, partial(_mapped, Image.of(near)))

    def _central(self, epsilon: float) -> Route:
        # In continuous time X and Z shrink with ε, and would sink below the pencil's rounding.
        factor = 1 / epsilon if epsilon and not self.plant.dt else 1.0
        near = amplified(regularised(self.plant, epsilon), factor)
        name = f"Riccati, regularised by {epsilon:g}" if epsilon else "Riccati"
        return Route(name, lambda gamma: _direct(near, solve_carefully, gamma * factor))

    def _descend(self, route: Route) -> bool:
        """Follow a route below the incumbent. True if it was verified right down to its limit."""
        start = self._entry(route)
        if start is None:
            return False
        close = self.best.route not in ("", "no feedback")
        step = 1 + 4 * self.tolerance if close else 2.0
        bracket = narrowed(route.build, start, self.tolerance / 4, self.bound, step)

        def verified(gamma: float) -> float:
            controller = bracket.found if gamma == bracket.high else route.build(gamma)
            achieved = self.best.offer(controller, route.name)
            if achieved > max(gamma * (1 + self.tolerance / 4), self.floor):
                raise NoAnswer("the claim is false")
            return achieved

        # The cheap test alone has found the limit. Only if it lied is the search repeated.
        low, gamma, step = 0.0, bracket.high, 1 + self.tolerance / 4
        while attempt(verified, gamma) is None:
            ceiling = self.best.achieved / (1 + self.tolerance / 4)
            if gamma >= min(ceiling, start.high * 1e4):
                return False
            low, gamma, step = gamma, min(gamma * step, ceiling), min(step**4, 30.0)
        if low:
            coarse = max(self.tolerance / 2, math.log(gamma / low) / 50)
            narrowed(verified, Bracket(low, gamma, gamma), coarse, self.bound)
        return gamma <= bracket.high * (1 + self.tolerance)

    def _entry(self, route: Route) -> Bracket[StateSpace] | None:
        """A level below the incumbent that the route accepts."""
        if math.isfinite(self.best.achieved):
            levels = [self.best.achieved / (1 + self.tolerance / 2)]
            if self.best.achieved > 1e3 * max(self.bound, 1.0):
                levels.insert(0, math.sqrt(levels[0] * max(self.bound, 1.0)))
        else:
            levels = [max(self.bound, 1.0) * 10.0**k for k in (0.5, 1.5, 3, 5, 8, 12)]
        low = 0.0
        for gamma in levels:
            if (found := attempt(route.build, gamma)) is not None:
                return Bracket(low, gamma, found)
            low = gamma
        return None

    def _by_sdp(self, solve: "Solve") -> None:
        formulated = Formulated.of(self.plant)
        solve(formulated.lmi.problem)
        if formulated.lmi.problem.value * (1 + self.tolerance) >= self.best.achieved:
            return
        for candidate, _ in backing_off(formulated, solve, self.tolerance / 2):
            self.best.offer(candidate.controller, "SDP")
            if self.best.achieved <= candidate.gamma * (1 + self.tolerance):
                return

    def _soften(self, level: float) -> None:
        """The most strongly regularised controller that still meets the level has small gains."""
        best = self.best
        for epsilon in (1.0, *sorted(self.epsilons, reverse=True)):
            route = self._central(epsilon)
            softer = attempt(route.build, level)
            if softer is None and level <= self.floor:
                # The regularised norm is of the order of ε even where the plant's own is zero.
                softer = attempt(route.build, 1e3 * epsilon)
            if softer is not None and best.controller is not None:
                if _gain(softer) > _gain(best.controller) / 2:
                    return
                if best.replace(softer, level, route.name):
                    return

    def _shorten(self, level: float) -> None:
        """No feedback, a static gain, or else the least order that bisection finds."""
        best, full = self.best, self.best.controller
        assert full is not None
        if best.replace(StateSpace.gain(0 * full.D, full.dt), level, "no feedback"):
            return
        static = StateSpace.gain(np.round(full.D, 10), full.dt)
        route = best.route + ", reduced" * bool(full.states)
        if best.replace(static, level, route) or not full.states:
            return
        least = self._truncate(self.plant, full, full.states, level, route)
        # The loop from w to z gives no weight to a state that only keeps it stable.
        self._truncate(regularised(self.plant, 0.1), full, least, level, route)

    def _truncate(
        self, ranking: GeneralisedPlant, full: StateSpace, order: int, level: float, route: str
    ) -> int:
        """Bisect below `order`, with the states ranked in the loop around this plant."""
        with suppress(*FAILURES):
            ranked = ranked_states(ranking, full)

            def suffices(k: int) -> bool:
                return any(self.best.replace(K, level, route) for K in truncations(ranked, k))

            failed, trial = -1, min(ranked.states, order - 1)
            while failed < trial:
                failed, order = (failed, trial) if suffices(trial) else (trial, order)
                trial = (failed + min(order, ranked.states + 1)) // 2
        return order


def _direct(plant: GeneralisedPlant, solver: EquationSolver, gamma: float) -> StateSpace:
    return central(plant, gamma, solver).controller


def _paired(plant: GeneralisedPlant, gamma: float) -> StateSpace:
    return from_riccati_pair(plant, gamma, solve_carefully, shift=0.0).controller


def _mapped(image: Image, gamma: float) -> StateSpace:
    return image.restored(central(image.plant, gamma, solve_carefully).controller)


def _gain(controller: StateSpace) -> float:
    """A size of the controller's entries that scaling all its states does not change."""
    A, B, C, D = map(size, controller.matrices)
    return max(A, math.sqrt(B * C), D)
