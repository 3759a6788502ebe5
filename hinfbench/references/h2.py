"""The H2 norm: in discrete time, the root of the summed squares of the pulse response."""

import math

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from hinfbench.errors import InputError
from hinfbench.references.exact import Rational
from hinfbench.references.floating import EPS
from hinfbench.references.hinf import EXACT_STATES, System, is_stable
from hinfbench.systems import DeltaSystem, StateSpace, TransferFunction, balance, to_continuous


def h2_norm(system: System) -> float:
    """Infinite for an unstable system, and for a continuous-time one with feedthrough."""
    if not is_stable(system):
        return math.inf
    model = system.companion() if isinstance(system, TransferFunction) else system
    if model.states > EXACT_STATES:
        return _by_gramians(model)[0]
    if model is system:
        try:
            norm, error = _by_gramians(model)
            if error < 1e-10:
                return norm
        except (np.linalg.LinAlgError, InputError):  # a pole next to z = −1
            pass
    return Rational.of(system).h2()


def _by_gramians(system: StateSpace | DeltaSystem) -> tuple[float, float]:
    """The norm, and an estimate of its relative error."""
    h = float(system.h if isinstance(system, DeltaSystem) else system.dt)
    if not h and system.D.any():
        return math.inf, 0.0
    if not system.states:
        return float(np.linalg.norm(system.D)), 0.0
    system = balance(system)
    # The continuous image has the discrete system's controllability Gramian, over h.
    A, B, _, _ = (to_continuous(system) if h else system).matrices
    weight = (h or 1.0) * system.C.T @ system.C
    size = np.linalg.norm
    if np.abs(np.linalg.eigvals(A).real).min() < 1e3 * EPS * size(A) and len(A) <= EXACT_STATES:
        return math.nan, math.inf
    P, Q = solve_continuous_lyapunov(A, -B @ B.T), solve_continuous_lyapunov(A.T, -weight)
    square = float(np.sum(weight * P) + np.sum(system.D**2))
    if square <= 0:
        return 0.0, math.inf
    return math.sqrt(square), float(EPS * size(P) * (size(A) * size(Q) + size(weight)) / square)
