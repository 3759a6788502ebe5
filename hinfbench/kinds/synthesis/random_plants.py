"""Seeded random generalised plants."""

from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field, field_validator

from hinfbench.study import Settings
from hinfbench.systems import GeneralisedPlant, StateSpace

Family = Literal["regular", "singular", "unstable", "badly-scaled", "lightly-damped"]
FAMILIES: tuple[Family, ...] = ("regular", "singular", "unstable", "badly-scaled")
"""Those of a batch that names none."""

RADIUS, LIGHT_RADIUS = 0.9, 1 - 1e-4
"""Spectral radii: well damped, and lightly damped by a margin that double precision still sees."""

UNSTABLE, THIRD_POLE = 1.3, 1.02
"""The most for the largest and the third pole. Two controls cannot hold many unstable modes at
a γ that double precision resolves."""

DECADES = 4
"""How far a badly scaled unit is from 1, either way: metres beside tenths of a millimetre."""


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
    rng = np.random.default_rng([seed, get_args(Family).index(family), states, index])
    return random_plant(rng, states, family)


def random_plant(rng: np.random.Generator, states: int, family: Family) -> GeneralisedPlant:
    """A discrete-time plant with three disturbances and errors, two controls and measurements.

    `regular` has spectral radius 0.9. `singular` lacks D12, D21 or both. `unstable` has a few
    poles outside the unit circle and D22 ≠ 0. `badly-scaled` has states, controls and
    measurements in units up to eight decades apart. `lightly-damped` has every pole just inside
    the unit circle, all the way round.
    """
    A = rng.standard_normal((states, states))
    radii = np.sort(np.abs(np.linalg.eigvals(A)))[::-1]
    if family == "unstable":
        A *= min(UNSTABLE / radii[0], THIRD_POLE / radii[2] if states > 4 else np.inf)
    elif family == "lightly-damped":
        A = LIGHT_RADIUS * np.linalg.qr(A)[0]
    else:
        A *= RADIUS / radii[0]
    B, C = rng.standard_normal((states, 5)), rng.standard_normal((5, states))
    D = rng.standard_normal((5, 5))
    if family != "unstable":
        D[3:, 3:] = 0
    if family == "singular":
        lacking = rng.integers(1, 4)
        D[:3, 3:] *= not lacking & 1
        D[3:, :3] *= not lacking & 2
    if family == "badly-scaled":
        x = 10 ** rng.uniform(-DECADES, DECADES, states)
        u, y = (np.append(np.ones(3), 10 ** rng.uniform(-DECADES, DECADES, 2)) for _ in range(2))
        A, B = A * x / x[:, None], B * u / x[:, None]
        C, D = y[:, None] * C * x, y[:, None] * D * u
    return GeneralisedPlant(StateSpace(A, B, C, D, True), 2, 2)
