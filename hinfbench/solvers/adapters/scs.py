from importlib import import_module

from hinfbench.solvers.adapter import Options, Solution, Solver, installed
from hinfbench.solvers.sdp import Sdp

_STATUS = {
    1: "optimal",
    2: "inaccurate",
    -1: "unbounded",
    -6: "unbounded",
    -2: "infeasible",
    -7: "infeasible",
}


def solve(sdp: Sdp, options: Options) -> Solution:
    import scs

    A, b = sdp.scaled_triangles()
    cones = {"l": sdp.nonnegatives, "s": list(sdp.blocks)}
    result = scs.solve({"A": A, "b": b, "c": sdp.c}, cones, **{"verbose": False, **options})
    info = result["info"]
    seconds = (info["setup_time"] + info["solve_time"]) / 1000
    status = _STATUS.get(info["status_val"], "failed")
    return Solution(status, result["x"], info["status"].strip(), info["iter"], seconds)


SOLVER = Solver(
    "scs",
    solve,
    lambda: installed("scs", "scs"),
    remedy="pip install scs",
    defaults="absolute and relative 1e-4 (cvxpy would set 1e-5); 100,000 iterations",
    accuracy=("eps_abs", "eps_rel"),
    prepare=lambda: import_module("scs"),
)
