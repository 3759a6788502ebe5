"""600 periods of M_δ on three solvers, and a finished study run again.

Each side is a whole process. The harness uses every core, judges each answer and draws the
figures. The plain loop builds each problem once in cvxpy and solves it on each solver, with the
harness's solver settings.
"""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks._timing import Line, hinfbench, python

PERIODS = np.logspace(0, -16, 600)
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


def plain_loop() -> None:
    from cvxpy import SolverError

    from hinfbench.lmi.bounded_real import delta, norm_lmi
    from hinfbench.systems import TransferFunction, balance, sample_delta

    plant = balance(TransferFunction(((12,),), (DENOMINATOR,)).companion())
    for h in PERIODS:
        problem = norm_lmi(delta, sample_delta(plant, h)).problem
        for solver, options in SOLVERS.items():
            with suppress(SolverError):
                problem.solve(solver=solver, warm_start=False, **options)


def measure() -> list[Line]:
    import cvxopt  # noqa: F401

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sweep.yaml").write_text(CONFIG)
        ours = hinfbench("run", folder / "sweep.yaml", "--out", folder / "sweep")
        first, again = (hinfbench("run", "lennartson", "--out", folder / "study") for _ in range(2))
    path = str(Path(__file__).parents[1])
    load = f"import sys; sys.path.insert(0, {path!r}); import benchmarks.sweep as sweep"
    plain = python("-c", f"{load}; sweep.plain_loop()")
    print(f"  600 periods: {ours.seconds:.1f} s, and the plain loop {plain.seconds:.1f} s")
    print(
        f"  lennartson: {first.seconds:.0f} s, {first.megabytes:.0f} MB, then {again.seconds:.1f} s"
    )
    return [
        (
            "600 periods of M_δ on three solvers",
            "a plain cvxpy loop",
            plain.seconds / ours.seconds,
            2,
        ),
        (
            "`run lennartson` on a finished folder",
            "its first run",
            first.seconds / again.seconds,
            10,
        ),
    ]
