"""Periods of M_δ on three solvers, as a whole command.

Every side uses every core, and is timed from start to exit. The limit of any harness is the
solvers' own time, the column `solve_s`; that ratio is taken with `--no-prove`, on 40,000 periods,
at which loading the libraries and drawing the figures are under 2% of the whole.

The plain loop builds each of 3,000 problems once in cvxpy and solves it on each solver, with the
harness's solver settings. It judges, proves, stores and draws nothing. The harness does all that.
These sides take turns for three rounds, and the least time of each counts.
"""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks._plain import CORES, on_every_core
from benchmarks._timing import Line, hinfbench

SHORT, LONG = 3000, 40_000
ROUNDS = 3
DENOMINATOR = (1, 1.6, 5.68, 6.28, 5.2, 4)
CONFIG = """
experiments:
  sweep:
    kind: sampling
    plant: {{num: [12], den: {denominator}}}
    sweep: {{h: {{from: 1, factor: {factor!r}, count: {count}}}}}
    methods: [delta]
    solvers: [clarabel, scs, cvxopt]
"""
SOLVERS = {"CLARABEL": {}, "SCS": {"eps_abs": 1e-4, "eps_rel": 1e-4}, "CVXOPT": {"kktsolver": "qr"}}


def plain_loop(share: int, shares: int) -> None:
    from cvxpy import SolverError

    from hinfbench.lmi.bounded_real import delta, norm_lmi
    from hinfbench.systems import TransferFunction, balance, sample_delta

    plant = balance(TransferFunction(((12,),), (DENOMINATOR,)).companion())
    for h in np.logspace(0, -16, SHORT)[share::shares]:
        problem = norm_lmi(delta, sample_delta(plant, h)).problem
        for solver, options in SOLVERS.items():
            with suppress(SolverError):
                problem.solve(solver=solver, warm_start=False, **options)


def _run(count: int, *flags: str) -> tuple[float, float]:
    """The seconds of the whole command, and the solvers' own on each core."""
    import pandas as pd

    with tempfile.TemporaryDirectory() as name:
        config, out = Path(name, "sweep.yaml"), Path(name, "sweep")
        factor = 1e-16 ** (1 / (count - 1))
        config.write_text(CONFIG.format(denominator=list(DENOMINATOR), factor=factor, count=count))
        whole = hinfbench("run", config, "--out", out, *flags).seconds
        solving = pd.read_csv(out / "results.csv")["solve_s"].sum() / CORES
    print(f"  {count:,} periods {' '.join(flags)}: {whole:.1f} s, the solvers {solving:.1f} s")
    return whole, solving


def _round() -> tuple[float, float, float]:
    """The seconds of the command without proofs and with them, and of the plain loop."""
    judged, _ = _run(SHORT, "--no-prove")
    proved, _ = _run(SHORT)
    plain, _ = on_every_core("benchmarks.sweep")
    print(f"  the plain loop: {plain:.1f} s")
    return judged, proved, plain


def measure() -> list[Line]:
    import cvxopt  # noqa: F401

    whole, solving = _run(LONG, "--no-prove")
    rounds = [_round() for _ in range(ROUNDS)]
    judged, proved, plain = map(min, zip(*rounds, strict=True))
    return [
        Line(f"{LONG:,} periods on three solvers", "the solvers' own time", solving / whole, 0.5),
        Line(f"{SHORT:,} periods", "a plain cvxpy loop", plain / judged),
        Line("the same with proofs", "a plain cvxpy loop, without", plain / proved, 1),
    ]
