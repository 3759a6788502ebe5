"""One output-feedback controller for several H2 and H∞ channels (Hilhorst et al. 2014, sec. 4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import cvxpy as cp
import numpy as np

from hinfbench.lmi.blocks import Term, symmetric
from hinfbench.lmi.bounds import BoundLmi, least
from hinfbench.lmi.extended import Form, bounded_real, controllability_h2, observability_h2
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.requirements import Channel

APPROACHES = ("T12", "dOGB02", "SGC97")

HinfForm = Literal["scaled", "matched"]
"""`scaled` has bI at both z and w in an H∞ LMI. `matched` has I where the approach's printed H2 LMI
has it, at z for T12 and at w otherwise, and b²I at the other.

For one channel the two give one bound. Channels that share G cannot each rescale it.
"""

HINF_FORMS = get_args(HinfForm)


@dataclass(frozen=True)
class ChannelsLmi:
    """With the variables of section 4.1; `K` is [Â_c B̂_c; Ĉ_c D̂_c]."""

    lmi: BoundLmi
    X: cp.Variable
    Y: cp.Variable
    S: cp.Expression
    K: cp.Variable


@dataclass(frozen=True)
class _Loop:
    """The closed loop in the variables of section 4.1, which all channels share."""

    X: cp.Variable
    Y: cp.Variable
    S: cp.Expression
    K: cp.Variable
    G: cp.Expression
    matrices: tuple[Term, Term, Term, Term]

    @staticmethod
    def of(plant: GeneralisedPlant, shaped: bool = False) -> "_Loop":
        blocks = plant.blocks
        A, Bw, Bu, Cz, Cy = blocks.A, blocks.B1, blocks.B2, blocks.C1, blocks.C2
        Dzw, Dzu, Dyw = blocks.D11, blocks.D12, blocks.D21
        n = plant.states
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
        return _Loop(X, Y, S, K, G, (loop_A, loop_B, loop_C, loop_D))

    def channel(self, channel: Channel, factor: float = 1.0) -> tuple[Term, Term, Term, Term]:
        """With its inputs and its outputs each times `factor`."""
        A, B, C, D = self.matrices
        R = factor * np.eye(D.shape[1])[:, channel.inputs]
        L = factor * np.eye(D.shape[0])[channel.outputs, :]
        return A, B @ R, L @ C, L @ D @ R

    def solved_by(self, lmi: BoundLmi) -> ChannelsLmi:
        return ChannelsLmi(lmi, self.X, self.Y, self.S, self.K)


def _has_unit(channel: Channel, form: Form, hinf_form: HinfForm) -> bool:
    return form == "printed" if channel.norm == "h2" else hinf_form == "matched"


def is_squared(channels: Sequence[Channel], form: Form, hinf_form: HinfForm) -> bool:
    """The objective is the bound's square only where no inequality needs the bound itself."""
    return all(_has_unit(c, form, hinf_form) for c in channels if c.bound == "least")


def channels_lmi(
    approach: str,
    plant: GeneralisedPlant,
    channels: Sequence[Channel],
    form: Form = "scaled",
    margin: float = 0.0,
    hinf_form: HinfForm = "scaled",
) -> ChannelsLmi:
    """T12 has eqs. 22 and 23 for H2, and dOGB02 their dual. SGC97 is dOGB02 with every P_j = G.

    The plant has a measurement, and its D22 is ignored.
    """
    shaped = approach == "SGC97"
    shared = _Loop.of(plant, shaped)
    level = cp.Variable()
    squared = is_squared(channels, form, hinf_form)
    unit_on_z = approach == "T12"
    pattern = observability_h2 if unit_on_z else controllability_h2
    matrices: list[cp.Expression] = []
    for channel in channels:
        loop = shared.channel(channel)
        P = shared.G if shaped else symmetric(2 * plant.states)
        E = P if shaped else shared.G + shared.G.T - P
        minimised = channel.bound == "least"
        bound: Term = level if minimised else channel.bound
        unit = _has_unit(channel, form, hinf_form) and (squared or not minimised)
        W = symmetric(len(channel.inputs if unit_on_z else channel.outputs))
        if channel.bound == "none":
            # As the bound grows, all that is left beyond stability is the block with the I.
            matrices += pattern(E, P, W, *loop, 1.0)[:1] if unit else ()
            continue
        first, second = (1.0, bound if minimised else bound**2) if unit else (bound, bound)
        if channel.norm == "h2":
            matrices += [*pattern(E, P, W, *loop, first), second - cp.trace(W)]
        else:
            on_z, on_w = (first, second) if unit_on_z else (second, first)
            matrices.append(bounded_real(E, P, *loop, on_z, on_w))
    return shared.solved_by(least(level, matrices, squared=squared, margin=margin))


