"""Any plant with a given controller: the closed loop, its channels and its sensitivities."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from hinfbench.errors import InputError
from hinfbench.systems.algebra import balance, sample_shift, tustin
from hinfbench.systems.expressions import NotExpressible, is_symbolic
from hinfbench.systems.feedback import Blocks
from hinfbench.systems.lifting import as_periodic
from hinfbench.systems.models import (
    GeneralisedPlant,
    Instant,
    Periodic,
    PeriodicPlant,
    SampledLoop,
    StateSpace,
    with_measurement,
)
from hinfbench.systems.plant_set import Plant, PlantSet
from hinfbench.systems.requirements import Channel
from hinfbench.systems.transfer_matrix import common_time
from hinfbench.systems.weights import WeightedPlant

Controller = StateSpace | Periodic
Side = Literal["input", "output"]
_AT_THE_INSTANTS = (
    "A signal reaches the sampler unfiltered, so the sampled-data norm is not defined: these are "
    "the norms at the sampling instants, with w held. Stability is that of the true loop."
)


@dataclass(frozen=True)
class Closing:
    """Closes a member with the controller. A set that this has made keeps its open loop."""

    controller: Controller

    def __call__(self, member: Any) -> Any:
        return member.closed(self.controller)


@dataclass(frozen=True)
class Loop:
    """`plant` is a generalised plant or a set of them, and u = K y.

    With a discrete controller on a continuous plant, it is a sampled-data loop.
    """

    plant: Plant
    controller: Controller
    notes: tuple[str, ...] = ()

    @cached_property
    def closed(self) -> Plant:
        return each(self.plant, Closing(self.controller))

    @property
    def is_single(self) -> bool:
        """Whether it is time-invariant, with one control or one measurement to break it at."""
        member = self.plant.corners[0]
        return isinstance(member, GeneralisedPlant) and 1 in self._sizes

    @property
    def sides(self) -> tuple[Side, ...]:
        """Where its disk margins may differ. Under state feedback it is broken only at u."""
        member = self.plant.corners[0]
        has_two = isinstance(member, GeneralisedPlant) and member.nmeas and self._sizes != (1, 1)
        return ("input", "output") if has_two else ("input",)

    @property
    def _sizes(self) -> tuple[int, int]:
        member: Any = self.plant.corners[0]
        return member.ncon, member.nmeas or member.states

    def channel(self, channel: Channel) -> "Loop":
        if channel.is_whole:
            return self
        return replace(self, plant=each(self.plant, partial(restricted, channel)))

    def without_weights(self) -> "Loop":
        """The loop that will be built: a weight's poles are none of its own."""
        if not isinstance(self.plant.corners[0], WeightedPlant):
            return self
        return replace(self, plant=each(self.plant, _unweighted))

    def sensitivity(self, side: Side, less: float = 0.0) -> "Loop":
        """The loop whose response is S − `less`·I; for a sampled-data loop, at the instants."""
        held = each(self.plant, partial(_held, self.controller.dt))
        return Loop(each(held, partial(_broken, side, less)), self.controller)

    def single_sensitivity(self) -> "Loop":
        """The scalar S of a loop that `is_single`."""
        return self.sensitivity("input" if self._sizes[0] == 1 else "output")


def each(plant: Plant, change: Any) -> Plant:
    return plant.bent(change) if isinstance(plant, PlantSet) else change(plant)


def closed_with(plant: Plant, K: Controller, sample: float | None = None) -> Loop:
    """u = K y on a generalised plant. On a plain one u = K (r − y), and the loop is S."""
    first, notes = plant.corners[0].in_state_space(), []
    if isinstance(first, SampledLoop):
        raise InputError("the plant's file holds a controller already")
    if sample is not None:
        if first.dt or isinstance(K, Periodic):
            raise InputError(f"--sample needs a continuous-time plant, not {plant.description}")
        if K.states and not K.dt:
            notes.append(f"The controller is discretised by Tustin's rule at {sample:g} s.")
        K = _at_the_period(K, sample)
    elif first.dt:
        is_static = isinstance(K, StateSpace) and not K.states
        K = replace(K, dt=common_time(first.dt, None if is_static else K.dt) or 0.0)
    elif isinstance(K, Periodic):
        raise InputError(f"a periodic controller needs a discrete plant, not {plant.description}")
    elif K.dt is True:
        raise InputError("the controller is discrete with no period: give it with --sample")
    law = getattr(first, "law", "u = K (r − y), and the norms are those of S")
    notes.insert(0, f"The loop is {law}.")
    whole = each(plant, partial(_generalised, K))
    if K.dt and not first.dt:
        blocks = [corner.blocks for corner in whole.corners if isinstance(corner, GeneralisedPlant)]
        if any(own.D21.any() or own.D22.any() for own in blocks):
            whole = each(whole, partial(_held, K.dt))
            notes.append(_AT_THE_INSTANTS)
    return Loop(whole, K, tuple(notes))


