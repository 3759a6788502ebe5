"""A limit ends a command with what is verified by then. Each test makes one step endless."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest

import hinfbench as hb
from hinfbench.design.hybrid.search import SECONDS
from hinfbench.errors import TimeIsUp
from hinfbench.kinds.synthesis.random_plants import draw

POLYTOPE = "dt: 0\nvertices: [{A: -1, B: 1, C: 1}, {A: -1, B: 1, C: 3}]"


def alarm(*_, **__):
    raise TimeIsUp


def test_a_command_that_never_ends_is_stopped_by_its_limit(write, cli, monkeypatch):
    monkeypatch.setattr("hinfbench.api.norms.examine", lambda *_: time.sleep(3600))
    result = cli("norm", write("p.yaml", "tf: 1/(s + 1)"), "--max-time", 0.01, code=1)
    assert "within --max-time 0.01" in result.stderr


def test_a_norm_is_given_without_the_one_that_came_too_late(write, cli, monkeypatch):
    monkeypatch.setattr("hinfbench.analysis.known.system_h2", alarm)
    result = cli("norm", write("p.yaml", "tf: 2/(s + 1)"), "--max-time", 1000)
    assert "H∞ norm  2\n" in result.stdout and "H2 norm  not found in time" in result.stdout


@pytest.mark.parametrize(("step", "stable"), [("_outside", None), ("_norm_proof", True)])
def test_a_polytope_cut_short_claims_no_bound(write, cli, monkeypatch, step, stable):
    monkeypatch.setattr(f"hinfbench.references.polytope.enclosure.Family.{step}", alarm)
    result = cli("norm", write("p.yaml", POLYTOPE), "--max-time", 1000, "--json")
    found = json.loads(result.stdout)
    assert (found["hinf"], found["hinf_upper"], found["stable"]) == (pytest.approx(3), None, stable)
    assert "The time limit has cut short" in result.stderr


@pytest.mark.parametrize("limit", [1000, SECONDS])
def test_a_design_cut_short_is_verified_and_claims_no_optimum(here, cli, monkeypatch, limit):
    plant = draw(0, "regular", 18, 0)
    A, B, C, D = plant.system.matrices
    np.savez("p.npz", A=A, B=B, C=C, D=D, dt=float(plant.dt))
    flags = "p.npz", "--nmeas", plant.nmeas, "--ncon", plant.ncon, "--max-time", limit
    monkeypatch.setattr("hinfbench.design.hybrid.objectives.best_gamma", alarm)
    found = json.loads(cli("synth", *flags, "--json", "--out", "k.yaml").stdout)
    assert found["optimum"] is None and "time limit" in found["note"]
    loop = hb.close_loop(plant, hb.load_plant("k.yaml"))
    assert found["achieved"] == pytest.approx(hb.hinf_norm(loop), 1e-4)
    cli("synth", *flags, "--gamma", found["achieved"] / 2, code=1)


def test_reading_a_file_counts_against_a_proofs_limit(write, cli, monkeypatch):
    monkeypatch.setattr("hinfbench.api.proofs.posed", lambda *_: time.sleep(3600))
    result = cli("prove", "p.dat-s", "--timeout", 0.05, "--certificate", "c.json", code=1)
    assert result.stdout == "unproved: no proof within 0.05 s\n"
    assert "c.json is not written" in result.stderr


def test_a_long_wait_is_explained_on_standard_error(write):
    program = """if True:
        import time, hinfbench.api.norms as norms, hinfbench.cli.waiting as waiting
        waiting.FIRST, quick = 0.1, norms.examine
        norms.examine = lambda *arguments: time.sleep(1) or quick(*arguments)
        from hinfbench.cli import main
        main(["norm", "p.yaml", "--json"])
        """
    write("p.yaml", "tf: 2/(s + 1)")
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "Computing the norms …" in done.stderr and json.loads(done.stdout)["hinf"] == 2
