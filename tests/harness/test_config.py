import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinfbench.api.runs import load_configs
from hinfbench.formats.document import Node
from hinfbench.harness.bundled import bundled
from hinfbench.harness.config import Choices
from hinfbench.harness.keys import case_digest
from hinfbench.harness.sweeps import sweep_values
from hinfbench.solvers import Solver, built_in

GOOD = """\
title: Mine
experiments:
  one:
    kind: sampling
    plant: {num: [1], den: [1, 2]}
    sweep: {h: [1, 0.1]}
    methods: [delta]
    solvers: [clarabel]
    timeout: 5
"""
PLANT = "{num: [1], den: [1, 2]}"


def load(source, quick=False, solvers=()):
    return load_configs([source], Choices(quick), solvers, ())[0]


def digests(source):
    return [case_digest(case) for planned in load(source).experiments for case in planned.cases()]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("timeout", "timout", 9, "did you mean 'timeout'"),
        ("title", "titel", 1, "did you mean 'title'"),
        ("timeout: 5", "kind: sampling", 9, "repeated"),
        ("timeout: 5", "KIND: sampling", 9, "repeats"),
        ("timeout: 5", "timeout: -5", 9, "must be positive"),
        ("timeout: 5", "parameters: {value: 1}", 9, "name of a column"),
        ("sampling", "samplng", 4, "did you mean 'sampling'"),
        ("[delta]", "[delat]", 7, "did you mean 'delta'"),
        ("[delta]", "[]", 7, "empty"),
        ("[clarabel]", "[clarabell]", 8, "did you mean 'clarabel'"),
        ("[clarabel]", "[scs, scs]", 8, "listed twice"),
        ("[clarabel]", "[{name: clarabel, options: {maxiter: 3}}]", 8, "'max_iter'"),
        ("[clarabel]", "[{name: scs, options: {write_data_filename: x}}]", 8, "name a file"),
        ("[1, 0.1]", "[1, -0.1]", 6, "must be positive"),
        ("[1, 0.1]", "[1, 1]", 6, "repeated"),
        ("[1, 0.1]", "{from: 1, to: 1e-3}", 6, "per_decade"),
        ("[1, 0.1]", "{from: 1, to: 1e-300, per_decade: 1e9}", 6, "past the limit"),
        ("{h: [1, 0.1]}", "{dt: [1]}", 6, "needs 'h'"),
        ("{h: [1, 0.1]}", "{h: [1], alpha: [1, 2]}", 6, "nothing in the plant uses it"),
        ("[1, 2]", "[1, -2]", 5, "unstable"),
        ("[1, 2]", "[1, 0]", 5, "unstable"),
        ("[1, 2]", "[1, .nan]", 5, "not a finite number"),
        ("num: [1]", "num: [1, 0, 0]", 5, "improper"),
        ("[1, 2]", "[1, \"__import__('os')\"]", 5, "not plain arithmetic"),
        ("[1, 2]", "[1, 1/(h - 1)]", 5, "division by zero"),
        (PLANT, "{A: [[-1, 0], [0, -1]], B: [1, 2, 3], C: [1, 0]}", 5, "B has 3 entries"),
        (PLANT, "{A: -1, B: 1, C: 1, dt: 0.1}", 5, "continuous-time"),
        (PLANT, "nowhere.mat", 5, "no such plant file"),
        (PLANT, "!!python/object:os.system x", 5, "tags are not allowed"),
        ("    methods", "\tmethods", 7, "tab"),
    ],
)
def test_bad_input_names_the_file_line_and_cause(write, cli, here, old, new, line, cause):
    said = cli("run", write("c.yaml", GOOD.replace(old, new)), code=2).stderr
    assert said.startswith(f"Error: c.yaml, line {line}")
    assert cause in said
    assert said.count("\n") == 1
    assert not (here / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["lenartson"], "did you mean 'lennartson'"),
        (["none.yaml"], "no such file"),
        (["c.yaml", "--only", "on"], "did you mean 'one'"),
        (["c.yaml", "--solvers", "scz"], "did you mean 'scs'"),
        (["c.yaml", "--timeout", "nan"], "positive"),
        (["c.yaml", "c.yaml"], "share a run folder"),
        (["c.yaml", "--out", "c.yaml"], "is a file"),
        (["reference.yaml"], "reserved"),
        (["many.yaml"], "past the limit of 5,000,000"),
    ],
)
def test_bad_usage(write, cli, arguments, cause):
    write("c.yaml", GOOD)
    write("reference.yaml", GOOD)
    many = "{from: 1, to: 2, count: 3000}"
    write("many.yaml", GOOD.replace("[1, 0.1]", f"{many}, a: {many}").replace("2]", "a]"))
    assert cause in cli("run", *arguments, code=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_as_windows_saves_it(here, write, encoding):
    typed = GOOD.replace("Mine", "Café").replace("kind", "Kind").replace("0.1", "1/10")
    (here / "C.YML").write_bytes(typed.replace("\n", "\r\n").encode(encoding))
    assert load("C.YML").title == "Café"
    assert digests("C.YML") == digests(write("c.yaml", GOOD))


def test_swept_names_give_their_product(write):
    text = GOOD.replace("0.1]}", "0.1], α: [2, 3]}\n    parameters: {k: 4}")
    (planned,) = load(write("c.yaml", text.replace(PLANT, "{A: −α, B: k, C: 1}"))).experiments
    points = [(case.parameters["h"], case.parameters["α"]) for case in planned.cases()]
    assert points == [(1, 2), (1, 3), (0.1, 2), (0.1, 3)]


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ({"from": 1, "to": 1e-2, "per_decade": 2}, [1, 10**-0.5, 0.1, 10**-1.5, 0.01]),
        ({"from": 1e-3, "factor": 2, "count": 3}, [1e-3, 2e-3, 4e-3]),
        ({"from": 0, "to": 1, "count": 5}, [0, 0.25, 0.5, 0.75, 1]),
        ({"from": 0.3, "to": 0.1, "step": 0.1}, [0.3, 0.2, 0.1]),
    ],
)
def test_ranges(sweep, values):
    assert sweep_values(Node.of(sweep), None) == pytest.approx(values, rel=1e-15)


