from importlib import import_module

import numpy as np

from hinfbench.solvers.adapter import Solver, installed
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

_STATUS = {"optimal": "optimal", "primal infeasible": "infeasible", "dual infeasible": "unbounded"}


def solve(sdp: Sdp, options: Options, zeros: int = 0) -> Solution:
    from cvxopt import matrix, solvers

    sparse_G, h = sdp.squares
    G = sparse_G.toarray()
    settings = {"show_progress": False, **options}
    result = solvers.conelp(
        matrix(sdp.c),
        matrix(G[zeros:]),
        matrix(h[zeros:]),
        {"l": sdp.nonnegatives - zeros, "q": [], "s": list(sdp.blocks)},
        matrix(G[:zeros]),
        matrix(h[:zeros]),
        # None is CVXOPT's own choice for SDPs, QR. cvxpy's choice, Cholesky, fails far more often.
        kktsolver=settings.pop("kktsolver", None),
        options=settings,
    )
    x = None if result["x"] is None else np.array(result["x"]).ravel()
    word = result["status"]
    z = None if result["z"] is None else sdp.from_squares(np.append(result["y"], result["z"]))
    return Solution(_STATUS.get(word, "failed"), x, word, result["iterations"], z=z)


SOLVER = Solver(
    "cvxopt",
    solve,
    lambda: installed("cvxopt", "cvxopt"),
    remedy="pip install cvxopt",
    defaults="gap 1e-7 absolute or 1e-6 relative, feasibility 1e-7; 100 iterations",
    accuracy=("abstol", "reltol", "feastol"),
    options=lambda: ["abstol", "reltol", "feastol", "maxiters", "refinement", "kktsolver"],
    option_types=lambda: {"abstol": 0.0, "reltol": 0.0, "feastol": 0.0, "refinement": 0},
    prepare=lambda: import_module("cvxopt.solvers"),
    takes_equalities=True,
)
