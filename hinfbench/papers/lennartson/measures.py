"""What the claims and figures measure on the rows of kind `sampling`, and their common axes."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from hinfbench.study import Panel, Results, Series, Table, Tex

PRACTICAL = 1e-6
"""The paper names no shortest practical period. This is a million samples to a radian of its
plant's resonance, and a thousand times less than the periods that it does call real."""

CANCELLING = (0.99e-15, 1.01e-9)
"""Where cancellation is all of M_S's error: above a solver's accuracy, and below total loss."""

PERIOD_AXIS = Tex("sampling period $h$ (s)")
ERRORS_SHOWN = (1e-12, 1e1)


class Law(NamedTuple):
    """y ≈ `constant`/h where the `slope` of log y against log h is −1."""

    slope: float
    constant: float


def law(y: "pd.Series[float]") -> Law:
    """Fits values by period. Both numbers are NaN with fewer than three positive values."""
    y = y[(y > 0) & np.isfinite(y)]
    if len(y) < 3:
        return Law(math.nan, math.nan)
    log_h, log_y = np.log10(y.index.to_numpy(float)), np.log10(y.to_numpy(float))
    return Law(float(np.polyfit(log_h, log_y, 1)[0]), float(10 ** np.mean(log_h + log_y)))


def equilibrated(results: Results) -> pd.DataFrame:
    """By period, M_q's error on Clarabel `with` and `without` its rescaling, minimising γ²."""
    rows = results.rows
    rows = rows[(rows.method == "shift") & (rows.objective == "gamma-squared")]
    labels = {"with": "clarabel", "without": "clarabel-unequilibrated"}
    errors = {key: median_error(rows[rows.solver == label]) for key, label in labels.items()}
    return pd.DataFrame(errors).dropna()


def interior_point(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows without SCS's. The paper's analysis is of barrier methods, which SCS is not."""
    return rows[~rows.solver.str.startswith("scs")]


def median_error(rows: pd.DataFrame) -> "pd.Series[float]":
    """The solvers' median error at each period. A missing answer counts as an infinite error."""
    return rows.rel_error.fillna(math.inf).groupby(rows.h).quantile(0.5, interpolation="lower")


def perfect_error(rows: pd.DataFrame) -> "pd.Series[float]":
    """By period, the error of the proved optimum of one method's SDP as stored."""
    return (rows.proved_value / rows.reference - 1).abs().groupby(rows.h).first().dropna()


def by_period(rows: pd.DataFrame, column: str) -> "pd.Series[float]":
    """A column that is the same for every solver."""
    return rows.groupby("h")[column].first().dropna()


def breakdowns(results: Results, method: str) -> "pd.Series[float]":
    """The period at which each interior-point solver breaks down; 0 where it never does."""
    table = results.defaults["breakdown"]
    assert isinstance(table, Table)
    frame = table.frame
    frame = interior_point(frame[frame.solver.isin(list(results.solvers))]).set_index("solver")
    return pd.to_numeric(frame[results.methods[method]], errors="coerce").fillna(0)


def error_panel(series: Iterable[Series], title: str = "") -> Panel:
    """The axes on which the paper's figures show the error against the period."""
    return Panel(
        tuple(series), PERIOD_AXIS, "relative error of γ", title, "log", "log", ERRORS_SHOWN
    )
