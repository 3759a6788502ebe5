"""A lower bound on the best γ, from the plant's frequency response alone."""

import numpy as np

from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.algebra import response_at


def lower_bound(plant: GeneralisedPlant) -> float:
    """At each frequency, the part of P11 that u cannot reach or y cannot see (Parrott's bound).

    Only the shapes of P12 and P21 count, never their computed ranks, so the bound stays valid
    for a plant that is nearly singular. The plant should be scaled.
    """
    A, _, _, D = plant.system.matrices
    if plant.dt:
        points = np.exp(1j * np.linspace(0, np.pi, 9))
    else:
        points = 1j * np.append(0, np.logspace(-2, 2, 9))
    points = points[np.linalg.cond(points[:, None, None] * np.eye(len(A)) - A, 1) < 1e6]
    responses = [*response_at(plant.system, points), *([] if plant.dt else [D + 0j])]
    return max((_unavoidable(plant, P) for P in responses), default=0.0)


def _unavoidable(plant: GeneralisedPlant, P: Matrix) -> float:
    w, z = plant.disturbances, plant.errors
    parts = [np.linalg.svd(P[:z, w:])[0][:, plant.ncon :].conj().T @ P[:z, :w]]
    if plant.nmeas:
        parts.append(P[:z, :w] @ np.linalg.svd(P[z:, :w])[2][plant.nmeas :].conj().T)
    return max((float(np.linalg.norm(part, 2)) for part in parts if part.size), default=0.0)
