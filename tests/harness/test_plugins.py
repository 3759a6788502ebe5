from pathlib import Path

import pytest

import hinfbench as hb
from tests.runs import config

pytestmark = pytest.mark.usefixtures("undrawn")
EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_examples_run_beside_ours_and_an_edit_recomputes_its_rows(write, cli):
    plant = config("[1, 0.1]", "[delta, schur]", "[clarabel, barrier]").replace(
        "[1, 1]", "[1, 1, 4]"
    )
    source = (EXAMPLES / "own_formulation.py").read_text()
    plugins = [write("mine.py", source), EXAMPLES / "own_solver.py"]
    rows = hb.run(write("c.yaml", plant), plugins=plugins)
    assert len(set(zip(rows["method"], rows["solver"], strict=True))) == 4
    assert rows["rel_error"].max(skipna=False) < 1e-4
    write("mine.py", source.replace("problem.value", "problem.value / 2"))
    done = cli("run", "c.yaml", "--plugin", plugins[0], "--plugin", plugins[1])
    assert "6 rows computed and 2 from the store" in done.stderr
    assert "4 right, 4 wrong" in done.stdout


def test_an_entry_point(write, here, monkeypatch):
    write("site/my_lmi.py", (EXAMPLES / "own_formulation.py").read_text())
    write("site/my_lmi-1.0.dist-info/METADATA", "Name: my-lmi\nVersion: 1.0\n")
    write("site/my_lmi-1.0.dist-info/entry_points.txt", "[hinfbench.plugins]\nmine = my_lmi\n")
    monkeypatch.syspath_prepend(here / "site")
    rows = hb.run(write("c.yaml", config("[1]").replace("methods: [delta]", "")))
    assert list(rows["method"]) == ["shift", "difference", "scaled", "delta", "schur"]
    assert set(rows["verdict"]) == {"right"}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1", "p.py: a plug-in defines METHODS"),
        ("x = 1\ndef (", "p.py, line 2: SyntaxError"),
        ("\n\nx = 1\nimport nothing_here", "p.py, line 2: ModuleNotFoundError"),
        ("METHODS = {'sampeling': []}", "did you mean 'sampling'"),
        ("METHODS = {'sampling': [len]}", "is not a hinfbench.Method"),
        ("import hinfbench as hb\nSOLVERS = [hb.Solver('SCS', len)]", "'scs' is taken"),
    ],
)
def test_a_faulty_plugin(write, cli, source, cause):
    assert cause in cli("solvers", "--plugin", write("p.py", source), code=2).stderr


def test_an_unused_method_is_named(write, cli):
    own = (EXAMPLES / "own_solver.py").read_text().replace('version=lambda: "1", ', "")
    plugins = "--plugin", EXAMPLES / "own_formulation.py", "--plugin", write("solver.py", own)
    write("c.yaml", config("[1]", "[delta]", "[barrier]"))
    said = cli("run", "c.yaml", *plugins).stderr
    assert "The method schur of" in said
    write("c.yaml", config("[1]", "[delta, plug-ins]", "[barrier]"))
    said = cli("run", "c.yaml", *plugins).stderr
    assert "is not used" not in said
    assert list(hb.load_run("results/c").rows["method"]) == ["delta", "schur"]


@pytest.mark.parametrize(("declared", "value"), [("", 2), ("VERSION = 1", 1)])
def test_a_plugins_rows_are_reused_only_under_a_version(write, declared, value):
    write(
        "mine.py",
        f"""
        from pathlib import Path
        import hinfbench as hb
        {declared}
        def read(case, solve):
            return hb.Answer(float((Path(__file__).parent / "data" / "gain").read_text()))
        METHODS = {{"sampling": [hb.Method("read", read, needs_solver=False)]}}
        """,
    )
    for gain in ("1", "2"):
        write("data/gain", gain)
        rows = hb.run(write("c.yaml", config("[1]", "[read]")), plugins=["mine.py"], out="run")
    assert list(rows["value"]) == [value]
