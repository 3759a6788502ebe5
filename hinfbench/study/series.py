"""Helpers that turn rows into the series of a figure."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hinfbench.study.outputs import Panel, Results, Series, Style

ERROR_RANGE = (1e-16, 1e2)


def curve(
    label: str,
    rows: pd.DataFrame,
    x: str,
    y: str,
    key: str = "",
    ring_wrong: bool = False,
    style: Style = "line",
) -> Series:
    """A series of one column against another. A row without a finite y becomes a failure mark.

    Args:
        label: For the legend.
        rows: In any order.
        x: A column.
        y: A column.
        key: Decides its look; by default the label.
        ring_wrong: Ring the rows that are wrong.
        style: As for `Series`.

    Examples:
        >>> curve("error", results.rows, "h", "rel_error").x
        array([0.1, 1. ])
    """
    rows = rows.sort_values(x)
    wrong = (rows["verdict"] == "wrong").to_numpy() if ring_wrong else None
    return Series(label, rows[x].to_numpy(), rows[y].to_numpy(float), style, key, wrong)


def by_solver(
    results: Results, rows: pd.DataFrame, x: str, y: str, ring_wrong: bool = False
) -> tuple[Series, ...]:
    """One curve for each solver.

    Args:
        results: The experiment's.
        rows: Those of one method.
        x: A column.
        y: A column.
        ring_wrong: Ring the rows that are wrong.

    Examples:
        >>> [series.label for series in by_solver(results, results.rows, "h", "rel_error")]
        ['clarabel']
    """
    groups = dict(iter(rows.groupby("solver")))
    return tuple(
        curve(solver or "no solver", groups[solver], x, y, ring_wrong=ring_wrong)
        for solver in (*results.solvers, "")
        if solver in groups
    )


def level(label: str, x: "pd.Series[float]", y: float) -> Series:
    """A horizontal guide.

    Args:
        label: For the legend.
        x: It spans these values.
        y: Its height.

    Examples:
        >>> level("tolerance", results.rows["h"], 1e-3).y
        [0.001, 0.001]
    """
    return Series(label, [x.min(), x.max()], [y, y], "guide")


def hollow_marks(label: str, x: Iterable[float], y: Iterable[float], key: str = "") -> list[Series]:
    """Large open marks that no line joins, for values on which other points may lie.

    Args:
        label: For the legend.
        x: Their places.
        y: Their values.
        key: Decides their look; by default the label.

    Examples:
        >>> [mark.y for mark in hollow_marks("printed", [1, 2], [0.5, 0.3])]
        [[0.5], [0.3]]
    """
    return [Series(label, [a], [b], "dashed", key) for a, b in zip(x, y, strict=True)]


def profile(label: str, values: "pd.Series[float]", limits: np.ndarray, key: str = "") -> Series:
    """A staircase of the percentage of the values within each limit. NaN is within none."""
    is_within = values.to_numpy()[:, None] <= limits
    return Series(label, limits, 100 * is_within.mean(axis=0), "steps", key)


def profile_panel(profiles: Iterable[Series], xlabel: str, ylabel: str, title: str) -> Panel:
    """The axes for curves from `profile`, on which 0% and 100% stay clear of the frame."""
    return Panel(tuple(profiles), xlabel, ylabel, title, xscale="log", ylim=(-2, 102))


def judged_points(label: str, places: ArrayLike, rows: pd.DataFrame, y: str) -> Series:
    """One column's values above named places, with a ring around those that are wrong."""
    names = np.asarray(places, str)
    return Series(label, names, rows[y], "points", wrong=rows["verdict"] == "wrong")


def axis_scale(x: "pd.Series[float]") -> Literal["linear", "log"]:
    """Logarithmic for positive values that span well over a decade.

    Args:
        x: The values.

    Examples:
        >>> axis_scale(results.rows["h"])
        'linear'
    """
    return "log" if x.min() > 0 and x.max() > 30 * x.min() else "linear"
