"""Units for a plant's states, signals and time that do not depend on those it came in."""

from dataclasses import dataclass

import numpy as np

from hinfbench.systems.models import GeneralisedPlant, Matrix, StateSpace

FITS = 3
NEGLIGIBLE = 8.0
"""An entry this many bits below the fit counts ever less in the next: it may be mere rounding."""


@dataclass(frozen=True)
class Units:
    """The scaled [A B; C D] is `rows`·[A/`rate` B/`rate`; C D]·`columns`, all powers of two."""

    rows: Matrix
    columns: Matrix
    rate: float

    @staticmethod
    def of(plant: GeneralisedPlant) -> "Units":
        """The least-squares fit of the entries' logarithms to zero (after Ward 1981).

        A change of units shifts the logarithms, and so only the fit. The entries of w share one
        unit, and those of z, which keeps the norm.
        """
        n, w, z = plant.states, plant.disturbances, plant.errors
        M = np.abs(_whole(plant.system))
        M[n + z :, n + w :] = 0  # D22 has no say in the norm
        i, j = np.nonzero(M)
        u, y = n + 2, n + 2 + plant.ncon
        of_row = np.concatenate([np.arange(n), np.full(z, n), y + np.arange(plant.nmeas)])
        of_column = np.concatenate([np.arange(n), np.full(w, n + 1), u + np.arange(plant.ncon)])
        count = y + plant.nmeas + 1  # the last unknown is time's
        places = np.array([of_row[i], of_column[j], np.full(len(i), count - 1)])
        signs = np.array([-np.ones(len(i)), np.ones(len(i)), -1.0 * (i < n) * (not plant.dt)])
        pairs, products = places[:, None] * count + places, signs[:, None] * signs
        logs, weights = np.log2(M[i, j]), np.ones(len(i))
        for _ in range(FITS):
            normal = np.bincount(pairs.ravel(), (products * weights).ravel(), count**2)
            right = np.bincount(places.ravel(), (signs * weights * logs).ravel(), count)
            fit = np.linalg.solve(normal.reshape(count, count) + 1e-9 * np.eye(count), -right)
            left = logs + (signs * fit[places]).sum(axis=0)
            if left.min(initial=0) > -NEGLIGIBLE:
                break
            weights = (NEGLIGIBLE / np.maximum(-left, NEGLIGIBLE)) ** 4
        scales = np.exp2(np.round(np.clip(fit, -1000, 1000)))
        return Units(1 / scales[of_row], scales[of_column], float(scales[-1]))

    def applied(self, plant: GeneralisedPlant) -> GeneralisedPlant:
        M, n = _whole(plant.system) * self.rows[:, None] * self.columns, plant.states
        M[:n] /= self.rate
        system = StateSpace(M[:n, :n], M[:n, n:], M[n:, :n], M[n:, n:], plant.dt)
        return GeneralisedPlant(system, plant.nmeas, plant.ncon)

    def gain(self, plant: GeneralisedPlant) -> float:
        """The plant's H∞ norms over those of the scaled one."""
        return 1 / float(self.rows[plant.states]) / float(self.columns[plant.states])


def _whole(system: StateSpace) -> Matrix:
    return np.vstack([np.hstack([system.A, system.B]), np.hstack([system.C, system.D])])
