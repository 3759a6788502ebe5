"""The norms and poles of several loops under one static gain, with their gradients."""

import math
import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

from hinfbench.systems import Blocks, Matrix
from hinfbench.systems.requirements import Channel

Measured = tuple[float, Matrix]
"""A value, and its gradient with respect to the gain."""

DEFECTIVE = 1e8
"""With eigenvectors as ill-conditioned as this, each frequency gets a linear solve."""

SPREAD = np.linspace(0, 1, 36)
ZOOM = np.linspace(-1, 1, 11)
MOST_PEAKS, RIVALS = 10, 0.6


def stacked(members: Sequence[Blocks]) -> Blocks:
    return Blocks(*(np.array(same) for same in zip(*members, strict=True)))


class Loops:
    """Each matrix of `plants` is stacked over the members. Raises LinAlgError if ill-posed."""

    def __init__(self, plants: Blocks, K: Matrix, is_discrete: bool) -> None:
        self.plants, self.K, self.is_discrete = plants, K, is_discrete
        P, F = plants, K
        self._is_direct = bool(P.D22.any())
        if self._is_direct:
            self._left = np.linalg.inv(np.eye(len(K)) - K @ P.D22)
            F = self._left @ K
        into_x, into_z = P.B2 @ F, P.D12 @ F
        self.A, self.B = P.A + into_x @ P.C2, P.B1 + into_x @ P.D21
        self.C, self.D = P.C1 + into_z @ P.C2, P.D11 + into_z @ P.D21
        eigenvalues, self.V = np.linalg.eig(self.A)
        self.eigenvalues = eigenvalues.astype(complex)
        self.poles = np.log(self.eigenvalues + 1e-12) if is_discrete else self.eigenvalues

    @property
    def is_stable(self) -> bool:
        """By more than the eigenvalues' rounding."""
        return bool(-self.poles.real.max() > 1e-14 * np.abs(self.eigenvalues).max())

    @cached_property
    def W(self) -> Matrix:
        try:
            return np.linalg.inv(self.V)
        except np.linalg.LinAlgError:
            return np.linalg.inv(self.V + 1e-12 * np.eye(self.V.shape[1]))

    def _through_d22(self, member: int, gradient: Matrix) -> Matrix:
        if not self._is_direct:
            return gradient
        left, D22 = self._left[member], self.plants.D22[member]
        return left.T @ gradient @ (np.eye(len(D22)) + D22 @ left @ self.K).T

    def pole_gradient(self, weights: Matrix) -> Matrix:
        """That of Re Σ weight·pole, with the poles in continuous time."""
        weights = weights / (self.eigenvalues + 1e-12) if self.is_discrete else weights
        gradient = np.zeros_like(self.K)
        for k in np.flatnonzero(weights.any(axis=1)).tolist():
            left, right = self.W[k] @ self.plants.B2[k], self.plants.C2[k] @ self.V[k]
            gradient += self._through_d22(k, ((right * weights[k]) @ left).real.T)
        return gradient

    def norm(self, channel: Channel) -> Measured:
        """The largest over the members, which are all stable."""
        w, z = channel.indices
        B, C, D = self.B[:, :, w], self.C[:, z], self.D[:, z][:, :, w]
        D12, D21 = self.plants.D12[:, z], self.plants.D21[:, :, w]
        if channel.norm == "h2":
            return self._h2(B, C, D, D12, D21)
        return self._hinf(B, C, D, D12, D21)

    def _h2(self, B: Matrix, C: Matrix, D: Matrix, D12: Matrix, D21: Matrix) -> Measured:
        """In continuous time D is taken as zero, which the structure must see to."""
        D = D if self.is_discrete else 0 * D
        gramians = [self._gramian(A, own @ own.T) for A, own in zip(self.A, B, strict=True)]
        squares = ((C @ np.array(gramians)) * C).sum(axis=(1, 2)) + (D * D).sum(axis=(1, 2))
        k = int(squares.argmax())
        P = gramians[k]
        Q = self._gramian(self.A[k].T, C[k].T @ C[k])
        seen, B2 = P @ self.plants.C2[k].T, self.plants.B2[k]
        moved = (self.A[k] @ seen if self.is_discrete else seen) + B[k] @ D21[k].T
        gradient = B2.T @ Q @ moved + D12[k].T @ (C[k] @ seen + D[k] @ D21[k].T)
        norm = math.sqrt(squares[k]) if squares.min() >= -1e-12 else math.inf
        return norm, self._through_d22(k, gradient) / max(norm, 1e-150)

    def _gramian(self, A: Matrix, weight: Matrix) -> Matrix:
        with warnings.catch_warnings(action="ignore"):
            if self.is_discrete:
                return solve_discrete_lyapunov(A, weight)
            return solve_continuous_lyapunov(A, -weight)

    def _point(self, frequency: Matrix) -> Matrix:
        return np.exp(1j * frequency) if self.is_discrete else 1j * frequency

    def _hinf(self, B: Matrix, C: Matrix, D: Matrix, D12: Matrix, D21: Matrix) -> Measured:
        k, frequency = self._peak(B, C, D)
        R = np.linalg.inv(self._point(np.array(frequency)) * np.eye(B.shape[1]) - self.A[k])
        U, gains, Vh = np.linalg.svd(C[k] @ R @ B[k] + D[k], full_matrices=False)
        u, v = U[:, 0].conj(), Vh[0].conj()
        left = u @ D12[k] + u @ C[k] @ R @ self.plants.B2[k]
        right = D21[k] @ v + self.plants.C2[k] @ (R @ (B[k] @ v))
        return float(gains[0]), self._through_d22(k, np.outer(left, right).real)

    def _peak(self, B: Matrix, C: Matrix, D: Matrix) -> tuple[int, float]:
        """A grid that holds every resonance, and a closer look at each of its highest hills."""
        count, states = B.shape[:2]
        is_modal = np.abs(self.W).max() < DEFECTIVE
        if is_modal:
            left, right = (C @ self.V).mT, self.W @ B
            residues = (left[..., None] * right[:, :, None]).reshape(count, states, -1)

        def gains(members: Matrix | slice, frequencies: Matrix) -> Matrix:
            points = self._point(frequencies)
            if is_modal:
                T = 1 / (points[..., None] - self.eigenvalues[members, None]) @ residues[members]
                T = T.reshape(*points.shape, *D.shape[1:])
            else:
                shifted = points[..., None, None] * np.eye(states) - self.A[members, None]
                T = C[members, None] @ np.linalg.solve(shifted, B[members, None])
            return _squared_gains(T + D[members, None])

        grid = self._grid()
        values = gains(slice(None), grid)
        padded = np.pad(values, ((0, 0), (1, 1)))
        is_top = (values >= padded[:, :-2]) & (values >= padded[:, 2:])
        members, places = (is_top & (values >= RIVALS * values.max())).nonzero()
        if not len(members):
            raise np.linalg.LinAlgError("the response is not finite")
        highest = np.argsort(-values[members, places], kind="stable")[:MOST_PEAKS]
        members = members[highest]
        places = places[highest]
        rows = np.arange(len(highest))
        around = grid[members[:, None], (places[:, None] + [-1, 0, 1]).clip(0, grid.shape[1] - 1)]
        for _ in range(2):
            low, middle, high = around.T[..., None]
            points = middle + ZOOM * np.where(ZOOM < 0, middle - low, high - middle)
            values = gains(members, points)
            near = (values.argmax(axis=1)[:, None] + [-1, 0, 1]).clip(0, len(ZOOM) - 1)
            around, heights = points[rows[:, None], near], values[rows[:, None], near]
        tops, heights = _parabolas(around, heights)
        best = heights.argmax()
        return int(members[best]), float(tops[best])

    def _grid(self) -> Matrix:
        turn = self.poles.imag
        decay = np.abs(self.poles.real)
        sizes = np.abs(self.poles)
        low, high = sizes.min(axis=1, keepdims=True) / 10, sizes.max(axis=1, keepdims=True) * 10
        high = np.full_like(low, np.pi) if self.is_discrete else high
        beside = np.abs(np.abs(turn) + decay * np.where(turn < 0, -0.8, 0.8))
        upon = np.abs(turn) + decay * np.where(turn > 0, 0, 2.1)
        ends = [low * 1e-3, high * 1e3]
        grid = np.sort(np.hstack([beside, upon, low * (high / low) ** SPREAD, *ends]), axis=1)
        if not self.is_discrete:
            return grid
        # The gain is even about π. Points beyond it would only repeat that end.
        return np.sort(np.where(grid > np.pi, np.pi * np.linspace(0.01, 1, grid.shape[1]), grid))


def _squared_gains(T: Matrix) -> Matrix:
    T = T if T.shape[-2] <= T.shape[-1] else T.mT
    rows = (T.real**2 + T.imag**2).sum(axis=-1)
    if T.shape[-2] == 1:
        return rows[..., 0]
    if T.shape[-2] == 2:
        cross = np.abs((T[..., 0, :] * T[..., 1, :].conj()).sum(axis=-1))
        return rows.mean(axis=-1) + np.hypot((rows[..., 0] - rows[..., 1]) / 2, cross)
    return np.linalg.eigvalsh(T @ T.conj().mT)[..., -1]


def _parabolas(points: Matrix, values: Matrix) -> tuple[Matrix, Matrix]:
    """The top of the parabola through each three points; at an end, the middle one."""
    (a, b, c), (u, v, w) = points.T, values.T
    rise = (v - u) / (b - a)
    bend = ((w - v) / (c - b) - rise) / (c - a)
    shift = np.where(bend < 0, -(rise + bend * (b - a)) / (2 * bend), 0)
    return b + shift, v - np.where(bend < 0, bend, 0) * shift**2
