"""Finds the points: a primal-dual method with Nesterov and Todd's scaling and Mehrotra's corrector.

Nothing here needs to be right for a proof to be. The state is the point y and a scaling W with
W S Wᵀ = W⁻ᵀ Z W⁻¹ = Λ, a diagonal. It starts from outside, so S is the true slack only once a full
step has been taken. On a small SDP the time goes to NumPy's calls, so there are few.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import arb
from scipy.linalg import lapack

from hinfbench.references.sdp_proof.frame import Frame, Scaling, Stack
from hinfbench.systems.high_precision import working_precision
from hinfbench.systems.models import Matrix
from hinfbench.systems.sdp import square_order

DUAL_START = 30.0
"""Z starts at this many times the size that the objective suggests. A smaller start jams."""

NOISE = 0.05
"""The frame moves once rounding has changed a residual by this share of the way to the boundary."""

GRAM_RCOND = 1e-6
"""The normal equations square the condition number, so below this a QR factorisation is used."""

REFINEMENTS = 8
"""Each gains at least the factor `NOISE`, and mostly far more."""

JAMMED = 5.0
"""With a residual of this many times the way to the boundary, the gap must wait for it."""

DUAL_WAIT = 0.03
"""While only the dual is outside, the gap keeps this share, so that its residual can catch up."""

TO_BOUNDARY = 0.9, 0.99
"""The share of the way to the boundary that a step takes: after a short step, and a full one."""


@dataclass(slots=True)
class Iterate:
    """`spectrum` is the diagonal of Λ."""

    y: Matrix
    W: Scaling
    spectrum: Matrix
    primal: float
    dual: float
    gap: float
    primal_feasible: bool
    dual_feasible: bool
    layout: "_Layout"
    system: "_LeastSquares"

    def box(self, frame: Frame) -> float:
        """How fast the optimum falls with the radius's logarithm."""
        every = frame.multipliers(self.W, self.spectrum[: self.layout.lines])
        m = len(self.y)
        return float(np.abs(every[-2 * m : -m] - every[-m:]).sum())

    def z(self, frame: Frame) -> list[arb]:
        return self._dual(frame, self.spectrum[self.layout.left] * self.layout.diagonal)

    def polished(self, frame: Frame, z: list[arb]) -> list[arb]:
        """With its residual refined away, since the radius multiplies that."""
        for _ in range(REFINEMENTS):
            residual, cost = frame.residual(z)
            if not cost > self.gap / 10:
                break
            _, change = self.system.step(0 * self.layout.scale, self.system.whitened(residual))
            mended = self._dual(frame, -change)
            with working_precision(frame.bits):
                z = [(entry + more).mid() for entry, more in zip(z, mended, strict=True)]
        return z

    def _dual(self, frame: Frame, scaled: Matrix) -> list[arb]:
        return frame.dual(self.W, scaled[: self.layout.lines], self.layout.blocks(scaled))


class _Layout:
    """The inequalities and then the symmetric blocks, as one vector that keeps inner products.

    An entry of it lies in row `left` and column `right` of the whole matrix.
    """

    def __init__(self, lines: int, shapes: tuple[tuple[int, int], ...]) -> None:
        left = [np.arange(lines)]
        right = [np.arange(lines)]
        first = lines
        start = lines
        self.lines, self.places, self.triangles, self.spans = lines, [], [], []
        for k, n in shapes:
            i, j = np.triu_indices(n)
            block = np.arange(k)[:, None]
            left.append((first + n * block + i).ravel())
            right.append((first + n * block + j).ravel())
            self.places.append((start + len(i) * block + square_order(n)).reshape(k, n, n))
            self.triangles.append((n * n * block + n * i + j).ravel())
            self.spans.append(slice(start, start + k * len(i)))
            first, start = first + k * n, start + k * len(i)
        self.left, self.right = np.concatenate(left), np.concatenate(right)
        self.diagonal = np.where(self.left == self.right, 1.0, 0.0)
        self.scale = np.where(self.diagonal, 1.0, np.sqrt(2))
        self._unscale = 1 / self.scale

    def vector(self, lines: Matrix, blocks: list[Stack]) -> Matrix:
        parts = (M.take(triangle) for M, triangle in zip(blocks, self.triangles, strict=True))
        return np.concatenate([lines, *parts]) * self.scale

    def blocks(self, vector: Matrix) -> list[Stack]:
        plain = vector * self._unscale
        return [plain.take(place, -1) for place in self.places]

    def scaled_data(self, frame: Frame, W: Scaling) -> Matrix:
        """A column for the constant term, and one for each variable."""
        width = len(frame.objective)
        data = np.empty((len(self.scale), width))
        np.multiply(frame.lines, W.lines[:, None], out=data[: self.lines])
        for G, w, triangle, span in zip(
            frame.stacks, W.stacks, self.triangles, self.spans, strict=True
        ):
            half = (w @ G.reshape(*w.shape[:2], -1)).reshape(G.shape)
            (w[:, None] @ half).reshape(-1, width).take(triangle, 0, data[span], "clip")
        data[self.lines :] *= self.scale[self.lines :, None]
        return data

    def extremes(self, direction: Matrix) -> list[float]:
        """Its least and its largest eigenvalue."""
        parts = (np.linalg.eigvalsh(M).ravel() for M in self.blocks(direction))
        spectrum = np.concatenate([direction[: self.lines], *parts])
        return [float(np.minimum.reduce(spectrum)), float(np.maximum.reduce(spectrum))]

    def least(self, directions: Matrix) -> list[float]:
        """The least eigenvalue of each."""
        parts = (np.linalg.eigvalsh(M)[..., 0] for M in self.blocks(directions))
        spectra = np.concatenate([directions[:, : self.lines], *parts], axis=1)
        return list(np.minimum.reduce(spectra, axis=1).tolist())


