"""A controller from a solution (R, S) of the LMIs (Mehrmann and Petkov 2005, eqs. 9 to 15).

The work is done in the states that make R and S one diagonal matrix Σ. There (12) is solved by
N = −M = (Σ² − I)^½, and the closed loop's Lyapunov matrix is [Σ N; N Σ]. In continuous time the
controller is the central solution of the bounded real lemma with that matrix.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from hinfbench.errors import NoAnswer
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace, closed_loop
from hinfbench.systems.algebra import spectral_norm, square_root_balancing, with_feedthrough

NEEDED = 1 + 1e-4
"""A direction needs a controller state where its eigenvalue of RS is above this."""

FINSLER = 2.0
"""W is this many times the least that would do. Near 1, Φ is singular; far above, K is large."""


@dataclass(frozen=True)
class Recovered:
    """`contraction` is below 1 exactly if the bounded real lemma holds for the closed loop."""

    controller: StateSpace
    contraction: float


def recover(
    plant: GeneralisedPlant, R: Matrix, S: Matrix, gamma: float, needed: float = NEEDED
) -> Recovered:
    """Of the order that the eigenvalues of RS above `needed` ask for."""
    balanced, sigma = _balanced(plant, R, S)
    order = int(np.sum(sigma**2 > needed))
    sigma[order:] = 1
    root = _lyapunov_root(sigma, order)
    if plant.dt and order == plant.states:
        controller = _full_order(balanced, sigma, gamma)
    else:
        controller = _completed(balanced, root, gamma)
    loop = closed_loop(balanced, controller)
    left, right = _weights(root, root, gamma, *loop.D.shape)
    weighted = left @ loop.as_one_matrix() @ right
    if plant.dt:
        contraction = spectral_norm(weighted)
    else:  # with a unit diagonal, so that the unit of time does not matter
        Psi = _continuous_lemma(weighted, loop.states)
        scales = np.sqrt(np.abs(np.diag(Psi)))
        contraction = 1 + float(np.linalg.eigvalsh(Psi / scales / scales[:, None])[-1])
    return Recovered(with_feedthrough(controller, plant.blocks.D22), contraction)


def parrott(T: Matrix, U: Matrix, V: Matrix) -> Matrix:
    """The central K, which makes ‖T + UKV‖ < 1 if any K does."""
    rows, columns = linalg.null_space(_unit_columns(U).T), linalg.null_space(_unit_columns(V.T).T)
    fixed = rows.T @ T @ columns
    slack = np.eye(fixed.shape[1]) - fixed.T @ fixed
    target = T + T @ columns @ np.linalg.solve(slack, fixed.T @ rows.T @ T)
    return -_least_squares(V.T, _least_squares(U, target).T).T


def eliminated(Psi: Matrix, U: Matrix, V: Matrix) -> Matrix:
    """The central K, which makes Ψ + UKV + (UKV)ᵀ ≺ 0 if any K does.

    By Finsler's lemma a large W makes Φ = UWUᵀ − Ψ definite. Then the K for which UKV is nearest
    to −UWUᵀ, in the norm of Φ⁻¹, will do (Iwasaki and Skelton 1994).
    """
    moved = linalg.orth(_unit_columns(U))
    unmoved = linalg.null_space(_unit_columns(U).T)
    coupling = unmoved.T @ Psi @ moved
    excess = moved.T @ Psi @ moved - coupling.T @ np.linalg.solve(
        unmoved.T @ Psi @ unmoved, coupling
    )
    values, vectors = np.linalg.eigh(excess)
    weights = FINSLER * np.abs(values) + np.sqrt(np.finfo(float).eps) * spectral_norm(Psi)
    push = (moved @ vectors) * weights @ (moved @ vectors).T
    try:
        root = np.linalg.cholesky(push - Psi)
    except np.linalg.LinAlgError:
        raise NoAnswer("R does not meet its LMI strictly") from None
    target, by = (linalg.solve_triangular(root, M, lower=True) for M in (push, V.T))
    return -_least_squares(U, _least_squares(by, target).T)


def _spread(states: int, outputs: int, inputs: int) -> tuple[Matrix, Matrix]:
    """What puts the rows (x, z) and columns (x, w) of [A B; C D] in their places in (x, z, w)."""
    I = np.eye(states + outputs + inputs)
    return I[:, : states + outputs], np.delete(I, np.s_[states : states + outputs], axis=0)


def _continuous_lemma(T: Matrix, states: int) -> Matrix:
    """[A + Aᵀ, Cᵀ, B; C, −I, D; Bᵀ, Dᵀ, −I] for T = [A B; C D]."""
    rows, columns = _spread(states, len(T) - states, T.shape[1] - states)
    half = rows @ T @ columns
    return half + half.T - np.diag(np.arange(len(half)) >= states)


def _balanced(plant: GeneralisedPlant, R: Matrix, S: Matrix) -> tuple[GeneralisedPlant, Matrix]:
    """The plant without D22, in the states where R = S = diag(σ); and σ, largest first."""
    try:
        LR, LS = np.linalg.cholesky(R), np.linalg.cholesky(S)
    except np.linalg.LinAlgError:
        raise NoAnswer("R or S is not positive definite") from None
    T, inverse, sigma = square_root_balancing(LR, LS)
    A, B, C, D = plant.system.matrices
    D = D.copy()
    D[plant.errors :, plant.disturbances :] = 0
    system = StateSpace(inverse @ A @ T, inverse @ B, C @ T, D, plant.dt)
    return replace(plant, system=system), sigma


def _lyapunov_root(sigma: Matrix, order: int) -> Matrix:
    """The symmetric square root of [Σ N; N Σ], cut to `order` controller states."""
    cosh = np.sqrt((sigma + 1) / 2)
    sinh = np.diag(np.sqrt((sigma - 1) / 2))[:order]
    return np.block([[np.diag(cosh), sinh.T], [sinh, np.diag(cosh[:order])]])


def _weights(
    after: Matrix, before: Matrix, gamma: float, outputs: int, inputs: int
) -> tuple[Matrix, Matrix]:
    """The scalings of [A B; C D] under which the bounded real lemma says: a contraction."""
    return (
        linalg.block_diag(after, np.eye(outputs) / np.sqrt(gamma)),
        linalg.block_diag(np.linalg.inv(before), np.eye(inputs) / np.sqrt(gamma)),
    )


def _affine(plant: GeneralisedPlant) -> tuple[Matrix, Matrix, Matrix]:
    """T, U and V such that a gain K closes the loop to [A B; C D] = T + UKV."""
    P = plant.blocks
    T = np.block([[P.A, P.B1], [P.C1, P.D11]])
    return T, np.vstack([P.B2, P.D12]), np.hstack([P.C2, P.D21])


def _full_order(plant: GeneralisedPlant, sigma: Matrix, gamma: float) -> StateSpace:
    A, B2, C2 = plant.blocks.A, plant.blocks.B2, plant.blocks.C2
    n, p, m = plant.states, plant.errors, plant.disturbances
    R = S = np.diag(sigma)
    T, U, V = _affine(plant)
    left, right = _weights(np.diag(sigma**-0.5), np.diag(sigma**0.5), gamma, p, m)
    DK = parrott(left @ T @ right, left @ U, V @ right)
    closed = left @ (T + U @ DK @ V) @ right
    try:  # (9), with its diagonal scaled to I
        root = np.linalg.cholesky(np.block([[np.eye(n + p), -closed], [-closed.T, np.eye(n + m)]]))
    except np.linalg.LinAlgError:
        raise NoAnswer("no D_K makes Δ positive definite") from None

    def whitened(top: Matrix, bottom: Matrix) -> Matrix:
        return linalg.solve_triangular(root, np.vstack([left @ top, right @ bottom]), lower=True)

    # (10) and (11) are the normal equations of two least-squares problems in the norm of Δ⁻¹.
    for_B = whitened(-np.eye(n + p, n), T[:n].T @ S)
    by_B = whitened(np.zeros((n + p, len(V))), V.T)
    for_C = whitened(T[:, :n] @ R, -np.eye(n + m, n))
    by_C = whitened(U, np.zeros((n + m, U.shape[1])))
    Theta_B, Theta_C = -_least_squares(by_B, for_B), -_least_squares(by_C, for_C)
    N = np.sqrt(sigma**2 - 1)
    BK = (Theta_B.T - S @ B2 @ DK) / N[:, None]
    CK = (Theta_C - DK @ C2 @ R) / -N
    AK = S @ B2 @ Theta_C + Theta_B.T @ C2 @ R + S @ (A - B2 @ DK @ C2) @ R
    AK += (for_B + by_B @ Theta_B).T @ (for_C + by_C @ Theta_C)
    return StateSpace(AK / N[:, None] / N, BK, CK, DK, plant.dt)


def _completed(plant: GeneralisedPlant, root: Matrix, gamma: float) -> StateSpace:
    """The whole controller as one completion, which needs no inverse of M and N."""
    n, k = plant.states, len(root) - plant.states
    T, U, V = _affine(plant)
    T = np.insert(np.insert(T, [n] * k, 0, axis=0), [n] * k, 0, axis=1)
    U = np.hstack([np.eye(len(T), k, -n), np.insert(U, [n] * k, 0, axis=0)])
    V = np.vstack([np.eye(k, T.shape[1], n), np.insert(V, [n] * k, 0, axis=1)])
    left, right = _weights(root, root, gamma, plant.errors, plant.disturbances)
    T, U, V = left @ T @ right, left @ U, V @ right
    if plant.dt:
        K = parrott(T, U, V)
    else:
        rows, columns = _spread(n + k, plant.errors, plant.disturbances)
        K = eliminated(_continuous_lemma(T, n + k), rows @ U, V @ columns)
    return StateSpace(K[:k, :k], K[:k, k:], K[k:, :k], K[k:, k:], plant.dt)


def _lengths(M: Matrix) -> Matrix:
    return np.where(M.any(axis=0), np.abs(M).max(axis=0), 1.0)


def _unit_columns(M: Matrix) -> Matrix:
    return M / _lengths(M)


def _least_squares(M: Matrix, right: Matrix) -> Matrix:
    return np.linalg.lstsq(_unit_columns(M), right)[0] / _lengths(M)[:, None]
