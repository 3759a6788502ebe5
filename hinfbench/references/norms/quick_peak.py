"""The quick way to the H∞ norm, for a system whose eigenvectors are well conditioned.

One eigenvalue problem gives partial fractions, on which the peak is found by local search, as
Benner and Mitchell (2018) advise. A level set or a subdivision of the axis then only confirms it.
Wherever rounding could matter, there is no answer, and the caller takes the slow way.
"""

import math

import numpy as np

from hinfbench.references.norms.eigenbasis import Eigenbasis
from hinfbench.references.norms.level_set import LEVEL, between
from hinfbench.references.norms.partial_fractions import FAR, AxisSubdivision, PartialFractions
from hinfbench.references.norms.schur_response import EPS, Matrices, crossings
from hinfbench.systems.algebra import continuous_matrices

LEVEL_SET_STATES = 40
"""Up to this order, an eigenvalue problem of twice the order is quicker than subdividing."""

LEVEL_SET_LOOP_STATES = 120
"""The same for a closed loop, whose gain a good controller makes flat, and slow to subdivide."""

MOST_CHANNELS = 400
"""Inputs times outputs. Beyond this the residues would outgrow the system."""

REFINABLE = 1e-7
"""A gain with this error is mended by one residual in extended precision, where there is that."""

TOUCHING = 2e-6
"""Between crossings within this share of the distance to a pole, the gain rises by less than the
level does above the peak."""

EXTENDED = float(np.finfo(np.longdouble).eps) / EPS

Place = tuple[float, float]
Found = tuple[float, float, float]
"""The gain, its frequency on the continuous image, and its estimated relative error."""


@np.errstate(all="ignore")
def quick_peak(
    matrices: Matrices, h: float, magnitudes: Matrices | None, accuracy: float
) -> Found | None:
    """The arguments are those of `Eigenbasis`. The gain of an unstable system is infinite."""
    if not (matrices[0].size and 0 < matrices[3].size <= MOST_CHANNELS):
        return None
    try:
        return _Search(Eigenbasis(matrices, h, magnitudes), magnitudes is None).peak(accuracy)
    except (np.linalg.LinAlgError, ArithmeticError):
        return None


class _Search:
    """`is_exact` says that the system's entries hold no rounding errors of their own."""

    def __init__(self, basis: Eigenbasis, is_exact: bool) -> None:
        self.basis, self.response, self.is_exact = basis, basis.response, is_exact

    def peak(self, accuracy: float) -> Found | None:
        basis = self.basis
        if not (is_stable := basis.is_stable()):
            return None if is_stable is None else (math.inf, math.nan, 0.0)
        guesses = [p.imag if p.imag > -p.real else abs(p) for p in basis.poles if p.imag >= 0]
        guesses = [0.0, *guesses, FAR]
        gain, frequency = self.response.highest(guesses)
        if not 1e-100 < gain < 1e100:  # its square must not leave the doubles
            return None
        if frequency == FAR:
            frequency = math.inf
        elif frequency:  # the gain is level at both ends of the axis
            gain, frequency = self.response.climb(gain, frequency)
        if not (doubt := basis.doubt() / gain) <= accuracy:
            doubt = basis.doubt_at([*guesses, min(frequency, FAR)]) / gain
        if doubt <= accuracy:
            found = self._confirmed(gain, frequency, 0.0)
            return None if found is None else (*found, doubt)
        if not (self.is_exact and doubt <= REFINABLE and doubt * EXTENDED <= accuracy):
            return None
        found = self._confirmed(gain, frequency, 4 * doubt)
        if found is None:
            return None
        return basis.refined(found[1]), found[1], doubt * EXTENDED

    def _confirmed(self, gain: float, frequency: float, margin: float) -> Place | None:
        """None if a second peak comes within the margin, for rounding may hide which is higher."""
        limit = LEVEL_SET_STATES if self.is_exact else LEVEL_SET_LOOP_STATES
        if len(self.basis.poles) > limit and (found := self._subdivided(gain, frequency, margin)):
            return found
        return self._by_level_sets(gain, frequency, margin)

    def _by_level_sets(self, gain: float, frequency: float, margin: float) -> Place | None:
        for _ in range(100):
            level = gain * (LEVEL - margin)
            if margin and math.isinf(frequency):
                return self._subdivided(gain, frequency, margin)
            crossed = self._crossings(level, math.isinf(frequency))
            if margin:
                hill = _hill(self.response, frequency, margin)
                if sum(abs(at - frequency) <= hill for at in crossed) > 2:
                    return None  # the hill may have two tops
                edges = [abs(frequency - hill), frequency + hill]
                points = between(sorted(crossed + edges))
                points = [point for point in points if abs(point - frequency) > hill] + edges
            elif self._only_touch(crossed, frequency):
                return gain, frequency
            else:
                points = between(sorted(crossed))
            if (rival := self.response.highest(points, level))[0] <= level:
                return gain, frequency
            if (rival := self.response.climb(*rival))[0] <= gain * (1 + margin):
                return None
            gain, frequency = rival
        return None

    def _only_touch(self, crossed: list[float], peak: float) -> bool:
        """Whether the level is met at the peak alone, where it is a double root."""
        if math.isinf(peak):
            return not crossed
        reach = TOUCHING * self.response.distance(peak)
        return all(abs(frequency - peak) <= reach for frequency in crossed)

    def _crossings(self, level: float, is_at_infinity: bool) -> list[float]:
        """A level next to the gain at infinity needs the slow QZ algorithm. G(−z) avoids that."""
        (A, B, C, D), h = self.basis.matrices, self.basis.h
        if h and is_at_infinity:
            mirrored = crossings(continuous_matrices((-A, -B, C, D), h), level, is_graded=False)
            return [4 / h / h / frequency for frequency in mirrored if frequency]
        image = continuous_matrices((A, B, C, D), h) if h else (A, B, C, D)
        return crossings(image, level, is_graded=False)

    def _subdivided(self, gain: float, frequency: float, margin: float) -> Place | None:
        response = self.response
        search = AxisSubdivision(response, gain, frequency, margin, 1000 + 20 * len(response.poles))
        if (close := search.run()) is None:
            return None
        peak = search.frequency
        if math.isinf(peak):
            peak = 0.0
            close = 1 / close
            response = response.reciprocal()
        if margin and (np.abs(close - peak) > _hill(response, peak, margin)).any():
            return None
        return float(search.gain), float(search.frequency)


def _hill(response: PartialFractions, peak: float, margin: float) -> float:
    """How far from a lone peak the gain may stay within the margin."""
    return 30 * math.sqrt(margin) * response.distance(peak)
