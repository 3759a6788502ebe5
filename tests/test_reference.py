"""The committed results are the sample of run format 1: they open whole in every version."""

import json
import shutil
from pathlib import Path

from hinfbench.report.stored import load_run

REFERENCE = Path(__file__).parents[1] / "results/reference"
STUDIES = ("hagiwara", "hilhorst", "lennartson", "mehrmann", "peaucelle")


def verdicts(folder):
    claims = json.loads((folder / "claims.json").read_text())
    return {(claim["experiment"], claim["id"]): claim["verdict"] for claim in claims}


def test_the_reference_runs_open_with_report(here, cli, undrawn):
    for name in STUDIES:
        (here / name).mkdir()
        for file in ("run.json", "results.csv"):
            shutil.copy(REFERENCE / name / file, name)
    assert cli("report", *STUDIES).stderr == ""
    cli("check", "--strict", *STUDIES)
    for name in STUDIES:
        lines = (REFERENCE / name / "results.csv").read_text().splitlines()
        rows = load_run(here / name).frame()
        assert (len(rows), list(rows.columns)) == (len(lines) - 1, lines[0].split(","))
        assert verdicts(here / name) == verdicts(REFERENCE / name)
        tables = (
            {path.name for path in run.glob("tables/*")} for run in (REFERENCE / name, here / name)
        )
        assert next(tables) <= next(tables)
