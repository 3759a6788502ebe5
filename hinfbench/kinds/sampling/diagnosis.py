"""An LMI's matrix at one feasible point: its conditioning, and what rounding has done to it."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat
from scipy.linalg import lapack

from hinfbench.lmi import bounded_real
from hinfbench.study import Case
from hinfbench.systems import DeltaSystem, Matrix
from hinfbench.systems.algebra import spectral_norm
from hinfbench.systems.high_precision import balls, working_precision

_BITS = 256
"""Products of four doubles are exact at this precision."""


class InnerPoint(NamedTuple):
    P: Matrix
    gamma: float


class Diagnosis(NamedTuple):
    condition: float
    matrix_error: float | None = None
    barrier_error: float | None = None


def inner_point(case: Case) -> InnerPoint | None:
    """A strictly feasible point far from the optimum, found without a solver.

    P makes the leading block of M_δ a multiple of −I, and γ² is twice the least that P allows.
    """
    system: DeltaSystem = case.plant
    I, n = np.eye(system.states), system.states
    Q = system.C.T @ system.C + (spectral_norm(system.C) ** 2 or 1.0) * I
    try:
        W = np.linalg.inv(I + system.h / 2 * system.A)
        P = _lyapunov(system.A @ W, W.T @ Q @ W)
        P = (P + P.T) / 2
        M = bounded_real.lemma_matrix(bounded_real.delta(system, P), 0.0)
        schur = M[n:, n:] - M[n:, :n] @ np.linalg.solve(M[:n, :n], M[:n, n:])
        return InnerPoint(P, math.sqrt(2 * max(np.linalg.eigh(schur)[0][-1], 0)))
    except np.linalg.LinAlgError:
        return None


def _lyapunov(A: Matrix, Q: Matrix) -> Matrix:
    """AᵀP + PA = −Q. At a few states, SciPy's checks cost five times what LAPACK does."""
    T, _, _, _, U, _, failed = lapack.dgees(lambda *_: None, A)
    P, scale, _ = lapack.dtrsyl(T, T, -U.T @ Q @ U, "T")
    if failed or not np.isfinite(P).all():
        raise np.linalg.LinAlgError("the Lyapunov equation has no solution in doubles")
    return U @ P @ U.T / scale


def diagnose(
    system: DeltaSystem, point: InnerPoint | None, blocks: bounded_real.Formulation, graded: bool
) -> Diagnosis:
    """The errors are against M_δ in exact arithmetic, after any grading by T^½ is undone."""
    if point is None:
        return Diagnosis(math.inf)
    M = bounded_real.lemma_matrix(blocks(system, point.P), point.gamma)
    try:
        # An SVD loses the small singular values of a graded matrix; its inverse keeps them.
        condition = spectral_norm(M) * spectral_norm(np.linalg.inv(M))
    except np.linalg.LinAlgError:
        return Diagnosis(math.inf)
    with working_precision(_BITS):
        exact, computed = _exact_delta(system, point), balls(M)
        if graded:
            states = np.arange(len(M)) < system.states
            undo = balls(np.diag(1.0 * states)) / arb(system.h).sqrt() + balls(
                np.diag(1.0 - states)
            )
            computed = undo * computed * undo
        error, size = _length(computed - exact), _length(exact)
        barrier = abs(float(abs(computed.det() / exact.det()).log()))
    return Diagnosis(condition, float(f"{error / size:.3g}"), float(f"{barrier:.3g}"))


def _length(M: arb_mat) -> float:
    """The Frobenius norm."""
    return math.hypot(*map(float, M.entries()))


def _exact_delta(system: DeltaSystem, point: InnerPoint) -> arb_mat:
    n, size = system.states, system.states + system.inputs
    A, B, C, D = system.matrices
    step, out = balls(np.concatenate([A, B], 1)), balls(np.concatenate([C, D], 1))
    states, inputs = _selections(n, size)
    pulled = balls(point.P) * step
    cross = states * pulled
    M = cross + cross.transpose() + step.transpose() * pulled * arb(system.h)
    return M + out.transpose() * out - inputs * arb(point.gamma) ** 2


@cache
def _selections(n: int, size: int) -> tuple[arb_mat, arb_mat]:
    """[I; 0], and diag(0, I)."""
    return balls(np.eye(size, n)), balls(np.diag(np.where(np.arange(size) < n, 0.0, 1.0)))
