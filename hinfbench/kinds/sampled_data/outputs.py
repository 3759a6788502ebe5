"""The default figure and table of kind `sampled-data`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from hinfbench.kinds.fast_sampling_outputs import axis_label, by_method, figure_by_case, listed
from hinfbench.study import Output, Panel, Results, Series, Table, axis_scale, curve

_ERRORS = (1e-15, 1e1)
_SHOWN = {
    "value": "value",
    "lower": "lower",
    "upper": "upper",
    "sharp_lower": "sharp lower",
    "sharp_upper": "sharp upper",
    "hs_error": "‖E′‖_HS",
    "operator_error": "‖E′‖",
    "reference": "exact",
    "rel_error": "relative error",
    "verdict": "verdict",
    "spectral_radius": "spectral radius",
    "median_s": "seconds",
}


def outputs(results: Results) -> Iterator[Output]:
    rows = results.rows
    others = [name for name in results.swept if name != "N" and rows[name].nunique() > 2]
    if others:
        x = "frequency" if "frequency" in others else others[-1]
        gain = "frequency" in rows and rows.frequency.notna().any()
        quantity = "frequency response gain" if gain else "H∞ norm"
        caption = (
            "The bounds of modified FSFH hold the exact value in a band that is often too thin to "
            "see, so the panels on the right show its relative width beside the errors."
        )
        if gain and rows.reference.isna().any():
            caption += " The exact method gives no gain below that of the lifted D11."
        panels = partial(_along, results, x, quantity)
        yield figure_by_case(
            results, "bounds", f"The {quantity} and its bounds", caption, x, panels
        )
    elif rows.N.nunique() > 1:
        caption = (
            "Errors are relative to the exact γ-dependent discretisation, itself good to about "
            "1e-12. The width is the distance between the bounds, over the norm."
        )
        title = "How fast each discretisation converges"
        panels = partial(_convergence, results)
        yield figure_by_case(results, "convergence", title, caption, "N", panels)
    caption = "For modified FSFH the value is ‖Φ_N‖. An unstable loop has an infinite exact norm."
    frame = listed(results, _SHOWN)
    yield Table("values", "Every case", frame, caption, digits=10, headline=len(frame) <= 20)


def _accuracy(results: Results, rows: pd.DataFrame, x: str) -> tuple[Series, ...]:
    rows = rows.assign(
        width=(rows.upper - rows.lower) / rows.value,
        sharp=(rows.sharp_upper - rows.sharp_lower) / rows.value,
    )
    series = []
    for key, label, own in by_method(results, rows):
        series.append(
            curve(label, own[own.reference.notna()], x, "rel_error", key, ring_wrong=True)
        )
        if own.width.notna().any():
            series.append(curve(f"{label}: bound width", own, x, "width", key, style="dashed"))
        if own.sharp.notna().any():
            sharp_label = f"{label}: width of the sharper bounds"
            series.append(curve(sharp_label, own, x, "sharp", style="dashed"))
    return tuple(series)


def _convergence(results: Results, rows: pd.DataFrame, where: str) -> list[Panel]:
    rows = rows.assign(seconds=rows.median_s.fillna(rows.solve_s))
    timed = tuple(
        replace(series, style="points")
        for series in _accuracy(results, rows.dropna(subset="seconds"), "seconds")
        if series.style == "line"
    )
    return [
        Panel(series, xlabel, "relative error", where, "log", "log", _ERRORS)
        for series, xlabel in (
            (_accuracy(results, rows, "N"), axis_label("N")),
            (timed, "time (s)"),
        )
    ]


def _along(results: Results, x: str, quantity: str, rows: pd.DataFrame, where: str) -> list[Panel]:
    rows = rows.sort_values(x)
    series = []
    for key, label, own in by_method(results, rows):
        if own.upper.notna().any():
            series.append(Series("bounds", own[x], own.lower, "band", key, y_high=own.upper))
        series.append(curve(label, own, x, "value", key, ring_wrong=True))
    exact = rows.drop_duplicates(x)
    series.append(Series("exact", exact[x], exact.reference, "guide"))
    xlabel = axis_label(x)
    scale = axis_scale(rows[x])
    return [
        Panel(tuple(series), xlabel, quantity, where, scale, "log"),
        Panel(_accuracy(results, rows, x), xlabel, "relative error", where, scale, "log", _ERRORS),
    ]
