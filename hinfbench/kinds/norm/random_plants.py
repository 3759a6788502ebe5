"""Seeded random stable plants and polytopes."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hinfbench.study import Number, Settings
from hinfbench.systems import Polytope, StateSpace
from hinfbench.systems.algebra import to_continuous

Size = Annotated[int, Field(ge=1, le=100)]


class Batch(Settings):
    count: int = Field(20, ge=1)
    states: Size = 4
    inputs: Size = 1
    outputs: Size = 1
    vertices: Size = 1
    time: Literal["discrete", "continuous"] = "discrete"
    radius: Annotated[Number, Field(gt=0, lt=1)] = 0.9


class NormSettings(Settings):
    random: Batch | None = None


def draw(batch: Batch, seed: int, index: int) -> StateSpace | Polytope:
    """Standard normal B and C, and no D. Each A has the 2-norm `radius`, or is the bilinear image
    of one that has, so P = I proves every member stable.
    """
    rng = np.random.default_rng([seed, index])
    n = batch.states
    vertices = []
    for _ in range(batch.vertices):
        A, B, C = map(rng.standard_normal, ((n, n), (n, batch.inputs), (batch.outputs, n)))
        D = np.zeros((batch.outputs, batch.inputs))
        vertex = StateSpace(batch.radius * A / np.linalg.norm(A, 2), B, C, D, True)
        is_discrete = batch.time == "discrete"
        vertices.append(vertex if is_discrete else StateSpace(to_continuous(vertex).A, B, C, D))
    return Polytope(tuple(vertices)) if vertices[1:] or vertices[0].dt else vertices[0]
