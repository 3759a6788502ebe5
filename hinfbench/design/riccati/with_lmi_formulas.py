"""Riccati solutions put into the LMI method's formulas (Mehrmann and Petkov 2005, section 5)."""

import math
from dataclasses import replace

import numpy as np

from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.lmi.recovery import recover
from hinfbench.design.riccati.bisection import gain_scale, least_gamma
from hinfbench.design.riccati.central import saddle, x_equation
from hinfbench.design.riccati.equation import Equation, solve_as_published
from hinfbench.errors import NoAnswer
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.algebra import spectral_norm, transposed

SHIFT = 1e-10
"""X and Y may be singular. So εI is added to CᵀC, with ε this fraction of its size.

That makes them definite and (6) and (7) strict. Inverting X + εI instead would break (6).
"""


def from_riccati_pair(plant: GeneralisedPlant, gamma: float) -> Candidate:
    """R = γX⁻¹ and S = γY⁻¹, where Y solves the dual of (4); it is not the Z of (5)."""
    X, Y = (
        _solution(x_equation(model, gamma, name))
        for model, name in ((plant, "X"), (transposed(plant), "Y"))
    )
    if np.abs(np.linalg.eigvals(X @ Y)).max() >= gamma**2:
        raise NoAnswer("the spectral radius of XY is not below γ²")
    R, S = _inverse(X, gamma), _inverse(Y, gamma)
    controller = recover(plant, R, S, gamma, needed=1.0).controller
    return Candidate(gamma, controller, {"norm_X": spectral_norm(X), "norm_Y": spectral_norm(Y)})


def riccati_lmi(plant: GeneralisedPlant, gamma_tol: float = GAMMA_TOL) -> Candidate:
    """Bisection on the two equations, their coupling, and Δ ≻ 0."""
    return least_gamma(lambda g: from_riccati_pair(plant, g), gain_scale(plant), gamma_tol).found


def _solution(equation: Equation) -> Matrix:
    C, D, n = equation.C, equation.D, len(equation.A)
    added = math.sqrt(SHIFT) * (spectral_norm(np.hstack([C, D])) or 1.0) * np.eye(n)
    equation = replace(equation, C=np.vstack([C, added]), D=np.pad(D, ((0, n), (0, 0))))
    X = solve_as_published(equation)
    saddle(equation, X)
    return X


def _inverse(X: Matrix, gamma: float) -> Matrix:
    values, vectors = np.linalg.eigh(X / gamma)
    return vectors / np.maximum(values, 1e-14 * values[-1]) @ vectors.T
