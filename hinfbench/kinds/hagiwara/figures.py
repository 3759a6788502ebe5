"""Convergence, cost, the frequency response and the designs."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from hinfbench.study import Figure, Panel, Results, Series, Tex, axis_scale, curve, slices

MOST_PANELS = 6
_PARTS = Tex("$N$, the parts of a sampling period")
_ERRORS = (1e-15, 1e1)


def analysis_figures(results: Results) -> Iterator[Figure]:
    others = [name for name in results.swept if name != "N" and results.rows[name].nunique() > 2]
    if others:
        x = "frequency" if "frequency" in others else others[-1]
        quantity = "frequency response gain" if "frequency" in results.rows else "H∞ norm"
        caption = "The band between the bounds of modified FSFH may be thinner than its line." + (
            " The exact method gives no gain below that of the lifted D11."
            if "frequency" in results.rows and results.rows["reference"].isna().any()
            else ""
        )

        def panels(rows: pd.DataFrame, where: str) -> list[Panel]:
            return _along(results, rows, x, quantity, where)

        yield _figure(results, "bounds", f"The {quantity} and its bounds", caption, x, panels)
    elif results.rows["N"].nunique() > 1:
        yield _figure(
            results,
            "convergence",
            "Error and bound width against N, and against time",
            "Errors are relative to the exact γ-dependent discretisation, itself good to about "
            "1e-12. The width is the distance between the bounds, over the norm.",
            "N",
            lambda rows, where: _convergence(results, rows, where),
        )


def design_figures(results: Results) -> Iterator[Figure]:
    moving = [name for name in results.swept if results.rows[name].nunique() > 1]
    if not moving:
        return
    x = "N" if "N" in moving else moving[-1]

    def panels(rows: pd.DataFrame, where: str) -> list[Panel]:
        series, gaps = [], []
        rows = rows.assign(gap=(rows["achieved"] / rows["value"] - 1).abs())
        for key, label, own in _methods(results, rows):
            gaps.append(curve("", own, x, "gap", key, ring_wrong=True))
            series += [
                curve(f"{label}: achieved", own, x, "achieved", key, ring_wrong=True),
                replace(curve(f"{label}: claimed", own, x, "value", key), style="dashed"),
            ]
        return [
            Panel(tuple(shown), _label(x), ylabel, where, axis_scale(rows[x]), "log")
            for shown, ylabel in ((series, "H∞ norm"), (gaps, "|achieved/claimed − 1|"))
        ]

    caption = "Achieved is the exact norm of the sampled-data loop."
    yield _figure(
        results, "designs", "Claimed and achieved norm of each design", caption, x, panels
    )


def _figure(
    results: Results,
    name: str,
    title: str,
    caption: str,
    x: str,
    panels: Callable[[pd.DataFrame, str], list[Panel]],
) -> Figure:
    parts = list(slices(results.rows, [other for other in results.swept if other != x]))
    drawn = [panel for where, rows in parts[: MOST_PANELS // 2] for panel in panels(rows, where)]
    if len(parts) > MOST_PANELS // 2:
        caption += f" Shown: {MOST_PANELS // 2} of {len(parts)} cases; the table has all."
    return Figure(name, title, tuple(drawn), caption)


def _label(x: str) -> str:
    return {"N": _PARTS, "frequency": "frequency (rad/s)"}.get(x, x)


def _methods(results: Results, rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The key, label and rows of each method, on each solver where a plug-in needs one."""
    for (method, solver), own in rows.groupby(["method", "solver"], sort=False):
        suffix = f" on {solver}" if solver else ""
        yield method + suffix, results.methods[method] + suffix, own


def _accuracy(results: Results, rows: pd.DataFrame, x: str) -> tuple[Series, ...]:
    rows = rows.assign(width=(rows["upper"] - rows["lower"]) / rows["value"])
    series = []
    for key, label, own in _methods(results, rows):
        checkable = own[own["reference"].notna()]
        series.append(curve(label, checkable, x, "rel_error", key, ring_wrong=True))
        if own["width"].notna().any():
            width = curve(f"{label}: bound width", own, x, "width", key)
            series.append(replace(width, style="dashed"))
    return tuple(series)


def _convergence(results: Results, rows: pd.DataFrame, where: str) -> list[Panel]:
    rows = rows.assign(seconds=rows["median_s"].fillna(rows["solve_s"]))
    timed = tuple(
        replace(s, style="points") for s in _accuracy(results, rows, "seconds") if s.style == "line"
    )
    return [
        Panel(
            _accuracy(results, rows, "N"), _PARTS, "relative error", where, "log", "log", _ERRORS
        ),
        Panel(timed, "time (s)", "relative error", where, "log", "log", _ERRORS),
    ]


def _along(results: Results, rows: pd.DataFrame, x: str, quantity: str, where: str) -> list[Panel]:
    rows, series = rows.sort_values(x), []
    for key, label, own in _methods(results, rows):
        if own["upper"].notna().any():
            series.append(Series("bounds", own[x], own["lower"], "band", key, y_high=own["upper"]))
        series.append(curve(label, own, x, "value", key, ring_wrong=True))
    exact = rows.drop_duplicates(x)
    series.append(Series("exact", exact[x], exact["reference"], "guide"))
    scale = axis_scale(rows[x])
    return [
        Panel(tuple(series), _label(x), quantity, where, scale, "log"),
        Panel(
            _accuracy(results, rows, x), _label(x), "relative error", where, scale, "log", _ERRORS
        ),
    ]
