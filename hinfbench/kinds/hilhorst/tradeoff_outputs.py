"""The tables and figures of kind `multi-objective`: Fig. 2, and the smallest b."""

from collections.abc import Iterator
from itertools import islice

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
    axis_scale,
    bounds_figure,
    leading_solver,
    level,
    rows_on,
    slices,
    solver_notes,
)

_JUDGED = "A design is right when its loop is stable and every channel keeps its bound."
_MOST_FIGURES = 6
_ZOOMS = (1.2, 3)


def outputs(results: Results) -> Iterator[Output]:
    leader, rows = leading_solver(results), results.rows
    own = rows_on(results, leader)
    least = "smallest b" if (rows.minimised == "b").all() else "μ"
    names = {"value": least, "achieved": "achieved", "channel_norms": "each channel's norm"}
    frame = own[[*results.swept, "method", "status", "verdict", *names]].rename(columns=names)
    frame["each channel's norm"] = own.channel_norms.dropna().map(_rounded)
    caption = _JUDGED + f" {solver_notes(results)}"
    if paper := results.published.get("smallest_b"):
        caption += f" The paper's smallest b is {paper}."
    yield Table("designs", f"{results.title}, on {leader}", frame, caption, 6, len(frame) <= 12)
    every = answers_by_solver(results, [*results.swept, "method"])
    yield Table("bounds", f"{results.title}: {least} on every solver", every, caption)
    if "b" not in results.swept:
        caption = f"On {leader}. {_JUDGED}"
        yield bounds_figure(results, own, "achieved", least, caption, along=results.swept)
        return
    others = [name for name in results.swept if name != "b"]
    for number, (point, part) in enumerate(islice(slices(rows, others), _MOST_FIGURES), 1):
        suffix, title = (
            (f"-{number}", f"{results.title}; {point}") if point else ("", results.title)
        )
        ordered = part.sort_values("b", kind="stable")
        yield _curves(results, ordered[ordered.solver.isin([leader, ""])], leader, suffix, title)
        if len(results.solvers) > 2:
            yield _solvers(results, ordered, suffix, title)


def _verified_bounds(rows: pd.DataFrame) -> pd.DataFrame:
    """One solver's μ by b and method; NaN without a verified controller."""
    kept = rows.assign(value=rows.value.where(rows.verdict == "right"))
    return kept.pivot(index="b", columns="method", values="value")


def _rounded(norms: object) -> str:
    return ", ".join(f"{float(norm):.5g}" for norm in str(norms).split())


def _curves(results: Results, rows: pd.DataFrame, leader: str, suffix: str, title: str) -> Figure:
    """The curves are steep at the smallest b and flat far from it, so they get three scales."""
    closer = (rows[rows.b <= factor * rows.b.min()] for factor in _ZOOMS)
    spans = list({len(own): own for own in closer if own.b.nunique() > 3}.values())
    spans += [] if spans and len(spans[-1]) == len(rows) else [rows]
    panels = [_mu(results, own) for own in spans]
    if {"T12", "dOGB02"} <= results.methods.keys():
        panels += [panel for own in spans[:2] for panel in _gap(own)]
    panels.append(_bounded_channels(results, spans[:2][-1]))
    caption = f"On {leader}. Solid: the bound μ. Dashed: what the closed loop achieves. {_JUDGED}"
    return Figure(f"curves{suffix}", title, tuple(panels), caption, 2 if len(panels) == 4 else 3)


def _gap(rows: pd.DataFrame) -> Iterator[Panel]:
    bounds = _verified_bounds(rows)
    gap = 100 * (bounds["dOGB02"] / bounds["T12"] - 1).dropna()
    series = tuple(
        Series(f"{method} lower", gap.index[lower], gap[lower].abs(), "points", method)
        for method, lower in (("T12", gap >= 0), ("dOGB02", gap < 0))
    )
    if len(gap):
        ylabel = "gap between the two bounds (%)"
        yield Panel(series, "b", ylabel, "Which is lower", axis_scale(rows.b), "log")


def _bounded_channels(results: Results, rows: pd.DataFrame) -> Panel:
    used = [
        Series("", own.b, own.b_achieved / own.b, "dashed", results.symbol(str(method)))
        for method, own in rows.groupby("method", sort=False)
    ]
    series, title = (*used, level("", rows.b, 1)), "The channels that b bounds"
    return Panel(series, "b", "largest true norm / b", title, axis_scale(rows.b))


def _mu(results: Results, rows: pd.DataFrame) -> Panel:
    series = []
    for method, own in rows.groupby("method", sort=False):
        label = results.symbol(str(method))
        series.append(Series(label, own.b, own.value, wrong=own.verdict == "wrong"))
        series.append(Series(f"{label}, true", own.b, own.achieved, "dashed", label))
    drawn = pd.concat([rows.value, rows.achieved]).replace(np.inf, np.nan).dropna()
    if (paper := results.published.get("smallest_b")) and len(drawn):
        series.append(
            Series("paper's smallest b", [paper] * 2, [drawn.min(), drawn.max()], "guide")
        )
    title = f"Bounds and true norms, to b = {rows.b.max():g}"
    return Panel(tuple(series), "b", "μ", title, axis_scale(rows.b))


def _solvers(results: Results, rows: pd.DataFrame, suffix: str, title: str) -> Figure:
    panels, scale = [], axis_scale(rows.b)
    for method, own in rows[rows.solver != ""].groupby("method", sort=False):
        middle = own.value.where(own.verdict == "right").groupby(own.b).transform("median")
        distance = (own.value / middle.fillna(own.value) - 1).abs()
        series = tuple(
            Series(str(solver), its.b, distance[its.index], "points", wrong=its.verdict == "wrong")
            for solver, its in own.groupby("solver", sort=False)
        )
        ylabel = "distance from the median μ"
        panels.append(
            Panel(series, "b", ylabel, results.symbol(str(method)), scale, "log", (1e-10, 1))
        )
    caption = f"Relative to the median of the verified bounds. {_JUDGED} {solver_notes(results)}"
    return Figure(f"solvers{suffix}", f"{title}: the solvers", tuple(panels), caption, columns=3)
