"""A continuous response as partial fractions, and its largest gain by subdividing the axis.

On an interval of frequencies the response is a straight line plus a remainder that the poles'
distances bound. The norm of a line is largest at an end, so two small singular value problems
bound the gain on the whole interval. No frequency is left out, as with level sets, but the cost
grows only as the square of the order.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import zgesvd

from hinfbench.references.norms.level_set import LEVEL
from hinfbench.systems import Matrix

PARTS = 5
"""Into which an undecided interval is cut. Being odd, it keeps the interval's centre."""

AT_ONCE = 1 << 15
"""Intervals times poles in one step, so that the arrays stay in the processor's cache."""

NARROW = 2.5e-3
"""On this share of the distance to a pole, a quartic fits the gain to a double's last digits."""

MOST_STEPS = 100
"""Of a climb. It takes two or three, or some forty along a tail that rises to infinity."""

FAR = 1e150
"""A frequency that stands for infinity, and whose square is a double."""

_CUTS = (2 * np.arange(PARTS) + 1) / PARTS - 1


class PartialFractions:
    """D + Σₖ Rₖ/(s − pₖ), with each Rₖ of rank one. `residues` has them as rows, flattened."""

    def __init__(self, poles: Matrix, residues: Matrix, D: Matrix) -> None:
        self.poles, self.residues, self.D = poles, residues, D
        self._direct = D.astype(complex).ravel()
        self._pole_list = poles.tolist()

    def distance(self, frequency: float) -> float:
        """To the nearest pole. The response is smooth on that scale."""
        return min(map(abs, map((1j * frequency).__sub__, self._pole_list)))

    def gains(self, frequencies: list[float]) -> list[float]:
        """The frequencies are few, and finite."""
        values = self._values(frequencies)
        if 1 in self.D.shape:
            return list(_lengths(values).tolist())
        return [*map(_norm, values.reshape(-1, *self.D.shape))]

    def highest(self, frequencies: list[float], above: float = 0.0) -> tuple[float, float]:
        """The highest gain at these frequencies and its place; a gain of 0 if none is above.

        The Frobenius norm bounds the gain, so only those that could still win are computed.
        """
        values = self._values(frequencies)
        squares = np.vecdot(values, values).real.tolist()
        if not sum(squares) < math.inf:  # LAPACK would print its complaint
            raise np.linalg.LinAlgError("the response overflows")
        best = 0.0
        place = 0.0
        matrices = values.reshape(-1, *self.D.shape)
        for k in sorted(range(len(squares)), key=squares.__getitem__, reverse=True):
            if squares[k] < max(above, best) ** 2 * (1 - 1e-12):
                break
            if (gain := _norm(matrices[k])) > best:
                best, place = gain, frequencies[k]
        return best, place

    def reciprocal(self) -> "PartialFractions":
        """G(1/s), which has the highest frequencies as its lowest."""
        inverse = 1 / self.poles
        D = self.D - (inverse @ self.residues).real.reshape(self.D.shape)
        return PartialFractions(inverse, -self.residues * inverse[:, None] ** 2, D)

    def climb(self, gain: float, frequency: float) -> tuple[float, float]:
        """A local peak, by quartics through 1/gain², which is a parabola near a lone resonance."""
        if math.isinf(frequency):
            return gain, frequency
        centre, width = frequency, math.inf
        for _ in range(MOST_STEPS):
            distance = self.distance(centre)
            width = min(width, distance / 2)
            gains = self.gains([centre + width * x for x in (-1, -0.5, 0, 0.5, 1)])
            best = max(gains)
            k = gains.index(best)
            if best > gain * (1 + 1e-15):
                gain = best
                frequency = abs(centre + width * (k - 2) / 2)
            if not min(gains) < best * (1 - 1e-14):
                return gain, frequency
            if k in (0, len(gains) - 1):
                centre, width = centre + width * (k - 2) / 2, 4 * width
                continue
            fit = _lowest([(best / max(g, 1e-70 * best)) ** 2 - 1 for g in gains], k - 2)
            place, least = fit or (k - 2, 0.0)
            centre += width * place / 2
            if fit and width <= NARROW * distance and least > -1e-6:
                # Where two singular values cross, the quartic overshoots: only a gain counts.
                (top,) = self.gains([centre])
                return (top, abs(centre)) if top > gain * (1 + 1e-15) else (gain, frequency)
            width /= 250 if fit and width > 0.1 * distance else 8
        raise np.linalg.LinAlgError("the climb does not end")

    def bounds(self, centres: Matrix, radii: Matrix, level: float) -> tuple[Matrix, Matrix]:
        """The gain at each centre, and a bound on it within the radius.

        Where the bound is below `level`, it is a coarse one, and the gain is given as zero.
        """
        offsets = centres[:, None] - self.poles.imag
        rates = self.poles.real**2
        squares = 1 / (offsets**2 + rates)
        inverse = (-self.poles.real - 1j * offsets) * squares
        value = inverse @ self.residues + self._direct
        slope = (inverse * inverse) @ self.residues * (-1j * radii[:, None])
        nearest = np.sqrt(np.maximum(np.abs(offsets) - radii[:, None], 0) ** 2 + rates)
        remainder = radii**2 * (squares / nearest @ _lengths(self.residues))
        upper = _lengths(value) + _lengths(slope) + remainder
        gains, open_ = np.zeros(len(centres)), upper > level
        value, slope = value[open_], slope[open_]
        three = self._norms(np.concatenate([value, value + slope, value - slope])).reshape(3, -1)
        gains[open_], upper[open_] = three[0], three.max(axis=0) + remainder[open_]
        return gains, upper

    def _values(self, frequencies: list[float]) -> Matrix:
        offsets = np.array([1j * frequency for frequency in frequencies])[:, None] - self.poles
        return np.reciprocal(offsets).dot(self.residues) + self._direct

    def _norms(self, flat: Matrix) -> Matrix:
        """The largest eigenvalue of GᴴG is as accurate as the singular value, at half the cost."""
        p, m = self.D.shape
        if p == 1 or m == 1:
            return _lengths(flat)
        G = flat.reshape(-1, p, m)
        adjoint = G.conj().transpose(0, 2, 1)
        return np.sqrt(np.linalg.eigvalsh(adjoint @ G if m <= p else G @ adjoint)[:, -1])


