"""Among the controllers within a level of the norm, the one with the smallest gains and with
poles furthest from the boundary. The sum of those two logarithms is called its wildness."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from hinfbench.design.tuning.bfgs import minimise
from hinfbench.design.tuning.descent import Goal, Outcome
from hinfbench.design.tuning.measures import Loops, Measured
from hinfbench.design.tuning.starts import Point
from hinfbench.systems import Matrix

POLES_WEIGHT = 0.25
"""That of the poles' slowness in the wildness, beside the gain's weight of 1."""

PRICES, PENALTY = (100.0, 500.0, 3000.0), 1000.0
"""The weights of the merit that are tried in turn; and at the end, that of its excess alone."""

ITERATIONS, STALLED = 100, 0.02


@np.errstate(all="ignore")
def tame(goal: Goal, start: Outcome, level: float, others: Sequence[Outcome] = ()) -> Outcome:
    """The tamest outcome found whose merit is within the level.

    Where the norm hardly changes along a curved valley, a price on the merit follows it further
    than a penalty on its excess does. So that comes first, from the tamest of the outcomes.
    """
    taming = _Taming(goal, start, level)
    for outcome in (start, *others):
        taming.measure(None, outcome.point, outcome.point.x)
    point = taming.best.point
    if not len(point.x):
        return start
    for price in PRICES:
        point = taming.searched(price, point)
        if goal.outcome(point).merit <= level:
            break
    taming.searched(None, taming.best.point)
    return taming.best


class _Taming:
    """It keeps the `best` of all the points that its searches look at."""

    def __init__(self, goal: Goal, start: Outcome, level: float) -> None:
        self.goal, self.level, self.best = goal, level, start
        self._least_wildness = math.inf
        self._allowed_violation = start.violation

    def searched(self, price: float | None, point: Point) -> Point:
        _, x = minimise(partial(self.measure, price, point), point.x, ITERATIONS, STALLED)
        return Point(point.chart, x)

    def measure(self, price: float | None, point: Point, x: Matrix) -> Measured:
        value, gradient = self.goal.measured(partial(self._priced, price), point, x)
        if value < math.inf:
            self._keep_if_tamer(Point(point.chart, x))
        return value, gradient

    def _keep_if_tamer(self, point: Point) -> None:
        wildness, _ = self.goal.measured(self._wildness, point, point.x)
        if wildness >= self._least_wildness:
            return
        outcome = self.goal.outcome(point)
        if outcome.merit <= self.level + 1e-9 and outcome.violation <= self._allowed_violation:
            self.best, self._least_wildness = outcome, wildness

    def _priced(self, price: float | None, loops: Loops) -> Measured:
        """The wildness, and the merit at this price. With none, only its excess costs."""
        value, gradient = self._wildness(loops)
        if math.isinf(value):
            return value, gradient
        (merit, uphill), (violation, away) = self.goal.terms(loops)
        weight = PENALTY if price is None else 10 * price
        value, gradient = value + weight * violation, gradient + weight * away
        if price is None and merit <= self.level - 2e-4:
            return value, gradient
        weight = PENALTY if price is None else price
        return value + weight * (merit - self.level + 2e-4), gradient + weight * uphill

    def _wildness(self, loops: Loops) -> Measured:
        if not loops.is_stable:
            return math.inf, loops.K
        rates = -loops.poles.real
        slowness = (1 / rates).sum()
        value, gradient = self._log_gain(loops.K)
        gradient += POLES_WEIGHT * loops.pole_gradient(rates**-2.0 / slowness)
        return value + POLES_WEIGHT * math.log(slowness), gradient

    def _log_gain(self, K: Matrix) -> Measured:
        """Of the controller's response from the plant's band upwards, so fast poles count too."""
        order = self.goal.order
        slowest, fastest = self.goal.band
        m, p = np.subtract(K.shape, order)
        if self.goal.is_discrete:
            points = 1.1 * np.exp(1j * np.pi * np.array([0.1, 0.5, 1]))
        else:
            points = (0.5 + 1j) * math.sqrt(slowest * fastest) * 10.0 ** np.arange(8)
        R = np.linalg.inv(points[:, None, None] * np.eye(order) - K[m:, p:])
        left = np.concatenate([np.tile(np.eye(m), (len(R), 1, 1)), K[:m, p:] @ R], axis=2)
        right = np.concatenate([np.tile(np.eye(p), (len(R), 1, 1)), R @ K[m:, :p]], axis=1)
        response = K[:m, :p] + left[:, :, m:] @ K[m:, :p]
        energy = float((np.abs(response) ** 2).sum()) + 1e-6
        gradient = (left.mT @ response.conj() @ right.mT).real.sum(axis=0)
        return math.log(energy) / 2, gradient / energy
