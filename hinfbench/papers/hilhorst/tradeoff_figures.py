"""Fig. 2 and its smallest b, under each scaling of the LMIs."""

from collections.abc import Iterator

import pandas as pd

from hinfbench.papers.hilhorst.optima import optima
from hinfbench.papers.hilhorst.scalings import curves, finite
from hinfbench.study import Figure, Panel, Results, Series

_STEEP = 3
"""Beyond this many times the smallest b, the curves are flat."""

_SCALINGS = {
    ("scaled", "scaled"): "H2 with μI,\nH∞ with bI",
    ("scaled", "matched"): "H2 with μI,\nH∞ with I and b²I",
    ("printed", "matched"): "H2 as printed,\nH∞ with I and b²I",
    ("printed", "scaled"): "H2 as printed,\nH∞ with bI",
}


def tradeoff_figures(results: Results) -> Iterator[Figure]:
    yield from _smallest(results)
    yield from _trade_off(results)


def _smallest(results: Results) -> Iterator[Figure]:
    published = results.published.get("smallest-b")
    if set(results.swept) != {"form", "hinf_form"} or (results.rows.minimised != "b").any():
        return
    least = optima(results.rows, ["form", "hinf_form"])
    least = least.loc[[forms for forms in _SCALINGS if forms in least.index]]
    labels = [_SCALINGS[forms] for forms in least.index]
    series = [Series(results.symbol(m), labels, least[m], "points") for m in results.methods]
    if isinstance(published, int | float):
        series.append(Series("the paper's smallest b", labels, [published] * len(labels), "guide"))
    caption = (
        "The channels share one slack matrix G, so the scaling of each LMI changes the optimum. "
        "With μI in the H2 LMIs, T12 and dOGB02 coincide at the paper's value. Values are proved "
        "optima, or else the best verified solve."
    )
    panel = Panel(tuple(series), "", "smallest feasible b", yscale="log")
    title = "The smallest b depends on how the LMIs are scaled"
    yield Figure("bounds-and-norms", title, (panel,), caption, columns=1)


def _trade_off(results: Results) -> Iterator[Figure]:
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
    title = "Where T12 and dOGB02 differ much, T12 is the lower (the paper's Fig. 2)"
    yield Figure("curves", title, tuple(panels), caption)


def _bounds(name: str, mu: pd.DataFrame, smallest: float) -> Panel:
    lines = {str(method): finite(mu, [str(method)])[method] for method in mu}
    series = [Series(method, line.index, line) for method, line in lines.items()]
    drawn = pd.concat(lines.values())
    limits = 0.95 * drawn.min(), 1.05 * drawn.max()
    series.append(Series("the paper's smallest b", [smallest] * 2, limits, "guide"))
    return Panel(tuple(series), "H∞ bound b", "H2 bound μ", name, ylim=limits)


def _gap(name: str, mu: pd.DataFrame) -> Panel:
    both = finite(mu, ["T12", "dOGB02"])
    gap = 100 * (both.dOGB02 / both.T12 - 1)
    series = tuple(
        Series("", gap.index[lower], gap[lower].abs(), "points", method)
        for method, lower in (("T12", gap >= 0), ("dOGB02", gap < 0))
    )
    ylabel = "lead of the lower method (%)"
    return Panel(series, "H∞ bound b", ylabel, name, yscale="log", ylim=(1e-3, 1e2))
