"""How tight each bound is, what it costs, and the norm over the box of parameters."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd

from hinfbench.kinds.periodic.bounds import (
    ACCURATE,
    NORM_NAMES,
    STABILITY,
    on_both_forms,
    plant_parameters,
)
from hinfbench.study import Figure, Map, Panel, Results, Series, Tex, bounds_figure, solver_notes
from hinfbench.study.series import judged_points, profile, profile_panel

TIGHT = 1e-2
"""In per cent. A smaller excess is within what a solver adds, and is drawn at the lower edge."""

_EXCESS = "excess over the worst case (%)"
_DISTANCES = np.geomspace(1e-9, 1, 181)


def of_the_bounds(results: Results, best: pd.DataFrame) -> Iterator[Figure]:
    """The one figure that fits what the experiment varies."""
    tests, best = best[best.method.isin(STABILITY)], best[~best.method.isin(STABILITY)]
    names = plant_parameters(results)
    finite = best[np.isfinite(best.reference)]
    many = results.settings.random is not None or "plant" in names
    if results.settings.grid:
        yield from _over_the_box(results, best)
    elif names and not many:
        rows = best if len(best) else tests
        label = "norm" if len(best) else "spectral radius"
        caption = "Each bound is the most accurate one."
        apart = ["norm", "instant", "repeats"]
        yield bounds_figure(results, rows, "reference", label, caption, along=names, apart=apart)
    elif finite.empty:
        return
    elif results.settings.random and finite.corners.nunique() > 1:
        yield _sizes(results, finite)
    elif many:
        yield _profile(results, finite)
    elif finite.repeats.nunique() > 1:
        yield _against_repeats(results, finite)
    else:
        yield _against_size(results, finite)


def _excess_panel(series: tuple[Series, ...], rows: pd.DataFrame, xlabel: str) -> Panel:
    """The axes for the excess of one norm's bounds over the worst case."""
    percent = rows.percent[np.isfinite(rows.percent)].clip(lower=TIGHT)
    limits = max(TIGHT, min(percent, default=TIGHT) / 2), 2 * max(percent, default=1.0)
    title = f"{NORM_NAMES[rows.norm.iloc[0]]} norm"
    return Panel(series, xlabel, _EXCESS, title, "linear", "log", limits)


def _percent(value: float) -> str:
    if value < TIGHT:
        return f"within {TIGHT:g}%"
    two_digits = float(f"{value:.2g}")
    return f"{two_digits:g}%"


def _edge(rows: pd.DataFrame) -> str:
    if (rows.percent < TIGHT).any():
        return f" A bound within {TIGHT:g}% lies at the lower edge."
    return ""


def _against_repeats(results: Results, rows: pd.DataFrame) -> Figure:
    xlabel = Tex("$N$, the length of the period as repeated")
    style: Literal["line", "points"] = "line" if rows.instant.nunique() == 1 else "points"
    panels, changes = [], []
    for _, of_norm in rows.sort_values("repeats", kind="stable").groupby("norm", sort=False):
        series = []
        for method, own in of_norm.groupby("method", sort=False):
            key = str(method)
            ends = own.groupby("repeats").percent.min().iloc[[0, -1]]
            wrong = own.verdict == "wrong"
            series.append(Series(results.symbol(key), own.length, own.percent, style, key, wrong))
            if np.isfinite(ends).all():
                changes.append(f"{results.methods[key]} from " + " to ".join(map(_percent, ends)))
        panels.append(_excess_panel(tuple(series), of_norm, xlabel))
    caption = f"Repeating takes the excess of {', '.join(changes)}." if changes else ""
    caption = (caption + _edge(rows)).strip()
    return Figure("repeats", "The bounds as the period is repeated", tuple(panels), caption)


def _against_size(results: Results, rows: pd.DataFrame) -> Figure:
    """The methods in the order of their sizes, which are those of the larger form."""
    sizes = results.rows.groupby(["norm", "method"]).sdp_variables.max().fillna(0)
    rows = rows.join(sizes.rename("variables"), on=["norm", "method"])
    rows = rows.assign(label=rows.method.map(results.methods))
    panels, winners = [], []
    for _, own in rows.sort_values("variables", kind="stable").groupby("norm", sort=False):
        place = (own.label + own.variables.map("\n{:.0f}".format)).to_numpy(str)
        series = tuple(
            judged_points(f"from instant {j}", place[own.instant == j], its, "percent")
            for j, its in own.groupby("instant")
        )
        panels.append(_excess_panel(series, own, "the bound, and the variables of its SDP"))
        if np.isfinite(least := own.percent.min()):
            tied = own.label[own.percent <= least + TIGHT].unique()
            winners.append(f"{', '.join(tied)} ({_percent(least)})")
    caption = f"Nearest to the worst case: {'; '.join(winners)}." if winners else ""
    caption += " Lower is tighter, and further right is a larger SDP."
    caption = (caption + _edge(rows)).strip()
    return Figure("cost", "What a tighter bound costs", tuple(panels), caption)


