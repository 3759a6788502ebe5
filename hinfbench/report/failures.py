"""A run's wrong and failed rows, and the commands that solve one of their SDPs again."""

import json
import shlex

import pandas as pd

from hinfbench.harness.folder import sdp_file_name
from hinfbench.harness.grading import NOT_SOLVED
from hinfbench.report.ranking import false_optima, is_graded
from hinfbench.report.stored import StoredRun
from hinfbench.report.tables import shown
from hinfbench.study import Table


def failures(run: StoredRun) -> Table:
    frames = [_failed_rows(run, name) for name in run.results]
    header = [
        "experiment",
        "case",
        "method",
        "solver",
        "status",
        "false_optimum",
        "verdict",
        "value",
        "reference",
        "achieved",
        "rel_error",
        *(["sdp_verdict", "cause"] if any(e.graded for e in run.experiments.values()) else []),
        "message",
        "SDP file",
    ]
    frame = pd.concat([f[header] for f in frames if len(f)] or [frames[0][header]])
    return Table("", "", frame.dropna(axis=1, how="all"))


def _failed_rows(run: StoredRun, name: str) -> pd.DataFrame:
    """An experiment's failures, with their cases and methods in words, and their SDPs' files."""
    results = run.results[name]
    experiment = run.experiments[name]
    failed = results.rows["verdict"].isin(["wrong", "no-answer"])
    if experiment.graded:
        failed |= results.rows["sdp_verdict"].isin(NOT_SOLVED)
    is_false = false_optima(results.rows, is_graded([run]))
    rows = results.rows.assign(false_optimum=is_false.map({True: "yes", False: ""}))[failed]
    files = [
        sdp_file_name(name, case, method) if solver else ""
        for case, method, solver in zip(rows["case"], rows["method"], rows["solver"], strict=True)
    ]
    rows = rows.assign(**{"SDP file": files})
    moving = [p for p in experiment.parameter_columns if results.rows[p].nunique() > 1]
    cases = rows.drop_duplicates("case").set_index("case")[moving].to_dict("index")
    words = {
        case: ", ".join(f"{k} = {shown(v, 3)}" for k, v in values.items())
        for case, values in cases.items()
    }
    return rows.assign(case=rows["case"].map(words), method=rows["method"].map(results.methods))


def commands(run: StoredRun) -> dict[str, dict[str, list[str]]]:
    """By experiment and solver, as the table shows them: the text before and after a file's name.

    A run of an earlier release does not name its config, which then is taken to be a bundled one.
    """
    record = run.record
    found: dict[str, dict[str, list[str]]] = {}
    plugins = [f"--plugin={path}" for path in record.plugins]
    config = record.config or record.name
    for name, experiment in run.experiments.items():
        export = [f"./{config}" if config.startswith("-") else config]
        if record.quick:
            export.append("--quick")
        export += [f"--only={name}", *plugins, "--no-prove", "--out=sdps"]
        for solver in experiment.solvers:
            flags = [f"--solvers={solver.name}", *plugins]
            flags += [f"--option={k}={json.dumps(v)}" for k, v in solver.options.items()]
            flags += [f"--tolerance={experiment.tolerance:g}"]
            flags += [f"--timeout={solver.timeout or experiment.timeout:g}"]
            before = f"hinfbench export {shlex.join(export)}\nhinfbench advise sdps/"
            after = f" {shlex.join(flags)}"
            found.setdefault(shown(name), {})[shown(solver.label)] = [before, after]
    return found
