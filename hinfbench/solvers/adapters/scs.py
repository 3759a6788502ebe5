from importlib import import_module

from hinfbench.solvers.adapter import Solver, installed
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

_STATUS = {
    1: "optimal",
    2: "inaccurate",
    -1: "unbounded",
    -6: "unbounded",
    -2: "infeasible",
    -7: "infeasible",
}
_TYPES = (
    dict.fromkeys(("max_iters", "acceleration_lookback", "acceleration_interval"), 0)
    | dict.fromkeys(("eps_abs", "eps_rel", "eps_infeas", "alpha", "scale", "rho_x"), 0.0)
    | {"time_limit_secs": 0.0, "normalize": True, "adaptive_scale": True, "verbose": True}
)


def solve(sdp: Sdp, options: Options, zeros: int = 0) -> Solution:
    import scs

    A, b = sdp.scaled_triangles()
    cones = {"z": zeros, "l": sdp.nonnegatives - zeros, "s": list(sdp.blocks)}
    result = scs.solve({"A": A, "b": b, "c": sdp.c}, cones, **{"verbose": False, **options})
    info = result["info"]
    seconds = (info["setup_time"] + info["solve_time"]) / 1000
    status = _STATUS.get(info["status_val"], "failed")
    z = sdp.from_scaled_triangles(result["y"])
    return Solution(status, result["x"], info["status"].strip(), info["iter"], seconds, z)


SOLVER = Solver(
    "scs",
    solve,
    lambda: installed("scs", "scs"),
    remedy="pip install scs",
    defaults="absolute and relative 1e-4 (cvxpy would set 1e-5); 100,000 iterations",
    accuracy=("eps_abs", "eps_rel"),
    option_types=lambda: _TYPES,
    prepare=lambda: import_module("scs"),
    takes_equalities=True,
)
