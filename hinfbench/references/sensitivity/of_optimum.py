"""The condition number of the best γ of output feedback.

The closed loop's gain is flat at the optimum, so no one peak gives the gradient. It is that of the
Lagrangian of the LMIs (Gahinet and Apkarian 1994) by the plant's matrices, at their solution. The
actual change is measured by Riccati equations, which know nothing of the LMIs.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import null_space

from hinfbench.errors import NoAnswer
from hinfbench.references.optimum.best_norm import best_gamma
from hinfbench.references.sensitivity.measured import EFFECT, Sensitivity, along_the_gradient
from hinfbench.references.sensitivity.of_sdp import PrimalDual
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.sdp import Sdp


def optimum_sensitivity(
    plant: GeneralisedPlant, sdp: Sdp, solution: PrimalDual, seconds: float
) -> Sensitivity:
    """The SDP's blocks are the LMI in R, that in S, and [R, I; I, S]."""
    n, system = plant.states, plant.system
    gamma = best_gamma(plant, seconds, near=solution.optimum).value
    if not gamma or abs(solution.optimum / gamma - 1) > EFFECT:
        raise NoAnswer("the LMI as stored does not have the plant's optimum")
    if len(sdp.blocks) != 3:
        raise NoAnswer("one of the LMIs is a single number")
    control, estimation, _ = sdp.as_blocks(solution.z)
    coupling = sdp.matrices(solution.x)[-1]
    whole = system.as_one_matrix()
    rows, columns = n + plant.errors, n + plant.disturbances
    R, S = coupling[:n, :n], coupling[n:, n:]
    gradient = np.zeros_like(whole)
    gradient[:rows] += _gradient(whole[:rows], columns, R, gamma, control, system.discrete)
    gradient[:, :columns] += _gradient(
        whole[:, :columns].T, rows, S, gamma, estimation, system.discrete
    ).T

    def optimum_after(changes: list[Matrix]) -> float | None:
        A, B, C, D = (M + change for M, change in zip(system.matrices, changes, strict=True))
        moved = replace(plant, system=replace(system, A=A, B=B, C=C, D=D))
        return best_gamma(moved, seconds, near=gamma).value

    gradients = [gradient[:n, :n], gradient[:n, n:], gradient[n:, :n], gradient[n:, n:]]
    sizes = [float(np.linalg.norm(M)) for M in system.matrices]
    return along_the_gradient(gamma, gradients, sizes, optimum_after)


def _gradient(
    data: Matrix, columns: int, R: Matrix, gamma: float, Z: Matrix, discrete: bool
) -> Matrix:
    """Of ⟨Z, NᵀHN⟩ by `data` = [A, B1, B2; C1, D11, D12], where N spans what u cannot move."""
    n, rows = len(R), len(data)
    F, G, U = data[:, :n], data[:, n:columns], data[:, columns:]
    E, inputs = np.eye(rows, n), np.eye(columns - n)
    drift = F @ R @ F.T - E @ R @ E.T if discrete else F @ R @ E.T + E @ R @ F.T
    H = np.block([[drift - gamma * (np.eye(rows) - E @ E.T), G], [G.T, -gamma * inputs]])
    kernel = null_space(U.T)
    N = np.block([[kernel, np.zeros_like(G)], [np.zeros((len(inputs), kernel.shape[1])), inputs]])
    W = N @ Z @ N.T
    by_F = 2 * W[:rows, :rows] @ (F if discrete else E) @ R
    by_U = -2 * (W @ H)[:rows, :rows] @ np.linalg.pinv(U).T
    return np.hstack([by_F, 2 * W[:rows, rows:], by_U])
