"""What the figures and tables of kinds `sampled-data` and `sampled-design` share."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from hinfbench.study import Figure, Panel, Results, Tex, slices

_MOST_CASES = 2
"""Each case takes two panels."""


def figure_by_case(
    results: Results,
    name: str,
    title: str,
    caption: str,
    x: str,
    panels: Callable[[pd.DataFrame, str], list[Panel]],
) -> Figure:
    """The `panels` of each combination of the sweeps other than x."""
    parts = list(slices(results.rows, [other for other in results.swept if other != x]))
    drawn = [panel for where, rows in parts[:_MOST_CASES] for panel in panels(rows, where)]
    if len(parts) > _MOST_CASES:
        caption += f" Shown: {_MOST_CASES} of {len(parts)} cases; the table has all."
    return Figure(name, title, tuple(drawn), caption)


def axis_label(x: str) -> str:
    labels = {"N": Tex("$N$, the parts of a sampling period"), "frequency": "frequency (rad/s)"}
    return labels.get(x, x)


def by_method(results: Results, rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The key, label and rows of each method, on each solver where a plug-in needs one."""
    for (method, solver), own in rows.groupby(["method", "solver"], sort=False):
        suffix = f" on {solver}" if solver else ""
        yield method + suffix, results.methods[method] + suffix, own


def listed(results: Results, shown: Mapping[str, str]) -> pd.DataFrame:
    """Every row, with those of the `shown` columns that hold anything, under their headings."""
    rows = results.rows.assign(method=results.rows.method.map(results.methods))
    lead = [*results.swept, "N", "method"]
    if results.solvers:
        lead.append("solver")
    return rows[[*dict.fromkeys(lead), *shown]].dropna(axis=1, how="all").rename(columns=shown)
