"""The generic adapter: the neutral SDP goes back through cvxpy, to any solver that it has."""

import time
import warnings
from functools import partial

import numpy as np

from hinfbench.solvers.adapter import Solver
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp, square_order

PREFIX = "cvxpy-"
_STATUS = {
    "optimal": "optimal",
    "optimal_inaccurate": "inaccurate",
    "user_limit": "inaccurate",
    "infeasible": "infeasible",
    "infeasible_inaccurate": "infeasible",
    "unbounded": "unbounded",
    "unbounded_inaccurate": "unbounded",
}


def solve_through_cvxpy(name: str, sdp: Sdp, options: Options, zeros: int = 0) -> Solution:
    import cvxpy as cp

    start = time.perf_counter()
    x = cp.Variable(sdp.variables)
    A, linear = sdp.A.tocsr(), sdp.nonnegatives
    constraints = [A[:zeros] @ x == sdp.b[:zeros]] if zeros else []
    if linear > zeros:
        constraints.append(A[zeros:linear] @ x <= sdp.b[zeros:linear])
    for first, n in sdp.spans():
        rows = first + square_order(n)
        constraints.append(cp.reshape(sdp.b[rows] - A[rows] @ x, (n, n), order="C") >> 0)
    problem = cp.Problem(cp.Minimize(sdp.c @ x), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the status says as much
        data, chain, inverse = problem.get_problem_data(name.upper(), solver_opts=dict(options))
        compiling = time.perf_counter() - start
        raw = chain.solve_via_data(problem, data, solver_opts=dict(options))
        problem.unpack_results(raw, chain, inverse)
    stats = problem.solver_stats
    status = _STATUS.get(problem.status, "failed")
    duals = [constraint.dual_value for constraint in constraints]
    z = None
    if all(dual is not None for dual in duals):
        z = sdp.from_squares(np.concatenate([np.ravel(dual) for dual in duals]))
    own = problem.status, stats.num_iters, stats.solve_time
    return Solution(status, x.value, *own, z, compiling)


def _version(name: str) -> str:
    from importlib import metadata

    import cvxpy as cp

    if name.upper() not in cp.installed_solvers():
        raise LookupError(f"cvxpy has no installed solver {name.upper()}")
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return f"through cvxpy {cp.__version__}"


def through_cvxpy(name: str) -> Solver:
    return Solver(
        PREFIX + name,
        partial(solve_through_cvxpy, name),
        partial(_version, name),
        remedy="install it as cvxpy's manual describes",
        defaults="as cvxpy sets them",
        takes_equalities=True,
    )
