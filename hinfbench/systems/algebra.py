"""Balancing, sampling, the bilinear map, and closing a loop round a generalised plant."""

from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
from scipy.linalg import block_diag, expm
from scipy.linalg.lapack import dgebal, dgesdd, dgesv, dgetrs, zgesdd

from hinfbench.errors import NoAnswer
from hinfbench.systems.expressions import at_the_centre, linear_solution
from hinfbench.systems.models import (
    DeltaSystem,
    GeneralisedPlant,
    Matrix,
    StateSpace,
    with_measurement,
)

System = TypeVar("System", bound=StateSpace | DeltaSystem)

CANCELLED = 1e-12
"""A feedthrough this far below its terms is rounding."""


def balancing_scales(system: StateSpace | DeltaSystem) -> Matrix:
    """Powers of two t such that x = diag(t) x′ evens out the rows and columns of [A B; C 0].

    The diagonal is left out, since scaling cannot change it and near the identity it would
    hide all imbalance.
    """
    return scales_to_balance(*map(at_the_centre, system.matrices[:3]))


def scales_to_balance(A: Matrix, B: Matrix, C: Matrix) -> Matrix:
    """The same from bare matrices."""
    n = len(A)
    M = np.zeros((n + 1, n + 1), order="F")
    M[:n, :n] = A
    M[:n, n] = np.maximum.reduce(np.abs(B), 1, initial=0)
    M[n, :n] = np.maximum.reduce(np.abs(C), 0, initial=0)
    M.flat[:: n + 2] = 0
    scales = dgebal(M, 1, 0, 1)[3]
    return scales[:n] / scales[n]


def balance(system: System) -> System:
    """The same system in states scaled by powers of two, which rounds nothing."""
    return cast(System, system.with_scaled_states(balancing_scales(system)))


