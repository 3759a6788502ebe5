from dataclasses import replace

from hinfbench.solvers.adapter import Solver, installed
from hinfbench.solvers.solution import Options, Solution
from hinfbench.solvers.through_cvxpy import solve_through_cvxpy
from hinfbench.systems.sdp import Sdp


def solve(sdp: Sdp, options: Options, zeros: int = 0) -> Solution:
    parameters = {"MSK_IPAR_NUM_THREADS": 1, **options}
    settings = {"mosek_params": parameters, "accept_unknown": True}
    solution = solve_through_cvxpy("mosek", sdp, settings, zeros)
    # MOSEK has no such status. It is cvxpy's name for a point whose status is unknown.
    if solution.status == "inaccurate":
        return replace(solution, status="failed", message="unknown")
    return solution


def _version() -> str:
    """cvxpy lists MOSEK as installed whether or not it has a licence, so check one out."""
    version = installed("mosek", "mosek")
    import mosek

    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
            environment.checkoutlicense(mosek.feature.pton)  # conic problems need this one too
    except mosek.Error:
        raise LookupError(f"version {version} is installed but has no licence") from None
    return version


SOLVER = Solver(
    "mosek",
    solve,
    _version,
    remedy="pip install mosek, and put a licence in ~/mosek/mosek.lic",
    defaults="gap and feasibility 1e-8, or 1,000 times that where it stalls; 400 iterations",
    accuracy=tuple(f"MSK_DPAR_INTPNT_CO_TOL_{name}" for name in ("REL_GAP", "PFEAS", "DFEAS")),
    takes_equalities=True,
)
