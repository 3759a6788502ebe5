"""The designs in figures: of one case, along a sweep, or over many plants."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hinfbench.kinds.synthesis.designs import NEAR, baseline, is_collection
from hinfbench.study import (
    Figure,
    Panel,
    Results,
    Series,
    Tex,
    axis_scale,
    curve,
    leading_solver,
    slices,
    solver_notes,
)
from hinfbench.study.series import judged_points, profile, profile_panel

MOST_SWEEPS = 3
MOST_PANELS = 4
MOST_CURVES = 8

_EXCESS = (1e-6, 1e2)
"""From below the usual tolerance in γ to a design that is of no use."""

_FINEST = 1e-4
"""A profile starts here: methods stop at a tolerance ten times this, and differ below by chance."""

_GAMMA = Tex(r"$\gamma$")


def figures(results: Results, rows: pd.DataFrame) -> Iterator[Figure]:
    if rows["case"].nunique() == 1:
        yield _one_case(results, rows)
        return
    solver = leading_solver(results)
    note = ""
    if rows["solver"].nunique() > 1:
        note = f" Methods that need a solver are shown on {solver}."
    rows = rows[rows["solver"].isin([solver, ""])]
    numbers = [name for name in results.swept if rows[name].dtype.kind in "if"]
    is_one_plant = not (results.settings.random or is_collection(results))
    if is_one_plant and results.swept == ("realisation",):
        made = _by_realisation(results, rows)
    elif not (is_one_plant and numbers):
        made = _of_many(results, rows)
    else:
        made = _along(results, rows, max(numbers, key=lambda name: rows[name].nunique()))
    yield from (replace(figure, caption=figure.caption + note) for figure in made)


def _one_case(results: Results, rows: pd.DataFrame) -> Figure:
    series = []
    for k, row in enumerate(rows.to_dict("records"), 1):
        key = row["solver"] or row["method"]
        wrong = [row["verdict"] == "wrong"]
        series += [
            Series("", [k], [row["value"]], "dashed", key, wrong),
            Series(f"{k}: {row['design']}", [k], [row["achieved"]], "points", key),
        ]
    if (optimum := rows["reference"].iloc[0]) > 0:
        series.append(Series("optimum", [1, len(rows)], [optimum] * 2, "guide"))
    panel = Panel(tuple(series), "method", _GAMMA, yscale="log")
    caption = (
        "Hollow marks are the claimed γ, and filled ones the closed loop's own norm: a filled mark "
        f"above its hollow one is a broken claim. {solver_notes(results)}"
    )
    return Figure("gamma", "Claimed and achieved γ", (panel,), caption)


def _by_realisation(results: Results, rows: pd.DataFrame) -> Iterator[Figure]:
    series = tuple(
        judged_points(str(name), own["method"], own, "excess")
        for name, own in rows.groupby("realisation", sort=False)
    )
    distance = f"relative distance above {baseline(results).partition(' (')[0]}"
    panel = Panel(series, "", distance, yscale="log", ylim=_EXCESS)
    caption = (
        "For each realisation of the plant; lower is better. A ringed design breaks its claim."
    )
    yield Figure("gamma", "How near each method comes to the best γ", (panel,), caption)


def _along(results: Results, rows: pd.DataFrame, x: str) -> Iterator[Figure]:
    """Against x, for the first few values of the other swept parameters."""
    parts = list(slices(rows, [name for name in results.swept if name != x]))
    if rows["method"].nunique() == 1 and 1 < len(parts) <= MOST_CURVES:  # a curve for each
        parts = [("", pd.concat([part.assign(method=where) for where, part in parts]))]
    left_out = f" Drawn: {MOST_SWEEPS} of {len(parts)} sweeps." if len(parts) > MOST_SWEEPS else ""
    for number, (where, part) in enumerate(parts[:MOST_SWEEPS], 1):
        part = part.assign(gain=part[[f"norm_{M}K" for M in "ABCD"]].max(axis=1))
        distance = f"relative distance above {baseline(results).partition(' (')[0]}"
        claimed = _sweep(part, x, "value", _GAMMA, "claimed")
        others = (
            replace(_sweep(part, x, "excess", distance, "achieved"), yscale="log", ylim=_EXCESS),
            _sweep(part, x, "gain", "largest norm of its matrices", "the controller's size"),
            _sweep(part, x, "order", "states", "the controller's order"),
        )
        filled = [panel for panel in others if any(np.isfinite(s.y).any() for s in panel.series)]
        yield Figure(
            f"gamma-{number}" if where else "gamma",
            ", ".join(filter(None, (f"The designs against {x}", where))),
            (claimed, *filled),
            "A ringed design breaks its claim, and an unstable loop has no value." + left_out,
        )


def _sweep(rows: pd.DataFrame, x: str, y: str, label: str, title: str) -> Panel:
    groups = rows.groupby("method", sort=False)
    series = tuple(curve(str(method), own, x, y, ring_wrong=True) for method, own in groups)
    drawn = rows[y][np.isfinite(rows[y]) & (rows[y] > 0)]
    # Left to itself, the axis of a constant would magnify its last digits.
    flat = len(drawn) > 0 and drawn.max() < (1 + NEAR) * drawn.min()
    limits = (drawn.min() * (1 - 10 * NEAR), drawn.max() * (1 + 10 * NEAR)) if flat else None
    return Panel(series, x, label, title, axis_scale(rows[x]), axis_scale(drawn), limits)


def _of_many(results: Results, rows: pd.DataFrame) -> Iterator[Figure]:
    apart = ["family"] if results.settings.random else []
    apart = [name for name in [*apart, "realisation"] if name in rows and rows[name].nunique() > 1]
    parts = list(slices(rows, apart[:1]))
    panels = tuple(_profile(part, title) for title, part in parts[:MOST_PANELS])
    groups = [rows["method"], *(rows[name] for name in apart[:1])]
    shares = rows["good"].groupby(groups, sort=False).mean().groupby("method", sort=False).min()
    near = ", ".join(f"{method} {share:.0%}" for method, share in shares.items())
    where = ", in the worst panel" if apart else ""
    caption = (
        f"Designs that keep their claim and are within {NEAR:.0%} of {baseline(results)}"
        f"{where}: {near}. Higher curves are better."
    )
    if len(parts) > MOST_PANELS:
        caption += f" Drawn: {MOST_PANELS} of {len(parts)} families."
    across = 2 if len(panels) == MOST_PANELS else len(panels)
    yield Figure("gamma", "How near each method comes to the best γ", panels, caption, across)
    if results.settings.random and rows["states"].nunique() > 1:
        yield _times(rows)


def _times(rows: pd.DataFrame) -> Figure:
    answered = rows.assign(seconds=rows["seconds"].where(rows["value"].notna()))
    medians = answered.groupby(["method", "states"], sort=False)["seconds"].median()
    series = tuple(
        curve(str(method), own, "states", "seconds")
        for method, own in medians.reset_index().groupby("method", sort=False)
    )
    panel = Panel(series, "states of the plant", "seconds", "", "log", "log")
    caption = "Medians over the plants that each method answered, without the judge's time."
    if len(shared := medians.unstack("method").dropna()):
        last = shared.sort_index().iloc[-1]
        caption = (
            f"At {last.name:g} states, {last.idxmax()} takes {last.max() / last.min():.3g} "
            f"times as long as {last.idxmin()}. {caption}"
        )
    return Figure("times", "Time against the plant's order", (panel,), caption)


def _profile(rows: pd.DataFrame, title: str) -> Panel:
    limits = np.geomspace(_FINEST, _EXCESS[1], 161)
    kept = rows["excess"].where(rows["verdict"] == "right")
    curves = [
        profile(str(method), own, limits)
        for method, own in kept.groupby(rows["method"], sort=False)
    ]
    return profile_panel(curves, "relative distance above the best γ", "% of cases", title)
