"""Section 5's open problem: what the conservatism of T9 and T10 costs, and what gives it back."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.papers.hilhorst.families import SYSTEM
from hinfbench.papers.hilhorst.optima import ALIKE, optima
from hinfbench.study import (
    Claims,
    Figure,
    Finding,
    NotTested,
    Output,
    Panel,
    Results,
    Table,
    by_rank,
    in_percent,
    is_usual,
    typical_effect,
)

PLAIN = "T9 and T10"
SCALAR = "with a scalar"
VERTEX = "with a W for each vertex"
TUNED = "tuned"
_GROUPS = {
    PLAIN: ["T9", "T10"],
    SCALAR: ["T9-scalar", "T10-scalar"],
    VERTEX: ["T9W", "T10W"],
    TUNED: ["tuned"],
}
_METHODS = [method for group in _GROUPS.values() for method in group]
_KEY = ["family", *SYSTEM]


CLAIMS = Claims()


def _compares(results: Results) -> bool:
    """Whether the experiment runs every remedy on random systems, with no sweep."""
    if not results.settings.random or results.swept:
        return False
    return {*_METHODS} <= results.methods.keys()


def _rows(results: Results) -> pd.DataFrame:
    """The rows of the first experiment of each family that has every remedy."""
    found: dict[str, pd.DataFrame] = {}
    for other in filter(_compares, results.of_same_kind()):
        family = other.settings.random.family
        found.setdefault(family, other.rows.assign(family=family))
    if not found:
        raise NotTested(f"it needs random systems, and the methods {', '.join(_METHODS)}")
    return pd.concat(found.values(), ignore_index=True)


def _by_method(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The bounds and the true norms, of the systems on which every remedy has both.

    A search solves many SDPs, so its bound is its own answer, verified on the closed loop.
    """
    right = rows[rows.verdict == "right"].groupby([*_KEY, "method"])
    methods = list(dict.fromkeys([*rows.method, *_METHODS]))
    claimed, norms = (
        right[column].min().unstack("method").reindex(columns=methods)
        for column in ("value", "achieved")
    )
    bounds = optima(rows, _KEY).reindex_like(claimed)
    searched = [*_GROUPS[SCALAR], *_GROUPS[TUNED]]
    bounds[searched] = claimed[searched]
    bounds = bounds.where(np.isfinite(bounds) & norms.notna())
    whole = _best(bounds).notna().all(axis=1)
    if not whole.any():
        raise NotTested("no system has a verified gain by every remedy")
    return bounds[whole], norms.where(bounds.notna())[whole]


def _best(values: pd.DataFrame) -> pd.DataFrame:
    """The better of each pair, since the paper's advice is to try both."""
    return pd.DataFrame({name: values[group].min(axis=1) for name, group in _GROUPS.items()})


def _savings(values: pd.DataFrame) -> pd.DataFrame:
    best = _best(values)
    return 1 - best.drop(columns=PLAIN).div(best[PLAIN], axis=0)


def _floor(rows: pd.DataFrame, norms: pd.DataFrame) -> "pd.Series[float]":
    return rows.groupby(_KEY).lower_bound.max().reindex(norms.index)


def _sample(rows: pd.DataFrame, values: pd.DataFrame) -> str:
    families = " and ".join(values.index.unique("family"))
    return f"{len(values)} of {rows.groupby(_KEY).ngroups} systems ({families})"


@CLAIMS.add(
    "vertex-w-beats-scalar",
    "Beyond section 5",
    "On random systems, a W for each vertex usually lowers the bound of T9 and T10 more than "
    "a scalar in the slack variable does, in our form of that scalar.",
    category="ours",
)
def _vertex_beats_scalar(results: Results, _: object) -> Finding:
    rows = _rows(results)
    bounds, norms = map(_savings, _by_method(rows))
    lead = bounds[VERTEX] - bounds[SCALAR]
    won, lost = (lead > ALIKE).sum(), (lead < -ALIKE).sum()
    measured = (
        f"on {_sample(rows, bounds)}, a W for each vertex lowers the bound by "
        f"{typical_effect(bounds[VERTEX])}, and a scalar by "
        f"{typical_effect(bounds[SCALAR])}; the first is ahead "
        f"on {won} and the second on {lost}. They lower the "
        f"true norm by {typical_effect(norms[VERTEX])} "
        f"and by {typical_effect(norms[SCALAR])}"
    )
    return Finding(is_usual(won, lost, measured), measured)


