from importlib import import_module

import numpy as np
from scipy import sparse

from hinfbench.solvers.adapter import Solver, installed
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

STATUS = {
    "Solved": "optimal",
    "AlmostSolved": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
}


def solve(sdp: Sdp, options: Options, zeros: int = 0) -> Solution:
    import clarabel

    settings = clarabel.DefaultSettings()
    for name, value in {"verbose": False, "max_threads": 1, **options}.items():
        setattr(settings, name, value)
    cones = [clarabel.ZeroConeT(zeros)] if zeros else []
    cones.append(clarabel.NonnegativeConeT(sdp.nonnegatives - zeros))
    cones += map(clarabel.PSDTriangleConeT, sdp.blocks)
    A, b = sdp.scaled_triangles(by_columns=True)
    P = sparse.csc_matrix((sdp.variables, sdp.variables))
    result = clarabel.DefaultSolver(P, sdp.c, A, b, cones, settings).solve()
    word = str(result.status)
    status = STATUS.get(word, "failed")
    z = sdp.from_scaled_triangles(result.z, by_columns=True)
    return Solution(status, np.array(result.x), word, result.iterations, result.solve_time, z)


def _options() -> dict[str, object]:
    import clarabel

    settings = clarabel.DefaultSettings()
    return {name: getattr(settings, name) for name in dir(settings) if not name.startswith("_")}


SOLVER = Solver(
    "clarabel",
    solve,
    lambda: installed("clarabel", "clarabel"),
    remedy="pip install clarabel",
    defaults="gap and feasibility 1e-8; 200 iterations",
    accuracy=("tol_gap_abs", "tol_gap_rel", "tol_feas"),
    options=lambda: list(_options()),
    option_types=_options,
    prepare=lambda: import_module("clarabel"),
    takes_equalities=True,
)
