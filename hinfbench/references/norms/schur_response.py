"""A system's frequency response in double precision, with an estimate of its rounding error."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.linalg.lapack import dlange, dposv, zgesvd, ztrtrs

from hinfbench.systems import DeltaSystem, Matrix, StateSpace, balancing_scales, to_continuous
from hinfbench.systems.eigenvalues import eigenvalues

EPS = float(np.finfo(float).eps)
Sizes = tuple[float, ...]
Matrices = tuple[Matrix, ...]

SAFE_MARGIN = 1e-4
"""Stability is clear if rounding moves no pole by this share of its way to the boundary."""


def size(M: NDArray[np.inexact]) -> float:
    """The 1-norm."""
    if M.size and M.dtype == float:
        return float(dlange("I", M.T))  # one call in place of three, which counts at small orders
    return float(np.abs(M).sum(axis=0).max(initial=0))


def largest_gain(M: NDArray[np.inexact]) -> float:
    if min(M.shape) == 1:
        return float(linalg.norm(M.ravel(), check_finite=False))
    if not np.isfinite(M).all():
        return math.inf
    return float(zgesvd(M, compute_uv=0)[1][0])  # NumPy's wrapper would cost twice the SVD


def scaled_matrices(matrices: Matrices, t: Matrix) -> Matrices:
    """The matrices of `with_scaled_states`, without the cost of building a model."""
    if t.tolist() == [1.0] * len(t):
        return matrices
    (A, B, C, D), column = matrices, t[:, None]
    return A * (t / column), B / column, C * t, D


def _complex_schur(A: Matrix) -> tuple[Matrix, Matrix]:
    """From the real form, turning all 2 × 2 blocks at once: SciPy's loop costs as much as QR."""
    T, U = (M.astype(complex) for M in linalg.schur(A))
    i = np.flatnonzero(T.diagonal(-1))
    j = i + 1
    # LAPACK leaves each block as [a b; c a] with bc < 0, so (i√|bc|, c) is an eigenvector.
    x = 1j * np.sqrt(np.abs(T[i, j])) * np.sqrt(np.abs(T[j, i]))
    y = T[j, i]
    x, y = np.array([x, y]) / np.hypot(np.abs(x), np.abs(y))
    for M, p in ((T, x), (U, x), (T.T, x.conj())):
        M[:, i], M[:, j] = M[:, i] * p + M[:, j] * y, M[:, j] * p.conj() - M[:, i] * y
    return np.triu(T), U


class SchurResponse:
    """The balanced continuous-time image of a system, in Schur form.

    `magnitudes` bounds the terms that were summed to give each entry, where the system is itself
    the result of a computation. Raises LinAlgError for a pole at z = −1.
    """

    def __init__(
        self, system: StateSpace | DeltaSystem, magnitudes: Matrices | None = None
    ) -> None:
        t = balancing_scales(system)

        self.delta = isinstance(system, DeltaSystem)
        self.h = system.time_step
        A, B, C, D = self.matrices = scaled_matrices(system.matrices, t)
        self.sizes = tuple(map(size, scaled_matrices(magnitudes or system.matrices, t)))
        balanced = (DeltaSystem if self.delta else StateSpace)(A, B, C, D, self.h)
        self.image = (to_continuous(balanced) if self.h else balanced).matrices
        T, U = _complex_schur(self.image[0]) if len(A) else (A + 0j, A)
        self.eigenvalues = T.diagonal().copy()
        self._shifted = np.asfortranarray(-T)
        self._diagonal = np.einsum("ii->i", self._shifted)  # a view
        self._B = np.asfortranarray(U.conj().T @ self.image[1])
        self._C = self.image[2] @ U

    @property
    def poles(self) -> Matrix | None:
        """None unless all lie left of the imaginary axis by more than a rounding error."""
        margin = 4 * EPS * size(self.image[0])
        return self.eigenvalues if (self.eigenvalues.real < -margin).all() else None

    def gain(self, frequency: float) -> float:
        D = self.image[3]
        if math.isinf(frequency) or not self.eigenvalues.size:
            return largest_gain(D)
        self._diagonal[:] = 1j * frequency - self.eigenvalues
        return largest_gain(self._C @ ztrtrs(self._shifted, self._B)[0] + D)

    def crossings(self, gamma: float) -> Matrix:
        return np.array(crossings(self.image, gamma))

    def doubt(self, frequency: float) -> tuple[float, float]:
        """First-order estimates of what rounding does at this frequency.

        The first is the error in the gain. The second reaches 1 where a pole could cross the
        stability boundary.
        """
        estimates = []
        if self.h and math.isfinite(frequency):
            estimates.append(_doubt(self.image, tuple(map(size, self.image)), 1j * frequency))
        if self.h:
            angle = 2 * math.atan(frequency * self.h / 2)
            step = complex(-2 * math.sin(angle / 2) ** 2, math.sin(angle))
            point = step / self.h if self.delta else 1 + step
            estimates.append(_doubt(self.matrices, self.sizes, point))
        elif math.isfinite(frequency):
            estimates.append(_doubt(self.matrices, self.sizes, 1j * frequency))
        else:
            estimates.append((EPS * self.sizes[3], 0.0))
        return max(e[0] for e in estimates), max(e[1] for e in estimates)

    def critical_frequencies(self) -> list[float]:
        """Where the poles come closest to the boundary, and its two ends."""
        upper = self.eigenvalues[self.eigenvalues.imag > 0]
        nearest = upper[np.argsort(np.abs(upper.real) / np.abs(upper))[:3]]
        return [0.0, math.inf, *nearest.imag]


