"""One task ─▶ one judged row. This is what runs in a worker."""

import contextlib
import math
import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.harness import columns
from hinfbench.harness.keys import versions
from hinfbench.harness.plugins import Plugin, catalogue
from hinfbench.harness.selection import SolverChoice
from hinfbench.solvers import Session, Solver, built_in, default_solver, find_solver
from hinfbench.study import Answer, Case, Kind, Method, Truth
from hinfbench.workers import Lost, allow

JUDGE_SECONDS = 600.0
"""The least time allowed for a reference or a verdict. Neither counts against the time limit."""

Row = dict[str, Any]


@dataclass(frozen=True)
class Task:
    slot: int
    experiment: str
    kind: str
    case: Case
    case_digest: bytes
    method: str
    solver: SolverChoice | None
    timeout: float


@dataclass
class _Latest:
    """A worker's tasks come case by case and method by method, so the latest of each will do."""

    case_digest: bytes = b""
    case: Any = None
    method: Method | None = None
    truth: Truth | None = None
    remark: str = ""
    built: tuple[Any, float] | None = None


_latest = _Latest()


def prepare(plugins: tuple[Plugin, ...], solvers: tuple[str, ...]) -> None:
    """Load what every worker needs, before any is forked. No plug-in's solver runs here."""
    import cvxpy as cp

    warnings.simplefilter("ignore")
    catalogue(plugins)
    for name in solvers:
        with contextlib.suppress(Exception):  # the rows will tell
            versions(name, plugins)
            if name in built_in():
                _prepared(built_in()[name])
    x = cp.Variable((2, 2), symmetric=True)  # cvxpy's first compile loads more modules
    Session(*default_solver())(cp.Problem(cp.Minimize(cp.trace(x)), [x >> np.eye(2)]))


@cache
def _prepared(solver: Solver) -> Solver:
    if solver.prepare:
        solver.prepare()
    return solver


def compute(plugins: tuple[Plugin, ...], task: Task) -> Row:
    known = catalogue(plugins)
    kind, method = known.kinds[task.kind], known.methods[task.kind][task.method]
    patience = max(JUDGE_SECONDS, task.timeout)
    row: Row = {"versions": versions(task.solver.name if task.solver else "", plugins)[0]}
    if _latest.case_digest != task.case_digest:
        _latest.case_digest, _latest.case, _latest.method = task.case_digest, task.case, None
    case = _latest.case
    if _latest.method is not method or _latest.truth is None:
        allow(patience, row | _failure("failed", "while computing the reference"))
        _latest.method, _latest.built = method, None
        _latest.truth, _latest.remark = _truth(kind, case, method)
    truth = _latest.truth
    row |= _plain(truth.columns, {"reference": truth.reference})

    solver, options = default_solver()
    if task.solver:
        solver, options = find_solver(task.solver.name, known.solvers), task.solver.options
        if solver.prepare and solver is not built_in().get(solver.name):
            allow(patience, row)
    session = Session(solver, options)
    answer = _attempt(method, case, session, row, task.timeout)
    row |= _measured(session)
    if isinstance(answer, NoAnswer):
        verdict = _verdict_without_answer(answer.status, truth)
        return row | _plain(answer.columns, _failure(answer.status, answer.message) | verdict)

    said = session.first[1] if session.first and method.needs_solver else None
    status = answer.status or ("inaccurate" if said and said.status != "optimal" else "optimal")
    message = answer.message or (said.message if said else "")
    row |= _plain(answer.columns, {"status": status, "value": answer.value, "message": message})
    row |= _plain({}, {"iterations": answer.iterations}) | {"verdict": "unchecked"}
    allow(patience, row)
    try:
        if _latest.remark:
            raise NoAnswer(_latest.remark)
        judged = kind.judge(case, method, truth, answer)
    except Exception as error:
        return row | {"message": f"{message}; not judged: {_words(error)}".lstrip("; ")}
    found = {"verdict": judged.verdict, "rel_error": judged.rel_error, "achieved": judged.achieved}
    return row | _plain(judged.columns, found)


