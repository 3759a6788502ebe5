"""A user's own LMI: every solver's answer beside the truth, and a bisection with proved ends."""

import logging
import math
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import cloudpickle

from hinfbench.api.proofs import Given, Posed, fault_in_the_original, posed, proved
from hinfbench.errors import InputError, NoAnswer, unknown
from hinfbench.formats.sedumi import Side
from hinfbench.harness.grading import NOT_SOLVED, sdp_grade, with_solvers_points
from hinfbench.harness.rows import Proved, Row, short, words
from hinfbench.harness.solution_errors import measure_solution
from hinfbench.references.sdp_proof import Proof
from hinfbench.references.sdp_proof.search import Request
from hinfbench.solvers import Sdp, Solver, built_in, find_solver
from hinfbench.solvers.session import attempt
from hinfbench.workers import call

if TYPE_CHECKING:
    import pandas as pd

_MEASURED = (
    "sdp_variables",
    "sdp_rows",
    "sdp_value",
    "sdp_violation",
    "sdp_dual_violation",
    "sdp_gap",
)
MOST_UNDECIDED = 6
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
    sdp, build_s = given.sdp.rounded, time.perf_counter() - start
    start, truth = time.perf_counter(), Proved(sdp_digest=sdp.digest)
    proof = proved(given, Request(seconds=timeout, strict=strict))
    truth.take(proof, given.sdp.sign)
    proof_s, rows = short(time.perf_counter() - start), []
    for solver, own in zip(chosen, settings, strict=True):
        try:
            rows.append(call(_answer, _packed(solver), sdp, own, timeout=timeout))
        except NoAnswer as lost:
            rows.append(Row(status=lost.status, message=lost.message))
    if given.sdp.are_doubles and not strict:  # else a solver's point is one of another problem
        truth = with_solvers_points(truth, rows)
    records = []
    for solver, row in zip(chosen, rows, strict=True):
        verdict, error, is_rounding = sdp_grade(row, truth, tolerance)
        cause = "solver" if verdict in NOT_SOLVED else None
        record: dict[str, object] = {
            "solver": solver.name,
            "status": row.status,
            "sdp_verdict": verdict,
            "cause": "rounding" if is_rounding else cause,
            "fragile": proof.fragile,
        }
        record |= {name: getattr(row, name) for name in ("sdp_status", *_MEASURED)}
        record |= {
            f"sdp_{name}": getattr(truth, name) for name in ("lower", "upper", "radius", "beyond")
        }
        record |= {"sdp_error": error, "proof_status": truth.status, "proof_note": truth.note}
        record |= {
            name: getattr(row, name) for name in ("iterations", "solve_s", "solver_s", "message")
        }
        records.append(record | {"build_s": short(build_s), "proof_s": proof_s})
    table = pd.DataFrame(records)
    return table.astype({name: float for name in table if table[name].isna().all()})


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
    solution = attempt(solver, sdp, options)
    row = Row(status=solution.status, message=words(solution.message), solver_s=solution.seconds)
    row.solve_s, row.iterations = short(time.perf_counter() - start), solution.iterations
    measure_solution(sdp, solution, row)
    return row


@dataclass(frozen=True)
class Bisection:
    """Two proved ends. The t that is sought lies between them if feasibility changes only once.

    Attributes:
        lower: The problem is proved infeasible here, or for the largest t feasible.
        upper: It is proved to be the other of the two here.
        undecided: The values between them at which neither could be proved.

    Examples:
        >>> hb.Bisection(1.0, 1.5).undecided
        ()
    """

    lower: float
    upper: float
    undecided: tuple[float, ...] = ()


def bisect(
    make: Callable[[float], Given],
    low: float,
    high: float,
    tolerance: float = 1e-6,
    strict: bool = False,
    *,
    timeout: float = 120.0,
    largest: bool = False,
) -> Bisection:
    """Find the least t, or the largest, at which the problem `make(t)` is feasible.

    Args:
        make: Gives what `prove` takes. Its objective plays no part.
        low: A value at which it is infeasible, or with `largest` feasible.
        high: A higher one, at which it is the other of the two.
        tolerance: The distance between the ends at which to stop.
        strict: Read every inequality as strict.
        timeout: Seconds for each step.
        largest: Find the largest feasible t, as for a delay margin.

    Returns:
        The ends, which are further apart where steps stay undecided. The variables of a cvxpy
        problem are left at the point proved for the feasible end.

    Raises:
        InputError: If the ends are not in order, or one is proved to be on the wrong side.
        NoAnswer: If an end cannot be decided.

    Examples:
        >>> import cvxpy as cp
        >>> p = cp.Variable()  # how far must the pole at 0.3 move, to be stable?
        >>> found = hb.bisect(lambda t: cp.Problem(cp.Minimize(0), [p >= 0, (0.3 - t) * p <= 0]),
        ...                   0, 1, 1e-3, strict=True)
        >>> found.lower <= 0.3 < found.upper <= found.lower + 1e-3
        True
    """
    if not (-math.inf < low < high < math.inf and tolerance > 0):
        raise InputError("a bisection needs finite ends with low < high, and a positive tolerance")
    feasible: list[tuple[Posed, Proof]] = []

    def is_feasible(t: float) -> bool | None:
        given = posed(make(t))
        plain = replace(given.sdp, c=[0.0] * given.sdp.variables, offset=0.0)
        request = Request(seconds=timeout, strict=strict)
        proof = proved(Posed(plain), request, fragility=False)
        if given.translation and fault_in_the_original(given.translation, proof, strict):
            return None
        if proof.status == "optimal":
            feasible[:] = [(given, proof)]
        return {"optimal": True, "infeasible": False}.get(proof.status)

    for name, t, wanted in (("high", high, not largest), ("low", low, largest)):
        if (found := is_feasible(float(t))) is None:
            raise NoAnswer(
                f"at {name} = {t:g}, the problem is proved neither feasible nor infeasible"
            )
        if found != wanted:
            proved_as = "feasible" if found else "infeasible"
            raise InputError(
                f"at {name} = {t:g}, the problem is proved {proved_as}. "
                f"Widen the range; or, if feasibility {'grows' if largest else 'falls'} with t, "
                f"give largest={not largest}"
            )
    lower, upper, undecided = float(low), float(high), list[float]()
    while upper - lower > tolerance and len(undecided) < MOST_UNDECIDED:
        marks = sorted([lower, *undecided, upper])
        left, right = max(marks[:2], marks[-2:], key=lambda gap: gap[1] - gap[0])
        if not left < (t := left / 2 + right / 2) < right or right - left < tolerance / 4:
            break
        if (found := is_feasible(t)) is not None:
            lower, upper = (t, upper) if found == largest else (lower, t)
        undecided = [u for u in (*undecided, t) if lower < u < upper]
    if upper - lower > tolerance:
        _log.warning(
            "The ends stay %.3g apart, as no step between them was decided.", upper - lower
        )
    ((given, proof),) = feasible
    if given.translation:
        given.translation.assign(proof.x)
    return Bisection(lower, upper, tuple(sorted(undecided)))
