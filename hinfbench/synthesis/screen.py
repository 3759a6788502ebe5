"""A glance at a loop's gain at a few frequencies, to spare most candidates a verification."""

import numpy as np

from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.algebra import with_measurement

PROBES = 12
"""Near the optimum a loop's gain is almost flat, so few frequencies tell much."""


class Screen:
    """It may pass a bad controller. If it fails the `trusted` one, it passes them all."""

    def __init__(self, plant: GeneralisedPlant, trusted: StateSpace, level: float) -> None:
        plant = with_measurement(plant)
        if plant.dt:
            self._points = np.exp(1j * np.linspace(0.03, 3.11, PROBES))
        else:
            speeds = np.abs(np.hstack([np.linalg.eigvals(M) for M in (plant.system.A, trusted.A)]))
            self._points = 1.03j * np.quantile(speeds + 1e-9, np.linspace(0, 1, PROBES))
        self._level, self._errors, self._disturbances = level, plant.errors, plant.disturbances
        try:
            self._plant = self._response(plant.system)
            self._works = self._gain(trusted) <= level
        except np.linalg.LinAlgError:
            self._works = False

    def passes(self, controller: StateSpace) -> bool:
        try:
            return not (self._works and self._gain(controller) > self._level * (1 + 1e-6))
        except np.linalg.LinAlgError:
            return True

    def _response(self, system: StateSpace) -> Matrix:
        A, B, C, D = system.matrices
        if not len(A):
            return D[None]
        return C @ np.linalg.solve(self._points[:, None, None] * np.eye(len(A)) - A, B) + D

    def _gain(self, controller: StateSpace) -> float:
        P, K, z, w = self._plant, self._response(controller), self._errors, self._disturbances
        u = np.linalg.solve(np.eye(K.shape[1]) - K @ P[:, z:, w:], K @ P[:, z:, :w])
        loop = P[:, :z, :w] + P[:, :z, w:] @ u
        return float(np.linalg.eigvalsh(loop @ loop.conj().transpose(0, 2, 1)).max()) ** 0.5
