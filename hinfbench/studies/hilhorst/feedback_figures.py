"""Fig. 1, and the shares of wins."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from hinfbench.contract import Figure, Panel, Results, Series, Tex
from hinfbench.studies.hilhorst.contests import (
    differences,
    groups,
    pairs,
    published_table,
    share,
    verified,
)

_MOST_PANELS = 12
_BINS = 16


def histograms(results: Results, leader: str) -> Iterator[Figure]:
    for name, column, what in (
        ("histograms", "value", "H2 bounds"),
        ("histograms-true", "achieved", "true worst-case H2 norms"),
    ):
        relative, panels = differences(verified(results, column).loc[leader]), []
        for key, own in islice(relative.groupby(groups(results)), _MOST_PANELS):
            width = (max(own.max(), 0) - min(own.min(), 0)) / _BINS or 1e-3
            # Zero is an edge, so that no bar mixes the two methods' wins.
            edges = width * np.arange(np.floor(own.min() / width), np.floor(own.max() / width) + 2)
            series = tuple(
                Series(
                    f"{method} lower", edges, np.histogram(own[won], edges)[0], "histogram", method
                )
                for method, won in (("T10", own >= 0), ("T9", own < 0))
            )
            swept = "".join(
                f", {n} = {value}" for n, value in zip(results.swept, key, strict=False)
            )
            xlabel = Tex(r"$(\mu_{T9} - \mu_{T10}) / \min(\mu_{T9}, \mu_{T10})$")
            title = Tex(f"$(n_w, n_z)$ = ({key[-2]}, {key[-1]}){swept}")
            panels.append(Panel(series, xlabel, "systems", title))
        if panels:
            caption = f"On {leader}, over the systems for which both methods have a verified gain."
            yield Figure(name, f"T9 against T10: {what}", tuple(panels), caption, columns=3)


def shares(
    results: Results, leader: str, by_bound: pd.DataFrame, by_norm: pd.DataFrame
) -> Iterator[Figure]:
    paper, panels = published_table(results), []
    bounds, norms = by_bound.loc[leader].reset_index(), by_norm.loc[leader].reset_index()
    parts = bounds.groupby(list(results.swept)) if results.swept else [((), bounds)]
    for key, part in islice(parts, _MOST_PANELS // 2):
        order = (part.nw - part.nz).sort_values(kind="stable")
        for ten, nine in pairs(results):
            series = []
            for label, counts in (("by bound", bounds), ("by true norm", norms)):
                won = counts.loc[order.index, [f"{ten} wins", f"{nine} wins"]].to_numpy()
                middle, low, high = 100 * np.array([share(*line) for line in won]).T
                series.append(Series("", order, low, "band", label, y_high=high))
                series.append(Series(label, order, middle))
            if paper:
                printed = [100 * share(row[ten][0], row[nine][0])[0] for row in paper.values()]
                series.append(
                    Series("paper, by bound", [w - z for w, z in paper], printed, "points")
                )
            swept = "".join(f", {n} = {value}" for n, value in zip(results.swept, key, strict=True))
            title, ylabel = f"{ten} against {nine}{swept}", f"won by {ten} (%)"
            panels.append(Panel(tuple(series), Tex("$n_w - n_z$"), ylabel, title, ylim=(0, 100)))
    if panels:
        caption = f"Shares of the decided contests on {leader}, with 95% intervals."
        yield Figure("shares", "Who wins, by bound and by true norm", tuple(panels), caption)


def along_the_sweep(results: Results, leader: str) -> Iterator[Figure]:
    """For one polytope with one swept number."""
    if len(results.swept) != 1 or results.swept == ("form",):
        return
    (name,), series = results.swept, []
    rows = results.rows[results.rows.solver.isin([leader, ""])].sort_values(name)
    for method, own in rows.groupby("method", sort=False):
        label, wrong = results.symbol(str(method)), own.verdict == "wrong"
        series.append(Series(label, own[name], own.value, wrong=wrong))
        series.append(Series(f"{label}, true", own[name], own.achieved, "dashed", label))
    panel = Panel(tuple(series), name, "worst-case H2 norm")
    yield Figure("sweep", results.title, (panel,), f"Bounds and true norms, on {leader}.", 1)
