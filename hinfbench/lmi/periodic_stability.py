"""Stability of periodic systems and their polytopes (Peaucelle et al. 2008, sections 2.2 and 3).

The conditions are homogeneous, so I stands for ≻ 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy.linalg import eigh

from hinfbench.lmi.slack import Affine, Structure, slack, unknown_matrix
from hinfbench.systems import Instant, Matrix, Periodic
from hinfbench.systems.lifting import Descriptor, descriptor


@dataclass(frozen=True)
class _Step:
    """At one vertex, two quadratic forms: the Lyapunov function before a step, and its fall."""

    before: Affine
    fall: Affine

    def remainder(self) -> float:
        """The share of the function that may be left after the step."""
        if not self.fall.size:
            return 0.0
        before, fall = (getattr(M, "value", M) for M in (self.before, self.fall))
        return max(1 - 1 / eigh(before, fall, eigvals_only=True)[-1], 0.0)


@dataclass(frozen=True)
class StabilityLmi:
    """`steps` make up a period, and each holds every vertex."""

    problem: cp.Problem
    lyapunov: tuple[cp.Variable, ...]
    steps: tuple[tuple[_Step, ...], ...]

    def bound(self) -> float:
        """After a solve, the factor by which √(xᵀPx) is sure to shrink in a period.

        That bounds the spectral radius. It is infinite where the solver's point proves nothing.
        """
        try:
            for P in self.lyapunov:
                np.linalg.cholesky(P.value)
            return math.sqrt(math.prod(max(map(_Step.remainder, step)) for step in self.steps))
        except np.linalg.LinAlgError:
            return math.inf


def nominal_stability(system: Periodic) -> StabilityLmi:
    """Theorem 1 (eq. 3), which is exact."""
    model = _unforced(system.instants)
    P = _lyapunov(system.instants[0])
    return _problem([P], [[_step(model, model.kernel(), P, P)]])


def lifted_slack_stability(
    structure: Structure, vertices: Sequence[Periodic], conditioned: bool = False
) -> StabilityLmi:
    """Theorem 4 (eq. 25) without w and z: a P for each vertex, and one slack variable."""
    models = [_unforced(vertex.instants) for vertex in vertices]
    shared = slack(models, structure, conditioned)
    lyapunov = [_lyapunov(vertex.instants[0]) for vertex in vertices]
    parts = zip(models, lyapunov, shared.terms, strict=True)
    return _problem(lyapunov, [[_step(model, shared.T, P, P, term) for model, P, term in parts]])


def quadratic_stability(vertices: Sequence[Periodic]) -> StabilityLmi:
    """Proposition 5 without w and z: one P_k for all vertices."""
    P = [_lyapunov(step) for step in vertices[0].instants]
    steps = []
    for k, (before, after) in enumerate(zip(P, [*P[1:], P[0]], strict=True)):
        models = [_unforced([vertex.instants[k]]) for vertex in vertices]
        steps.append([_step(model, model.kernel(), before, after) for model in models])
    return _problem(P, steps)


def _unforced(steps: Sequence[Instant]) -> Descriptor:
    return descriptor(*((step.A, step.B[:, :0], step.C, step.D[:, :0]) for step in steps))


def _lyapunov(step: Instant) -> Affine:
    return unknown_matrix(step.states, step.states, symmetric=True)


def _step(model: Descriptor, T: Matrix, P0: Affine, PN: Affine, term: Affine = 0.0) -> _Step:
    """In the coordinates q = T q′."""
    S0, SN, _ = (S @ T for S in model.selectors)
    before = S0.T @ P0 @ S0
    return _Step(before, before - SN.T @ PN @ SN - term)


def _problem(lyapunov: Sequence[Affine], steps: Sequence[Sequence[_Step]]) -> StabilityLmi:
    variables = tuple(P for P in lyapunov if P.size)
    matrices = [*variables, *(vertex.fall for step in steps for vertex in step)]
    constraints = [M >> np.eye(M.shape[0]) for M in matrices if M.size]
    problem = cp.Problem(cp.Minimize(sum(cp.trace(P) for P in variables)), constraints)
    return StabilityLmi(problem, variables, tuple(map(tuple, steps)))
