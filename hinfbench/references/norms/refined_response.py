"""The gain of a system too large for exact arithmetic, by iterative refinement.

Each solve is in double precision, and each residual in 192 bits.
"""

import math

import numpy as np
from flint import acb, acb_mat, arb_mat
from scipy import linalg

from hinfbench.references.norms.schur_response import EPS, SchurResponse
from hinfbench.systems import Matrix
from hinfbench.systems.high_precision import working_precision

_STEPS = 12


class RefinedResponse:
    """Frequencies are those of the continuous image. Raises LinAlgError if it cannot converge."""

    def __init__(self, response: SchurResponse) -> None:
        self._response = response
        self._exact = [arb_mat(M.tolist()) for M in response.matrices]

    def gain(self, frequency: float) -> float:
        A, B, C, D = self._exact
        rounded = self._response.matrices[0]
        with working_precision(192):
            if (point := self._point(frequency)) is None:
                return self._response.gain(frequency)
            factors = linalg.lu_factor(complex(point) * np.eye(len(rounded)) - rounded)
            X = acb_mat(B.nrows(), B.ncols())
            for _ in range(_STEPS):
                residual = B - X * point + A * X.real + (A * X.imag) * acb(0, 1)
                step = linalg.lu_solve(factors, _doubles(residual), check_finite=False)
                X += acb_mat(step.tolist())
                if np.abs(step).max() <= 100 * EPS * np.abs(_doubles(X)).max():
                    return float(np.linalg.norm(_doubles(C * X + D), 2))
        raise np.linalg.LinAlgError("the refinement does not converge")

    def _point(self, frequency: float) -> acb | None:
        """s, z or δ; None for an infinite s."""
        h, delta = self._response.h, self._response.delta
        if math.isinf(frequency):
            if not h:
                return None
            return acb(-2) / h if delta else acb(-1)
        s = acb(0, frequency)
        return (s if delta else 1 + s * h / 2) / (1 - s * h / 2) if h else s


def _doubles(M: acb_mat) -> Matrix:
    return np.array([complex(entry) for entry in M.entries()]).reshape(M.nrows(), M.ncols())
