"""The largest gain of a stable continuous-time response, with no frequency grid.

Climb to a local peak, then ask where any singular value crosses a level just above it. Either
there is no such place and the peak is the norm, or a higher gain lies between two crossings
(the two-step method of Bruinsma and Steinbuch).
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from hinfbench.systems import Matrix

LEVEL = 1 + 1e-11
"""A peak is the norm if nothing is this much higher."""

_HIGHER = 1 + 1e-15


class Response(Protocol):
    def gain(self, frequency: float) -> float: ...

    def crossings(self, gamma: float) -> Matrix: ...


def largest_gain(response: Response, poles: NDArray[np.complex128]) -> tuple[float, float]:
    """The gain, and its frequency."""
    if not poles.size:
        return response.gain(0.0), 0.0
    upper = poles[poles.imag >= 0.5 * poles.real]  # one of each resonant pair, and the rest
    guesses = np.unique(np.where(upper.imag > -upper.real, upper.imag, abs(upper)))
    best = _highest(response, [0.0, math.inf, *guesses])
    if best[0] == 0:  # a numerator of degree n that vanishes at n + 1 points is zero
        best = _highest(response, list(guesses[0] * np.arange(1, 2 * poles.size + 2)))
    if best[0] == 0:
        return 0.0, 0.0
    for _ in range(100):
        best = climb_to_peak(response.gain, poles, *best)
        if math.isinf(best[0]):
            return best
        edges = np.unique(response.crossings(best[0] * LEVEL))
        if not edges.size:
            return best
        found = _highest(response, between(edges.tolist()))
        if found[0] <= best[0] * LEVEL:
            return found if found[0] > best[0] * _HIGHER else best
        best = found
    return best


def between(edges: list[float]) -> list[float]:
    """Frequencies below, between and above these sorted ones."""
    gaps = list(pairwise(edges))
    middles = [(low + high) / 2 for low, high in gaps]
    wide = [math.sqrt(low * high) for low, high in gaps if high > 2 * low]
    return [edges[0] / 2, *middles, *wide, edges[-1] * 2] if edges else []


def _highest(response: Response, frequencies: list[float]) -> tuple[float, float]:
    best = (response.gain(frequencies[0]), frequencies[0])
    for frequency in frequencies[1:]:
        if (gain := response.gain(frequency)) > best[0] * _HIGHER:
            best = (gain, float(frequency))
    return best


def climb_to_peak(
    gain_at: Callable[[float], float], poles: NDArray[np.complex128], gain: float, frequency: float
) -> tuple[float, float]:
    """A local peak. The response is smooth on the scale of the distance to the nearest pole."""
    for _ in range(4):
        if frequency in (0.0, math.inf) or math.isinf(gain):
            break
        width = min(float(np.abs(1j * frequency - poles).min()), frequency)
        result = minimize_scalar(
            lambda x, centre=frequency, width=width: -gain_at(centre + x * width),
            bounds=(-1, 1),
            method="bounded",
            options={"xatol": 1e-8},
        )
        if -result.fun <= gain * _HIGHER:
            break
        gain, frequency = float(-result.fun), float(frequency + result.x * width)
        if abs(result.x) < 0.99:
            break
    return gain, frequency
