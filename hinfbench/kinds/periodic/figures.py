"""How tight each bound is, what it costs, and the norm over the box of parameters."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.kinds.periodic.bounds import NORM_NAMES, STABILITY, on_both_forms, plant_parameters
from hinfbench.study import Figure, Map, Panel, Results, Series, Tex, bounds_figure, solver_notes

TIGHT = 1e-2
"""In per cent. A smaller excess is within what a solver adds, and is drawn at the lower edge."""

_EXCESS = "excess over the worst case (%)"
_DISTANCES = (1e-10, 10)


def of_the_bounds(results: Results, best: pd.DataFrame) -> Iterator[Figure]:
    """The one figure that fits what the experiment varies."""
    tests, best = best[best.method.isin(STABILITY)], best[~best.method.isin(STABILITY)]
    names, finite = plant_parameters(results), best[np.isfinite(best.reference)]
    many = results.settings.random or "plant" in names
    if results.settings.grid:
        yield from _over_the_box(results, best)
    elif names and not many:
        rows, label = (best, "norm") if len(best) else (tests, "spectral radius")
        caption, apart = "Each bound is the most accurate one.", ["norm", "instant", "repeats"]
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


def _excess_panels(
    results: Results, rows: pd.DataFrame, x: str, xlabel: str, joined: bool
) -> tuple[Panel, ...]:
    """One for each norm."""
    panels = []
    for norm, of_norm in rows.groupby("norm", sort=False):
        series = tuple(
            Series(
                results.symbol(str(method)),
                own[x],
                own.percent,
                "line" if joined else "points",
                str(method),
                own.verdict == "wrong",
            )
            for method, own in of_norm.sort_values(x, kind="stable").groupby("method", sort=False)
        )
        percent = of_norm.percent[np.isfinite(of_norm.percent)].clip(lower=TIGHT)
        limits = max(TIGHT, min(percent, default=TIGHT) / 2), 2 * max(percent, default=1.0)
        panels.append(
            Panel(series, xlabel, _EXCESS, NORM_NAMES[str(norm)], "linear", "log", limits)
        )
    return tuple(panels)


def _against_repeats(results: Results, rows: pd.DataFrame) -> Figure:
    xlabel = Tex("$N$, the length of the period as repeated")
    panels = _excess_panels(results, rows, "length", xlabel, rows.instant.nunique() == 1)
    caption = f"A bound within {TIGHT:g}% of the worst case lies at the lower edge."
    return Figure("repeats", "The bounds as the period is repeated", panels, caption)


def _against_size(results: Results, rows: pd.DataFrame) -> Figure:
    panels = _excess_panels(results, rows, "sdp_variables", "variables of the SDP", False)
    caption = (
        "A point for each bound and representative instant: lower is tighter, and further left is "
        f"smaller. A bound within {TIGHT:g}% of the worst case lies at the lower edge."
    )
    return Figure("cost", "What a tighter bound costs", panels, caption)


def _sizes(results: Results, rows: pd.DataFrame) -> Figure:
    """For the smallest and the largest plants."""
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
    caption = "Both sizes grow linearly, so with many vertices the flatter line is the smaller LMI."
    return Figure("sizes", "The size of the LMIs against the number of vertices", panels, caption)


def _profile(results: Results, rows: pd.DataFrame) -> Figure:
    x = np.geomspace(TIGHT, 1 / TIGHT**2, 121)

    def shares(own: pd.DataFrame) -> np.ndarray:
        return 100 * (own.percent.where(own.sound).to_numpy()[:, None] <= x).mean(axis=0)

    apart = "family" if results.settings.random and rows.norm.nunique() == 1 else "norm"
    panels = tuple(
        Panel(
            tuple(
                Series(results.symbol(str(method)), x, shares(own), "steps", str(method))
                for method, own in part.groupby("method", sort=False)
            ),
            _EXCESS,
            "% of cases within it",
            NORM_NAMES.get(str(name), str(name)),
            "log",
            ylim=(-2, 102),
        )
        for name, part in rows.groupby(apart, sort=False)
    )
    caption = "Higher is tighter. A curve that ends below 100% finds no bound on the rest."
    return Figure("profile", "How tight each bound is", panels, caption, len(panels))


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
    caption += f", at its largest over {' and '.join(others)}." if others else "."
    caption += " The star marks the worst." * (len(names) > 1)
    if panels:
        yield Figure("map", "The norm over the box of parameters", tuple(panels), caption)


def conditioning(results: Results) -> Iterator[Figure]:
    rows = on_both_forms(results)
    panels = tuple(
        Panel(
            tuple(
                Series(
                    str(solver),
                    [str(solver)] * len(its),
                    its.distance,
                    "points",
                    wrong=its.verdict == "wrong",
                )
                for solver, its in own.groupby("solver", sort=False)
            ),
            "",
            "relative error of the bound",
            f"{form} LMIs",
            yscale="log",
            ylim=_DISTANCES,
        )
        for form, own in rows.groupby("form", sort=False)
    )
    caption = (
        "Both forms have one optimum, so lower is better. A point for each bound; its error is "
        f"taken from the proved optimum, or else from the best solve. {solver_notes(results)}"
    )
    if panels:
        yield Figure("accuracy", "What conditioning does for each solver", panels, caption)
