"""A user's own LMI: every solver's answer beside the truth."""

import logging
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

import cloudpickle

from hinfbench.api.proofs import Given, posed, proved
from hinfbench.errors import InputError, NoAnswer, unknown
from hinfbench.formats.sedumi import Side
from hinfbench.harness.grading import NOT_SOLVED, proof_columns, sdp_grade, with_solvers_points
from hinfbench.harness.rows import Proved, Row, as_message, short
from hinfbench.harness.solution_errors import measure_solution
from hinfbench.references.sdp_proof.search import Request
from hinfbench.solvers import Sdp, Solver, built_in, find_solver
from hinfbench.solvers.session import call_solver
from hinfbench.workers import call

if TYPE_CHECKING:
    import pandas as pd

_JUDGED = [
    "solver",
    "status",
    "sdp_verdict",
    "cause",
    "fragile",
    "sdp_status",
    "sdp_variables",
    "sdp_rows",
    "sdp_value",
    "sdp_violation",
    "sdp_dual_violation",
    "sdp_gap",
    "sdp_lower",
    "sdp_upper",
    "sdp_radius",
    "sdp_beyond",
    "sdp_error",
    "proof_status",
    "proof_note",
    "iterations",
    "solve_s",
    "solver_s",
    "message",
    "build_s",
    "proof_s",
]
_log = logging.getLogger("hinfbench")


def judge(
    problem: Given,
    solvers: Sequence[str | Solver] | str | None = None,
    *,
    timeout: float = 120.0,
    tolerance: float = 1e-4,
    options: Mapping[str, object] | None = None,
    strict: bool = False,
    side: Side = "y",
) -> "pd.DataFrame":
    """Run solvers on a problem, and judge each answer against the proof.

    Args:
        problem: As for `prove`. Its variables are left as they are.
        solvers: Names or `Solver`s; by default all that are usable here.
        timeout: Seconds for each solver, and for the proof.
        tolerance: The relative error within which an answer counts as solved.
        options: For each of the solvers, in place of its defaults.
        strict: As for `prove`. The solvers cannot be told so, and get the problem as it is.
        side: As for `prove`.

    Returns:
        A row for each solver, with the `solver`, `status`, `sdp_*`, `cause` and time columns of
        a run, and the proof's `fragile`.

    Raises:
        InputError: As for `prove`, or if a solver is unknown or cannot be used.

    Examples:
        >>> import cvxpy as cp
        >>> x = cp.Variable()
        >>> table = hb.judge(cp.Problem(cp.Minimize(x), [x >= 2]), ["clarabel"])
        >>> list(table.sdp_verdict)
        ['solved']
    """
    import pandas as pd

    chosen = _usable(solvers)
    settings = [_checked(solver, options or {}) for solver in chosen]
    start = time.perf_counter()
    given = posed(problem, side)
    sdp = given.sdp.rounded
    build_s = short(time.perf_counter() - start)

    start = time.perf_counter()
    proof = proved(given, Request(seconds=timeout, strict=strict))
    truth = Proved(sdp_digest=sdp.digest, seconds=short(time.perf_counter() - start))
    truth.take(proof, given.sdp.sign)

    rows = [_row(solver, sdp, own, timeout) for solver, own in zip(chosen, settings, strict=True)]
    if given.sdp.are_doubles and not strict:  # else a solver's point is one of another problem
        truth = with_solvers_points(truth, rows)
    shared = {"fragile": proof.fragile, "proof_note": truth.note, "build_s": build_s}
    records = [
        {"solver": solver.name, **_graded(row, truth, tolerance), **shared}
        for solver, row in zip(chosen, rows, strict=True)
    ]
    table = pd.DataFrame(records, columns=_JUDGED)
    return table.astype({name: float for name in table if table[name].isna().all()})


def _row(solver: Solver, sdp: Sdp, options: Mapping[str, object], timeout: float) -> Row:
    try:
        return call(_answer, _packed(solver), sdp, options, timeout=timeout)
    except NoAnswer as lost:
        return Row(status=lost.status, message=lost.message)


def _graded(row: Row, truth: Proved, tolerance: float) -> dict[str, object]:
    """With no method round the SDP, a failure can only be the solver's or the data's."""
    grade, cause = sdp_grade(row, truth, tolerance), None
    if grade.is_rounding:
        cause = "rounding"
    elif grade.verdict in NOT_SOLVED:
        cause = "solver"
    own = {name: getattr(row, name) for name in _JUDGED if hasattr(row, name)}
    return {**own, **proof_columns(truth, grade), "cause": cause}


def _usable(solvers: Sequence[str | Solver] | str | None) -> list[Solver]:
    if solvers is None:
        return [solver for solver in built_in().values() if not solver.lack()]
    listed = solvers.split(",") if isinstance(solvers, str) else solvers
    chosen = [s if isinstance(s, Solver) else find_solver(s.strip()) for s in listed]
    for solver in chosen:
        if lack := solver.lack():
            raise InputError(f"solver {solver.name} cannot be used: {lack}")
    return chosen


def _checked(solver: Solver, options: Mapping[str, object]) -> dict[str, object]:
    for name in options:
        if solver.options and name not in solver.options():
            raise InputError(unknown(f"option of {solver.name}", name, solver.options()))
        if name in solver.ignored:
            _log.warning("The option %s has no effect: %s would drop it.", name, solver.name)
    try:
        return {
            name: solver.converted(name, value) if isinstance(value, int | float) else value
            for name, value in options.items()
        }
    except ValueError as error:
        raise InputError(str(error)) from None


def _packed(solver: Solver) -> bytes:
    """A user's own solver travels with its code, as the worker may not find its module."""
    own = (
        getattr(f, "__module__", None) or "" for f in (solver.solve, solver.version, solver.prepare)
    )
    modules = {sys.modules[n] for n in own if n in sys.modules and not _is_installed(n)}
    with ExitStack() as stack:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(solver)


def _is_installed(module: str) -> bool:
    is_ours = module.partition(".")[0] in ("hinfbench", *sys.stdlib_module_names)
    return is_ours or "site-packages" in (getattr(sys.modules[module], "__file__", None) or "")


def _answer(packed: bytes, sdp: Sdp, options: Mapping[str, object]) -> Row:
    solver = cloudpickle.loads(packed)
    if solver.prepare:
        solver.prepare()
    start = time.perf_counter()
    solution = call_solver(solver, sdp, options)
    row = Row(
        status=solution.status, message=as_message(solution.message), solver_s=solution.seconds
    )
    row.solve_s = short(time.perf_counter() - start)
    row.iterations = solution.iterations
    measure_solution(sdp, solution, row)
    return row
