"""Many starts race each other; on a family, the analysis then adds the members that matter."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from hinfbench.analysis import Care, analyse
from hinfbench.budget import Budget
from hinfbench.design.candidate import Candidate
from hinfbench.design.problem import DesignProblem
from hinfbench.design.tuning.descent import LARGEST_GAIN, Goal, Outcome
from hinfbench.design.tuning.searching import Round, Searches
from hinfbench.design.tuning.starts import Point, Starts
from hinfbench.design.tuning.taming import tame
from hinfbench.design.verification import verify
from hinfbench.errors import InputError, NoAnswer
from hinfbench.references.optimum.stabilisable import require_stabilisable
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.loops import Controller, Loop

if TYPE_CHECKING:
    from hinfbench.solvers import Solve

ROUNDS = (Round(32, 50, 1e-3), Round(10, 250, 1e-4), Round(3, 1000, 3e-5))
"""One wave of starts: the best of each round go on to the next."""

POLISHING = (Round(10, 50, 1e-3), Round(4, 250, 1e-4), Round(2, 1000, 3e-5))
"""The same, where another method's controller is at hand."""

MOST_WAVES, PATIENCE, AGREEING = 6, 2, 6
"""Waves end after the first number, when the second in a row gain nothing, or when the third
number of searches agree on the best."""

SCREENED = 8
"""So many random controllers are drawn for each one that is searched from."""

FEW_VERTICES, MOST_ADDITIONS = 4, 15
"""Up to the first, every vertex is tuned on from the start. Worse members are added so often."""

TAMING, NEAR, SETTLED = 0.003, 0.01, 0.002
"""Shares of the norm: that spent on tameness; within which a start counts as good; and by which
the worst member may lie above those tuned on."""

SEARCH_EFFORT = 1e7
"""That of the analyses which look for worse members."""


def tune(
    problem: DesignProblem, solve: "Solve", budget: Budget, known: Sequence[Controller] = ()
) -> Iterator[Candidate]:
    """`known` are other methods' controllers to start from."""
    for corner in problem.plants.corners[:FEW_VERTICES]:
        if isinstance(corner, GeneralisedPlant) and corner.states:
            require_stabilisable(corner)
    with ExitStack() as stack:
        yield from Tuner(problem, Searches(budget, stack), known).candidates(solve)


def _ranked(outcomes: Iterable[Outcome]) -> list[Outcome]:
    return sorted(outcomes, key=lambda outcome: outcome.rank)


def _stable_points(outcomes: Iterable[Outcome]) -> list[Point]:
    return [outcome.point for outcome in outcomes if math.isfinite(outcome.merit)]


