"""What a scalar for each channel gains on the example. Section 5 has another scalar in mind."""

from collections.abc import Iterator

import pandas as pd

from hinfbench.papers.hilhorst.optima import basis
from hinfbench.papers.hilhorst.scalings import (
    EXTENDED,
    SCALED,
    curves,
    smallest_bs,
    sweeps,
    true_norms,
)
from hinfbench.study import (
    Claims,
    Figure,
    Finding,
    NotTested,
    Panel,
    Results,
    Series,
    in_percent,
    typical_effect,
)

_SUFFIX = "-scalars"


CLAIMS = Claims()


def searched_by_b(results: Results, column: str = "value") -> pd.DataFrame:
    """By b and approach, this column of the search's best verified row that meets its LMIs.

    Verifying the loop is not enough: the LMIs are conservative, so a loop can keep a b that they
    cannot.
    """
    rows = results.rows
    if "b" not in results.swept or "lmis_hold" not in rows:
        return pd.DataFrame()
    rows = rows[(rows.verdict == "right") & rows.lmis_hold.isin([True])]
    rows = rows[rows.method.isin([approach + _SUFFIX for approach in EXTENDED])]
    best = rows.sort_values("value").drop_duplicates(["b", "method"])
    found = best.pivot(index="b", columns="method", values=column)
    return found.rename(columns=lambda method: method.removesuffix(_SUFFIX))


def _verified(results: Results) -> pd.DataFrame:
    searched = searched_by_b(results)
    if searched.empty:
        raise NotTested("it needs a sweep of b in which a search for scalars gave a verified bound")
    return searched


@CLAIMS.add(
    "scalars-lower-mu",
    "Beyond Theorem 12",
    "On the example, giving each channel its own positive multiple of G lowers the bound μ "
    "below the optimum with one G, at every b tried.",
    category="ours",
    revision=2,
)
def _lower_mu(results: Results, _: object) -> Finding:
    searched = _verified(results)
    fixed = curves(results).get(SCALED, pd.DataFrame())
    fixed = fixed.reindex_like(searched)
    ratios = (searched / fixed.where(fixed < float("inf"))).dropna(how="all", axis=1)
    if ratios.empty:
        raise NotTested("it needs the μ-scaled LMIs without scalars, at some of the same b")
    true = searched_by_b(results, "achieved") / true_norms(results).reindex_like(searched)
    words = [
        f"{method}: at {own.count()} values of b the bound "
        f"falls by {typical_effect(1 - own)}, and the "
        f"true norm by {typical_effect(1 - true[method])}; "
        f"the bound falls most at b = {own.idxmin():g}"
        + _above_the_limit(results, str(method), float(own.idxmin()))
        for method, own in ratios.items()
    ]
    rows = sweeps(results)[SCALED]
    proved = basis([rows[rows.b.isin(searched.index)]], list(ratios.columns))
    holds = (ratios.max() * (1 + results.tolerance) < 1).all()
    return Finding(bool(holds), f"{'. '.join(words)} {proved}")


def _above_the_limit(results: Results, method: str, b: float) -> str:
    limit = smallest_bs(results).get(SCALED, pd.Series(dtype=float)).get(method, float("nan"))
    return f", {in_percent(b / limit - 1)} above the smallest feasible b" if limit < b else ""


@CLAIMS.add(
    "scalars-lower-b",
    "Beyond Theorem 12",
    "On the example, such multiples make the LMIs feasible below the smallest b with one G.",
    category="ours",
)
def _lower_b(results: Results, _: object) -> Finding:
    searched = _verified(results)
    limits = smallest_bs(results).get(SCALED, pd.Series(dtype=float)).reindex(searched.columns)
    if not (limits < float("inf")).all():
        raise NotTested("it needs the smallest b of the μ-scaled LMIs without scalars")
    reach = limits / (1 + results.tolerance)
    if results.rows.b.min() >= reach.min():
        raise NotTested("the sweep must go below the smallest b without scalars")
    reached = pd.Series({method: own.first_valid_index() for method, own in searched.items()})
    words = (f"{m}: b = {reached[m]:g}, against {limits[m]:.5g}" for m in searched.columns)
    return Finding(bool((reached < reach).all()), "; ".join(words))


def scalars_figure(results: Results) -> Iterator[Figure]:
    searched = searched_by_b(results)
    plain = sweeps(results).get(SCALED)
    if searched.empty or plain is None:
        return
    fixed = curves(results)[SCALED].loc[: searched.index.max()]
    fixed = fixed.where(fixed < float("inf"))
    true = true_norms(results).reindex_like(fixed)
    views = (
        ("H2 bound μ", fixed, searched),
        ("true H2 norm", true, searched_by_b(results, "achieved")),
    )
    panels = []
    for method in searched.columns.intersection(fixed.columns).sort_values():
        for ylabel, one, each in views:
            lines = {"one G for all channels": one, "a multiple of G for each": each}
            drawn = {label: values[method].dropna() for label, values in lines.items()}
            series = tuple(Series(label, own.index, own) for label, own in drawn.items())
            panels.append(Panel(series, "H∞ bound b", ylabel, str(method)))
    caption = (
        "The example of section 4.2, with μ-scaled LMIs. With one G, the bound is the LMIs' "
        "optimum. With a multiple for each channel it is the end of a local search, at a point "
        "that meets the LMIs. On the right are the norms of the verified closed loops, on a finer "
        "scale. The paper has no such figure."
    )
    if panels:
        yield Figure("curves", "What a scalar for each channel gains", tuple(panels), caption)
