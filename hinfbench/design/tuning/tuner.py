"""Many starts race each other; on a family, the analysis then adds the members that matter."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from hinfbench.analysis import Care, analyse
from hinfbench.budget import Budget
from hinfbench.design.candidate import Candidate
from hinfbench.design.problem import DesignProblem
from hinfbench.design.tuning.descent import LARGEST_GAIN, Goal, Outcome
from hinfbench.design.tuning.starts import Point, Starts
from hinfbench.design.verification import verify
from hinfbench.errors import InputError, NoAnswer
from hinfbench.references.optimum.stabilisable import require_stabilisable
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.loops import Controller, Loop
from hinfbench.workers import Lost, Pool

if TYPE_CHECKING:
    from hinfbench.solvers import Solve

ROUNDS = ((32, 50, 1e-3), (10, 250, 1e-4), (3, 1000, 3e-5))
"""How many searches go on, for how many iterations, and the gain below which one has stalled."""

POLISHING = ((10, 50, 1e-3), (4, 250, 1e-4), (2, 1000, 3e-5))
"""The same, where another method's controller is at hand."""

MOST_WAVES, PATIENCE, AGREEING, SCREENED = 6, 2, 6, 8
"""Waves end when so many in a row gain nothing, or when so many searches agree."""

MOST_ADDITIONS, FEW_VERTICES = 15, 4
TAMING, NEAR, SETTLED = 0.003, 0.01, 0.002
"""Shares of the norm: that spent on tameness; within which a start counts as good; and by which
the worst member may lie above those tuned on."""

SEARCHING, SEARCH_EFFORT = 0.6, 1e7
"""The share of a time limit that goes to the search, and the effort of its own analyses."""


def tune(
    problem: DesignProblem, solve: "Solve", budget: Budget, known: Sequence[Controller] = ()
) -> Iterator[Candidate]:
    """`known` are other methods' controllers to start from."""
    for corner in problem.plants.corners[:FEW_VERTICES]:
        if isinstance(corner, GeneralisedPlant) and corner.states:
            require_stabilisable(corner)
    with ExitStack() as stack:
        yield from Tuner(problem, budget, known, stack).candidates(solve)


def _descended(
    goal: Goal, iterations: int, tolerance: float, numbered: tuple[int, Point]
) -> Outcome:
    return goal.descend(numbered[1], iterations, tolerance)


