"""What a worker process does with a task, and what it keeps from one task to the next."""

import contextlib
import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from hinfbench.bugs import Fault
from hinfbench.harness.catalogue import catalogue
from hinfbench.harness.keys import versions
from hinfbench.harness.plugin_files import Plugin
from hinfbench.harness.proving import compute_proof
from hinfbench.harness.row_computation import JUDGE_SECONDS, Problem, compute_row, prepared
from hinfbench.harness.rows import Proved, Row, Task
from hinfbench.solvers import Session, built_in, default_solver, find_solver
from hinfbench.study import Case
from hinfbench.workers import Lost, ahead, allow

Outcome = Row | Proved | Fault

QUICK_TRUTH = 0.005
"""After a reference that took fewer seconds, those of the next cases are computed in one go."""


def prepare(plugins: tuple[Plugin, ...], solvers: tuple[str, ...]) -> None:
    """Load what every worker needs, before any is forked. No plug-in's solver runs here."""
    import cvxpy as cp

    warnings.simplefilter("ignore")
    catalogue(plugins)
    for name in solvers:
        with contextlib.suppress(Exception):  # the rows will tell
            versions(name, plugins)
            if name in built_in():
                prepared(built_in()[name])
    x = cp.Variable((2, 2), symmetric=True)  # cvxpy's first compile loads more modules
    Session(*default_solver())(cp.Problem(cp.Minimize(cp.trace(x)), [x >> np.eye(2)]))


@dataclass
class TaskRunner:
    """Tasks come case by case and method by method, so it remembers only the latest of each,
    and the problems whose references it has computed ahead."""

    plugins: tuple[Plugin, ...]
    case_digest: bytes = b""
    problem: Problem | None = None
    ready: dict[tuple[bytes, str, str], Problem] = field(default_factory=dict)

    def __call__(self, task: Task) -> Outcome:
        try:
            return self._compute(task)
        except Exception as error:  # whatever is a finding has become a row by now
            self.problem = None
            return Fault.of(error)

    def _problem(self, task: Task, case: Case) -> Problem:
        known = catalogue(self.plugins)
        return Problem(known.kinds[task.kind], known.methods[task.kind][task.method], case)

    def _turn_to(self, task: Task) -> Problem:
        last, is_same_case = self.problem, self.case_digest == task.case_digest
        problem = self._problem(task, last.case if last and is_same_case else task.case)
        if last and is_same_case and last.method is problem.method:
            return last
        if (ready := self.ready.pop(_subject(task), None)) is not None:
            return ready
        self.ready.clear()
        is_quick = last and last.truth is not None and last.truth_s < QUICK_TRUTH
        # A plug-in's kind may count on its functions being called in their order.
        if is_quick and not catalogue(self.plugins).is_from_plugin("kind", task.kind):
            self._work_ahead(task)
        return problem

    def _work_ahead(self, task: Task) -> None:
        for later in ahead():
            if later.kind != task.kind:
                continue
            if (subject := _subject(later)) != _subject(task) and subject not in self.ready:
                self.ready[subject] = self._problem(later, later.case)
                with contextlib.suppress(Exception):  # its own row will meet that bug again
                    self.ready[subject].known()

    def _compute(self, task: Task) -> Row | Proved:
        known = catalogue(self.plugins)
        self.problem, self.case_digest = self._turn_to(task), task.case_digest
        made_by = versions(task.solver.name if task.solver else "", self.plugins)[0]
        if task.proves:
            return compute_proof(self.problem, task.timeout, made_by)
        solver, options = default_solver()
        if task.solver:
            solver, options = find_solver(task.solver.name, known.solvers), task.solver.options
            if solver.prepare and solver is not built_in().get(solver.name):
                allow(JUDGE_SECONDS, Row(made_by))
        return compute_row(self.problem, Session(solver, options), task.timeout, made_by)


def _subject(task: Task) -> tuple[bytes, str, str]:
    return task.case_digest, task.kind, task.method


def record_of_lost_task(lost: Lost, task: Task) -> Row | Proved:
    """For a task whose worker was killed or died."""
    if task.proves:
        proved: Proved = lost.note or Proved()
        return replace(
            proved, note=proved.note or lost.message, out_of_time=lost.status == "timeout"
        )
    row: Row = lost.note or Row()
    if row.status:  # the method was not at fault
        return replace(row, message=f"{row.message}; not judged: {lost.message}".lstrip("; "))
    spent = task.timeout if lost.status == "timeout" else None
    return replace(row, status=lost.status, message=lost.message, solve_s=spent)
