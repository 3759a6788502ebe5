"""One search on a fixed set of members: first for stability, and then for the norm.

Bounds and the region enter as exact penalties on the logarithm of the norm.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hinfbench.design.tuning.bfgs import minimise
from hinfbench.design.tuning.measures import Loops, Measured
from hinfbench.design.tuning.starts import Point
from hinfbench.systems import Blocks, Matrix
from hinfbench.systems.requirements import ANYWHERE, Channel, Region

LARGEST_GAIN, SLOWEST, STIFFEST = 1e7, 1e-7, 1e12
"""In the scaled plant's units. Beyond these a search is held back."""

HELD_BACK = 0.5
"""The weight on the logarithm of a decay rate that is below `SLOWEST`."""

ZERO = 1e-7
"""It is added to a norm of the scaled plant, whose logarithm is then finite."""


@dataclass(frozen=True)
class Outcome:
    """`merit` is the logarithm of the norm, and `violation` sums what breaks a requirement."""

    point: Point
    merit: float = math.inf
    violation: float = math.inf

    @property
    def rank(self) -> float:
        return self.merit + 100 * self.violation


@dataclass(frozen=True)
class Goal:
    """`units` turn each channel's norm into the user's, and `room` is kept below each bound."""

    plants: Blocks
    is_discrete: bool
    channels: tuple[Channel, ...]
    units: tuple[float, ...]
    room: float
    region: Region
    loop_states: list[int]
    order: int
    band: tuple[float, float]
    largest_gain: float
    deadline: float

    def outcome(self, point: Point) -> Outcome:
        try:
            with np.errstate(all="ignore"):
                loops = Loops(self.plants, point.gain, self.is_discrete)
                if not loops.is_stable:
                    return Outcome(point)
                (merit, _), (violation, _) = self.terms(loops)
        except (np.linalg.LinAlgError, ValueError, OverflowError):
            return Outcome(point)
        found = Outcome(point, merit, violation)
        return found if math.isfinite(found.rank) else Outcome(point)

    def descend(self, point: Point, iterations: int, tolerance: float) -> Outcome:
        if not len(point.x):
            return self.outcome(point)
        for measure in (self._instability, self._abscissa):
            if math.isinf(self.outcome(point).merit):
                point = self._minimised(measure, point, 150, 1e-7, enough=-1e-5)
        found = self.outcome(point)
        for penalty in (3.0, 30.0, 1000.0):
            point = self._minimised(partial(self._penalised, penalty), point, iterations, tolerance)
            found = min(self.outcome(point), found, key=lambda own: own.rank)
            if found.violation == 0 or math.isinf(found.merit):
                break
        return found

    def _minimised(
        self,
        measure: Callable[[Loops], Measured],
        point: Point,
        iterations: int,
        tolerance: float,
        enough: float = -math.inf,
    ) -> Point:
        with np.errstate(all="ignore"):
            _, x = minimise(
                partial(self.measured, measure, point), point.x, iterations, tolerance, enough
            )
        return replace(point, x=x)

    def measured(self, measure: Callable[[Loops], Measured], point: Point, x: Matrix) -> Measured:
        """Past the deadline it is infinite, so a search ends where it is."""
        if time.monotonic() > self.deadline:
            return math.inf, x
        try:
            value, gradient = measure(Loops(self.plants, point.chart.gain(x), self.is_discrete))
            if not value < math.inf:
                return math.inf, x
            gradient = point.chart.pulled_back(x, gradient)
        except (np.linalg.LinAlgError, ValueError, OverflowError):
            return math.inf, x
        return (value, gradient) if np.isfinite(gradient).all() else (math.inf, x)

    def _abscissa(self, loops: Loops) -> Measured:
        rates = loops.poles.real
        weights = np.zeros(rates.shape)
        weights.flat[rates.argmax()] = 1
        return float(rates.max()), loops.pole_gradient(weights)

    def _instability(self, loops: Loops) -> Measured:
        """Unlike the abscissa, a sum over the unstable poles is smooth where those meet."""
        if loops.is_stable:
            return -1.0, loops.K
        excess = np.maximum(loops.poles.real + 1e-3 * self.band[0], 0)
        return float(excess.sum()), loops.pole_gradient(np.where(excess > 0, 1.0, 0.0))

    def terms(self, loops: Loops) -> tuple[Measured, Measured]:
        """The merit and the violation. Where all bounds are numbers, the merit is their factor."""
        least, bounded = [], []
        for channel, unit in zip(self.channels, self.units, strict=True):
            if channel.bound != "none":
                norm, gradient = loops.norm(channel)
                value = math.log((norm + ZERO) * unit)
                gradient = gradient / (norm + ZERO)
                if channel.bound == "least":
                    least.append((value, gradient))
                else:
                    bounded.append((value - math.log(channel.bound) + self.room, gradient))
        broken = [term for term in (*bounded, *self._outside(loops)) if term[0] > 0]
        violation = sum(value for value, _ in broken)
        away = sum((gradient for _, gradient in broken), np.zeros_like(loops.K))
        return max(least or bounded, key=lambda term: term[0]), (violation, away)

    def _outside(self, loops: Loops) -> list[Measured]:
        region, kept, P = self.region, self.loop_states, self.plants
        if region == ANYWHERE:
            return []
        if len(kept) < P.A.shape[1]:
            own = P._replace(A=P.A[:, kept][:, :, kept], B1=P.B1[:, kept], B2=P.B2[:, kept])
            own = own._replace(C1=P.C1[:, :, kept], C2=P.C2[:, :, kept])
            loops = Loops(own, loops.K, self.is_discrete)
        s, size = loops.poles, np.abs(loops.poles)
        edges = [(np.log(size / region.max_pole), 1 / s)]
        if region.decay:
            edges.append((1 + s.real / region.decay, np.full_like(s, 1 / region.decay)))
        if region.damping:
            edges.append((s.real / size + region.damping, (1 - s.real / s) / size))
        return [
            (float(excess[excess > 0].sum()), loops.pole_gradient(np.where(excess > 0, weights, 0)))
            for excess, weights in edges
        ]

    def _penalised(self, penalty: float, loops: Loops) -> Measured:
        rates = -loops.poles.real
        size = float(np.linalg.norm(loops.K))
        if not loops.is_stable:
            return math.inf, loops.K
        (value, gradient), (violation, away) = self.terms(loops)
        value, gradient = value + penalty * violation, gradient + penalty * away
        if (is_slow := rates < SLOWEST).any():
            value += HELD_BACK * np.log(SLOWEST / rates[is_slow]).sum()
            gradient = gradient + HELD_BACK * loops.pole_gradient(is_slow / rates)
        speeds = np.abs(loops.poles)
        if speeds.max() > STIFFEST * rates.min():
            fastest, slowest = speeds == speeds.max(), rates == rates.min()
            weights = fastest / loops.poles / fastest.sum() + slowest / rates / slowest.sum()
            value += math.log(speeds.max() / rates.min() / STIFFEST)
            gradient = gradient + loops.pole_gradient(weights)
        if size > self.largest_gain:
            value += 2 * math.log(size / self.largest_gain)
            gradient = gradient + 2 * loops.K / size**2
        return value, gradient
