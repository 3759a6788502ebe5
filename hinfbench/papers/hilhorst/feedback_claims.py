"""The statements of section 3.1. A verdict needs all our families of random systems to agree."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from hinfbench.papers.hilhorst.families import (
    METHODS,
    PAIRS,
    SIZES,
    Family,
    families,
    published_table,
    share,
)
from hinfbench.papers.hilhorst.optima import ALIKE, basis
from hinfbench.study import Claim, Finding, NotTested, Results, require, typical_effect

Outcome = tuple[bool | None, str]
"""For one family: true, false or left to chance, and the numbers."""

_COUNT = 100
"""The paper's systems of each size. With fewer, its smaller differences would be lost in chance."""

_KNOWN = 0.9
"""With fewer of the bounds of T9 and T10 known, the wins would be the solver's."""

_LEVEL = 0.05


def _families(results: Results, methods: Sequence[str]) -> dict[str, Family]:
    require(results, methods=tuple(methods))
    full = {
        name: family
        for name, family in families(results).items()
        if family.results.settings.random.count >= _COUNT
        and set(methods) <= family.results.methods.keys()
    }
    if len(full) < 2:
        raise NotTested(f"it needs two families, with {_COUNT} systems in each row of Table 1")
    if any(family.bounds[["T9", "T10"]].notna().mean().min() < _KNOWN for family in full.values()):
        raise NotTested("too few of the LMIs were proved or solved accurately")
    return full


def _agreed(
    test: Callable[[Family], Outcome], methods: Sequence[str], results: Results, _: object
) -> Finding:
    tested = _families(results, methods)
    outcomes = {name: test(family) for name, family in tested.items()}
    measured = "; ".join(f"{name}: {words}" for name, (_, words) in outcomes.items())
    measured += " " + basis((family.results.rows for family in tested.values()), methods)
    verdicts = {verdict for verdict, _ in outcomes.values()}
    if verdicts not in ({True}, {False}):
        raise NotTested(f"our families of random systems do not decide it: {measured}")
    return Finding(verdicts == {True}, measured)


def _beyond_chance(won: int, lost: int) -> bool | None:
    interval = share(won, lost)
    return True if interval.low > 0.5 else False if interval.high < 0.5 else None


def _usually(method: str, rival: str, sizes: Sequence[tuple[int, int]], family: Family) -> Outcome:
    wins = family.wins(family.optimal).loc[list(sizes)]
    verdicts = {_beyond_chance(*pair) for pair in zip(wins[method], wins[rival], strict=True)}
    return verdicts.pop() if len(verdicts) == 1 else None, " and ".join(map(str, wins[method]))


def _follow_sizes(family: Family) -> Outcome:
    won = family.wins(family.optimal).T10
    return bool((won.diff().dropna() < 0).all()), ", ".join(map(str, won))


def _gap_grows(family: Family) -> Outcome:
    nine, ten = family.bounds.T9, family.bounds.T10
    gaps = ((nine - ten).abs() / np.minimum(nine, ten)).groupby(["nw", "nz"]).median()
    first, middle, last = gaps.loc[list(SIZES[::2])]
    return bool(min(first, last) > middle), f"median gaps {first:.0%}, {middle:.0%} and {last:.0%}"


def _each_sometimes(family: Family) -> Outcome:
    wins = family.wins(family.optimal).sum()
    return bool(wins.T10 and wins.T9), f"{wins.T10} and {wins.T9}"


def _overall(family: Family) -> Outcome:
    wins = family.wins(family.optimal).sum()
    return _beyond_chance(wins.T10, wins.T9), f"{wins.T10} against {wins.T9}"


def _extended_lower(family: Family) -> Outcome:
    ratios = pd.concat([family.bounds[m] / family.bounds[m + "P"] for m in ("T9", "T10")]).dropna()
    above = int((ratios > 1 + ALIKE).sum())
    return not above, f"above in {above} of {len(ratios)}, median ratio {ratios.median():.2f}"


def _bound_misleads(family: Family) -> Outcome:
    by_bound, by_norm = (values.T10 / values.T9 - 1 for values in (family.bounds, family.norms))
    tie = family.results.settings.tie
    decided = (by_bound.abs() > tie) & (by_norm.abs() > tie)
    norms = family.norms[["T9", "T10"]]
    loss = (norms.max(axis=1) / norms.min(axis=1) - 1)[decided & (by_bound * by_norm < 0)]
    size = f", by {typical_effect(loss)}" if len(loss) else ""
    return len(loss) > 0, f"in {len(loss)} of {decided.sum()} systems{size}"


