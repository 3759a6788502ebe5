"""What the conservatism of Fig. 2 costs: its curves beside those of tuned controllers."""

from collections.abc import Iterator

import pandas as pd

from hinfbench.papers.hilhorst.scalars import searched_by_b
from hinfbench.papers.hilhorst.scalings import EXTENDED, SCALED, curves, true_norms
from hinfbench.study import (
    Claims,
    Figure,
    Finding,
    NotTested,
    Panel,
    Results,
    Series,
    level,
    typical_effect,
)

CLAIMS = Claims()


def _tuned(results: Results) -> "pd.Series[float]":
    rows = results.rows[(results.rows.method == "tuned") & (results.rows.verdict == "right")]
    if "b" not in results.swept or rows.empty:
        raise NotTested("it needs verified tuned controllers along a sweep of b")
    return rows.groupby("b").achieved.min()


def _lmis(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By b, the bounds and the true norms of the μ-scaled LMIs, with and without scalars."""
    if (bounds := curves(results).get(SCALED)) is None:
        raise NotTested("it needs a sweep of b with the μ-scaled LMIs")
    parts = {"value": bounds.where(bounds < float("inf")), "achieved": true_norms(results)}
    others = (other for other in results.run.values() if other.kind == results.kind)
    if search := next((other for other in others if len(searched_by_b(other))), None):
        for column, own in parts.items():
            parts[column] = own.join(searched_by_b(search, column).add_suffix("-scalars"))
    return parts["value"], parts["achieved"]


@CLAIMS.add(
    "tuning-lowers-trade-off",
    "Beyond section 4.2",
    "On the example, a tuned controller of the same order has a lower H2 norm than the "
    "controller of any of the LMIs, at each b tried.",
    category="ours",
)
def _lowers(results: Results, _: object) -> Finding:
    """The tuner starts from T12's controller, so it must beat each of the others too."""
    tuned = _tuned(results)
    bounds, norms = (values.reindex(tuned.index) for values in _lmis(results))
    bound, norm = (values.reindex(columns=EXTENDED).min(axis=1) for values in (bounds, norms))
    if norm.isna().any():
        raise NotTested("it needs a verified controller by T12 or dOGB02 at each tuned b")
    measured = (
        f"at {len(tuned)} values of b from {tuned.index[0]:g} to {tuned.index[-1]:g}, the better "
        "of T12 and dOGB02 has a bound above the tuned "
        f"norm by {typical_effect(bound / tuned - 1)}, and "
        f"a true norm above it by {typical_effect(norm / tuned - 1)}. "
        "The tuned norm is above the lower "
        f"bound by {typical_effect(tuned / results.rows.lower_bound.max() - 1)}"
    )
    return Finding(bool((tuned * (1 + results.tolerance) < norms.min(axis=1)).all()), measured)


def tuned_figure(results: Results) -> Iterator[Figure]:
    if "tuning-lowers-trade-off" not in results.published:
        return
    try:
        tuned = _tuned(results)
        bounds, norms = _lmis(results)
    except NotTested:
        return
    bounds, norms = (values.loc[: tuned.index.max()] for values in (bounds, norms))
    floor = results.rows.lower_bound.max()
    panels = []
    for title, values in (("The LMIs' bounds", bounds), ("Their controllers' true norms", norms)):
        drawn = {str(method): own.dropna() for method, own in values.items() if own.count()}
        drawn.pop("SGC97", None)
        series = [  # dOGB02 nearly coincides with T12, so its open marks go round T12's
            Series(name, own.index, own, "dashed" if name.startswith("dOGB02") else "line")
            for name, own in drawn.items()
        ]
        series.append(Series("tuned", tuned.index, tuned))
        series.append(level("lower bound", tuned.index.to_series(), floor))
        panels.append(Panel(tuple(series), "H∞ bound b", "H2 norm", title))
    caption = (
        "The example of section 4.2, with μ-scaled LMIs. A tuned controller has the same order and "
        "keeps the same b; it is the end of a local search from T12's. The lower bound is the best "
        "H2 norm with no H∞ bound at all. SGC97, mostly infeasible here, is left out."
    )
    yield Figure("curves", "What the conservatism of Fig. 2 costs", tuple(panels), caption)
