"""The models. All are frozen, own their arrays, and refuse shapes that do not fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from hinfbench.errors import InputError
from hinfbench.systems.expressions import at_the_centre, symbols_of
from hinfbench.systems.feedback import Blocks as Blocks
from hinfbench.systems.feedback import Matrix as Matrix
from hinfbench.systems.feedback import joined_blocks, loop_matrices
from hinfbench.systems.requirements import Channel


def _frozen(name: str, value: ArrayLike) -> Matrix:
    """Of doubles, unless an entry is an expression."""
    try:
        matrix = np.array(value, dtype=float, ndmin=2, order="C")
    except TypeError:
        matrix = np.array(value, dtype=object, ndmin=2)
        if symbols_of(matrix) is None:
            raise
    if matrix.ndim != 2:
        raise InputError(f"{name} has {matrix.ndim} dimensions; a matrix has two")
    if matrix.dtype != object and np.count_nonzero(np.isfinite(matrix)) < matrix.size:
        raise InputError(f"{name} holds NaN or infinity")
    matrix.setflags(write=False)
    return matrix


def _size(matrix: Matrix) -> str:
    return "{}×{}".format(*matrix.shape)


class Model:
    """What every sort of plant can be asked, so that no caller has to branch on its type."""

    is_uncertain: ClassVar[bool] = False

    @property
    def corners(self) -> tuple[Any, ...]:
        """The vertices of a polytope. A known plant is its own only corner."""
        return (self,)

    def mapped(self, change: Callable[[Any], Any]) -> Any:
        """The plant of the same sort with `change` applied to each of its corners."""
        return change(self)

    def open_loop(self) -> Any:
        """The plant from all its inputs to all its outputs, with no controller's signals marked."""
        return self

    def in_state_space(self) -> Any:
        """The plant itself, or the controller canonical form of a transfer function."""
        return self

    @property
    def description(self) -> str:
        """What sort of model this is, for messages: "a discrete-time generalised plant"."""
        return f"a {'discrete' if cast(StateSpace, self).dt else 'continuous'}-time system"


