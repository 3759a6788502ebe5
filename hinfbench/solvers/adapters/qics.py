import inspect

import numpy as np
from scipy import sparse

from hinfbench.solvers.adapter import Solver, installed
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

_STATUS = {
    "optimal": "optimal",
    "near_optimal": "inaccurate",
    "pinfeas": "infeasible",
    "near_pinfeas": "infeasible",
    "dinfeas": "unbounded",
    "near_dinfeas": "unbounded",
}


def solve(sdp: Sdp, options: Options, zeros: int = 0) -> Solution:
    import qics

    G, h = sdp.squares
    linear = sdp.nonnegatives - zeros
    cones = [qics.cones.NonNegOrthant(linear)] if linear else []
    cones += map(qics.cones.PosSemidefinite, sdp.blocks)
    equalities = {"A": G[:zeros], "b": h[:zeros, None]} if zeros else {}
    model = qics.Model(c=sdp.c[:, None], G=G[zeros:], h=h[zeros:, None], cones=cones, **equalities)
    result = qics.Solver(model, **{"verbose": 0, **options}).solve()
    return Solution(
        _STATUS.get(result["sol_status"], "failed"),
        result["x_opt"].ravel(),
        f"{result['sol_status']} ({result['exit_status']})",
        result["num_iter"],
        result["solve_time"],
        sdp.from_squares(np.append(result["y_opt"], result["z_opt"].vec)),
    )


def _prepare() -> None:
    """numba compiles on first use: once for sparse constraint matrices, once for dense."""
    for n, zeros in ((2, 0), (12, 0), (2, 1), (12, 1)):
        identity = np.equal(*np.triu_indices(n)) * 1.0
        A = sparse.csc_array(-np.eye(identity.size))
        A = sparse.vstack([A[:zeros], A], "csc")
        b = np.append(np.full(zeros, -2.0), -identity)
        solve(Sdp(identity, A, b, zeros, (n,)), {}, zeros)


def _options() -> dict[str, object]:
    import qics

    return {
        p.name: p.default for p in list(inspect.signature(qics.Solver).parameters.values())[1:]
    } | {"max_time": 0.0}


SOLVER = Solver(
    "qics",
    solve,
    lambda: installed("qics", "qics"),
    remedy="pip install qics",
    defaults="gap and feasibility 1e-8; 100 iterations",
    accuracy=("tol_gap", "tol_feas"),
    options=lambda: list(_options()),
    option_types=_options,
    prepare=_prepare,
    takes_equalities=True,
)
