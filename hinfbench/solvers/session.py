"""The `solve` function that a method is handed, and the account that it keeps."""

import time
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.solvers.adapter import Solver
from hinfbench.solvers.compiling import compile_problem
from hinfbench.solvers.equalities import reformulated
from hinfbench.solvers.registry import default_solver, find_solver
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

if TYPE_CHECKING:
    import cvxpy as cp


class Solve(Protocol):
    """The function that a method is handed: `solve(problem, tolerance=None)`.

    `problem` is a cvxpy problem, whose variables and dual values it sets, or an `Sdp`. `tolerance`
    replaces the solver's own stopping accuracy. It returns the solver's `Solution`.

    Raises:
        NoAnswer: If the solver gives no finite point. Let it pass, and the row says so.

    Examples:
        >>> def run(problem, solve: hb.Solve):
        ...     solve(problem)
        ...     return hb.Answer(problem.value)
    """

    def __call__(self, problem: "cp.Problem | Sdp", tolerance: float | None = None) -> Solution:
        """Solve it on the row's solver."""


@dataclass
class Session:
    """One row's solves.

    `solve_s` is the time in the adapter, and `reused_s` the compile time that an earlier row
    spent on this one's behalf. `first_answer` is the first solution that has a point, and
    `has_only_answers` says that the solver has called each of its solves a success.
    """

    solver: Solver
    options: Options = field(default_factory=dict)
    first: tuple[Sdp, Solution] | None = None
    iterations: int | None = None
    solve_s: float = 0.0
    own_s: float | None = None
    reused_s: float = 0.0
    solves: int = 0
    first_answer: Solution | None = None
    has_only_answers: bool = False

    def __call__(self, problem: "cp.Problem | Sdp", tolerance: float | None = None) -> Solution:
        if isinstance(problem, Sdp):
            return self._solve(problem, tolerance)
        start = time.perf_counter()
        compiled = compile_problem(problem)
        if self.first is None:
            self.reused_s = max(0.0, compiled.seconds - (time.perf_counter() - start))
        solution = self._solve(compiled.sdp, tolerance)
        compiled.unpack(problem, np.asarray(solution.x, dtype=float).ravel(), solution.z)
        return solution

    def attempt(self, sdp: Sdp, options: Options) -> Solution:
        return call_solver(self.solver, sdp, options)

    def _solve(self, sdp: Sdp, tolerance: float | None) -> Solution:
        accuracy = {} if tolerance is None else dict.fromkeys(self.solver.accuracy, tolerance)
        start = time.perf_counter()
        solution = self.attempt(sdp, {**self.options, **accuracy})
        self.solve_s += time.perf_counter() - start - solution.building_seconds
        self.first = self.first or (sdp, solution)
        if solution.iterations is not None:
            self.iterations = (self.iterations or 0) + solution.iterations
        if solution.seconds is not None:
            self.own_s = (self.own_s or 0.0) + solution.seconds
        is_success = solution.status in ("optimal", "inaccurate")
        self.has_only_answers = is_success and (self.has_only_answers or not self.solves)
        self.solves += 1
        if solution.status in ("infeasible", "unbounded"):
            raise NoAnswer(solution.message, solution.status)
        if solution.point(sdp) is None:
            if is_success:
                raise NoAnswer(f"{solution.message}, but without a finite solution")
            raise NoAnswer(solution.message)
        self.first_answer = self.first_answer or solution
        return solution


def call_solver(solver: Solver, sdp: Sdp, options: Options) -> Solution:
    """The solver's answer, in the SDP's own variables however it was given the equalities."""
    form = reformulated(sdp, solver.takes_equalities) if sdp.equalities else None
    if form is None:
        return _called(solver, sdp, options)
    solution = _called(solver, form.sdp, options, *([form.zeros] if form.zeros else []))
    y = solution.point(form.sdp)
    z = np.ravel(() if solution.z is None else solution.z)
    has_dual = z.size == form.sdp.b.size and np.isfinite(z).all()
    resolution = None
    if y is not None and solution.resolution is not None:
        resolution = abs(form.basis) @ solution.resolution
    return replace(
        solution,
        x=None if y is None else form.point(y),
        z=form.dual(z) if has_dual else None,
        resolution=resolution,
    )


def _called(solver: Solver, *arguments: object) -> Solution:
    """Whatever the solver raises is its word too."""
    try:
        solution = solver.solve(*arguments)
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a Rust panic is not an Exception
        return Solution("failed", message=f"{type(error).__name__}: {error}")
    if not isinstance(solution, Solution):
        return Solution("failed", message=f"returned a {type(solution).__name__}, not a Solution")
    return solution


def solver_function(name: str | None = None, **options: object) -> Solve:
    """A `solve` function in this process, with no time limit."""
    if name is None:
        solver, defaults = default_solver()
        return Session(solver, {**defaults, **options})
    solver = find_solver(name)
    numbers = {k: solver.converted(k, v) for k, v in options.items() if isinstance(v, int | float)}
    return Session(solver, options | numbers)
