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

NEARLY_NORMAL, WELL_CONDITIONED, ILL_CONDITIONED = 30.0, 1e4, 1e13
"""Condition numbers of the eigenvectors. Above the first, rounding is tried on both realisations.
Above the second the modal form is computed in high precision, and above the last not at all."""

MOST_STATES = 60
"""For a larger controller, neither high precision nor trials of rounding are worth their time."""


def for_copying(problem: DesignProblem, K: Controller) -> Controller:
    """In real modal form, where that exists and needs no more digits than the given one."""
    if not isinstance(K, StateSpace) or _is_modal(K.A):
        return K
    with suppress(np.linalg.LinAlgError, InputError), np.errstate(all="ignore"):
        modal, condition = _modal_form(balance(K))
        if condition < NEARLY_NORMAL or K.states > MOST_STATES:
            return modal
        norms = _norms(problem, K)
        if _survives(problem, modal, DIGITS, norms):
            return modal
        is_shorter = _digits(problem, modal, norms, COARSELY) <= _digits(
            problem, K, norms, COARSELY
        )
        if is_shorter and _survives(problem, modal, MOST_DIGITS, norms, 1e-5):
            return modal
    return K


def _modal_form(K: StateSpace) -> tuple[StateSpace, float]:
    """With the condition number of its eigenvectors. Raises `LinAlgError` where there is none."""
    A, B, C, D = K.matrices
    poles, vectors = np.linalg.eig(A)
    V = np.where(poles.imag < 0, -vectors.imag, vectors.real)
    condition = float(np.linalg.cond(V))
    if condition < WELL_CONDITIONED:
        inverse = np.linalg.inv(V)
        return _tidied(inverse @ A @ V, inverse @ B, C @ V, D, K.dt), condition
    if not condition < ILL_CONDITIONED or K.states > MOST_STATES:
        raise np.linalg.LinAlgError("the eigenvectors are not independent")
    with working_precision(256):
        rounded = Precise.of(K.matrices).modal().rounded(K.dt)
    return _tidied(*rounded.matrices, K.dt), condition


def _modes(A: Matrix) -> list[slice]:
    """The states of each real pole and each complex pair, for an A that is nearly modal."""
    rows, modes, k = A.tolist(), [], 0
    while k < len(rows):
        size = 1
        if k + 1 < len(rows):
            (a, b), (c, d) = rows[k][k : k + 2], rows[k + 1][k : k + 2]
            size = 2 if (a - d) * (a - d) < -b * c else 1
        modes.append(slice(k, k + size))
        k += size
    return modes


def _is_modal(A: Matrix) -> bool:
    """Diagonal, but for blocks [σ ω; −ω σ]."""
    within_the_modes = 0
    for mode in _modes(A):
        entries = A[mode, mode].ravel().tolist()
        if len(entries) == 4:
            a, b, c, d = entries
            if not abs(b + c) + abs(a - d) < 1e-6 * abs(b):
                return False
        within_the_modes += len(entries) - entries.count(0)
    return bool(np.count_nonzero(A) == within_the_modes)


def _tidied(A: Matrix, B: Matrix, C: Matrix, D: Matrix, dt: float) -> StateSpace:
    """With zeros between the modes, and each mode as large in B as in C."""
    kept, scales = np.zeros(A.shape), np.ones(len(A))
    for mode in _modes(A):
        kept[mode, mode] = A[mode, mode]
        reach, show = math.hypot(*B[mode].flat), math.hypot(*C[:, mode].flat)
        if reach and show:
            scales[mode] = math.sqrt(reach / show)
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
