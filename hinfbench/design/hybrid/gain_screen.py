"""A cheap lower bound on a loop's H∞ norm, to reject controllers before full verification."""

import math

import numpy as np

from hinfbench.systems import GeneralisedPlant, StateSpace
from hinfbench.systems.algebra import response_at
from hinfbench.systems.eigenvalues import eigenvalues
from hinfbench.systems.models import with_measurement

PROBES = 12
"""Near the optimum a loop's gain is almost flat, so few frequencies tell much."""

_ON_THE_CIRCLE = np.exp(1j * np.linspace(0.03, 3.11, PROBES))


class GainScreen:
    """Rejects a controller whose loop exceeds the level at one of a few frequencies.

    If rounding makes it reject the verified controller `trusted`, it rejects none.
    """

    def __init__(self, plant: GeneralisedPlant, trusted: StateSpace, level: float) -> None:
        plant = with_measurement(plant)
        if plant.dt:
            self._points = _ON_THE_CIRCLE
        else:
            speeds = np.abs(np.hstack([eigenvalues(M) for M in (plant.system.A, trusted.A)]))
            self._points = 1.03j * np.quantile(speeds + 1e-9, np.linspace(0, 1, PROBES))
        self._level, z, w = level, plant.errors, plant.disturbances
        try:
            P = response_at(plant.system, self._points)
            self._P11, self._P12, self._to_y = P[:, :z, :w], P[:, :z, w:], P[:, z:]
            self._works = self._is_below(trusted, level)
        except np.linalg.LinAlgError:
            self._works = False

    def passes(self, controller: StateSpace) -> bool:
        try:
            return not self._works or self._is_below(controller, self._level * (1 + 1e-6))
        except np.linalg.LinAlgError:
            return True

    def _is_below(self, controller: StateSpace, level: float) -> bool:
        """Raises `LinAlgError` where the loop's response cannot be computed."""
        K = response_at(controller, self._points) if controller.states else controller.D
        fed_back, w = K @ self._to_y, self._P11.shape[2]
        u = np.linalg.solve(np.eye(controller.outputs) - fed_back[..., w:], fed_back[..., :w])
        loop = (self._P11 + self._P12 @ u) / level
        if not np.vdot(loop, loop).real < math.inf:
            raise np.linalg.LinAlgError("the response overflows")
        try:
            np.linalg.cholesky(np.eye(w) - loop.conj().mT @ loop)
        except np.linalg.LinAlgError:
            return False
        return True
