"""A system in the basis of its eigenvectors, and what rounding there does to its response."""

import math

import numpy as np
from scipy.linalg import lapack

from hinfbench.references.norms.partial_fractions import FAR, PartialFractions
from hinfbench.references.norms.schur_response import (
    EPS,
    SAFE_MARGIN,
    Matrices,
    largest_gain,
    scaled_matrices,
    size,
)
from hinfbench.systems import Matrix
from hinfbench.systems.algebra import scales_to_balance
from hinfbench.systems.eigenvalues import is_in_range, workspace


class Eigenbasis:
    """A = V Λ W for the balanced system, with W = V⁻¹. Raises `LinAlgError` if there is none.

    LAPACK gives a complex pair of eigenvectors as its real and its imaginary part, in two columns
    of P. With the permutation Π that swaps those, V = P(I + iΠ) and W = (I − iΠ)P⁻¹/2, so all
    work of the order n³ stays real. At twenty states a call to NumPy costs more than a loop over
    the modes, so what is one number for each mode is kept in lists.

    `h` is the period, or 0, and `magnitudes` is as for `SchurResponse`. `response` and
    `poles` are the continuous image's.
    """

    def __init__(self, matrices: Matrices, h: float, magnitudes: Matrices | None) -> None:
        t, self.h = scales_to_balance(*matrices[:3]), h
        A, B, C, D = self.matrices = scaled_matrices(matrices, t)
        terms = scaled_matrices(magnitudes, t) if magnitudes else self.matrices
        self.sizes = [size(M) for M in terms]
        if not (math.isfinite(sum(self.sizes)) and is_in_range(self.sizes[0])):
            raise np.linalg.LinAlgError("the system is too near the ends of the doubles")
        self._modes, self._P, self._inverse = _real_eigenvectors(A)
        self._partners = [_partner(k, mode) for k, mode in enumerate(self._modes)]
        p, m = D.shape
        rows = np.concatenate((self._P.T.dot(C.T), self._inverse.dot(B), self._inverse), 1)
        self._weigh(np.add.reduceat(rows * rows, (0, p, p + m), 1).tolist())
        mixed = self._mixed(rows[:, : p + m])
        self._shown, self._reached = mixed[:, :p], mixed[:, p:].conj()  # (CV)ᵀ and 2WB
        residues = (self._shown[:, :, None] * self._reached[:, None]).reshape(len(A), -1)
        if self.h:
            inverses = [1 / (1 + z or math.nan) for z in self._modes]
            pairs = zip(self._modes, inverses, strict=True)
            self.poles = [2 / self.h * (z - 1) * inverse for z, inverse in pairs]
            column = np.array(inverses)
            D = D - 0.5 * column.dot(residues).real.reshape(p, m)
            residues *= (column * column * (2 / self.h))[:, None]
        else:
            self.poles = self._modes
            residues *= 0.5
        self.response = PartialFractions(np.array(self.poles), residues, D)

    def _mixed(self, M: Matrix) -> Matrix:
        """(I + iΠ)M."""
        return M + 1j * M.take(self._partners, 0)

    def _weigh(self, squares: list[list[float]]) -> None:
        """For each mode: its depth in the stable region, and the squares of its condition and of
        its lengths in the left and the right factor of the response's error."""
        self._weights: list[tuple[float, float, float, float]] = []
        for z, (c, b, w), partner in zip(self._modes, squares, self._partners, strict=True):
            if z.imag:
                other = squares[partner]
                c, b, w = c + other[0], (b + other[1]) / 4, (w + other[2]) / 4
            self._weights.append((1 - abs(z) if self.h else -z.real, w, c * w, b))
        self._input_length = math.sqrt(sum([weight[3] for weight in self._weights]))

    def is_stable(self) -> bool | None:
        """None if rounding could move a pole by much of its way to the boundary."""
        reach = EPS * self.sizes[0] / SAFE_MARGIN
        if not all(reach * math.sqrt(w) < abs(depth) for depth, w, _, _ in self._weights):
            return None
        return min(self._weights)[0] > 0

    def doubt(self) -> float:
        """To first order, the most that the errors in V, Λ and W change the gain anywhere."""
        left = right = 0.0
        for depth, _, show, reach in self._weights:
            left += show / depth / depth
            right += reach / depth / depth
        return self._doubt(math.sqrt(left), math.sqrt(right))

    def doubt_at(self, frequencies: list[float]) -> float:
        """The same at these frequencies alone, which is less where several poles are near the
        boundary."""
        offsets = self._points(np.array(frequencies))[:, None] - np.array(self._modes)
        factors = np.sqrt((np.abs(offsets) ** -2).dot(np.array(self._weights)[:, 2:]))
        doubts = [self._doubt(left, right) for left, right in factors.tolist()]
        return math.nan if math.isnan(sum(doubts)) else max(doubts)

    def _doubt(self, left: float, right: float) -> float:
        a, b, c, d = self.sizes
        b += self._input_length
        return EPS * ((a * right + b) * left + c * right + d)

    def _points(self, frequencies: Matrix) -> Matrix:
        """s or z."""
        s = 1j * frequencies
        return (2 + s * self.h) / (2 - s * self.h) if self.h else s

    def refined(self, frequency: float) -> float:
        """With X ≈ RB and Y ≈ CR for the resolvent R, G = D + CX + Y(B − R⁻¹X) to second order."""
        A, B, C, D = (M.astype(np.longdouble) for M in self.matrices)
        point = self._points(np.array([min(frequency, FAR)], dtype=np.longdouble))[0]
        halves = 0.5 / (complex(point) - np.array(self._modes))[:, None]
        X = (self._P @ self._mixed(halves * self._reached)).astype(np.clongdouble)
        residual = self._inverse @ (B - point * X + A @ X.real + 1j * (A @ X.imag)).astype(complex)
        correction = (self._shown * halves).T @ self._mixed(residual.conj()).conj()
        return largest_gain((D + C @ X + correction).astype(complex))


def _partner(place: int, mode: complex) -> int:
    """The place of its conjugate. LAPACK lists the one above the real axis first."""
    if mode.imag > 0:
        return place + 1
    return place - 1 if mode.imag < 0 else place


def _real_eigenvectors(A: Matrix) -> tuple[list[complex], Matrix, Matrix]:
    """Λ, P and P⁻¹."""
    real, imaginary, _, P, failed = lapack.dgeev(A, 0, 1, workspace(A))
    factors, pivots, singular = lapack.dgetrf(P)
    if failed or singular:
        raise np.linalg.LinAlgError("the eigenvectors are not independent")
    inverse = lapack.dgetri(factors, pivots, 64 * len(A), 1)[0]
    return list(map(complex, real.tolist(), imaginary.tolist())), P, inverse
