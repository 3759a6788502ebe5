"""The largest value of a function over a box or a simplex: a grid, then local refinement."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from hinfbench.systems import Matrix

Measure = Callable[[Matrix], Matrix]
"""From weights on the vertices, one row for each member, to one value for each."""

_STARTS = 3
_ROUNDS = 40
_STEPS = 3.0 ** -np.arange(9)
_HIGHER = 1 + 1e-10
_MANY_AXES, _PROMISING = 8, 4
"""With more axes than the first, steps of every length are tried along only the second."""


@dataclass(frozen=True)
class Domain:
    """The unit box in `size` parameters, or else the simplex of weights on `size` vertices."""

    size: int
    box: bool = False

    def weights(self, points: Matrix) -> Matrix:
        """The weights on the vertices; for a box, on its corners in the order of `product`."""
        if not self.box:
            return points
        weights = np.ones((len(points), 1))
        for t in points.T[::-1, :, None]:
            weights = np.hstack([weights * (1 - t), weights * t])
        return weights

    def inside(self, points: Matrix) -> Matrix:
        """Nearby points of the domain."""
        if self.box:
            return np.clip(points, 0, 1)
        points = np.maximum(points, 0)
        return points / points.sum(axis=1, keepdims=True)


@cache
def grid(domain: Domain, budget: int) -> tuple[Matrix, float]:
    """About `budget` points that include every vertex, and their spacing.

    Where the budget leaves a regular grid no room inside, seeded random points fill it.
    """
    size, steps = domain.size, 1

    def count(steps: int) -> int:
        return (steps + 1) ** size if domain.box else math.comb(steps + size - 1, steps)

    while count(steps) < count(steps + 1) <= budget:
        steps += 1
    if domain.box:
        points = np.array(list(product(range(steps + 1), repeat=size))) / steps
    else:
        bars = combinations(range(steps + size - 1), size - 1)
        points = (np.diff([(-1, *bar, steps + size - 1) for bar in bars]) - 1) / steps
    if size > 1 and steps < 8:
        rng, more = np.random.default_rng(0), budget // 2
        fill = rng.random((more, size)) if domain.box else rng.dirichlet([0.5] * size, more)
        points = np.vstack([points, fill])
    points.flags.writeable = False
    return points, min(1 / steps, 0.25)


def maximise(measure: Measure, domain: Domain, budget: int) -> tuple[float, Matrix]:
    """The largest value found, and its point. A peak narrower than the grid can be missed."""
    points, spacing = grid(domain, budget)
    values = measure(domain.weights(points))
    peaks = [
        climb(measure, domain, float(values[start]), points[start], spacing, 4 * budget)
        for start in _local_peaks(points, values, spacing)
    ]
    return max(peaks, key=lambda peak: peak[0])


def _local_peaks(points: Matrix, values: Matrix, spacing: float) -> list[int]:
    """The highest grid points that have no higher neighbour."""
    order = np.argsort(-values, kind="stable")[:256]
    ranked = points[order]
    near = np.ones((len(order), len(order)), dtype=bool)
    for t in ranked.T:
        near &= np.abs(t[:, None] - t) < 1.5 * spacing
    return list(order[~np.tril(near, -1).any(axis=1)][:_STARTS])


def climb(
    measure: Measure, domain: Domain, value: float, point: Matrix, spacing: float, budget: int
) -> tuple[float, Matrix]:
    """A pattern search that tries steps of many lengths at once."""
    axes = spacing * np.eye(domain.size)
    if domain.size == 2 and not domain.box:
        axes = axes[:1] - axes[1:]
    trail = [point, point]
    for _ in range(_ROUNDS):
        if math.isinf(value) or budget <= 0:
            break
        # Going on as the last two moves went follows a ridge that no axis does.
        onward = 9 * (point - trail[-3])[None] if len(trail) > 3 else axes[:0]
        directions = np.vstack([axes, -axes])
        if len(axes) > _MANY_AXES:
            directions = _promising(measure, domain, value, point, directions)
            budget -= 2 * len(axes)
        moves = _STEPS[:, None, None] * np.vstack([directions, onward])
        trials = domain.inside(point + moves.reshape(-1, domain.size))
        trials = trials[np.abs(trials - point).max(axis=1) > 1e-12]
        if not len(trials):
            break
        values = measure(domain.weights(trials))
        budget -= len(trials)
        if not values.max() > value * _HIGHER:
            break
        value = float(values.max())
        point = trials[values.argmax()]
        trail.append(point)
    return value, point


def _promising(
    measure: Measure, domain: Domain, value: float, point: Matrix, directions: Matrix
) -> Matrix:
    """Those along which a short or a long step does best, and the slope of the short ones."""
    trials = domain.inside(point + np.vstack([_STEPS[4] * directions, directions]))
    moved = np.abs(trials - point).max(axis=1) > 1e-12
    gains = np.full(len(trials), -np.inf)
    gains[moved] = measure(domain.weights(trials[moved])) - value
    near, far = gains.reshape(2, -1)
    kept = {*np.argsort(-near)[:_PROMISING], *np.argsort(-far)[:_PROMISING]}
    rises = np.where(np.isfinite(near), np.maximum(near, 0), 0)
    slope = [rises @ directions / rises.max()] if rises.any() else []
    return np.vstack([directions[sorted(kept)], *slope])
