"""The hybrid's ways to build a controller for a given γ. Nothing here verifies one."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from functools import cache, partial
from typing import NamedTuple

from hinfbench.design.hybrid.precise_central import precise_central
from hinfbench.design.hybrid.regularisation import amplified, regularised
from hinfbench.design.riccati.bisection import attempt
from hinfbench.design.riccati.central import central
from hinfbench.design.riccati.equation import QZ_STATES, solve_by_pencil
from hinfbench.systems import GeneralisedPlant, StateSpace

EPSILONS = (
    *(1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-13),
    *(1e-16, 1e-20, 1e-25, 1e-32, 1e-40),
)
"""The regularisations of the scaled plant. The largest that reaches γ gives the smallest gains."""

LEAST_IN_DOUBLES = 1e-13
"""A smaller regularisation is lost in the rounding of doubles."""

PRECISE_STATES, PRECISE_SIGNALS = 60, 400
"""High precision is not tried above this order, or with more inputs and outputs than this."""

REFINEMENTS = 2
"""Where the largest ε does not survive rounding, the step above it is bisected so many times."""


class Construction(Enum):
    RICCATI = "Riccati"
    PRECISE_RICCATI = "Riccati in high precision"
    INTERNAL_MODEL = "internal model"
    NO_FEEDBACK = "no feedback"


@dataclass(frozen=True)
class Route:
    """How a controller was made."""

    construction: Construction = Construction.RICCATI
    epsilon: float = 0.0
    is_reduced: bool = False

    @property
    def is_plain(self) -> bool:
        """Whether the Riccati equations of the plant as it is were enough."""
        return self.construction is Construction.RICCATI and not self.epsilon

    def __str__(self) -> str:
        regularisation = f", regularised by {self.epsilon:.2g}" if self.epsilon else ""
        reduction = ", reduced" if self.is_reduced else ""
        return self.construction.value + regularisation + reduction


class Proposal(NamedTuple):
    route: Route
    controller: StateSpace


@dataclass
class ControllerBuilder:
    """Central controllers for one scaled plant. `deadline` is in this thread's processor time.

    Where the plant `is_regular`, its own equations are solved the quicker way.
    """

    plant: GeneralisedPlant
    deadline: float
    is_regular: bool = False
    _out_of_reach: dict[float, float] = field(default_factory=dict)

    @property
    def epsilons(self) -> tuple[float, ...]:
        """The regularisations for double precision. A large plant gets every second one."""
        usable = tuple(epsilon for epsilon in EPSILONS if epsilon >= LEAST_IN_DOUBLES)
        return usable[1::2] if self.plant.states > QZ_STATES else usable

    @property
    def has_high_precision(self) -> bool:
        plant = self.plant
        return plant.states <= PRECISE_STATES and sum(plant.system.D.shape) <= PRECISE_SIGNALS

    def regularised_by(self, epsilon: float) -> Callable[[float], StateSpace]:
        """The function from γ to the controller in double precision. It raises where γ fails."""
        # In continuous time X and Z shrink with ε, and would sink below the pencil's rounding.
        factor = 1 / epsilon if epsilon and not self.plant.dt else 1.0
        near = amplified(regularised(self.plant, epsilon), factor) if epsilon else self.plant
        solver = partial(solve_by_pencil, has_digits_to_spare=self.is_regular and not epsilon)
        return lambda gamma: central(near, gamma * factor, solver).controller

    def at(self, epsilon: float, gamma: float) -> Iterator[Proposal]:
        """The one controller for this ε and γ in double precision, or none."""
        if (controller := attempt(self.regularised_by(epsilon), gamma)) is not None:
            yield Proposal(Route(epsilon=epsilon), controller)

    def in_doubles(self, gamma: float) -> Iterator[Proposal]:
        """The controllers for γ, those with the smallest gains first."""
        for epsilon in (0.0, *self.epsilons):
            yield from self.at(epsilon, gamma)

    def precisely_at(self, epsilon: float, gamma: float) -> Iterator[Proposal] | None:
        """The roundings of the controller in high precision, or None where γ is out of reach."""
        if not self.has_high_precision or gamma <= self._out_of_reach.get(epsilon, 0.0):
            return None
        found = attempt(partial(precise_central, self.plant, epsilon, self.deadline), gamma)
        if found is None:
            self._out_of_reach[epsilon] = gamma
            return None
        return (Proposal(Route(Construction.PRECISE_RICCATI, epsilon), K) for K in found)

    def in_high_precision(self, gamma: float, rungs: int = 2) -> Iterator[Proposal]:
        """The controllers for γ from the largest ε that reaches it, and from the next `rungs` − 1.

        If none of those survives rounding, that of a still smaller ε will not.
        """
        reaching = cache(lambda epsilon: self.precisely_at(epsilon, gamma))
        first = bisect_left(EPSILONS, True, key=lambda epsilon: reaching(epsilon) is not None)
        if first == len(EPSILONS):
            return
        too_large, epsilon = (1.0, *EPSILONS)[first : first + 2]
        yield from reaching(epsilon) or ()
        for _ in range(REFINEMENTS):
            middle = math.sqrt(too_large * epsilon)
            too_large, epsilon = (too_large, middle) if reaching(middle) else (middle, epsilon)
            yield from reaching(middle) or ()
        for epsilon in EPSILONS[first + 1 : first + rungs]:
            yield from reaching(epsilon) or ()
