"""3,000 periods of M_δ on three solvers, as a whole command.

Both sides use every core, and are timed from start to exit. The harness runs with `--no-prove`,
judges each answer and draws the figures. The plain loop builds each problem once in cvxpy and
solves it on each solver, with the harness's solver settings. The cost of proofs is the same command
again with them, in the same folder.
"""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks._plain import CORES, on_every_core
from benchmarks._timing import Line, hinfbench

PERIODS = np.logspace(0, -16, 3000)
DENOMINATOR = (1, 1.6, 5.68, 6.28, 5.2, 4)
CONFIG = f"""
experiments:
  sweep:
    kind: sampling
    plant: {{num: [12], den: {list(DENOMINATOR)}}}
    sweep: {{h: {PERIODS.tolist()}}}
    methods: [delta]
    solvers: [clarabel, scs, cvxopt]
"""
SOLVERS = {"CLARABEL": {}, "SCS": {"eps_abs": 1e-4, "eps_rel": 1e-4}, "CVXOPT": {"kktsolver": "qr"}}


def plain_loop(share: int, shares: int) -> None:
    from cvxpy import SolverError

    from hinfbench.lmi.bounded_real import delta, norm_lmi
    from hinfbench.systems import TransferFunction, balance, sample_delta

    plant = balance(TransferFunction(((12,),), (DENOMINATOR,)).companion())
    for h in PERIODS[share::shares]:
        problem = norm_lmi(delta, sample_delta(plant, h)).problem
        for solver, options in SOLVERS.items():
            with suppress(SolverError):
                problem.solve(solver=solver, warm_start=False, **options)


def measure() -> list[Line]:
    import cvxopt  # noqa: F401
    import pandas as pd

    with tempfile.TemporaryDirectory() as name:
        config, out = Path(name, "sweep.yaml"), Path(name, "sweep")
        config.write_text(CONFIG)
        ours = hinfbench("run", config, "--out", out, "--no-prove").seconds
        solving = pd.read_csv(out / "results.csv")["solve_s"].sum() / CORES
        proving = hinfbench("run", config, "--out", out).seconds
    plain, _ = on_every_core("benchmarks.sweep")
    print(f"  {ours:.1f} s, of which the solvers {solving:.1f} s; the plain loop {plain:.1f} s")
    print(f"  the proofs: {proving:.1f} s more")
    what = "3,000 periods of M_δ on three solvers"
    return [
        Line(what, "a plain cvxpy loop", plain / ours, 3),
        Line(what, "the solvers' own time", solving / ours),
        Line("the same with proofs", "a plain cvxpy loop, without", plain / (ours + proving)),
    ]
