"""A study from outside the package: how it runs, what its keys cover, and how its bugs show."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hinfbench as hb
from hinfbench.harness.plugin_files import find_plugins
from hinfbench.harness.source_digests import plugins_digest
from tests.runs import config, rows_in

RUN = ("run", "mine/mine.yaml", "--plugin", "mine/study.py", "--solvers", "clarabel")
LYAPUNOV = "linalg.solve_discrete_lyapunov(A, B @ B.T)"


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new, 1))


@pytest.fixture
def mine(here, cli):
    cli("init", "--study", "mine")
    edit("mine/mine.yaml", "{from: 1, to: 1e-5, per_decade: 2}", "[1, 0.1]")


@pytest.fixture
def with_helpers(mine, write):
    write("mine/tools/__init__.py", "")
    write("mine/tools/inner.py", "FACTOR = 1\nUNUSED = 1\n")
    write(
        "mine/helper_tables.py",
        "def factor():\n    from tools import inner\n    return inner.FACTOR\n",
    )
    edit("mine/study.py", "import hinfbench as hb", "import hinfbench as hb\nimport helper_tables")
    edit("mine/study.py", LYAPUNOV, LYAPUNOV + " * helper_tables.factor()")


def test_its_folder_opens_for_a_reader_who_lacks_it(mine, here, cli):
    assert "The conclusion of this study stands" in cli(*RUN).stdout
    shutil.rmtree("mine")
    kept = {file: file.read_bytes() for file in here.glob("results/mine/*s/periods-*")}
    assert "cannot be redrawn" in cli("report", "results/mine").stderr
    assert len(kept) >= 5
    assert kept == {file: file.read_bytes() for file in kept}
    page = (here / "results/mine/index.html").read_text()
    assert "periods-errors.png" in page and "The largest error of each route" in page
    assert "reproduced: lyapunov-accurate" in cli("check", "--strict", "results/mine").stdout
    cli("compare", "results/mine", "results/mine")
    run = hb.load_run("results/mine")
    assert (len(run.rows), run.claims[0].verdict) == (4, "reproduced")


def test_any_edit_of_a_plugin_recomputes_its_rows(with_helpers, write, cli, undrawn, monkeypatch):
    def computed(*change):
        if change:
            edit(*change)
        return int(cli(*RUN).stderr.split()[1])

    write("elsewhere/far_library.py", "SIZE = 1\n")
    monkeypatch.syspath_prepend("elsewhere")
    more = """
import fractions, functools
NEVER_CALLED = functools.partial(len, fractions.Fraction(1, 3))
def late():
    import far_library
