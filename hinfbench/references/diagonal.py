"""The quick way to the H∞ norm, for a system whose eigenvectors are well conditioned.

One eigenvalue problem gives partial fractions, on which the peak is found by local search, as
Benner and Mitchell (2018) advise. A level set or a subdivision of the axis then only confirms it.
Wherever rounding could matter, there is no answer, and the caller takes the slow way.
"""

import math

import numpy as np
from scipy.linalg import lapack

from hinfbench.references.floating import EPS, SAFE_MARGIN, crossings, largest
from hinfbench.references.fractions import Fractions, Subdivision
from hinfbench.references.level_set import LEVEL, between
from hinfbench.systems import Matrix, StateSpace, balancing_scales, to_continuous

LEVEL_SET_STATES = 40
"""Up to this order, an eigenvalue problem of twice the order is quicker than subdividing."""

MOST_CHANNELS = 400
"""Inputs times outputs. Beyond this the residues would outgrow the system."""

REFINABLE = 1e-7
"""A gain with this error is mended by one residual in extended precision, where there is that."""

EXTENDED = float(np.finfo(np.longdouble).eps) / EPS

Found = tuple[float, float, float]
"""The gain, its frequency on the continuous image, and its estimated relative error."""


@np.errstate(all="ignore")
def quick_peak(system: StateSpace, magnitudes: StateSpace | None, accuracy: float) -> Found | None:
    """`magnitudes` is as for `Floating`. The gain of an unstable system is infinite."""
    if not (system.states and 0 < system.D.size <= MOST_CHANNELS):
        return None
    try:
        return _Diagonal(system, magnitudes).peak(accuracy)
    except np.linalg.LinAlgError:
        return None


