"""A second opinion on the best γ: the proved optimum of the LMIs of Gahinet and Apkarian (1994).

The SDP is written down here from the plant's matrices, so it shares nothing with the Riccati test
or with the LMI design.
"""

import numpy as np
from scipy import linalg, sparse

from hinfbench.references.sdp_proof import prove_sdp
from hinfbench.references.sdp_proof.proof import ENCLOSED
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.algebra import transposed
from hinfbench.systems.models import with_measurement
from hinfbench.systems.sdp import Sdp, square_order

MOST_STATES, MOST_ROWS = 8, 32
"""The proof takes under a second up to this order, and this many states, inputs and outputs."""

RADIUS = 1e7
"""The largest entry of R or S. The rounding of the kernels' bases is multiplied by this."""

ROUNDING = 1e3 * RADIUS * float(np.finfo(float).eps)
"""The most by which that rounding is taken to move γ, for a plant whose entries are near 1."""


def lmi_optimum(plant: GeneralisedPlant, seconds: float) -> float | None:
    """A γ at which the LMIs of a well-scaled plant are proved feasible, and no lower one within
    the radius. It is None where that is out of reach.
    """
    plant = with_measurement(plant)
    n = plant.states
    if n > MOST_STATES or n + sum(plant.system.D.shape) > MOST_ROWS:
        return None
    count = n * (n + 1) // 2
    entries = square_order(n).reshape(n, n)
    control, estimation = _Projected(plant), _Projected(transposed(plant))

    def blocks(x: Matrix) -> list[Matrix]:
        R, S, I = x[entries], x[count + entries], np.eye(n)
        return [control.at(R, x[-1]), estimation.at(S, x[-1]), np.block([[R, I], [I, S]])]

    def slack(x: Matrix) -> Matrix:
        return np.concatenate([M[np.triu_indices(len(M))] for M in blocks(x)])

    axes = np.eye(2 * count + 1)
    b = slack(0 * axes[0])
    A = sparse.csc_array(np.column_stack([b - slack(axis) for axis in axes]))
    sdp = Sdp(axes[-1], A, b, 0, tuple(map(len, blocks(axes[0]))))
    proof = prove_sdp(sdp, RADIUS, seconds, width=1e-6)
    return proof.upper if proof.status in ENCLOSED else None


class _Projected:
    """The bounded real lemma in R = X⁻¹, on the directions that no control can move."""

    def __init__(self, plant: GeneralisedPlant) -> None:
        self._blocks = plant.blocks
        self._discrete = bool(plant.dt)
        kernel = linalg.null_space(np.vstack([self._blocks.B2, self._blocks.D12]).T)
        self._basis = linalg.block_diag(kernel, np.eye(plant.disturbances))

    def at(self, R: Matrix, gamma: float) -> Matrix:
        """The matrix that must be positive semidefinite."""
        A, B, _, C, _, D, *_ = self._blocks
        (z, w), F = D.shape, np.vstack([A, C])
        on_x = np.eye(len(F), len(A))
        if self._discrete:
            drift = F @ R @ F.T - on_x @ R @ on_x.T
        else:
            drift = F @ R @ on_x.T + on_x @ R @ F.T
        inputs = np.vstack([B, D])
        M = np.block([[drift, inputs], [inputs.T, np.zeros((w, w))]])
        weight = np.diag(np.arange(len(M)) >= len(M) - z - w)
        return self._basis.T @ (gamma * weight - M) @ self._basis
