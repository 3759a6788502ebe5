"""The default figures of kind `sampling`, and its outputs in order."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.kinds.sampling.tables import other_sweeps, proved_error, sampling_tables
from hinfbench.study import (
    Figure,
    Output,
    Panel,
    Results,
    Series,
    Tex,
    by_solver,
    curve,
    level,
    slices,
    solver_notes,
)

_PERIOD = Tex("sampling period $h$ (s)")
_ERRORS = (1e-13, 1e2)
_MOST_PANELS = 4


def outputs(results: Results) -> Iterator[Output]:
    parts = list(slices(results.rows, other_sweeps(results)))
    caption = (
        "The error is relative to the H∞ norm of the sampled plant, computed without an LMI. "
        + solver_notes(results)
    )
    if len(parts) > _MOST_PANELS:
        caption += f" Shown: {_MOST_PANELS} of {len(parts)} cases; the tables have all."
    panels = {
        method: tuple(_errors(results, rows, method, where) for where, rows in parts[:_MOST_PANELS])
        for method in results.methods
    }
    if len(panels) > 1 and len(parts) == 1:
        title = "The error of each formulation as the period shrinks"
        yield Figure("formulations", title, tuple(own[0] for own in panels.values()), caption)
    for method, own in panels.items():
        title = f"The error of {results.methods[method]} as the period shrinks"
        yield Figure(method, title, own, caption)
    yield from _error_split(results, *parts[0])
    yield from _conditioning(results)
    yield from sampling_tables(results)


def _title(results: Results, method: str, where: str) -> str:
    symbol = results.symbol(method)
    title = f"{symbol}, {where}" if where else symbol
    return Tex(title) if isinstance(symbol, Tex) else title


def _errors(results: Results, rows: pd.DataFrame, method: str, where: str) -> Panel:
    rows = rows[rows.method == method]
    series = (
        *by_solver(results, rows, "h", "rel_error"),
        level("tolerance", rows.h, results.tolerance),
    )
    title = _title(results, method, where)
    return Panel(series, _PERIOD, "relative error", title, "log", "log", _ERRORS)


def _error_split(results: Results, where: str, rows: pd.DataFrame) -> Iterator[Figure]:
    rows = rows.assign(rounding=proved_error(rows)).dropna(subset="rounding")
    rows = rows.assign(solving=((rows.value - rows.proved_value) / rows.reference).abs())
    # The four forms are M_δ on paper, and its numbers are stored without cancellation.
    on_paper = rows[rows.method == "delta"].groupby("h").rounding.first()
    methods = list(rows.groupby("method", sort=False))[:_MOST_PANELS]
    panels = [
        _split_panel(own, on_paper, results.tolerance, _title(results, str(method), where))
        for method, own in methods
    ]
    if panels:
        caption = (
            "Where the rounding line is above the tolerance, a perfect solver would fail too; "
            "elsewhere a failure is the solver's. Rounding is the distance of the proved optimum "
            "of the stored SDP from the true norm, and the solver's share its distance from that "
            "optimum. The forms are equal on paper, so the proved optimum of M_δ bounds the "
            "formulation's share. Errors near 1e-10 are the width of the proofs."
        )
        title = "Whose error it is: the formulation's, rounding's or the solver's"
        yield Figure("error-split", title, tuple(panels), caption)


def _split_panel(
    rows: pd.DataFrame, on_paper: "pd.Series[float]", tolerance: float, title: str
) -> Panel:
    """One method's errors of solving and of rounding, beside the bound on the formulation's."""
    rounding = rows.groupby("h").rounding.first()
    solving = rows.solving.fillna(np.inf).groupby(rows.h)
    median = solving.quantile(0.5, interpolation="lower")
    best, worst = solving.min().clip(*_ERRORS), solving.max().clip(*_ERRORS)
    series = [
        Series("solver: best to worst", best.index, best, "band", "solver", y_high=worst),
        Series("solver: the median", median.index, median, key="solver"),
        Series("rounding: a perfect solver's error", rounding.index, rounding, key="rounding"),
        level("tolerance", rows.h, tolerance),
    ]
    if len(lost := rounding.index[rounding > tolerance]):
        ends = [lost.min(), lost.max()]
        low, high = _ERRORS
        label = "a perfect solver fails too"
        series.append(Series(label, ends, [low] * 2, "band", "rounding", y_high=[high] * 2))
    if len(on_paper):
        series.append(Series("formulation: at most", on_paper.index, on_paper, "dashed"))
    return Panel(tuple(series), _PERIOD, "relative error", title, "log", "log", _ERRORS)


def _conditioning(results: Results) -> Iterator[Figure]:
    known = results.rows.dropna(subset="condition")
    panels = []
    # The objective leaves M as it is.
    plants = slices(known, [name for name in other_sweeps(results) if name != "objective"])
    for where, rows in list(plants)[:_MOST_PANELS]:
        series = tuple(
            curve(results.symbol(str(method)), own, "h", "condition", key=str(method))
            for method, own in rows.drop_duplicates(["method", "h"]).groupby("method", sort=False)
        )
        panels.append(Panel(series, _PERIOD, Tex("condition number of $M$"), where, "log", "log"))
    if len(known):
        caption = (
            "A matrix that nears singularity far from the optimum misleads a solver's barrier. "
            "M is evaluated at a strictly feasible P and γ, found without a solver. "
            "Forms that are equal on paper lie on top of each other until rounding parts them."
        )
        title = "Conditioning of each LMI far from its optimum"
        yield Figure("conditioning", title, tuple(panels), caption)