_layout = lru_cache(maxsize=8)(_Layout)


class _LeastSquares:
    """G = Q R, for G with a column for each variable. Q is kept only as reflections, if at all."""

    def __init__(self, G: Matrix, is_hard: bool) -> None:
        """Once G `is_hard`, it stays so until the frame moves."""
        self.G, self.reflections = G, None
        if not is_hard:
            gram = G.T @ G
            self.R, failed = lapack.dpotrf(gram)
            is_hard = failed or lapack.dtrcon(self.R / np.sqrt(gram.diagonal()))[0] < GRAM_RCOND
        if is_hard:
            V, T, _ = lapack.dgeqrt(min(G.shape[1], 32 + G.shape[1] // 25), G)
            self.reflections = (V, T)
            self.R = np.asfortranarray(np.triu(V[: G.shape[1]]))

    def whitened(self, residual: Matrix) -> Matrix:
        return lapack.dtrtrs(self.R, residual, 0, 1)[0]

    def step(self, v: Matrix, whitened: Matrix) -> tuple[Matrix, Matrix]:
        """Δy and G Δy, such that Gᵀ (v − G Δy) is the residual."""
        if self.reflections is None:
            dy = lapack.dtrtrs(self.R, self.whitened(v @ self.G) - whitened)[0]
            return dy, self.G @ dy
        along = lapack.dgemqrt(*self.reflections, v[:, None], trans="T")[0]
        m = len(whitened)
        along[:m, 0] -= whitened
        along[m:] = 0
        dy = lapack.dtrtrs(self.R, along[:m, 0])[0]
        return dy, lapack.dgemqrt(*self.reflections, along)[0][:, 0]

    def axes(self) -> Matrix:
        return lapack.dtrtri(self.R)[0]


def iterates(frame: Frame, size: float) -> Iterator[Iterate]:
    """For ever, or until `LinAlgError`. It starts as if the entries of x were about `size`."""
    layout = _layout(len(frame.lines), tuple(G.shape[:2] for G in frame.stacks))
    y = np.zeros(len(frame.objective) - 1)
    W, spectrum = _start(frame, size)
    lines = layout.lines
    expected: tuple[Matrix | float, Matrix] | None = None
    is_hard = False
    while True:
        data = layout.scaled_data(frame, W)
        cost = frame.objective[1:]
        G, left, right = data[:, 1:], spectrum[layout.left], spectrum[layout.right]
        centre, unit = left * layout.diagonal, 1 / np.sqrt(left * right)
        primal_residual, dual_residual = data[:, 0] + G @ y - centre, cost - centre @ G
        system = _LeastSquares(G, is_hard)
        least = float(np.minimum.reduce(spectrum))
        is_hard = system.reflections is not None
        whitened = system.whitened(dual_residual)
        gap = float(spectrum.dot(spectrum))
        outside = _length(primal_residual * unit)
        dual_outside = _length(whitened)
        noise = 0.0
        if expected:
            noise = _length((primal_residual - expected[0]) * unit)
            noise = max(noise, _length(system.whitened(dual_residual - expected[1])) / least)
        if not (math.isfinite(noise + gap + dual_outside) and least > 0):
            raise np.linalg.LinAlgError("the iteration has overflowed")
        primal, dual = frame.objective[0] + cost.dot(y), frame.objective[0] - centre @ data[:, 0]
        feasible = outside < 0.9, dual_outside < least
        yield Iterate(y, W, spectrum, primal, dual, gap, *feasible, layout, system)
        if noise > NOISE:
            frame.move(y, system.axes(), W, least)
            W = Scaling(np.ones(lines), [np.eye(w.shape[-1]) + 0 * w for w in W.stacks])
            y, expected, is_hard = 0 * y, None, False
            continue

        dS = system.step(-centre - primal_residual, whitened)[1] + primal_residual
        dZ = -centre - dS
        lowest, highest = layout.extremes(dS * unit)  # dZ's are −1 less these
        alpha, beta = 1 / max(-lowest, 1.0), 1 / max(1 + highest, 1.0)
        reached = float((centre + alpha * dS).dot(centre + beta * dZ)) / gap
        sigma = min(max(reached, 0.0), 1.0) ** max(1.0, 3 * min(alpha, beta) ** 2)
        if outside > 1:
            sigma = max(sigma, min(outside / JAMMED, 1.0) ** 2)
        elif dual_outside > least:
            sigma = max(sigma, DUAL_WAIT)
        products = [S @ Z for S, Z in layout.blocks(np.array([dS, dZ]))]
        second = layout.vector(2 * (dS * dZ)[:lines], [P + P.mT for P in products]) / (left + right)
        target = sigma * gap / len(spectrum) / left * layout.diagonal - centre - second

        dy, change = system.step(target - primal_residual, whitened)
        dS = change + primal_residual
        steps = np.array([dS, target - dS])
        share = TO_BOUNDARY[0] + (TO_BOUNDARY[1] - TO_BOUNDARY[0]) * min(alpha, beta)
        alpha, beta = (share / max(-value, share) for value in layout.least(steps * unit))
        y = y + alpha * dy
        further, spectrum = _rescaling(layout, centre + steps * [[alpha], [beta]])
        W = Scaling(further.lines * W.lines, list(map(np.matmul, further.stacks, W.stacks)))
        remaining = 0.0 if alpha == 1 else _scaled(layout, further, (1 - alpha) * primal_residual)
        expected = remaining, (1 - beta) * dual_residual


def _start(frame: Frame, size: float) -> tuple[Scaling, Matrix]:
    """A diagonal S that is as large as the data make it, and the Z that is centred with it."""
    root = math.sqrt(DUAL_START * size * np.abs(frame.objective).sum() or 1.0)
    lines = np.abs(frame.lines[:, 0]) + size * np.abs(frame.lines[:, 1:]).max(1)
    sizes = map(np.abs, frame.stacks)
    rows = [G[..., 0].sum(-1) + size * G[..., 1:].max(-1).sum(-1) for G in sizes]
    stacks = [np.sqrt(root / row)[..., None] * np.eye(row.shape[1]) for row in rows]
    return Scaling(root / lines, stacks), np.full(len(lines) + sum(row.size for row in rows), root)


def _length(vector: Matrix) -> float:
    return math.sqrt(vector.dot(vector))


def _scaled(layout: _Layout, W: Scaling, vector: Matrix) -> Matrix:
    blocks = [w @ M @ w.mT for w, M in zip(W.stacks, layout.blocks(vector), strict=True)]
    return layout.vector(W.lines * vector[: layout.lines], blocks)


def _rescaling(layout: _Layout, pair: Matrix) -> tuple[Scaling, Matrix]:
    """The W and Λ of S = pair[0] and Z = pair[1], which are both near a multiple of I."""
    s, z = pair[:, : layout.lines]
    stacks, squares = [], [s * z]
    for S, Z in layout.blocks(pair):
        values, turned = np.empty(S.shape[:2]), np.empty(S.shape)
        for k in range(len(S)):  # with Z = L Lᵀ and Lᵀ S L = U Λ² Uᵀ, LAPACK gives Λ² and L U
            values[k], turned.mT[k], failed = lapack.dsygv(S[k].T, Z[k].T, 3)
            if failed:
                raise np.linalg.LinAlgError("a step has left the cone")
        stacks.append(values[..., None] ** -0.25 * turned)
        squares.append(values.ravel())
    return Scaling(np.sqrt(z / s), stacks), np.sqrt(np.concatenate(squares))
