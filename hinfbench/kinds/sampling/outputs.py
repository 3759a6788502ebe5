"""The sampling study's figures, and its outputs in order."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.kinds.sampling.tables import FIT_WINDOW, cancellation_fit, other_sweeps, tables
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

PERIOD = Tex("sampling period $h$ (s)")
MAX_SLICES = 6
_PAPER = {"scaled": "Fig. 1", "shift": "Fig. 2"}


def outputs(results: Results) -> Iterator[Output]:
    parts = list(slices(results.rows, other_sweeps(results)))
    caption = (
        "The error is relative to the H∞ norm of the sampled plant, computed without an LMI. "
        + solver_notes(results)
    )
    if len(parts) > MAX_SLICES:
        caption += f" Shown: {MAX_SLICES} of {len(parts)} cases; the tables have all."
    panels = {
        method: [_errors(results, rows, method, where) for where, rows in parts[:MAX_SLICES]]
        for method in results.methods
    }
    if len(panels) > 1:
        everything = tuple(panel for row in zip(*panels.values(), strict=True) for panel in row)
        columns = 2 if len(parts) == 1 else min(len(panels), 4)
        yield Figure(
            "formulations", f"{results.title}: relative error", everything, caption, columns
        )
    for method, own in panels.items() if len(parts) == 1 or len(panels) == 1 else ():
        source = (
            f" (Lennartson et al. 2012, {_PAPER[method]})"
            if results.published and method in _PAPER
            else ""
        )
        yield Figure(
            method, f"Relative error of the H∞ norm{source}", tuple(own), caption, min(len(own), 2)
        )
    # The objective leaves M as it is.
    plants = list(slices(results.rows, [n for n in other_sweeps(results) if n != "objective"]))
    if results.rows["condition"].notna().any():
        yield Figure(
            "conditioning",
            "Conditioning of each LMI far from its optimum",
            tuple(_conditioning(results, rows, where) for where, rows in plants[:MAX_SLICES]),
            "M is evaluated at a strictly feasible P and γ, found without a solver. "
            "Forms that are equal on paper lie on top of each other until rounding parts them.",
            min(len(plants), 2),
        )
    yield from tables(results)


def _errors(results: Results, rows: pd.DataFrame, method: str, where: str) -> Panel:
    rows = rows[rows["method"] == method]
    series = [
        *by_solver(results, rows, "h", "rel_error"),
        level("tolerance", rows["h"], results.tolerance),
    ]
    if method == "scaled":
        h = np.array([rows["h"].min(), min(rows["h"].max(), FIT_WINDOW[1] * 1e4)])
        if fit := cancellation_fit(rows):
            series.append(
                Series(Tex(f"fit: ${_power(fit.epsilon)}/h$"), h, fit.epsilon / h, "guide")
            )
        if fit and (epsilon := results.published.get("epsilon_s")):
            series.append(Series(Tex(f"paper: ${_power(epsilon)}/h$"), h, epsilon / h, "guide"))
    symbol = results.symbol(method)
    title = f"{symbol}, {where}" if where else symbol
    title = Tex(title) if isinstance(symbol, Tex) else title
    return Panel(tuple(series), PERIOD, "relative error", title, "log", "log", (1e-13, 1e2))


def _power(value: float) -> str:
    mantissa, exponent = f"{value:.1e}".split("e")
    return rf"{mantissa}\cdot10^{{{int(exponent)}}}"


def _conditioning(results: Results, rows: pd.DataFrame, where: str) -> Panel:
    rows = rows.dropna(subset="condition").drop_duplicates(["method", "h"])
    series = tuple(
        curve(results.symbol(str(method)), own, "h", "condition", key=str(method))
        for method, own in rows.groupby("method", sort=False)
    )
    return Panel(series, PERIOD, Tex("condition number of $M$"), where, "log", "log")
