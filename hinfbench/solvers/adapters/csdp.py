import subprocess

from hinfbench.solvers.adapter import Solver
from hinfbench.solvers.programs import PROBLEM, SOLUTION, last_match, locate, run_program
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

# Exit codes. The LMI is CSDP's dual, so its "primal infeasible" is our unbounded.
_STATUS = {0: "optimal", 1: "unbounded", 2: "infeasible", 3: "inaccurate"}
_OPTIONS = (
    "axtol atytol objtol pinftol dinftol maxiter minstepfrac maxstepfrac minstepp minstepd "
    "usexzgap tweakgap affine perturbobj fastmode"
)


def solve(sdp: Sdp, options: Options) -> Solution:
    settings = "".join(f"{name}={value + 0}\n" for name, value in options.items())
    files = {"param.csdp": settings} if options else {}
    code, output, x, z = run_program([locate("csdp"), PROBLEM, SOLUTION], sdp, files)
    word = last_match(r"^((?:Success|Partial Success|Failure).*)$", output)
    iterations = last_match(r"^Iter:\s*(\d+)", output)
    return Solution(
        _STATUS.get(code, "failed") if word else "failed",
        x,
        (word or f"exit code {code}: {output[-200:]}").strip(),
        int(iterations) if iterations else None,
        z=z,
    )


def _version() -> str:
    banner = subprocess.run([locate("csdp")], capture_output=True, text=True, timeout=10).stdout
    return last_match(r"^CSDP (\S+)", banner) or "unknown"


SOLVER = Solver(
    "csdp",
    solve,
    _version,
    remedy="install the CSDP program (Debian and Ubuntu: apt install coinor-csdp)",
    defaults="gap and feasibility 1e-8; 100 iterations",
    accuracy=("axtol", "atytol", "objtol"),
    options=_OPTIONS.split,
    option_types=lambda: dict.fromkeys(("usexzgap", "tweakgap", "affine", "fastmode"), 0),
)
