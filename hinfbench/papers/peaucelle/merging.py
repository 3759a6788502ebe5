"""What is lost where Theorem 4 merges (10) to (13) into one inequality."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.papers.peaucelle.bounds import APART, SYMBOLS, best_bounds, side_by_side
from hinfbench.study import (
    Claims,
    Figure,
    Finding,
    NotTested,
    Output,
    Panel,
    Results,
    Series,
    Table,
    by_rank,
    in_percent,
    typical_effect,
)

_ZERO = ("zero", "zero-separate", "farges-zero")
_SUFFIX = "-separate"


CLAIMS = Claims()


def _proofs(results: Results) -> str:
    basis = best_bounds(results).basis
    return f"({(basis == 'proved').sum()} of the experiment's {len(basis)} SDPs are proved)"


def _excess(results: Results, *methods: str) -> pd.DataFrame:
    """Each bound's share above the worst case, for the least number of repeats."""
    excess = side_by_side(results, *methods, values="excess (%)") / 100
    repeats = excess.index.get_level_values("repeats")
    return excess[repeats == repeats.min()]


@CLAIMS.add(
    "merging-explains-zero",
    "beyond Lemma 3",
    "Merging (10) to (13) is why γ_z is poor: merged it is above γ_fz in most cases, and with "
    "the inequalities kept apart it equals γ_fz in all.",
    category="ours",
)
def _explains_zero(results: Results, _: object) -> Finding:
    excess = _excess(results, *_ZERO)
    merged, apart, rival = (1 + excess[method] for method in _ZERO)
    above = (merged > rival * APART).sum()
    differing = ((apart > rival * APART) | (rival > apart * APART)).sum()
    measured = (
        f"of {len(excess)} cases, γ_z is above γ_fz in {above} merged, and differs from it in "
        f"{differing} apart. It exceeds the worst case by "
        f"{typical_effect(merged - 1)} merged, and by "
        f"{typical_effect(apart - 1)} apart {_proofs(results)}"
    )
    return Finding(bool(above > len(excess) / 2 and not differing), measured)


def apart_is_tightest(results: Results) -> bool:
    """Whether γ_nc is lower with its inequalities apart, in every case."""
    merged, apart = side_by_side(results, "noncausal", "noncausal-separate").to_numpy().T
    return bool((apart * APART < merged).all())


def _changes(results: Results) -> pd.DataFrame:
    """By what share a second period changes each bound that ran both merged and apart."""
    pairs = [(name, name + _SUFFIX) for name in ("noncausal", "zero")]
    methods = [name for pair in pairs if {*pair} <= results.methods.keys() for name in pair]
    if not methods or not {1, 2} <= set(results.rows.repeats):
        raise NotTested("it needs a bound both merged and apart, over one period and over two")
    bounds = side_by_side(results, *methods)
    once, twice = (bounds.xs(count, level="repeats") for count in (1, 2))
    return (twice / once - 1)[np.isfinite(once)]


@CLAIMS.add(
    "merging-explains-rise",
    "beyond Section 4",
    "Merging (10) to (13) is why repeating the period can raise a bound: with the inequalities "
    "kept apart, a second period raises none.",
    category="ours",
)
def _explains_rise(results: Results, _: object) -> Finding:
    changes = _changes(results)
    rises = changes[changes > APART - 1]
    merged = [name for name in changes.columns if name in SYMBOLS]
    words = []
    for name in merged:
        size = ""
        if rises[name].count() == 1:
            size = f", by {in_percent(rises[name].max())},"
        elif rises[name].count() > 1:
            size = f", by {typical_effect(rises[name])},"
        words.append(
            f"{SYMBOLS[name]} rises in {rises[name].count()} of {changes[name].count()} merged"
            f"{size} and in {rises[name + _SUFFIX].count()} apart"
        )
    measured = f"{'; '.join(words)} {_proofs(results)}"
    if rises.drop(columns=merged).count().any():
        return Finding(False, measured)
    if not rises.count().any():
        raise NotTested(f"no bound rises, so there is nothing to explain: {measured}")
    return Finding(True, measured)


def _ranked(results: Results, shares: pd.DataFrame) -> tuple[Series, ...]:
    """A curve for each method. γ_fz coincides with γ_z kept apart, so its marks are hollow."""
    return tuple(
        by_rank(
            results.symbol(name), shares[name], name, "dashed" if name == "farges-zero" else "line"
        )
        for name in shares.columns
    )


def merging_outputs(results: Results) -> Iterator[Output]:
    if "merging-explains-zero" not in results.published:
        return
    if not results.settings.random:
        yield Figure.omitted("cost")  # its table of bounds has the few numbers
        return
    methods = [name for name in results.methods if name.removesuffix(_SUFFIX) in SYMBOLS]
    try:
        excess = _excess(results, *methods)
        changes = _changes(results)
    except NotTested:
        return
    yield from (Figure.omitted(name) for name in ("profile", "repeats"))
    yield from (Table.omitted(name) for name in ("bounds", "solvers"))
    once, twice = _ranked(results, excess), _ranked(results, changes)
    ylabel = "excess over the worst case (%)"
    panels = (
        Panel(once, "percentile of the sample", ylabel, "One period", "linear", "log", (0.01, 300)),
        Panel(twice, "percentile of the sample", "change of the bound (%)", "A second period"),
    )
    caption = (
        f"{len(excess)} random polytopes; each curve is sorted by itself. An excess below 0.01% "
        "lies at the lower edge. Theorem 4 merges the inequalities (10) to (13). Kept apart, they "
        f"still share its slack variable {_proofs(results)}."
    )
    yield Figure("merging", "What merging the inequalities costs", panels, caption)
