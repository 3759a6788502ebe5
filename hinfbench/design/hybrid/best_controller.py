"""The best verified controller that a search has found so far."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from hinfbench.design.hybrid.regularisation import regularised
from hinfbench.design.hybrid.routes import Route
from hinfbench.design.hybrid.truncation import ranked_states
from hinfbench.design.riccati.bisection import FAILURES
from hinfbench.references.norms.hinf import MODAL_LOOP_STATES, loop_peak
from hinfbench.systems import GeneralisedPlant, StateSpace


@dataclass
class BestController:
    """A controller is kept only once `measure` has given its closed-loop norm.

    `measure(self, controller, limit)` is infinite for a loop that is not verified to be stable.
    `accuracy` is the relative error allowed in a norm, and norms up to `zero` count as equal.
    """

    plant: GeneralisedPlant
    measure: Callable[["BestController", StateSpace, float], float]
    accuracy: float
    zero: float
    deadline: float
    controller: StateSpace | None = None
    achieved: float = math.inf
    route: Route = field(default_factory=Route)

    @property
    def is_late(self) -> bool:
        """The time limit ends a search only once it has a controller."""
        return self.controller is not None and time.thread_time() > self.deadline

    def offer(self, route: Route, controller: StateSpace) -> float:
        """Keep the controller if it is better, and return its norm."""
        if self.plant.states + controller.states > MODAL_LOOP_STATES:
            controller = self._well_conditioned(controller)
        achieved = self.measure(self, controller, math.inf)
        if achieved < self.achieved:
            self.controller, self.achieved, self.route = controller, achieved, route
        return achieved

    def replace(self, route: Route, controller: StateSpace, limit: float) -> bool:
        """Keep the controller, better or not, if its norm is within the limit."""
        achieved = self.measure(self, controller, limit)
        if is_kept := achieved <= limit and math.isfinite(achieved):
            self.controller, self.achieved, self.route = controller, achieved, route
        return is_kept

    def _well_conditioned(self, controller: StateSpace) -> StateSpace:
        """The controller in balanced states, if double precision can verify only those."""
        with suppress(*FAILURES), np.errstate(all="ignore"):
            peak = loop_peak(self.plant, controller, precise=False)
            if math.isfinite(peak.gain) and peak.error > self.accuracy:
                limit = peak.gain * 1.001
                for ranking in self.plant, regularised(self.plant, 0.1):
                    other = ranked_states(ranking, controller)
                    if self.measure(self, other, limit) <= limit:
                        return other
        return controller
