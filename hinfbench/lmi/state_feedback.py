"""Robust H2 state feedback for a polytope (Hilhorst et al. 2014, Theorems 9 and 10)."""

from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from hinfbench.lmi.blocks import gain_of, symmetric, symmetric_blocks
from hinfbench.lmi.bounds import BoundLmi, least
from hinfbench.lmi.extended import Form, controllability_h2, observability_h2
from hinfbench.systems import GeneralisedPlant, Matrix, Polytope

THEOREMS = ("T9", "T10", "T9P", "T10P")


class Shape(NamedTuple):
    states: int
    disturbances: int
    controls: int
    errors: int
    vertices: int

    @staticmethod
    def of(polytope: Polytope[GeneralisedPlant]) -> "Shape":
        plant = polytope.vertices[0]
        return Shape(
            plant.states, plant.disturbances, plant.ncon, plant.errors, len(polytope.vertices)
        )


@dataclass(frozen=True)
class FeedbackLmi:
    """The problem for every polytope of one shape: `load` one, solve, and read the `gain`.

    Each of `vertices` is a Parameter [A B_w B_u; C D_w D_u].
    """

    lmi: BoundLmi
    vertices: tuple[cp.Parameter, ...]
    G: cp.Variable
    Z: cp.Variable

    def load(self, polytope: Polytope[GeneralisedPlant]) -> None:
        for parameter, plant in zip(self.vertices, polytope.vertices, strict=True):
            A, B, C, D = plant.system.matrices
            value = np.vstack([np.hstack([A, B]), np.hstack([C, D])[: plant.errors]])
            parameter.project_and_assign(value)  # which, unlike `.value =`, checks nothing twice

    def gain(self) -> Matrix:
        return gain_of(self.Z, self.G)


def feedback_lmi(
    theorem: str, shape: Shape, form: Form = "scaled", margin: float = 0.0
) -> FeedbackLmi:
    """Eqs. 12 and 13 (T9) or 16 (T10). T9P and T10P have G = Gᵀ = P at every vertex.

    T9W and T10W have a W for each vertex.
    """
    n, nw, nu, nz, count = shape
    shaped = theorem.endswith("P")
    nine = theorem.startswith("T9")
    G = symmetric(n) if shaped else cp.Variable((n, n))
    Z, level = cp.Variable((nu, n)), cp.Variable()
    every_W = [symmetric(nz if nine else nw) for _ in range(count if "W" in theorem else 1)]
    pattern = controllability_h2 if nine else observability_h2
    unit = level if form == "scaled" else 1.0
    vertices = tuple(cp.Parameter((n + nz, n + nw + nu)) for _ in range(count))
    matrices = [level - cp.trace(W) for W in every_W]
    for M, W in zip(vertices, cycle(every_W)):
        A, Bw, Bu = M[:n, :n], M[:n, n : n + nw], M[:n, n + nw :]
        C, Dw, Du = M[n:, :n], M[n:, n : n + nw], M[n:, n + nw :]
        P = G if shaped else symmetric(n)
        E = P if shaped else G + G.T - P
        matrices += pattern(E, P, W, A @ G + Bu @ Z, Bw, C @ G + Du @ Z, Dw, unit)
    lmi = least(level, matrices, squared=form == "printed", margin=margin)
    return FeedbackLmi(lmi, vertices, G, Z)


def stabilising_lmi(polytope: Polytope[GeneralisedPlant]) -> cp.Problem:
    """Feasible exactly when T9 and T10 are, since W is free and scaling removes B_w or C.

    It is homogeneous, so I stands for ≻ 0, and a solver can tell when it is infeasible.
    """
    shape = Shape.of(polytope)
    n, constraints = shape.states, []
    G, Z = cp.Variable((n, n)), cp.Variable((shape.controls, n))
    for plant in polytope.vertices:
        A, Bu, P = plant.blocks.A, plant.blocks.B2, symmetric(n)
        constraints.append(symmetric_blocks([G + G.T - P], [A @ G + Bu @ Z, P]) >> np.eye(2 * n))
    return cp.Problem(cp.Minimize(cp.trace(G)), constraints)