class _Diagonal:
    """A = V Λ W for the balanced system, with W = V⁻¹ and unit columns in V."""

    def __init__(self, system: StateSpace, magnitudes: StateSpace | None) -> None:
        t, self.h = balancing_scales(system), float(system.dt)
        A, B, C, D = self.matrices = _scaled(system, t)
        self.is_exact = magnitudes is None
        terms = _scaled(magnitudes, t) if magnitudes else self.matrices
        self.sizes = [float(np.abs(M).sum(axis=0).max()) for M in terms]
        self.modes, self.V, self.W = _eigenvectors(A)
        self.B, self.C = self.W @ B, C @ self.V
        self.conditions = np.linalg.norm(self.W, axis=1)
        poles, left, right = self.modes, self.C, self.B
        if self.h:
            mean = (1 + self.modes) / 2
            poles, left = (self.modes - 1) / (self.h * mean), self.C / mean
            D, right = D - (left @ self.B).real / 2, self.B / (self.h * mean[:, None])
        residues = (left.T[:, :, None] * right[:, None, :]).reshape(len(A), -1)
        self.response = Fractions(poles, residues, D)

    def peak(self, accuracy: float) -> Found | None:
        depths = 1 - np.abs(self.modes) if self.h else -self.modes.real
        if not (EPS * self.sizes[0] * self.conditions < SAFE_MARGIN * np.abs(depths)).all():
            return None
        if depths.min() < 0:
            return math.inf, math.nan, 0.0
        upper = self.response.poles[self.response.poles.imag >= 0]
        guesses = np.append(0.0, np.where(upper.imag > -upper.real, upper.imag, np.abs(upper)))
        gain, frequency = self._highest(guesses)
        if (at_infinity := largest(self.response.D)) > gain * (1 + 1e-15):
            gain, frequency = at_infinity, math.inf
        if not 1e-100 < gain < 1e100:  # its square must not leave the doubles
            return None
        gain, frequency = self.response.climb(gain, frequency)
        doubt = self._doubt(np.append(guesses, [frequency, 1e150])) / gain
        if doubt <= accuracy:
            found = self._subdivided(gain, frequency) if len(depths) > LEVEL_SET_STATES else None
            gain, frequency = found or self._by_level_sets(gain, frequency)
            return gain, frequency, doubt
        if self.is_exact and doubt <= REFINABLE and doubt * EXTENDED <= accuracy:
            if found := self._subdivided(gain, frequency, 4 * doubt):
                return self._refined(found[1]), found[1], doubt * EXTENDED
        return None

    def _highest(self, frequencies: Matrix) -> tuple[float, float]:
        gains = self.response.gains(frequencies)
        return float(gains.max()), float(frequencies[gains.argmax()])

    def _points(self, frequencies: Matrix) -> Matrix:
        """s or z."""
        s = 1j * frequencies
        return (2 + s * self.h) / (2 - s * self.h) if self.h else s

    def _doubt(self, frequencies: Matrix) -> float:
        """To first order, the most that the errors in V, Λ and W change the gain at these."""
        squares = np.abs(self._points(frequencies)[:, None] - self.modes) ** -2
        reach = (np.abs(self.B) ** 2).sum(axis=1)
        show = (np.abs(self.C) ** 2).sum(axis=0) * self.conditions**2
        left, right = np.sqrt(squares @ show), np.sqrt(squares @ reach)
        a, b, c, d = self.sizes
        b += math.sqrt(reach.sum())
        return EPS * float((a * left * right + left * b + c * right).max() + d)

    def _by_level_sets(self, gain: float, frequency: float) -> tuple[float, float]:
        image = self.matrices
        if self.h:
            image = to_continuous(StateSpace(*image, self.h)).matrices
        for _ in range(100):
            edges = np.unique(crossings(image, gain * LEVEL))
            if not edges.size or (found := self._highest(between(edges)))[0] <= gain * LEVEL:
                return gain, frequency
            gain, frequency = self.response.climb(*found)
        raise np.linalg.LinAlgError("the level sets do not settle")

    def _subdivided(
        self, gain: float, frequency: float, margin: float = 0.0
    ) -> tuple[float, float] | None:
        """None if a second peak comes within the margin, for rounding may hide which is higher."""
        poles = self.response.poles
        search = Subdivision(self.response, gain, frequency, margin, 1000 + 20 * len(poles))
        if (close := search.run()) is None:
            return None
        peak = search.frequency
        if math.isinf(peak):
            peak, close, poles = 0.0, 1 / close, 1 / poles
        hill = 30 * math.sqrt(margin) * np.abs(1j * peak - poles).min()
        if margin and (np.abs(close - peak) > hill).any():
            return None
        return float(search.gain), float(search.frequency)

    def _refined(self, frequency: float) -> float:
        """With X ≈ RB and Y ≈ CR for the resolvent R, G = D + CX + Y(B − R⁻¹X) to second order."""
        A, B, C, D = (M.astype(np.longdouble) for M in self.matrices)
        point = self._points(np.array([min(frequency, 1e150)], dtype=np.longdouble))[0]
        inverse = 1 / (complex(point) - self.modes)
        X = (self.V @ (inverse[:, None] * self.B)).astype(np.clongdouble)
        residual = B - point * X + A @ X.real + 1j * (A @ X.imag)
        correction = self.C * inverse @ (self.W @ residual.astype(complex))
        return largest((D + C @ X + correction).astype(complex))


def _scaled(system: StateSpace, t: Matrix) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    return system.A * t / t[:, None], system.B / t[:, None], system.C * t, system.D


def _eigenvectors(A: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Λ, V and V⁻¹. Inverting LAPACK's real pairs of columns costs a quarter of inverting V."""
    real, imaginary, _, pairs, failed = lapack.dgeev(A, compute_vl=0, lwork=70 * len(A) + 4200)
    factors, pivots, singular = lapack.dgetrf(pairs)
    if failed or singular:
        raise np.linalg.LinAlgError("the eigenvectors are not independent")
    inverse = lapack.dgetri(factors, pivots, lwork=64 * len(A))[0]
    V, W, i = pairs.astype(complex), inverse.astype(complex), np.flatnonzero(imaginary > 0)
    V[:, i] += 1j * pairs[:, i + 1]
    W[i] = (inverse[i] - 1j * inverse[i + 1]) / 2
    V[:, i + 1], W[i + 1] = V[:, i].conj(), W[i].conj()
    return real + 1j * imaginary, V, W