@dataclass(frozen=True, eq=False)
class Instant:
    """Four matrices that fit together. As one step of a periodic system, A need not be square.

    Attributes:
        A: From state to state.
        B: From input to state.
        C: From state to output.
        D: From input to output.

    Raises:
        InputError: If the sizes do not fit, or an entry is not finite.

    Examples:
        >>> hb.Instant([[1, 0]], [[1]], [[1, 1]], [[0]]).states
        2
    """

    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix

    def __post_init__(self) -> None:
        self._freeze()
        self._require_fit()

    def _freeze(self) -> None:
        fields = vars(self)
        for name in "ABCD":
            fields[name] = _frozen(name, fields[name])

    def _require_fit(self) -> None:
        A, B, C, D = self.matrices
        if B.shape[0] != A.shape[0]:
            raise InputError(f"B is {_size(B)}, but A is {_size(A)}: they need as many rows")
        if C.shape[1] != A.shape[1]:
            raise InputError(f"C is {_size(C)}, but A is {_size(A)}: they need as many columns")
        if D.shape != (C.shape[0], B.shape[1]):
            raise InputError(f"D is {_size(D)}, but C and B make it {len(C)}×{B.shape[1]}")

    @property
    def matrices(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        return self.A, self.B, self.C, self.D

    def as_one_matrix(self) -> Matrix:
        """[A B; C D]."""
        return joined_blocks(*self.matrices)

    @property
    def states(self) -> int:
        return self.A.shape[1]

    @property
    def inputs(self) -> int:
        return self.D.shape[1]

    @property
    def outputs(self) -> int:
        return self.D.shape[0]


@dataclass(frozen=True, eq=False)
class _TimeInvariant(Instant):
    def in_state_space(self) -> Self:
        return self

    def with_scaled_states(self, t: Matrix) -> Self:
        """The same system in the states x′ with x = diag(t) x′."""
        if t.tolist() == [1.0] * len(t):
            return self
        with np.errstate(over="ignore"):
            A = self.A * t / t[:, None]
        A = A if np.isfinite(at_the_centre(A)).all() else self.A * (t / t[:, None])
        return replace(self, A=A, B=self.B / t[:, None], C=self.C * t)

    def __post_init__(self) -> None:
        self._freeze()
        if self.A.shape[0] != self.A.shape[1]:
            raise InputError(f"A is {_size(self.A)}; it must be square")
        self._require_fit()


@dataclass(frozen=True, eq=False)
class StateSpace(_TimeInvariant, Model):
    """A time-invariant system.

    Attributes:
        A: From state to state.
        B: From input to state.
        C: From state to output.
        D: From input to output.
        dt: 0 in continuous time, else the sampling period, or True where that is unspecified.

    Raises:
        InputError: If the sizes do not fit, or an entry is not finite.

    Examples:
        >>> round(hb.hinf_norm(hb.StateSpace([[0.5]], [[1]], [[1]], [[0]], dt=1)), 9)
        2.0
    """

    dt: float = 0.0

    @property
    def discrete(self) -> bool:
        return bool(self.dt)

    @property
    def time_step(self) -> float:
        """0 in continuous time, and 1 where the sampling period is unspecified."""
        return float(self.dt)

    @staticmethod
    def gain(D: ArrayLike, dt: float = 0.0) -> "StateSpace":
        """A static gain."""
        gain = _frozen("D", D)
        p, m = gain.shape
        return StateSpace(np.zeros((0, 0)), np.zeros((0, m)), np.zeros((p, 0)), gain, dt)

    def to_control(self) -> Any:
        """The same model as a python-control `StateSpace`."""
        import control

        return control.ss(*(np.array(M) for M in self.matrices), self.dt)


@dataclass(frozen=True, eq=False)
class DeltaSystem(_TimeInvariant):
    """(x(t + h) − x(t))/h = A x + B u, y = C x + D u (Lennartson et al. 2012, eq. 2)."""

    h: float

    @property
    def time_step(self) -> float:
        return float(self.h)


@dataclass(frozen=True, eq=False)
class TransferFunction(Model):
    """A system with one input and one output.

    Attributes:
        num: A product of polynomials, each with its highest power first.
        den: Likewise.
        dt: As for `StateSpace`.

    Raises:
        InputError: If the sizes do not fit, or an entry is not finite.

    Examples:
        >>> hb.TransferFunction(((2,),), ((1, 1), (1, 2))).companion().states
        2
    """

    num: tuple[tuple[float, ...], ...]
    den: tuple[tuple[float, ...], ...]
    dt: float = 0.0

    def __post_init__(self) -> None:
        num, den = self.polynomials()
        if not (np.isfinite(num).all() and np.isfinite(den).all()):
            raise InputError("num or den holds NaN or infinity")
        if not den.size:
            raise InputError("den is zero")
        if num.size > den.size:
            raise InputError(
                f"the transfer function is improper: num has degree {num.size - 1} "
                f"and den degree {den.size - 1}"
            )

    def polynomials(self) -> tuple[Matrix, Matrix]:
        """Numerator and denominator, multiplied out, without leading zeros."""
        num, den = (
            np.trim_zeros(reduce(np.convolve, factors, np.ones(1)), "f")
            for factors in (self.num, self.den)
        )
        return num, den

    @property
    def states(self) -> int:
        return self.polynomials()[1].size - 1

    def in_state_space(self) -> StateSpace:
        return self.companion()

    def companion(self) -> StateSpace:
        """The controller canonical form."""
        num, den = self.polynomials()
        n = den.size - 1
        num, den = np.pad(num, (n + 1 - num.size, 0)) / den[0], den / den[0]
        A = np.eye(n, k=-1)
        A[:1] = -den[1:]
        return StateSpace(A, np.eye(n, 1), (num[1:] - num[0] * den[1:])[None], num[:1], self.dt)


@dataclass(frozen=True, eq=False)
class GeneralisedPlant(Model):
    """A system with inputs (w, u) and outputs (z, y). `blocks` names its nine matrices.

    Attributes:
        system: The whole.
        nmeas: The size of y; 0 for state feedback.
        ncon: The size of u.
        objective: `hinf` or `h2`, where its file says which norm a design is to minimise.
        channels: The norms that a design is to bound, where its file lists several.

    Raises:
        InputError: If the sizes do not fit, or an entry is not finite.

    Examples:
        >>> system = hb.StateSpace([[1]], [[1, 2]], [[1], [1]], [[0, 1], [1, 0]])
        >>> hb.GeneralisedPlant(system, nmeas=1, ncon=1).blocks.B2
        array([[2.]])
    """

    system: StateSpace
    nmeas: int
    ncon: int
    objective: str = field(default="", kw_only=True)
    channels: tuple[Channel, ...] = field(default=(), kw_only=True)
    law: ClassVar[str] = "u = K y"

    def __post_init__(self) -> None:
        inputs, outputs = self.system.inputs, self.system.outputs
        if not 0 < self.ncon < inputs:
            raise InputError(
                f"ncon is {self.ncon}, but the plant has {inputs} input(s): "
                "it needs at least one control and one disturbance"
            )
        if not 0 <= self.nmeas < outputs:
            raise InputError(
                f"nmeas is {self.nmeas}, but the plant has {outputs} output(s): "
                "at least one must be left as a performance output"
            )

    @staticmethod
    def from_blocks(
        A: Matrix,
        B1: Matrix,
        B2: Matrix,
        C1: Matrix,
        C2: Matrix,
        D11: Matrix,
        D12: Matrix,
        D21: Matrix,
        D22: Matrix,
        dt: float,
    ) -> "GeneralisedPlant":
        system = StateSpace(*_whole(Blocks(A, B1, B2, C1, C2, D11, D12, D21, D22)), dt)
        return GeneralisedPlant(system, len(C2), B2.shape[1])

    @property
    def blocks(self) -> Blocks:
        return _partitioned(*self.system.matrices, self.nmeas, self.ncon)

    @property
    def disturbances(self) -> int:
        """The size of w."""
        return self.system.inputs - self.ncon

    @property
    def errors(self) -> int:
        """The size of z."""
        return self.system.outputs - self.nmeas

    @property
    def states(self) -> int:
        return self.system.states

    @property
    def dt(self) -> float:
        return self.system.dt

    @property
    def description(self) -> str:
        return self.system.description.replace("system", "generalised plant")

    def open_loop(self) -> StateSpace:
        return self.system

    def closed(self, controller: StateSpace) -> "StateSpace | SampledLoop":
        """The loop u = K y. A discrete controller closes a continuous plant through a sampler."""
        if controller.discrete and not self.dt:
            return SampledLoop(with_measurement(self), controller)
        return closed_loop(self, controller)


def closed_loop(plant: GeneralisedPlant, controller: StateSpace) -> StateSpace:
    """From w to z under u = K y. With `nmeas` 0, K acts on the state."""
    return StateSpace(*loop_matrices(with_measurement(plant).blocks, controller.matrices), plant.dt)


def with_measurement(plant: GeneralisedPlant) -> GeneralisedPlant:
    """The plant itself, or for state feedback the plant with y = x."""
    if plant.nmeas:
        return plant
    A, B, C, D = plant.system.matrices
    n = len(A)
    system = StateSpace(A, B, np.vstack([C, np.eye(n)]), np.pad(D, ((0, n), (0, 0))), plant.dt)
    return GeneralisedPlant(system, n, plant.ncon)


@dataclass(frozen=True, eq=False)
class SampledLoop(Model):
    """A continuous-time plant closed by u = K y through a sampler and a zero-order hold.

    Attributes:
        plant: Its D21 and D22 are zero.
        controller: Its `dt` is the sampling period, `h`.

    Raises:
        InputError: If the sizes do not fit, or an entry is not finite.

    Examples:
        >>> system = hb.StateSpace([[-1]], [[1, 1]], [[1], [1]], [[0, 0], [0, 0]])
        >>> hb.SampledLoop(hb.GeneralisedPlant(system, 1, 1), hb.StateSpace.gain([[-1]], 0.1)).h
        0.1
    """

    plant: GeneralisedPlant
    controller: StateSpace

    def __post_init__(self) -> None:
        plant, controller = self.plant, self.controller
        require_filtered_measurement(plant)
        if not controller.discrete or controller.dt is True:
            raise InputError("the controller's dt must be the sampling period")
        if controller.D.shape != (plant.ncon, plant.nmeas):
            raise InputError(
                f"the controller has {controller.inputs} input(s) and {controller.outputs} "
                f"output(s), but the plant has nmeas = {plant.nmeas} and ncon = {plant.ncon}"
            )

    @property
    def h(self) -> float:
        return self.controller.dt

    @property
    def states(self) -> int:
        return self.plant.states

    @property
    def description(self) -> str:
        return "a sampled-data loop"


def require_filtered_measurement(plant: GeneralisedPlant) -> None:
    """Refuse a plant whose measurement cannot be sampled."""
    if plant.system.discrete:
        raise InputError("a sampled-data loop needs a continuous-time plant (dt: 0)")
    *_, D21, D22 = plant.blocks
    for name, source, block in (("D21", "w", D21), ("D22", "u", D22)):
        if block.any():
            raise InputError(
                f"{name} is not zero, so {source} reaches the sampled y directly: "
                "a sampler needs a filtered signal"
            )


@dataclass(frozen=True, eq=False)
class Periodic(Model):
    """x(k+1) = A_k x(k) + B_k w(k), z(k) = C_k x(k) + D_k w(k); all sizes may vary with k.

    Attributes:
        instants: One period.
        dt: The time from one to the next, or True.

    Raises:
        InputError: If the sizes do not fit, or an entry is not finite.

    Examples:
        >>> steps = [hb.Instant([[a]], [[1]], [[1]], [[0]]) for a in (2, 0.75)]
        >>> hb.hinf_norm(hb.Periodic(tuple(steps)))
        inf
    """

    instants: tuple[Instant, ...]
    dt: float = True

    def __post_init__(self) -> None:
        if not self.instants:
            raise InputError("a period needs at least one instant")
        for k, instant in enumerate(self.instants):
            following = (k + 1) % len(self.instants)
            if len(instant.A) != self.instants[following].states:
                raise InputError(
                    f"sizes do not chain round the period: A at instant {k} is "
                    f"{_size(instant.A)} and gives {len(instant.A)} state(s), but instant "
                    f"{following} takes {self.instants[following].states}"
                )

    @property
    def states(self) -> int:
        """The largest number of states at any instant."""
        return max(instant.states for instant in self.instants)

    @property
    def description(self) -> str:
        return "a periodic system"


@dataclass(frozen=True, eq=False)
class PeriodicPlant(Model):
    """A periodic system whose last inputs at each instant are controls, and whose last outputs are
    measurements. Where `measurements` is empty, the controller is given the state.

    Attributes:
        system: The whole.
        controls: The size of u at each instant.
        measurements: That of y.
        objective: `hinf` or `h2`, where its file says which norm a design is to minimise.

    Raises:
        InputError: If there is no control, or no disturbance.

    Examples:
        >>> step = hb.Instant([[2]], [[1, 1]], [[1]], [[0, 1]])
        >>> hb.PeriodicPlant(hb.Periodic((step,)), (1,)).steps[0].B2
        array([[1.]])
    """

    system: Periodic
    controls: tuple[int, ...]
    measurements: tuple[int, ...] = ()
    objective: str = field(default="", kw_only=True)
    law: ClassVar[str] = "u = K x"

    def __post_init__(self) -> None:
        pairs = list(zip(self.system.instants, self.controls, strict=True))
        if not all(0 <= count <= step.inputs for step, count in pairs):
            raise InputError("ncon is more than the inputs of its instant")
        if not (any(self.controls) and any(count < step.inputs for step, count in pairs)):
            raise InputError("a periodic plant needs a control and a disturbance at some instant")

    @staticmethod
    def from_steps(steps: Sequence[Blocks], dt: float) -> "PeriodicPlant":
        instants = (Instant(*_whole(step)) for step in steps)
        controls, measured = tuple(s.B2.shape[1] for s in steps), tuple(len(s.C2) for s in steps)
        return PeriodicPlant(Periodic(tuple(instants), dt), controls, measured)

    @property
    def steps(self) -> list[Blocks]:
        found = []
        for k, step in enumerate(self.system.instants):
            A, B, C, D = step.matrices
            if not self.measurements:
                C = np.vstack([C, np.eye(step.states)])
                D = np.pad(D, ((0, step.states), (0, 0)))
            measured = self.measurements[k] if self.measurements else step.states
            found.append(_partitioned(A, B, C, D, measured, self.controls[k]))
        return found

    @property
    def states(self) -> int:
        return self.system.states

    @property
    def dt(self) -> float:
        return self.system.dt

    @property
    def description(self) -> str:
        return "a periodic plant with controls"

    def open_loop(self) -> Periodic:
        return self.system

    def closed(self, controller: "StateSpace | Periodic") -> Periodic:
        """Over the least common multiple of the two periods."""
        steps = self.steps
        own = controller.instants if isinstance(controller, Periodic) else (controller,)
        closed = []
        for k in range(math.lcm(len(steps), len(own))):
            step, K = steps[k % len(steps)], own[k % len(own)]
            if K.D.shape != step.D22.T.shape:
                raise InputError(
                    f"at instant {k} the controller has {K.inputs} input(s) and {K.outputs} "
                    "output(s), but the plant needs {} and {}".format(*step.D22.shape)
                )
            closed.append(Instant(*loop_matrices(step, K.matrices)))
        return Periodic(tuple(closed), self.dt)


def _whole(blocks: Blocks) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    A, B1, B2, C1, C2, D11, D12, D21, D22 = blocks
    return A, np.hstack([B1, B2]), np.vstack([C1, C2]), joined_blocks(D11, D12, D21, D22)


def _partitioned(A: Matrix, B: Matrix, C: Matrix, D: Matrix, nmeas: int, ncon: int) -> Blocks:
    w, z = D.shape[1] - ncon, len(D) - nmeas
    return Blocks(A, B[:, :w], B[:, w:], C[:z], C[z:], D[:z, :w], D[:z, w:], D[z:, :w], D[z:, w:])