class Tuner:
    """Only a time limit makes its result depend on the machine."""

    def __init__(
        self, problem: DesignProblem, budget: Budget, known: Sequence[Controller], stack: ExitStack
    ) -> None:
        self.problem, self.budget, self._stack = problem, budget, stack
        given = [] if problem.start is None else [problem.start]
        self.starts = Starts(problem, [*given, *known])
        self.padding, self.given = self.starts.padding, [self.starts.at(K) for K in given]
        self.seeds, self.rounds = list(self.given), POLISHING if known else ROUNDS
        for K in known:
            with suppress(InputError):
                self.seeds.append(self.starts.at(K))
        vertices = np.eye(len(problem.plants.corners))
        if len(vertices) > FEW_VERTICES:
            vertices = np.array([self.padding.middle, vertices[0], vertices[-1]])
        self.members: list[Matrix] = list(vertices)
        self.ended: list[Outcome] = []
        self._pool: Pool | None = None
        self._began = time.monotonic()

    @property
    def goal(self) -> Goal:
        """On a family a bound must leave room for the gap of its proof."""
        padding, channels = self.padding, self.problem.requirements.channels
        room = 0.013 if self.problem.plants.is_uncertain else 1e-4
        return Goal(
            padding.plants(self.members),
            bool(padding.dt),
            channels,
            tuple(map(padding.unit, channels)),
            room,
            padding.region(room),
            padding.loop_states,
            padding.order,
            self.starts.band,
            math.inf if self.starts.formula else LARGEST_GAIN,  # its ranges hold a formula back
            self.budget.started + SEARCHING * self.budget.seconds,
        )

    def candidates(self, solve: "Solve") -> Iterator[Candidate]:
        for point in self.given:
            yield self._candidate(Outcome(point), "the start, which no search bettered")
        best = self._raced()
        if self.problem.plants.is_uncertain:
            best = self._on_the_worst_members(best)
        failure = self._failure(best[0])
        # The others are for where the tuner's shortcuts have misjudged the best.
        others = (
            [] if self.problem.plants.is_uncertain or best[0].violation else self.ended[len(best) :]
        )
        for outcome in (*best, *others):
            if math.isinf(outcome.merit) or outcome.merit > math.log(
                self.problem.gamma or math.inf
            ):
                break
            for tried in self._tamed(outcome):
                candidate = self._candidate(tried)
                try:
                    design = verify(self.problem, candidate, solve, self.budget)
                except NoAnswer:
                    continue
                yield candidate
                if design.channels or math.log(design.achieved + 1e-300) < tried.merit + NEAR:
                    return
                failure = None
        if failure:
            raise failure

    def _raced(self) -> list[Outcome]:
        """The best outcomes. Waves of new starts follow while few searches agree on the best."""
        random, first = self.starts.random(), [*self.seeds, *self.starts.designed()]
        size = self.rounds[0][0]
        near = [self.starts.near(seed) for seed in self.seeds[:1] * size]
        count = size - len(first) // 2
        self.ended, idle = self._wave([*first, *near, *self._promising(random, count)]), 0
        for _ in range(MOST_WAVES - 1):
            best = self.ended[0]
            if self._is_late or idle == PATIENCE or self._near_the_best >= AGREEING:
                break
            if self.rounds is POLISHING and best.violation == 0:
                break
            leaders = [own.point for own in self.ended[:4] if math.isfinite(own.merit)]
            points = [self.starts.near(point) for point in leaders * 4]
            points += self._promising(random, ROUNDS[0][0] - len(points))
            self.ended = sorted(self.ended + self._wave(points), key=lambda own: own.rank)
            is_idle = math.isfinite(best.rank) and self.ended[0].rank > best.rank - NEAR / 2
            idle = idle + 1 if is_idle else 0
        return self.ended[: self.rounds[-1][0]]

    def _promising(self, random: Iterator[Point], count: int) -> list[Point]:
        """Half are the best of many, since an evaluation costs far less than a search."""
        goal, drawn = self.goal, list(islice(random, count * SCREENED))
        kept, others = drawn[: count // 2], drawn[count // 2 :]
        return (
            kept + sorted(others, key=lambda point: goal.outcome(point).rank)[: count - len(kept)]
        )

    def _wave(self, points: list[Point]) -> list[Outcome]:
        goal = self.goal
        field = self._run(goal, points, *self.rounds[0][1:])
        for count, iterations, tolerance in self.rounds[1:]:
            field.sort(key=lambda own: own.rank)
            points = [own.point for own in field[:count] if math.isfinite(own.merit)]
            field[: len(points)] = self._run(goal, points, iterations, tolerance)
        return sorted(field, key=lambda own: own.rank)

    @property
    def _near_the_best(self) -> int:
        ranks = [own.rank for own in self.ended if math.isfinite(own.rank)]
        return sum(rank <= ranks[0] + math.log1p(NEAR) for rank in ranks)

    def _on_the_worst_members(self, best: list[Outcome]) -> list[Outcome]:
        """After Apkarian, Dao and Noll (2015)."""
        races = 1
        for _ in range(MOST_ADDITIONS):
            if best[0].violation > 0.1 or self._is_late or not self._added_members(best[0]):
                break
            further = self._run(self.goal, [own.point for own in best], *ROUNDS[1][1:])
            further = sorted(further, key=lambda own: own.rank) or best
            if further[0].rank > best[0].rank + 0.2 and races < 3:  # the race was for another goal
                self.seeds, races = [own.point for own in further], races + 1
                further = self._raced()
            best = further
        return best

    def _added_members(self, outcome: Outcome) -> bool:
        """Whether the analysis finds members that are worse than those tuned on."""
        self.budget.report(f"Seeking the worst member, beside {len(self.members)} tuned on")
        loop = Loop(self.problem.plants, self.padding.controller(outcome.point.gain))
        care = Care(self.budget, 1e-4, effort=SEARCH_EFFORT)
        found, before = analyse(loop, self.problem.requirements, care), list(self.members)
        for weights in (found.worst, *(norm.weights for norm in found.norms.values())):
            if weights is not None and not any(np.allclose(weights, own) for own in self.members):
                self.members.append(weights)
        if self.goal.outcome(outcome.point).rank > outcome.rank + SETTLED:
            return True
        self.members = before
        return False

    def _tamed(self, outcome: Outcome) -> Iterator[Outcome]:
        """The tamest within the level; and then the outcome itself, should that one fail."""
        problem = self.problem
        level = outcome.merit + math.log1p(problem.relax or TAMING)
        if problem.gamma:
            level = math.log(problem.gamma) - self.goal.room
        elif not problem.relax:
            level = min([level, *(self.goal.outcome(point).merit - 1e-5 for point in self.seeds)])
        if outcome.merit < level and not self._is_late:
            self.budget.report("Taming the best controller")
            near = [own for own in self.ended if own.rank <= level]
            for _ in range(3):
                tamed = self.goal.tame(outcome, level, near)
                if not problem.plants.is_uncertain or not self._added_members(tamed):
                    yield tamed
                    break
        yield outcome

    def _candidate(self, outcome: Outcome, route: str = "") -> Candidate:
        point, findings = outcome.point, dict[str, object](method="tuned")
        findings["parameters"] = point.chart.parameters(point.x)
        if not route:
            near = self._near_the_best
            findings |= {"starts": len(self.ended), "starts_near_best": near}
            route = f"{near} of {len(self.ended)} starts ended within {NEAR:.0%} of the best"
            if self.problem.plants.is_uncertain:
                route += f"; tuned on {len(self.members)} members"
        if self._is_late:
            findings["note"] = f"the search reached its time limit of {self.budget.seconds:g} s"
        controller = self.padding.controller(point.gain)
        return Candidate(math.nan, controller, findings=findings | {"route": route})

    def _failure(self, best: Outcome) -> NoAnswer | None:
        if math.isinf(best.merit):
            cause = "no stabilising controller was found"
        elif self.problem.gamma and best.merit > math.log(self.problem.gamma):
            cause = f"the least norm found is {math.exp(best.merit):.6g}, above gamma"
        elif best.violation:
            cause = "no controller was found that meets the bounds and the region"
        elif self.problem.norm == "h2" and not self.padding.dt and self.starts.formula:
            cause = "no controller was found that keeps w from reaching z directly, as H2 needs"
        else:
            cause = "no controller was found whose loop passed the verification"
        return NoAnswer(
            f"{cause}, from {len(self.ended)} starts. The search is local, so this does not show "
            "that none exists: try another seed, a start, or a richer structure"
        )

    @property
    def _is_late(self) -> bool:
        return self.budget.is_past(SEARCHING)

    def _run(
        self, goal: Goal, points: list[Point], iterations: int, tolerance: float
    ) -> list[Outcome]:
        """In the order of the points. Past the time limit, those left are only evaluated."""
        search, found = partial(_descended, goal, iterations, tolerance), dict[int, Outcome]()
        waiting = iter(enumerate(points))
        for number, point in waiting:
            if self._is_late and (found or self.ended):
                break
            found[number] = search((number, point))
            self._report(found, len(points))
            if self.budget.cores > 1 and time.monotonic() > self._began + 0.3:
                break
        rest = [[own] for own in waiting]
        if rest and not self._is_late:
            self._pool = self._pool or self._stack.enter_context(Pool(min(self.budget.cores, 8)))
            for step, outcome in self._pool.run(search, (own for own in rest if not self._is_late)):
                found[step[0]] = search(step) if isinstance(outcome, Lost) else outcome
                self._report(found, len(points))
        return [found.get(number) or goal.outcome(point) for number, point in enumerate(points)]

    def _report(self, found: dict[int, Outcome], count: int) -> None:
        least = min(own.merit for own in found.values())
        best = f"the least norm is {math.exp(least):.5g}" if least < 700 else "none is stable yet"
        self.budget.report(f"Tuning: {len(found)} of {count} searches done, and {best}")
