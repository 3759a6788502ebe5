"""Our random plants in several realisations: what holds in all, and what in one only."""

import math
from collections.abc import Iterator

import pandas as pd

from hinfbench.papers.lennartson.family import survived
from hinfbench.papers.lennartson.measures import error_panel, interior_point, median_error
from hinfbench.study import (
    Claims,
    Figure,
    Finding,
    NotTested,
    Output,
    Results,
    Series,
    Tex,
    level,
    require,
)

_CASE = ["family", "draw", "realisation"]


CLAIMS = Claims()


def _rows(results: Results) -> pd.DataFrame:
    if not results.settings.random or set(results.swept) != {"h", "realisation"}:
        raise NotTested("it needs random plants, and a sweep of h and the realisation")
    require(results, methods=("shift", "scaled"))
    rows = interior_point(results.rows)
    if rows.empty or rows.h.min() > 1.01e-15 or rows.h.max() < 0.99e-5:
        raise NotTested("it needs an interior-point solver, from h = 1e-5 down to 1e-15")
    return rows


@CLAIMS.add(
    "outlasts-in-any-form",
    "Beyond Section VI",
    "On each of our random plants, in each realisation, M_S survives a shorter period than M_q.",
    category="ours",
)
def _outlasts(results: Results, _: object) -> Finding:
    periods = {
        key: survived(median_error(own), results.tolerance)
        for key, own in _rows(results).groupby([*_CASE, "method"], sort=False)
    }
    frame = pd.Series(periods).rename_axis([*_CASE, "method"]).unstack()
    ahead = (frame["scaled"] < frame["shift"]).groupby("realisation")
    counts = ", ".join(f"{own.sum()} of {len(own)} in {how} form" for how, own in ahead)
    typical = frame.quantile(0.5, interpolation="higher")
    measured = (
        f"on {counts}; in the median M_q lasts to h = {typical['shift']:.0e}, and M_S to "
        f"{typical['scaled']:.0e}"
    )
    return Finding(bool(ahead.all().all()), measured)


@CLAIMS.add(
    "realisation-matters",
    "Beyond eq. 23",
    "How long M_S lasts depends on the realisation: at the shortest period it is right on our "
    "stiff plants in companion form, and typically wrong in each other form.",
    category="ours",
)
def _realisation_matters(results: Results, _: object) -> Finding:
    rows = _rows(results)
    rows = rows[(rows.method == "scaled") & (rows.family == "stiff") & (rows.h == rows.h.min())]
    errors = rows.rel_error.fillna(math.inf).groupby(rows.realisation)
    worst, typical = errors.max(), errors.quantile(0.5, interpolation="lower")
    if "companion" not in worst or len(worst) < 2:
        raise NotTested("it needs stiff plants in companion form and in another")
    shown = ", ".join(f"{how} {typical[how]:.0e} ({worst[how]:.0e})" for how in worst.index)
    measured = (
        f"M_S's median (and largest) error on {rows.draw.nunique()} stiff plants at "
        f"h = {rows.h.min():g}: {shown}"
    )
    is_lost = typical.drop("companion") > results.tolerance
    return Finding(bool(worst["companion"] <= results.tolerance and is_lost.all()), measured)


def realisation_outputs(results: Results) -> Iterator[Output]:
    """These replace the kind's outputs, which have a panel or a line for each plant."""
    try:
        rows = _rows(results)
    except NotTested:
        return
    panels = []
    for method in ("scaled", "shift"):
        for family, own in rows[rows.method == method].groupby("family", sort=False):
            errors = {how: median_error(part) for how, part in own.groupby("realisation")}
            series = [Series(str(how), y.index, y) for how, y in errors.items()]
            series.append(level("tolerance", own.h, results.tolerance))
            where = Tex(f"{results.symbol(method)}, {family}")
            panels.append(error_panel(series, where))
    caption = (
        f"Each point is the median of {rows.draw.nunique()} plants, on "
        f"{', '.join(rows.solver.unique())}. Storing I + hA rounds only its diagonal. The "
        "companion form has one entry there that is not 1, and on a stiff plant that entry belongs "
        "to the fast poles."
    )
    title = "The error of M_S and M_q in each realisation of the same plants"
    yield Figure("by-form", title, tuple(panels), caption, rows.family.nunique())
    yield from results.omit_defaults()
