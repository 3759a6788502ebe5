"""A solver of one's own: a plain barrier method, with a penalised shift to start from anywhere.

hinfbench run lennartson --quick --plugin examples/own_solver.py --solvers barrier,clarabel
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.linalg import block_diag, cholesky, solve_triangular

import hinfbench as hb


def solve(sdp: hb.Sdp, options: Mapping[str, Any]) -> hb.Solution:
    """Minimise cᵀx + penalty·t subject to S(x) + tI ⪰ 0 and t ≥ 0."""

    def slack(x: np.ndarray) -> np.ndarray:
        linear = (sdp.b - sdp.A @ x)[: sdp.nonnegatives]
        return block_diag(np.diag(linear), *sdp.matrices(x), 0)

    F0 = slack(np.zeros(sdp.variables))
    F = np.array([*(slack(e) - F0 for e in np.eye(sdp.variables)), np.eye(len(F0))])
    c = np.append(sdp.c, options.get("penalty", 1e6))
    x = np.append(np.zeros(sdp.variables), 1 + np.linalg.norm(F0, 2))
    weight = 1 / (c @ x)
    for iteration in range(1, 1000):
        L = cholesky(F0 + np.tensordot(x, F, 1), lower=True)
        W = solve_triangular(L, np.eye(len(L)), lower=True)
        G = W @ F @ W.T
        R = np.linalg.qr(G.reshape(len(x), -1).T, "r")  # the Hessian is RᵀR
        half = solve_triangular(R, np.trace(G, axis1=1, axis2=2) - weight * c, trans="T")
        decrement = np.linalg.norm(half)
        x += solve_triangular(R, half) / (1 + decrement)
        if decrement < 0.5 and len(L) / weight < options.get("gap", 1e-6) * (1 + abs(c @ x)):
            if x[-1] > 1e-6:
                return hb.Solution("infeasible", None, "the shift does not vanish", iteration)
            return hb.Solution("optimal", x[:-1], "gap closed", iteration)
        weight *= 8 if decrement < 0.5 else 1
    return hb.Solution("inaccurate", x[:-1], "out of iterations", iteration)


SOLVERS = [hb.Solver("barrier", solve, version=lambda: "1", defaults="gap 1e-6; 999 iterations")]
