"""Kind `sdp`'s table and figure."""

from collections.abc import Iterator
from dataclasses import replace

from hinfbench.study import (
    ERROR_RANGE,
    Figure,
    Output,
    Panel,
    Results,
    Table,
    by_solver,
    level,
    solver_notes,
)


def outputs(results: Results) -> Iterator[Output]:
    rows = results.rows
    if len(known := rows[rows["reference"].abs() < float("inf")]):
        points = [
            replace(s, style="points")
            for s in by_solver(results, known, "case", "rel_error", ring_wrong=True)
        ]
        series = (*points, level("tolerance", known["case"], results.tolerance))
        panel = Panel(series, "case", "relative error", yscale="log", ylim=ERROR_RANGE)
        yield Figure(
            "errors",
            "Error of the objective, file by file",
            (panel,),
            solver_notes(results),
            columns=1,
        )
    shown = [
        "case",
        "file",
        "solver",
        "status",
        "verdict",
        "value",
        "reference",
        "rel_error",
        "violation",
        "solve_s",
    ]
    if len(results.methods) > 1:
        shown.append("method")
    title = "Each solver on each file"
    yield Table(
        "answers", title, rows[shown], solver_notes(results), digits=7, headline=len(rows) <= 50
    )
