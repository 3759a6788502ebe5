"""Stability of a system too large for exact arithmetic, where double precision leaves doubt."""

from collections.abc import Callable
from functools import partial

import numpy as np
from flint import nmod_mat
from scipy.sparse.csgraph import connected_components

from hinfbench.errors import NoAnswer
from hinfbench.references.norms.modal_response import MODAL_STATES, ModalResponse
from hinfbench.references.norms.schur_response import EPS, SchurResponse
from hinfbench.systems import Matrix, StateSpace
from hinfbench.systems.high_precision import Precise

PRIME = 2**61 - 1
ROUNDING = 1e3 * EPS
"""Of the matrix: an eigenvalue's real part below this share of it has no certain sign."""

RESOLVED = 1e-7
"""Of the matrix: an eigenvalue above this share of it is told from zero, even if it is double."""


def is_stable_by_blocks(system: StateSpace, decide: Callable[[StateSpace], bool | None]) -> bool:
    """The poles are those of the blocks of A's triangular form, each on a scale of its own.

    `decide` settles a block that is small or clear. Raises `NoAnswer` if nothing settles one.
    """
    count, labels = connected_components(system.A != 0, connection="strong")
    undecided = None
    for label in range(count):
        A = system.A[np.ix_(labels == label, labels == label)]
        block = StateSpace(
            A, np.ones((len(A), 1)), np.ones((1, len(A))), np.zeros((1, 1)), system.dt
        )
        verdict = decide(block)
        verdict = _large_block(block) if verdict is None else verdict
        if verdict is False:
            return False
        undecided = len(A) if verdict is None else undecided
    if undecided:
        raise NoAnswer(
            f"stability cannot be decided: among {undecided} coupled states, a pole is within "
            "rounding of the boundary. A modal or triangular realisation would settle it"
        )
    return True


def _large_block(block: StateSpace) -> bool | None:
    A, dt = block.A, block.dt
    if any(_is_eigenvalue(A, point) for point in ((1, -1) if dt else (0,))):
        return False
    try:
        image = SchurResponse(block)
    except np.linalg.LinAlgError:
        return None
    poles = image.eigenvalues
    size = np.abs(image.image[0]).sum(axis=0).max()
    if (poles.real > RESOLVED * size).any():
        return False
    if (np.abs(poles.real) <= ROUNDING * np.abs(poles))[np.abs(poles) > RESOLVED * size].any():
        return False  # an undamped mode
    if len(A) > MODAL_STATES:
        return None
    try:
        # Stable as stored is not enough, if the last bit of the entries decides it.
        verdicts = {
            ModalResponse(partial(Precise.of, (M, *block.matrices[1:])), float(dt)).poles
            is not None
            for M in (A, *_nudged(A))
        }
    except np.linalg.LinAlgError:
        return None
    return verdicts.pop() if len(verdicts) == 1 else None


def _nudged(A: Matrix) -> tuple[Matrix, Matrix]:
    """With each entry moved by a few last bits, one way and the other."""
    change = 4 * EPS * A * np.random.default_rng(0).choice([-1, 1], A.shape)
    return A + change, A - change


def _is_eigenvalue(A: Matrix, point: int) -> bool:
    """Whether det(A − point·I) vanishes modulo a large prime, which no other determinant will."""
    mantissas, exponents = np.frexp(A)
    # 2⁶¹ is 1 modulo this prime, so a power of two is a shift.
    pairs = zip((mantissas * 2**53).astype(int).flat, ((exponents - 53) % 61).flat, strict=True)
    M = nmod_mat(*A.shape, [(int(m) << int(e)) % PRIME for m, e in pairs], PRIME)
    for k in range(len(A)):
        M[k, k] -= point
    return M.rank() < len(A)
