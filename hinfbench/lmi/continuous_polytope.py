"""Norms and state feedback over a polytope in continuous time, with poles in a region.

The quadratic LMIs have one Lyapunov matrix for all vertices. The extended ones have one for each,
and slack variables in place of its products with the plant (Peaucelle et al. 2000; Xie 2008).
Regions are those of Chilali and Gahinet (1996).
"""

from collections.abc import Iterator, Sequence

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag

from hinfbench.errors import NoAnswer
from hinfbench.lmi.blocks import gain_of, symmetric
from hinfbench.lmi.bounds import BoundLmi, least
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.requirements import ANYWHERE, Region


def _both(M: cp.Expression) -> cp.Expression:
    return M + M.T


def _rows(*sizes: int) -> list[Matrix]:
    """Each signal, as a map of all of them stacked."""
    return np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])


def _lyapunov(count: int, n: int, shared: bool) -> list[cp.Variable]:
    own = [symmetric(n) for _ in range(1 if shared else count)]
    return own * count if shared else own


def _require_no_feedthrough(*Ds: Matrix) -> None:
    if any(D.any() for D in Ds):
        raise NoAnswer(
            "w reaches z directly, so in continuous time the H2 norm is infinite", "infeasible"
        )


def continuous_norm_lmi(
    vertices: Sequence[StateSpace], norm: str, extended: bool, margin: float = 0.0
) -> BoundLmi:
    """The least γ that bounds the norm of every member."""
    p, m = vertices[0].D.shape
    n = vertices[0].states
    is_h2 = norm == "h2"
    rate, x, w, z = _rows(n if extended else 0, n, 0 if is_h2 else m, p)
    given, moved = _rows(m, n)
    slack, second = cp.Variable((x.shape[1], n)), cp.Variable((m + n, n))
    gamma, matrices = cp.Variable(), []
    _require_no_feedthrough(*(vertex.D for vertex in vertices if is_h2))
    for vertex, P in zip(vertices, _lyapunov(len(vertices), n, not extended), strict=True):
        A, B, C, D = vertex.matrices
        change, output = (A @ x, C @ x) if is_h2 else (A @ x + B @ w, C @ x + D @ w)
        growth = x.T @ P @ rate + slack @ (change - rate) if extended else x.T @ P @ change
        matrices += [P, gamma * (w.T @ w + z.T @ z) - _both(growth + z.T @ output)]
        if is_h2:  # Z ≻ BᵀP B
            Z = symmetric(m)
            tied = (second if extended else moved.T @ P) @ (moved - B @ given)
            matrices += [
                given.T @ Z @ given - moved.T @ P @ moved + _both(tied),
                gamma - cp.trace(Z),
            ]
    return least(gamma, matrices, squared=False, margin=margin)


class ContinuousFeedback:
    """With a `time`, the extended LMIs, in which it is the slack's scale. They tend to the
    quadratic ones as it goes to zero.
    """

    def __init__(
        self,
        vertices: Sequence[GeneralisedPlant],
        norm: str,
        time: float | None = None,
        region: Region = ANYWHERE,
        margin: float = 0.0,
    ) -> None:
        n = vertices[0].states
        self._time = time
        self._gamma = cp.Variable()
        lyapunov = _lyapunov(len(vertices), n, time is None)
        self._G = lyapunov[0] if time is None else cp.Variable((n, n))
        self._Y = cp.Variable((vertices[0].ncon, n))
        matrices = [
            M
            for plant, Q in zip(vertices, lyapunov, strict=True)
            for M in self._at(plant, Q, norm, region)
        ]
        self.lmi = least(self._gamma, matrices, squared=False, margin=margin)

    def gain(self) -> Matrix:
        return gain_of(self._Y, self._G)

    def _at(
        self, plant: GeneralisedPlant, Q: cp.Variable, norm: str, region: Region
    ) -> Iterator[cp.Expression]:
        A, B1, B2, C1, _, D11, D12, *_ = plant.blocks
        G = self._G
        Y = self._Y
        gamma = self._gamma
        is_h2 = norm == "h2"
        M, N = A @ G + B2 @ Y, C1 @ G + D12 @ Y
        x, w, z = _rows(len(A), plant.disturbances, 0 if is_h2 else plant.errors)
        inputs = x.T @ B1 @ w if is_h2 else (x.T @ B1 + z.T @ D11) @ w
        fixed = inputs + inputs.T - gamma * (w.T @ w + z.T @ z)
        yield Q
        yield self._negated(fixed, x.T @ M if is_h2 else x.T @ M + z.T @ N, x, Q)
        if is_h2:
            _require_no_feedthrough(D11)
            Z = symmetric(len(C1))
            yield cp.bmat([[Z, N], [N.T, _both(G) - Q]])
            yield gamma - cp.trace(Z)
        for L, R in region.inequalities():
            yield self._negated(
                cp.kron(L, Q), cp.kron(R, M), block_diag(*[np.eye(len(A))] * len(L)), Q
            )

    def _negated(
        self, fixed: cp.Expression, product: cp.Expression, states: Matrix, Q: cp.Variable
    ) -> cp.Expression:
        """Positive definite only if fixed + He(product · states), with G = Q, is negative."""
        plain = fixed + _both(product @ states)
        if self._time is None:
            return -plain
        copies = np.eye(len(states) // Q.shape[0])
        edge = states.T @ cp.kron(copies, Q - self._G.T) + self._time * product
        return -cp.bmat([[plain, edge], [edge.T, -self._time * cp.kron(copies, _both(self._G))]])
