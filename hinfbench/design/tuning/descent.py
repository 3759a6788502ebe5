"""One search on a fixed set of members: first for stability, then for the norm, then tameness.

Bounds and the region enter as exact penalties on the logarithm of the norm.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hinfbench.design.tuning.bfgs import minimise
from hinfbench.design.tuning.measures import Loops, Measured
from hinfbench.design.tuning.starts import Point
from hinfbench.systems import Blocks, Matrix
from hinfbench.systems.requirements import ANYWHERE, Channel, Region

LARGEST_GAIN, SLOWEST, STIFFEST, ZERO = 1e7, 1e-7, 1e12, 1e-7
"""In the scaled plant's units. Beyond the first three a search is held back. The last is a norm."""

HELD_BACK, POLES_WEIGHT, TAMING_PENALTY = 0.5, 0.25, 1000.0
PRICES = (100.0, 500.0, 3000.0)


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
        def both(loops: Loops) -> tuple[float, float]:
            (merit, _), (violation, _) = self._terms(loops)
            return merit, violation

        try:
            with np.errstate(all="ignore"):
                loops = Loops(self.plants, point.gain, self.is_discrete)
                found = Outcome(point, *both(loops)) if loops.is_stable else Outcome(point)
        except (np.linalg.LinAlgError, ValueError, OverflowError):
            return Outcome(point)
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

    def tame(self, start: Outcome, level: float, others: Sequence[Outcome] = ()) -> Outcome:
        """The smallest gains, and poles furthest from the boundary, within this merit.

        Where the norm hardly changes along a curved valley, a price on wildness follows it further
        than a penalty on the norm does. So that comes first, from the tamest of the outcomes.
        """
        best = math.inf, start

        def measure(price: float, point: Point, x: Matrix) -> tuple[float, Matrix]:
            nonlocal best
            value, gradient = self._at(partial(self._priced, price, level), point, x)
            if value < math.inf:
                wildness = self._at(self._wildness, point, x)[0]
                if wildness < best[0]:
                    own = self.outcome(Point(point.chart, x))
                    if own.merit <= level + 1e-9 and own.violation <= start.violation:
                        best = wildness, own
            return value, gradient

        with np.errstate(all="ignore"):
            for own in (start, *others):
                measure(0.0, own.point, own.point.x)
            point = best[1].point
            if not len(point.x):
                return start
            for price in PRICES:
                _, x = minimise(partial(measure, price, point), point.x, 100, 0.02)
                point = replace(point, x=x)
                if self.outcome(point).merit <= level:
                    break
            minimise(partial(measure, 0.0, best[1].point), best[1].point.x, 100, 0.02)
        return best[1]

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
                partial(self._at, measure, point), point.x, iterations, tolerance, enough
            )
        return replace(point, x=x)

    def _at(self, measure: Callable[[Loops], Measured], point: Point, x: Matrix) -> Measured:
        """Past the deadline it is infinite, so a search ends where it is."""
        if time.monotonic() > self.deadline:
            return math.inf, x
        try:
            value, gradient = measure(Loops(self.plants, point.chart.gain(x), self.is_discrete))
            if value < math.inf and np.isfinite(own := point.chart.pulled_back(x, gradient)).all():
                return value, own
        except (np.linalg.LinAlgError, ValueError, OverflowError):
            pass
        return math.inf, x

    def _abscissa(self, loops: Loops) -> Measured:
        rates = loops.poles.real
        weights = 1.0 * (np.arange(rates.size) == rates.argmax()).reshape(rates.shape)
        return float(rates.max()), loops.pole_gradient(weights)

    def _instability(self, loops: Loops) -> Measured:
        """Unlike the abscissa, a sum over the unstable poles is smooth where those meet."""
        if loops.is_stable:
            return -1.0, loops.K
        excess = np.maximum(loops.poles.real + 1e-3 * self.band[0], 0)
        return float(excess.sum()), loops.pole_gradient(1.0 * (excess > 0))

    def _terms(self, loops: Loops) -> tuple[Measured, Measured]:
        """The merit and the violation. Where all bounds are numbers, the merit is their factor."""
        least, bounded = [], []
        for channel, unit in zip(self.channels, self.units, strict=True):
            if channel.bound != "none":
                norm, gradient = loops.norm(channel)
                value, gradient = math.log((norm + ZERO) * unit), gradient / (norm + ZERO)
                if channel.bound == "least":
                    least.append((value, gradient))
                else:
                    bounded.append((value - math.log(channel.bound) + self.room, gradient))
        broken = [term for term in (*bounded, *self._outside(loops)) if term[0] > 0]
        violation = sum(term[0] for term in broken), sum((term[1] for term in broken), 0 * loops.K)
        return max(least or bounded, key=lambda term: term[0]), violation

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
            (float(excess[excess > 0].sum()), loops.pole_gradient(weights * (excess > 0)))
            for excess, weights in edges
        ]

    def _penalised(self, penalty: float, loops: Loops) -> Measured:
        rates, size = -loops.poles.real, float(np.linalg.norm(loops.K))
        if not loops.is_stable:
            return math.inf, loops.K
        (value, gradient), (violation, away) = self._terms(loops)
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
            value, gradient = (
                value + 2 * math.log(size / self.largest_gain),
                gradient + 2 * loops.K / size**2,
            )
        return value, gradient

    def _wildness(self, loops: Loops) -> Measured:
        rates = -loops.poles.real
        if not loops.is_stable:
            return math.inf, loops.K
        (value, gradient), slowness = self._log_gain(loops.K), (1 / rates).sum()
        gradient += POLES_WEIGHT * loops.pole_gradient(rates**-2.0 / slowness)
        return value + POLES_WEIGHT * math.log(slowness), gradient

    def _priced(self, price: float, level: float, loops: Loops) -> Measured:
        """The wildness, and the merit at this price. At none, only its excess costs."""
        value, gradient = self._wildness(loops)
        if math.isinf(value):
            return value, gradient
        (merit, uphill), (violation, away) = self._terms(loops)
        weight = 10 * price or TAMING_PENALTY
        value, gradient = value + weight * violation, gradient + weight * away
        if price or merit > level - 2e-4:
            weight = price or TAMING_PENALTY
            return value + weight * (merit - level + 2e-4), gradient + weight * uphill
        return value, gradient

    def _log_gain(self, K: Matrix) -> Measured:
        """Of the controller's response from the plant's band upwards, so fast poles count too."""
        m, p = np.subtract(K.shape, self.order)
        if self.is_discrete:
            points = 1.1 * np.exp(1j * np.pi * np.array([0.1, 0.5, 1]))
        else:
            points = (0.5 + 1j) * math.sqrt(self.band[0] * self.band[1]) * 10.0 ** np.arange(8)
        R = np.linalg.inv(points[:, None, None] * np.eye(self.order) - K[m:, p:])
        left = np.concatenate([np.tile(np.eye(m), (len(R), 1, 1)), K[:m, p:] @ R], axis=2)
        right = np.concatenate([np.tile(np.eye(p), (len(R), 1, 1)), R @ K[m:, :p]], axis=1)
        response = K[:m, :p] + left[:, :, m:] @ K[m:, :p]
        energy = float((np.abs(response) ** 2).sum()) + 1e-6
        return math.log(energy) / 2, (left.mT @ response.conj() @ right.mT).real.sum(
            axis=0
        ) / energy
