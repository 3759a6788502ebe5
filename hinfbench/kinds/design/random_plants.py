"""Seeded random polytopes for periodic state feedback."""

import numpy as np
from pydantic import Field

from hinfbench.study import Settings
from hinfbench.systems import Instant, Periodic, PeriodicPlant, PlantSet

RADIUS = 0.9


class Batch(Settings):
    """`count` polytopes with one control, w on every state, and z = (x, u)."""

    count: int = Field(20, ge=1)
    states: int = Field(2, ge=1, le=20)
    steps: int = Field(2, ge=1, le=20)
    vertices: int = Field(2, ge=1, le=16)


def draw(batch: Batch, seed: int, index: int) -> PlantSet[PeriodicPlant]:
    """A = M − B_u K₀ at each step, with ‖M‖ = `RADIUS`, so every design's LMIs are feasible."""
    rng = np.random.default_rng([seed, index])
    n = batch.states
    hidden = [
        (rng.standard_normal((n, 1)), rng.standard_normal((1, n))) for _ in range(batch.steps)
    ]
    C, D = np.eye(n + 1, n), np.diag([0.0] * n + [1.0])

    def step(Bu: np.ndarray, K: np.ndarray) -> Instant:
        M = rng.standard_normal((n, n))
        return Instant(RADIUS * M / np.linalg.norm(M, 2) - Bu @ K, np.hstack([np.eye(n), Bu]), C, D)

    systems = (Periodic(tuple(step(*own) for own in hidden)) for _ in range(batch.vertices))
    return PlantSet(tuple(PeriodicPlant(system, (1,) * batch.steps) for system in systems))
