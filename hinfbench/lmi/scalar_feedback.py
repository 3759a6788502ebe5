"""Theorems 9 and 10 of Hilhorst et al. (2014) with a scalar ξ in the slack variable.

The paper points to Morais et al. (2013) for such scalars. We did not have that text, so this form
is our own. At ξ = 0 it is the theorem itself.

Why it is sound. Let A and C be the closed loop's, so that the LMIs hold AG and CG. As a quadratic
form in (a, b, c), the first LMI of T10 is

    bᵀPb − aᵀPa + μ cᵀc + 2 (a + Aᵀb + Cᵀc)ᵀ G (a + ξb) > 0,

and that of T9, in (b, a, c) and with P standing for the theorem's G + Gᵀ − P, is

    bᵀPb − aᵀPa + μ cᵀc + 2 cᵀBᵀb + 2 (a + Aᵀb)ᵀ G (a + ξb) > 0.

Both are affine in the plant and P together, so they hold over the polytope. Choosing a to cancel
the first factor leaves the Lyapunov inequality of the standard H2 LMI, whatever ξ is. Choosing
a = −ξb and c = 0 leaves (1 − ξ²) P ≻ 0, so P ≻ 0 for |ξ| < 1. The second LMI is the theorem's own.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from hinfbench.lmi.blocks import symmetric, symmetric_blocks
from hinfbench.lmi.bounds import least
from hinfbench.lmi.extended import Form, controllability_h2, observability_h2
from hinfbench.lmi.state_feedback import FeedbackLmi, Shape
from hinfbench.systems import GeneralisedPlant, Polytope


@dataclass(frozen=True)
class ScalarLmi:
    """`multiples` are ξ times the vertices: a product of Parameters would compile at each solve."""

    feedback: FeedbackLmi
    scalar: cp.Parameter
    multiples: tuple[cp.Parameter, ...]

    def load(self, polytope: Polytope[GeneralisedPlant], scalar: float) -> None:
        if not -1 < scalar < 1:
            raise ValueError(f"the LMIs prove a bound only for −1 < ξ < 1, and ξ is {scalar}")
        self.feedback.load(polytope)
        self.scalar.value = scalar
        for multiple, vertex in zip(self.multiples, self.feedback.vertices, strict=True):
            multiple.project_and_assign(scalar * np.asarray(vertex.value))


def scalar_lmi(theorem: str, shape: Shape, form: Form = "scaled", margin: float = 0.0) -> ScalarLmi:
    """`theorem` is T9 or T10."""
    n, nw, nu, nz, count = shape
    G = cp.Variable((n, n))
    Z = cp.Variable((nu, n))
    level = cp.Variable()
    xi = cp.Parameter()
    W = symmetric(nz if theorem == "T9" else nw)
    unit = level if form == "scaled" else 1.0
    vertices, multiples = (
        tuple(cp.Parameter((n + nz, n + nw + nu)) for _ in range(count)) for _ in range(2)
    )
    matrices = [level - cp.trace(W)]
    for M, multiple in zip(vertices, multiples, strict=True):
        loop, scaled = (own[:, :n] @ G + own[:, n + nw :] @ Z for own in (M, multiple))
        A, C, B, D = loop[:n], loop[n:], M[:n, n : n + nw], M[n:, n : n + nw]
        P, shift = symmetric(n), scaled[:n] + scaled[:n].T
        E = G + G.T - P
        if theorem == "T9":
            first = symmetric_blocks([E + shift], [A.T + xi * G, P], [B.T, 0, unit * np.eye(nw)])
            _, second = controllability_h2(E, P, W, A, B, C, D, unit)
        else:
            last = [C, scaled[n:], unit * np.eye(nz)]
            first = symmetric_blocks([E], [A + xi * G.T, P + shift], last)
            _, second = observability_h2(E, P, W, A, B, C, D, unit)
        matrices += [first, second]
    lmi = least(level, matrices, squared=form == "printed", margin=margin)
    return ScalarLmi(FeedbackLmi(lmi, vertices, G, Z), xi, multiples)
