"""A controller's realisation for those who copy its numbers, and how many digits they need."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from hinfbench.analysis import Care, analyse
from hinfbench.design.problem import DesignProblem
from hinfbench.errors import InputError, NoAnswer
from hinfbench.systems import Matrix, StateSpace, balance
from hinfbench.systems.high_precision import Precise, working_precision
from hinfbench.systems.loops import Controller, Loop
from hinfbench.systems.plant_set import entrywise

DIGITS, MOST_DIGITS, LOSS = 5, 17, 0.01
"""Rounded to the first, a controller should raise no norm by more than the last."""

COARSELY = 4
"""The step in digits, where each trial is costly."""

WELL_CONDITIONED, ILL_CONDITIONED, MOST_STATES = 1e4, 1e13, 60
"""Of the eigenvectors. Between the two, rounding is tried on both realisations."""


def for_copying(problem: DesignProblem, K: Controller) -> Controller:
    """In real modal form, where that exists and needs no more digits than the given one."""
    if not isinstance(K, StateSpace) or _is_modal(K.A):
        return K
    with suppress(np.linalg.LinAlgError, InputError), np.errstate(all="ignore"):
        given = balance(K)
        poles, vectors = np.linalg.eig(given.A)
        V = np.where(poles.imag < 0, -vectors.imag, vectors.real)
        A, B, C, D = given.matrices
        if (condition := np.linalg.cond(V)) < WELL_CONDITIONED:
            modal = _tidied(np.linalg.solve(V, A @ V), np.linalg.solve(V, B), C @ V, D, K.dt)
        elif condition < ILL_CONDITIONED and K.states <= MOST_STATES:
            with working_precision(256):
                modal = _tidied(*Precise.of(given.matrices).modal().rounded(K.dt).matrices, K.dt)
        else:
            return K
        if condition < 30 or K.states > MOST_STATES:
            return modal
        norms = _norms(problem, K)
        if _survives(problem, modal, DIGITS, norms):
            return modal
        if _digits(problem, modal, norms, COARSELY) <= _digits(problem, K, norms, COARSELY):
            return modal if _survives(problem, modal, MOST_DIGITS, norms, 1e-5) else K
    return K


def _is_modal(A: Matrix) -> bool:
    """Diagonal, but for blocks [σ ω; −ω σ]."""
    above, below, diagonal = A.diagonal(1), A.diagonal(-1), A.diagonal()
    if np.count_nonzero(A) > sum(map(np.count_nonzero, (above, below, diagonal))):
        return False
    is_pair = (above != 0) | (below != 0)
    is_rotation = np.abs(above + below) + np.abs(np.diff(diagonal)) < 1e-6 * np.abs(above)
    return bool((is_rotation | ~is_pair).all() and not (is_pair[1:] & is_pair[:-1]).any())


def _tidied(A: Matrix, B: Matrix, C: Matrix, D: Matrix, dt: float) -> StateSpace:
    """With zeros between the modes, and each mode as large in B as in C."""
    kept, scales, k = np.zeros_like(A), np.ones(len(A)), 0
    while k < len(A):
        is_pair = k + 1 < len(A) and (A[k, k] - A[k + 1, k + 1]) ** 2 < -A[k, k + 1] * A[k + 1, k]
        mode = slice(k, k + 2 if is_pair else k + 1)
        kept[mode, mode] = A[mode, mode]
        reach, show = np.linalg.norm(B[mode]), np.linalg.norm(C[:, mode])
        scales[mode], k = math.sqrt(reach / show) if reach and show else 1.0, mode.stop
    return StateSpace(kept, B / scales[:, None], C * scales, D, dt)


def digits_needed(problem: DesignProblem, K: Controller) -> int:
    """The significant digits, five or more, at which each vertex's loop keeps its norms."""
    step = 1 if problem.plants.states + K.states <= MOST_STATES else COARSELY
    return _digits(problem, K, _norms(problem, K), step)


def _digits(problem: DesignProblem, K: Controller, norms: Matrix, step: int) -> int:
    tried = range(DIGITS, MOST_DIGITS, step)
    return next((digits for digits in tried if _survives(problem, K, digits, norms)), MOST_DIGITS)


def _survives(
    problem: DesignProblem, K: Controller, digits: int, norms: Matrix, loss: float = LOSS
) -> bool:
    def rounded(M: Matrix) -> Matrix:
        return np.reshape([float(f"{entry:.{digits}g}") for entry in M.flat], M.shape)

    found = _norms(problem, entrywise([K], rounded))
    return bool(np.isfinite(found).all() and (found <= norms * (1 + loss) + 1e-9).all())


def _norms(problem: DesignProblem, K: Any) -> Matrix:
    """The largest over some vertices, for each channel."""
    channels, corners = problem.requirements.channels, problem.plants.corners
    norms = np.zeros(len(channels))
    for corner in corners[:: math.ceil(len(corners) / 8)]:
        try:
            found = analyse(Loop(corner, K), problem.requirements, Care(accuracy=1e-4))
        except (NoAnswer, InputError):
            return norms + math.inf
        own = [found.norms[c].value if c in found.norms else math.inf for c in channels]
        norms = np.maximum(norms, own)
    return norms
