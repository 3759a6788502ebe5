"""Designs that lie along no sweep: one plant, or a batch of random ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.kinds.synthesis.sweep_figures import MARKS
from hinfbench.kinds.synthesis.tables import FIT_STATES, baseline, growth
from hinfbench.study import Figure, Panel, Results, Series, Tex, solver_notes

_EXCESS = (1e-6, 1e2)


def one_case_figure(results: Results, rows: pd.DataFrame) -> Figure:
    series = []
    for k, row in enumerate(rows.to_dict("records"), 1):
        design, wrong = row["design"], [row["verdict"] == "wrong"]
        series += [
            Series("", [k], [row["value"]], "dashed", design, wrong),
            Series(f"{k}: {design}", [k], [row["achieved"]], "points", design),
        ]
    if (optimum := rows["reference"].iloc[0]) > 0:
        series.append(Series("optimum", [1, len(rows)], [optimum] * 2, "guide"))
    gammas = rows[["value", "achieved"]].to_numpy().ravel()
    gammas = gammas[np.isfinite(gammas) & (gammas > 0)]
    wide = gammas.size > 0 and gammas.max() > 1e10 * gammas.min()
    limits = (gammas.max() / 1e11, gammas.max() * 10) if wide else None
    panel = Panel(tuple(series), "method", Tex(r"$\gamma$"), yscale="log", ylim=limits)
    return Figure("gamma", results.title, (panel,), f"{MARKS} {solver_notes(results)}")


def batch_figure(results: Results, rows: pd.DataFrame) -> Figure:
    groups = {str(design): own for design, own in rows.groupby("design", sort=False)}
    panels = [_claims(groups, rows)] if rows["value"].notna().any() else []
    panels.append(_profile(results, groups))
    if rows["states"].nunique() > 1:
        panels += [_times(groups), _orders(groups)]
    caption = (
        "A design above the diagonal breaks its claim; an unstable loop has no value. A method "
        f"that gave no answer has no mark in the first panel. {solver_notes(results)}"
    )
    return Figure("gamma", results.title, tuple(panels), caption)


def _claims(groups: dict[str, pd.DataFrame], rows: pd.DataFrame) -> Panel:
    series = []
    for design, own in groups.items():
        own = own[own["value"].notna()]
        wrong = (own["verdict"] == "wrong").to_numpy()
        series.append(Series(design, own["value"], own["achieved"], "points", wrong=wrong))
    ends = rows["value"][rows["value"] > 0].agg(["min", "max"]).to_numpy() * [0.9, 1.1]
    series.append(Series("achieved = claimed", ends, ends, "guide"))
    labels = Tex(r"claimed $\gamma$"), Tex(r"achieved $\gamma$")
    return Panel(tuple(series), *labels, "claimed and achieved", "log", "log")


def _profile(results: Results, groups: dict[str, pd.DataFrame]) -> Panel:
    x = np.geomspace(*_EXCESS, 161)
    series = tuple(
        Series(design, x, 100 * (own["excess"].to_numpy()[:, None] <= x).mean(axis=0), "steps")
        for design, own in groups.items()
    )
    label = f"relative distance above {baseline(results)}"
    return Panel(series, label, "% of plants", "achieved γ", "log", ylim=(-2, 102))


def _medians(groups: dict[str, pd.DataFrame], column: str) -> Iterator[Series]:
    for design, own in groups.items():
        medians = own[column].where(own["value"].notna()).groupby(own["states"]).median()
        wrong = (own["verdict"] == "wrong").groupby(own["states"]).mean() > 0.5
        yield Series(design, medians.index, medians.to_numpy(), wrong=wrong.to_numpy())


def _times(groups: dict[str, pd.DataFrame]) -> Panel:
    series = list(_medians(groups, "seconds"))
    for method, power in (("riccati", 3), ("lmi", 6)):
        own = next((own for own in groups.values() if own["method"].iloc[0] == method), None)
        if own is not None and np.isfinite(growth(own)):
            last = own["states"].max()
            n = np.array([max(FIT_STATES, last / 3), last])
            seconds = own["seconds"][own["states"] == last].median() * (n / last) ** power
            series.append(Series(Tex(f"$n^{power}$"), n, seconds, "guide"))
    return Panel(tuple(series), "states of the plant", "seconds", "median time", "log", "log")


def _orders(groups: dict[str, pd.DataFrame]) -> Panel:
    series = tuple(_medians(groups, "order"))
    return Panel(series, "states of the plant", "states of the controller", "median order")
