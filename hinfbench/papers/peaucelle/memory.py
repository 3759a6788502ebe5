"""Periodic state feedback, which the paper leaves open: what memory and a longer period gain."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from hinfbench.papers.peaucelle.bounds import APART
from hinfbench.study import (
    Claims,
    Figure,
    Finding,
    NotTested,
    Output,
    Panel,
    Results,
    Series,
    by_rank,
    in_percent,
    level,
    typical_effect,
)

_GAINS = {
    ("lmi", False): "LMIs without memory",
    ("lmi", True): "LMIs with memory",
    ("hybrid", False): "tuned without memory",
    ("hybrid", True): "tuned with memory",
}

_SAMPLE = 6
"""With fewer, even a clean sweep by one side would be within chance, at 5%."""


CLAIMS = Claims()


def _designs(results: Results, method: str, memory: bool, column: str) -> pd.DataFrame:
    """One column of the verified designs, by plant and by period."""
    rows = results.rows
    if not {"period", "memory"} <= set(rows):
        raise NotTested("it needs periodic gains, with the parameters period and memory")
    own = rows[(rows.method == method) & (rows.memory == memory) & rows.period.notna()]
    values = own[column].where(own.verdict == "right")
    found = values.groupby([own.system.fillna(0), own.period]).min().unstack("period")
    if found.empty or found.isna().any(axis=None):
        raise NotTested(f"it needs a verified gain in each case: {_GAINS[method, memory]}")
    return found


def _proofs(*parts: Results) -> str:
    proved = pd.concat([part.rows.worst_proved for part in parts]).isin([True])
    return f"({proved.sum()} of {len(proved)} worst cases are proved to 1%)"


@CLAIMS.add(
    "memory-can-beat-tuning",
    "beyond section 5",
    "On a polytope picked for it, the LMIs with memory guarantee a lower H2 norm than that of "
    "the best gain without memory that our local search finds, at each period above 1.",
    category="ours",
)
def _can_beat_tuning(results: Results, _: object) -> Finding:
    bound = _designs(results, "lmi", True, "value").iloc[0]
    tuned = _designs(results, "hybrid", False, "achieved").iloc[0]
    periods = [period for period in bound.index.intersection(tuned.index) if period > 1]
    if not periods:
        raise NotTested("it needs a period above 1, or there is nothing to remember")
    words = (f"{bound[N]:.4g} against {tuned[N]:.4g} at N = {N:g}" for N in periods)
    holds = (bound[periods] * APART < tuned[periods]).all()
    return Finding(bool(holds), f"{', '.join(words)} {_proofs(results)}")


def _savings(results: Results, column: str) -> pd.DataFrame:
    """The share by which memory lowers this column, at the shortest period and the longest."""
    without, memory = (_designs(results, "lmi", has, column) for has in (False, True))
    if len(memory.columns) < 2 or not memory.columns.equals(without.columns):
        raise NotTested("it needs two periods, each with and without memory")
    return 1 - memory.iloc[:, [0, -1]].div(without.iloc[:, 0], axis=0)


@CLAIMS.add(
    "memory-lowers-bound",
    "beyond section 5",
    "On random polytopes, memory lowers some of the design LMIs' bounds and raises none, as "
    "does a longer period with memory; without memory a longer period changes nothing.",
    category="ours",
)
def _lowers_bound(results: Results, _: object) -> Finding:
    bounds, norms = _savings(results, "value"), _savings(results, "achieved")
    without = _designs(results, "lmi", False, "value")
    unmoved = (without.iloc[:, -1] / without.iloc[:, 0] - 1).abs().max()
    short, long = bounds.columns
    words = (
        f"at N = {N:g} the bound falls by {typical_effect(bounds[N])}, and the true norm by "
        f"{typical_effect(norms[N])}"
        for N in (short, long)
    )
    measured = (
        f"on {len(bounds)} polytopes, with memory {'; '.join(words)}. Without it the longer period "
        f"moves the bound by at most {in_percent(unmoved)} {_proofs(results)}"
    )
    steps = pd.concat([bounds[short], bounds[long] - bounds[short]], axis=1)
    if unmoved > APART - 1 or steps.min(axis=None) < 1 - APART:
        return Finding(False, measured)
    if not (steps.max() > APART - 1).all():
        raise NotTested(f"the sample shows no gain: {measured}")
    return Finding(True, measured)


def _tuned(results: Results) -> Results:
    """The experiment that tuned gains for the same random polytopes."""
    for other in results.of_same_kind():
        is_alike = other.settings == results.settings
        if is_alike and results.settings.random and "hybrid" in other.methods:
            return other
    raise NotTested("it needs tuned gains for the same random polytopes")


def _tuning_saves(results: Results) -> "pd.Series[float]":
    """The share of the true norm that tuning saves without memory, at the shortest period."""
    plain = _designs(results, "lmi", False, "achieved").iloc[:, 0]
    return 1 - _designs(_tuned(results), "hybrid", False, "achieved").iloc[:, 0] / plain


@CLAIMS.add(
    "memory-and-tuning-each-win",
    "beyond section 5",
    "On random polytopes, each has the lower true norm at times: the tuned gain without "
    "memory, and the LMIs' gain with memory and a longer period.",
    category="ours",
)
def _each_wins(results: Results, _: object) -> Finding:
    tuning = _tuning_saves(results)
    memory = _savings(results, "achieved")
    if len(tuning) < _SAMPLE:
        raise NotTested(f"it needs {_SAMPLE} polytopes")
    lead = tuning - memory.iloc[:, -1]
    won, lost = (lead > APART - 1).sum(), (lead < 1 - APART).sum()
    measured = (
        f"of {len(lead)} polytopes, tuning gives the lower true norm on {won}, and memory with "
        f"N = {memory.columns[-1]:g} on {lost}. Against the LMIs without memory, tuning saves "
        f"{typical_effect(tuning)}, and memory {typical_effect(memory.iloc[:, -1])} "
        f"{_proofs(results, _tuned(results))}"
    )
    return Finding(bool(won > 0 and lost > 0), measured)


def outputs(results: Results) -> Iterator[Output]:
    with suppress(NotTested):
        if "memory-can-beat-tuning" in results.published:
            yield _example(results)
        if "memory-lowers-bound" in results.published:
            yield _sample(results)


def _example(results: Results) -> Figure:
    def curve(method: str, memory: bool, column: str) -> Series:
        own = _designs(results, method, memory, column).iloc[0]
        return Series(_GAINS[method, memory], own.index.to_numpy(int), own)

    floor = level("lower bound", results.rows.period, results.rows.lower_bound.max())
    panels = tuple(
        Panel(
            (*(curve(*gain, column) for gain in _GAINS), floor),
            "N, the period of the gain",
            "H2 norm",
            title,
            ylim=(0.95 * results.rows.lower_bound.max(), 1.03 * results.rows.value.max()),
        )
        for column, title in (("value", "What is guaranteed"), ("achieved", "The true worst case"))
    )
    caption = (
        "One polytope, picked for a large gain, so it is not typical. A gain with memory also uses "
        "the earlier states of its period. The tuner is a local search, and its guarantee is the "
        "proved worst case of its loop. No controller beats the lower bound, which is the largest "
        "optimum of a vertex."
    )
    return Figure("memory", "What memory and a longer period can gain", panels, caption)


def _sample(results: Results) -> Figure:
    def curves(column: str) -> list[Series]:
        savings = _savings(results, column)
        return [by_rank(f"LMIs with memory, N = {N:g}", own) for N, own in savings.items()]

    norms = curves("achieved")
    plain = _designs(results, "lmi", False, "achieved").iloc[:, 0]
    with suppress(NotTested):
        norms.append(by_rank(_GAINS["hybrid", False], _tuning_saves(results)))
    floor = results.rows.groupby("system").lower_bound.max()
    norms.append(by_rank("down to the lower bound", 1 - floor / plain, style="guide"))
    panels = (
        Panel(tuple(curves("value")), "percentile of the sample", "saving (%)", "In the bound"),
        Panel(tuple(norms), "percentile of the sample", "saving (%)", "In the true worst case"),
    )
    caption = (
        f"{len(plain)} random polytopes, none of them picked; each curve is sorted by itself. A "
        "saving is against the gain that the LMIs give without memory. No controller beats the "
        "lower bound, which is the largest optimum of a vertex. The tuner is a local search, and "
        "gives up a little of its saving for a tamer gain."
    )
    return Figure("memory", "What memory typically gains, beside tuning", panels, caption)
