"""Controllers of lower order, by truncation balanced in the closed loop.

The Gramians are the closed loop's, so the controller itself need not be stable.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace, balance, closed_loop
from hinfbench.systems.algebra import square_root_balancing

SQUARINGS = 60
"""2⁶⁰ steps outlast any pole that a double tells from 1."""


def ranked_states(plant: GeneralisedPlant, controller: StateSpace) -> StateSpace:
    """The controller with its states in order of their effect on the loop, less those with none."""
    controller = balance(controller)
    A, B, C, _ = closed_loop(plant, controller).matrices
    n = plant.states
    reach, show = (_gramian_root(F, G, bool(plant.dt), n) for F, G in ((A, B), (A.T, C.T)))
    T, inverse, values = square_root_balancing(reach, show)
    kept = values > 1e-14 * values[0]
    T, inverse = T[:, kept], inverse[kept]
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
    rest = np.eye(len(A) - k) - A[k:, k:] if ranked.dt else -A[k:, k:]
    factors, _, settled, singular = lapack.dgesv(rest, np.concatenate((A[k:, :k], B[k:]), 1))
    if not singular and lapack.dgecon(factors, lapack.dlange("1", rest))[0] > 1e-14:
        x, y = A[:k, k:] @ settled, C[:, k:] @ settled
        yield StateSpace(
            A[:k, :k] + x[:, :k], B[:k] + x[:, k:], C[:, :k] + y[:, :k], D + y[:, k:], ranked.dt
        )


def _gramian_root(A: Matrix, B: Matrix, discrete: bool, skipped: int) -> Matrix:
    gramian = B @ B.T
    if discrete:
        for _ in range(SQUARINGS):  # Smith's sum of Aᵏ B Bᵀ Aᵏᵀ, doubling its terms at each step
            gramian, A = gramian + A.dot(gramian).dot(A.T), A.dot(A)
            if not 1e-18 < np.vdot(A, A) < 1e200:
                break
    else:
        # SciPy's solver warns of a poor Gramian, whose controllers only fail their verification.
        T, U = linalg.schur(A)
        solution, scale, _ = lapack.dtrsyl(T, T, -U.T @ (gramian @ U), tranb="T")
        gramian = U @ (solution * scale) @ U.T
    values, vectors = np.linalg.eigh(gramian[skipped:, skipped:])
    return vectors * np.sqrt(np.maximum(values, 0))
