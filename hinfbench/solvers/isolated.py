"""A `solve` function whose solver runs in a worker, for commands that are not a run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial

from hinfbench.errors import InputError
from hinfbench.solvers.registry import default_solver, find_solver
from hinfbench.solvers.session import Session, Solve, call_solver
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp
from hinfbench.workers import Lost, Pool, allow


@contextmanager
def isolated_solve(name: str | None, timeout: float) -> Iterator[Solve]:
    """`timeout` is for each solve. No process starts until there is something to solve."""
    solver, options = default_solver()
    if name is not None and name.lower() != solver.name:
        solver, options = find_solver(name), {}
        if lack := solver.lack():
            raise InputError(f"solver {solver.name} cannot be used: {lack}")
    with ExitStack() as stack:
        pool = cache(lambda: stack.enter_context(Pool(1)))

        def solve(sdp: Sdp, options: Options) -> Solution:
            ((_, result),) = pool().run(partial(_solve, solver.name, timeout), [[(sdp, options)]])
            return (
                Solution("failed", message=result.message) if isinstance(result, Lost) else result
            )

        yield Session(replace(solver, solve=solve), options)


def _solve(name: str, timeout: float, problem: tuple[Sdp, Options]) -> Solution:
    solver = find_solver(name)
    if solver.prepare:
        solver.prepare()
    allow(timeout)
    return call_solver(solver, *problem)
