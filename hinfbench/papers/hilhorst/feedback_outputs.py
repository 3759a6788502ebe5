"""Table 1 beside ours, and the shares of wins on each family."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from hinfbench.papers.hilhorst.families import (
    METHODS,
    PAIRS,
    SIZES,
    Contests,
    contests_by_family,
    published_table,
)
from hinfbench.papers.hilhorst.remedies import remedy_outputs
from hinfbench.study import Figure, Output, Panel, Results, Series, Table, win_curves, win_share

_SURPLUS = [nw - nz for nw, nz in SIZES]
_AXIS = "inputs less outputs, n_w − n_z"


def feedback_outputs(results: Results) -> Iterator[Output]:
    yield from remedy_outputs(results)
    paper = published_table(results)
    if set(paper) != set(SIZES) or "wins" not in results.defaults:
        return
    ours = {
        n: f
        for n, f in contests_by_family(results).items()
        if {*METHODS} <= f.results.methods.keys()
    }
    if ours and "t10-wins-with-many-outputs" in results.published:
        yield _shares(results, ours)
        yield _true_norms(ours)
        yield _table_1(results, ours)
        if figure := results.default_figure("histograms"):
            title = "The bounds differ far more than the true norms (the paper's Fig. 1)"
            caption = f"The paper's Fig. 1 has the bars, for its own systems. {figure.caption}"
            yield replace(figure, title=title, caption=caption)
    elif any("t10-wins-with-many-outputs" in other.published for other in results.run.values()):
        yield Figure.omitted("shares")  # that experiment draws every family's
        if (results.rows.form == "printed").all():
            yield Figure.omitted("histograms")  # the form does not change the optima
    for name in ("wins", "wins-by-solver"):
        if isinstance(table := results.defaults.get(name), Table):
            yield _beside_the_paper(results, table)
    if isinstance(table := results.defaults.get("wins-by-true-norm"), Table):
        yield replace(table, caption=table.caption + _by_a_solver(results))


def _by_a_solver(results: Results) -> str:
    """Why these counts of wins are not those between the proved optima."""
    rows = results.rows
    lucky = ((rows.verdict == "right") & rows.value.notna() & (rows.proved_value == np.inf)).sum()
    if not lucky:
        return ""
    return (
        f" These counts are of the gains that a solver returned, {lucky} of them from LMIs that "
        "are proved infeasible, so they differ from the counts of proved optima beside Table 1."
    )


def _printed(results: Results, method: str) -> dict[str, str]:
    return {
        str(size): "{} ({})".format(*line[method])
        for size, line in published_table(results).items()
    }


def _beside_the_paper(results: Results, table: Table) -> Table:
    sizes = table.frame["(n_w, n_z)"]
    theirs = {f"paper's {m}": sizes.map(_printed(results, m)).fillna("") for m in METHODS}
    caption = f"{table.caption} The paper's counts are of 100 systems, which are not ours."
    caption += _by_a_solver(results)
    if "sedumi" in results.solvers:
        caption += " SeDuMi is a port of the paper's solver."
    return replace(table, frame=table.frame.assign(**theirs), caption=caption, headline=False)


def _table_1(results: Results, ours: Mapping[str, Contests]) -> Table:
    parts = {"the paper's": pd.DataFrame({m: _printed(results, m) for m in METHODS})}
    for name, family in ours.items():
        found = family.bounds.notna().groupby(["nw", "nz"]).sum().reindex(list(SIZES), fill_value=0)
        cells = family.wins(family.optimal).astype(str) + " (" + found.astype(str) + ")"
        parts[name] = cells[list(METHODS)].set_axis([str(size) for size in SIZES])
        proofs = {
            "proved feasible": np.isfinite(family.proved),
            "proved infeasible": np.isinf(family.proved),
            "not proved": family.proved.isna(),
        }
        for words, which in proofs.items():
            counts = which.sum(axis=1).groupby(["nw", "nz"]).sum()
            parts[name][words] = [str(counts.get(size, 0)) for size in SIZES]
    frame = pd.concat(parts, names=["systems", "(n_w, n_z)"]).reset_index().fillna("")
    caption = (
        "How often each method has the lower bound of its pair, and in brackets how often it has "
        "a bound. Ours are the proved optima, or in a run without proofs the best verified solve; "
        "the last columns count the four methods' SDPs. The paper's are what SeDuMi found on "
        "other systems."
    )
    title = "The paper's Table 1, and ours on each family"
    return Table("families", title, frame, caption, headline=True)


def _won(label: str, wins: pd.DataFrame, pair: tuple[str, str]) -> list[Series]:
    return win_curves(label, _SURPLUS, wins[list(pair)])


def _shares(results: Results, ours: Mapping[str, Contests]) -> Figure:
    paper = published_table(results)
    panels = []
    for ten, nine in PAIRS:
        series = [
            each
            for name, family in ours.items()
            for each in _won(f"{name} family", family.wins(family.optimal), (ten, nine))
        ]
        their_wins = [(paper[size][ten][0], paper[size][nine][0]) for size in SIZES]
        printed = [100 * win_share(*wins).middle for wins in their_wins]
        series.append(Series("even odds", _SURPLUS, [50] * len(SIZES), "guide"))
        series.append(Series("the paper's Table 1", _SURPLUS, printed, "guide"))
        title = f"{ten} against {nine}"
        panels.append(Panel(tuple(series), _AXIS, f"won by {ten} (%)", title, ylim=(0, 100)))
    caption = (
        "T10 has the lower bound where outputs outnumber inputs, and T9 in the opposite case. "
        "Shares of the decided contests between the optimal bounds, with 95% intervals, on our "
        "random systems; the paper's are not published."
    )
    return Figure(
        "shares", "T10 wins with many outputs, and T9 with many inputs", tuple(panels), caption
    )


def _true_norms(ours: Mapping[str, Contests]) -> Figure:
    panels = tuple(
        Panel(
            (
                *_won("by bound", family.wins(family.optimal), PAIRS[0]),
                *_won("by true norm", family.wins(family.norms.fillna(np.inf)), PAIRS[0]),
            ),
            _AXIS,
            "won by T10 against T9 (%)",
            f"{name} family",
            ylim=(0, 100),
        )
        for name, family in ours.items()
    )
    caption = (
        "Judged by the worst H2 norm that each gain really has over its polytope, the contest is "
        "closer than the bounds suggest. Shares of the decided contests, with 95% intervals."
    )
    return Figure("true-norms", "A lower bound need not be a better gain", panels, caption)
