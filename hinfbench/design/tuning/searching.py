"""Running many searches, on several cores once that is worth starting the processes."""

import math
import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from hinfbench.budget import Budget
from hinfbench.design.tuning.descent import Goal, Outcome
from hinfbench.design.tuning.starts import Point
from hinfbench.workers import Lost, Pool

SHARE_OF_THE_TIME = 0.6
"""The rest of a time limit is left for the verification."""

SECONDS_ALONE, MOST_WORKERS = 0.3, 8
"""A tuning that ends within the first starts no process."""


class Round(NamedTuple):
    """So many `searches` go on for so many `iterations`, or until they gain less than `stalled`."""

    searches: int
    iterations: int
    stalled: float


class Searches:
    """Any workers that they start end with the `stack`."""

    def __init__(self, budget: Budget, stack: ExitStack) -> None:
        self.budget, self._stack = budget, stack
        self._began = time.monotonic()
        self._pool: Pool | None = None
        self._has_searched = False

    @property
    def deadline(self) -> float:
        return self.budget.started + SHARE_OF_THE_TIME * self.budget.seconds

    @property
    def is_late(self) -> bool:
        return self.budget.is_past(SHARE_OF_THE_TIME)

    def run(self, goal: Goal, points: list[Point], round_: Round) -> list[Outcome]:
        """In the order of the points. Past the time limit, those left are only evaluated."""
        found: dict[int, Outcome] = {}
        for number, outcome in self._outcomes(goal, list(enumerate(points)), round_):
            found[number] = outcome
            self._has_searched = True
            self._report(found, len(points))
        return [found.get(number) or goal.outcome(point) for number, point in enumerate(points)]

    def _outcomes(
        self, goal: Goal, waiting: list[tuple[int, Point]], round_: Round
    ) -> Iterator[tuple[int, Outcome]]:
        search = partial(_descended, goal, round_)
        while waiting:
            if self.is_late and self._has_searched:
                return
            task = waiting.pop(0)
            yield task[0], search(task)
            if self.budget.cores > 1 and time.monotonic() > self._began + SECONDS_ALONE:
                break
        if not waiting or self.is_late:
            return
        if self._pool is None:
            self._pool = self._stack.enter_context(Pool(min(self.budget.cores, MOST_WORKERS)))
        batches = ([task] for task in waiting if not self.is_late)
        for task, outcome in self._pool.run(search, batches):
            yield task[0], search(task) if isinstance(outcome, Lost) else outcome

    def _report(self, found: dict[int, Outcome], count: int) -> None:
        least = min(outcome.merit for outcome in found.values())
        best = f"the least norm is {math.exp(least):.5g}" if least < 700 else "none is stable yet"
        self.budget.report(f"Tuning: {len(found)} of {count} searches done, and {best}")


def _descended(goal: Goal, round_: Round, task: tuple[int, Point]) -> Outcome:
    return goal.descend(task[1], round_.iterations, round_.stalled)
