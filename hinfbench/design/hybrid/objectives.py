"""What differs between an H∞ and an H2 design: the optimum, the controllers, and their norm."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hinfbench.design.hybrid.best_controller import BestController
from hinfbench.design.hybrid.routes import EPSILONS, ControllerBuilder, Proposal
from hinfbench.design.riccati.bisection import FAILURES
from hinfbench.references.norms.h2 import loop_h2
from hinfbench.references.norms.hinf import (
    EXACT_STATES,
    MODAL_LOOP_STATES,
    QUICKLY_EXACT,
    Peak,
    loop_peak,
    modal_peak,
)
from hinfbench.references.optimum.best_norm import Optimum, best_gamma, best_h2
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.algebra import with_feedthrough, without_feedthrough
from hinfbench.systems.high_precision import Precise
from hinfbench.systems.scaling import Units

INFINITE_GAMMA = 2.0**50
"""For a scaled plant, the central controller at this γ is the H2 optimal one, to about γ⁻²."""


class Hinf:
    """The H∞ norm of the loop round a scaled plant. `fitted` is as for `best_gamma`."""

    name = "hinf"

    def __init__(
        self, plant: GeneralisedPlant, deadline: float, fitted: Units | None = None
    ) -> None:
        self.plant = plant
        self.builder = ControllerBuilder(plant, deadline)
        self._fitted = fitted

    def optimum(self, seconds: float, guess: float | None, most_states: int) -> Optimum:
        return best_gamma(self.plant, seconds, guess, most_states, self._fitted)

    def in_doubles(self, gamma: float) -> Iterator[Proposal]:
        return self.builder.in_doubles(gamma)

    def in_high_precision(self, gamma: float) -> Iterator[Proposal]:
        return self.builder.in_high_precision(gamma)

    @np.errstate(all="ignore")
    def norm(self, best: BestController, controller: StateSpace, limit: float) -> float:
        """By the cheapest arithmetic that settles it, or that shows it to be above the limit."""

        def settles(peak: Peak) -> bool:
            doubt = peak.error * peak.gain
            return math.isfinite(peak.error) and (
                peak.error <= best.accuracy or doubt <= best.zero / 10 or peak.gain - doubt > limit
            )

        plant = self.plant
        states = self.plant.states + controller.states
        peak = loop_peak(plant, controller, precise=False, accuracy=best.accuracy / 10)
        if not settles(peak) and QUICKLY_EXACT < states <= MODAL_LOOP_STATES:
            modal = modal_peak(lambda: Precise.of_loop(plant, controller), plant.dt)
            peak = min(modal, peak, key=lambda found: found.error)
        if settles(peak):
            return peak.gain
        if states <= (EXACT_STATES // 2 if best.controller is not None else EXACT_STATES):
            return loop_peak(plant, controller, accuracy=best.accuracy).gain
        # A finite estimate of the error leaves stability beyond doubt.
        return peak.gain * (1 + peak.error)


class H2(Hinf):
    """The H2 norm. Its controllers do not depend on the norm that is aimed at, only on ε."""

    name = "h2"

    def __init__(self, plant: GeneralisedPlant, deadline: float) -> None:
        self._direct: Matrix
        inner, self._direct = (plant, np.zeros(0)) if plant.dt else without_feedthrough(plant)
        self.plant = plant
        self.builder = ControllerBuilder(inner, deadline)

    def optimum(self, seconds: float, guess: float | None, most_states: int) -> Optimum:
        return best_h2(self.plant, seconds)

    def in_doubles(self, gamma: float) -> Iterator[Proposal]:
        return self._completed(self.builder.in_doubles(INFINITE_GAMMA))

    def in_high_precision(self, gamma: float) -> Iterator[Proposal]:
        return self._completed(self.builder.in_high_precision(INFINITE_GAMMA, len(EPSILONS)))

    @np.errstate(all="ignore")
    def norm(self, best: BestController, controller: StateSpace, limit: float) -> float:
        return loop_h2(self.plant, controller)

    def _completed(self, proposals: Iterable[Proposal]) -> Iterator[Proposal]:
        """The controllers with the gain that cancels D11 in continuous time."""
        for route, K in proposals:
            with suppress(*FAILURES):  # the loop through D22 may be ill-posed
                if self._direct.any():
                    K = with_feedthrough(replace(K, D=K.D + self._direct), self.plant.blocks.D22)
                yield Proposal(route, K)
