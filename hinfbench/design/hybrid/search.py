"""The state of one design, which the hybrid's steps read and improve."""

import math
import time
from collections.abc import Iterable
from itertools import chain

from hinfbench.budget import UNLIMITED, Budget
from hinfbench.design.hybrid.best_controller import BestController
from hinfbench.design.hybrid.objectives import H2, Hinf
from hinfbench.design.hybrid.routes import Proposal
from hinfbench.references.optimum.best_norm import Optimum
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.scaling import Units

SECONDS = 40.0
"""Once there is a controller, no step begins after this much processor time, unless the user
sets a limit. The optimum may take
half of it. Nothing else depends on the machine's speed."""

ZERO_SCALED, ZERO_AS_GIVEN = 1e-6, 5e-7
"""A norm counts as zero below both: in the scaled plant's units, and in the user's."""

FINEST = 1e-10
"""A finer tolerance than this would be lost in the rounding of the norms."""


class Search:
    """Every norm and controller here is the scaled plant's; `unit` times a norm is the user's.

    No effort is spent on a norm below `floor`. `check` says how the optimum was confirmed,
    and `refutation` why one was dropped. `simplified_for` is the level at which the best controller
    has been simplified already, which ends the search. `final_measure` is for a controller that
    is likely to be the one handed over.
    """

    def __init__(
        self,
        plant: GeneralisedPlant,
        norm: str,
        tolerance: float,
        floor: float = 0.0,
        budget: Budget = UNLIMITED,
        deadline: float | None = None,
    ) -> None:
        self.budget = budget
        self.seconds = budget.seconds if budget.is_limited else SECONDS
        self.deadline = deadline or time.thread_time() + self.seconds
        fitted = Units.of(plant)
        self.units = fitted.evened(plant)
        self.tolerance = max(tolerance, FINEST)
        self.plant, self.unit = self.units.applied(plant), self.units.gain(plant, norm)
        self.objective = (
            H2(self.plant, self.deadline)
            if norm == "h2"
            else Hinf(self.plant, self.deadline, fitted.after(self.units))
        )
        zero = max(min(ZERO_SCALED, ZERO_AS_GIVEN / self.unit), 1e-14)
        accuracy = min(self.tolerance / 10, 1e-5)
        self.best = BestController(self.plant, self.objective.norm, accuracy, zero, self.deadline)
        self.optimum = Optimum(None)
        self.check = ""
        self.refutation = ""
        self.has_bisected = False
        self.final_measure = self.best.measure
        self.simplified_for: float | None = None
        self._floor = floor / self.unit

    @property
    def is_hinf(self) -> bool:
        return self.objective.name == "hinf"

    @property
    def floor(self) -> float:
        return max(self._floor, self.best.zero)

    @property
    def bound(self) -> float:
        """The norm below which no controller is sought."""
        return max((self.optimum.value or 0.0) / (1 + self.optimum.accuracy), self.floor)

    @property
    def is_short(self) -> bool:
        """Whether the best controller is still more than half the tolerance above the bound."""
        is_above = self.best.achieved > self.bound * (1 + self.tolerance / 2)
        return is_above and self.simplified_for is None

    def find_optimum(self, most_states: int) -> None:
        seconds = min(self.seconds / 2, self.deadline - time.thread_time())
        guess = self.best.achieved if math.isfinite(self.best.achieved) else None
        self.optimum = self.objective.optimum(seconds, guess, most_states)
        self.objective.builder.is_regular = self.optimum.is_regular
        self.best.zero = min(self.best.zero, (self.optimum.value or math.inf) * self.tolerance)

    def reaches(self, gamma: float, proposals: Iterable[Proposal] | None = None) -> bool:
        """Verify the proposals until one achieves γ. By default, all that are built for γ."""
        objective = self.objective
        if proposals is None:
            proposals = chain(objective.in_doubles(gamma), objective.in_high_precision(gamma))
        for proposal in proposals:
            if self.best.offer(*proposal) <= gamma * (1 + self.tolerance / 10):
                return True
            if self.best.is_late:
                break
        return False
