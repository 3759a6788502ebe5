from importlib import import_module

import numpy as np
from scipy import sparse

from hinfbench.solvers.adapter import Solver, installed
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

_WHOLE = dict.fromkeys(("alg", "stepdif", "free", "sdp", "maxiter", "stopat", "prep", "numlvl"), 0)
_REAL = dict.fromkeys(("beta", "theta", "mu", "eps", "bigeps", "denq", "denf", "numtol"), 0.0)
_OPTIONS = _WHOLE | _REAL | {"bignumtol": 0.0, "errors": 0, "vplot": 0}


def solve(sdp: Sdp, options: Options, zeros: int = 0) -> Solution:
    from sedumipy import sedumi

    G, h = sdp.squares
    cones = {"f": zeros, "l": sdp.nonnegatives - zeros, "s": list(sdp.blocks)}
    # The LMI is SeDuMi's dual, so its "primal infeasible" is our unbounded.
    z, y, info = sedumi(sparse.csc_matrix(G.T), -sdp.c, h, cones, {"fid": 0, **options})
    word = ", ".join(f"{name} = {info.get(name)}" for name in ("numerr", "pinf", "dinf"))
    status = {0: "optimal", 1: "inaccurate"}.get(info["numerr"], "failed")
    if info["dinf"]:
        status = "infeasible"
    elif info["pinf"]:
        status = "unbounded"
    return Solution(status, np.ravel(y), word, info.get("iter"), z=sdp.from_squares(z))


SOLVER = Solver(
    "sedumi",
    solve,
    lambda: installed("sedumipy", "sedumipy"),
    remedy="pip install sedumipy",
    defaults="a port of SeDuMi; accuracy 1e-8, and 1e-3 for inaccurate; 150 iterations",
    accuracy=("eps",),
    options=lambda: list(_OPTIONS),
    prepare=lambda: import_module("sedumipy"),
    option_types=lambda: _OPTIONS,
    ignored=("vplot", "numtol", "bignumtol", "numlvl", "stopat"),
    takes_equalities=True,
)
