"""Standard and extended LMIs for the H2 and H∞ norms (Hilhorst et al. 2014, section 2).

Every condition of the paper is one of three patterns. They take the products that a lemma or a
theorem puts in the places of A, B, C and D, and E for G + Gᵀ − P (which is P where G = P).
"""

from collections.abc import Sequence
from typing import Literal

import cvxpy as cp
import numpy as np

from hinfbench.lmi.blocks import Term, symmetric, symmetric_blocks
from hinfbench.lmi.bounds import BoundLmi, least
from hinfbench.systems import StateSpace

Form = Literal["scaled", "printed"]
"""`printed` has I in the H2 LMIs and tr W ≤ μ²; `scaled` has μI there and tr W ≤ μ."""

FORMS = ("scaled", "printed")
LEMMAS = range(1, 9)


def controllability_h2(
    E: Term, P: Term, W: Term, A: Term, B: Term, C: Term, D: Term, unit: Term
) -> tuple[cp.Expression, cp.Expression]:
    """The pattern of eqs. 2, 4, 12 and 13, where W is as large as z."""
    return observability_h2(E, P, W, A.T, C.T, B.T, D.T, unit)


def observability_h2(
    E: Term, P: Term, W: Term, A: Term, B: Term, C: Term, D: Term, unit: Term
) -> tuple[cp.Expression, cp.Expression]:
    """The pattern of eqs. 3, 5, 16, 22 and 23, where W is as large as w."""
    I = unit * np.eye(D.shape[0])
    return symmetric_blocks([E], [A, P], [C, 0, I]), symmetric_blocks([W], [B, P], [D, 0, I])


def bounded_real(
    E: Term, P: Term, A: Term, B: Term, C: Term, D: Term, on_z: Term, on_w: Term
) -> cp.Expression:
    """The pattern of eqs. 7 and 9, and for the transposed system of eqs. 6 and 8.

    It bounds the norm by √(on_z · on_w). The paper has γ for both.
    """
    outputs, inputs = D.shape
    return symmetric_blocks(
        [E],
        [A, P],
        [C, 0, on_z * np.eye(outputs)],
        [0, B.T, D.T, on_w * np.eye(inputs)],
    )


def lemma_norm(lemma: int) -> Literal["h2", "hinf"]:
    return "h2" if lemma <= 4 else "hinf"


def lemma_lmi(lemma: int, vertices: Sequence[StateSpace], form: Form = "scaled") -> BoundLmi:
    """Lemma 1 to 8 at every vertex: with one P if standard, with one G and a P each if extended."""
    n, inputs, outputs = vertices[0].states, vertices[0].inputs, vertices[0].outputs
    extended, h2 = lemma in (3, 4, 7, 8), lemma_norm(lemma) == "h2"
    G = cp.Variable((n, n)) if extended else symmetric(n)
    W = symmetric(outputs if lemma % 2 else inputs)
    level = cp.Variable()
    unit = level if form == "scaled" else 1.0
    matrices: list[cp.Expression] = []
    for A, B, C, D in (vertex.matrices for vertex in vertices):
        P = symmetric(n) if extended else G
        E = G + G.T - P if extended else P
        if lemma in (1, 3):
            matrices += controllability_h2(E, P, W, G.T @ A, G.T @ B, C, D, unit)
        elif lemma in (2, 4):
            matrices += observability_h2(E, P, W, A @ G, B, C @ G, D, unit)
        elif lemma in (5, 7):
            matrices.append(bounded_real(E, P, A.T @ G, C.T, B.T @ G, D.T, level, level))
        else:
            matrices.append(bounded_real(E, P, A @ G, B, C @ G, D, level, level))
    if h2:
        matrices.append(level - cp.trace(W))
    return least(level, matrices, squared=h2 and form == "printed")