def _feasible_together(results: Results, _: object) -> Finding:
    """On proofs alone: that a solver finds no gain says nothing of the LMIs."""
    families = _families(results, METHODS).values()
    pairs = np.vstack([family.proved[list(pair)] for family in families for pair in PAIRS])
    known = pairs[~np.isnan(pairs).any(axis=1)]
    neither, one, both = np.bincount(np.isfinite(known).sum(axis=1), minlength=3)
    measured = (
        f"of {len(pairs)} pairs, {both} are proved both feasible, {neither} both infeasible and "
        f"{one} split; {len(pairs) - len(known)} lack a proof"
    )
    if not neither + one:
        raise NotTested(f"it needs LMIs that are proved infeasible: {measured}")
    return Finding(not one, measured)


def _chance(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Pearson's χ² test that two tables of (wins, losses) by size have the same shares."""
    from scipy.stats import chi2, chi2_contingency

    tables = [t for t in np.stack([ours, theirs], axis=1) if t.sum(0).all() and t.sum(1).all()]
    statistic = sum(chi2_contingency(table, correction=False).statistic for table in tables)
    return float(chi2.sf(statistic, len(tables))) if tables else 1.0


def _families_differ(results: Results, _: object) -> Finding:
    """The sizes are independent samples. The pairs share their systems, so each has a test."""
    tested, paper = _families(results, METHODS), published_table(results)
    if set(paper) != set(SIZES):
        raise NotTested("the config does not hold the paper's table")
    chances = {
        name: [
            _chance(
                family.wins(family.optimal)[list(pair)].to_numpy(),
                np.array([[paper[size][method][0] for method in pair] for size in SIZES]),
            )
            for pair in PAIRS
        ]
        for name, family in tested.items()
    }
    measured = "; ".join(
        f"{name}: p = {extended:.2g} for T10 against T9, and {shaped:.2g} for T10P against T9P"
        for name, (extended, shaped) in chances.items()
    )
    return Finding(all(min(each) < _LEVEL / len(PAIRS) for each in chances.values()), measured)


def _on_each(
    test: Callable[[Family], Outcome], methods: Sequence[str] = METHODS[:2]
) -> "partial[Finding]":
    return partial(_agreed, test, methods)


CLAIMS = (
    Claim(
        "t10-wins-with-many-outputs",
        "Table 1",
        "With more outputs than inputs, T10 usually has the lower bound.",
        _on_each(partial(_usually, "T10", "T9", SIZES[:2])),
        revision=3,
    ),
    Claim(
        "t9-wins-with-many-inputs",
        "Table 1",
        "With more inputs than outputs, T9 usually has the lower bound.",
        _on_each(partial(_usually, "T9", "T10", SIZES[3:])),
        revision=3,
    ),
    Claim(
        "wins-follow-sizes",
        "Table 1",
        "T10's wins fall as n_w − n_z grows.",
        _on_each(_follow_sizes),
        revision=3,
    ),
    Claim(
        "gap-grows-with-sizes",
        "Section 2.2, Fig. 1",
        "The two bounds lie further apart at (1, 5) and (5, 1) than at (3, 3).",
        _on_each(_gap_grows),
        revision=3,
    ),
    Claim(
        "each-wins-sometimes",
        "Remark 11",
        "Each of T10 and T9 wins at times.",
        _on_each(_each_sometimes),
        revision=3,
    ),
    Claim(
        "extended-below-shaping",
        "Sections 1 and 3.1",
        "T9 and T10 are no more conservative than their special cases T9P and T10P.",
        _on_each(_extended_lower, METHODS),
        revision=3,
    ),
    Claim(
        "t10-wins-overall",
        "Section 3.1",
        "In all, T10 wins more often than T9.",
        _on_each(_overall),
        revision=3,
    ),
    Claim(
        "bound-misleads",
        "Beyond Remark 11",
        "The theorem with the lower bound can give the gain with the higher true norm.",
        _on_each(_bound_misleads),
        "ours",
        revision=2,
    ),
    Claim(
        "feasible-together",
        "Beyond Table 1",
        "T9 and T10 are feasible together, and so are T9P and T10P: where one of a pair finds "
        "more gains, that is the solver's doing.",
        _feasible_together,
        "ours",
        revision=2,
    ),
    Claim(
        "families-differ",
        "Beyond Table 1",
        "Neither of our families is the paper's: taken together, its shares of wins differ from "
        "Table 1's beyond chance (χ² tests of the two pairs, at 5% in all).",
        _families_differ,
        "ours",
    ),
)
