"""What a worker process does with a task, and what it keeps from one task to the next."""

import contextlib
import warnings
from dataclasses import dataclass, replace

import numpy as np

from hinfbench.bugs import Fault
from hinfbench.harness.catalogue import catalogue
from hinfbench.harness.keys import versions
from hinfbench.harness.plugin_files import Plugin
from hinfbench.harness.proving import compute_proof
from hinfbench.harness.row_computation import JUDGE_SECONDS, MethodOnCase, compute_row, prepared
from hinfbench.harness.rows import Proved, Row, Task
from hinfbench.solvers import Session, built_in, default_solver, find_solver
from hinfbench.workers import Lost, allow

Outcome = Row | Proved | Fault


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
    """Tasks come case by case and method by method, so it remembers only the latest of each."""

    plugins: tuple[Plugin, ...]
    case_digest: bytes = b""
    problem: MethodOnCase | None = None

    def __call__(self, task: Task) -> Outcome:
        try:
            return self._compute(task)
        except Exception as error:  # whatever is a finding has become a row by now
            self.problem = None
            return Fault.of(error)

    def _turn_to(self, task: Task) -> MethodOnCase:
        """The last problem if the task is about it, so that what it has computed is used again."""
        known = catalogue(self.plugins)
        kind = known.kinds[task.kind]
        method = known.methods[task.kind][task.method]
        last = self.problem
        if last is None or self.case_digest != task.case_digest:
            return MethodOnCase(kind, method, task.case)
        if last.method is method:
            return last
        return MethodOnCase(kind, method, last.case)

    def _compute(self, task: Task) -> Row | Proved:
        known = catalogue(self.plugins)
        self.problem = self._turn_to(task)
        self.case_digest = task.case_digest
        made_by = versions(task.solver.name if task.solver else "", self.plugins)[0]
        if task.proves:
            return compute_proof(self.problem, task.timeout, made_by)
        solver, options = default_solver()
        if task.solver:
            solver = find_solver(task.solver.name, known.solvers)
            options = task.solver.options
            if solver.prepare and solver is not built_in().get(solver.name):
                allow(JUDGE_SECONDS, Row(made_by))
        return compute_row(self.problem, Session(solver, options), task.timeout, made_by)


def record_of_lost_task(lost: Lost, task: Task) -> Row | Proved:
    """The row or proof of a task whose worker was killed or died."""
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
