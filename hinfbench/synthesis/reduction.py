"""Controllers of lower order, by truncation balanced in the closed loop.

The Gramians are the closed loop's, so the controller itself need not be stable.
"""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace, balance, close_loop


def ranked_states(plant: GeneralisedPlant, controller: StateSpace) -> StateSpace:
    """The controller with its states in order of their effect on the loop, less those with none."""
    controller = balance(controller)
    A, B, C, _ = close_loop(plant, controller).matrices
    n = plant.states
    reach, show = (_gramian_root(F, G, bool(plant.dt), n) for F, G in ((A, B), (A.T, C.T)))
    U, values, Vt = np.linalg.svd(show.T @ reach)
    kept = values > 1e-14 * values[0]
    T = reach @ Vt[kept].T / np.sqrt(values[kept])
    inverse = (show @ U[:, kept] / np.sqrt(values[kept])).T
    inverse = np.linalg.solve(inverse @ T, inverse)
    AK, BK, CK, DK = controller.matrices
    return StateSpace(inverse @ AK @ T, inverse @ BK, CK @ T, DK, controller.dt)


def truncations(ranked: StateSpace, order: int) -> Iterator[StateSpace]:
    """The first states alone; then with the others at rest, which keeps the steady-state gain."""
    A, B, C, D = ranked.matrices
    k = order
    yield StateSpace(A[:k, :k], B[:k], C[:, :k], D, ranked.dt)
    if k == ranked.states:
        return
    rest = bool(ranked.dt) * np.eye(len(A) - k) - A[k:, k:]
    if np.linalg.cond(rest) < 1e14:
        settled = np.linalg.solve(rest, np.hstack([A[k:, :k], B[k:]]))
        M = np.block([[A[:k, :k], B[:k]], [C[:, :k], D]])
        M += np.vstack([A[:k, k:], C[:, k:]]) @ settled
        yield StateSpace(M[:k, :k], M[:k, k:], M[k:, :k], M[k:, k:], ranked.dt)


def _gramian_root(A: Matrix, B: Matrix, discrete: bool, skipped: int) -> Matrix:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a poor Gramian only gives controllers that fail the check
        if discrete:
            gramian = linalg.solve_discrete_lyapunov(A, B @ B.T, method="bilinear")
        else:
            gramian = linalg.solve_continuous_lyapunov(A, -B @ B.T)
    values, vectors = np.linalg.eigh(gramian[skipped:, skipped:])
    return vectors * np.sqrt(np.maximum(values, 0))
