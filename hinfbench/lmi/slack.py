"""The slack term He(F E) of a polytope of descriptor models, plain or conditioned.

Where a row of E is the same at every vertex, the best F is infinite, and where it is nearly so F
is huge. Conditioning changes coordinates to (x_0, w, Ē q / σ), with Ē the mean of the vertices
and σ how far each row strays from it. Rows with σ = 0 are then eliminated, by Finsler's lemma.
The bound stays the same.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag, orth

from hinfbench.systems import Matrix
from hinfbench.systems.lifting import Descriptor

Structure = Literal["noncausal", "dynamic", "static", "zero"]
STRUCTURES: tuple[Structure, ...] = ("noncausal", "dynamic", "static", "zero")

Affine: TypeAlias = cp.Expression
"""A cvxpy expression, or the array or zero that stands for one without variables."""

_CERTAIN = 16 * float(np.finfo(float).eps)
"""A row that strays by less than this share of its size does so by rounding alone."""


@dataclass(frozen=True)
class Slack:
    """`terms` holds Tᵀ He(F E) T for each vertex, in the coordinates q = T q′."""

    T: Matrix
    terms: tuple[Affine, ...]


def unknown_matrix(rows: int, columns: int, *, symmetric: bool = False) -> Affine:
    """A variable, or an empty array where an instant has no states or no inputs."""
    if not rows * columns:
        return np.zeros((rows, columns))
    return cp.Variable((rows, columns), symmetric=symmetric)


def he(X: Affine) -> Affine:
    return X + X.T


def slack(vertices: Sequence[Descriptor], structure: Structure, conditioned: bool) -> Slack:
    """One F for all vertices. `zero` cannot eliminate a row, so it is never conditioned."""
    first = vertices[0]
    if conditioned and structure != "zero":
        T, blocks = _conditioned(vertices)
    else:
        T = np.eye(first.E.shape[1])
        blocks = [np.array([vertex.E[rows] for vertex in vertices]) for rows in first.rows]
    columns = []
    for k, block in enumerate(blocks):
        basis = _basis(T[_free(first, structure, k)].T)
        if block.shape[1] and basis.size:
            columns.append((basis @ cp.Variable((basis.shape[1], block.shape[1])), block))
    if not columns:
        return Slack(T, (0.0,) * len(vertices))
    F = cp.hstack([column for column, _ in columns])
    return Slack(T, tuple(he(F @ E) for E in np.hstack([block for _, block in columns])))


def _free(model: Descriptor, structure: Structure, k: int) -> list[int]:
    """The places in q where block row k of Fᵀ is free (Peaucelle et al. 2008, section 3)."""
    x, w = model.x, model.w
    blocks = {
        "noncausal": x + w,
        "dynamic": x[: k + 2] + w[: k + 1],
        "static": (x[k], x[k + 1], w[k]),
        "zero": (x[k + 1],),
    }[structure]
    return [place for block in blocks for place in range(block.start, block.stop)]


def _conditioned(vertices: Sequence[Descriptor]) -> tuple[Matrix, list[Matrix]]:
    """T, and for each instant the uncertain rows of E T / σ, stacked over the vertices."""
    first = vertices[0]
    E = np.array([vertex.E for vertex in vertices])
    mean = first.E + (E - first.E).mean(axis=0)  # exact in the rows that are certain
    solutions = replace(first, E=mean).solutions()
    directions, deviations = [], []
    for rows in first.rows:
        deviation = E[:, rows] - mean[rows]
        # In these directions a certain combination of rows becomes a row of its own.
        U = np.linalg.svd(np.hstack(deviation))[0]
        sigma = np.linalg.norm(U.T @ deviation, axis=2).max(axis=0)
        size = np.linalg.norm(np.abs(U.T) @ np.abs(deviation).max(axis=0), axis=1)
        uncertain = sigma > _CERTAIN * (size + np.linalg.norm(np.abs(U.T @ mean[rows]), axis=1))
        U, sigma = U[:, uncertain], sigma[uncertain]
        directions.append(U * sigma)
        deviations.append((U / sigma).T @ deviation)
    given = len(solutions) - len(mean)
    T = solutions @ block_diag(np.eye(given), *directions)
    blocks, start = [], given
    for deviation in deviations:  # Ē T / σ is a row of the identity; forming it would round
        blocks.append(deviation @ T + np.eye(deviation.shape[1], T.shape[1], start))
        start += deviation.shape[1]
    return T, blocks


def _basis(columns: Matrix) -> Matrix:
    """An orthonormal basis of their span, so that no variable is redundant; sparse if it can be."""
    lengths = np.linalg.norm(columns, axis=0)
    units = np.eye(len(columns))[:, columns.any(axis=1)]
    if not units.size:
        return units
    basis = orth(units.T @ columns[:, lengths > 0] / lengths[lengths > 0])
    return units if basis.shape[1] == units.shape[1] else units @ basis
