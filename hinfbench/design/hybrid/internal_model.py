"""For a stable discrete plant: a controller that holds an exact copy of the path from u to y.

A pole next to the unit circle may have to be cancelled to more digits than a rounded central
controller has. Here the pole is the plant's own number, and what is designed is Youla's Q, on a
plant without that path. Q sees its input a step late: a direct term would be added to the copy's A.
"""

import numpy as np
from scipy.linalg import block_diag

from hinfbench.design.riccati.equation import is_stable_matrix
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace


def matching_plant(plant: GeneralisedPlant) -> GeneralisedPlant | None:
    """The plant that Q is designed for, or None where the route does not apply."""
    A, B1, B2, C1, C2, D11, D12, D21, D22 = plant.blocks
    if not (plant.dt and plant.nmeas and _between(A, B2, C2).size and is_stable_matrix(A, True)):
        return None
    w = _between(A, B1, np.vstack([C1, C2]))
    u = _between(A, B2, C1)
    y = plant.nmeas
    F = block_diag(A[np.ix_(w, w)], A[np.ix_(u, u)], np.zeros((y, y)))
    F[len(F) - y :, : len(w)] = C2[:, w]
    return GeneralisedPlant.from_blocks(
        F,
        np.vstack([B1[w], 0 * B1[u], D21]),
        np.vstack([0 * B2[w], B2[u], 0 * D22]),
        np.hstack([C1[:, w], C1[:, u], np.zeros((len(C1), y))]),
        np.eye(y, len(F), len(F) - y),
        D11,
        D12,
        0 * D21,
        0 * D22,
        plant.dt,
    )


def with_model(plant: GeneralisedPlant, Q: StateSpace) -> StateSpace:
    """Its states are the copy's, Q's, and the last step's difference of y from the copy's."""
    A, _, B2, _, C2, _, _, _, D22 = plant.blocks
    kept, y = _between(A, B2, C2), plant.nmeas
    n = len(kept)
    F = block_diag(A[np.ix_(kept, kept)], Q.A, np.zeros((y, y)))
    u = np.hstack([np.zeros((plant.ncon, n)), Q.C, Q.D])
    F[:n] += B2[kept] @ u
    F[n:-y, -y:], F[-y:, :n] = Q.B, -C2[:, kept]
    F[-y:] -= D22 @ u
    return StateSpace(F, np.eye(len(F), y, y - len(F)), u, 0 * Q.D, plant.dt)


def _between(A: Matrix, B: Matrix, C: Matrix) -> Matrix:
    """The states on some path of entries from the inputs to the outputs."""
    reached, seen = B.any(axis=1), C.any(axis=0)
    for _ in range(len(A)):
        reached, seen = reached | A[:, reached].any(axis=1), seen | A[seen].any(axis=0)
    return np.flatnonzero(reached & seen)
