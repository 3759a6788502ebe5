"""How tight each bound is, what it costs, and the norm over the box of parameters."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from hinfbench.kinds.periodic.bounds import (
    CONDITIONED,
    NORM_NAMES,
    captioned,
    distances,
    plant_parameters,
    settled,
    titled,
)
from hinfbench.study import Figure, Map, Panel, Results, Series, Tex, bounds_figure, solver_notes

_EXCESS = "excess over the worst case (%)"
_TIGHT = 1e-2


def _bounds(results: Results) -> pd.DataFrame:
    """The settled rows that bound a finite norm, with their excess in per cent."""
    best = settled(results)
    best = best[~best.method.isin(["nominal", "stability"]) & (best.reference < math.inf)]
    return best.assign(
        percent=100 * best.excess.clip(lower=0), symbol=best.method.map(results.symbol)
    )


def _limits(percent: pd.Series) -> tuple[float, float]:
    """Bounds that are tight to the solver's accuracy all go to the lower edge."""
    loose = percent[percent > _TIGHT]
    low = _TIGHT if len(loose) < percent.count() or loose.empty else loose.min() / 1.5
    return low, 2 * max(loose, default=1.0)


def _series(rows: pd.DataFrame, x: str, joined: bool = False) -> tuple[Series, ...]:
    return tuple(
        Series(
            own.symbol.iloc[0],
            own[x],
            own.percent,
            "line" if joined else "points",
            str(method),
            own.verdict == "wrong",
        )
        for method, own in rows.sort_values(x, kind="stable").groupby("method", sort=False)
    )


def over_the_box(results: Results) -> Iterator[Figure]:
    names = list(results.settings.grid)
    rows = results.rows[results.rows.method != "stability"]
    if not names or rows.empty:
        return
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
    caption = "The reference norm of each member"
    caption += f", at its largest over {' and '.join(others)}." if others else "."
    yield Figure("map", titled(results, results.title), tuple(panels), captioned(results, caption))


def along_the_sweep(results: Results) -> Iterator[Figure]:
    """Where the sweep changes the plant."""
    names, rows = plant_parameters(results), settled(results)
    rows = rows[rows.method != "stability"]
    if names and not results.settings.grid and len(rows):
        caption = captioned(results, "Each bound is from the most accurate solve.")
        apart = ["norm", "instant", "repeats"]
        drawn = bounds_figure(results, rows, "reference", "norm", caption, along=names, apart=apart)
        yield replace(drawn, title=titled(results, results.title))


def against_repeats(results: Results) -> Iterator[Figure]:
    rows = _bounds(results)
    if "repeats" not in results.swept or rows.empty:
        return
    joined = rows.instant.nunique() == 1 and not plant_parameters(results)
    panels = tuple(
        Panel(
            _series(own, "length", joined),
            Tex("$N$, the length of the period as repeated"),
            _EXCESS,
            NORM_NAMES[str(norm)],
        )
        for norm, own in rows.groupby("norm", sort=False)
    )
    caption = captioned(results, "Each bound is from the most accurate solve.")
    yield Figure("repeats", titled(results, results.title), panels, caption, len(panels))


def against_cost(results: Results) -> Iterator[Figure]:
    """One figure for all experiments on the same plant, drawn with the first of them."""
    if results.settings.grid or _bounds(results).empty:
        return
    peers = [
        other
        for other in (results.run or {results.name: results}).values()
        if other.name == results.name or _same_plant(other, results)
    ]
    if peers[0].name != results.name:
        return
    rows = pd.concat(map(_bounds, peers), ignore_index=True)
    rows = rows.drop_duplicates(["reference", "method", "instant", "repeats"])
    rows = rows.dropna(subset="sdp_variables")
    panels = tuple(
        Panel(
            _series(own, x),
            xlabel,
            _EXCESS,
            NORM_NAMES[str(norm)],
            "log",
            "log",
            _limits(own.percent),
        )
        for norm, own in rows.groupby("norm", sort=False)
        for x, xlabel in (("sdp_variables", "variables of the SDP"), ("solve_s", "solve time (s)"))
    )
    used = (rows.solver + ", " + rows.form).value_counts()
    sources = "; ".join(f"{count} by {what}" for what, count in used.items())
    caption = (
        f"Every instant and repeat of {', '.join(peer.name for peer in peers)}. Each point is the "
        f"most accurate solve of its bound ({sources})."
        f" A bound within {_TIGHT:g}% of the worst case lies at the lower edge."
    )
    if panels:
        title = titled(results, "What a tighter bound costs")
        yield Figure("cost", title, panels, captioned(results, caption))


def _same_plant(one: Results, other: Results) -> bool:
    """The rows do not hold the plant, but its worst case tells it from another."""
    if one.kind != other.kind or one.rows.empty or one.settings != other.settings:
        return False
    swept = plant_parameters(one) or plant_parameters(other)
    return not swept and bool(set(_bounds(one).reference) & set(_bounds(other).reference))


def conditioning(results: Results) -> Iterator[Figure]:
    rows = results.rows.assign(distance=distances(results))
    rows = rows[rows.method.isin(CONDITIONED) & (rows.reference < math.inf)]
    if rows.form.nunique() < 2:
        return
    rows = rows.assign(number=rows.groupby(["solver", "form"]).cumcount() + 1)
    panels = tuple(
        Panel(
            tuple(
                Series(
                    str(solver), its.number, its.distance, "points", wrong=its.verdict == "wrong"
                )
                for solver, its in own.groupby("solver", sort=False)
            ),
            "bound, in the order of the cases",
            "distance from the best solve",
            str(form),
            yscale="log",
            ylim=(1e-10, 10),
        )
        for form, own in rows.groupby("form", sort=False)
    )
    caption = f"Relative; the best solve itself lies at the lower edge. {solver_notes(results)}"
    title = titled(results, f"{results.title}: plain and conditioned LMIs")
    yield Figure("accuracy", title, panels, captioned(results, caption))