def _norm(G: Matrix) -> float:
    """G is overwritten."""
    if G.size == 1:
        return float(abs(G.item()))
    return float(zgesvd(G.T, 0, overwrite_a=1)[1][0])


def _lowest(f: list[float], start: int) -> tuple[float, float] | None:
    """The place and value of the minimum next to `start` of the quartic through f at −2, …, 2."""
    odd, far_odd, even, far_even = f[3] - f[1], f[4] - f[0], f[3] + f[1], f[4] + f[0]
    a, c = (8 * odd - far_odd) / 12, (far_odd - 2 * odd) / 12
    b, d = (16 * even - far_even - 30 * f[2]) / 24, (far_even - 4 * even + 6 * f[2]) / 24
    x = float(start)
    for _ in range(4):
        if not (curvature := 2 * b + x * (6 * c + 12 * d * x)) > 0:
            return None
        x -= (a + x * (2 * b + x * (3 * c + 4 * d * x))) / curvature
    value = f[2] + x * (a + x * (b + x * (c + x * d)))
    return (x, min(value, 0.0)) if abs(x - start) <= 1 else None


def _lengths(rows: Matrix) -> Matrix:
    return np.sqrt(np.vecdot(rows, rows).real)


@dataclass
class AxisSubdivision:
    """The search, from a known `gain` at `frequency`, for at most `budget` intervals.

    `close` collects the frequencies at which the gain comes within the share `margin` of the
    peak's, with their bounds.
    """

    response: PartialFractions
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

    def _cover(self, response: PartialFractions, edges: Matrix, is_reciprocal: bool) -> bool:
        peak = self.frequency
        if is_reciprocal:
            peak = 1 / peak if peak else math.inf
        if peak < edges[-1]:  # intervals must shrink towards the peak: save the steps to there
            reach = response.distance(peak) * 2.0 ** -np.arange(19)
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
