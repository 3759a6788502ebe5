"""Mixed sensitivity: a plant and its weights ─▶ the generalised plant."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from hinfbench.errors import InputError
from hinfbench.systems.algebra import growth_rates
from hinfbench.systems.connections import append, series
from hinfbench.systems.expressions import at_the_centre
from hinfbench.systems.models import GeneralisedPlant, StateSpace

WEIGHTS = ("W1", "W2", "W3")
ROLES = {"G": "is the plant", "W1": "weights S", "W2": "weights K S", "W3": "weights T"}
IMPROPER = (
    "{0} is improper, and a weight must be proper. The usual remedy is a fast pole for "
    "each zero too many: divide {0} by (1 + s/ω), with ω some decades above the bandwidth"
)
ON_THE_BOUNDARY = 1e-14


@dataclass(frozen=True, eq=False)
class WeightedPlant(GeneralisedPlant):
    """The generalised plant whose loop is [W1 S; W2 K S; W3 T], with S = (I + G K)⁻¹.

    Its w is the reference r, and its y is the error r − G u.

    Attributes:
        G: The plant itself.
        weights: Those that were given, by name.

    Examples:
        >>> _ = Path("weights.yaml").write_text("G: {tf: 1/(s + 1)}\\nW1: 2")
        >>> list(hb.load_plant("weights.yaml").weights)
        ['W1']
    """

    G: StateSpace = field(kw_only=True)
    weights: Mapping[str, StateSpace] = field(kw_only=True)
    law: ClassVar[str] = "u = K (r − y)"


def weighted_plant(G: StateSpace, weights: Mapping[str, StateSpace]) -> WeightedPlant:
    """The weights are as `fitted` returns them."""
    A, B, C, D = G.matrices
    (p, m), n = D.shape, len(A)
    error = -C, np.hstack([np.eye(p), -D])
    signals = {
        "W1": error,
        "W2": (np.zeros((m, n)), np.eye(m, p + m, p)),
        "W3": (C, np.hstack([np.zeros((p, p)), D])),
    }
    Cs, Ds = zip(*(signals[name] for name in weights), error, strict=True)
    bare = StateSpace(A, np.hstack([np.zeros((n, p)), B]), np.vstack(Cs), np.vstack(Ds), G.dt)
    whole = series(bare, append(*weights.values(), StateSpace.gain(np.eye(p))))
    system = StateSpace(whole.A, whole.B, whole.C, whole.D, G.dt)
    return WeightedPlant(system, p, m, G=G, weights=dict(weights))


def fitted(name: str, weight: StateSpace, G: StateSpace) -> StateSpace:
    """With as many inputs as its signal has entries: a scalar weight acts on each alike."""
    size, signal = (G.inputs, "input") if name == "W2" else (G.outputs, "output")
    _require_stable(name, weight)
    if weight.D.shape == (1, 1):
        return append(*[weight] * size)
    if weight.inputs != size:
        raise InputError(f"{name} has {weight.inputs} input(s), but G has {size} {signal}(s)")
    return weight


def _require_stable(name: str, weight: StateSpace) -> None:
    """A weight is outside the loop, so no controller can move its poles."""
    poles = np.linalg.eigvals(at_the_centre(weight.A)).astype(complex)
    growth = growth_rates(poles, weight.discrete)
    margin = ON_THE_BOUNDARY * np.abs(poles)
    if (growth < -margin).all():
        return
    k = int(np.argmax(growth + margin))
    pole = np.round(poles[k], 7) + 0
    variable = "z" if weight.dt else "s"
    place = f"{pole.real:.6g} ± {abs(pole.imag):.6g}j" if pole.imag else f"{pole.real:.6g}"
    if growth[k] > 1e-7 * max(abs(poles[k]), 1):
        fault, remedy = "which is unstable", "its mirror image, which keeps the weight's size"
    else:
        fault, example = "on the stability boundary", "z − 0.9999 for z − 1"
        example = example if weight.dt else "s + ω/10000 for s, with ω the bandwidth"
        remedy = f"to move it a little inside, such as {example}"
    raise InputError(
        f"{name} has a pole at {variable} = {place}, {fault}, and no controller can move a "
        f"weight's pole. The usual remedy is {remedy}"
    )