class Tuner:
    """Only a time limit makes its result depend on the machine.

    `members` are the weights of the plants that are tuned on, and `ended` the outcomes of all
    searches, the best first.
    """

    def __init__(
        self, problem: DesignProblem, searches: Searches, known: Sequence[Controller]
    ) -> None:
        self.problem, self.searches, self.budget = problem, searches, searches.budget
        given = [] if problem.start is None else [problem.start]
        self.starts = Starts(problem, [*given, *known])
        self.padding = self.starts.padding
        self.rounds = POLISHING if known else ROUNDS
        self.given = [self.starts.at(K) for K in given]
        self.seeds = list(self.given)
        for K in known:
            with suppress(InputError):
                self.seeds.append(self.starts.at(K))
        vertices = np.eye(len(problem.plants.corners))
        if len(vertices) > FEW_VERTICES:
            vertices = np.array([self.padding.middle, vertices[0], vertices[-1]])
        self.members: list[Matrix] = list(vertices)
        self.ended: list[Outcome] = []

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
            self.searches.deadline,
        )

    def candidates(self, solve: "Solve") -> Iterator[Candidate]:
        for point in self.given:
            yield self._candidate(Outcome(point), "the start, which no search bettered")
        best = self._raced()
        if self.problem.plants.is_uncertain:
            best = self._on_the_worst_members(best)
        failure = self._failure(best[0])
        outcomes = list(best)
        if not (self.problem.plants.is_uncertain or best[0].violation):
            outcomes += self.ended[len(best) :]  # in case the tuner's shortcuts misjudged the best
        highest = math.log(self.problem.gamma) if self.problem.gamma else math.inf
        for outcome in outcomes:
            if math.isinf(outcome.merit) or outcome.merit > highest:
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
        random = self.starts.random()
        size = self.rounds[0].searches
        points = [*self.seeds, *self.starts.designed()]
        random_count = size - len(points) // 2
        if self.seeds:
            points += [self.starts.near(self.seeds[0]) for _ in range(size)]
        self.ended = self._wave(points + self._promising(random, random_count))
        idle_waves = 0
        for _ in range(MOST_WAVES - 1):
            best = self.ended[0]
            if self.searches.is_late or idle_waves == PATIENCE or self._near_the_best >= AGREEING:
                break
            if self.rounds is POLISHING and best.violation == 0:
                break
            leaders = _stable_points(self.ended[:4])
            points = [self.starts.near(point) for _ in range(4) for point in leaders]
            points += self._promising(random, ROUNDS[0].searches - len(points))
            self.ended = _ranked(self.ended + self._wave(points))
            if math.isfinite(best.rank) and self.ended[0].rank > best.rank - NEAR / 2:
                idle_waves += 1
            else:
                idle_waves = 0
        return self.ended[: self.rounds[-1].searches]

    def _promising(self, random: Iterator[Point], count: int) -> list[Point]:
        """Half are the best of many, since an evaluation costs far less than a search."""
        drawn = list(islice(random, count * SCREENED))
        kept, others = drawn[: count // 2], drawn[count // 2 :]
        screened = _ranked(map(self.goal.outcome, others))
        return kept + [outcome.point for outcome in screened[: count - len(kept)]]

    def _wave(self, points: list[Point]) -> list[Outcome]:
        goal = self.goal
        field = _ranked(self.searches.run(goal, points, self.rounds[0]))
        for round_ in self.rounds[1:]:
            points = _stable_points(field[: round_.searches])
            field = _ranked(self.searches.run(goal, points, round_) + field[len(points) :])
        return field

    @property
    def _near_the_best(self) -> int:
        ranks = [own.rank for own in self.ended if math.isfinite(own.rank)]
        return sum(rank <= ranks[0] + math.log1p(NEAR) for rank in ranks)

    def _on_the_worst_members(self, best: list[Outcome]) -> list[Outcome]:
        """After Apkarian, Dao and Noll (2015)."""
        races = 1
        for _ in range(MOST_ADDITIONS):
            if best[0].violation > 0.1 or self.searches.is_late or not self._added_members(best[0]):
                break
            points = [outcome.point for outcome in best]
            further = _ranked(self.searches.run(self.goal, points, ROUNDS[1]))
            if further[0].rank > best[0].rank + 0.2 and races < 3:  # the race was for another goal
                self.seeds = [outcome.point for outcome in further]
                races += 1
                further = self._raced()
            best = further
        return best

    def _added_members(self, outcome: Outcome) -> bool:
        """Whether the analysis finds members that are worse than those tuned on."""
        self.budget.report(f"Seeking the worst member, beside {len(self.members)} tuned on")
        loop = Loop(self.problem.plants, self.padding.controller(outcome.point.gain))
        care = Care(self.budget, 1e-4, effort=SEARCH_EFFORT)
        found = analyse(loop, self.problem.requirements, care)
        before = list(self.members)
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
        if outcome.merit < level and not self.searches.is_late:
            self.budget.report("Taming the best controller")
            near = [own for own in self.ended if own.rank <= level]
            for _ in range(3):
                tamed = tame(self.goal, outcome, level, near)
                if not problem.plants.is_uncertain or not self._added_members(tamed):
                    yield tamed
                    break
        yield outcome

    def _candidate(self, outcome: Outcome, route: str = "") -> Candidate:
        point = outcome.point
        findings: dict[str, object] = {
            "method": "tuned",
            "parameters": point.chart.parameters(point.x),
        }
        if not route:
            near = self._near_the_best
            findings |= {"starts": len(self.ended), "starts_near_best": near}
            route = f"{near} of {len(self.ended)} starts ended within {NEAR:.0%} of the best"
            if self.problem.plants.is_uncertain:
                route += f"; tuned on {len(self.members)} members"
        if self.searches.is_late:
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
