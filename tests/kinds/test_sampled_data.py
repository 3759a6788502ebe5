import math

import pytest

import hinfbench as hb
from hinfbench.kinds.sampled_data import rows as analysis
from hinfbench.kinds.sampled_data.judge import judge
from hinfbench.kinds.sampled_design import rows as design
from hinfbench.kinds.sampled_design.judge import judge as judge_design
from hinfbench.study import Answer, Case, Method, Truth
from tests.loops import scalar_loop

LOOP, NORM = scalar_loop(0, 1, 0, -1), 1.041461765665856

CONFIG = """
experiments:
  mine:
    kind: sampled-data
    plant: {A: 0, B1: 1, B2: 1, C1: 1, C2: 1, controller: {D: -1, dt: h}}
    sweep: {h: [0.5, 1, 3], N: [2]}
"""


@pytest.mark.parametrize(("off", "verdict"), [(0.9e-3, "right"), (1.1e-3, "wrong")])
def test_the_judges_on_both_sides_of_their_tolerance(off, verdict):
    def judged(value, gives="approximation", **columns):
        case, method = (
            Case({}, LOOP, analysis.LoopDetails(0, ())),
            Method("conventional", None, gives=gives),
        )
        return judge(case, method, Truth(NORM), Answer(value, columns=columns)).verdict

    above, below = NORM * (1 + off), NORM * (1 - off)
    assert judged(above, "exact") == judged(below, "bound") == verdict
    assert judged(NORM, lower=above, upper=9) == judged(NORM, lower=0, upper=below) == verdict
    assert judged(NORM, lower=0, upper=9, sharp_lower=above) == verdict
    assert judged(NORM, lower=0, upper=9, sharp_upper=below) == verdict
    assert judged(above) == "unchecked"
    answer = Answer(NORM / (1 + off), {"D": -1})
    found = judge_design(Case({"h": 1.0}, LOOP.plant), design.METHODS[0], Truth(), answer)
    assert (found.verdict, found.achieved) == (verdict, pytest.approx(NORM))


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
