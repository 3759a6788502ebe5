"""The best verified controller so far."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hinfbench.references.hinf import EXACT_STATES, Peak, loop_peak, modal_peak
from hinfbench.synthesis.modes import growth
from hinfbench.synthesis.reduction import ranked_states
from hinfbench.synthesis.search import FAILURES
from hinfbench.synthesis.transforms import regularised
from hinfbench.systems import GeneralisedPlant, StateSpace, close_loop
from hinfbench.systems.precise import Precise

QUICKLY_EXACT, MODAL_STATES = 10, 160
"""Between these orders of the loop, its modal form is quicker than exact arithmetic."""


@dataclass
class Incumbent:
    """Norms up to `zero` count as equal. `accuracy` is the relative error allowed in a norm."""

    plant: GeneralisedPlant
    accuracy: float
    zero: float
    deadline: float = math.inf
    controller: StateSpace | None = None
    achieved: float = math.inf
    route: str = ""

    @property
    def is_late(self) -> bool:
        """Time ends a search only once it has something to show."""
        return self.controller is not None and time.thread_time() > self.deadline

    @property
    def is_plain(self) -> bool:
        """Whether the plant gave no trouble."""
        return self.route.removesuffix(", reduced") == "Riccati"

    def norm(
        self, controller: StateSpace, limit: float = math.inf, screened: bool = False
    ) -> float:
        """The loop's norm; infinity if it is unstable, cannot be verified, or exceeds `limit`."""
        with np.errstate(all="ignore"):
            is_looked_at = math.isfinite(limit) and not (screened and self.is_plain)
            if is_looked_at and self._plainly_fails(controller, limit):
                return math.inf
            gain = self._verified_gain(controller, limit)
        return gain if gain <= limit else math.inf

    def offer(self, controller: StateSpace, route: str) -> float:
        """Keep the controller if it is better. Returns its norm."""
        if self.plant.states + controller.states > MODAL_STATES:
            controller = self._well_conditioned(controller)
        achieved = self.norm(controller)
        if achieved < self.achieved:
            self.controller, self.achieved, self.route = controller, achieved, route
        return achieved

    def replace(
        self, controller: StateSpace, limit: float, route: str, screened: bool = False
    ) -> bool:
        """Keep the controller, better or not, if its norm is within the limit."""
        achieved = self.norm(controller, limit, screened)
        if math.isfinite(achieved):
            self.controller, self.achieved, self.route = controller, achieved, route
        return math.isfinite(achieved)

    def _well_conditioned(self, controller: StateSpace) -> StateSpace:
        """Beyond the reach of high precision, only a well-conditioned loop can be verified."""
        with suppress(*FAILURES), np.errstate(all="ignore"):
            peak = loop_peak(self.plant, controller, precise=False)
            if math.isfinite(peak.gain) and peak.error > self.accuracy:
                for ranking in self.plant, regularised(self.plant, 0.1):
                    other = ranked_states(ranking, controller)
                    if self.norm(other, peak.gain * 1.001) < math.inf:
                        return other
        return controller

    def _verified_gain(self, controller: StateSpace, limit: float) -> float:
        """By the cheapest arithmetic that settles it."""

        def settles(peak: Peak) -> bool:
            doubt = peak.error * peak.gain
            return math.isfinite(peak.error) and (
                peak.error <= self.accuracy or doubt <= self.zero / 10 or peak.gain - doubt > limit
            )

        plant, states = self.plant, self.plant.states + controller.states
        peak = loop_peak(plant, controller, precise=False, accuracy=self.accuracy / 10)
        if not settles(peak) and QUICKLY_EXACT < states <= MODAL_STATES:
            modal = modal_peak(lambda: Precise.of_loop(plant, controller), plant.dt)
            peak = min(modal, peak, key=lambda found: found.error)
        if settles(peak):
            return peak.gain
        if states <= (EXACT_STATES // 2 if self.controller is not None else EXACT_STATES):
            return loop_peak(plant, controller, accuracy=self.accuracy).gain
        # A finite estimate of the error leaves stability beyond doubt.
        return peak.gain * (1 + peak.error)

    def _plainly_fails(self, controller: StateSpace, limit: float) -> bool:
        """A look at the poles and at a few frequencies, far cheaper than the norm."""
        try:
            A, B, C, D = close_loop(self.plant, controller).matrices
            poles, discrete = np.linalg.eigvals(A).astype(complex), bool(self.plant.dt)
            rates = growth(poles, discrete)
            if (rates > 1e-4 * np.maximum(np.abs(poles), 1e-4 * np.abs(poles).max())).any():
                return True
            probes = poles[np.argsort(-rates)]
            probes = probes[probes.imag >= 0][:12]
            points = np.exp(1j * np.angle(probes)) if discrete else 1j * np.abs(probes)
            responses = C @ np.linalg.solve(points[:, None, None] * np.eye(len(A)) - A, B) + D
            return bool(np.linalg.norm(responses, 2, axis=(1, 2)).max() > limit * (1 + 1e-6))
        except FAILURES:
            return False
