"""Units for a plant's states, signals and time that even out its entries.

All factors are powers of two, so nothing is rounded.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hinfbench.errors import InputError
from hinfbench.systems.algebra import balancing_scales, scales_to_balance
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
        M = np.abs(plant.system.as_one_matrix())
        M[n + z :, n + w :] = 0  # D22 has no say in the norm
        i, j = M.nonzero()
        u, y = n + 2, n + 2 + plant.ncon
        of_row = np.array([*range(n), *[n] * z, *range(y, y + plant.nmeas)])
        of_column = np.array([*range(n), *[n + 1] * w, *range(u, y)])
        count = y + plant.nmeas + 1  # the last unknown is time's
        places = np.array([of_row[i], of_column[j], np.full(len(i), count - 1)])
        of_time = np.zeros(len(i)) if plant.dt else np.where(i < n, -1.0, 0.0)
        signs = np.array([-np.ones(len(i)), np.ones(len(i)), of_time])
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
        scales = np.exp2(np.rint(np.minimum(np.maximum(fit, -1000), 1000)))
        return Units(1 / scales[of_row], scales[of_column], float(scales[-1]))

    @staticmethod
    def given(plant: GeneralisedPlant) -> "Units":
        """Those that change nothing."""
        system = plant.system
        rows, columns = system.states + system.outputs, system.states + system.inputs
        return Units(np.ones(rows), np.ones(columns), 1.0)

    def evened(self, plant: GeneralisedPlant) -> "Units":
        """These units, refined until the largest entry of each row and column is near 1."""
        n, w, z = plant.states, plant.disturbances, plant.errors
        M = np.abs(plant.system.as_one_matrix())
        M[:n] /= self.rate
        # D11 and D22 say nothing of how strongly a signal acts through the controller.
        M[n : n + z, n : n + w] = M[n + z :, n + w :] = 0
        rows, columns = self.rows.copy(), self.columns.copy()
        for _ in range(8):
            before = rows.tolist(), columns.tolist()
            columns[n:] /= _peaks(M[:, n:] * rows[:, None] * columns[n:], w)
            rows[n:] /= _peaks((M[n:] * rows[n:, None] * columns).T, z)
            if n:
                scaled = M * rows[:, None] * columns
                if not np.isfinite(scaled).all():
                    raise InputError("the plant's entries span more than the range of doubles")
                t = scales_to_balance(scaled[:n, :n], scaled[:n, n:], scaled[n:, :n])
                rows[:n] /= t
                columns[:n] *= t
            if before == (rows.tolist(), columns.tolist()):
                break
        if not 1e-305 < float(rows[n]) * float(columns[n]) < 1e305:
            raise InputError("the gain from w to z is beyond the range of double precision")
        return Units(rows, columns, self.rate)

    def after(self, first: "Units") -> "Units":
        """What is left to apply of these units to a plant that is in the `first` already."""
        return Units(self.rows / first.rows, self.columns / first.columns, self.rate / first.rate)

    def applied(self, plant: GeneralisedPlant) -> GeneralisedPlant:
        M = plant.system.as_one_matrix() * self.rows[:, None] * self.columns
        n = plant.states
        M[:n] /= self.rate
        return GeneralisedPlant(_split(M, n, plant.dt), plant.nmeas, plant.ncon)

    def gain(self, plant: GeneralisedPlant, norm: str = "hinf") -> float:
        """The plant's closed-loop norms over those of the scaled plant."""
        in_time = math.sqrt(self.rate) if norm == "h2" else 1.0
        return in_time / float(self.rows[plant.states]) / float(self.columns[plant.states])

    def restored(self, controller: StateSpace, plant: GeneralisedPlant) -> StateSpace:
        """A controller for the scaled plant, as one for the plant itself."""
        A, B, C, D = controller.matrices
        u = self.columns[-plant.ncon :, None]
        y = self.rows[-plant.nmeas :] if plant.nmeas else self.rows[: plant.states]
        return StateSpace(self.rate * A, self.rate * B * y, u * C, u * D * y, controller.dt)


def even_units(plant: GeneralisedPlant) -> Units:
    """The units in which to design. They do not depend on those that the plant came in."""
    return Units.of(plant).evened(plant)


def _split(M: Matrix, n: int, dt: float) -> StateSpace:
    return StateSpace(M[:n, :n], M[:n, n:], M[n:, :n], M[n:, n:], dt)


def _peaks(M: Matrix, shared: int) -> Matrix:
    """Each column's largest entry. The first `shared` columns get one factor, to keep the norm."""
    peaks = np.maximum.reduce(M).tolist()
    peaks[:shared] = [max(peaks[:shared])] * shared
    return np.exp2(np.rint(np.log2([peak if peak > 0 else 1.0 for peak in peaks])))


@dataclass(frozen=True)
class SharedUnits:
    """For continuous-time vertices: s in units of `speed`, and x = diag(`states`) x′."""

    speed: float
    states: Matrix

    def applied(self, system: StateSpace) -> StateSpace:
        scaled = system.with_scaled_states(self.states)
        return replace(scaled, A=scaled.A / self.speed, B=scaled.B / self.speed)

    def norm(self, value: float, norm: str) -> float:
        """The original's norm, from that in these units."""
        return value * self.speed**0.5 if norm == "h2" else value


def shared_units(
    vertices: Sequence[StateSpace], slowest: float = 0.0, fastest: float = np.inf
) -> SharedUnits:
    """Powers of two, which round nothing. The speed is that of the poles, within the limits."""
    stacks = zip(*(vertex.matrices for vertex in vertices), strict=True)
    A, B, C, D = (np.abs(stack).max(axis=0) for stack in stacks)
    sizes = np.abs(np.linalg.eigvals([vertex.A for vertex in vertices]))
    sizes = sizes[sizes > 1e-7 * sizes.max(initial=0)]
    middle = np.sqrt(sizes.min() * sizes.max()) if sizes.size else 1.0
    speed = float(2 ** np.round(np.log2(np.clip(middle, slowest, fastest))))
    return SharedUnits(speed, balancing_scales(StateSpace(A / speed, B / speed, C, D)))
