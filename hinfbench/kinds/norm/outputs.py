"""The default tables and figures of kind `norm`, for one plant or a collection."""

from collections.abc import Iterator

import numpy as np

from hinfbench.kinds.norm.collection import NORMS, collection_outputs
from hinfbench.study import (
    ERROR_RANGE,
    Figure,
    Output,
    Panel,
    Results,
    Table,
    answers_by_solver,
    bounds_figure,
    leading_solver,
    rows_on,
    solver_notes,
)
from hinfbench.study.series import judged_points

_SHORT = 16
"""The most lines of a table that the terminal shows."""


def outputs(results: Results) -> Iterator[Output]:
    rows = results.rows
    collection = "plant" in rows and rows.plant.nunique() > 1
    along = [name for name in results.swept if name != "realisation"]
    if collection:
        yield from collection_outputs(results)
    yield _answers(results, ["plant"] if collection else [])
    if not collection:
        yield from _distances(results)
    if along and not collection:
        leader = leading_solver(results)
        own = rows_on(results, leader)
        caption = f"Each LMI's value and the norm, on {leader}."
        apart = ["norm", *results.swept]
        yield bounds_figure(results, own, "reference", "norm", caption, along=along, apart=apart)


def _answers(results: Results, lead: list[str]) -> Table:
    frame = answers_by_solver(results, [*lead, *results.swept, "method", "norm", "reference"])
    places = results.rows.drop_duplicates(["norm", "worst_at"]).dropna(subset="worst_at")
    places = places.query("vertices > 1 or reference == inf")
    where = "; ".join(f"{row.norm}: {row.worst_at}" for row in places.itertuples())
    caption = "The reference is the true norm, and for a polytope the worst case found"
    if 0 < len(places) <= 2 and not lead:
        caption += f" ({where})"
    caption += f". {solver_notes(results)}"
    return Table("lemmas", results.title, frame, caption, digits=7, headline=len(frame) <= _SHORT)


def _distances(results: Results) -> Iterator[Figure]:
    rows = results.rows[np.isfinite(results.rows.reference)]
    if rows.empty:
        return
    if "realisation" in results.swept:
        rows = rows.assign(rel_error=rows.rel_error.fillna(np.inf))
        errors = rows.groupby(["norm", "realisation", "method"], sort=False).rel_error
        rows = errors.quantile(0.5, interpolation="lower").reset_index().assign(verdict="")
        apart = "realisation"
        lead = "Each point is the median over the solvers. "
    else:
        apart = "solver"
        lead = ""
    panels = []
    for norm, part in rows.groupby("norm", sort=False):
        series = []
        for name, own in part.groupby(apart, sort=False):
            methods = own.method.map(results.methods).map(_on_two_lines)
            series.append(judged_points(str(name) or "no solver", methods, own, "rel_error"))
        title = NORMS[str(norm)]
        panels.append(
            Panel(tuple(series), "", "relative distance", title, yscale="log", ylim=ERROR_RANGE)
        )
    if results.rows.vertices.max() > 1:
        caption = "On a polytope the distance from the worst case is the LMI's conservatism."
    else:
        caption = "Every method is exact on paper, so the distance is numerical error."
    title = "How far each method lands from the true norm"
    yield Figure("distance", title, tuple(panels), lead + caption)


def _on_two_lines(label: str) -> str:
    return label.replace(", ", "\n") if ", " in label else label.replace(" ", "\n", 1)
