"""Robust periodic state feedback, which Peaucelle et al. (2008) leave open.

The gain with memory follows the idea of Ebihara, Peaucelle and Arzelier (2011). Its LMIs were
derived for this project, and have not been compared with their theorems. The H2 norm is that of
the lifted loop over √N, so `bound()` is that norm's bound too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag

from hinfbench.lmi.blocks import gain_of, symmetric
from hinfbench.lmi.bounds import BoundLmi, least
from hinfbench.lmi.extended import bounded_real, controllability_h2, observability_h2
from hinfbench.systems import Blocks, Matrix, PeriodicPlant

Slack = Literal["quadratic", "extended", "memory"]
Form = Literal["ctrl", "obs", "hinf"]
"""The H2 norm by the controllability or the observability Gramian; or the H∞ norm."""


@dataclass(frozen=True)
class PeriodicFeedback:
    """G and Y are lists of diagonal blocks: one for each step, or with memory one in all."""

    lmi: BoundLmi
    G: Sequence[cp.Expression]
    Y: Sequence[cp.Expression]

    def gain(self) -> Matrix:
        """From a period's states to its controls."""
        return block_diag(*map(gain_of, self.Y, self.G))


def periodic_feedback(
    vertices: Sequence[PeriodicPlant], slack: Slack, form: Form, margin: float = 0.0
) -> PeriodicFeedback:
    steps, level = vertices[0].steps, cp.Variable()
    states, controls = [s.A.shape[1] for s in steps], [s.B2.shape[1] for s in steps]
    G: list[Any]
    Y: list[Any]
    if slack == "memory":
        G, Y = [_lower_triangular(states, states)], [_lower_triangular(controls, states)]
        matrices = [M for own in vertices for M in _with_memory(own.steps, G[0], Y[0], form, level)]
    else:
        G = [symmetric(n) if slack == "quadratic" else cp.Variable((n, n)) for n in states]
        Y = [
            cp.Variable((m, n)) if m else np.zeros((0, n))
            for m, n in zip(controls, states, strict=True)
        ]
        matrices = []
        for vertex in vertices:
            X = G if slack == "quadratic" else [symmetric(n) for n in states]
            matrices += _step_by_step(vertex.steps, G, Y, X, form, level)
    lmi = least(level, matrices, squared=form != "hinf", margin=margin)
    return PeriodicFeedback(lmi, G, Y)


def _step_by_step(
    steps: Sequence[Blocks], G: Any, Y: Any, X: Any, form: Form, level: cp.Variable
) -> list[cp.Expression]:
    matrices, energy = [], 0
    for k, (A, B, Bu, C, _, D, Du, _, _) in enumerate(steps):
        AG, CG = A @ G[k], C @ G[k]
        if Bu.size:
            AG, CG = AG + Bu @ Y[k], CG + Du @ Y[k]
        H = G[k] + G[k].T - X[k]
        following = X[(k + 1) % len(steps)]
        if form == "hinf":
            matrices.append(bounded_real(H, following, AG, B, CG, D, level, level))
        elif form == "obs":
            Z = symmetric(B.shape[1])
            matrices += observability_h2(H, following, Z, AG, B, CG, D, 1.0)
            energy += cp.trace(Z)
        else:
            Z = symmetric(len(C))
            matrices += controllability_h2(following, H, Z, AG, B, CG, D, 1.0)
            energy += cp.trace(Z)
    return matrices if form == "hinf" else [*matrices, level - energy / len(steps)]


def _lower_triangular(rows: Sequence[int], columns: Sequence[int]) -> cp.Expression:
    blocks = [
        [cp.Variable((m, n)) if j <= k else np.zeros((m, n)) for j, n in enumerate(columns)]
        for k, m in enumerate(rows)
        if m
    ]
    return cp.bmat(blocks)


def _with_memory(
    steps: Sequence[Blocks], G: Any, Y: Any, form: Form, level: cp.Variable
) -> list[cp.Expression]:
    """They act on the adjoint's (ξ_0, …, ξ_N, ζ_0, …, ζ_{N−1}). Causality leaves blocks out."""
    N = len(steps)
    A, B, Bu, C, _, D, Du, _, _ = (block_diag(*M) for M in zip(*steps, strict=True))
    sizes = [steps[0].A.shape[1], *(len(s.A) for s in steps), *(len(s.C1) for s in steps)]
    parts = np.split(np.eye(sum(sizes)), list(accumulate(sizes))[:-1])
    xi, zeta = parts[: N + 1], parts[N + 1 :]
    before, after, Sz = np.vstack(xi[:-1]), np.vstack(xi[1:]), np.vstack(zeta)
    X = symmetric(sizes[0])
    slack = (before.T @ G - after.T @ (A @ G + Bu @ Y) - Sz.T @ (C @ G + Du @ Y)) @ before
    M, b = xi[N].T @ X @ xi[N] - xi[0].T @ X @ xi[0] + slack + slack.T, after.T @ B + Sz.T @ D
    if form == "hinf":
        return [X, cp.bmat([[M + level * Sz.T @ Sz, b], [b.T, level * np.eye(b.shape[1])]])]
    if form == "ctrl":
        M = M - b @ b.T
        Z = [symmetric(len(own)) for own in zeta]
        matrices = [X, np.vstack(xi) @ M @ np.vstack(xi).T]
        for k in range(N):
            S = np.vstack([*xi[: k + 1], zeta[k]])
            matrices.append(S @ (M + zeta[k].T @ Z[k] @ zeta[k]) @ S.T)
    else:
        M = M + Sz.T @ Sz
        Z = [symmetric(s.B1.shape[1]) for s in steps]
        matrices = [X, M]
        inputs = np.hsplit(b, list(accumulate(s.B1.shape[1] for s in steps))[:-1])
        for k in range(N):
            S = np.vstack([*xi[k + 1 :], *zeta[k:]])
            matrices.append(cp.bmat([[Z[k], (S @ inputs[k]).T], [S @ inputs[k], S @ M @ S.T]]))
    return [*matrices, level - sum(map(cp.trace, Z)) / N]
