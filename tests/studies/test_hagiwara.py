import json
import math

import pytest

import hinfbench as hb

CONFIG = """
experiments:
  mine:
    kind: sampled-data
    plant: {A: 0, B1: 1, B2: 1, C1: 1, C2: 1, controller: {D: -1, dt: h}}
    sweep: {h: [0.5, 1, 3], N: [2]}
"""


def test_the_quick_run_finds_the_misprint_and_the_unsafe_design(here, cli, undrawn):
    rows = hb.run("hagiwara", "run", quick=True)
    cli("check", "run", "--strict")
    claims = {c["id"]: c["verdict"] for c in json.loads((here / "run/claims.json").read_text())}
    assert (claims["conventional-1"], claims["conventional-2"]) == ("not-reproduced", "reproduced")
    designs = rows[(rows["experiment"] == "design") & (rows["N"] == 1)].set_index("method")
    assert designs.loc["conventional", "value"] == pytest.approx(9.87, abs=0.01)
    assert designs.loc["conventional", "achieved"] > 1e4
    assert designs.loc["modified", "achieved"] == pytest.approx(19.453804, rel=1e-5)
    assert "102.8926262" in (here / "run/tables/norm-table-1.md").read_text()


def test_a_sweep_over_the_period_keeps_its_unstable_loops_as_rows(write, caplog):
    rows = hb.run(write("c.yaml", CONFIG)).set_index(["h", "method"])
    found = rows.loc[1.0, "modified"]
    assert (found["value"], found["verdict"]) == (pytest.approx(1.031381841797), "right")
    assert found["sharp_upper"] == pytest.approx(math.hypot(found["value"], 1 / math.sqrt(24)))
    assert rows.loc[(1.0, "conventional"), "verdict"] == "unchecked"
    assert all("spectral radius 2)" in message for message in rows.loc[3.0, "message"])
    assert "could not" not in caplog.text


def test_bounds_that_miss_the_norm_are_wrong(write, undrawn):
    plugin = """
    import hinfbench as hb
    run = lambda case, solve: hb.Answer(1.04146, columns={"lower": 1.0, "upper": 1.03})
    METHODS = {"sampled-data": [hb.Method("narrow", run, needs_solver=False)]}
    """
    write("c.yaml", CONFIG.replace("0.5, 1, 3", "1") + "    methods: narrow")
    assert list(hb.run("c.yaml", plugins=write("p.py", plugin))["verdict"]) == ["wrong"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("dt: h", "dt: 3", "unstable (spectral radius 2)"),
        ("C2: 1", "C2: 1, D22: 1", "filtered signal"),
        ("dt: h", "dt: 0", "dt or tustin"),
        ("N: [2]", "N: [1.5]", "whole number"),
        ("kind:", "largest_N: {modifed: 3}\n    kind:", "did you mean 'modified'"),
    ],
)
def test_bad_input(write, cli, old, new, cause):
    assert cause in cli("run", write("c.yaml", CONFIG.replace(old, new)), code=2).stderr
