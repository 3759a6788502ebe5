import csv
import json
import math
import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest

from hinfbench.report.figures import draw_figure, pixels
from hinfbench.report.scoreboard import SHIFT, best_solver, scoreboard
from hinfbench.report.stored import read_run
from hinfbench.report.style import LOOKS, assign
from hinfbench.study import Figure, Panel, Series


def test_no_file_leaves_the_run_folder(awkward_run):
    outside = [p for p in awkward_run.parents[2].rglob("*.*") if awkward_run not in p.parents]
    assert [path.name for path in outside] == ["c.yaml"]
    pictures = [{p.stem for p in awkward_run.glob(f"figures/*.{end}")} for end in ("png", "pdf")]
    assert pictures[0] == pictures[1] and len(pictures[0]) >= 3


def test_no_cell_is_a_formula_and_text_reads_back(run):
    for path in run.rglob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    rows = read_run(run).frame()
    assert rows["solver"][0] == "=A1 $_#~[red]<u>"
    assert rows["message"][1] == "=HYPERLINK(1) <b>[red]solved"


def test_text_stays_text_in_markdown_and_the_terminal(run, cli):
    assert r"=A1 \$\_\#\~\[red\]&lt;u&gt;" in (run / "tables/scoreboard-solvers.md").read_text()
    assert "[bold]é|☃" in cli("check", run).stdout


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_the_latex_tables_compile_alone_and_in_a_document(run, write):
    tables = [path.name for path in run.glob("tables/*.tex")]
    body = "".join(rf"\input{{{name}}}" for name in tables)
    preamble = r"\documentclass{article}\usepackage{booktabs}"
    write("run/tables/all.tex", rf"{preamble}\begin{{document}}{body}\end{{document}}")
    for name in ("all.tex", "scoreboard-solvers.tex"):
        command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", name]
        subprocess.run(command, cwd=run / "tables", check=True, capture_output=True)


def test_report_redraws_only_what_is_missing(run, cli):
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in run.glob("*/*")}
    (lost := run / "figures/scoreboard-profiles.png").unlink()
    cli("report", run)
    assert {path: path.read_bytes() for path in before} == {p: b for p, (b, _) in before.items()}
    touched = {path.stem for path, (_, time) in before.items() if path.stat().st_mtime_ns != time}
    assert touched == {lost.stem}


def test_the_scoreboard(run):
    stored = read_run(run)
    ranking, table, profiles = scoreboard([stored])
    board, rows = table.frame.set_index("solver"), stored.frame()
    shown = ["rows", "% solved", "% to 1e-4", "false optima"]
    shown.append("mean solve (s), failures charged")
    assert board.loc["lies", shown].tolist() == pytest.approx([60, 0, 0, 60, 60])
    honest = rows[rows["solver"].str.startswith("=")]
    mean = math.prod(honest["solve_s"] + SHIFT) ** (1 / 60) - SHIFT
    assert board.loc[honest["solver"][0], shown].tolist() == pytest.approx([60, 100, 100, 0, mean])
    solved = {series.label: series.y[-1] for series in profiles.panels[0].series}
    assert (solved["lies"], solved[honest["solver"][0]]) == (0, 1)
    assert ranking.frame["solver"].iloc[-1] == "lies"
    assert best_solver([stored]).startswith("Too few plants")


def test_a_side_experiment_does_not_push_solvers_out_of_the_profiles(run):
    stored = read_run(run)
    (main,) = stored.results.values()
    side = main.rows[main.rows["solver"] == "scs"]
    side = pd.concat(
        [
            side.assign(case=side["case"] + 100 * k, solver=solver)
            for k in (1, 2)
            for solver in ("scs", "lies")
        ]
    )
    stored.results[main.name] = replace(main, rows=pd.concat([main.rows, side], ignore_index=True))
    assert len(list(scoreboard([stored]))[-1].panels[0].series) == 3


def test_a_failure_is_drawn_and_a_stray_value_stays_in_view():
    series = Series("scs", [1, 2, 3, 4], [0, math.nan, 1e9, math.inf])
    panel = Panel((series,), "x", "y", yscale="log", ylim=(1e-3, 10))
    (axes,) = draw_figure(Figure("f", "t", (panel,)), {}).axes
    assert pd.Series(axes.lines[0].get_ydata()).dropna().tolist() == [1e-3, 10]
    assert list(axes.child_axes[0].lines[0].get_xdata()) == [2, 4]


@pytest.mark.parametrize(("letters", "is_slanted"), [(1, False), (20, True)])
def test_names_along_x_are_slanted_only_where_they_would_touch(letters, is_slanted):
    series = Series("", [name * letters for name in "abcdef"], range(6), "points")
    canvas = draw_figure(Figure("f", "t", (Panel((series,), "x", "y"),)), {})
    pixels(canvas)
    assert {bool(name.get_rotation()) for name in canvas.axes[0].get_xticklabels()} == {is_slanted}


def test_a_solver_keeps_its_look_and_no_look_rests_on_colour():
    assert assign(["scs"], {})["scs"] == assign(["mine", "qics", "scs"], {})["scs"]
    assert (
        len({look.marker for look in LOOKS}) == len({look.dashes for look in LOOKS}) == len(LOOKS)
    )


def test_check_fails_on_an_untested_claim_only_when_strict(run, cli):
    (claim,) = json.loads((run / "claims.json").read_text())
    assert claim["verdict"] == "not-tested"
    assert "must cover every decade" in cli("check", run).stdout
    cli("check", run, "--strict", code=1)


@pytest.mark.parametrize(
    ("file", "change", "cause"),
    [
        ("results.csv", lambda text: text[: len(text) // 2], "results.csv"),
        ("results.csv", lambda text: text.replace("right", "rihgt", 1), "line 2: damaged"),
        ("results.csv", lambda text: text.replace(",1.0,", ",x,", 1), "not a number"),
        ("results.csv", lambda text: text.replace("verdict", "v", 1), "'verdict' is missing"),
        ("results.csv", lambda text: "", "is missing"),
        ("run.json", lambda text: text[:200], "run.json, line"),
        ("run.json", lambda text: "[]", "not from hinfbench"),
        ("run.json", lambda text: text.replace('"format": 3', '"format": 9'), "upgrade hinfbench"),
    ],
)
def test_a_damaged_run_gets_a_message_and_is_left_alone(run, cli, file, change, cause):
    (run / file).write_text(change((run / file).read_text()))
    before = {path: path.read_bytes() for path in run.rglob("*.*")}
    for command in (["report"], ["check"], ["compare", run]):
        assert cause in cli(*command, run, code=2).stderr
    assert before == {path: path.read_bytes() for path in run.rglob("*.*")}


def test_a_folder_that_is_no_run(run, cli):
    assert "Runs within it: run" in cli("report", ".", code=2).stderr
    assert "no such run folder" in cli("check", "nowhere", code=2).stderr
