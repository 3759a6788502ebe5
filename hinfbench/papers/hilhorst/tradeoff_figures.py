"""Fig. 2 under each scaling of the LMIs."""

from collections.abc import Iterator

import pandas as pd

from hinfbench.papers.hilhorst.scalings import curves, finite
from hinfbench.study import Figure, Panel, Results, Series

_STEEP = 3
"""Beyond this many times the smallest b, the curves are flat."""


def tradeoff_figures(results: Results) -> Iterator[Figure]:
    smallest = results.published.get("smallest_b")
    if "b" not in results.swept or not isinstance(smallest, int | float):
        return
    near = {name: mu.loc[: _STEEP * smallest] for name, mu in curves(results).items()}
    near = {name: mu for name, mu in near.items() if len(finite(mu, ["T12", "dOGB02"]))}
    if not near:
        return
    caption = (
        "Both extended methods beat SGC97, and where they differ much, T12 is the lower. Their "
        "curves do cross, by little. The paper does not print how its H∞ LMIs are scaled, so both "
        "consistent scalings are shown. Bounds are proved optima, or else the best verified solve."
    )
    panels = [_bounds(name, mu, smallest) for name, mu in near.items()]
    panels += [_gap(name, mu) for name, mu in near.items()]
    title = "The trade-off between H2 and H∞ performance (the paper's Fig. 2)"
    yield Figure("curves", title, tuple(panels), caption)


def _bounds(name: str, mu: pd.DataFrame, smallest: float) -> Panel:
    lines = {str(method): finite(mu, [str(method)])[method] for method in mu}
    series = [Series(method, line.index, line) for method, line in lines.items()]
    low = min(line.min() for line in lines.values() if len(line))
    limits = 0.95 * low, 1.8 * low
    series.append(Series("the paper's smallest b", [smallest] * 2, limits, "guide"))
    return Panel(tuple(series), "H∞ bound b", "H2 bound μ", name, ylim=limits)


def _gap(name: str, mu: pd.DataFrame) -> Panel:
    both = finite(mu, ["T12", "dOGB02"])
    gap = 100 * (both.dOGB02 / both.T12 - 1)
    series = tuple(
        Series("", gap.index[lower], gap[lower].abs(), "points", method)
        for method, lower in (("T12", gap >= 0), ("dOGB02", gap < 0))
    )
    ylabel = "by which the marked method is lower (%)"
    return Panel(series, "H∞ bound b", ylabel, name, yscale="log", ylim=(1e-3, 1e2))
