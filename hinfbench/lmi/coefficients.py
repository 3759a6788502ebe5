"""An LMI's coefficients in numbers, so that cvxpy compiles a sweep once and not at every point.

A product such as AᵀPA cannot be written with A as a Parameter. So the formulation is evaluated on
each basis matrix of P, and the results are the Parameter. Every operation rounds as cvxpy's does.
"""

from functools import cache

import numpy as np

from hinfbench.lmi.blocks import Term
from hinfbench.systems import Matrix

MOST_STATES = 16
"""The coefficients number n⁴, so past this the gain is soon gone."""


class Coefficients:
    """A matrix that is linear in some scalars: `stack[:, :, k]` multiplies the kth."""

    __array_ufunc__ = None  # so that `array @ self` comes to __rmatmul__

    def __init__(self, stack: Matrix) -> None:
        self.stack = stack

    @staticmethod
    @cache
    def symmetric(size: int) -> "Coefficients":
        """In the entries of its upper triangle, row by row."""
        i, j = np.triu_indices(size)
        stack = np.zeros((size, size, len(i)))
        k = np.arange(len(i))
        stack[i, j, k] = stack[j, i, k] = 1
        return Coefficients(stack)

    def __add__(self, other: "Coefficients") -> "Coefficients":
        return Coefficients(self.stack + other.stack)

    def __sub__(self, other: "Coefficients") -> "Coefficients":
        return Coefficients(self.stack - other.stack)

    def __truediv__(self, number: float) -> "Coefficients":
        return Coefficients(self.stack * (1 / number))

    def __matmul__(self, matrix: Matrix) -> "Coefficients":
        return Coefficients(_product(self.stack, matrix[:, :, None]))

    def __rmatmul__(self, matrix: Matrix) -> "Coefficients":
        return Coefficients(_product(matrix[:, :, None], self.stack))


def _product(left: Matrix, right: Matrix) -> Term:
    """Not `@`, whose fused multiply-add would skip a rounding."""
    total, *others = left.swapaxes(0, 1)[:, :, None] * right[:, None]
    for term in others:  # in order, which NumPy's sum need not keep
        total += term
    return total
