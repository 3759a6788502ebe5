"""The bounded real lemma in the shift and delta operators (Lennartson et al. 2012).

The four discrete forms are equal on paper. Each is computed here in the order of operations that
defines it, because their rounding errors are the subject: do not simplify one into another.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from hinfbench.lmi.blocks import symmetric, symmetric_blocks
from hinfbench.lmi.coefficients import MOST_STATES, Coefficients
from hinfbench.systems import DeltaSystem, Matrix, StateSpace


class LemmaBlocks(NamedTuple):
    """M = [M11, M12; M12ᵀ, M22 − γ²I] + [C D]ᵀ[C D], for a P of numbers or of unknowns."""

    M11: cp.Expression
    M12: cp.Expression
    M22: cp.Expression
    C: Matrix
    D: Matrix


Formulation = Callable[[Any, cp.Expression], LemmaBlocks]


def _signal_scaled(system: DeltaSystem) -> tuple[Matrix, ...]:
    """G_q of eq. 3. Storing I + hA rounds away the last log₁₀(1/h) digits of A."""
    A, B, C, D = system.matrices
    root = math.sqrt(system.h)
    return np.eye(len(A)) + system.h * A, root * B, root * C, D


def shift(system: DeltaSystem, P: cp.Expression) -> LemmaBlocks:
    """M_q (eq. 4): badly scaled, and it cancels."""
    A, B, C, D = _signal_scaled(system)
    return LemmaBlocks(A.T @ P @ A - P, A.T @ P @ B, B.T @ P @ B, C, D)


def difference(system: DeltaSystem, P: cp.Expression) -> LemmaBlocks:
    """M_Δ (eq. 12): M_q without the cancellation."""
    A = system.h * system.A
    return shift(system, P)._replace(M11=A.T @ P + P @ A + A.T @ P @ A)


def scaled(system: DeltaSystem, P: cp.Expression) -> LemmaBlocks:
    """M_S (eq. 11): M_q without the bad scaling. It subtracts first, and then divides."""
    M11, M12, M22, C, D = shift(system, P)
    root = math.sqrt(system.h)
    return LemmaBlocks(M11 / system.h, M12 / root, M22, C / root, D)


def delta(system: DeltaSystem, P: cp.Expression) -> LemmaBlocks:
    """M_δ (eq. 6): neither badly scaled nor cancelling."""
    (A, B, C, D), h = system.matrices, system.h
    M11 = A.T @ P + P @ A + h * A.T @ P @ A
    return LemmaBlocks(M11, P @ B + h * A.T @ P @ B, h * B.T @ P @ B, C, D)


def continuous(system: StateSpace, P: cp.Expression) -> LemmaBlocks:
    """M_c (eq. 9), the limit of M_δ."""
    A, B, C, D = system.matrices
    return LemmaBlocks(A.T @ P + P @ A, P @ B, np.zeros((system.inputs, system.inputs)), C, D)


def lemma_matrix(blocks: LemmaBlocks, gamma: float) -> Matrix:
    """M in numbers."""
    M11, M12, M22, C, D = blocks
    outputs = np.concatenate([C, D], 1)
    return _joined(M11, M12, M22 - gamma**2 * np.eye(len(M22))) + outputs.T @ outputs


def _joined(M11: Matrix, M12: Matrix, M22: Matrix) -> Matrix:
    """A symmetric matrix, or a stack of them."""
    return np.block([[M11, M12], [M12.mT, M22]])


@dataclass(frozen=True)
class NormLmi:
    problem: cp.Problem
    squared: bool

    @property
    def gamma(self) -> float:
        """After a solve."""
        return self.gamma_at(self.problem.value)

    def gamma_at(self, objective: float) -> float:
        """An impossible negative γ² counts as 0."""
        value = max(float(objective), 0.0)
        return math.sqrt(value) if self.squared else value


def norm_lmi(
    formulation: Formulation, system: DeltaSystem | StateSpace, squared: bool = True
) -> NormLmi:
    """Minimise γ² subject to M ≺ 0; or γ, which is linear in the Schur complement's form."""
    P, objective = symmetric(system.states), cp.Variable()
    M11, M12, M22, C, D = formulation(system, P)
    M22 = M22 - objective * np.eye(system.inputs)
    if squared:
        M = symmetric_blocks([M11 + C.T @ C, M12 + C.T @ D], [M22 + D.T @ D])
    else:
        M = symmetric_blocks([M11, M12, C.T], [M22, D.T], [-objective * np.eye(system.outputs)])
    return NormLmi(cp.Problem(cp.Minimize(objective), [M << 0, P >> 0]), squared)


def swept_norm_lmi(formulation: Formulation, system: DeltaSystem) -> NormLmi:
    """`norm_lmi` for γ², with one problem for all systems of a size: solve it before the next."""
    if system.states > MOST_STATES:
        return norm_lmi(formulation, system)
    M11, M12, M22, C, D = formulation(system, Coefficients.symmetric(system.states))
    stack = _joined(*(M.stack.transpose(2, 0, 1) for M in (M11, M12, M22)))
    lmi, linear, constant = _of_size(system.states, system.inputs)
    linear.project_and_assign(stack.reshape(len(stack), -1).T)
    constant.project_and_assign(_joined(C.T @ C, C.T @ D, D.T @ D))
    return lmi


@lru_cache(maxsize=16)
def _of_size(states: int, inputs: int) -> tuple[NormLmi, cp.Parameter, cp.Parameter]:
    P = symmetric(states)
    gamma_squared = cp.Variable()
    size = states + inputs
    entries = P[np.triu_indices(states)]
    linear, constant = cp.Parameter((size**2, entries.size)), cp.Parameter((size, size))
    corner = np.diag([0.0] * states + [1.0] * inputs)
    M = cp.reshape(linear @ entries, (size, size), order="C") + constant - gamma_squared * corner
    problem = cp.Problem(cp.Minimize(gamma_squared), [M << 0, P >> 0])
    return NormLmi(problem, squared=True), linear, constant
