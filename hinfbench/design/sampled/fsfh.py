"""Fast-sample/fast-hold discretisations of a sampled-data plant (Hagiwara and Okada).

Both cut the period h into N parts and give a discrete plant that does not depend on γ or on the
controller. They keep the plant's states, controls and measurements.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from hinfbench.design.sampled.quadrature import NODES, Mesh
from hinfbench.errors import NoAnswer
from hinfbench.systems.algebra import balancing_scales
from hinfbench.systems.models import GeneralisedPlant, Matrix, require_filtered_measurement

RANK = 1e-14
"""Relative singular values below this are rounding."""

_OVERFLOW = 1e100
"""Products of three such numbers are still doubles."""


@dataclass(frozen=True)
class Modified:
    """Π_N of (54), with `feedthrough` = ‖D11‖, and the norms of what it leaves out, E′.

    `operator_error` is given only where X minimises it, and not `hs_error`.
    """

    plant: GeneralisedPlant
    hs_error: float
    feedthrough: float
    operator_error: float | None = None

    @property
    def error(self) -> float:
        """γ_N of (22), or the bound on it."""
        return self.hs_error if self.operator_error is None else self.operator_error

    @property
    def sharp(self) -> bool:
        """Whether (57) holds."""
        return not self.feedthrough and self.operator_error is None

    def gain(self, discrete: float) -> float:
        """(35), from a gain of the closed loop of Π_N."""
        return max(self.feedthrough, discrete)

    def bounds(self, discrete: float) -> tuple[float, float]:
        """On the sampled-data gain: (55) at one frequency, (56) for the norm."""
        return max(self.feedthrough, discrete - self.error), self.gain(discrete) + self.error

    def best_bounds(self, discrete: float) -> tuple[float, float]:
        """(57) where it holds, and `bounds` elsewhere."""
        if not self.sharp:
            return self.bounds(discrete)
        return discrete, math.hypot(discrete, self.error)


def conventional(plant: GeneralisedPlant, h: float, N: int) -> GeneralisedPlant:
    """w is held over each h/N, and z is sampled at the left ends."""
    require_filtered_measurement(plant)
    blocks, n = plant.blocks, plant.states
    held = _transitions(blocks.A, np.hstack([blocks.B1, blocks.B2]), np.array([h / N]))[0][:n]
    step, W, B2d = np.split(held, [n, n + plant.disturbances], axis=1)
    return lifted(
        plant, h, N, np.hstack([step, B2d]), W, np.hstack([blocks.C1, blocks.D12]), blocks.D11
    )


@dataclass(frozen=True)
class Part:
    """One part h′ of the period, sampled on a mesh.

    A function on [0, h′] is stored as its values at the nodes times √weight, so inner products
    are kept. `W` and `V` are B′₁ of (12) and M′₁ of (13), `UB` and `UM` orthonormal bases of the
    ranges of Wᵀ and V, and `impulse` the kernel of D′₁₁₀ at the nodes.
    """

    step: Matrix
    W: Matrix
    V: Matrix
    UB: Matrix
    UM: Matrix
    impulse: Matrix

    @staticmethod
    def of(plant: GeneralisedPlant, mesh: Mesh) -> "Part":
        require_filtered_measurement(plant)
        blocks = plant.blocks
        n = plant.states
        t = balancing_scales(plant.system)
        units, times = np.append(t, np.ones(plant.ncon)), np.append(mesh.nodes, mesh.length)
        flows = _transitions(blocks.A * t / t[:, None], blocks.B2 / t[:, None], times)
        flows = flows * units[:, None] / units
        flows, step = flows[:-1], flows[-1, :n]
        roots = np.sqrt(mesh.weights)[:, None, None]
        V = (roots * (np.hstack([blocks.C1, blocks.D12]) @ flows)).reshape(-1, n + plant.ncon)
        responses = flows[:, :n, :n] @ blocks.B1
        # The mesh is symmetric, so reversing the nodes turns σ into h′ − σ.
        W = np.hstack(list(roots * responses[::-1]))
        return Part(step, W, V, _range(W.T), _range(V), blocks.C1 @ responses)


def modified(plant: GeneralisedPlant, h: float, N: int) -> Modified:
    """With the X that minimises ‖E′‖_HS, and with inputs and outputs compressed to their rank.

    The sampled kernels serve as W′ and V′: the Gramians of (29) would square their condition.
    """
    mesh = Mesh.resolving(np.linalg.eigvals(plant.blocks.A).astype(complex), h / N)
    part = Part.of(plant, mesh)
    core = projected(mesh, part.impulse, part.UM, part.UB)
    discrete = compressed(plant, h, N, part, core)
    feedthrough = float(np.linalg.norm(plant.blocks.D11, 2))
    return Modified(discrete, residual(mesh, part, core), feedthrough)


def compressed(
    plant: GeneralisedPlant, h: float, N: int, part: Part, core: Matrix
) -> GeneralisedPlant:
    """Π_N for M′XB′ = UM core UBᵀ, on the fewest inputs and outputs."""
    D11, UM, UB = plant.blocks.D11, part.UM, part.UB
    outputs, inputs = _closed_under(D11, UM, UB)
    diagonal = outputs.T @ UM @ core @ UB.T @ inputs + outputs.T @ _pointwise(D11, inputs)
    return lifted(plant, h, N, part.step, part.W @ inputs, outputs.T @ part.V, diagonal)


def _transitions(A: Matrix, B: Matrix, times: Matrix) -> Matrix:
    """exp([A B; 0 0] t) at each time."""
    generator = np.pad(np.hstack([A, B]), ((0, B.shape[1]), (0, 0)))
    with np.errstate(all="ignore"):
        return _finite(expm(times[:, None, None] * generator))


def _finite(M: Matrix) -> Matrix:
    if not np.abs(M).max(initial=0) < _OVERFLOW:
        raise NoAnswer("the plant's response overflows within one sampling period")
    return M


def lifted(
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
    WN = np.hstack(list(powers[N - 1 :: -1, :n, :n] @ W))
    VN = seen.reshape(N * p, -1)
    Ad = powers[N, :n, :n]
    B2d = powers[N, :n, n:]
    C2 = plant.blocks.C2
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


def _functions(mesh: Mesh, basis: Matrix) -> Matrix:
    """The values at the nodes, by node, signal and column."""
    roots = np.sqrt(mesh.weights)[:, None, None]
    return basis.reshape(len(roots), -1, basis.shape[1]) / roots


def projected(mesh: Mesh, impulse: Matrix, UM: Matrix, UB: Matrix) -> Matrix:
    """UMᵀ D′₁₁₀ UB."""
    f, g = _functions(mesh, UM), _functions(mesh, UB)
    projection = np.zeros((UM.shape[1], UB.shape[1]))
    for lags, early, late, weights in _triangle(mesh):
        left = weights[..., None, None] * mesh.interpolated(f, late)
        right = impulse[lags, None] @ mesh.interpolated(g, early)
        projection += left.reshape(-1, UM.shape[1]).T @ right.reshape(-1, UB.shape[1])
    return projection


def residual(mesh: Mesh, part: Part, core: Matrix) -> float:
    """‖D′₁₁₀ − UM core UBᵀ‖_HS, from the residual itself: a difference of squares would cancel."""
    fitted = _functions(mesh, part.UM) @ core
    g = _functions(mesh, part.UB)
    square = 0.0
    for lags, early, late, weights in _triangle(mesh):
        for theta, sigma, kernel in ((late, early, part.impulse[lags, None]), (early, late, 0.0)):
            left = kernel - mesh.interpolated(fitted, theta) @ mesh.interpolated(g, sigma).mT
            square += float(np.sum(weights[..., None, None] * left**2))
    return math.sqrt(square)


def _triangle(mesh: Mesh) -> Iterator[tuple[slice, Matrix, Matrix, Matrix]]:
    """Nodes and weights on 0 < early < late < h′, one panel of the lag late − early at a time."""
    for start in range(0, len(mesh.nodes), NODES):
        lags = slice(start, start + NODES)
        lag = mesh.nodes[lags, None]
        shrink = 1 - lag / mesh.length
        early = shrink * mesh.nodes
        yield lags, early, early + lag, mesh.weights[lags, None] * shrink * mesh.weights
