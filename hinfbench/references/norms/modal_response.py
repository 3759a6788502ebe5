"""The response of a stiff or ill-conditioned system, from its modes.

The modal form is found in high precision, so each pole and residue is right to a double's last
digits whatever the spread of the poles. What remains is cancellation in the sum over the modes.
"""

import math
from collections.abc import Callable

import numpy as np

from hinfbench.references.norms.schur_response import EPS, crossings, largest_gain
from hinfbench.systems import Matrix
from hinfbench.systems.high_precision import (
    Precise,
    complex_modes,
    coupling,
    doubles,
    working_precision,
)

BITS = 256
MODAL_STATES = 300
"""A dense matrix of this order takes half a minute."""

SPREAD = 1e6
"""Beyond this ratio of the poles, one eigenvalue problem loses the slow crossings."""


class ModalResponse:
    """Of the continuous image, for a period `h`. Raises `LinAlgError` if it finds no modal form."""

    def __init__(self, system: Callable[[], Precise], h: float) -> None:
        with working_precision(BITS), np.errstate(all="ignore"):
            form = (system().continuous(h) if h else system()).modal()
            A, B, C, D = map(doubles, form)
        self.coupling = coupling(A)
        if not self.coupling < 1e-3:
            raise np.linalg.LinAlgError("the system has no modal form")
        modes, U = complex_modes(A)
        self.eigenvalues = modes.diagonal()
        self._B = U.conj().T @ B
        self._C = C @ U
        self._D = D
        reach, show = np.linalg.norm(self._B, axis=1), np.linalg.norm(self._C, axis=0)
        self._sizes = reach * show
        t = np.sqrt(np.where(self._sizes > 0, reach / np.where(show > 0, show, 1), 1))
        kept = self._sizes > 0
        self._real = A, B * (kept / t)[:, None], C * t * kept, D

    @property
    def poles(self) -> Matrix | None:
        return self.eigenvalues if (self.eigenvalues.real < 0).all() else None

    def gain(self, frequency: float) -> float:
        if math.isinf(frequency):
            return largest_gain(self._D)
        return largest_gain(self._C / (1j * frequency - self.eigenvalues) @ self._B + self._D)

    def crossings(self, gamma: float) -> Matrix:
        A, B, C, D = self._real
        found = np.array(crossings(self._real, gamma))
        speeds = np.abs(self.eigenvalues)
        if speeds.max() < SPREAD * speeds.min():
            return found
        # G(1/s) has the slow crossings as its fast ones, and each pole's frequency is a guard.
        inverse = np.linalg.inv(A)
        slow = crossings((inverse, inverse @ B, -C @ inverse, D - C @ inverse @ B), gamma)
        return np.concatenate([found, [1 / x for x in slow if x], speeds, 3 * speeds, speeds / 3])

    def h2(self, h: float, D: Matrix) -> float:
        """Of the system itself, whose feedthrough is D."""
        poles, B = self.eigenvalues, self._B
        C = self._C / (1 - poles * h / 2)
        gramian = B @ B.conj().T / -(poles[:, None] + poles.conj())
        return math.sqrt(max((h or 1.0) * np.sum(C.T @ C.conj() * gramian).real, 0) + np.sum(D**2))

    def doubt(self) -> float:
        """A bound on the error of the gain, at any frequency."""
        rates = np.abs(self.eigenvalues.real)
        rounding = 4 * EPS * np.abs(self.eigenvalues) / rates
        return float(
            (self._sizes / rates) @ (rounding + self.coupling) + EPS * largest_gain(self._D)
        )
