"""Models joined by the names of their signals: `sumblk` with `connect`, and `sysic`."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from hinfbench.errors import InputError, unknown
from hinfbench.formats.expressions.functions import Value, whole
from hinfbench.formats.scripts.marked_models import (
    Marked,
    in_state_space,
    is_model,
    marked,
    require_states,
    signal_names,
)
from hinfbench.systems.connections import append, wired
from hinfbench.systems.models import Matrix, StateSpace

_TERM = re.compile(
    r"([-+]?)(?:([0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?|\.[0-9]+)\*)?"
    r"([A-Za-z]\w*)(?:[({]([0-9:,]{1,200})[)}])?"
)


def _terms(text: str) -> Iterator[tuple[float, str, str]]:
    """The gain, the name and the channels of each term of a sum such as `r - 2*G(1:2)`."""
    compact = re.sub(r"(?<!\w)\s+|\s+(?!\w)", "", text)
    position = 0
    while not position or position < len(compact):
        term = _TERM.match(compact, position)
        if term is None or (position and not term[1]):
            raise InputError(f"the sum of signals {text.strip()[:60]!r} is not understood")
        yield float(term[1] + (term[2] or "1")), term[3], term[4] or ""
        position = term.end()


def sumblk(formula: Value, size: Value = 1.0) -> Marked:
    if not isinstance(formula, str) or formula.count("=") != 1 or whole(size) < 1:
        raise TypeError
    count = whole(size)
    left, right = (list(_terms(side)) for side in formula.split("="))
    require_states(count * len(right))
    if len(left) != 1 or left[0][0] != 1:
        raise TypeError
    outputs, inputs = (
        tuple(n for _, name, k in side for n in signal_names(f"{name}({k})" if k else name, count))
        for side in (left, right)
    )
    gain = np.kron([[gain for gain, _, _ in right]], np.eye(count))
    return Marked(StateSpace.gain(gain), inputs, outputs)


def connect(note: Callable[[str], None], *arguments: Value) -> Marked:
    """Every input of a block is fed by the signal of its name."""
    blocks = [marked(argument) for argument in arguments if is_model(argument)]
    if len(arguments) != len(blocks) + 2 or not all(map(is_model, arguments[:-2])):
        raise TypeError
    for index, block in enumerate(blocks, 1):
        if not (block.inputs and block.outputs):
            raise InputError(f"the signals of block {index} of connect have no names that are read")
    taken = [name for block in blocks for name in block.inputs]
    made = [name for block in blocks for name in block.outputs]
    inputs = _expanded(arguments[-2], taken)
    outputs = _expanded(arguments[-1], [*made, *inputs])
    sources = [*inputs, *made]
    if twice := [name for name in sources if name and sources.count(name) > 1]:
        raise InputError(f"the signal {twice[0][:40]} has two sources")
    if unfed := [name for name in taken if name not in sources]:
        note(f"nothing feeds {', '.join(dict.fromkeys(unfed))[:100]}, so connect takes it as zero")
    wiring = np.array([[bool(a) and a == b for b in sources] for a in (*outputs, *taken)], float)
    whole_system = wired(append(*in_state_space(*blocks)), wiring)
    return Marked(_connected_states(whole_system), inputs, outputs)


def _expanded(names: Value, known: Sequence[str]) -> tuple[str, ...]:
    """The name of a vector stands for all its entries."""
    found: list[str] = []
    for name in signal_names(names):
        own = [n for n in dict.fromkeys(known) if name in (n, n.partition("(")[0])]
        if not own:
            raise InputError(unknown("signal", name, dict.fromkeys(known)))
        found += sorted(own, key=lambda n: (len(n), n))
    if not found:
        raise TypeError
    return tuple(found)


def _connected_states(system: StateSpace) -> StateSpace:
    """As `connect` does, less the states on no path from an input to an output."""
    A, B, C, D = system.matrices
    reached, seen = B.any(axis=1), C.any(axis=0)
    for _ in range(len(A)):
        reached, seen = reached | A[:, reached].any(axis=1), seen | A[seen].any(axis=0)
    kept = reached & seen
    return StateSpace(A[kept][:, kept], B[kept], C[:, kept], D, system.dt)


def sysic(variable: Callable[[str], Value]) -> StateSpace:
    """From the variables `systemnames`, `inputvar`, `outputvar` and `input_to_…`."""

    def text(name: str) -> str:
        if not isinstance(value := variable(name), str):
            raise InputError(f"sysic needs {name} to be text")
        return value.strip().removeprefix("[").removesuffix("]")

    def rows(name: str) -> list[str]:
        return [row for row in text(name).split(";") if row.strip()]

    names = text("systemnames").replace(",", " ").split()
    sizes: dict[str, int] = {}
    systems = dict(zip(names, in_state_space(*map(variable, names)), strict=True))
    for row in rows("inputvar"):
        (gain, name, count), *more = _terms(row)
        if more or gain != 1 or not (count or "1").isdigit() or name in (*sizes, *systems):
            raise InputError(f"the input {row.strip()[:40]!r} of sysic is not understood")
        sizes[name] = int(count or 1)
    sizes |= {name: system.outputs for name, system in systems.items()}
    total = sum(sizes.values())
    require_states(total)
    signals = dict(zip(sizes, np.split(np.eye(total), np.cumsum([*sizes.values()])), strict=False))
    wiring = [_sum(row, signals) for row in rows("outputvar")]
    for name, system in systems.items():
        own = [_sum(row, signals) for row in rows(f"input_to_{name}")]
        wiring += own
        fed = sum(map(len, own))
        if fed != system.inputs:
            raise InputError(
                f"input_to_{name} has {fed} signal(s), but {name} takes {system.inputs}"
            )
    if not systems:
        raise InputError("systemnames is empty")
    return wired(append(*systems.values()), np.vstack(wiring))


def _sum(text: str, signals: Mapping[str, Matrix]) -> Matrix:
    parts = []
    for gain, name, channels in _terms(text):
        if name not in signals:
            raise InputError(unknown("signal", name, signals))
        chosen: list[int] = []
        for span in channels.split(",") if channels else [f"1:{len(signals[name])}"]:
            ends = [int(end or 0) for end in span.split(":")]
            if len(ends) > 2 or not 0 < ends[0] <= ends[-1] <= len(signals[name]):
                raise InputError(f"{name} has no channels {span[:20]}")
            chosen += range(ends[0] - 1, ends[-1])
        parts.append(gain * signals[name][chosen])
    if len({len(part) for part in parts}) > 1:
        raise InputError(f"the signals in {text.strip()[:60]!r} differ in size")
    return np.sum(parts, axis=0)