@given(st.integers(1, 8), st.integers(1, 16))
def test_a_thinned_sweep_hits_the_points_of_the_full_one(per_decade, decades):
    full, thin = (
        sweep_values(Node.of({"from": 1, "to": f"1e-{decades}", "per_decade": per}), None)
        for per in (2 * per_decade, per_decade)
    )
    assert full[::2] == thin
    assert thin[-1] == float(f"1e-{decades}")


def test_a_missing_solver_is_named_once_and_is_an_error_only_by_name(
    write, cli, monkeypatch, caplog
):
    def absent():
        raise LookupError("not installed")

    monkeypatch.setitem(built_in(), "absent", Solver("absent", None, absent, "pip install it"))
    monkeypatch.setattr(
        "hinfbench.api.runs.catalogue",
        sys.modules["hinfbench.harness.catalogue"].catalogue.__wrapped__,
    )
    everyone = GOOD.replace("    solvers: [clarabel]\n", "")
    loaded = load(
        write("c.yaml", everyone + everyone[everyone.index("  one") :].replace("one", "two"))
    )
    assert {"clarabel", "scs"} <= {solver.name for solver in loaded.experiments[1].solvers}
    assert caplog.text.count("absent: not installed. Remedy: pip install it") == 1
    assert "pip install it" in cli("run", "c.yaml", "--solvers", "absent", code=2).stderr


@pytest.mark.parametrize("name", bundled())
def test_init_writes_a_config_without_the_papers_claims(cli, here, name):
    assert name in cli("init").stdout
    cli("init", name)
    own, original = load(f"{name}.yaml", quick=True), load(name, quick=True)
    assert [e.sweep for e in own.experiments] == [e.sweep for e in original.experiments]
    assert not any(e.published.claims or e.published.values for e in own.experiments)
    assert "exists already" in cli("init", name, "--published", code=2).stderr
    Path(f"{name}.yaml").unlink()
    cli("init", name, "--published")
    assert Path(f"{name}.yaml").read_bytes() == bundled()[name].read_bytes()


@pytest.mark.parametrize("name", bundled())
def test_a_bundled_config_leaves_nothing_to_be_guessed(caplog, name):
    for planned in load(name, quick=True).experiments:
        if not planned.skipped:
            list(planned.cases())
    assert not [message for message in caplog.messages if name in message]


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "hinfbench", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "cvxpy", "pandas", "matplotlib"}
