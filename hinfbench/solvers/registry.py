"""Finding solvers: every module of `adapters` that has a `SOLVER`."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache

from hinfbench.errors import InputError, unknown
from hinfbench.solvers import adapters
from hinfbench.solvers.adapter import Solver
from hinfbench.solvers.solution import Options
from hinfbench.solvers.through_cvxpy import PREFIX, through_cvxpy

_FIRST = ("clarabel", "scs", "mosek", "cvxopt", "sdpa", "qics", "csdp", "dsdp", "sedumi", "moreau")


@cache
def built_in() -> dict[str, Solver]:
    names = [module.name for module in pkgutil.iter_modules(adapters.__path__)]
    modules = [importlib.import_module(f"{adapters.__name__}.{name}") for name in names]
    found = {module.SOLVER.name: module.SOLVER for module in modules}
    return {name: found[name] for name in (*_FIRST, *found)}


def find_solver(name: str, solvers: Mapping[str, Solver] | None = None) -> Solver:
    """By name, in any case. `cvxpy-NAME` reaches any solver that cvxpy has."""
    solvers, name = solvers or built_in(), name.lower()
    if name in solvers:
        return solvers[name]
    if name.startswith(PREFIX):
        return through_cvxpy(name.removeprefix(PREFIX))
    raise InputError(unknown("solver", name, solvers))


def default_solver() -> tuple[Solver, Options]:
    """For where hinfbench itself needs a right answer: chordal decomposition can spoil one."""
    return built_in()["clarabel"], {"chordal_decomposition_enable": False}
