"""The harness's own cost, with methods that return at once.

Whole commands are timed at 10,000 and at 100,000 rows, four rows to a case. The cost of a row is
the difference over the further rows, so it covers making and hashing the cases, dispatch, the
store, results.csv and the report. The same on two Dask workers on loopback gives the rate at
which the driver saturates.
"""

import shutil
import tempfile
from importlib.util import find_spec
from pathlib import Path

from benchmarks._timing import Cost, Line, hinfbench

SMALL, LARGE = 10_000, 100_000
PLUGIN = """
import hinfbench as hb

def answer(case, solve):
    return hb.Answer(1 + case.parameters["h"] / 500)  # wrong in half of the cases

METHODS = {"sampling": [hb.Method(name, answer, needs_solver=False) for name in "abcd"]}
"""
CONFIG = """
experiments:
  trivial:
    kind: sampling
    plant: {{num: [1], den: [1, 1]}}
    sweep: {{h: {{from: 0.001, to: 1, count: {cases}}}}}
    methods: [a, b, c, d]
    reference: 1
"""


def _runs(folder: Path, *flags: str) -> tuple[Cost, Cost]:
    (folder / "trivial.py").write_text(PLUGIN)

    def run(rows: int) -> Cost:
        config, out = folder / f"{rows}.yaml", folder / str(rows)
        config.write_text(CONFIG.format(cases=rows // 4))
        shutil.rmtree(out, ignore_errors=True)
        return hinfbench("run", config, "--plugin", folder / "trivial.py", "--out", out, *flags)

    return run(SMALL), run(LARGE)


def _per_row(small: Cost, large: Cost) -> float:
    return (large.seconds - small.seconds) / (LARGE - SMALL)


def measure() -> list[Line]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = _runs(folder)
        for drawn in ("figures", "tables"):
            shutil.rmtree(folder / str(LARGE) / drawn)
        report = hinfbench("report", folder / str(LARGE))
        for what, cost in (("10,000 rows", small), ("100,000", large), ("their report", report)):
            print(f"  {what}: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
        if find_spec("distributed"):
            from distributed import LocalCluster

            with LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
            ) as cluster:
                remote = _runs(folder, "--scheduler", cluster.scheduler_address)
            print(f"  on Dask: {1 / _per_row(*remote):,.0f} rows a second")
    return [
        Line("the harness's cost for a row", "1 ms", 1e-3 / _per_row(small, large), 1),
        Line("100,000 rows", "ten runs of 10,000", 10 * small.seconds / large.seconds, 1),
        Line("`report` on 100,000 rows", "a minute", 60 / report.seconds, 1),
    ]
