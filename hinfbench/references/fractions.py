"""A continuous response as partial fractions, and its largest gain by subdividing the axis.

On an interval of frequencies the response is a straight line plus a remainder that the poles'
distances bound. The norm of a line is largest at an end, so two small singular value problems
bound the gain on the whole interval. No frequency is left out, as with level sets, but the cost
grows only as the square of the order.
"""

import math
from dataclasses import dataclass

import numpy as np

from hinfbench.references.level_set import LEVEL
from hinfbench.systems import Matrix

PARTS = 5
"""Into which an undecided interval is cut. Being odd, it keeps the interval's centre."""

AT_ONCE = 1 << 15
"""Intervals times poles in one step, so that the arrays stay in the processor's cache."""

_STENCIL = np.linspace(-1.0, 1.0, 5)
_CUTS = (2 * np.arange(PARTS) + 1) / PARTS - 1


@dataclass(frozen=True)
class Fractions:
    """D + Σₖ Rₖ/(s − pₖ), with each Rₖ of rank one. `residues` has them as rows, flattened."""

    poles: Matrix
    residues: Matrix
    D: Matrix

    def gains(self, frequencies: Matrix) -> Matrix:
        """The frequencies are finite."""
        flat = 1 / (1j * frequencies[:, None] - self.poles) @ self.residues + self.D.ravel()
        return self._norms(flat)

    def reciprocal(self) -> "Fractions":
        """G(1/s), which has the highest frequencies as its lowest."""
        inverse = 1 / self.poles
        D = self.D - (inverse @ self.residues).real.reshape(self.D.shape)
        return Fractions(inverse, -self.residues * inverse[:, None] ** 2, D)

    def climb(self, gain: float, frequency: float) -> tuple[float, float]:
        """A local peak, by parabolas through 1/gain², which is one near a lone resonance."""
        if math.isinf(frequency):
            return gain, frequency
        centre, width = frequency, 0.5 * float(np.abs(1j * frequency - self.poles).min())
        for _ in range(20):
            gains = self.gains(centre + width * _STENCIL).tolist()
            k = gains.index(max(gains))
            if gains[k] > gain * (1 + 1e-15):
                gain, frequency = gains[k], abs(centre + width * _STENCIL[k])
            if k in (0, len(gains) - 1):
                if min(gains) > gains[k] * (1 - 1e-14):
                    break
                centre, width = centre + 1.5 * width * _STENCIL[k], 1.5 * width
                continue
            before, after = ((gains[k] / max(gains[j], 1e-150)) ** 2 - 1 for j in (k - 1, k + 1))
            shift = (before - after) / (2 * (before + after)) if before + after > 0 else 0.0
            if shift**2 * (before + after) < 4e-15:
                break
            centre, width = centre + width * (_STENCIL[k] + shift / 2), width / 60
        return gain, float(frequency)

    def bounds(self, centres: Matrix, radii: Matrix, level: float) -> tuple[Matrix, Matrix]:
        """The gain at each centre, and a bound on it within the radius.

        Where the bound is below `level`, it is a coarse one, and the gain is given as zero.
        """
        offsets = centres[:, None] - self.poles.imag
        rates = self.poles.real**2
        squares = 1 / (offsets**2 + rates)
        inverse = (-self.poles.real - 1j * offsets) * squares
        value = inverse @ self.residues + self.D.ravel()
        slope = (inverse * inverse) @ self.residues * (-1j * radii[:, None])
        nearest = np.sqrt(np.maximum(np.abs(offsets) - radii[:, None], 0) ** 2 + rates)
        remainder = radii**2 * (squares / nearest @ _lengths(self.residues))
        upper = _lengths(value) + _lengths(slope) + remainder
        gains, open_ = np.zeros(len(centres)), upper > level
        value, slope = value[open_], slope[open_]
        three = self._norms(np.concatenate([value, value + slope, value - slope])).reshape(3, -1)
        gains[open_], upper[open_] = three[0], three.max(axis=0) + remainder[open_]
        return gains, upper

    def _norms(self, flat: Matrix) -> Matrix:
        if min(self.D.shape) == 1:
            return _lengths(flat)
        return np.linalg.svd(flat.reshape(-1, *self.D.shape), compute_uv=False)[:, 0]


def _lengths(rows: Matrix) -> Matrix:
    return np.sqrt((rows.real**2 + rows.imag**2).sum(axis=1))


@dataclass
class Subdivision:
    """The search, from a known `gain` at `frequency`, for at most `budget` intervals.

    `close` collects the frequencies at which the gain comes within the share `margin` of the
    peak's, with their bounds.
    """

    response: Fractions
    gain: float
    frequency: float
    margin: float
    budget: int

    def run(self) -> Matrix | None:
        """Those frequencies, or None if the response is too flat for the budget."""
        self._close: list[Matrix] = []
        speeds = np.abs(self.response.poles)
        top = 2 * float(speeds.max())
        octaves = top / 2.0 ** np.arange(2 + math.ceil(math.log2(top / speeds.min())))[::-1]
        if not (
            self._cover(self.response, np.append(0.0, octaves), False)
            and self._cover(self.response.reciprocal(), np.array([0.0, 1 / top]), True)
        ):
            return None
        frequencies, bounds = np.hstack(self._close)
        return frequencies[bounds > self.gain * (1 - self.margin)]

    def _cover(self, response: Fractions, edges: Matrix, is_reciprocal: bool) -> bool:
        peak = 1 / self.frequency if is_reciprocal and self.frequency else self.frequency
        if peak < edges[-1]:  # intervals must shrink towards the peak: save the steps to there
            reach = float(np.abs(1j * peak - response.poles).min()) * 2.0 ** -np.arange(19)
            edges = np.unique(np.clip([*edges, *(peak + reach), *(peak - reach)], 0, edges[-1]))
        centres, radii = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        step = max(AT_ONCE // len(response.poles), 16)
        while centres.size:
            self.budget -= centres.size
            if self.budget < 0:
                return False
            level = self.gain * (1 - self.margin)
            gains, upper = np.hstack(
                [
                    response.bounds(centres[k : k + step], radii[k : k + step], level)
                    for k in range(0, centres.size, step)
                ]
            )
            frequencies = 1 / centres if is_reciprocal else centres
            if gains.max() > self.gain * LEVEL:
                k = gains.argmax()
                self.gain, self.frequency = self.response.climb(gains[k], frequencies[k])
            is_low = upper <= self.gain * (1 - self.margin)
            is_close = (upper <= self.gain * LEVEL) & (upper - gains <= self.gain * self.margin)
            is_close |= (upper <= self.gain * LEVEL) & (not self.margin)
            self._close.append(np.array([frequencies[is_close], upper[is_close]]))
            undecided = ~(is_low | is_close)
            centres = (centres[undecided, None] + radii[undecided, None] * _CUTS).ravel()
            radii = np.repeat(radii[undecided] / PARTS, PARTS)
        return True
