"""The tables and figures of kind `norm` that sum up a collection of plants."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.study import Figure, Output, Panel, Results, Series, Table, solver_notes

NORMS = {"hinf": "H∞ norm", "h2": "H2 norm"}

_ERRORS = np.logspace(-14, -1, 105)
_SHORT = 18
"""The most lines of a table that the terminal shows."""

_HARDEST = 15


def collection_outputs(results: Results) -> Iterator[Output]:
    """Saying "infeasible" of an unstable plant is right, but tells nothing of accuracy."""
    rows = results.rows[np.isfinite(results.rows.reference)]
    if rows.empty:
        return
    rows = rows.assign(method=rows.method.map(results.methods), right=rows.verdict == "right")
    yield _summary(results, rows)
    yield _profile(results, rows, "method", "accuracy")
    # A method without a solver would flatter every realisation alike.
    lmis = rows[rows.solver != ""]
    for apart in ("realisation", "solver"):
        if apart in lmis and lmis[apart].nunique() > 1:
            yield _profile(results, lmis, apart, f"accuracy-by-{apart}")
    if not rows.right.all():
        yield _hardest(rows)


def _summary(results: Results, rows: pd.DataFrame) -> Table:
    keys = ["method", *(name for name in results.swept if name != "plant")]
    rows = rows.sort_values("method", key=lambda labels: labels.factorize()[0], kind="stable")
    frame = rows.groupby(keys, sort=False).plant.nunique().to_frame("plants")
    for solver, own in rows.groupby("solver", sort=False):
        right = own.groupby(keys).right.sum().astype(object)
        frame[solver or "no solver"] = right.reindex(frame.index, fill_value="")
    caption = (
        f"Of the plants with a finite norm, how many each solver gets right to "
        f"{results.tolerance:g}. {solver_notes(results)}"
    )
    title = "Right answers over the collection"
    return Table("collection", title, frame.reset_index(), caption, headline=len(frame) <= _SHORT)


def _profile(results: Results, rows: pd.DataFrame, apart: str, name: str) -> Figure:
    panels = []
    for norm, own in rows.groupby("norm", sort=False):
        series = [
            Series(str(label), _ERRORS, [100 * (e <= x).mean() for x in _ERRORS], "steps")
            for label, e in own.groupby(apart, sort=False).rel_error
        ]
        series.append(Series("tolerance", [results.tolerance] * 2, [0, 100], "guide"))
        title = f"{NORMS[str(norm)]}, {own.plant.nunique()} plants"
        ylabel = "answers within it (%)"
        panels.append(Panel(tuple(series), "relative error", ylabel, title, "log", ylim=(0, 101)))
    pooled = [
        f"{other}s"
        for other in ("method", "realisation", "solver")
        if other != apart and other in rows and rows[other][rows[other] != ""].nunique() > 1
    ]
    caption = "A curve that rises sooner is more accurate, and one that ends higher fails less. "
    caption += "Each is over the plants with a finite norm"
    caption += f", and over all {' and '.join(pooled)}" if pooled else ""
    caption += f". No answer counts as a miss. {solver_notes(results)}"
    return Figure(name, f"Accuracy over the collection, by {apart}", tuple(panels), caption)


def _hardest(rows: pd.DataFrame) -> Table:
    missed = rows[~rows.right]
    timeouts = missed.status == "timeout"
    counts = {
        "rows": rows.plant,
        "wrong": missed.plant[missed.verdict == "wrong"],
        "out of time": missed.plant[timeouts],
        "no answer": missed.plant[(missed.verdict != "wrong") & ~timeouts],
    }
    frame = pd.DataFrame({name: plants.value_counts() for name, plants in counts.items()})
    frame = frame.fillna(0).astype(int).rename_axis("plant")
    share = (1 - rows.groupby("plant").right.mean()).sort_values(ascending=False, kind="stable")
    share = share[share > 0]
    caption = f"{len(share)} of {rows.plant.nunique()} plants have a row that is not right."
    shown = frame.loc[share.index[:_HARDEST]].reset_index()
    return Table("hardest", "The plants that are missed most often", shown, caption)
