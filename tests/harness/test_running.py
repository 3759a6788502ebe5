import json
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest

import hinfbench as hb
from hinfbench.workers import Pool
from tests.runs import (
    MISBEHAVING,
    TIMES,
    alive,
    config,
    ends_at_three,
    rows_in,
    solves,
    start,
    wait_until,
)

pytestmark = pytest.mark.usefixtures("undrawn")
BEHAVIOUR = {
    "hangs": ("timeout", "no-answer", "time limit of 0.5 s"),
    "panics": ("failed", "no-answer", "index out of bounds"),
    "prints": ("optimal", "right", "Solved"),
    "exits": ("crashed", "no-answer", "exit code 3) after: fatal: giving up"),
    "quits": ("crashed", "no-answer", "exit code 0"),
    "segfaults": ("crashed", "no-answer", "Segmentation fault"),
    "killed": ("crashed", "no-answer", "Killed"),
    "greedy": ("crashed", "no-answer", "out of memory"),
    "babbles": ("failed", "no-answer", "not a Solution"),
    "nan": ("optimal", "no-answer", "without a finite solution"),
    "refuses": ("infeasible", "wrong", "no"),
    "lies": ("optimal", "wrong", "solved"),
    "clarabel": ("optimal", "right", "Solved"),
}


def test_a_misbehaving_solver_costs_one_row(write, capfd):
    before = set(psutil.Process().children(recursive=True))
    more = "solver_settings: {hangs: {timeout: 0.5}}"
    write("c.yaml", config("[1, 0.1]", solvers=f"[{', '.join(BEHAVIOUR)}]", more=more))
    rows = hb.run("c.yaml", plugins=MISBEHAVING, jobs=2)
    assert list(rows["solver"]) == [*BEHAVIOUR] * 2
    for row in rows.itertuples():
        status, verdict, words = BEHAVIOUR[row.solver]
        assert (row.solver, row.status, row.verdict) == (row.solver, status, verdict)
        assert words in row.message
        assert row.reference == pytest.approx(1)
    assert capfd.readouterr() == ("", "")
    assert not alive(set(psutil.Process().children(recursive=True)) - before)


def test_a_step_that_crashes_costs_only_its_own_result():
    with Pool(1) as pool:
        results = dict(pool.run(ends_at_three, [range(6)]))
    assert "exit code 7" in results.pop(3).message
    assert results == {0: 0, 1: 1, 2: 2, 4: 4, 5: 5}


def test_a_worker_that_grows_is_replaced(write):
    write("c.yaml", config("{from: 1, to: 1e-8, per_decade: 1}", solvers="[swells]"))
    hoarded = hb.run("c.yaml", plugins=MISBEHAVING, jobs=1)["message"].astype(int)
    assert 1 < hoarded.max() < 6


def test_rows_do_not_depend_on_the_jobs_and_round_trip(write):
    write("c.yaml", config("{from: 1, to: 1e-12, per_decade: 1}", "[shift, delta]"))
    one, three = (hb.run("c.yaml", f"run{jobs}", jobs=jobs) for jobs in (1, 3))
    pd.testing.assert_frame_equal(
        one.drop(columns=TIMES), three.drop(columns=TIMES), check_exact=True
    )
    assert one["value"].equals(rows_in("run1")["value"])
    assert (one[one["method"] == "delta"]["verdict"] == "right").all()


def test_an_edit_recomputes_exactly_what_changed(write):
    def new_solves(text, **options):
        before = solves()
        hb.run(write("c.yaml", text), plugins=MISBEHAVING, jobs=1, **options)
        return solves() - before

    logged = {"solvers": "[logged]"}
    assert new_solves(config(**logged)) == 3
    assert new_solves(config(**logged, more="timeout: 30", name="renamed")) == 0
    assert new_solves(config("[0.5, 1, 0.01]", **logged)) == 1
    assert new_solves(config(**logged, more="quick: {sweep: {h: 1}}"), quick=True) == 0
    assert len(rows_in("results/c")) == 1
    assert new_solves(config(**logged)) == 0
    assert len(rows_in("results/c")) == 3
    assert new_solves(config(**logged).replace("den: [1, 1]", "den: [1, 2]")) == 3
    assert new_solves(config(solvers="[{name: logged, options: {max_iter: 99}}]")) == 3
    assert new_solves(config(**logged, more="tolerance: 1e-4")) == 3
    assert new_solves(config(**logged), fresh=True) == 3


def test_a_timeout_counts_only_under_its_own_limit(write, here):
    write("c.yaml", config(solvers="[logged]"))
    write("stall", "")
    write("solves.log", "solve\n" * 3)
    options = {"plugins": MISBEHAVING, "jobs": 2}
    assert set(hb.run("c.yaml", timeout=0.3, **options)["status"]) == {"timeout"}
    (here / "stall").unlink()
    assert set(hb.run("c.yaml", timeout=0.3, **options)["status"]) == {"timeout"}
    assert set(hb.run("c.yaml", timeout=60, **options)["status"]) == {"optimal"}


@pytest.mark.parametrize(("how", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_run_leaves_no_worker_and_resumes(write, here, cli, how, code):
    write("c.yaml", config("[1, 0.5, 0.2, 0.1, 0.05]", solvers="[logged]"))
    write("stall", "")
    command = ("run", "c.yaml", "--plugin", MISBEHAVING, "--jobs", 1)
    process = start(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: solves() == 4)
    assert "another hinfbench is writing here" in cli(*command, code=2).stderr
    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) == 2
    process.send_signal(how)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == code
    wait_until(lambda: not alive(family))
    (here / "stall").unlink()
    assert "2 rows computed and 3 from the store" in cli(*command).stderr
    assert list(rows_in("results/c")["verdict"]) == ["right"] * 5


def test_a_script_needs_no_main_guard(write):
    write("c.yaml", config("[1]"))
    write("script.py", "import hinfbench\nprint('top')\nprint(*hinfbench.run('c.yaml').verdict)")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("top\nright\n", "")


def test_the_run_folder_describes_itself(write, cli, here):
    cli("run", write("c.yaml", config()), "--solvers", "SCS,Clarabel", "--out", "run")
    described = json.loads((here / "run/run.json").read_text())
    assert described["format"] == 3
    assert described["experiments"][0]["sweep"] == {"h": [1, 0.1, 0.01]}
    rows = rows_in("run")
    assert list(rows.columns[:7]) == [
        "experiment",
        "case",
        "h",
        "objective",
        "method",
        "solver",
        "status",
    ]
    for row in rows.itertuples():
        assert {"cvxpy", row.solver} <= described["versions"][row.versions].keys()
        assert row.violation < 1e-2
        assert (row.sdp_variables, row.sdp_rows) == (2, 3)
