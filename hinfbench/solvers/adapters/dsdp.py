import hashlib
import math
import re
from pathlib import Path

from hinfbench.solvers.adapter import Solver
from hinfbench.solvers.programs import PROBLEM, SOLUTION, last_match, locate, run_program
from hinfbench.solvers.solution import Options, Solution
from hinfbench.systems.sdp import Sdp

_OPTIONS = "gaptol r0 penalty boundy maxit zbar mu0 rho drho pnormtol reuse dobjmin bigM"


def solve(sdp: Sdp, options: Options) -> Solution:
    # With a zero constant term, the program would loosen these two defaults without a word.
    options = {"gaptol": 1e-7 if sdp.variables < 100 else 1e-6, "boundy": 1e7, **options}
    flags = [word for name, value in options.items() for word in (f"-{name}", str(value + 0))]
    code, output, x, z = run_program([locate("dsdp5"), PROBLEM, "-save", SOLUTION, *flags], sdp)
    # It exits with 0 whatever happened, so only its words tell. The LMI is its dual.
    words = [
        line.strip()
        for line in output.splitlines()
        if line.startswith("DSDP ") and not line.startswith(("DSDP Solution", "DSDP Finished"))
        if ":" not in line
    ] or re.findall(r"DSDP Finished", output)[:1]
    message = " ".join(words) or f"exit code {code}: {output[-200:].strip()}"
    if "Primal Unbounded" in message:
        status = "infeasible"
    elif "Dual Unbounded" in message:
        status = "unbounded"
    elif "Converged" in message:
        status = "optimal"
    else:
        # Only these two stops leave an iterate that it offers as an answer.
        has_stalled = "Small Steps" in message or "Maximum Number of Iterations" in message
        status = "inaccurate" if has_stalled else "failed"
    printed = last_match(r"^DSDP Solution:\s*(\S+)", output)
    saved = sdp.c @ x if x is not None and x.size == sdp.variables else None
    # It may save another iterate than the one that it reports on. Its status stays its own.
    if printed and saved is not None and status in ("optimal", "inaccurate", "failed"):
        is_stale = not math.isclose(abs(float(printed)), abs(saved), rel_tol=1e-6, abs_tol=1e-7)
        if is_stale:
            message += f" Its file holds another iterate than the objective {printed}."
    iterations = last_match(r"^(\d+)\s+-?\d\.\d+e", output)
    return Solution(status, x, message, int(iterations) if iterations else None, z=z)


def _version() -> str:
    """The program does not tell its version, so name the build."""
    return "5, build " + hashlib.sha256(Path(locate("dsdp5")).read_bytes()).hexdigest()[:8]


SOLVER = Solver(
    "dsdp",
    solve,
    _version,
    remedy="install the program dsdp5 (Debian and Ubuntu: apt install dsdp)",
    defaults="gap 1e-7 below 100 variables, else 1e-6; variables within ±1e7; 500 iterations",
    accuracy=("gaptol",),
    options=_OPTIONS.split,
    option_types=lambda: dict.fromkeys(("drho", "reuse", "bigM"), 0),
)
