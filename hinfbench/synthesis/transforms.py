"""Equivalent and nearby plants, and the way back for their controllers."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from hinfbench.errors import InputError
from hinfbench.systems import (
    GeneralisedPlant,
    Matrix,
    StateSpace,
    balancing_scales,
    to_continuous,
    tustin,
)
from hinfbench.systems.units import Units


def size(M: Matrix) -> float:
    """The spectral norm, and 0 for an empty matrix."""
    return float(np.linalg.norm(M, 2)) if M.size else 0.0


def gain_scale(plant: GeneralisedPlant) -> float:
    """The order of magnitude that the entries suggest for a gain from w to z."""
    _, B1, _, C1, _, D11, D12, D21, _ = plant.blocks
    return max(size(D11), size(np.hstack([C1, D12])) * size(np.vstack([B1, D21]))) or 1.0


def with_feedthrough(controller: StateSpace, D22: Matrix) -> StateSpace:
    """K(I + D22 K)⁻¹: for the plant with D22, what K is for the plant without it."""
    if not D22.any():
        return controller
    A, B, C, D = controller.matrices
    loop = np.eye(len(D)) + D @ D22
    C, D = np.linalg.solve(loop, C), np.linalg.solve(loop, D)
    return StateSpace(A - B @ D22 @ C, B - B @ D22 @ D, C, D, controller.dt)


def transposed(plant: GeneralisedPlant) -> GeneralisedPlant:
    A, B, C, D = plant.system.matrices
    return GeneralisedPlant(StateSpace(A.T, C.T, B.T, D.T, plant.dt), plant.ncon, plant.nmeas)


def regularised(plant: GeneralisedPlant, epsilon: float) -> GeneralisedPlant:
    """The plant with ε(x, u) added to z, and noise of size ε on x and y.

    It is regular, and its closed loop holds the plant's as a block, so no norm is understated.
    """
    if not epsilon:
        return plant
    A, B1, B2, C1, C2, D11, D12, D21, D22 = plant.blocks
    n = plant.states
    penalty = epsilon * np.eye(n + plant.ncon)
    noise = epsilon * np.eye(n + plant.nmeas, n + plant.nmeas if plant.nmeas else 0)
    return GeneralisedPlant.from_blocks(
        A,
        np.hstack([B1, noise[:n]]),
        B2,
        np.vstack([C1, penalty[:, :n]]),
        C2,
        np.pad(D11, ((0, len(penalty)), (0, noise.shape[1]))),
        np.vstack([D12, penalty[:, n:]]),
        np.hstack([D21, noise[n:]]),
        D22,
        plant.dt,
    )


def amplified(plant: GeneralisedPlant, factor: float) -> GeneralisedPlant:
    """The plant with every closed-loop norm multiplied by the factor, shared between w and z."""
    A, B, C, D = plant.system.matrices
    inputs = np.where(np.arange(B.shape[1]) < plant.disturbances, factor**0.5, 1.0)
    outputs = np.where(np.arange(len(C)) < plant.errors, factor**0.5, 1.0)[:, None]
    return replace(
        plant, system=StateSpace(A, B * inputs, outputs * C, outputs * D * inputs, plant.dt)
    )


@dataclass(frozen=True)
class Image:
    """A plant in the other time domain, by the bilinear map with step `h`."""

    plant: GeneralisedPlant
    h: float
    dt: float

    @staticmethod
    def of(plant: GeneralisedPlant) -> "Image":
        """Raises LinAlgError for a discrete plant with a pole at z = −1."""
        if plant.dt:
            return Image(replace(plant, system=to_continuous(plant.system)), plant.dt, plant.dt)
        poles = np.linalg.eigvals(plant.system.A)
        # The map sends s = 2/h to infinity, so keep that point away from the poles.
        points = middle_frequency(plant) * np.array([1.0, 0.7, 1.5, 0.45, 2.3])
        distances = np.abs(poles[:, None] / points - 1).min(axis=0, initial=0.25)
        h = 2 / float(points[np.argmax(distances)])
        A, B, C, D = tustin(plant.system, h).matrices
        return Image(replace(plant, system=StateSpace(A, B / h**0.5, C * h**0.5, D, h)), h, 0.0)

    def restored(self, controller: StateSpace) -> StateSpace:
        if self.dt:
            return replace(tustin(controller, float(self.h)), dt=self.dt)
        return to_continuous(controller)


def middle_frequency(plant: GeneralisedPlant) -> float:
    """The geometric mean of a continuous plant's slowest and fastest poles, integrators apart."""
    speeds = np.abs(np.linalg.eigvals(plant.system.A))
    speeds = speeds[speeds > max(1e-7 * speeds.max(initial=0), 1e-7)]
    return float(np.sqrt(speeds.min() * speeds.max())) if speeds.size else 1.0


