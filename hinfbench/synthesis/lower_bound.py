"""A level that no controller beats, from the plant's frequency response alone."""

import numpy as np
from numpy.typing import NDArray

from hinfbench.systems import GeneralisedPlant

Response = NDArray[np.complexfloating]


def lower_bound(plant: GeneralisedPlant) -> float:
    """At each frequency, the part of P11 that u cannot reach or y cannot see (Parrott's bound).

    Only the shapes of P12 and P21 count, never their computed ranks, so the bound stays valid
    for a plant that is nearly singular. The plant should be scaled.
    """
    A, B, C, D = plant.system.matrices
    if plant.dt:
        points = np.exp(1j * np.linspace(0, np.pi, 9))
    else:
        points = 1j * np.append(0, np.logspace(-2, 2, 9))
    bound = 0.0 if plant.dt else _unavoidable(plant, D + 0j)
    for point in points:
        shifted = point * np.eye(len(A)) - A
        if np.linalg.cond(shifted, 1) < 1e6:
            bound = max(bound, _unavoidable(plant, C @ np.linalg.solve(shifted, B) + D))
    return bound


def _unavoidable(plant: GeneralisedPlant, P: Response) -> float:
    w, z = plant.disturbances, plant.errors
    parts = [np.linalg.svd(P[:z, w:])[0][:, plant.ncon :].conj().T @ P[:z, :w]]
    if plant.nmeas:
        parts.append(P[:z, :w] @ np.linalg.svd(P[z:, :w])[2][plant.nmeas :].conj().T)
    return max((float(np.linalg.norm(part, 2)) for part in parts if part.size), default=0.0)
