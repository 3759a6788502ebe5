"""The LMIs of discrete-time H∞ output feedback (Mehrmann and Petkov 2005, eqs. 6 to 8)."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.linalg import null_space

from hinfbench.lmi.blocks import symmetric, symmetric_blocks
from hinfbench.systems import GeneralisedPlant, Matrix


@dataclass(frozen=True)
class SynthesisLmi:
    problem: cp.Problem
    R: cp.Variable
    S: cp.Variable


def least_gamma_lmi(plant: GeneralisedPlant) -> SynthesisLmi:
    """The objective is γ."""
    R, S, gamma = symmetric(plant.states), symmetric(plant.states), cp.Variable()
    constraints = _constraints(plant, R, S, gamma, 0.0)
    return SynthesisLmi(cp.Problem(cp.Minimize(gamma), constraints), R, S)


def least_trace_lmi(plant: GeneralisedPlant, gamma: float, margin: float) -> SynthesisLmi:
    """At a fixed γ, a small trace of R + S drives eigenvalues of RS to 1. Each saves a state."""
    R, S = symmetric(plant.states), symmetric(plant.states)
    constraints = _constraints(plant, R, S, gamma, margin)
    return SynthesisLmi(cp.Problem(cp.Minimize(cp.trace(R + S)), constraints), R, S)


def _constraints(
    plant: GeneralisedPlant, R: cp.Variable, S: cp.Variable, gamma: Any, margin: float
) -> list[cp.Constraint]:
    A, B1, B2, C1, C2, D11, D12, D21, _ = plant.blocks
    control = _projected(A, B1, C1, D11, null_space(np.hstack([B2.T, D12.T])), R, gamma)
    estimation = _projected(A.T, C1.T, B1.T, D11.T, null_space(np.hstack([C2, D21])), S, gamma)
    coupling = symmetric_blocks([R, np.eye(plant.states)], [S])
    return [M << -margin * np.eye(M.shape[0]) for M in (control, estimation)] + [coupling >> 0]


def _projected(
    A: Matrix, B: Matrix, C: Matrix, D: Matrix, N: Matrix, R: cp.Variable, gamma: Any
) -> cp.Expression:
    """The left side of (6), with the kernel N multiplied in; (7) is its transpose."""
    Nx, Nz = N[: len(A)], N[len(A) :]
    last = -gamma * np.eye(B.shape[1])
    if not N.size:
        return cp.Constant(0) + last
    F = A.T @ Nx + C.T @ Nz
    return symmetric_blocks(
        [F.T @ R @ F - Nx.T @ R @ Nx - gamma * (Nz.T @ Nz), Nx.T @ B + Nz.T @ D],
        [last],
    )
