"""Seeded random polytopes of periodic systems, with one input and one output."""

from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from hinfbench.references.polytope.search import worst_radius
from hinfbench.study import Settings
from hinfbench.systems import Instant, Matrix, Periodic, Polytope

Family = Literal["dense", "one-entry", "near-unstable"]
FAMILIES: tuple[Family, ...] = get_args(Family)

SPREAD = 0.15
"""How far an entry of A or B strays from the centre's, whose entries are about 1. At twice this
many of the LMIs are infeasible, and leave nothing to compare."""

RADII: dict[Family, float] = {"dense": 0.5, "one-entry": 0.5, "near-unstable": 0.9}
"""The largest spectral radius of a member's monodromy matrix."""


class Batch(Settings):
    """`count` polytopes of each family, at each point of the sweep."""

    count: Annotated[int, Field(ge=1)] = 10
    families: Annotated[tuple[Family, ...], Field(min_length=1)] = FAMILIES
    period: Annotated[int, Field(ge=1, le=100)] = 3
    states: Annotated[tuple[Annotated[int, Field(ge=1, le=100)], ...], Field(min_length=1)] = (2,)
    vertices: Annotated[tuple[Annotated[int, Field(ge=1, le=64)], ...], Field(min_length=1)] = (2,)


def draw(
    seed: int, family: Family, period: int, states: int, vertices: int, index: int
) -> Polytope[Periodic]:
    """Each has a seed of its own, so it is the same in a batch of any size.

    In `one-entry` only the first entry of each A is uncertain; in the others all of A and B.
    """
    rng = np.random.default_rng([seed, FAMILIES.index(family), period, states, vertices, index])
    centre = rng.standard_normal((period, states, states + 1))
    C = rng.standard_normal((period, 1, states))
    strays = SPREAD * rng.standard_normal((vertices, *centre.shape))
    if family == "one-entry":
        strays[..., 1:] = strays[..., 1:, :] = 0

    def vertex(steps: Matrix, factor: float) -> Periodic:
        instants = (
            Instant(factor * AB[:, :-1], AB[:, -1:], Ck, np.zeros((1, 1)))
            for AB, Ck in zip(steps, C, strict=True)
        )
        return Periodic(tuple(instants))

    def polytope(factor: float) -> Polytope[Periodic]:
        return Polytope(tuple(vertex(steps, factor) for steps in centre + strays))

    factor = (RADII[family] / worst_radius(polytope(1.0)).value) ** (1 / period)
    return polytope(float(f"{factor:.4g}"))  # rounded, so that every machine draws the same
