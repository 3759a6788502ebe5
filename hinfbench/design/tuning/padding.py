"""Any design problem as one for a static gain, on scaled and padded plants.

The gain is [D C; B A] of the controller. A periodic gain acts on the plant lifted over its period.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from hinfbench.design.problem import DesignProblem
from hinfbench.design.tuning.measures import stacked
from hinfbench.errors import InputError
from hinfbench.systems import Blocks, GeneralisedPlant, Matrix, PeriodicPlant, PlantSet, StateSpace
from hinfbench.systems.algebra import with_a_state
from hinfbench.systems.lifting import lifted_gain, lifted_plant, periodic_gain
from hinfbench.systems.loops import Controller
from hinfbench.systems.models import with_measurement
from hinfbench.systems.requirements import Channel, Region
from hinfbench.systems.scaling import even_units
from hinfbench.systems.structures import PeriodicGain
from hinfbench.systems.weights import WeightedPlant


def as_gain(K: StateSpace) -> Matrix:
    return np.block([[K.D, K.C], [K.B, K.A]])


class Padding:
    """`centre` is the scaled plant in the middle of the set, and `order` the controller's."""

    def __init__(self, problem: DesignProblem, order: int) -> None:
        self.problem, self.order, plants = problem, order, problem.plants
        count = len(plants.corners)
        self.middle = np.full(count, 1 / count)
        centre = self._plant(self.middle)
        self.units = even_units(centre)
        self.dt = problem.member.dt
        self.centre = self.units.applied(centre)
        self.rate = self.units.rate
        is_periodic = isinstance(problem.member, PeriodicPlant)
        self.period = len(problem.member.controls) if is_periodic else 1
        self._gain = self.units.gain(centre)
        rows = [*self.units.columns[-centre.ncon :], *[self.rate] * order]
        self.to_user = np.outer(rows, [*self.units.rows[-centre.nmeas :], *[1.0] * order])

    def _plant(self, weights: Matrix) -> GeneralisedPlant:
        plants = self.problem.plants
        member: Any = plants.member(weights) if isinstance(plants, PlantSet) else plants
        if isinstance(member, PeriodicPlant):
            return lifted_plant(member)
        return with_measurement(member) if member.states else with_a_state(member)

    def plants(self, members: list[Matrix]) -> Blocks:
        return stacked([self._padded(self.units.applied(self._plant(own))) for own in members])

    def _padded(self, plant: GeneralisedPlant) -> Blocks:
        P, I = plant.blocks, np.eye(self.order)
        wide, tall = ((0, 0), (0, self.order)), ((0, self.order), (0, 0))
        A, B2, C2, D22 = (
            block_diag(*pair) for pair in ((P.A, 0 * I), (P.B2, I), (P.C2, I), (P.D22, 0 * I))
        )
        B1 = np.pad(P.B1, tall)
        D21 = np.pad(P.D21, tall)
        C1 = np.pad(P.C1, wide)
        D12 = np.pad(P.D12, wide)
        return Blocks(A, B1, B2, C1, C2, P.D11, D12, D21, D22)

    @property
    def loop_states(self) -> list[int]:
        """Those that are not a weight's."""
        member, n = self.problem.member, self.centre.states
        own = member.G.states if isinstance(member, WeightedPlant) else n
        return [*range(own), *range(n, n + self.order)]

    def unit(self, channel: Channel) -> float:
        """The user's norm over the scaled plant's."""
        return self._gain * (math.sqrt(self.rate / self.period) if channel.norm == "h2" else 1.0)

    def region(self, share: float) -> Region:
        speed = 1 / (self.dt * self.period) if self.dt else self.rate
        return self.problem.requirements.region.shrunk(share, speed)

    def controller(self, gain: Matrix) -> Controller:
        K = gain * self.to_user
        m = self.centre.ncon
        p = self.centre.nmeas
        if isinstance(structure := self.problem.structure, PeriodicGain):
            return periodic_gain(self.problem.member, K, structure.memory)
        return StateSpace(K[m:, p:], K[m:, :p], K[:m, p:], K[:m, :p], self.dt)

    def gain(self, K: Controller) -> Matrix:
        """A controller of a lower order gets stable states that do nothing yet."""
        if isinstance(self.problem.structure, PeriodicGain):
            return lifted_gain(self.problem.member, K) / self.to_user
        if not isinstance(K, StateSpace) or K.states > self.order:
            raise InputError(
                f"the start is not a time-invariant controller of order {self.order} or less"
            )
        more = self.order - K.states
        speeds = np.geomspace(0.5, 2, more) if more else np.zeros(0)
        idle = np.diag(np.exp(-speeds) if self.dt else -speeds * self.rate)
        gain = block_diag(as_gain(replace(K, dt=self.dt)), idle) / self.to_user
        gain[len(gain) - more :, : self.centre.nmeas] = 1.0
        return gain
