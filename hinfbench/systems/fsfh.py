"""Fast-sample/fast-hold discretisations of a sampled-data plant (Hagiwara and Okada).

Both cut the period h into N parts and give a discrete plant that does not depend on γ or on the
controller. They keep the plant's states, controls and measurements.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from hinfbench.errors import NoAnswer
from hinfbench.systems.algebra import balancing_scales
from hinfbench.systems.models import GeneralisedPlant, Matrix, require_filtered_measurement
from hinfbench.systems.quadrature import NODES, Mesh

RANK = 1e-14
"""Relative singular values below this are rounding."""


@dataclass(frozen=True)
class Modified:
    """Π_N of (54), with `error` = ‖E′‖_HS and `feedthrough` = ‖D11‖."""

    plant: GeneralisedPlant
    error: float
    feedthrough: float

    def gain(self, discrete: float) -> float:
        """(35), from a gain of the closed loop of Π_N."""
        return max(self.feedthrough, discrete)

    def bounds(self, discrete: float) -> tuple[float, float]:
        """On the sampled-data gain: (55) at one frequency, (56) for the norm."""
        return max(self.feedthrough, discrete - self.error), self.gain(discrete) + self.error

    def best_bounds(self, discrete: float) -> tuple[float, float]:
        """(57) where D11 = 0. It is false elsewhere, and there these are `bounds`."""
        if self.feedthrough:
            return self.bounds(discrete)
        return discrete, math.hypot(discrete, self.error)


def conventional(plant: GeneralisedPlant, h: float, N: int) -> GeneralisedPlant:
    """w is held over each h/N, and z is sampled at the left ends."""
    require_filtered_measurement(plant)
    A, B1, B2, C1, _, D11, D12, _, _ = plant.blocks
    held = _transitions(A, np.hstack([B1, B2]), np.array([h / N]))[0][: len(A)]
    step, W, B2d = np.split(held, [len(A), len(A) + B1.shape[1]], axis=1)
    return _lifted(plant, h, N, np.hstack([step, B2d]), W, np.hstack([C1, D12]), D11)


def modified(plant: GeneralisedPlant, h: float, N: int) -> Modified:
    """With the X that minimises ‖E′‖_HS, and with inputs and outputs compressed to their rank.

    A function on [0, h/N] is stored as its values at the nodes times √weight, so inner products
    are kept. These samples serve as W′ and V′: the Gramians of (29) would square their condition.
    """
    require_filtered_measurement(plant)
    A, B1, B2, C1, _, D11, D12, _, _ = plant.blocks
    n, t = len(A), balancing_scales(plant.system)
    mesh = Mesh.resolving(np.linalg.eigvals(A).astype(complex), h / N)
    units = np.append(t, np.ones(plant.ncon))
    flows = _transitions(A * t / t[:, None], B2 / t[:, None], np.append(mesh.nodes, h / N))
    flows = flows * units[:, None] / units
    flows, step = flows[:-1], flows[-1, :n]
    roots = np.sqrt(mesh.weights)[:, None, None]
    V = (roots * (np.hstack([C1, D12]) @ flows)).reshape(-1, n + plant.ncon)
    responses = flows[:, :n, :n] @ B1
    # The mesh is symmetric, so reversing the nodes turns σ into h′ − σ.
    W = np.hstack(list(roots * responses[::-1]))
    UM, UB = _range(V), _range(W.T)
    projection, error = _projection(mesh, C1 @ responses, UM, UB)
    outputs, inputs = _closed_under(D11, UM, UB)
    diagonal = outputs.T @ UM @ projection @ UB.T @ inputs + outputs.T @ _pointwise(D11, inputs)
    discrete = _lifted(plant, h, N, step, W @ inputs, outputs.T @ V, diagonal)
    return Modified(discrete, error, float(np.linalg.norm(D11, 2)))


def _transitions(A: Matrix, B: Matrix, times: Matrix) -> Matrix:
    """exp([A B; 0 0] t) at each time."""
    generator = np.pad(np.hstack([A, B]), ((0, B.shape[1]), (0, 0)))
    with np.errstate(all="ignore"):
        return _finite(expm(times[:, None, None] * generator))


def _finite(M: Matrix) -> Matrix:
    if not np.abs(M).max(initial=0) < 1e100:
        raise NoAnswer("the plant's response overflows within one sampling period")
    return M


def _lifted(
    plant: GeneralisedPlant, h: float, N: int, step: Matrix, W: Matrix, V: Matrix, diagonal: Matrix
) -> GeneralisedPlant:
    """(50) to (54) from one part: x⁺ = step (x, u) + Wρ, and v = V (x, u) + diagonal ρ."""
    n, (p, m) = plant.states, diagonal.shape
    A2 = np.vstack([step, np.eye(plant.ncon, n + plant.ncon, n)])
    powers = np.empty((N + 1, *A2.shape))
    powers[0] = np.eye(len(A2))
    with np.errstate(all="ignore"):
        for k in range(N):
            powers[k + 1] = powers[k] @ A2
    seen = V @ _finite(powers)[:N]
    markov = np.concatenate([diagonal[None], seen[:, :, :n] @ W, np.zeros((1, p, m))])
    lags = np.maximum(np.subtract.outer(np.arange(N), np.arange(N)), -1)
    Delta = markov[lags].transpose(0, 2, 1, 3).reshape(N * p, N * m)
    WN, VN = np.hstack(list(powers[N - 1 :: -1, :n, :n] @ W)), seen.reshape(N * p, -1)
    Ad, B2d, C2 = powers[N, :n, :n], powers[N, :n, n:], plant.blocks[4]
    D21, D22 = np.zeros((len(C2), N * m)), np.zeros((len(C2), plant.ncon))
    return GeneralisedPlant.from_blocks(Ad, WN, B2d, VN[:, :n], C2, Delta, VN[:, n:], D21, D22, h)


def _range(M: Matrix) -> Matrix:
    """An orthonormal basis of the columns, whatever their units. It has at least one column."""
    lengths = np.linalg.norm(M, axis=0)
    return _basis(M[:, lengths > 0] / lengths[lengths > 0]) if lengths.any() else np.eye(len(M), 1)


def _basis(M: Matrix) -> Matrix:
    U, values, _ = np.linalg.svd(M, full_matrices=False)
    return U[:, values > RANK * values[0]]


def _pointwise(D: Matrix, functions: Matrix) -> Matrix:
    """Multiplication by the matrix D, the D ⊗ I of (34)."""
    count = functions.shape[1]
    return (D @ functions.reshape(-1, D.shape[1], count)).reshape(-1, count)


def _closed_under(D11: Matrix, UM: Matrix, UB: Matrix) -> tuple[Matrix, Matrix]:
    """The least output and input spaces round UM and UB that D11 maps to and from each other.

    Outside them only D11 acts, and its norm is already in (35).
    """
    if not D11.any():
        return UM, UB
    D = D11 / np.linalg.norm(D11, 2)
    inputs = _basis(np.hstack([UB, _pointwise(D.T, UM)]))
    for _ in range(min(D.shape)):
        inputs = _basis(np.hstack([inputs, _pointwise(D.T @ D, inputs)]))
    return _basis(np.hstack([UM, _pointwise(D, inputs)])), inputs


def _projection(mesh: Mesh, impulse: Matrix, UM: Matrix, UB: Matrix) -> tuple[Matrix, float]:
    """UMᵀ D′₁₁₀ UB, and the Hilbert–Schmidt norm of what that projection leaves out.

    The residual itself is integrated: a difference of squared norms would cancel.
    """
    roots = np.sqrt(mesh.weights)[:, None, None]
    f, g = (U.reshape(len(roots), -1, U.shape[1]) / roots for U in (UM, UB))
    projection = np.zeros((UM.shape[1], UB.shape[1]))
    for lags, early, late, weights in _triangle(mesh):
        left = weights[..., None, None] * mesh.interpolated(f, late)
        right = impulse[lags, None] @ mesh.interpolated(g, early)
        projection += left.reshape(-1, UM.shape[1]).T @ right.reshape(-1, UB.shape[1])
    fitted, square = f @ projection, 0.0
    for lags, early, late, weights in _triangle(mesh):
        for theta, sigma, kernel in ((late, early, impulse[lags, None]), (early, late, 0.0)):
            residual = kernel - mesh.interpolated(fitted, theta) @ mesh.interpolated(g, sigma).mT
            square += float(np.sum(weights[..., None, None] * residual**2))
    return projection, math.sqrt(square)


def _triangle(mesh: Mesh) -> Iterator[tuple[slice, Matrix, Matrix, Matrix]]:
    """Nodes and weights on 0 < early < late < h′, one panel of the lag late − early at a time."""
    for start in range(0, len(mesh.nodes), NODES):
        lags = slice(start, start + NODES)
        lag = mesh.nodes[lags, None]
        shrink = 1 - lag / mesh.length
        early = shrink * mesh.nodes
        yield lags, early, early + lag, mesh.weights[lags, None] * shrink * mesh.weights