def square_root_balancing(reachable: Matrix, observable: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """T, T⁻¹ and σ such that in x = T x′ both RRᵀ and SSᵀ are diag(σ), for the roots R and S."""
    U, sigma, Vt = np.linalg.svd(observable.T @ reachable, full_matrices=False)
    return reachable @ Vt.T / np.sqrt(sigma), (observable @ U / np.sqrt(sigma)).T, sigma


def spectral_norm(M: Matrix) -> float:
    """The largest singular value, and 0 for an empty matrix."""
    if not M.size:
        return 0.0
    _, values, _, failed = (zgesdd if M.dtype.kind == "c" else dgesdd)(M, 0)
    if failed:
        raise np.linalg.LinAlgError("SVD did not converge")
    return float(values[0])


def growth_rates(poles: Matrix, discrete: bool) -> Matrix:
    """How far each pole lies beyond the stability boundary; negative for a stable pole."""
    return np.abs(poles) - 1 if discrete else poles.real


def sample_delta(system: StateSpace, h: float) -> DeltaSystem:
    """Zero-order hold, in delta form. (expm(Ah) − I)/h would cancel; Ψ = ∫expm(Aht)dt does not."""
    n, t = system.states, balancing_scales(system)  # expm loses the small entries of a companion
    generator = np.zeros((2 * n, 2 * n))
    generator[:n, :n], generator[:n, n:] = system.with_scaled_states(t).A * h, np.eye(n)
    Psi = expm(generator)[:n, n:] * t[:, None] / t if n else generator
    return DeltaSystem(system.A @ Psi, Psi @ system.B, system.C, system.D, h)


def sample_shift(system: StateSpace, h: float) -> StateSpace:
    """Zero-order hold, in shift form."""
    A, B, C, D = sample_delta(system, h).matrices
    return StateSpace(np.eye(len(A)) + h * A, h * B, C, D, h)


def sample_triangle(system: StateSpace, h: float) -> StateSpace:
    """With an input that is linear between its samples (Franklin, Powell and Workman 1998)."""
    (A, B, C, D), (n, m) = system.matrices, system.B.shape
    ramp = np.block(
        [[A, B, 0 * B], [np.zeros((m, n + m)), np.eye(m) / h], [np.zeros((m, n + 2 * m))]]
    )
    Phi, held, rising = np.hsplit(expm(h * ramp)[:n], [n, n + m])
    return StateSpace(Phi, held + Phi @ rising - rising, C, D + C @ rising, h)


def to_continuous(system: StateSpace | DeltaSystem) -> StateSpace:
    """The image under z = (1 + sh/2)/(1 − sh/2), which keeps stability and the H∞ norm.

    Raises LinAlgError for a pole at z = −1.
    """
    is_delta = isinstance(system, DeltaSystem)
    return StateSpace(*continuous_matrices(system.matrices, system.time_step, is_delta))


def continuous_matrices(
    matrices: tuple[Matrix, ...], h: float, is_delta: bool = False
) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """The same on bare matrices, for callers to whom building a model costs too much."""
    A, B, C, D = matrices
    I = np.eye(len(A))
    mean, A, B = (I + h / 2 * A, A, B) if is_delta else ((I + A) / 2, (A - I) / h, B / h)
    if not A.size:
        return A, B, C, D
    factors, pivots, both, singular = dgesv(mean, np.concatenate([A, B], 1))
    if singular:
        raise np.linalg.LinAlgError("a pole lies at z = −1")
    WA, WB = both[:, : len(A)], both[:, len(A) :]
    return WA, WB, dgetrs(factors, pivots, C.T, 1)[0].T if C.size else C, D - (h / 2 * C).dot(WB)


def tustin(system: StateSpace, h: float) -> StateSpace:
    """Tustin's transformation, without prewarping: the inverse of `to_continuous`."""
    A, B, C, D = system.matrices
    I = np.eye(system.states)
    W = linear_solution(I - h / 2 * A, I)
    return StateSpace(W @ (I + h / 2 * A), h * W @ B, C @ W, D + h / 2 * C @ W @ B, h)


def response_at(system: StateSpace, points: Matrix) -> Matrix:
    """C (sI − A)⁻¹ B + D at each complex point, stacked. Raises LinAlgError at a pole."""
    A, B, C, D = system.matrices
    return C @ np.linalg.solve(points[:, None, None] * np.eye(len(A)) - A, B) + D


def without_feedthrough(plant: GeneralisedPlant) -> tuple[GeneralisedPlant, Matrix]:
    """The plant under u = K y + v, with the K that cancels D11, less its D22; and that K.

    Raises `NoAnswer` if there is no such K, for a continuous loop then has no finite H2 norm.
    """
    P = with_measurement(plant).blocks
    K = -np.linalg.pinv(P.D12) @ P.D11 @ np.linalg.pinv(P.D21)
    if np.abs(P.D11 + P.D12 @ K @ P.D21).max() > CANCELLED * np.abs(P.D11).max():
        raise NoAnswer(
            "the H2 norm is infinite under every controller: in continuous time w must not reach z "
            "directly, and no gain cancels this D11. Use strictly proper weights, or the H∞ norm",
            "infeasible",
        )
    if not K.any():
        return plant, K
    shifted = P._replace(
        A=P.A + P.B2 @ K @ P.C2,
        B1=P.B1 + P.B2 @ K @ P.D21,
        C1=P.C1 + P.D12 @ K @ P.C2,
        D11=0 * P.D11,
    )
    return GeneralisedPlant.from_blocks(*shifted._replace(D22=0 * P.D22), plant.dt), K


def with_feedthrough(controller: StateSpace, D22: Matrix) -> StateSpace:
    """K(I + D22 K)⁻¹: for the plant with D22, what K is for the plant without it."""
    if not np.count_nonzero(D22):
        return controller
    A, B, C, D = controller.matrices
    loop = np.eye(len(D)) + D @ D22
    C, D = np.linalg.solve(loop, C), np.linalg.solve(loop, D)
    return StateSpace(A - B @ D22 @ C, B - B @ D22 @ D, C, D, controller.dt)


def transposed(plant: GeneralisedPlant) -> GeneralisedPlant:
    A, B, C, D = plant.system.matrices
    return GeneralisedPlant(StateSpace(A.T, C.T, B.T, D.T, plant.dt), plant.ncon, plant.nmeas)


def with_a_state(plant: GeneralisedPlant) -> GeneralisedPlant:
    """The plant itself, or a static one with a stable state that nothing touches."""
    if plant.states:
        return plant
    M = block_diag(0.0 if plant.dt else -1.0, plant.system.D)
    return replace(plant, system=StateSpace(M[:1, :1], M[:1, 1:], M[1:, :1], M[1:, 1:], plant.dt))
