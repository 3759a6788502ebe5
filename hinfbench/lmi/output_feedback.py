"""The LMIs of H∞ output feedback (Gahinet and Apkarian 1994), in either time.

Equations are numbered as in Mehrmann and Petkov 2005, who state them for discrete time.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy.linalg import null_space

from hinfbench.lmi.blocks import symmetric, symmetric_blocks
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace


@dataclass(frozen=True)
class SynthesisLmi:
    problem: cp.Problem
    R: cp.Variable
    S: cp.Variable


def least_gamma_lmi(plant: GeneralisedPlant) -> SynthesisLmi:
    """The objective is γ."""
    R = symmetric(plant.states)
    S = symmetric(plant.states)
    gamma = cp.Variable()
    constraints = _constraints(plant, R, S, gamma, 0.0)
    return SynthesisLmi(cp.Problem(cp.Minimize(gamma), constraints), R, S)


def least_trace_lmi(plant: GeneralisedPlant, gamma: float, margin: float) -> SynthesisLmi:
    """At a fixed γ, a small trace of R + S drives eigenvalues of RS to 1. Each saves a state."""
    R, S = symmetric(plant.states), symmetric(plant.states)
    constraints = _constraints(plant, R, S, gamma, margin)
    return SynthesisLmi(cp.Problem(cp.Minimize(cp.trace(R + S)), constraints), R, S)


def _constraints(
    plant: GeneralisedPlant,
    R: cp.Variable,
    S: cp.Variable,
    gamma: cp.Variable | float,
    margin: float,
) -> list[cp.Constraint]:
    P, dt = plant.blocks, plant.dt
    unmoved, unseen = null_space(np.hstack([P.B2.T, P.D12.T])), null_space(np.hstack([P.C2, P.D21]))
    control = _projected(StateSpace(P.A, P.B1, P.C1, P.D11, dt), unmoved, R, gamma)
    estimation = _projected(StateSpace(P.A.T, P.C1.T, P.B1.T, P.D11.T, dt), unseen, S, gamma)
    coupling = symmetric_blocks([R, np.eye(plant.states)], [S])
    return [M << -margin * np.eye(M.shape[0]) for M in (control, estimation)] + [coupling >> 0]


def _projected(
    system: StateSpace, N: Matrix, R: cp.Variable, gamma: cp.Variable | float
) -> cp.Expression:
    """The left side of (6), with the kernel N multiplied in; (7) is its transpose."""
    A, B, C, D = system.matrices
    Nx, Nz = N[: len(A)], N[len(A) :]
    last = -gamma * np.eye(B.shape[1])
    if not N.size:
        return cp.Constant(0) + last
    F = A.T @ Nx + C.T @ Nz
    drift = F.T @ R @ F - Nx.T @ R @ Nx if system.discrete else F.T @ R @ Nx + Nx.T @ R @ F
    return symmetric_blocks([drift - gamma * (Nz.T @ Nz), Nx.T @ B + Nz.T @ D], [last])
