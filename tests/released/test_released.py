"""What a release wrote, and what was written against it, still works."""

import json
import lzma
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hinfbench as hb
from hinfbench import standalone_checker
from hinfbench.harness.catalogue import catalogue
from hinfbench.report.compare import compare_runs
from hinfbench.report.stored import read_run
from tests.released.design_options import combinations
from tests.released.public_names import interface, parameters

RELEASES = [Path(__file__).with_name(commit) for commit in ("d45aedf", "5462e79", "04f33bf")]
STUDIES = ("hagiwara", "hilhorst", "lennartson", "mehrmann", "peaucelle")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def stored_rows(folder):
    with closing(sqlite3.connect(folder / "store.sqlite")) as store:
        return set(store.execute("SELECT key, row FROM rows"))


def unpack(release, study, folder):
    folder.mkdir()
    for file in release.glob(f"studies/{study}/*.xz"):
        (folder / file.stem).write_bytes(lzma.decompress(file.read_bytes()))


def claims(folder):
    return {(c["experiment"], c["id"]) for c in json.loads((folder / "claims.json").read_text())}


def test_a_run_folder_reports_checks_and_compares(release, here, cli):
    shutil.copytree(release / "run", "run")
    assert cli("report", "run").stderr == ""
    assert (here / "run/results.csv").read_bytes() == (release / "run/results.csv").read_bytes()
    assert "reproduced: lemmas-exact" in cli("check", "--strict", "run").stdout
    assert "28 rows matched" in cli("compare", release / "run", "run").stdout
    assert not list(here.glob("run/**/*.edited-*"))


def test_its_config_and_plugins_run_into_it_and_no_stored_row_is_lost(release, here, cli, undrawn):
    shutil.copytree(release / "run", "run")
    before = stored_rows(here / "run")
    plugins = [word for file in sorted(release.glob("plugins/*.py")) for word in ("--plugin", file)]
    cli("run", release / "small.yaml", "--out", "run", *plugins)
    assert len(before) == (28 if release == RELEASES[0] else 28 + 14)  # with the proofs
    assert before < stored_rows(here / "run")
    old, new = (pd.read_csv(folder / "results.csv") for folder in (release / "run", here / "run"))
    assert [name for name in new.columns if name in old.columns] == list(old.columns)
    benign = (old["h"] != 1e-14) & (old["solver"] != "scs")
    assert set(new["verdict"][benign]) == {"right"}
    np.testing.assert_allclose(new["value"][benign], old["value"][benign], rtol=1e-4)


@pytest.mark.parametrize("study", STUDIES)
def test_a_full_study_opens_whole(release, study, here, cli, undrawn):
    for name in ("old", "run"):
        unpack(release, study, here / name)
    (here / "run/claims.json").unlink()
    assert cli("report", "run").stderr == ""
    cli("check", "--strict", "run")
    lines, rows = (here / "old/results.csv").read_text().splitlines(), hb.load_run("run").rows
    assert (len(rows), list(rows.columns)) == (len(lines) - 1, lines[0].split(","))
    assert claims(here / "run") == claims(here / "old")


@pytest.mark.parametrize("study", STUDIES)
def test_a_config_with_published_claims_runs(release, study, here, cli, undrawn):
    config = release / f"configs/{study}.yaml"
    first = config.read_text().partition("experiments:")[2]
    only = next(line.strip(" :") for line in first.splitlines() if line.strip()[:1].isalpha())
    cli("run", config, "--quick", "--solvers", "clarabel", "--only", only, "--out", "run")
    assert len(hb.load_run("run").rows)
    cli("check", "run")
    unpack(release, study, here / "old")
    assert compare_runs(*(read_run(here / name, catalogue(())) for name in ("old", "run"))).matched


@pytest.mark.parametrize("suffix", ["yaml", "json", "mat", "npz"])
def test_a_controller_file_reads_back_exactly(release, suffix):
    printed = json.loads((release / "controllers/printed.json").read_text())["controller"]
    controller = hb.load_plant(release / f"controllers/controller.{suffix}")
    for name in "ABCD":
        np.testing.assert_array_equal(getattr(controller, name), printed[name])
    assert controller.dt == 0


def test_a_study_from_the_template_opens_and_runs(here, cli, undrawn):
    for name in ("mine", "mine-run"):
        shutil.copytree(RELEASES[1] / name, name)
    before = stored_rows(here / "mine-run")
    assert "reproduced: lyapunov-accurate" in cli("check", "--strict", "mine-run").stdout
    cli("run", "mine/mine.yaml", "--plugin", "mine", "--solvers", "clarabel", "--out", "mine-run")
    cli("check", "--strict", "mine-run", "--plugin", "mine")
    assert len(hb.load_run("mine-run", "mine").rows) == 22
    assert before < stored_rows(here / "mine-run")


@pytest.mark.parametrize(
    "problem", sorted(RELEASES[2].glob("certificates/*.[cd]*")), ids=lambda p: p.stem
)
def test_a_certificate_still_checks(problem, cli):
    certificate = problem.with_suffix(".json")
    cli("recheck", problem, certificate)
    if problem.suffix == ".dat-s":
        subprocess.run(
            [sys.executable, standalone_checker.__file__, problem, certificate], check=True
        )


@pytest.mark.parametrize(
    ("name", "plant", "options"), combinations(), ids=lambda v: v if isinstance(v, str) else ""
)
def test_no_design_is_worse_than_the_released_one(name, plant, options):
    pinned = json.loads((RELEASES[2] / "designs.json").read_text())[name]
    design = hb.synthesize(plant, **options)
    is_tamed = "gamma" in options or "relax" in options
    assert design.achieved <= pinned["claimed" if is_tamed else "achieved"] * 1.002
    assert design.claimed <= max(pinned["claimed"] * 1.002, design.achieved * 1.01)
    if pinned["optimum"] is not None:
        assert design.optimum == pytest.approx(pinned["optimum"], rel=1e-5)


def broken_calls(old, new):
    """The released parameters that a call can no longer pass as it did, and new required ones."""
    if old is None:
        return []
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    broken = [n for n, (*_, default) in now.items() if default == "required"]
    broken = [name for name in broken if [name, "required"] not in [p[::2] for p in old]]
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = now.get(name, (None, None, None))
        is_placed = kind == "KEYWORD_ONLY" or (new_place, new_kind) == (place, kind)
        if name not in now or not is_placed or default not in ("required", "...", new_default):
            broken.append(name)
    return broken


def test_every_public_name_argument_and_flag_is_still_there(release):
    then, now = json.loads((release / "interface.json").read_text()), interface()
    for name, old in then["names"].items():
        new = now["names"][name]
        assert broken_calls(old["parameters"], new["parameters"]) == [], name
        for member, released in old["members"].items():
            assert broken_calls(released, new["members"][member]) == [], (name, member)
    for command, flags in then["commands"].items():
        assert set(flags) <= set(now["commands"][command]), command


@pytest.mark.parametrize(
    "changed", [lambda b, a=1: 0, lambda a, c=1: 0, lambda a, b=2: 0, lambda a, b=1, *, c: 0]
)
def test_a_changed_signature_is_noticed(changed):
    released = parameters(lambda a, b=1: 0)
    assert broken_calls(released, parameters(changed))
    assert not broken_calls(released, parameters(lambda a, b=1, c=2: 0))
