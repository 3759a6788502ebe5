"""The default tables and figures of kind `multi-objective`."""

from collections.abc import Iterator
from itertools import islice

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
from hinfbench.study.series import judged_points

_JUDGED = "A design is right when its loop is stable and every channel keeps its bound."
_MOST_FIGURES = 6
_STEEP = 3
"""Beyond this many times the smallest b, a trade-off curve is flat."""


def outputs(results: Results) -> Iterator[Output]:
    leader = leading_solver(results)
    rows = results.rows
    own = rows_on(results, leader)
    least = "smallest b" if (rows.minimised == "b").all() else "μ"
    names = {"value": least, "achieved": "achieved", "channel_norms": "each channel's norm"}
    frame = own[[*results.swept, "method", "status", "verdict", *names]].rename(columns=names)
    frame["each channel's norm"] = own.channel_norms.dropna().map(_rounded)
    caption = _JUDGED + f" {solver_notes(results)}"
    yield Table(
        "designs",
        f"{results.title}, on {leader}",
        frame,
        caption,
        digits=6,
        headline=len(frame) <= 12,
    )
    every = answers_by_solver(results, [*results.swept, "method"])
    yield Table("bounds", f"{results.title}: {least} on every solver", every, caption)
    if "b" not in results.swept:
        caption = f"On {leader}. {_JUDGED}"
        yield bounds_figure(results, own, "achieved", least, caption, along=results.swept)
        return
    others = [name for name in results.swept if name != "b"]
    for number, (point, part) in enumerate(islice(slices(rows, others), _MOST_FIGURES), 1):
        suffix = f"-{number}" if point else ""
        where = f"; {point}" if point else ""
        ordered = part.sort_values("b", kind="stable")
        yield _curves(results, ordered[ordered.solver.isin([leader, ""])], leader, suffix, where)
        if len(results.solvers) > 2:
            yield from _solvers(results, ordered, suffix, where)


def _rounded(norms: object) -> str:
    return ", ".join(f"{float(norm):.5g}" for norm in str(norms).split())


def _curves(results: Results, rows: pd.DataFrame, leader: str, suffix: str, where: str) -> Figure:
    near = rows[rows.b <= _STEEP * rows.b.min()]
    shown = near if near.b.nunique() > 3 else rows
    panels = _mu(results, shown), _bounded_channels(results, shown)
    caption = (
        f"A tighter b costs a higher μ. On {leader}. Solid: the bound μ. "
        f"Dashed: what the closed loop achieves. {_JUDGED}"
    )
    if len(shown) < len(rows):
        caption += " The tables also have the larger b."
    return Figure(f"curves{suffix}", f"The trade-off between μ and b{where}", panels, caption)


def _bounded_channels(results: Results, rows: pd.DataFrame) -> Panel:
    used = [
        Series("", own.b, own.b_achieved / own.b, "dashed", results.symbol(str(method)))
        for method, own in rows.groupby("method", sort=False)
    ]
    series = (*used, level("", rows.b, 1))
    title = "The channels that b bounds"
    return Panel(series, "b", "largest true norm / b", title, axis_scale(rows.b))


def _mu(results: Results, rows: pd.DataFrame) -> Panel:
    series = []
    for method, own in rows.groupby("method", sort=False):
        label = results.symbol(str(method))
        series.append(Series(label, own.b, own.value, wrong=own.verdict == "wrong"))
        series.append(Series(f"{label}, true", own.b, own.achieved, "dashed", label))
    return Panel(tuple(series), "b", "μ", "Bounds and true norms", axis_scale(rows.b))


def _solvers(results: Results, rows: pd.DataFrame, suffix: str, where: str) -> Iterator[Figure]:
    rows = rows[rows.solver != ""]
    verified = rows.value.where(rows.verdict == "right")
    optimum = rows.proved_value.fillna(verified.groupby([rows.b, rows.method]).transform("median"))
    rows = rows.assign(distance=(rows.value / optimum - 1).abs())[optimum < float("inf")]
    series = tuple(
        judged_points(results.symbol(str(method)), own.solver, own, "distance")
        for method, own in rows.groupby("method", sort=False)
    )
    caption = (
        "A point for each b at which the LMIs can be met, relative to the proved optimum, or else "
        "to the median of the verified bounds. A ring at a small distance is an accurate solve "
        f"whose controller misses its bounds. {solver_notes(results)}"
    )
    panel = Panel(series, "", "relative distance", yscale="log", ylim=(1e-10, 1))
    if series:
        title = f"How far each solver's μ is from the optimum{where}"
        yield Figure(f"solvers{suffix}", title, (panel,), caption, columns=1)
