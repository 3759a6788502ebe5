"""What a release wrote, and what was written against it, still works."""

import json
import lzma
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hinfbench as hb
from hinfbench.harness.catalogue import catalogue
from hinfbench.report.compare import compare
from hinfbench.report.stored import load_run

RELEASE = Path(__file__).with_name("d45aedf")
STUDIES = ("hagiwara", "hilhorst", "lennartson", "mehrmann", "peaucelle")
PLUGINS = [word for file in sorted(RELEASE.glob("plugins/*.py")) for word in ("--plugin", file)]


def stored_rows(folder):
    with closing(sqlite3.connect(folder / "store.sqlite")) as store:
        return set(store.execute("SELECT key, row FROM rows"))


def unpack(study, folder):
    folder.mkdir()
    for file in RELEASE.glob(f"studies/{study}/*.xz"):
        (folder / file.stem).write_bytes(lzma.decompress(file.read_bytes()))


def claims(folder):
    return {(c["experiment"], c["id"]) for c in json.loads((folder / "claims.json").read_text())}


def test_a_run_folder_reports_checks_and_compares(here, cli):
    shutil.copytree(RELEASE / "run", "run")
    assert cli("report", "run").stderr == ""
    assert (here / "run/results.csv").read_bytes() == (RELEASE / "run/results.csv").read_bytes()
    assert "reproduced: lemmas-exact" in cli("check", "--strict", "run").stdout
    assert "28 rows matched" in cli("compare", RELEASE / "run", "run").stdout
    assert not list(here.glob("run/**/*.edited-*"))


def test_its_config_and_plugins_run_into_it_and_no_stored_row_is_lost(here, cli, undrawn):
    shutil.copytree(RELEASE / "run", "run")
    before = stored_rows(here / "run")
    cli("run", RELEASE / "small.yaml", "--out", "run", *PLUGINS)
    assert len(before) == 28
    assert before < stored_rows(here / "run")
    old, new = (pd.read_csv(folder / "results.csv") for folder in (RELEASE / "run", here / "run"))
    assert [name for name in new.columns if name in old.columns] == list(old.columns)
    benign = (old["h"] != 1e-14) & (old["solver"] != "scs")
    assert set(new["verdict"][benign]) == {"right"}
    np.testing.assert_allclose(new["value"][benign], old["value"][benign], rtol=1e-4)


@pytest.mark.parametrize("study", STUDIES)
def test_a_full_study_opens_whole(study, here, cli, undrawn):
    for name in ("old", "run"):
        unpack(study, here / name)
    (here / "run/claims.json").unlink()
    assert cli("report", "run").stderr == ""
    cli("check", "--strict", "run")
    lines, rows = (here / "old/results.csv").read_text().splitlines(), hb.load_run("run").rows
    assert (len(rows), list(rows.columns)) == (len(lines) - 1, lines[0].split(","))
    assert claims(here / "run") == claims(here / "old")


@pytest.mark.parametrize("study", STUDIES)
def test_a_config_with_published_claims_runs(study, here, cli, undrawn):
    config = RELEASE / f"configs/{study}.yaml"
    first = config.read_text().partition("experiments:")[2]
    only = next(line.strip(" :") for line in first.splitlines() if line.strip()[:1].isalpha())
    cli("run", config, "--quick", "--solvers", "clarabel", "--only", only, "--out", "run")
    assert len(hb.load_run("run").rows)
    cli("check", "run")
    unpack(study, here / "old")
    assert compare(*(load_run(here / name, catalogue(())) for name in ("old", "run"))).matched


@pytest.mark.parametrize("suffix", ["yaml", "json", "mat", "npz"])
def test_a_controller_file_reads_back_exactly(suffix):
    printed = json.loads((RELEASE / "controllers/printed.json").read_text())["controller"]
    controller = hb.load_plant(RELEASE / f"controllers/controller.{suffix}")
    for name in "ABCD":
        np.testing.assert_array_equal(getattr(controller, name), printed[name])
    assert controller.dt == 0
