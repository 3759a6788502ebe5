"""The cost of Theorem 4 against Proposition 6 in solve time. The paper counts sizes alone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.papers.peaucelle.bounds import KEY, plain
from hinfbench.study import Claims, Figure, Finding, NotTested, Panel, Results, Series

_PAIR = ["noncausal", "farges"]

_APART = 1.25
"""Each solve is timed once, so a smaller ratio of times is a tie."""

_SOLVERS = 3
"""With fewer, the answer would be one solver's."""

_LEAD = 2
"""One solver's ratio can change twofold between two runs, so a lead of one solver is a tie."""


CLAIMS = Claims()


def ratios(results: Results) -> pd.DataFrame:
    """For each case and solver, the `ratio` of the times for γ_nc and γ_f, as the paper has them.

    One rule holds for both: the solver's time alone, and only for a right bound that is within
    the tolerance of the proved optimum.
    """
    same_bound = results.rows.groupby([*KEY, "norm", "reference"]).proved_value
    rows = plain(results)
    optimum = rows.proved_value.fillna(same_bound.transform("min"))  # both forms have it
    near = (rows.value / optimum - 1).abs() <= results.tolerance
    rows = rows[near & (rows.verdict == "right") & (rows.solve_s > 0)]
    times = rows.pivot(index=["case", "solver"], columns="method", values="solve_s")
    times = times.reindex(columns=_PAIR).dropna()
    return (times.noncausal / times.farges).rename("ratio").reset_index()


def _medians(results: Results) -> "pd.Series[float]":
    medians = ratios(results).groupby("solver").ratio.median().sort_values()
    if len(medians) < _SOLVERS:
        raise NotTested(
            f"it needs {_SOLVERS} solvers that come near the proved optima of both plain LMIs"
        )
    return medians


def _listed(medians: "pd.Series[float]") -> str:
    listed = ", ".join(f"{solver} {ratio:.2g}" for solver, ratio in medians.items())
    return f"median time for γ_nc over that for γ_f: {listed}"


@CLAIMS.add(
    "less-time-than-farges",
    "Abstract; section 5",
    "On the example, the new LMIs lower the computational burden. The paper counts sizes; "
    "taken as time, γ_nc is solved sooner than γ_f on more solvers than it is solved later.",
)
def _less_time(results: Results, _: object) -> Finding:
    medians = _medians(results)
    faster, slower = (medians < 1 / _APART).sum(), (medians > _APART).sum()
    measured = f"faster on {faster} solvers and slower on {slower}; {_listed(medians)}"
    if abs(faster - slower) < _LEAD:
        raise NotTested(f"the solvers do not decide it: {measured}")
    return Finding(bool(faster > slower), measured)


@CLAIMS.add(
    "fewer-rows-can-take-longer",
    "beyond Section 3",
    "On random polytopes, γ_nc takes some solvers longer than γ_f, for all its fewer rows.",
    category="ours",
)
def _can_take_longer(results: Results, _: object) -> Finding:
    medians = _medians(results)
    return Finding(bool(medians.max() > _APART), _listed(medians))


def _ratio_panel(found: pd.DataFrame, title: str) -> Panel:
    """Each solver's ratios above its name, with the solvers in the order of their medians."""
    order = found.groupby("solver").ratio.transform("median").argsort(kind="stable")
    names, series = [], []
    for place, (solver, own) in enumerate(found.iloc[order].groupby("solver", sort=False).ratio):
        # Every other name is a line lower, so that nine fit.
        name = f"\n{solver}" if place % 2 else str(solver)
        names.append(name)
        series.append(Series("", [name] * len(own), own, "points", str(solver)))
    series.append(Series("equal times", names, np.ones(len(names)), "guide"))
    ylabel = "time for γ_nc over that for γ_f"
    return Panel(tuple(series), "", ylabel, title, yscale="log", ylim=(0.05, 30))


def time_figure(results: Results) -> Iterator[Figure]:
    if "less-time-than-farges" not in results.published:
        return
    panels = []
    for other in results.of_same_kind():
        if other is not results and "fewer-rows-can-take-longer" not in other.published:
            continue
        found = ratios(other)
        if found.solver.nunique() >= _SOLVERS:
            title = "The paper's example" if other is results else "Random polytopes of our own"
            panels.append(_ratio_panel(found, title))
    caption = (
        "Below the line, Theorem 4 is solved sooner than Proposition 6. A point for each "
        "representative instant, or for each polytope, where both bounds are within "
        f"{results.tolerance:g} of their proved optima. The LMIs are as the paper writes them, "
        "and building them is not counted. The paper prints sizes and no times."
    )
    if panels:
        title = "The solve time of Theorem 4 against Proposition 6"
        yield Figure("time", title, tuple(panels), caption, columns=1)
