"""The central controller in high precision, rounded to doubles only at the end.

The formulas are those of `riccati/central.py`, with weights in place of their square roots.
"""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat, ctx

from hinfbench.design.hybrid.regularisation import regularised
from hinfbench.errors import InputError, NoAnswer
from hinfbench.systems import GeneralisedPlant, StateSpace
from hinfbench.systems.high_precision import (
    Precise,
    balls,
    identity,
    is_definite,
    joined,
    part,
    solve_in_balls,
    working_precision,
)

_ALL = slice(None)


@dataclass(frozen=True)
class _Equation:
    """As `riccati_equation.Equation`, with Q = CᵀC, cross = DᵀC, and γ² already in the weight."""

    A: arb_mat
    B: arb_mat
    Q: arb_mat
    cross: arb_mat
    weight: arb_mat
    opposed: int
    discrete: bool

    def saddle(self, steps: int, deadline: float) -> "_Saddle":
        X = self._solution(steps, deadline)
        w = slice(self.opposed)
        BX = self.B.transpose() * X
        u = slice(self.opposed, None)
        R = self.weight + BX * self.B if self.discrete else self.weight
        L = self.cross + (BX * self.A if self.discrete else BX)
        R3, L2 = part(R, u, u), part(L, u, _ALL)
        on_w, on_x = solve_in_balls(R3, part(R, u, w)), solve_in_balls(R3, L2)
        nabla = part(R, w, w) - part(R, w, u) * on_w
        if not (is_definite(X) and is_definite(-nabla)):
            raise NoAnswer("γ is out of reach")
        inverse = solve_in_balls(-nabla, identity(self.opposed))
        worst = inverse * (part(L, w, _ALL) - on_w.transpose() * L2)
        return _Saddle(R3, on_w, on_x, inverse, worst)

    def _solution(self, steps: int, deadline: float) -> arb_mat:
        """By doubling. In continuous time, after a Cayley map (Chu, Fan and Lin 2005)."""
        inverse = solve_in_balls(self.weight, identity(self.weight.nrows()))
        F, G = self.A - self.B * (inverse * self.cross), self.B * inverse * self.B.transpose()
        X = self.Q - self.cross.transpose() * inverse * self.cross
        I = identity(F.nrows())
        if not self.discrete:
            shift = arb.pi()  # no plant has a pole exactly there
            resolvent = solve_in_balls(F - I * shift, I)
            W = solve_in_balls(F - I * shift + G * resolvent.transpose() * X, I) * (2 * shift)
            F, G, X = I + W, W * G * resolvent.transpose(), W.transpose() * X * resolvent
        for _ in range(steps):
            if time.thread_time() > deadline:
                raise NoAnswer("out of time")
            F, G, X = F.mid(), G.mid(), X.mid()
            W = solve_in_balls(I + G * X, I)
            FW, turned = F * W, F.transpose()
            F, G, X = FW * F, G + FW * G * turned, X + turned * X * (W * F)
            if max(abs(entry.mid()) for entry in F.entries()) < arb(2) ** (-ctx.prec // 4):
                return X.mid()
        raise NoAnswer("an equation has no stabilising solution")


@dataclass(frozen=True)
class _Saddle:
    """R₃; the best control's gains on w and on x, negated; −∇⁻¹; and the worst w's gain on x."""

    R3: arb_mat
    on_w: arb_mat
    on_x: arb_mat
    inverse: arb_mat
    worst: arb_mat


def precise_central(
    plant: GeneralisedPlant, epsilon: float, deadline: float, gamma: float
) -> Iterator[StateSpace]:
    """For the plant regularised by ε > 0, in each set of coordinates that may survive rounding.

    Raises `NoAnswer` where γ is out of reach.
    """
    # The weights span ε⁻⁴, and the closed loop's poles up to ε⁻¹ each way.
    octaves = round(-math.log2(min(epsilon, 1e-4)))
    bits = 200 + 8 * octaves + 2 * abs(round(math.log2(gamma)))
    with working_precision(bits):
        controller = _central(regularised(plant, epsilon), arb(gamma) ** 2, 50 + octaves, deadline)
    return _roundings(controller, bits, plant.dt)


def _roundings(controller: Precise, bits: int, dt: float) -> Iterator[StateSpace]:
    yield controller.rounded(dt)
    if not controller.A.nrows():
        return
    # Large entries that cancel hide the slow poles. In modal form each keeps its own digits.
    modal = None
    with working_precision(bits), suppress(np.linalg.LinAlgError, InputError):
        modal = controller.modal().rounded(dt)
    if modal is not None:
        yield modal


def _central(plant: GeneralisedPlant, level: arb, steps: int, deadline: float) -> Precise:
    A, B1, B2, _, C2, _, _, D21, D22 = map(balls, plant.blocks)
    w = plant.disturbances
    z = plant.errors
    u = plant.ncon
    y = plant.nmeas
    discrete = bool(plant.dt)
    B, C, D = map(balls, (plant.system.B, plant.system.C[:z], plant.system.D[:z]))
    weight = D.transpose() * D - balls(np.diag(np.arange(w + u) < w) * 1.0) * level
    first = _Equation(A, B, C.transpose() * C, D.transpose() * C, weight, w, discrete)
    x = first.saddle(steps, deadline)
    At, Ct1 = A + B1 * x.worst, x.on_x + x.on_w * x.worst
    if not y:
        return Precise(arb_mat(0, 0), arb_mat(0, plant.states), arb_mat(u, 0), -Ct1)
    Ct2 = C2 + D21 * x.worst
    Dt = joined([[x.on_w], [D21]])
    noise = x.inverse * level
    top = balls(np.eye(u + y, u))
    weight = Dt * noise * Dt.transpose() - top * solve_in_balls(x.R3, top.transpose()) * level
    spread = noise * B1.transpose()
    Ct = joined([[Ct1], [Ct2]])
    second = _Equation(
        At.transpose(), Ct.transpose(), B1 * spread, Dt * spread, weight, u, discrete
    )
    estimate = second.saddle(steps, deadline)
    DK = -estimate.on_w.transpose()
    innovation = estimate.on_x.transpose()
    CK = -(Ct1 + DK * Ct2)
    AK, BK = At + B2 * CK - innovation * Ct2, innovation + B2 * DK
    loop = solve_in_balls(identity(u) + DK * D22, identity(u))
    CK, DK = loop * CK, loop * DK
    return Precise(AK - BK * D22 * CK, BK - BK * D22 * DK, CK, DK)