def lost_row(lost: Lost, task: Task) -> Row:
    """The row of a task whose worker was killed or died, with what was known by then."""
    row = dict(lost.note or {})
    if "status" in row:  # the method was not at fault
        return row | {
            "message": f"{row.get('message', '')}; not judged: {lost.message}".lstrip("; ")
        }
    spent = {"solve_s": task.timeout} if lost.status == "timeout" else {}
    return row | _failure(lost.status, lost.message) | spent


def _truth(kind: Kind, case: Case, method: Method) -> tuple[Truth, str]:
    try:
        return kind.truth(case, method), ""
    except Exception as error:
        return Truth(), f"no reference: {_words(error)}"


def _attempt(
    method: Method, case: Case, session: Session, row: Row, timeout: float
) -> Answer | NoAnswer:
    """Run the method under the time limit, and put its times in the row."""
    build_s, start = 0.0, time.perf_counter()
    try:
        _prepared(session.solver)
        allow(timeout, row)
        start = time.perf_counter()
        if _latest.built is None:
            built = method.build(case) if method.build else case
            _latest.built = built, time.perf_counter() - start
        (built, build_s), start = _latest.built, time.perf_counter()
        answer: Answer | NoAnswer = method.run(built, session)
        if not isinstance(answer, Answer):
            raise TypeError(f"the method returned a {type(answer).__name__}, not an Answer")
        if math.isnan(answer.value):
            raise NoAnswer("the answer is not a number", columns=answer.columns)
    except NoAnswer as refusal:
        answer = refusal
    except MemoryError:
        answer = NoAnswer("out of memory", "crashed")
    except Exception as error:
        answer = NoAnswer(_words(error))
    run_s = time.perf_counter() - start
    solve_s = session.solve_s if method.needs_solver else run_s
    build_s += session.reused_s + run_s - solve_s
    row.update(build_s=_short(build_s), solve_s=_short(solve_s))
    return answer


def _measured(session: Session) -> Row:
    found: Row = {
        "iterations": session.iterations,
        "solver_s": session.own_s and _short(session.own_s),
    }
    if session.first:
        sdp, solution = session.first
        found |= {"sdp_variables": sdp.variables, "sdp_rows": sdp.rows}
        x = np.ravel(solution.x if solution.x is not None else [])
        if solution.status in ("optimal", "inaccurate") and x.size == sdp.variables:
            with contextlib.suppress(np.linalg.LinAlgError):
                found["violation"] = _short(sdp.violation(x))
    return _plain({}, found)


def _short(value: float) -> float:
    """Further digits would be noise, and half of the file."""
    return float(f"{value:.3g}")


def _failure(status: str, message: str) -> Row:
    status = status if status in columns.STATUSES[2:] else "failed"
    return {"status": status, "verdict": "no-answer", "message": message}


def _verdict_without_answer(status: str, truth: Truth) -> Row:
    if status == "infeasible" and truth.feasible is not None:
        return {"verdict": "wrong" if truth.feasible else "right"}
    if status == "unbounded" and truth.feasible:
        return {"verdict": "wrong"}
    return {}


def _words(error: BaseException) -> str:
    return str(error) if isinstance(error, NoAnswer) else f"{type(error).__name__}: {error}"


def _plain(own: Mapping[str, Any], standard: Mapping[str, Any]) -> Row:
    """Values that JSON and CSV can hold. A kind's or a method's columns replace no standard one."""
    allowed = {k: v for k, v in own.items() if k not in columns.CASE and k not in columns.RESULT}
    row = {}
    for name, value in {**allowed, **standard}.items():
        if isinstance(value, np.generic | np.ndarray) and value.size == 1:
            value = value.item()
        if value is not None and not isinstance(value, int | float):
            value = " ".join(
                "".join(c if c.isprintable() else " " for c in str(value)[:2000]).split()
            )
        if value is not None and value == value:
            row[str(name)] = value
    return row
