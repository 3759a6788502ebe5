"""One output-feedback controller for several H2 and H∞ channels (Hilhorst et al. 2014, sec. 4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import cvxpy as cp
import numpy as np

from hinfbench.lmi.blocks import symmetric
from hinfbench.lmi.bounds import BoundLmi, least
from hinfbench.lmi.extended import Form, bounded_real, controllability_h2, observability_h2
from hinfbench.systems import GeneralisedPlant

APPROACHES = ("T12", "dOGB02", "SGC97")


@dataclass(frozen=True)
class Channel:
    """A norm from some of w to some of z, by their indices from 0, and what is asked of it.

    `bound` is a number; or `least`, for the channels whose common bound is minimised; or `none`,
    for a channel whose LMIs must hold with some bound, however large.
    """

    norm: Literal["h2", "hinf"]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    bound: float | Literal["least", "none"]


@dataclass(frozen=True)
class ChannelsLmi:
    """With the variables of section 4.1; `K` is [Â_c B̂_c; Ĉ_c D̂_c]."""

    lmi: BoundLmi
    X: cp.Variable
    Y: cp.Variable
    S: cp.Expression
    K: cp.Variable


def channels_lmi(
    approach: str,
    plant: GeneralisedPlant,
    channels: Sequence[Channel],
    form: Form = "scaled",
    margin: float = 0.0,
) -> ChannelsLmi:
    """T12 has eqs. 22 and 23 for H2, and dOGB02 their dual. SGC97 is dOGB02 with every P_j = G.

    The plant has a measurement, and its D22 is ignored.
    """
    A, Bw, Bu, Cz, Cy, Dzw, Dzu, Dyw, _ = plant.blocks
    n, shaped = plant.states, approach == "SGC97"
    I = np.eye(n)
    X, Y = (cp.Variable((n, n), symmetric=shaped) for _ in range(2))
    S = cp.Constant(I) if shaped else cp.Variable((n, n))
    K = cp.Variable((n + plant.ncon, n + plant.nmeas))
    Ac, Bc, Cc, Dc = K[:n, :n], K[:n, n:], K[n:, :n], K[n:, n:]
    G = cp.bmat([[X, I], [S, Y]])
    loop_A = cp.bmat([[A @ X + Bu @ Cc, A + Bu @ Dc @ Cy], [Ac, Y @ A + Bc @ Cy]])
    loop_B = cp.vstack([Bw + Bu @ Dc @ Dyw, Y @ Bw + Bc @ Dyw])
    loop_C = cp.hstack([Cz @ X + Dzu @ Cc, Cz + Dzu @ Dc @ Cy])
    loop_D = Dzw + Dzu @ Dc @ Dyw

    level = cp.Variable()
    # μ² can stand for μ only where no other inequality needs μ itself.
    squared = form == "printed" and all(c.norm == "h2" for c in channels if c.bound == "least")
    matrices: list[cp.Expression] = []
    for channel in channels:
        R, L = (
            np.eye(plant.disturbances)[:, channel.inputs],
            np.eye(plant.errors)[channel.outputs, :],
        )
        loop = loop_A, loop_B @ R, L @ loop_C, L @ loop_D @ R
        P = G if shaped else symmetric(2 * n)
        E = P if shaped else G + G.T - P
        bound: Any = level if channel.bound == "least" else channel.bound
        printed = form == "printed" and channel.norm == "h2"
        if channel.bound == "none" and not printed:
            continue  # as the bound grows, its LMIs come to ask only what the others imply
        if channel.norm == "hinf":
            matrices.append(bounded_real(E, P, *loop, bound))
            continue
        W = symmetric(len(channel.inputs if approach == "T12" else channel.outputs))
        pattern = observability_h2 if approach == "T12" else controllability_h2
        if channel.bound == "none":  # a large enough W meets the second inequality
            matrices.append(pattern(E, P, W, *loop, 1.0)[0])
        elif printed and (squared or channel.bound != "least"):
            trace = bound if channel.bound == "least" else bound**2
            matrices += [*pattern(E, P, W, *loop, 1.0), trace - cp.trace(W)]
        else:
            matrices += [*pattern(E, P, W, *loop, bound), bound - cp.trace(W)]
    return ChannelsLmi(least(level, matrices, squared=squared, margin=margin), X, Y, S, K)
