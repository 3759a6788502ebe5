"""Tables 1 to 3 beside ours, and the paper's figures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hinfbench.papers.peaucelle.bounds import (
    PROPOSITIONS,
    SYMBOLS,
    beside_printed,
    best_bounds,
    printed_bounds,
)
from hinfbench.papers.peaucelle.merging import merging_outputs
from hinfbench.papers.peaucelle.stability import stability_figure
from hinfbench.papers.peaucelle.times import time_figure
from hinfbench.study import Figure, Output, Panel, Results, Series, Table, Tex, hollow_marks, level

_TITLES = {
    1: "Table 1: Propositions 5 and 6",
    2: "Table 2: Theorem 4 by slack structure and instant",
    3: "Table 3: Theorem 4 with the period repeated",
}


def outputs(results: Results) -> Iterator[Output]:
    made: tuple[Output, ...] = (
        *_tables(results),
        *_repeats(results),
        *stability_figure(results),
        *time_figure(results),
        *merging_outputs(results),
    )
    if "quadratic-above-zero" in results.published and "table-values" not in results.published:
        yield Figure.omitted("cost")  # the plant is there as a counterexample
    for output in made:
        marked = replace(output, title=f"{output.title}; stand-in plant")
        yield marked if results.settings.stand_in else output


def _tables(results: Results) -> Iterator[Table]:
    both = beside_printed(results)
    repeated = (printed_bounds(results).reset_index().repeats > 1).any()
    numbers = np.where(both.method.isin(PROPOSITIONS), 1, 3 if repeated else 2)
    caption = (
        "H2 bounds. Ours is the proved optimum of the LMIs, or else the best accurate solve. The "
        "plant was fitted to the values for one period, so only the others are independent "
        "evidence. Sizes are variables/rows of the LMIs as the paper writes them."
    )
    for number in sorted(set(numbers)):
        own = both[numbers == number]
        sound = not (own.basis == "doubtful").any()
        title = _TITLES[number]
        if not sound:
            title += ", where solvers leave some bounds in doubt"
        yield Table(f"table-{number}-h2", title, _beside_ours(own, number), caption, headline=sound)


def _beside_ours(entries: pd.DataFrame, number: int) -> pd.DataFrame:
    """The printed entries of the table with this number, each beside ours."""
    frame = pd.DataFrame({"bound": entries.method.map(SYMBOLS)})
    if number == 3:
        frame["repeats"] = entries.repeats
    else:
        frame["j"] = entries.instant
    frame["printed"] = entries.bound.map("{:.4f}".format)
    frame["ours"] = entries.ours.map("{:.5f}".format)
    frame["printed − ours"] = (entries.bound - entries.ours).map("{:+.5f}".format)
    frame["basis"] = entries.basis
    if number == 3:
        frame["fitted"] = np.where(entries.repeats == 1, "yes", "no")
    frame["size, printed"] = entries.variables.map("{}/".format) + entries.rows.map(str)
    if entries.sdp_rows.notna().all():
        variables = entries.sdp_variables.map("{:.0f}/".format)
        frame["size, ours"] = variables + entries.sdp_rows.map("{:.0f}".format)
    return frame


def _repeats(results: Results) -> Iterator[Figure]:
    if "slack-variables" in results.published and "table-values" not in results.published:
        yield Figure.omitted("repeats")  # the experiment is there for its sizes
        return
    if "repeat-can-raise" in results.published and results.rows.repeats.nunique() == 2:
        yield Figure.omitted("repeats")  # the claim has both its numbers
        return
    best = best_bounds(results)
    paper = beside_printed(results)
    best = best[(best.norm == "h2") & best.method.isin(paper.method)]
    if best.repeats.nunique() < 2 or best.duplicated(["method", "repeats"]).any():
        return
    if (best.basis == "doubtful").any():
        return
    period = (results.rows.length / results.rows.repeats).max()
    if np.isnan(period):
        return
    series, marks = [], []
    for method, own in best.groupby("method", sort=False):
        key = str(method)
        theirs = paper[paper.method == method]
        symbol = results.symbol(key)
        series.append(Series(symbol, int(period) * own.repeats, own.bound, key=key))
        marks += hollow_marks("printed in Table 3", int(period) * theirs.repeats, theirs.bound)
    series += marks
    series.append(level("true worst case", int(period) * best.repeats, best["worst case"].max()))
    xlabel = Tex("$N$, the length of the period as repeated")
    last = best.sort_values("repeats").groupby("method")["excess (%)"].last()
    ends = " and ".join(f"{SYMBOLS[str(m)]} ends {x:.2g}%" for m, x in last.items())
    caption = (
        f"Of the bounds of Table 3, {ends} above the true worst case. Filled marks are ours, on "
        "the plant recovered from Tables 1 and 2. The printed values beyond one period played no "
        "part in that fit."
    )
    panel = Panel(tuple(series), xlabel, "bound on the H2 norm")
    yield Figure("repeats", "The bounds as the period is repeated", (panel,), caption)
