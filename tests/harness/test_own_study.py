"""A study from outside the package: how it runs, what its keys cover, and how its bugs show."""

import json
import shutil
from pathlib import Path

import pytest

import hinfbench as hb
from hinfbench.harness.code_digest import CodeDigest
from tests.runs import config, rows_in, start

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


def test_a_key_covers_the_code_that_is_used_and_no_other(with_helpers, cli, undrawn):
    def computed(*change):
        edit(*change)
        return int(cli(*RUN).stderr.split()[1])

    cli(*RUN)
    edit("mine/study.py", "Error of the H2 norm against", "Another title against")
    edit("mine/study.py", "worst <= published", "worst < published")
    edit("mine/study.py", "def truth(", "# A comment.\n\n\ndef truth(")
    assert computed("mine/tools/inner.py", "UNUSED = 1", "UNUSED = 2") == 0
    assert computed("mine/tools/inner.py", "FACTOR = 1", "FACTOR = 4") == 2
    assert list(rows_in("results/mine")["verdict"]) == ["wrong", "right"] * 2
    assert computed("mine/study.py", "max(problem.value, 0)", "abs(problem.value)") == 2
    assert computed("mine/study.py", "case.tolerance)", "case.tolerance / 2)") == 4


def test_in_hinfbench_itself_a_paper_or_a_figure_recomputes_nothing(write, here, monkeypatch):
    copy = here / "copy/hinfbench"
    shutil.copytree(Path(hb.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setenv("PYTHONPATH", str(copy.parent))
    write("c.yaml", config("[1]", "[delta]", "[clarabel, scs]"))

    def computed():
        _, said = start("run", "c.yaml").communicate()
        return int(said.split()[1])

    assert computed() == 2
    (copy / "papers/sixth.py").write_text("from hinfbench.study import *\nPAPERS = [Paper('six')]")
    edit(copy / "study/series.py", "Solvers run on", "All run on")
    edit(copy / "lmi/periodic.py", "\ndef ", "\nEXTRA = 1\n\n\ndef ")
    edit(copy / "solvers/adapters/scs.py", "/ 1000", "/ 1000.0")
    assert computed() == 1
    edit(copy / "references/hinf.py", "\ndef hinf_peak(", "\n@(lambda f: f)\ndef hinf_peak(")
    assert computed() == 2


def test_the_digest_tells_closures_partials_and_lambdas_apart():
    from functools import partial

    def scaled(k):
        return lambda x: k * x

    first, second = lambda x: x + 1, lambda x: x - 1
    functions = [scaled(1), scaled(2), partial(scaled, 1), partial(scaled, 2), first, second]
    assert len(set(map(CodeDigest(), functions))) == 6
    assert CodeDigest()(scaled(1)) == CodeDigest()(scaled(1))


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
