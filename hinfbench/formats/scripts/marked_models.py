"""A script's models, with what MATLAB keeps beside their response."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.expressions.functions import Value
from hinfbench.formats.expressions.values import numeric
from hinfbench.formats.plants.state_space_keys import MAX_STATES
from hinfbench.systems.algebra import balance
from hinfbench.systems.models import Matrix, StateSpace, TransferFunction
from hinfbench.systems.transfer_matrix import Transfer, common_time

_INPUT_NAMES = ("inputname", "inname", "u")
_OUTPUT_NAMES = ("outputname", "outname", "y")
_DELAYS = ("inputdelay", "outputdelay", "iodelay", "iodelaymatrix")
_OTHER_LABELS = (
    "name notes userdata statename stname inputunit outputunit stateunit inputgroup outputgroup"
)
LABELS = frozenset([*_INPUT_NAMES, *_OUTPUT_NAMES, *_OTHER_LABELS.split()])
"""Properties of a model that say nothing of its response."""


@dataclass(frozen=True, eq=False)
class Marked:
    """`inputs` and `outputs` name its signals. `delays` are by property, in seconds.

    It `has_own_states` if every tool gives it the same ones. `weighted` is what `augw` made it of.
    Where it is kept as a whole instead, `counts` are its measurements and controls.
    """

    system: Transfer | StateSpace
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    delays: tuple[tuple[str, float], ...] = ()
    has_own_states: bool = False
    weighted: Mapping[str, Value] | None = None
    counts: tuple[int, int] | None = None

    @property
    def delay(self) -> float:
        return sum(seconds for _, seconds in self.delays)


class Delayed(InputError):
    """A model with a pure delay is used as if it had none."""


def is_model(value: Value) -> bool:
    return isinstance(value, Transfer | StateSpace | Marked)


def marked(value: Value) -> Marked:
    if isinstance(value, Marked):
        return value
    return Marked(value if is_model(value) else Transfer.of(value))


def bare(value: Value) -> Value:
    """The model without its marks. A delay cannot be dropped, so it is an error."""
    if not isinstance(value, Marked):
        return value
    if value.delay:
        raise delayed(value.delay)
    return value.system


def delayed(seconds: float, name: str = "") -> Delayed:
    mend = (
        f"add before its use: {name} = pade({name}, 2);"
        if name.isidentifier()
        else f"[n, d] = pade({seconds:.15g}, 2); and multiply by tf(n, d) in its place"
    )
    return Delayed(
        f"models with a pure delay (here {seconds:g} s) are not supported. For a Padé form, {mend}"
    )


def shape_of(value: Value) -> tuple[int, int]:
    system = value.system if isinstance(value, Marked) else value
    if isinstance(system, Transfer):
        return system.shape
    if isinstance(system, StateSpace):
        return system.outputs, system.inputs
    numeric(system)
    rows, columns = np.atleast_2d(system).shape
    return rows, columns


def with_property(model: Value, name: str, value: Value) -> Marked:
    own = marked(model)
    key = name.lower()
    outputs, inputs = shape_of(own)
    if key in _INPUT_NAMES:
        return replace(own, inputs=signal_names(value, inputs))
    if key in _OUTPUT_NAMES:
        return replace(own, outputs=signal_names(value, outputs))
    if key in LABELS:
        return own
    if key not in _DELAYS:
        raise InputError(f"setting the property {name[:40]!r} is not understood")
    seconds = real_matrix(value)
    if seconds.min(initial=0) < 0 or np.ptp(seconds) or (seconds.any() and own.system.dt):
        raise delayed(float(seconds.max()))
    return replace(own, delays=tuple((dict(own.delays) | {key: float(seconds.max())}).items()))


def signal_names(value: Value, count: int | None = None) -> tuple[str, ...]:
    """One name for several signals is numbered: u(1), u(2). What is no name gives none."""
    names = [name for row in value for name in row] if isinstance(value, list) else [value]
    if not all(isinstance(name, str) for name in names):
        return ()
    if count is not None and count > 1 and len(names) == 1:
        return tuple(f"{names[0]}({k + 1})" for k in range(count))
    return tuple(names) if count in (None, len(names)) else ()


def require_states(count: int) -> None:
    if count > MAX_STATES:
        raise InputError(f"{count:,} is past the limit of {MAX_STATES:,} states, inputs or outputs")


def real_matrix(value: Value) -> Matrix:
    numeric(value)
    if np.iscomplexobj(value):
        raise InputError("a model needs real numbers")
    require_states(max(np.atleast_2d(value).shape))
    return np.atleast_2d(value)


def in_state_space(*values: Value) -> list[StateSpace]:
    """The models in state space, with the period that they share. A static gain goes with any."""
    systems = [bare(value) for value in values]
    periods = (getattr(s, "dt", None) if _is_dynamic(s) else None for s in systems)
    dt = common_time(*periods)
    if dt is None:
        dt = next((s.dt for s in systems if getattr(s, "dt", None)), 0.0)
    require_states(sum(getattr(system, "states", 0) for system in systems))
    return [_realised(system, dt) for system in systems]


def _is_dynamic(system: Value) -> bool:
    if isinstance(system, Transfer):
        return any(entry.degree > 0 for row in system.entries for entry in row)
    return bool(getattr(system, "states", 0))


def keeps_states(*values: Value) -> bool:
    """Whether a connection of these has the same states in every tool."""
    return all(
        not is_model(v) or marked(v).has_own_states or not _is_dynamic(marked(v).system)
        for v in values
    )


def _realised(value: Value, dt: float) -> StateSpace:
    if isinstance(value, StateSpace):
        return replace(value, dt=dt)
    if not isinstance(value, Transfer):
        return StateSpace.gain(real_matrix(value), dt)
    model = value.model(dt)
    return balance(model.companion()) if isinstance(model, TransferFunction) else model
