"""The default figure and table of kind `sampled-design`."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from hinfbench.kinds.fast_sampling_outputs import axis_label, by_method, figure_by_case, listed
from hinfbench.study import Output, Panel, Results, Table, axis_scale, curve

_SHOWN = {
    "discrete_gamma": "design γ",
    "value": "claimed",
    "achieved": "achieved",
    "verdict": "verdict",
    "order": "order",
}


def outputs(results: Results) -> Iterator[Output]:
    caption = (
        "A design keeps its word where the achieved norm, the exact one of the sampled-data loop, "
        "is not above the claimed. Conventional FSFH claims its design γ, and modified FSFH the "
        "upper bound at that γ."
    )
    if moving := [name for name in results.swept if results.rows[name].nunique() > 1]:
        x = "N" if "N" in moving else moving[-1]
        title = "What each design claims and achieves"
        legend = f"{caption} A design that misses by nothing is drawn at the lower edge."
        yield figure_by_case(results, "designs", title, legend, x, partial(_panels, results, x))
    frame = listed(results, _SHOWN)
    yield Table(
        "designs",
        "Designs on each discretisation",
        frame,
        caption,
        digits=8,
        headline=len(frame) <= 20,
    )


def _panels(results: Results, x: str, rows: pd.DataFrame, where: str) -> list[Panel]:
    norms, gaps = [], []
    rows = rows.assign(gap=(rows.achieved / rows.value - 1).clip(lower=0))
    for key, label, own in by_method(results, rows):
        gaps.append(curve("", own, x, "gap", key, ring_wrong=True))
        norms.append(curve(f"{label}: achieved", own, x, "achieved", key, ring_wrong=True))
        norms.append(curve(f"{label}: claimed", own, x, "value", key, style="dashed"))
    return [
        Panel(tuple(series), axis_label(x), ylabel, where, axis_scale(rows[x]), "log")
        for series, ylabel in ((norms, "H∞ norm"), (gaps, "miss: achieved/claimed − 1"))
    ]
