"""Seeded random polytopes for state feedback."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from hinfbench.references.polytope.grid_search import Domain, grid
from hinfbench.study import Number, Settings
from hinfbench.systems import GeneralisedPlant, Matrix, Polytope, StateSpace

Size = Annotated[int, Field(ge=1, le=100)]

_GRID = 101
"""Points over the polytope. The margin of 1 − `radius` covers what lies between them."""


class Batch(Settings):
    """`count` systems for each (n_w, n_z) in `sizes`."""

    count: int = Field(100, ge=1)
    sizes: tuple[tuple[Size, Size], ...] = ((1, 5), (2, 4), (3, 3), (4, 2), (5, 1))
    states: Size = 4
    controls: Size = 1
    vertices: Size = 2
    family: Literal["contractive", "hard"] = "contractive"
    radius: Annotated[Number, Field(gt=0, lt=1)] = 0.9

    @field_validator("sizes")
    @classmethod
    def _distinct(cls, sizes: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        if not sizes or len(set(sizes)) < len(sizes):
            raise ValueError("give one or more pairs [n_w, n_z], each once")
        return sizes


def draw(batch: Batch, seed: int, nw: int, nz: int, index: int) -> Polytope[GeneralisedPlant]:
    """Standard normal matrices, with A = M − B_u K₀ at each vertex for one hidden gain K₀.

    `contractive` scales each M to the 2-norm `radius`, so P = I proves the loop under K₀ stable
    and all four methods are feasible. `hard` only keeps that loop stable over the polytope.
    """
    rng = np.random.default_rng([seed, nw, nz, index])
    n = batch.states
    nu = batch.controls
    K0 = rng.standard_normal((nu, n))
    shapes = (n, n), (n, nw), (n, nu), (nz, n), (nz, nw), (nz, nu)
    drawn = [[rng.standard_normal(shape) for shape in shapes] for _ in range(batch.vertices)]
    loops = np.array([matrices[0] for matrices in drawn])
    if batch.family == "contractive":
        loops /= np.linalg.svd(loops, compute_uv=False)[:, :1, None]
    else:
        loops /= _radii(loops)[:, None, None]
        weights, _ = grid(Domain(batch.vertices), _GRID)
        loops /= _radii(np.tensordot(weights, loops, 1)).max()
    plants = []
    for M, (_, Bw, Bu, C, Dw, Du) in zip(batch.radius * loops, drawn, strict=True):
        system = StateSpace(M - Bu @ K0, np.hstack([Bw, Bu]), C, np.hstack([Dw, Du]), True)
        plants.append(GeneralisedPlant(system, 0, nu))
    return Polytope(tuple(plants))


def _radii(matrices: Matrix) -> Matrix:
    return np.abs(np.linalg.eigvals(matrices)).max(axis=1)