def _sizes(results: Results, rows: pd.DataFrame) -> Figure:
    """The SDPs' sizes against the number of vertices, for the smallest and largest plants."""
    ends = rows[rows.states.isin([rows.states.min(), rows.states.max()])]
    panels = tuple(
        Panel(
            tuple(
                Series(results.symbol(str(m)), its.corners, its[size], key=str(m))
                for m, its in own.drop_duplicates(["method", "corners"]).groupby("method")
            ),
            "vertices",
            f"{label} of the SDP",
            f"{label}, with {states} states",
        )
        for size, label in (("sdp_rows", "rows"), ("sdp_variables", "variables"))
        for states, own in ends.sort_values("corners", kind="stable").groupby("states")
    )
    most = ends[ends.corners == ends.corners.max()].dropna(subset="sdp_rows")
    fewest = (
        f"with {states} states, {results.methods[own.method[own.sdp_rows.idxmin()]]} has the "
        f"fewest rows and {results.methods[own.method[own.sdp_variables.idxmin()]]} the fewest "
        "variables"
        for states, own in most.groupby("states")
    )
    caption = f"At {ends.corners.max()} vertices: {'; '.join(fewest)}." if len(most) else ""
    return Figure("sizes", "The size of the LMIs against the number of vertices", panels, caption)


def _profile(results: Results, rows: pd.DataFrame) -> Figure:
    x = np.geomspace(TIGHT, 1 / TIGHT**2, 121)
    apart = "family" if results.settings.random and rows.norm.nunique() == 1 else "norm"
    panels = []
    for name, part in rows.groupby(apart, sort=False):
        curves = [
            profile(results.symbol(str(method)), own.percent.where(own.sound), x, str(method))
            for method, own in part.groupby("method", sort=False)
        ]
        title = NORM_NAMES.get(str(name), str(name))
        panels.append(profile_panel(curves, _EXCESS, "% of cases within it", title))
    tight = (
        ((rows.percent <= 1) & rows.sound).groupby([rows.method, rows[apart]], sort=False).mean()
    )
    ranges = 100 * tight.groupby("method", sort=False).agg(["min", "max"])
    counts = (
        f"{results.methods[str(method)]} on "
        + " to ".join(dict.fromkeys(map("{:.0f}%".format, ends)))
        for method, ends in ranges.iterrows()
    )
    caption = (
        f"Within 1% of the worst case, by panel: {', '.join(counts)} of the cases. Higher is "
        "tighter; a curve that ends below 100% finds no bound on the rest."
    )
    return Figure("profile", "How tight each bound is", tuple(panels), caption, len(panels))


def _over_the_box(results: Results, rows: pd.DataFrame) -> Iterator[Figure]:
    names = list(results.settings.grid)
    panels: list[Panel | Map] = []
    for norm, own in rows.groupby("norm", sort=False):
        label = f"{NORM_NAMES[str(norm)]} norm"
        largest = own.groupby(names[:2]).reference.max()
        if len(names) == 1:
            panels.append(Panel((Series("", largest.index, largest),), names[0], label))
        else:
            z = largest.unstack()
            panels.append(Map(z.columns, z.index, z.to_numpy(), names[1], names[0], label))
    others = [name for name in plant_parameters(results) if name not in names[:2]]
    caption = "The true norm of each member"
    if others:
        caption += f", at its largest over {' and '.join(others)}"
    caption += "."
    if np.isfinite(rows.reference).any() and len(names) > 1:
        worst = rows.loc[rows.groupby("norm", sort=False).reference.idxmax(), names]
        places = (", ".join(f"{n} = {x:g}" for n, x in at.items()) for _, at in worst.iterrows())
        caption += f" The worst is at {' and at '.join(dict.fromkeys(places))}, under the star."
    if panels:
        yield Figure("map", "The norm over the box of parameters", tuple(panels), caption)


def accuracy_by_form(results: Results) -> Iterator[Figure]:
    rows = on_both_forms(results)
    if rows.empty:
        return
    rows = rows.assign(distance=rows.distance.where(rows.verdict == "right"))
    panels = []
    for form, own in rows.groupby("form", sort=False):
        curves = [
            profile(str(solver), solves.distance, _DISTANCES)
            for solver, solves in own.groupby("solver", sort=False)
        ]
        xlabel = "relative error of the bound"
        panels.append(profile_panel(curves, xlabel, "% of solves within it", f"{form} LMIs"))
    accurate = (rows.distance <= ACCURATE).groupby(rows.form).mean()
    caption = (
        f"Both forms have one optimum. {accurate['plain']:.0%} of the plain solves come within "
        f"{ACCURATE:g} of it, and {accurate['conditioned']:.0%} of the conditioned ones. "
        f"{solver_notes(results)}"
    )
    yield Figure("accuracy", "What conditioning does for each solver", tuple(panels), caption)
