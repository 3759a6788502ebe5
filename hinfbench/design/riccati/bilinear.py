"""H∞ design in the other time domain, by way of the bilinear map."""

from dataclasses import dataclass, replace

import numpy as np

from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.riccati.bisection import gain_scale, least_gamma
from hinfbench.design.riccati.central import central
from hinfbench.errors import InputError, NoAnswer
from hinfbench.systems import GeneralisedPlant, StateSpace, to_continuous, tustin


def bilinear(plant: GeneralisedPlant, gamma_tol: float = GAMMA_TOL) -> Candidate:
    """To the other time domain, two Riccati equations there, and back."""
    try:
        image = Image.of(plant)
    except (np.linalg.LinAlgError, InputError):
        raise NoAnswer("the bilinear map is undefined: the plant has a pole at z = −1") from None
    return least_gamma(image.design, gain_scale(plant), gamma_tol).found


def bilinear_at(plant: GeneralisedPlant, gamma: float) -> Candidate:
    return Image.of(plant).design(gamma)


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

    def design(self, gamma: float) -> Candidate:
        return Candidate(gamma, self.restored(central(self.plant, gamma).controller))

    def restored(self, controller: StateSpace) -> StateSpace:
        if self.dt:
            return replace(tustin(controller, float(self.h)), dt=self.dt)
        return to_continuous(controller)


def middle_frequency(plant: GeneralisedPlant) -> float:
    """The geometric mean of a continuous plant's slowest and fastest poles, integrators apart."""
    speeds = np.abs(np.linalg.eigvals(plant.system.A))
    speeds = speeds[speeds > max(1e-7 * speeds.max(initial=0), 1e-7)]
    return float(np.sqrt(speeds.min() * speeds.max())) if speeds.size else 1.0
