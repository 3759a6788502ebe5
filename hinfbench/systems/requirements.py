"""What is asked of a closed loop: a norm of a channel, with or without a bound; or a region."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hinfbench.errors import InputError
from hinfbench.systems.feedback import Matrix

Norm = Literal["h2", "hinf"]
Bound = float | Literal["least", "none"]


@dataclass(frozen=True)
class Channel:
    """A norm from some of w to some of z, by their indices from 0, and what is asked of it.

    With no indices it is the whole loop's. `bound` is a number; or `least`, for the channels whose
    common bound is minimised; or `none`, for a channel whose norm need only be finite.
    """

    norm: Norm
    inputs: tuple[int, ...] = ()
    outputs: tuple[int, ...] = ()
    bound: Bound = "least"

    @property
    def is_whole(self) -> bool:
        return not (self.inputs or self.outputs)

    @property
    def indices(self) -> tuple[list[int] | slice, list[int] | slice]:
        """Of its columns and of its rows, in the loop's matrices."""
        return list(self.inputs) or slice(None), list(self.outputs) or slice(None)


def in_continuous_time(poles: Matrix, dt: float) -> Matrix:
    """log(z)/dt. A pole at z = 0 counts as very fast."""
    return np.log(np.where(poles == 0, 1e-300, poles) + 0j) / dt if dt else poles


@dataclass(frozen=True)
class Region:
    """Re s ≤ −`decay`, −Re s ≥ `damping`·|s|, and |s| ≤ `max_pole`.

    A pole z of a discrete loop counts as s = log(z)/dt.
    """

    decay: float = 0.0
    damping: float = 0.0
    max_pole: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.damping < 1:
            raise InputError(f"the damping must be at least 0 and below 1, but is {self.damping:g}")
        if not 0 <= self.decay < self.max_pole:
            raise InputError("the decay rate must be at least 0, and below the limit max-pole")

    def inequalities(self) -> Iterator[tuple[Matrix, Matrix]]:
        """Each is L + s R + s̄ Rᵀ ≺ 0."""
        if self.decay:
            yield np.array([[2 * self.decay]]), np.eye(1)
        if self.damping:
            sine = math.sqrt(1 - self.damping**2)
            yield np.zeros((2, 2)), np.array([[sine, self.damping], [-self.damping, sine]])
        if self.max_pole < math.inf:
            yield -np.eye(2), np.eye(2, k=1) / self.max_pole

    def excess(self, poles: Matrix, dt: float = 0.0) -> float:
        """How far outside the worst pole is, as a share of its size. Inside, it is not positive."""
        poles = in_continuous_time(poles, dt)
        size = np.maximum(np.abs(poles), 1e-300)
        outside = [(poles.real + self.decay) / size, poles.real / size + self.damping]
        return float(np.max([*outside, size / self.max_pole - 1], initial=-1))

    def shrunk(self, share: float, speed: float) -> "Region":
        """With s in units of `speed`, and each edge moved inwards by this share of the room."""
        room = 1 - self.decay / self.max_pole
        return Region(
            self.decay * (1 + share * room) / speed,
            self.damping * (1 + share * (1 - self.damping)),
            self.max_pole * (1 - share * room) / speed,
        )

    def __str__(self) -> str:
        parts = []
        if self.decay:
            parts.append(f"Re s ≤ {-self.decay:g}")
        if self.damping:
            parts.append(f"damping ≥ {self.damping:g}")
        if self.max_pole < math.inf:
            parts.append(f"|s| ≤ {self.max_pole:g}")
        return ", ".join(parts)


ANYWHERE = Region()


@dataclass(frozen=True)
class Requirements:
    channels: tuple[Channel, ...]
    region: Region = ANYWHERE

    @property
    def minimised(self) -> list[Channel]:
        return [channel for channel in self.channels if channel.bound == "least"]

    @property
    def given_bounds(self) -> dict[Channel, float]:
        """Of the channels whose bounds are numbers."""
        return {own: own.bound for own in self.channels if not isinstance(own.bound, str)}

    @property
    def is_one_norm(self) -> bool:
        """Whether the only norm is that of the whole loop."""
        return len(self.channels) == 1 and self.channels[0].is_whole


HINF, H2 = Channel("hinf"), Channel("h2")
BOTH_NORMS = Requirements((HINF, H2))
