"""The least bound on a norm that a set of LMIs proves."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import cvxpy as cp
import numpy as np

from hinfbench.errors import NoAnswer

T = TypeVar("T")
MARGINS = (1e-8, 1e-6, 1e-4, 0.0)
_ROUNDING = 100 * float(np.finfo(float).eps)


@dataclass(frozen=True)
class BoundLmi:
    """Minimise a bound, or its square, while each of `matrices` is positive definite."""

    problem: cp.Problem
    matrices: tuple[cp.Expression, ...]
    squared: bool

    def bound(self) -> float:
        """After a solve. A slightly negative objective is a solver's zero."""
        level = float(self.problem.objective.value)
        if not math.isfinite(level):
            raise NoAnswer("the solver's objective is not a number")
        return math.sqrt(max(level, 0.0)) if self.squared else max(level, 0.0)

    def holds_strictly(self) -> bool:
        """Whether the variables' values meet every inequality by more than a rounding error."""
        size = max(float(np.abs(variable.value).max()) for variable in self.problem.variables())
        for M in (np.atleast_2d(matrix.value) for matrix in self.matrices):
            if not np.isfinite(M).all():
                return False
            if np.linalg.eigvalsh(M)[0] <= _ROUNDING * len(M) * max(size, np.abs(M).max()):
                return False
        return True


def least(
    level: cp.Expression, matrices: Iterable[cp.Expression], *, squared: bool, margin: float = 0.0
) -> BoundLmi:
    """Each matrix (or scalar) is at least `margin` times I. With none, ≻ is read as ⪰."""
    kept = tuple(M for M in matrices if M.size)
    constraints = [
        margin <= M if M.size == 1 else M >> (margin * np.eye(M.shape[0]) if margin else 0)
        for M in kept
    ]
    return BoundLmi(cp.Problem(cp.Minimize(level), constraints), kept, squared)


def with_growing_margin(attempt: Callable[[float], T]) -> T:
    """A solver ends on the boundary or just outside, where a controller may not even stabilise.

    So each of `MARGINS` is tried until the attempt raises no `NoAnswer`; the first is raised.
    """
    failures: list[NoAnswer] = []
    for margin in MARGINS:
        if margin and failures and failures[-1].status == "infeasible":
            continue
        try:
            return attempt(margin)
        except NoAnswer as failure:
            failures.append(failure)
    raise failures[0]