@CLAIMS.add(
    "tuning-beats-remedies",
    "Beyond section 5",
    "On random systems, the tuned gain usually has a lower true norm than every gain of T9 "
    "and T10, with or without a scalar or a W for each vertex.",
    category="ours",
)
def _tuning_beats_remedies(results: Results, _: object) -> Finding:
    """The tuner starts from the LMIs' gains, so a tie counts against it."""
    rows = _rows(results)
    bounds, norms = _by_method(rows)
    saved = _savings(norms)
    best = _best(norms)
    ahead = best[TUNED] * (1 + results.settings.tie) < best.drop(columns=TUNED).min(axis=1)
    won, lost = ahead.sum(), (~ahead).sum()
    proved = rows.worst_proved[rows.verdict == "right"].isin([True])
    measured = (
        f"on {_sample(rows, norms)}, it is so on {won}. Tuning lowers the true norm by "
        f"{typical_effect(saved[TUNED])}. The lower of the "
        "bounds of T9 and T10 is above the tuned norm "
        f"by {typical_effect(_best(bounds)[PLAIN] / best[TUNED] - 1)}, "
        "and that is above the lower bound "
        f"by {typical_effect(best[TUNED] / _floor(rows, norms) - 1)} "
        f"({proved.sum()} of {len(proved)} "
        "worst cases are proved to 1%)"
    )
    return Finding(is_usual(won, lost, measured), measured)


def remedy_outputs(results: Results) -> Iterator[Output]:
    if not _compares(results):
        return
    yield from results.omit_defaults()  # the contests of Table 1 have larger samples
    if "tuning-beats-remedies" not in results.published:
        return
    rows = _rows(results)
    try:
        bounds, norms = _by_method(rows)
    except NotTested:
        return
    yield _figure(rows, bounds, norms)
    yield _table(rows, bounds, norms)


def _figure(rows: pd.DataFrame, bounds: pd.DataFrame, norms: pd.DataFrame) -> Figure:
    panels = []
    for what, values in (("bound", bounds), ("true norm", norms)):
        for family, own in values.groupby("family"):
            series = [by_rank(str(name), saved) for name, saved in _savings(own).items()]
            room = 1 - _floor(rows, own) / _best(own)[PLAIN]
            series.append(by_rank("down to the lower bound", room, style="guide"))
            title = f"{len(own)} {family} systems"
            panels.append(
                Panel(tuple(series), "percentile of the sample", f"saving in the {what} (%)", title)
            )
    caption = (
        "Savings against the better of T9 and T10, each by the better of its own pair; each curve "
        "is sorted by itself. The tuner is a local search that starts from the LMIs' gains, and "
        "its bound is the proved worst case of its loop. No gain beats the lower bound, which is "
        "the largest optimum of a vertex. The form of the scalar is our own."
    )
    return Figure("remedies", "What each remedy for conservatism saves", tuple(panels), caption)


def _table(rows: pd.DataFrame, bounds: pd.DataFrame, norms: pd.DataFrame) -> Table:
    lines = []
    norms = norms.assign(**{"lower bound": _floor(rows, norms)})
    for family, own in norms.groupby("family"):
        for method in own.columns:
            line = {"family": family, "method": method, "systems": own[method].count()}
            for what, values in (("bound", bounds), ("true norm", own)):
                if method in values and own[method].count():
                    above = (values[method] / own[TUNED] - 1).dropna()
                    spread = f"{in_percent(above.min())} to {in_percent(above.max())}"
                    line |= {
                        f"{what}: median": in_percent(above.median()),
                        f"{what}: range": spread,
                    }
            lines.append(line)
    caption = (
        "How far each method's bound, and its gain's true worst H2 norm, lie above the true norm "
        "of the tuned gain. The best gain lies between the tuned one and the lower bound."
    )
    frame = pd.DataFrame(lines).fillna("")
    return Table("costs", "Each method beside the tuned gain", frame, caption)
