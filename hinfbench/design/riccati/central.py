"""The central controller from two Riccati equations (Mehrmann and Petkov 2005, section 4).

In continuous time only R and L differ, so the same formulas serve both.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.riccati.bisection import gain_scale, least_gamma
from hinfbench.design.riccati.equation import Equation, EquationSolver, solve_as_published
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.algebra import spectral_norm, with_feedthrough


@dataclass(frozen=True)
class Central:
    controller: StateSpace
    X: Matrix
    Z: Matrix


def x_equation(plant: GeneralisedPlant, gamma: float, name: str = "X") -> Equation:
    """Equation (4)."""
    A, B, C, D = plant.system.matrices
    z = plant.errors
    return Equation(name, A, B, C[:z], D[:z], plant.disturbances, gamma, bool(plant.dt))


class Saddle(NamedTuple):
    """V12, V21, R₃⁻¹R₂, R₃⁻¹L₂ and L."""

    V12: Matrix
    V21: Matrix
    on_w: Matrix
    on_x: Matrix
    L: Matrix


def saddle(equation: Equation, X: Matrix) -> Saddle:
    """Raises `NoAnswer` unless R₃ ≻ 0 and ∇ ≺ 0."""
    R, L = equation.terms(X)
    w = equation.opposed
    V12 = _root(R[w:, w:], equation, "a singular weight on the controller's side")
    on_w, on_x = lapack.dpotrs(V12, R[w:, :w])[0], lapack.dpotrs(V12, L[w:])[0]
    nabla = R[:w, :w] - R[:w, w:] @ on_w
    V21 = _root(-nabla / equation.gamma**2, equation, "a disturbance weight that is not negative")
    return Saddle(V12, V21, on_w, on_x, L)


def z_equation(plant: GeneralisedPlant, first: Equation, X: Matrix) -> tuple[Equation, Matrix]:
    """Equation (5), transposed into the form of (4); and V12."""
    P, w = plant.blocks, first.opposed
    V12, V21, on_w, on_x, L = saddle(first, X)
    whitening = np.linalg.inv(V21)
    worst = whitening @ (whitening.T @ (L[:w] - on_w.T @ L[w:])) / first.gamma**2  # −∇⁻¹L_∇
    At, Bt = P.A + P.B1 @ worst, P.B1 @ whitening
    Ct = np.concatenate([V12 @ (on_x + on_w @ worst), P.C2 + P.D21 @ worst])
    Dt = np.concatenate([V12 @ on_w, P.D21]) @ whitening
    return Equation("Z", At.T, Ct.T, Bt.T, Dt.T, plant.ncon, first.gamma, first.discrete), V12


def central(
    plant: GeneralisedPlant, gamma: float, solver: EquationSolver = solve_as_published
) -> Central:
    """Raises `NoAnswer` with the condition that fails at this γ."""
    first = x_equation(plant, gamma)
    X = solver(first)
    if not plant.nmeas:
        return Central(_state_feedback(plant, first, X), X, np.zeros((0, 0)))
    second, V12 = z_equation(plant, first, X)
    Z = solver(second)
    _, _, direct, innovation, _ = saddle(second, Z)
    B2, D22 = plant.blocks.B2, plant.blocks.D22
    At = second.A.T
    Ct1 = second.B.T[: plant.ncon]
    Ct2 = second.B.T[plant.ncon :]
    DK = -np.linalg.solve(V12, direct.T)
    CK = -np.linalg.solve(V12, Ct1 - direct.T @ Ct2)
    AK, BK = At + B2 @ CK - innovation.T @ Ct2, innovation.T + B2 @ DK
    return Central(with_feedthrough(StateSpace(AK, BK, CK, DK, plant.dt), D22), X, Z)


def riccati(plant: GeneralisedPlant, gamma_tol: float = GAMMA_TOL) -> Candidate:
    """Bisection on the conditions of section 4, and on nothing else."""
    bracket = least_gamma(lambda gamma: central(plant, gamma), gain_scale(plant), gamma_tol)
    return _candidate(bracket.high, bracket.found)


def riccati_at(plant: GeneralisedPlant, gamma: float) -> Candidate:
    return _candidate(gamma, central(plant, gamma))


def _candidate(gamma: float, found: Central) -> Candidate:
    measures = {"norm_X": spectral_norm(found.X), "norm_Z": spectral_norm(found.Z)}
    return Candidate(gamma, found.controller, measures)


def _state_feedback(plant: GeneralisedPlant, equation: Equation, X: Matrix) -> StateSpace:
    """The saddle point's control. It does not see w, so R₁ itself must be negative."""
    R, L = equation.terms(X)
    w = equation.opposed
    saddle(equation, X)
    _root(-R[:w, :w], equation, "a disturbance weight that is not negative")
    return StateSpace.gain(-np.linalg.solve(R, L)[w:], plant.dt)


def _root(M: Matrix, equation: Equation, fault: str) -> Matrix:
    root, failed = lapack.dpotrf(M.T)
    if failed or not np.isfinite(root).all():
        raise equation.failure(f"has {fault}")
    return root
