"""How far apart the two theorems' bounds are, and the shares of wins."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from hinfbench.kinds.state_feedback.contests import differences, groups, pairs, verified
from hinfbench.study import Figure, Panel, Results, Series, slices, win_curves

_BINS = 16
_MOST_PANELS = 4
_TAIL = 0.01
"""The share at each end that may lie beyond the axis: one outlier would flatten the rest."""


def histograms(results: Results, leader: str) -> Iterator[Figure]:
    proved, solved, true = (
        verified(results, column).loc[leader] for column in ("proved_value", "value", "achieved")
    )
    bounds, norms = differences(proved.fillna(solved)), differences(true)
    both = pd.DataFrame({"bound": bounds, "norm": norms}).dropna()
    panels = []
    parts = list(both.groupby(groups(results)))
    shown = parts if len(parts) <= _MOST_PANELS else [parts[0], parts[-1]]
    for key, own in shown:
        edges = _edges(own.to_numpy())
        bound, norm = (own[name].clip(edges[0], edges[-1]) for name in ("bound", "norm"))
        counts = np.histogram(bound, edges)[0]
        centres = (edges[1:] + edges[:-1]) / 2
        series = (
            Series(
                "T10's bound is lower", edges, np.where(centres > 0, counts, 0), "histogram", "T10"
            ),
            Series(
                "T9's bound is lower", edges, np.where(centres < 0, counts, 0), "histogram", "T9"
            ),
            Series("the same for the true norms", centres, np.histogram(norm, edges)[0], "dashed"),
        )
        swept = "".join(f", {n} = {value}" for n, value in zip(results.swept, key, strict=False))
        title = f"{key[-2]} in, {key[-1]} out{swept}"
        panels.append(Panel(series, "(T9 − T10) / min(T9, T10)", "systems", title))
    if panels:
        caption = (
            "Right of zero T10 is better, and left of it T9. "
            f"On {leader}, over the systems for which both methods have a verified gain, by the "
            "sizes of w and z. A bound is the proved optimum where there is one. The outermost "
            f"bins also hold up to {_TAIL:.0%} that lie beyond."
        )
        if len(parts) > _MOST_PANELS:
            caption += f" Shown: the first and the last of {len(parts)} groups."
        title = "How far apart the bounds of T9 and T10 are"
        yield Figure("histograms", title, tuple(panels), caption)


def _edges(values: np.ndarray) -> np.ndarray:
    """Zero is an edge, so that no bar mixes the two methods' wins."""
    low = min(np.quantile(values, _TAIL, axis=0, method="lower").min(), 0)
    high = max(np.quantile(values, 1 - _TAIL, axis=0, method="higher").max(), 0)
    width = (high - low) / _BINS or 1e-3
    return width * np.arange(np.floor(low / width), np.floor(high / width) + 2)


def shares(
    results: Results, leader: str, by_bound: pd.DataFrame, by_norm: pd.DataFrame
) -> Iterator[Figure]:
    panels = []
    bounds, norms = by_bound.loc[leader].reset_index(), by_norm.loc[leader].reset_index()
    for point, part in islice(slices(bounds, list(results.swept)), _MOST_PANELS // 2):
        surplus = part.nw - part.nz
        for ten, nine in pairs(results):
            series = []
            for label, counts in (("by bound", bounds), ("by true norm", norms)):
                won = counts.loc[part.index, [f"{ten} wins", f"{nine} wins"]].groupby(surplus).sum()
                series += win_curves(label, won.index, won)
            title = f"{ten} against {nine}" + (f", {point}" if point else "")
            xlabel = "size of w − size of z"
            ylabel = f"won by {ten} (%)"
            panels.append(Panel(tuple(series), xlabel, ylabel, title, ylim=(0, 100)))
    if panels:
        caption = f"Shares of the decided contests on {leader}, with 95% intervals."
        yield Figure(
            "shares", "Which theorem wins, by the sizes of w and z", tuple(panels), caption
        )
