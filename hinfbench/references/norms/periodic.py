"""Stability and norms of a periodic system, in a time that grows linearly with the period."""

import math

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from hinfbench.errors import InputError
from hinfbench.references.norms.h2 import system_h2
from hinfbench.references.norms.hinf import hinf_peak, is_stable
from hinfbench.systems import Matrix, Periodic, StateSpace
from hinfbench.systems.lifting import lift

LIFTED_SIGNALS = 120
"""A system with more inputs and outputs than this in one period is not lifted."""

_NEARLY_UNSTABLE, _ON_THE_BOUNDARY = 1 - 1e-5, 1 - 1e-12
_DOUBLINGS = 64


def is_long(system: Periodic) -> bool:
    steps = system.instants
    return len(steps) > 1 and sum(sum(step.D.shape) for step in steps) > LIFTED_SIGNALS


def monodromy(system: Periodic) -> Matrix:
    """A_{N−1} ⋯ A_0. It is not finite where the product overflows."""
    product, exponent = np.eye(system.instants[0].states), 0
    with np.errstate(over="ignore", invalid="ignore"):
        for step in system.instants:
            product = step.A @ product
            shift = math.frexp(np.abs(product).max(initial=0))[1]
            product = np.ldexp(product, -shift)
            exponent = exponent + shift
        return np.ldexp(product, exponent)


def monodromy_radius(system: Periodic) -> float:
    """The system is stable when this spectral radius is below one."""
    if not np.isfinite(Phi := monodromy(system)).all():
        return math.inf
    return float(np.abs(np.linalg.eigvals(Phi)).max(initial=0))


def periodic_h2(system: Periodic) -> float:
    """By the periodic Lyapunov equation (Peaucelle et al. 2008, eqs. 8 to 10); inf if unstable."""
    period = len(system.instants)
    Phi = monodromy(system)
    radius = monodromy_radius(system)
    if not is_long(system):
        if (lifted := _lifted(system)) is None or not is_stable(lifted):
            return math.inf
        if period == 1 or not lifted.states or radius > _NEARLY_UNSTABLE:
            return system_h2(lifted) / math.sqrt(
                period
            )  # which turns to exact arithmetic if it must
    elif radius > _ON_THE_BOUNDARY:
        return math.inf
    P = np.zeros_like(Phi)
    for step in reversed(system.instants):
        P = step.A.T @ P @ step.A + step.C.T @ step.C
    P = solve_discrete_lyapunov(Phi.T, P, method="bilinear") if P.size else P
    energy = 0.0
    for A, B, C, D in (step.matrices for step in reversed(system.instants)):
        energy += np.trace(B.T @ P @ B + D.T @ D)
        P = A.T @ P @ A + C.T @ C
    return math.sqrt(max(energy, 0.0) / period)


def periodic_hinf(system: Periodic, *, precise: bool = True) -> float:
    """The induced ℓ2 norm, which lifting keeps; inf if unstable. `precise` is `hinf_peak`'s."""
    if is_long(system):
        return _by_bisection(system, 1e-11 if precise else 1e-5)
    lifted = _lifted(system)
    return math.inf if lifted is None else hinf_peak(lifted, precise=precise).gain


def _lifted(system: Periodic) -> StateSpace | None:
    """None where the product over the period overflows."""
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return lift(system)
    except InputError:
        return None


@np.errstate(all="ignore")
def _by_bisection(system: Periodic, tolerance: float) -> float:
    h2 = periodic_h2(system)
    if not 0 < h2 < math.inf:
        return h2
    A, B, C, D = (
        _padded(same) for same in zip(*(s.matrices for s in system.instants), strict=True)
    )
    n = max(A.shape[1:])
    A, B, C = _padded(A, n, n), _padded(B, rows=n), _padded(C, columns=n)
    low = high = h2 / math.sqrt(B.shape[2])  # no norm is below this one
    while not _is_below(A, B, C, D, high):
        low, high = high, 4 * high
        if high > 1e150:
            return math.inf
    while high > low * (1 + tolerance):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if _is_below(A, B, C, D, middle) else (middle, high)
    return high


def _padded(matrices: "Matrix | tuple[Matrix, ...]", rows: int = 1, columns: int = 1) -> Matrix:
    rows, columns = np.max([(rows, columns), *(M.shape for M in matrices)], axis=0)
    stack = np.zeros((len(matrices), rows, columns))
    for place, M in zip(stack, matrices, strict=True):
        place[: M.shape[0], : M.shape[1]] = M
    return stack


def _is_below(A: Matrix, B: Matrix, C: Matrix, D: Matrix, gamma: float) -> bool:
    """Each step maps the cost to go by X ↦ H + AᵀX(I − GX)⁻¹A, as long as the gain is below γ.

    Such maps compose (Chu, Fan, Lin and Wang 2004): in pairs over the period, then by doubling.
    """
    room = gamma**2 * np.eye(D.shape[2]) - D.mT @ D
    if np.linalg.eigvalsh(room).min() <= 0:
        return False
    worst_input = np.linalg.solve(room, D.mT @ C)
    G, H = B @ np.linalg.solve(room, B.mT), C.mT @ (C + D @ worst_input)
    maps = np.stack([A + B @ worst_input, G, H])
    doublings = 0
    while doublings < _DOUBLINGS and (maps.shape[1] > 1 or np.abs(maps[0]).max() > 1e-100):
        if maps.shape[1] == 1:
            maps = np.concatenate([maps, maps], axis=1)
            doublings = doublings + 1
        paired = maps.shape[1] // 2 * 2
        (A1, G1, H1), (A2, G2, H2) = maps[:, :paired:2], maps[:, 1:paired:2]
        coupling = G1 @ H2
        if not np.isfinite(coupling).all() or np.linalg.eigvals(coupling).real.max() >= 1:
            return False
        W = np.linalg.inv(np.eye(A.shape[1]) - coupling)
        both = [A2 @ W @ A1, G2 + A2 @ W @ G1 @ A2.mT, H1 + A1.mT @ H2 @ W @ A1]
        maps = np.concatenate([np.stack(both), maps[:, paired:]], axis=1)
    return True
