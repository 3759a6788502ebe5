"""The H∞ norm of a sampled-data loop, by the exact γ-dependent discretisation.

The norm is below γ exactly if the plant's gain over one period (the lifted D11) is, and a
discrete loop made for that γ is stable with norm below 1. Nothing here is shared with the
fast-sample/fast-hold methods that it judges.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

from hinfbench.errors import InputError
from hinfbench.references.norms.hinf import Peak, loop_peak
from hinfbench.systems import GeneralisedPlant, Matrix, SampledLoop, balance, closed_loop
from hinfbench.systems.algebra import spectral_norm

_RESOLUTION = 1e-12
_ABOVE_D11 = 1 + 1e-10
_ROUNDING = 1e-10


@dataclass(frozen=True)
class SampledNorm:
    """`value` is infinite for an unstable loop. `lower` and `upper` allow for estimated rounding.

    `frequency` is in rad/s, and None where the gain within one period sets the norm.
    `spectral_radius` is that of the loop at the sampling instants.
    """

    value: float
    lower: float
    upper: float
    frequency: float | None
    spectral_radius: float


def spectral_radius(loop: SampledLoop) -> float:
    poles = np.linalg.eigvals(closed_loop(_at_samples(loop), loop.controller).A)
    return float(np.abs(poles).max(initial=0))


def sampled_norm(loop: SampledLoop) -> SampledNorm:
    plant = replace(loop.plant, system=balance(loop.plant.system))
    radius = spectral_radius(loop)
    is_close = abs(radius - 1) <= 1e-4
    if math.isinf(loop_peak(_at_samples(loop), loop.controller).gain) if is_close else radius >= 1:
        return SampledNorm(math.inf, math.inf, math.inf, None, radius)

    def peak(gamma: float) -> Peak:
        discrete = equivalent_plant(plant, loop.h, gamma)
        if discrete is None:
            return Peak(math.inf)
        found = loop_peak(discrete, loop.controller, precise=False)
        doubtful = math.isinf(found.error) and 0 < found.gain < 2
        return loop_peak(discrete, loop.controller) if doubtful else found

    low, high = _crossing(lambda gamma: peak(gamma).gain, plant)
    last = peak(high)
    resonant = last.gain > 1 - 1e-3
    slack = _ROUNDING + (min(last.error, 1.0) if resonant else 0.0)
    feedthrough = spectral_norm(plant.blocks.D11)
    value = high if low > feedthrough else feedthrough
    lower = max(feedthrough, low * (1 - slack))
    return SampledNorm(
        value, lower, high * (1 + slack), last.frequency if resonant else None, radius
    )


def sampled_gain(loop: SampledLoop, frequency: float) -> float | None:
    """The gain at a frequency in rad/s, or None where it is not above that of the lifted D11."""
    plant = replace(loop.plant, system=balance(loop.plant.system))
    point = np.exp(1j * frequency * loop.h)

    def gain(gamma: float) -> float:
        discrete = equivalent_plant(plant, loop.h, gamma)
        if discrete is None:
            return math.inf
        A, B, C, _ = closed_loop(discrete, loop.controller).matrices
        return float(np.linalg.norm(C @ np.linalg.solve(point * np.eye(len(A)) - A, B), 2))

    # As γ falls to the lifted D11, the discrete gain tends to 1 too: that is no crossing.
    high = _crossing(gain, plant)[1]
    below = high * (1 - 1e-6)
    return high if below > spectral_norm(plant.blocks.D11) and 1 < gain(below) < math.inf else None


def equivalent_plant(plant: GeneralisedPlant, h: float, gamma: float) -> GeneralisedPlant | None:
    """The discrete plant for the level γ > ‖D11‖, or None if the lifted D11 reaches that level."""
    A, B1, B2, C1, C2, D11, D12, _, _ = plant.blocks
    n, m = plant.states, plant.ncon
    A2, B = np.pad(np.hstack([A, B2]), ((0, m), (0, 0))), np.pad(B1, ((0, m), (0, 0)))
    M, D = np.hstack([C1, D12]), D11 / gamma
    inverse = np.linalg.inv(np.eye(D.shape[1]) - D.T @ D)
    F = A2 + B @ inverse @ D.T @ M / gamma
    G, Q = B @ inverse @ B.T / gamma, M.T @ (M + D @ inverse @ D.T @ M) / gamma
    period = _over_period(F * h, G * h, Q * h)
    if period is None:
        return None
    Ad = period[0][:n]
    B1d = _factor(period[1][:n, :n])
    Md = _factor(period[2]).T
    w = B1d.shape[1]
    D11d, D21d, D22d = np.zeros((len(Md), w)), np.zeros((len(C2), w)), np.zeros((len(C2), m))
    return GeneralisedPlant.from_blocks(
        Ad[:, :n], B1d, Ad[:, n:], Md[:, :n], C2, D11d, Md[:, n:], D21d, D22d, h
    )


def _over_period(F: Matrix, G: Matrix, Q: Matrix) -> tuple[Matrix, Matrix, Matrix] | None:
    """E₂₂⁻ᵀ, E₁₂E₂₂⁻¹ and −E₂₂⁻¹E₂₁ of E = exp [F G; −Q −Fᵀ], by doubling a short interval.

    E itself overflows for a stiff plant. Doubling also tests the lifted D11: the gain stays below
    γ on an interval if it does on each half, and GQ of a half has spectral radius below 1.
    """
    n, I = len(F), np.eye(len(F))
    sizes = np.linalg.norm(G, 1), np.linalg.norm(Q, 1)
    ratio = math.sqrt(sizes[0] / sizes[1]) if all(sizes) else sizes[0] or 1 / (sizes[1] or 1.0)
    H = np.block([[F, G / ratio], [-Q * ratio, -F.T]])
    doublings = max(0, math.ceil(math.log2(max(4 * np.linalg.norm(H, 1), 1.0))))
    H, E = H / 2.0**doublings, np.zeros_like(H)
    for k in range(14, 0, -1):  # exp H − I: adding I would round the slow modes away
        E = (H + H @ E) / k
    inverse = np.linalg.inv(I + E[n:, n:])
    step = -(inverse @ E[n:, n:]).T
    G = E[:n, n:] @ inverse
    Q = -inverse @ E[n:, :n]
    for _ in range(doublings):
        coupling, A = G @ Q, I + step
        if not np.abs(coupling).max() < 1e200 or np.linalg.eigvals(coupling).real.max() >= 1:
            return None
        echo = np.linalg.solve(I - coupling, coupling)
        G, Q = G + A @ (G + echo @ G) @ A.T, Q + A.T @ (Q + Q @ echo) @ A
        step = 2 * step + step @ step + A @ echo @ A
    return I + step, G * ratio, Q / ratio


def _factor(M: Matrix) -> Matrix:
    """L with LLᵀ = M, and at least one column. The diagonal is scaled out, to keep small rows."""
    if not M.size:
        return np.zeros((0, 1))
    scales = np.sqrt(np.maximum(M.diagonal(), 1e-30 * M.diagonal().max()))
    safe = np.where(scales > 0, scales, 1.0)
    values, vectors = np.linalg.eigh((M + M.T) / 2 / safe / safe[:, None])
    return scales[:, None] * vectors * np.sqrt(np.maximum(values, 0))


def _crossing(gain: Callable[[float], float], plant: GeneralisedPlant) -> tuple[float, float]:
    """The closest levels found at which `gain` is at least 1 and below 1."""
    feedthrough = spectral_norm(plant.blocks.D11)
    _, B1, _, C1, _, _, D12, _, _ = plant.blocks
    scale = float(np.linalg.norm(B1) * np.linalg.norm(np.hstack([C1, D12]))) or 1.0
    floor = feedthrough * _ABOVE_D11 or 1e-20 * scale
    low, high = feedthrough, math.inf
    known: dict[float, float] = {}

    def margin(gamma: float) -> float:
        nonlocal low, high
        if gamma not in known:
            known[gamma] = 2 / (1 + gain(gamma)) - 1 or -1e-16
            low, high = (low, min(high, gamma)) if known[gamma] > 0 else (max(low, gamma), high)
        return known[gamma]

    gamma = max(2 * feedthrough, scale)
    while margin(gamma) < 0:
        gamma *= 8
        if gamma > 1e60 * scale:
            raise InputError("the loop is too close to instability for its norm to be computed")
    while low == feedthrough:
        if high <= floor:
            return low, high
        margin(max(floor, feedthrough + (high - feedthrough) / 16))
    brentq(margin, low, high, xtol=1e-300, rtol=_RESOLUTION, maxiter=200, disp=False)
    return min(low, high), high


def _at_samples(loop: SampledLoop) -> GeneralisedPlant:
    """The plant as the controller sees it, with w and z cut off."""
    plant = replace(loop.plant, system=balance(loop.plant.system))
    h = loop.h
    A, _, B2, _, C2, *_ = plant.blocks
    n, (p, m) = plant.states, (plant.nmeas, plant.ncon)
    with np.errstate(all="ignore"):
        held = expm(h * np.pad(np.hstack([A, B2]), ((0, m), (0, 0))))[:n]
    if not np.abs(held).max(initial=0) < 1e100:
        raise InputError(f"the plant's response overflows within the sampling period {h:g}")
    B1, C1, D11, D12, D21, D22 = map(np.zeros, ((n, 1), (1, n), (1, 1), (1, m), (p, 1), (p, m)))
    return GeneralisedPlant.from_blocks(held[:, :n], B1, held[:, n:], C1, C2, D11, D12, D21, D22, h)