@dataclass(frozen=True)
class Scaled:
    """A plant in units of x, w, u, z, y and time that even out its entries.

    All factors are powers of two, so nothing is rounded. A norm of the original is `unit` times
    the scaled plant's.
    """

    plant: GeneralisedPlant
    unit: float
    controls: Matrix
    measurements: Matrix
    rate: float

    @staticmethod
    def of(plant: GeneralisedPlant) -> "Scaled":
        units = Units.of(plant)  # a start that is the same in whatever units the plant came
        rate = units.rate
        A, B, C, D = plant.system.matrices
        n, w, z = plant.states, plant.disturbances, plant.errors
        whole = np.block([[A / rate, B / rate], [C, D]])
        # D11 and D22 say nothing of how strongly a signal acts through the controller.
        M = np.abs(whole)
        M[n : n + z, n : n + w] = M[n + z :, n + w :] = 0
        rows, columns = units.rows.copy(), units.columns.copy()
        for _ in range(8):
            before = np.concatenate([rows, columns])
            columns[n:] /= _peaks((M * rows[:, None] * columns)[:, n:], w)
            rows[n:] /= _peaks((M * rows[:, None] * columns)[n:].T, z)
            if n:
                t = balancing_scales(_split(M * rows[:, None] * columns, n, plant.dt))
                rows[:n], columns[:n] = rows[:n] / t, columns[:n] * t
            if np.array_equal(before, np.concatenate([rows, columns])):
                break
        shrinking = float(rows[n]) * float(columns[n])
        if not 1e-305 < shrinking < 1e305:
            raise InputError("the gain from w to z is beyond the range of double precision")
        return Scaled(
            replace(plant, system=_split(whole * rows[:, None] * columns, n, plant.dt)),
            1 / shrinking,
            columns[n + w :],
            rows[n + z :] if plant.nmeas else rows[:n],
            rate,
        )

    def restored(self, controller: StateSpace) -> StateSpace:
        A, B, C, D = controller.matrices
        u, y = self.controls[:, None], self.measurements
        return StateSpace(self.rate * A, self.rate * B * y, u * C, u * D * y, controller.dt)


def with_a_state(plant: GeneralisedPlant) -> GeneralisedPlant:
    """The plant itself, or a static one with a stable state that nothing touches."""
    if plant.states:
        return plant
    whole = block_diag(0.0 if plant.dt else -1.0, plant.system.D)
    return replace(plant, system=_split(whole, 1, plant.dt))


def _split(M: Matrix, n: int, dt: float) -> StateSpace:
    return StateSpace(M[:n, :n], M[:n, n:], M[n:, :n], M[n:, n:], dt)


def _power_of_two(values: Matrix) -> Matrix:
    return np.exp2(np.round(np.log2(np.where(values > 0, values, 1.0))))


def _peaks(M: Matrix, shared: int) -> Matrix:
    """Each column's largest entry. The first `shared` columns get one factor, to keep the norm."""
    peaks = M.max(axis=0)
    peaks[:shared] = peaks[:shared].max()
    return _power_of_two(peaks)
