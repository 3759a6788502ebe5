"""What a controller may look like."""

from dataclasses import dataclass
from typing import Literal

from hinfbench.systems.expressions import Symbols
from hinfbench.systems.models import StateSpace


@dataclass(frozen=True)
class Free:
    """Any controller; with no measurements, a static gain on the state."""


@dataclass(frozen=True)
class Order:
    """So many states."""

    states: int


@dataclass(frozen=True)
class Pid:
    """kp + ki/s, and for `pid` + kd·s/(T·s + 1), in each loop."""

    terms: Literal["pi", "pid"]


@dataclass(frozen=True)
class Formula:
    """A controller whose entries are expressions in the parameters, each within its range.

    Its `dt` is 0 also where it has no states and says nothing of time.
    """

    entries: StateSpace
    symbols: Symbols


@dataclass(frozen=True)
class PeriodicGain:
    """A gain on the state at each step. With `memory`, also on those since the period began."""

    memory: bool = False


Structure = Free | Order | Pid | Formula | PeriodicGain
FREE = Free()
