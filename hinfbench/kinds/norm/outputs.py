"""The default tables and figures of kind `norm`, for one plant or a collection."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.study import (
    Figure,
    Output,
    Panel,
    Results,
    Series,
    Table,
    answers_by_solver,
    bounds_figure,
    leading_solver,
    rows_on,
    solver_notes,
)

_SHORT = 16
"""The most lines of a table that the terminal shows."""

_MOST_PANELS = 4
_ERRORS = np.logspace(-12, 0, 97)


def outputs(results: Results) -> Iterator[Output]:
    rows = results.rows
    collection = "plant" in rows and rows.plant.nunique() > 1
    along = [name for name in results.swept if name != "realisation"]
    if collection:
        yield _summary(results)
        yield from _profiles(results)
    yield _answers(results, ["plant"] if collection else [])
    if not collection:
        yield _distances(results)
    if along and not collection:
        leader = leading_solver(results)
        own, caption = rows_on(results, leader), f"Each LMI's value and the norm, on {leader}."
        apart = ["norm", *results.swept]
        yield bounds_figure(results, own, "reference", "norm", caption, along=along, apart=apart)


def _answers(results: Results, lead: list[str]) -> Table:
    frame = answers_by_solver(results, [*lead, *results.swept, "method", "norm", "reference"])
    places = results.rows.drop_duplicates(["norm", "worst_at"]).dropna(subset="worst_at")
    places = places.query("vertices > 1 or reference == inf")
    where = "; ".join(f"{row.norm}: {row.worst_at}" for row in places.itertuples())
    caption = "The reference is the true norm, and for a polytope the worst case found"
    caption += f" ({where})." if 0 < len(places) <= 2 and not lead else "."
    caption += f" {solver_notes(results)}"
    return Table("lemmas", results.title, frame, caption, digits=7, headline=len(frame) <= _SHORT)


def _distances(results: Results) -> Figure:
    rows, panels = results.rows, []
    swept = "realisation" in results.swept
    for how, part in rows.groupby("realisation", sort=False) if swept else [("", rows)]:
        series = tuple(
            Series(
                str(solver) or "no solver",
                own.method.map(results.methods).str.replace(" ", "\n", n=1).to_numpy(str),
                own.rel_error,
                "points",
                wrong=own.verdict == "wrong",
            )
            for solver, own in part.groupby("solver", sort=False)
        )
        panels.append(
            Panel(series, "", "relative distance", str(how), yscale="log", ylim=(1e-12, 1e2))
        )
    caption = "On a known plant the distance is the solver's error; on a polytope, conservatism."
    return Figure("distance", "How far each LMI lands from the true norm", tuple(panels), caption)


def _with_a_norm(results: Results) -> pd.DataFrame:
    """Saying "infeasible" of an unstable plant is right, but tells nothing of accuracy."""
    return results.rows[np.isfinite(results.rows.reference)]


def _summary(results: Results) -> Table:
    rows = _with_a_norm(results)
    keys = [*(name for name in results.swept if name != "plant"), "method"]
    rows = rows.assign(method=rows.method.map(results.methods), right=rows.verdict == "right")
    frame = rows.groupby(keys, sort=False).plant.nunique().to_frame("plants")
    for solver, own in rows.groupby("solver", sort=False):
        frame[solver or "no solver"] = own.groupby(keys).right.sum()
    caption = (
        f"Of the plants with a finite norm, how many each solver gets right to "
        f"{results.tolerance:g}. {solver_notes(results)}"
    )
    title = "Right answers over the collection"
    return Table("collection", title, frame.reset_index(), caption, headline=len(frame) <= _SHORT)


def _profiles(results: Results) -> Iterator[Figure]:
    """A panel for each method; a curve for each realisation, or else for each solver."""
    rows = _with_a_norm(results)
    apart = "realisation" if "realisation" in results.swept else "solver"
    panels = []
    for method, own in list(rows.groupby("method", sort=False))[:_MOST_PANELS]:
        series = tuple(
            Series(str(name) or "no solver", _ERRORS, _within(part.rel_error), "steps")
            for name, part in own.groupby(apart, sort=False)
        )
        title = results.symbol(str(method))
        panels.append(Panel(series, "relative error", "within it (%)", title, "log", ylim=(0, 100)))
    if panels:
        caption = (
            "Higher is better. Over the plants with a finite norm"
            + (" and all solvers" if apart == "realisation" else "")
            + f"; no answer counts as a miss. {solver_notes(results)}"
        )
        if rows.method.nunique() > _MOST_PANELS:
            caption += f" The first {_MOST_PANELS} methods are drawn; the table has all."
        yield Figure(
            "accuracy", f"Accuracy over the collection, by {apart}", tuple(panels), caption
        )


def _within(errors: "pd.Series[float]") -> list[float]:
    return [100 * (errors <= error).mean() for error in _ERRORS]