def crossings(matrices: Matrices, gamma: float, is_graded: bool = True) -> list[float]:
    """Every frequency at which a singular value may equal γ, and some more.

    Rounding moves imaginary eigenvalues of the Hamiltonian off the axis, so the net is wide;
    the caller tells true crossings from false ones by the gain between them.

    The QR iteration ends sooner on a matrix whose diagonal is far from zero. That costs a
    rounding error of the size of A, which only the small eigenvalues of a graded matrix mind.
    """
    A, B, C, D = matrices
    p, m = D.shape
    n = len(A)
    a, b, c, d = map(size, matrices)
    ratio = math.sqrt(c / b) if b and c else 1.0
    shift = 0.0
    B, C = B * (ratio / math.sqrt(gamma)), C * (1 / ratio / math.sqrt(gamma))
    if d * math.sqrt(m) < 0.99 * gamma or largest_gain(D) < (1 - 1e-4) * gamma:
        H = _hamiltonian(A, B, C, D / gamma if d else None)
        if not is_graded:
            shift = a
            H.flat[:: 2 * n + 1] += shift
        roots = eigenvalues(H.T)
        real, imaginary = roots.real, roots.imag
    else:  # eliminating a nearly singular corner would swamp the small eigenvalues
        # In this unit of time the states' part is as large as the corner.
        root = math.ldexp(1.0, math.frexp(a)[1] // 2)
        A, B, C, D = A / root / root, B / root, C / root, D / gamma
        M = np.block(
            [
                [A, 0 * A, B, 0 * C.T],
                [0 * A, -A.T, 0 * B, -C.T],
                [0 * B.T, B.T, -np.eye(m), D.T],
                [C, 0 * C, D, -np.eye(p)],
            ]
        )
        with np.errstate(all="ignore"):
            roots = linalg.eigvals(M, np.diag(np.arange(len(M)) < 2 * n) * 1.0)
            roots = roots[np.isfinite(roots)]
            real, imaginary = roots.real * root * root, roots.imag * root * root
    pairs = zip(real.tolist(), imaginary.tolist(), strict=True)
    net = 1e-7 * a
    return [abs(y) for x, y in pairs if abs(x - shift) <= 1e-2 * y + net]


def _hamiltonian(A: Matrix, B: Matrix, C: Matrix, D: Matrix | None) -> Matrix:
    """At the level 1: x′ = Ax + Bu and λ′ = −Aᵀλ − Cᵀy, where y = Cx + Du and u = Bᵀλ + Dᵀy.

    None stands for D = 0.
    """
    n, m, p = len(A), B.shape[1], len(C)
    signals = np.zeros((m + p, 2 * n), order="F")
    signals[:m, n:], signals[m:, :n] = B.T, C
    if D is not None:
        coupling = np.zeros((m + p, m + p), order="F")
        coupling.flat[:: m + p + 1], coupling[m:, :m] = 1, -D
        signals = dposv(coupling, signals, 1, 1, 1)[1]
    H = np.concatenate((B.dot(signals[:m]), (-C.T).dot(signals[m:])))
    H[:n, :n] += A
    H[n:, n:] -= A.T
    return H


def _doubt(matrices: Matrices, sizes: Sizes, point: complex) -> tuple[float, float]:
    (A, B, C, _), (a, b, c, d) = matrices, sizes
    try:
        R = np.linalg.inv(point * np.eye(len(A)) - A)
    except np.linalg.LinAlgError:
        return math.inf, math.inf
    with np.errstate(all="ignore"):
        left, right = size(C @ R), size(R @ B)
        estimate = EPS * (a * left * right + left * b + c * right + d), EPS * a * size(R)
    return estimate if np.isfinite(estimate).all() else (math.inf, math.inf)