"""
    edit("mine/study.py", "import helper_tables", "import helper_tables" + more)
    assert (computed(), computed()) == (4, 0)
    assert computed("mine/tools/inner.py", "FACTOR = 1", "FACTOR = 4") == 4
    assert list(rows_in("results/mine")["verdict"]) == ["wrong", "right"] * 2
    digests = set()
    for change in [
        ("mine/study.py", "max(problem.value, 0)", "abs(problem.value)"),
        ("mine/study.py", "case.tolerance)", "case.tolerance / 2)"),
        ("mine/study.py", "Fraction(1, 3)", "Fraction(1, 4)"),
        ("mine/study.py", "VERSION = 1", "VERSION = 2"),
        ("elsewhere/far_library.py", "1", "2"),
    ]:
        digests.add(plugins_digest(find_plugins(["mine"])))
        edit(*change)
        assert plugins_digest(find_plugins(["mine"])) not in digests


def test_in_hinfbench_itself_only_papers_and_reports_recompute_nothing(here, monkeypatch):
    copy = here / "copy/hinfbench"
    shutil.copytree(Path(hb.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setenv("PYTHONPATH", str(copy.parent))
    script = "from hinfbench.harness.source_digests import *; print(package_digest(True))"

    def digest():
        return subprocess.check_output([sys.executable, "-c", script])

    first = digest()
    (copy / "papers/sixth.py").write_text("from hinfbench.study import *\nPAPERS = [Paper('six')]")
    edit(copy / "report/style.py", "\n\n", "\n\n\n")
    assert digest() == first
    edit(copy / "references/norms/hinf.py", "\ndef hinf_peak(", "\n@(lambda f: f)\ndef hinf_peak(")
    assert digest() != first


def test_a_rows_key_holds_the_digest_of_the_package(write, cli, undrawn, monkeypatch):
    write("c.yaml", config("[1]"))
    cli("run", "c.yaml")
    monkeypatch.setattr("hinfbench.harness.plan.package_digest", lambda _: "edited")
    assert "1 rows computed and 0 from the store" in cli("run", "c.yaml").stderr


@pytest.mark.parametrize(
    ("old", "new", "error", "rows"),
    [
        (LYAPUNOV, "linalg.solve_discrete_lyapunov(A, Q)", "NameError", 2),
        (LYAPUNOV, "linalg.solve_discrete_lyapunov(A, B @ B)", "ValueError", 2),
        ("[P >> A", "[P @ P >> A", "DCPError", 2),
        ("answer.value, truth", "answer.valve, truth", "AttributeError", 0),
        ("hb.h2_norm(case.plant)", "len(3)", "TypeError", 0),
        ('["rel_error"].max().reset', '["rel_eror"].max().reset', "KeyError", 4),
        ("worst <= published", "worst <= str(published)", "Error", 4),
    ],
)
def test_a_bug_is_shown_once_and_is_no_row(mine, cli, undrawn, old, new, error, rows):
    edit("mine/study.py", old, new)
    lines = Path("mine/study.py").read_text().splitlines()
    line = next(k for k, text in enumerate(lines, 1) if new in text)
    said = cli(*RUN, code=3).stderr
    assert said.count("Bug: mine/study.py, line ") == 1 and error in said
    assert "Traceback" not in said
    assert f"line {line}:" in said or error == "DCPError"
    assert len(rows_in("results/mine")) == rows
    assert "Traceback" in (again := cli(*RUN, "--debug", code=3).stderr)
    assert f"0 rows computed and {rows} from the store" in again


def test_a_breakdown_is_a_row_and_a_bug_reaches_python(mine, undrawn):
    edit("mine/study.py", LYAPUNOV, "np.linalg.inv(0 * A)")
    rows = hb.run("mine/mine.yaml", plugins="mine", solvers="clarabel")
    assert list(rows["status"]) == ["failed", "optimal"] * 2
    edit("mine/study.py", "return study.Answer(np.sqrt(max", "return float(np.sqrt(max")
    with pytest.raises(hb.Bug, match=r"study.py, line \d+: TypeError: it gave a float"):
        hb.run("mine/mine.yaml", plugins="mine", solvers="clarabel")


def test_a_name_defined_twice_names_both_sources(mine, write, cli):
    write("twin.py", Path("mine/study.py").read_text() + "\nTWIN = 1\n")
    said = cli("solvers", "--plugin", "mine", "--plugin", "twin.py", code=2).stderr
    assert "in mine/study.py and in twin.py" in said
    edit("twin.py", '"mine-h2",', '"Norm",')
    assert (
        "hinfbench.kinds.norm and in twin" in cli("solvers", "--plugin", "twin.py", code=2).stderr
    )
    assert "exists already" in cli("init", "--study", "mine", code=2).stderr


def test_installed_as_a_package(mine, write, here, monkeypatch, undrawn):
    write("site/pack/__init__.py", "from .study import KINDS, PAPERS\n")
    shutil.move("mine/study.py", "site/pack")
    write("site/pack-1.0.dist-info/METADATA", "Name: pack\nVersion: 1.0\n")
    write("site/pack-1.0.dist-info/entry_points.txt", "[hinfbench.plugins]\npack = pack\n")
    monkeypatch.syspath_prepend(here / "site")
    assert set(hb.run("mine/mine.yaml", solvers="clarabel")["verdict"]) == {"right"}
    assert json.loads(Path("results/mine/claims.json").read_text())[0]["category"] == "result"


def test_on_dask_with_its_helpers_and_proofs(with_helpers, undrawn):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        address = cluster.scheduler_address
        rows = hb.run("mine/mine.yaml", plugins="mine", solvers="clarabel", client=address)
    assert set(rows["verdict"]) == {"right"}
    assert list(rows["sdp_verdict"]) == ["", "solved"] * 2
