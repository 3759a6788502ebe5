import json
import math

import pytest

import hinfbench as hb

LAG = "num: [1]\nden: [1, 2]\n"
LOOP = "A: 0\nB1: 1\nB2: 1\nC1: 1\nC2: 1\ndt: 0\n"
PLANT = "A: 1.2\nB: [1 0 1]\nC: [1; 0; 1]\nD: [0 0 0; 0 0 1; 0 1 0]\ndt: 1\n"
SAMPLED_H2 = math.sqrt(math.tanh(0.1)) / 2


@pytest.fixture
def answer(write, cli):
    def answer(command, text, *flags):
        return json.loads(cli(command, write("p.yaml", text), "--json", *flags).stdout)

    return answer


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (LAG, [], (True, 0.5, 0, 0.5)),
        (LAG, ["--dt", "1"], (False, None, None, None)),
        (LAG, ["--sample", "1/10"], (True, 0.5, 0, SAMPLED_H2)),
        ("num: [1, 0]\nden: [1, 1]", [], (True, 1, None, None)),
        ("A: -0.5\nB: 1\nC: 1", ["--dt", "-1"], (True, 2, math.pi, math.sqrt(4 / 3))),
        ("period: [{A: 0, B: 3, C: 1}, {A: 0, B: 4, C: 1}]", [], (True, 4, None, 12.5**0.5)),
    ],
)
def test_norm(answer, text, flags, expected):
    names = ("stable", "hinf", "peak_frequency", "h2")
    assert answer("norm", text, *flags) == pytest.approx(dict(zip(names, expected, strict=True)))


@pytest.mark.parametrize(
    ("text", "flags", "hinf", "width"),
    [
        (LAG, ["--certify"], 0.5, 1e-9),
        (LOOP + "controller: {D: -1, dt: 1}", [], 1.041461765665856, 1e-8),
        ("uncertain: {a: [0, 0.5]}\nA: a\nB: 1\nC: 1\ndt: true", [], 2, 1e-2),
    ],
)
def test_norm_as_an_interval(answer, text, flags, hinf, width):
    found = answer("norm", text, *flags)
    assert found["hinf"] == pytest.approx(hinf, rel=1e-9)
    assert found["hinf_lower"] <= hinf <= found["hinf_upper"] < hinf * (1 + width)


def test_norm_says_what_it_assumed_and_what_it_could_not_prove(write, cli):
    assert "taken as continuous-time" in cli("norm", write("p.yaml", LAG)).stderr
    unstable = cli("norm", write("p.yaml", LOOP + "controller: {D: -3, dt: 1}"), "--certify")
    assert unstable.stdout.startswith("unstable")
    assert "spectral radius 2" in unstable.stderr
    assert "No proof" in unstable.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["norm", "--dt", "0"], "contradicts"),
        (["norm", "--sample", "1"], "continuous-time"),
        (["synth"], "nmeas and ncon"),
        (["synth", "--out", "k.txt"], "must end in"),
        (["synth", "--nmeas", "1", "--ncon", "1", "--out", "p.yaml"], "is read by"),
        (["synth", "--nmeas", "1", "--ncon", "1", "--solver", "clarbel"], "did you mean"),
    ],
)
def test_a_flag_that_does_not_fit(write, cli, arguments, cause):
    assert cause in cli(*arguments, write("p.yaml", PLANT), code=2).stderr


def test_synth_writes_a_controller_that_norm_confirms(answer):
    found = answer("synth", PLANT, "--nmeas", 1, "--ncon", 1, "--certify", "--out", "k.mat")
    assert (found["objective"], found["method"]) == ("hinf", "hybrid")
    assert found["hinf_lower"] <= found["achieved"] <= found["hinf_upper"] <= found["claimed"]
    assert hb.load_plant("k.mat").D.tolist() == found["controller"]["D"]
    loop = answer("norm", PLANT + "nmeas: 1\nncon: 1\ncontroller: k.mat")
    assert loop["hinf"] == pytest.approx(found["achieved"], rel=1e-6)


def test_no_controller_is_exit_code_1(write, cli):
    write("p.yaml", PLANT.replace("B: [1 0 1]", "B: [1 0 0]"))
    assert "1.2" in cli("synth", "p.yaml", "--nmeas", 1, "--ncon", 1, code=1).stderr


def test_solvers(cli):
    listed = {entry["name"]: entry for entry in json.loads(cli("solvers", "--json").stdout)}
    assert listed.keys() >= {"clarabel", "scs", "mosek", "cvxopt", "sdpa", "qics", "csdp", "dsdp"}
    assert listed["clarabel"]["usable"]
    assert all(entry["version"] or "Remedy" in entry["reason"] for entry in listed.values())