def _at_the_period(K: StateSpace, sample: float) -> StateSpace:
    if K.dt not in (0, sample) and K.dt is not True:
        raise InputError(f"--sample {sample:g} contradicts the controller's dt of {K.dt:g}")
    if K.states and not K.dt:
        return tustin(balance(K), sample)
    return replace(K, dt=sample)


def _generalised(K: Controller, plant: Any) -> Any:
    """With the controller's signals marked, and of the sizes that it has."""
    plant = plant.in_state_space()
    if isinstance(plant, PeriodicPlant):
        return plant
    if isinstance(plant, Periodic):
        return PeriodicPlant.from_steps([*map(_under_unity_feedback, plant.instants)], plant.dt)
    if not isinstance(plant, GeneralisedPlant):
        plant = GeneralisedPlant.from_blocks(*_under_unity_feedback(plant), plant.dt)
    if isinstance(K, Periodic):
        if not plant.nmeas:
            return PeriodicPlant(as_periodic(plant.system), (plant.ncon,))
        return PeriodicPlant.from_steps([plant.blocks], plant.dt)
    if K.D.shape != (needed := (plant.ncon, plant.nmeas or plant.states)):
        raise InputError(
            f"the controller has {K.inputs} input(s) and {K.outputs} output(s), "
            f"but the plant needs {needed[1]} and {needed[0]}"
        )
    return plant


def _under_unity_feedback(step: Instant) -> Blocks:
    """w is the reference, and both z and y are the error."""
    (A, B, C, D), I = step.matrices, np.eye(step.outputs)
    return Blocks(A, np.zeros((len(A), len(I))), B, -C, -C, I, -D, I, -D)


def _unweighted(plant: WeightedPlant) -> GeneralisedPlant:
    return GeneralisedPlant.from_blocks(*_under_unity_feedback(plant.G), plant.dt)


def _held(dt: float, plant: Any) -> Any:
    """At the sampling instants, with w held as u is."""
    if plant.dt or not dt:
        return plant
    if any(map(is_symbolic, plant.system.matrices)):
        raise NotExpressible
    held = sample_shift(plant.system, dt)
    if isinstance(plant, WeightedPlant):
        return replace(plant, system=held, G=sample_shift(plant.G, dt))
    return GeneralisedPlant(held, plant.nmeas, plant.ncon)


def restricted(channel: Channel, plant: GeneralisedPlant) -> GeneralisedPlant:
    A, B, C, D = plant.system.matrices
    columns = [*channel.inputs, *range(plant.disturbances, plant.system.inputs)]
    rows = [*channel.outputs, *range(plant.errors, plant.system.outputs)]
    system = StateSpace(A, B[:, columns], C[rows], D[rows][:, columns], plant.dt)
    return GeneralisedPlant(system, plant.nmeas, plant.ncon)


def _broken(side: Side, less: float, plant: Any) -> Any:
    if isinstance(plant, GeneralisedPlant):
        blocks = _broken_step(side, less, with_measurement(plant).blocks)
        return GeneralisedPlant.from_blocks(*blocks, plant.dt)
    return PeriodicPlant.from_steps([_broken_step(side, less, s) for s in plant.steps], plant.dt)


def _broken_step(side: Side, less: float, step: Blocks) -> Blocks:
    """With w added to u or to y, and that sum as z."""
    A, _, B, _, C, _, _, _, D = step
    if side == "input":
        I = np.eye(B.shape[1])
        return Blocks(A, B, B, np.zeros((len(I), A.shape[1])), C, (1 - less) * I, I, D, D)
    I = np.eye(len(C))
    return Blocks(A, np.zeros((len(A), len(I))), B, C, C, (1 - less) * I, D, I, D)
