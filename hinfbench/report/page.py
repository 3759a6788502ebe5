"""A run's page, and the front page across runs. They need no network."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from hinfbench.report.claims import Checked, check_claims
from hinfbench.report.scoreboard import Advice, advice, best_solver
from hinfbench.report.stored import Run
from hinfbench.report.tables import cells, shown
from hinfbench.study import Figure, Table

PAGE_ROWS = 50
"""A longer table is carried as data and shown a page at a time."""


@dataclass(frozen=True)
class Section:
    """Figures and tables by their file's name without its suffix."""

    title: str
    anchor: str
    figures: dict[str, Figure]
    tables: dict[str, Table]
    looks: Mapping[str, int]


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hinfbench.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = shown
    environment.globals.update(cells=cells, packed=_packed, PAGE_ROWS=PAGE_ROWS)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _packed(rows: list[list[str]]) -> dict[str, Any]:
    """Each distinct text once: solvers repeat their words."""
    words: dict[str, int] = {}
    numbered = [[words.setdefault(cell, len(words)) for cell in row] for row in rows]
    return {"words": list(words), "rows": numbered}


def run_page(run: Run, claims: list[Checked], sections: list[Section], board: Section) -> str:
    return (
        _templates()
        .get_template("run.html")
        .render(
            title=run.title,
            summary=_summary(run, claims),
            solver=best_solver([run]),
            sections=sections,
            board=board,
            failures=_failures(run),
            skipped={name: e["skipped"] for name, e in run.experiments.items() if e["skipped"]},
        )
    )


def front_page(runs: Sequence[Run], folder: Path, board: Section) -> str:
    summaries = [
        _summary(run, check_claims(run))
        | {
            "link": quote(
                Path(os.path.relpath(run.path.resolve(), folder.resolve()), "index.html").as_posix()
            )
        }
        for run in runs
    ]
    return (
        _templates()
        .get_template("front.html")
        .render(
            title="hinfbench results", summaries=summaries, solver=best_solver(runs), board=board
        )
    )


def _summary(run: Run, claims: list[Checked]) -> dict[str, Any]:
    every = [found for results in run.results.values() if (found := advice(results))]
    largest: dict[str, Advice] = {}
    for found in every:
        if found.kind not in largest or found.size > largest[found.kind].size:
            largest[found.kind] = found
    rows = [results.rows for results in run.results.values()]
    verdicts = Counter(verdict for frame in rows for verdict in frame["verdict"])
    lines = [
        (
            a.experiment,
            a.method,
            a.solver or "none needed",
            f"{a.right} of {a.rows}",
            a.error,
            a.seconds,
        )
        for a in every
    ]
    header = ["experiment", "method", "solver", "right", "median error", "median time (s)"]
    return {
        "run": run,
        "claims": claims,
        "tally": Counter(claim.verdict for claim in claims),
        "advice": list(largest.values()),
        "all_advice": Table("", "", pd.DataFrame(lines, columns=header), digits=2),
        "verdicts": verdicts,
        "rows": verdicts.total(),
        "false_optima": sum(
            int(((f["verdict"] == "wrong") & (f["status"] == "optimal")).sum()) for f in rows
        ),
    }


def _failures(run: Run) -> Table:
    frames = []
    for name, results in run.results.items():
        rows = results.rows[results.rows["verdict"].isin(["wrong", "no-answer"])]
        names = [
            p for p in run.experiments[name]["parameter_columns"] if results.rows[p].nunique() > 1
        ]
        cases = rows.drop_duplicates("case").set_index("case")[names].to_dict("index")
        words = {
            case: ", ".join(f"{k} = {shown(v, 3)}" for k, v in values.items())
            for case, values in cases.items()
        }
        frames.append(
            rows.assign(case=rows["case"].map(words), method=rows["method"].map(results.methods))
        )
    header = [
        "experiment",
        "case",
        "method",
        "solver",
        "status",
        "verdict",
        "value",
        "reference",
        "achieved",
        "rel_error",
        "message",
    ]
    frame = pd.concat([f[header] for f in frames if len(f)] or [frames[0][header]])
    return Table("", "", frame.dropna(axis=1, how="all"))
