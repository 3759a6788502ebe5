from importlib import import_module

from scipy import sparse

from hinfbench.solvers.adapter import Solver, installed
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

# The back end speaks of SeDuMi's form, in which the LMI is the dual.
_STATUS = {
    "pdOPT": "optimal",
    "pdFEAS": "inaccurate",
    "pFEAS": "inaccurate",
    "dFEAS": "inaccurate",
    "pdINF": "infeasible",
    "pFEAS_dINF": "infeasible",
    "pUNBD": "infeasible",
    "pINF_dFEAS": "unbounded",
    "dUNBD": "unbounded",
}


def solve(sdp: Sdp, options: Options) -> Solution:
    import sdpap
    from sdpap.sdpacall import sdpacall

    G, h = sdp.squares
    settings = {"print": "no", "numThreads": 1, **options}
    settings = sdpap.param(settings, sdpacall.get_backend_info()["gmp"])
    # The LMI is the dual of SeDuMi's form, which SDPA's back end takes as it is. `sdpap.solve`
    # would add conversions and error estimates that cost more than a small solve.
    z, y, _, info = sdpacall.solve_sdpa(
        sparse.csc_matrix(G.T),
        sparse.csc_matrix(-sdp.c[:, None]),
        sparse.csc_matrix(h[:, None]),
        sdpap.SymCone(l=sdp.nonnegatives, s=sdp.blocks),
        settings,
    )
    word = info["phasevalue"]
    status = _STATUS.get(word, "failed")
    x = y.toarray().ravel()
    z = sdp.from_squares(z.toarray())
    return Solution(status, x, word, info["iteration"], info["sdpaTime"], z)


SOLVER = Solver(
    "sdpa",
    solve,
    lambda: installed("sdpa-python", "sdpap"),
    remedy="pip install sdpa-python",
    defaults="gap and feasibility 1e-7; objective within ±1e5; 100 iterations; starts from "
    "lambdaStar = 100, and may call a problem infeasible whose solution is far larger",
    accuracy=("epsilonStar", "epsilonDash"),
    options=lambda: list(import_module("sdpap").param()),
    option_types=lambda: import_module("sdpap").param(),
    # They belong to `sdpap.solve`'s conversions, which are not needed.
    ignored=("convMethod", "domainMethod", "rangeMethod", "frvMethod", "rho", "zeroPoint"),
    prepare=lambda: import_module("sdpap"),
)