@dataclass(frozen=True)
class ScalarsLmi:
    """The extended LMIs with λ_j G in the place of G in channel j, around given λ_j.

    By a congruence, that is the LMI with G itself, (γ/λ_j)I at z and γλ_j I at w (or as the bound
    on tr W), where γ is the channel's bound. So the two numbers, s and t, may be any with
    √(st) ≤ γ. That set is not convex, but it holds the half-plane (λs + t/λ)/2 ≤ γ for each λ.

    `pairs` has s and t for each channel with a bound, and `tangent` has the λ_j and their inverses.
    """

    channels: ChannelsLmi
    pairs: cp.Variable
    tangent: cp.Parameter

    def around(self, scalars: Matrix) -> None:
        self.tangent.value = np.column_stack([scalars, 1 / scalars])

    def scalars(self) -> Matrix:
        """After a solve, the λ_j whose half-planes suit the solution best."""
        s, t = np.maximum(self.pairs.value, np.finfo(float).tiny ** 0.25).T
        return np.sqrt(t / s)


def _paced(M: cp.Expression, n: int, pace: float) -> cp.Expression:
    """[E, ⋆; A G, P] is only as large as A − I on vectors (x, −x). This congruence evens that."""
    if pace >= 1:
        return M
    T = np.eye(M.shape[0])
    T[: 2 * n, :n] = np.vstack([np.eye(n), -np.eye(n)]) / math.sqrt(pace)
    return T.T @ M @ T


def scalars_lmi(
    approach: str,
    plant: GeneralisedPlant,
    channels: Sequence[Channel],
    margin: float = 0.0,
    *,
    free: bool = True,
    pace: float = 1.0,
) -> ScalarsLmi:
    """For T12 or dOGB02, around λ_j = 1. Unless `free`, they stay there: the μ-scaled LMIs.

    Where no channel is minimised, a common factor on the given bounds is. A `pace` below 1 is
    the size of A − I, for a plant that is sampled fast; it changes no solution.
    """
    shared, level = _Loop.of(plant), cp.Variable()
    bounded = [channel for channel in channels if channel.bound != "none"]
    factor = 1.0 if any(channel.bound == "least" for channel in bounded) else level
    pairs = cp.Variable((len(bounded), 2))
    tangent = cp.Parameter((len(bounded), 2))
    pattern = observability_h2 if approach == "T12" else controllability_h2
    matrices: list[cp.Expression] = []
    for j, channel in enumerate(bounded):
        unit, bound = 1.0, level
        if not isinstance(channel.bound, str):
            # A power of two that brings the bound near 1. It rounds nothing and keeps λ_j.
            unit = 2.0 ** -round(math.log2(channel.bound) / 2)
            bound = factor * (channel.bound * unit**2)
        s, t = (pairs[j, 0], pairs[j, 1]) if free else (bound, bound)
        if free:
            matrices.append(bound - tangent[j] @ pairs[j] / 2)
        P = symmetric(2 * plant.states)
        loop = shared.channel(channel, unit)
        E = shared.G + shared.G.T - P
        if channel.norm == "hinf":
            matrices.append(_paced(bounded_real(E, P, *loop, s, t), 2 * plant.states, pace))
            continue
        W = symmetric(len(channel.inputs if approach == "T12" else channel.outputs))
        first, second = (s, t) if approach == "T12" else (t, s)
        gramian, gain = pattern(E, P, W, *loop, first)
        matrices += [_paced(gramian, 2 * plant.states, pace), gain, second - cp.trace(W)]
    lmi = least(level, matrices, squared=False, margin=margin)
    built = ScalarsLmi(shared.solved_by(lmi), pairs, tangent)
    built.around(np.ones(len(bounded)))
    return built
