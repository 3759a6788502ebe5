"""Seeded random generalised plants."""

from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field, field_validator

from hinfbench.study import Settings
from hinfbench.systems import GeneralisedPlant, StateSpace

Family = Literal["regular", "singular", "unstable", "badly-scaled"]
FAMILIES: tuple[Family, ...] = get_args(Family)


class Batch(Settings):
    """`count` plants of each family, at each point of the sweep."""

    count: Annotated[int, Field(ge=1)] = 10
    families: Annotated[tuple[Family, ...], Field(min_length=1)] = FAMILIES

    @field_validator("families", mode="before")
    @classmethod
    def _listed(cls, names: object) -> object:
        return names.replace(",", " ").split() if isinstance(names, str) else names


def draw(seed: int, family: Family, states: int, index: int) -> GeneralisedPlant:
    """Each plant has a seed of its own, so it is the same in a batch of any size."""
    rng = np.random.default_rng([seed, FAMILIES.index(family), states, index])
    return random_plant(rng, states, family)


def random_plant(rng: np.random.Generator, states: int, family: Family) -> GeneralisedPlant:
    """A discrete-time plant with three disturbances and errors, two controls and measurements.

    `regular` has spectral radius 0.9. `singular` lacks D12, D21 or both. `unstable` has a few
    poles outside the unit circle and D22 ≠ 0. `badly-scaled` has states, controls and
    measurements in units up to eight decades apart.
    """
    A = rng.standard_normal((states, states))
    radii = np.sort(np.abs(np.linalg.eigvals(A)))[::-1]
    if family == "unstable":
        A *= min(1.3 / radii[0], 1.02 / radii[2] if states > 4 else np.inf)
    else:
        A *= 0.9 / radii[0]
    B, C = rng.standard_normal((states, 5)), rng.standard_normal((5, states))
    D = rng.standard_normal((5, 5))
    if family != "unstable":
        D[3:, 3:] = 0
    if family == "singular":
        lacking = rng.integers(1, 4)
        D[:3, 3:] *= not lacking & 1
        D[3:, :3] *= not lacking & 2
    if family == "badly-scaled":
        x = 10 ** rng.uniform(-4, 4, states)
        u, y = (np.append(np.ones(3), 10 ** rng.uniform(-4, 4, 2)) for _ in range(2))
        A, B = A * x / x[:, None], B * u / x[:, None]
        C, D = y[:, None] * C * x, y[:, None] * D * u
    return GeneralisedPlant(StateSpace(A, B, C, D, True), 2, 2)
