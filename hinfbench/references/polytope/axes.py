"""The variables of a family's polynomials, as the axes of a unit box.

A simplex of vertices is the image of a box. A function such as a square root is an axis of its
own, of which only the parts that its ball enclosure meets need a proof.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from flint import arb, fmpq_mpoly

from hinfbench.references.polytope.grid_search import Domain
from hinfbench.references.polytope.transfer import OutOfReach
from hinfbench.systems import Matrix, PlantSet
from hinfbench.systems.expressions import Symbols

Range = tuple[float, float]
MOST_PIECES, FUNCTION_WORK = 4096, 1000
WIDER = 1e-12
"""An enclosure is widened by this share, so that it holds the function's rounded value too."""


@dataclass(frozen=True)
class Axes:
    """`ranges` are those of the parameters, then of the functions, then of any further axis."""

    symbols: Symbols
    ranges: tuple[Range, ...]
    is_simplex: bool

    @staticmethod
    def of(plants: PlantSet) -> "Axes":
        box = tuple((low, high) for _, low, high in plants.symbols.box)
        return Axes(plants.symbols, box + _function_ranges(plants.symbols, box), not plants.box)

    def with_one_more(self) -> "Axes":
        """Its variable is the context's next, from 0 to 1."""
        if len(self.ranges) + 2 > self.symbols.count:
            raise OutOfReach("its entries hold too many functions")
        return replace(self, ranges=(*self.ranges, (0.0, 1.0)))

    @property
    def work(self) -> int:
        return FUNCTION_WORK * len(self.symbols.functions)

    def unfolded(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """On a simplex, each vertex takes a share of the weight that those before it left."""
        if not self.is_simplex:
            return polynomial
        variables = list(polynomial.context().gens())
        left = polynomial.context().constant(1)
        for k in range(1, len(self.symbols.box) + 1):
            variables[k], left = left * variables[k], left * (1 - variables[k])
        return polynomial.compose(*variables)

    def weights(self, point: Matrix) -> Matrix:
        """The member at this point of the unit box."""
        shares = point[: len(self.symbols.box)]
        if not self.is_simplex:
            return Domain(len(shares), box=True).weights(shares[None])[0]
        left = np.cumprod([1.0, *(1 - shares)])
        return np.array([left[-1], *(left[:-1] * shares)])

    def hold_members(self, low: Matrix, high: Matrix) -> Matrix:
        """False for a box in which some function cannot have its value."""
        holds = np.ones(len(low), bool)
        first = len(self.symbols.box)
        if not self.symbols.functions:
            return holds
        for k in range(len(low)):
            own = self._ranges_of(low[k], high[k])
            pairs = zip(_enclosures(self.symbols, own[:first]), own[first:], strict=False)
            holds[k] = all(a <= d and c <= b for (a, b), (c, d) in pairs)
        return holds

    def to_halve(self, chosen: Matrix, low: Matrix, high: Matrix) -> Matrix:
        """A function's axis is narrowed only as far as the parameters pin the function down."""
        first = len(self.symbols.box)
        functions = self.symbols.functions
        for k in ((chosen > first) & (chosen <= first + len(functions))).nonzero()[0]:
            own = self._ranges_of(low[k], high[k])
            index = chosen[k] - 1 - first
            (a, b), (c, d) = _enclosures(self.symbols, own[:first])[index], own[first + index]
            if b - a > d - c:
                widths = (high[k] - low[k])[:first] * _arguments(self.symbols, index)
                chosen[k] = 1 + widths.argmax()
        return chosen

    def _ranges_of(self, low: Matrix, high: Matrix) -> tuple[Range, ...]:
        ends = zip(self.ranges, low.tolist(), high.tolist(), strict=True)
        return tuple(
            _widened((1 - s) * a + s * b, (1 - t) * a + t * b, 1e-15 * max(abs(a), abs(b)))
            for (a, b), s, t in ends
        )


def _widened(low: float, high: float, by: float) -> Range:
    return low - by, high + by


def _arguments(symbols: Symbols, index: int) -> Matrix:
    """Which parameters this function depends on."""
    first = len(symbols.box)
    degrees = symbols.functions[index].argument.degrees[1:]
    inner = (_arguments(symbols, k) for k in range(index) if degrees[first + k])
    return np.any([np.array(degrees[:first]) > 0, *inner], axis=0)


@lru_cache(maxsize=1024)
def _enclosures(symbols: Symbols, box: Sequence[Range]) -> tuple[Range, ...]:
    balls, found = [arb(0), *(arb(low).union(arb(high)) for low, high in box)], []
    for function in symbols.functions:
        ball = function.of_ball(function.argument.over(balls))
        balls.append(ball)
        if ball.is_finite():
            low, high = float(ball.lower()), float(ball.upper())
            found.append(_widened(low, high, WIDER * max(abs(low), abs(high))))
        else:
            found.append((-math.inf, math.inf))
    return tuple(found)


def _function_ranges(symbols: Symbols, box: tuple[Range, ...]) -> tuple[Range, ...]:
    """The box is cut into pieces until every function is bounded on each."""
    if not symbols.functions:
        return ()
    used = np.any([_arguments(symbols, k) for k in range(len(symbols.functions))], axis=0)
    axes = used.nonzero()[0].tolist() or [0]
    pieces = [(box, 0)]
    found = []
    while pieces:
        piece, depth = pieces.pop()
        if depth >= 6 and np.isfinite(own := _enclosures(symbols, piece)).all():
            found.append(own)
            continue
        if len(found) + depth > MOST_PIECES or depth > 100:
            raise OutOfReach("a function in its entries is not bounded over the ranges")
        k = axes[depth % len(axes)]
        low, high = piece[k]
        for half in ((low, (low + high) / 2), ((low + high) / 2, high)):
            pieces.append(((*piece[:k], half, *piece[k + 1 :]), depth + 1))
    ends = np.array(found)
    return tuple(zip(ends[..., 0].min(0).tolist(), ends[..., 1].max(0).tolist(), strict=True))
