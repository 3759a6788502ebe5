"""Running one method on one case with one solver, and judging the answer. This is one row."""

import math
import time
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from hinfbench.bugs import expect, is_bug
from hinfbench.errors import NoAnswer
from hinfbench.harness import columns
from hinfbench.harness.rows import Row, as_float, as_message, short
from hinfbench.harness.solution_errors import measure_solution
from hinfbench.solvers import Session, Solve, Solver
from hinfbench.study import Answer, Case, Judgement, Kind, Method, Truth
from hinfbench.workers import allow

JUDGE_SECONDS = 600.0
"""The least time allowed for a reference or a verdict. Neither counts against the time limit."""


@dataclass
class MethodOnCase:
    """A method on a case, with what its solvers share. `build_s` is the time of that build."""

    kind: Kind
    method: Method
    case: Case
    truth: Truth | None = None
    no_truth: str = ""
    build_s: float = 0.0

    @cached_property
    def built(self) -> object:
        start = time.perf_counter()
        built = self.method.build(self.case) if self.method.build else self.case
        self.build_s = time.perf_counter() - start
        return built

    def known(self) -> Truth:
        if self.truth is None:
            try:
                truth = self.kind.truth(self.case, self.method)
            except Exception as error:
                truth = Truth()
                self.no_truth = f"no reference: {breakdown(error)}"
            expect(truth, Truth, self.kind.truth)
            self.truth = truth
        return self.truth

    def answer(self, solve: Solve) -> Answer | NoAnswer:
        try:
            answer = self.method.run(self.built, solve)
            expect(answer, Answer, self.method.run)
            expect(np.asarray(answer.value).item(), (int, float), self.method.run)
        except Exception as error:
            return breakdown(error)
        if math.isnan(answer.value):
            return NoAnswer("the answer is not a number", columns=answer.columns)
        return answer

    def judged(self, answer: Answer) -> Judgement | NoAnswer:
        truth = self.known()
        if self.no_truth:
            return NoAnswer(self.no_truth)
        try:
            judgement = self.kind.judge(self.case, self.method, truth, answer)
        except Exception as error:
            return breakdown(error)
        valid = isinstance(judgement, Judgement) and judgement.verdict in columns.VERDICTS
        expect(
            judgement if valid else getattr(judgement, "verdict", judgement),
            Judgement,
            self.kind.judge,
        )
        return judgement


def breakdown(error: Exception) -> NoAnswer:
    """The finding that an exception stands for. A bug is none, and is raised again."""
    if isinstance(error, NoAnswer):
        return error
    if is_bug(error):
        raise error
    if isinstance(error, MemoryError):
        return NoAnswer("out of memory", "crashed")
    return NoAnswer(f"{type(error).__name__}: {error}")


@cache
def prepared(solver: Solver) -> None:
    if solver.prepare:
        solver.prepare()


def compute_row(problem: MethodOnCase, session: Session, timeout: float, versions: str) -> Row:
    patience = max(JUDGE_SECONDS, timeout)
    row = Row(versions)
    if problem.truth is None:
        allow(patience, Row(versions, "failed", message="while computing the reference"))
    truth = problem.known()
    row.reference = as_float(truth.reference)
    row.add(truth.columns)

    answer = _timed(problem, session, row, timeout)
    _measure(session, row)
    row.add(answer.columns)
    if isinstance(answer, NoAnswer):
        row.status = answer.status if answer.status in columns.STATUSES[2:] else "failed"
        row.message = as_message(answer.message)
        row.verdict = _without_answer(answer.status, truth)
        if row.status == "failed" and problem.method.needs_solver and session.has_only_answers:
            row.status = row.sdp_status  # the fault came after the solver had had its word
        return row

    said = session.first_answer if problem.method.needs_solver else None
    row.status = answer.status or (
        said.status if said and said.status in columns.STATUSES else "optimal"
    )
    row.message = as_message(answer.message or (said.message if said else ""))
    row.value = as_float(answer.value)
    row.verdict = "unchecked"
    if answer.iterations is not None:
        row.iterations = int(answer.iterations)
    allow(patience, row)
    judged = problem.judged(answer)
    if isinstance(judged, NoAnswer):
        row.message = as_message(f"{row.message}; not judged: {judged}".lstrip("; "))
        return row
    row.verdict = judged.verdict
    row.rel_error, row.achieved = as_float(judged.rel_error), as_float(judged.achieved)
    row.add(judged.columns)
    return row


def _timed(problem: MethodOnCase, session: Session, row: Row, timeout: float) -> Answer | NoAnswer:
    """Run the method under the time limit, and put its times in the row."""
    try:
        prepared(session.solver)
    except Exception as error:  # as with whatever else a solver raises
        return NoAnswer(f"{type(error).__name__}: {error}")
    allow(timeout, row)
    shared_s, start = problem.build_s, time.perf_counter()
    answer = problem.answer(session)
    run_s = time.perf_counter() - start + shared_s - problem.build_s
    solve_s = session.solve_s if problem.method.needs_solver else run_s
    row.build_s = short(problem.build_s + session.reused_s + run_s - solve_s)
    row.solve_s = short(solve_s)
    return answer


def _measure(session: Session, row: Row) -> None:
    row.iterations = None if session.iterations is None else int(session.iterations)
    row.solver_s = None if session.own_s is None else short(session.own_s)
    row.solves = session.solves
    if session.first:
        measure_solution(*session.first, row)


def _without_answer(status: str, truth: Truth) -> str:
    if status == "infeasible" and truth.feasible is not None:
        return "wrong" if truth.feasible else "right"
    if status == "unbounded" and truth.reference is not None and truth.feasible:
        return "right" if math.isinf(truth.reference) else "wrong"
    return "no-answer"
