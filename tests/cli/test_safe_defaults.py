"""Under default settings no other problem is solved than the stated one, and no file is lost."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import hinfbench as hb
from hinfbench.design import choice, designers
from tests.engineered import SERVO
from tests.released.design_options import CONTINUOUS, DISCRETE, MEASURED, UNCERTAIN

MODELS = "s = tf('s'); G = 2/(s + 1)^2; W1 = 1/(s + 0.1); W2 = 0.1;\n"


@pytest.mark.parametrize(
    "call",
    [
        "ncfsyn(G, W1, W2)",
        "hinfstruct(G)",
        "systune(G, W1)",
        "musyn(G, 1, 1)",
        "wcgain(G)",
        "my_own_design(G, W1)",
    ],
)
def test_a_script_with_another_question_is_refused_by_that_name(write, cli, call):
    said = cli("synth", write("p.m", f"{MODELS}K = {call};"), code=2).stderr
    assert call.partition("(")[0] in said and "line 2" in said


@pytest.mark.parametrize(
    ("script", "norm"),
    [
        ("k = ureal('k', 5, 'Range', [1 6]); G = tf(k, [1 1]); hinfnorm(G.NominalValue)", 5),
        ("k = ureal('k', 5, 'Range', [1 6]); G = getNominal(tf(k, [1 1])); hinfnorm(G)", 5),
        ("do = 3; G = tf(do, [1 1]);", 3),
        ("s = tf('s'); G = minreal((s - 1)/((s - 1)*(s + 2)));", 0.5),
        ("s = tf('s'); G = (s - 1)/((s - 1)*(s + 2));", np.inf),
    ],
)
def test_a_script_gets_its_own_answer(write, script, norm):
    assert hb.hinf_norm(write("p.m", script)) == pytest.approx(norm)


@pytest.mark.parametrize("encoding", ["shift_jis", "gbk", "euc_kr", "cp1251"])
def test_comments_in_any_code_page(here, encoding):
    comment = "% " + ("Передаточная функция" if encoding == "cp1251" else "制御 表 能")
    (here / "p.m").write_bytes(
        f"{comment}\nG = tf(3, [1 1]); {comment}\n".encode(encoding, "replace")
    )
    assert hb.hinf_norm("p.m") == pytest.approx(3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("num: 1\nden: [1, 2,5, 1]\ndt: 0", "comma"),
        ("num: 1\nden: [1, 20, 10,000]\ndt: 0", "comma"),
        ("gain: 1\nzeros: []\npoles: [-1,5, -2]\ndt: 0", "comma"),
        ("{tf: 1/(s+0,5)}", "comma"),
        ("tf: 1/(S + 1)", "s, not S"),
        ("uncertain: {a: [0.2, 0.9]}\nA: -a\nB: 1\nC: 1", "dt is missing"),
        ("A:[-1]\nB:[1]\nC:[1]", "blank"),
        ("dt: 0\nA:[-1]\nB: 1\nC: 1", "blank"),
        ("My motor\nA: -1\nB: 1\nC: 1", "comment"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(write, cli, text, cause):
    assert cause in cli("norm", write("p.yaml", text), code=2).stderr


def test_uncertainty_does_not_change_the_objective():
    assert hb.synthesize(DISCRETE | UNCERTAIN["discrete"], method="lmi").objective == "hinf"


def test_a_config_does_not_override_a_plants_objective(write, cli):
    plant = json.dumps(CONTINUOUS | MEASURED | {"objective": "h2"})
    config = write("c.yaml", f"experiments:\n  e: {{kind: synthesis, plant: {plant}}}")
    assert "the objective h2" in cli("run", config, code=2).stderr


@pytest.mark.parametrize("out", ["G.yaml", "loop.yaml", "notes.yaml", "work.mat", "other.yaml"])
def test_only_a_controllers_file_is_written_over(write, cli, out):
    write("G.yaml", "A: [[-1.0]]\nB: [[1.0]]\nC: [[1.0]]\nD: [[0.0]]\ndt: 0.0\n")
    write("loop.yaml", "G: G.yaml\nW1: 1/(s + 0.1)\nW2: 1")
    write("notes.yaml", "kept: true")
    write("other.yaml", "A: -2\nB: 1\nC: 1\nD: 0\ndt: 0")
    savemat("work.mat", {"A": 1, "measured": np.arange(9)})
    before = Path(out).read_bytes()
    assert out in cli("synth", "loop.yaml", "--out", out, code=2).stderr
    assert Path(out).read_bytes() == before


@pytest.mark.parametrize("suffix", ["yaml", "json", "mat", "npz"])
def test_its_own_controller_is_replaced(write, cli, suffix):
    for _ in range(2):
        cli("synth", write("p.json", json.dumps(CONTINUOUS | MEASURED)), "--out", f"k.{suffix}")


def test_two_outputs_do_not_share_a_name(write, cli):
    write("p.dat-s", "1\n1\n1\n1\n0 1 1 1 1\n1 1 1 1 1\n")
    assert (
        "two outputs"
        in cli("prove", "p.dat-s", "--certificate", "r.json", "--point", "./r.json", code=2).stderr
    )


@pytest.mark.parametrize(
    "G", [SERVO["G"], "50/((3s + 1)(0.02s + 1)(0.1s + 1))", "20/((s + 0.2)(s^2 + 6s + 90))"]
)
def test_a_controller_survives_five_digits(G):
    design = hb.synthesize(SERVO | {"G": G})
    rounded = np.vectorize(lambda entry: float(f"{entry:.5g}"))
    copied = hb.StateSpace(*map(rounded, design.controller.matrices))
    assert hb.hinf_norm(hb.close_loop(SERVO | {"G": G}, copied)) <= 1.01 * design.achieved


def test_a_fast_sampled_controller_says_how_many_digits_it_needs(write, cli):
    parts = {name: {"tf": SERVO[name], "tustin": 1e-5} for name in ("G", "W1")}
    found = json.loads(
        cli(
            "synth", write("p.json", json.dumps(parts | {"W2": 1})), "--relax", 0.02, "--json"
        ).stdout
    )

    def norm_at(digits):
        rounded = np.vectorize(lambda entry: float(f"{entry:.{digits}g}"))
        return hb.hinf_norm(
            hb.close_loop(
                "p.json", hb.StateSpace(*(rounded(found["controller"][k]) for k in "ABCD"), 1e-5)
            )
        )

    assert norm_at(found["digits"]) <= 1.0101 * found["achieved"] < norm_at(found["digits"] - 1)


def test_a_new_method_is_one_file(write, cli, here, monkeypatch):
    write(
        "more/damper.py",
        """
        import math
        from hinfbench import StateSpace
        from hinfbench.design.candidate import Candidate
        from hinfbench.design.problem import Designer

        def propose(problem, solve, budget):
            yield Candidate(math.nan, StateSpace.gain([[0, -1]]))

        DESIGNERS = [Designer("damper", lambda problem: "", propose)]
        """,
    )
    monkeypatch.setattr(designers, "__path__", [*designers.__path__, str(here / "more")])
    monkeypatch.setattr(choice, "all_designers", choice.all_designers.__wrapped__)
    found = json.loads(
        cli("synth", write("p.json", json.dumps(CONTINUOUS)), "--method", "damper", "--json").stdout
    )
    assert found["method"] == "damper" and found["achieved"] > found["optimum"]


def test_advice_is_for_the_plants_own_objective(write, cli, undrawn):
    write("p.json", json.dumps(CONTINUOUS | MEASURED | {"objective": "h2"}))
    said = cli("advise", "p.json", "--solvers", "clarabel", "--out", "advice").stdout
    rows = hb.load_run("advice").rows
    assert set(rows["method"]) == {"hybrid", "tuned"} and set(rows["verdict"]) == {"right"}
    assert rows["achieved"].min() == pytest.approx(hb.synthesize("p.json").achieved, 1e-3)
    assert "hybrid" not in said.partition("What to avoid")[2]
