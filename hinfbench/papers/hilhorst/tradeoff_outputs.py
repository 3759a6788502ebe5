"""Fig. 2 and its smallest b, under each scaling of the LMIs."""

from collections.abc import Iterator

import pandas as pd

from hinfbench.papers.hilhorst.optima import optima
from hinfbench.papers.hilhorst.scalars import scalars_figure
from hinfbench.papers.hilhorst.scalings import (
    ALL,
    EXTENDED,
    LITERAL,
    by_scaling,
    curves,
    finite,
    smallest_bs,
)
from hinfbench.papers.hilhorst.tuned_curve import tuned_figure
from hinfbench.study import Figure, Output, Panel, Results, Series, Table

_STEEP = 3
"""Beyond this many times the smallest b, the curves are flat."""

_SCALINGS = {
    ("scaled", "scaled"): "μ-scaled:\nH2 with μI,\nH∞ with bI",
    ("scaled", "matched"): "H2 with μI,\nH∞ with I and b²I",
    ("printed", "matched"): "matched:\nH2 as printed,\nH∞ with I and b²I",
    ("printed", "scaled"): "literal:\nH2 as printed,\nH∞ with bI",
}


def tradeoff_outputs(results: Results) -> Iterator[Output]:
    yield from _smallest(results)
    yield from _trade_off(results)
    yield from scalars_figure(results)
    yield from tuned_figure(results)
    if "b" not in results.swept or results.rows.empty:
        return
    is_tabled = any("smallest_b" in other.published for other in results.run.values())
    if "smallest_b" in results.published:
        yield _scalings(results)
    elif is_tabled and {*by_scaling(results)} == {LITERAL}:
        yield Figure.omitted("curves")  # the sweep is there for the table of scalings


def _scalings(results: Results) -> Table:
    smallest = smallest_bs(results)
    lines = []
    for name, mu in curves(results).items():
        both, every = finite(mu, EXTENDED), finite(mu, ALL)
        gap = 100 * (both.dOGB02 / both.T12 - 1)
        shaping = 100 * (every.SGC97 / every[EXTENDED].max(axis=1) - 1)
        own = smallest.get(name, pd.Series(index=ALL, dtype=float))
        lines.append(
            {
                "scaling": name,
                **{f"smallest b, {method}": own[method] for method in ALL},
                "T12 leads by up to (%)": gap.clip(lower=0).max(),
                "dOGB02 leads by up to (%)": (-gap).clip(lower=0).max(),
                "both lead SGC97 by at least (%)": shaping.min(),
            }
        )
    caption = (
        f"The paper has a smallest b of {results.published['smallest_b']} for T12 and dOGB02, and "
        "T12 ahead at every b. μ-scaled: μI in the H2 LMIs and bI in the H∞ LMIs. Matched: the H2 "
        "LMIs as printed, and I and b²I in the H∞ LMIs. Literal: the H2 LMIs as printed, and bI as "
        "in Lemma 8. A lead is in the bound μ, over the swept b at which both have one."
    )
    return Table(
        "scalings", "Section 4.2 under each scaling", pd.DataFrame(lines), caption, digits=5
    )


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
        "optima, or in a run without proofs the best verified solve."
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
        "The paper's Fig. 2 has μ against b for T12 and dOGB02, with T12 lower throughout and a "
        "line at the smallest b. Section 4 does not print its H∞ LMIs, so the scalings that come "
        "near that b are shown. Beneath: which method is lower, and by how much. Bounds are proved "
        "optima, or in a run without proofs the best verified solve."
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
    return Panel(tuple(series), "H∞ bound b", "H2 bound μ", f"{name} LMIs", ylim=limits)


def _gap(name: str, mu: pd.DataFrame) -> Panel:
    both = finite(mu, ["T12", "dOGB02"])
    gap = 100 * (both.dOGB02 / both.T12 - 1)
    series = tuple(
        Series("", gap.index[lower], gap[lower].abs(), "points", method)
        for method, lower in (("T12", gap >= 0), ("dOGB02", gap < 0))
    )
    ylabel = "lead of the lower method (%)"
    return Panel(series, "H∞ bound b", ylabel, f"{name} LMIs", yscale="log", ylim=(1e-3, 1e2))
