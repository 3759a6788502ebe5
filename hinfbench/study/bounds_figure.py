"""Each method's bound beside the truth, for any sweep or none."""

from collections.abc import Sequence
from itertools import islice
from typing import Literal

import numpy as np
import pandas as pd

from hinfbench.study.outputs import Figure, Panel, Results, Series
from hinfbench.study.selecting import slices
from hinfbench.study.series import axis_scale, judged_points

MOST_PANELS = 12
TruthColumn = Literal["reference", "achieved"]
"""The column with the truth: one for the case, or what each method's design achieves."""


def bounds_figure(
    results: Results,
    rows: pd.DataFrame,
    truth: TruthColumn,
    ylabel: str,
    caption: str,
    *,
    along: Sequence[str],
    apart: Sequence[str] = (),
) -> Figure:
    """Each method's bound beside the truth.

    Args:
        results: The experiment's.
        rows: One for each case and method.
        truth: The column with the truth: `reference`, or what each design has `achieved`.
        ylabel: For the axis.
        caption: Beneath the figure.
        along: The x axis is the number here with the most values, or the method if none has three.
        apart: These, and the rest of `along`, part the panels.

    Examples:
        >>> len(bounds_figure(results, results.rows, "reference", "γ", "", along=[]).panels)
        1
    """
    numbers = [n for n in along if rows[n].dtype.kind in "if" and rows[n].nunique() > 2]
    x = max(numbers, key=lambda name: rows[name].nunique(), default=None)
    others = [name for name in dict.fromkeys([*apart, *along]) if name != x]
    parts = list(islice(slices(rows, others), MOST_PANELS + 1))
    if len(parts) > MOST_PANELS:
        caption += f" Only the first {MOST_PANELS} panels are drawn; the tables hold the rest."
    panels = []
    for title, own in parts[:MOST_PANELS]:
        if x:
            curves = _curves(results, own, x, truth)
            panels.append(Panel(curves, x, ylabel, title, axis_scale(own[x]), _scale(own)))
        else:
            panels.append(_by_method(results, own, truth, ylabel, title))
    columns = 2 if len(panels) <= 4 else 3
    return Figure("bounds-and-norms", results.title, tuple(panels), caption, columns)


def _scale(rows: pd.DataFrame) -> Literal["linear", "log"]:
    return axis_scale(rows.value[np.isfinite(rows.value)])


def _curves(results: Results, rows: pd.DataFrame, x: str, truth: TruthColumn) -> tuple[Series, ...]:
    rows = rows.sort_values(x, kind="stable")
    series = []
    for method, own in rows.groupby("method", sort=False):
        label = results.symbol(str(method))
        key = str(method)
        series.append(Series(label, own[x], own.value, key=key, wrong=own.verdict == "wrong"))
        if truth == "achieved":
            series.append(Series(f"{label}, true", own[x], own.achieved, "dashed", key))
    if truth == "reference":
        known = rows[np.isfinite(rows.reference)].drop_duplicates(x)
        series.append(Series("true norm", known[x], known.reference, "guide"))
    return tuple(series)


def _by_method(
    results: Results, rows: pd.DataFrame, truth: TruthColumn, ylabel: str, title: str
) -> Panel:
    labels = rows.method.map(results.methods).to_numpy(str)
    series = (
        judged_points("bound", labels, rows, "value"),
        Series("true norm", labels, rows[truth], "points"),
    )
    drawn = rows[["value", truth]].to_numpy(float)
    # From zero, or equal bounds would be parted by the solver's last digits.
    largest = drawn[np.isfinite(drawn)].max(initial=0)
    top = 1.1 * largest if largest > 0 else 1.0
    return Panel(series, "", ylabel, title, ylim=(0, top))
