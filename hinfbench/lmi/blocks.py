"""Writing a symmetric block matrix as the papers print it."""

from collections.abc import Sequence
from typing import TypeAlias

import cvxpy as cp
import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.systems import Matrix

Term: TypeAlias = cp.Expression | Matrix
"""A block of an LMI. The same formula is evaluated on variables and on numbers."""


def symmetric(size: int) -> cp.Variable:
    return cp.Variable((size, size), symmetric=True)


def symmetric_blocks(*rows: Sequence[cp.Expression]) -> cp.Expression:
    """The symmetric matrix with this triangle of blocks.

    Rows that shorten are the upper triangle, rows that lengthen the lower. The number 0 stands
    for a zero block off the diagonal, and a block row of height zero is left out.
    """
    count = len(rows)
    upper = len(rows[0]) == count
    blocks = {
        (i, i + j if upper else j): block
        for i, row in enumerate(rows)
        for j, block in enumerate(row)
    }
    sizes = [blocks[i, i].shape[0] for i in range(count)]

    def block(i: int, j: int) -> cp.Expression:
        given = blocks[i, j] if (i, j) in blocks else blocks[j, i]
        if isinstance(given, int) and given == 0:
            return np.zeros((sizes[i], sizes[j]))
        return given if (i, j) in blocks else given.T

    kept = [i for i in range(count) if sizes[i]]
    return cp.bmat([[block(i, j) for j in kept] for i in kept])


def gain_of(Z: Term, G: cp.Expression) -> Matrix:
    """K = Z G⁻¹, after a solve."""
    try:
        K = np.linalg.solve(np.transpose(G.value), np.transpose(getattr(Z, "value", Z))).T  # type: ignore[arg-type]
    except np.linalg.LinAlgError:
        raise NoAnswer("G is singular, so it gives no gain") from None
    if not np.isfinite(K).all():
        raise NoAnswer("the gain Z G⁻¹ is not finite")
    return K
