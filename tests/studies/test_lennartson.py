import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hinfbench as hb
from hinfbench.harness.bundled import bundled
from hinfbench.kinds.sampling.tables import breakdown, cancellation_fit

ONLY = ("--only", "sampling-sweep", "--solvers", "clarabel")


def test_the_fit_recovers_a_known_law():
    h = np.logspace(-14, -10, 9)
    fit = cancellation_fit(pd.DataFrame({"method": "scaled", "h": h, "rel_error": 3e-17 / h}))
    assert fit == pytest.approx((-1, 3e-17, 9), rel=1e-9, abs=0)


def test_a_stray_failure_is_no_breakdown():
    h = np.logspace(0, -4, 17)
    failed = (h == h[3]) | (h <= h[10])
    rows = pd.DataFrame({"h": h, "verdict": np.where(failed, "wrong", "right")})
    assert breakdown(rows) == (h[3], h[10])


def test_the_papers_main_claims_hold_on_clarabel(here, cli, undrawn):
    cli("run", "lennartson", *ONLY)
    cli("check", "results/lennartson")
    claims = {c["id"]: c for c in json.loads(Path("results/lennartson/claims.json").read_text())}
    for name in ("delta-accurate", "scaled-slope", "scaled-constant", "shift-first"):
        assert claims[name]["verdict"] == "reproduced"
    assert "lacks sdpa" in claims["sdpa-breakdown"]["reason"]
    cli("check", "results/lennartson", "--strict", code=1)


def test_check_catches_a_broken_formulation(here, cli):
    """M_δ loses a term, in a copy of the package."""
    source = shutil.copytree(Path(hb.__file__).parent, here / "hinfbench") / "lmi/bounded_real.py"
    assert " + h * A.T @ P @ A" in source.read_text()
    source.write_text(source.read_text().replace(" + h * A.T @ P @ A", ""))
    text = bundled()["lennartson"].read_text()
    Path("c.yaml").write_text(text.replace("    timeout: 10", "    methods: delta", 1))
    command = [sys.executable, "-m", "hinfbench", "run", "c.yaml", "--quick", *ONLY]
    subprocess.run(command, check=True, capture_output=True)
    assert "not-reproduced: delta-accurate" in cli("check", "results/c", code=1).stdout
