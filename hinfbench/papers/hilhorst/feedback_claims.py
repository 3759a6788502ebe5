"""The statements of section 3.1. A verdict needs all our families of random systems to agree."""

from collections.abc import Callable, Sequence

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
from hinfbench.papers.hilhorst.optima import ALIKE, basis
from hinfbench.study import Claims, Finding, NotTested, Results, require, typical_effect, win_share

Outcome = tuple[bool | None, str]
"""For one family: true, false or left to chance, and the numbers."""

Test = Callable[[Results, object], Finding]

_COUNT = 100
"""The paper's systems of each size. With fewer, its smaller differences would be lost in chance."""

_KNOWN = 0.9
"""With fewer of the bounds of T9 and T10 known, the wins would be the solver's."""

_LEVEL = 0.05


CLAIMS = Claims()


def _families(results: Results, methods: Sequence[str]) -> dict[str, Contests]:
    require(results, methods=tuple(methods))
    full = {
        name: family
        for name, family in contests_by_family(results).items()
        if family.results.settings.random.count >= _COUNT
        and set(methods) <= family.results.methods.keys()
    }
    if len(full) < 2:
        raise NotTested(f"it needs two families, with {_COUNT} systems in each row of Table 1")
    if any(family.bounds[["T9", "T10"]].notna().mean().min() < _KNOWN for family in full.values()):
        raise NotTested("too few of the LMIs were proved or solved accurately")
    return full


def _on_each_family(*methods: str) -> Callable[[Callable[[Contests], Outcome]], Test]:
    """A decorator that turns a test of one family into a test on which all families must agree."""

    def decorate(test: Callable[[Contests], Outcome]) -> Test:
        return lambda results, _: _agreed(results, methods, test)

    return decorate


def _agreed(
    results: Results, methods: Sequence[str], test: Callable[[Contests], Outcome]
) -> Finding:
    tested = _families(results, methods)
    outcomes = {name: test(family) for name, family in tested.items()}
    measured = "; ".join(f"{name}: {words}" for name, (_, words) in outcomes.items())
    measured += " " + basis((family.results.rows for family in tested.values()), methods)
    verdicts = {verdict for verdict, _ in outcomes.values()}
    if verdicts not in ({True}, {False}):
        raise NotTested(f"our families of random systems do not decide it: {measured}")
    return Finding(verdicts == {True}, measured)


def _wins_more(won: int, lost: int) -> bool | None:
    """Whether the share of wins is above a half; None where its interval leaves that open."""
    share = win_share(won, lost)
    if share.low > 0.5:
        return True
    if share.high < 0.5:
        return False
    return None


def _usually(
    family: Contests, method: str, rival: str, sizes: Sequence[tuple[int, int]]
) -> Outcome:
    wins = family.wins(family.optimal).loc[list(sizes)]
    verdicts = {_wins_more(*pair) for pair in zip(wins[method], wins[rival], strict=True)}
    verdict = verdicts.pop() if len(verdicts) == 1 else None
    return verdict, " and ".join(map(str, wins[method]))


@CLAIMS.add(
    "t10-wins-with-many-outputs",
    "Table 1",
    "With more outputs than inputs, T10 usually has the lower bound.",
    revision=3,
)
@_on_each_family("T10", "T9")
def _t10_wins(family: Contests) -> Outcome:
    return _usually(family, "T10", "T9", SIZES[:2])


@CLAIMS.add(
    "t9-wins-with-many-inputs",
    "Table 1",
    "With more inputs than outputs, T9 usually has the lower bound.",
    revision=3,
)
@_on_each_family("T10", "T9")
def _t9_wins(family: Contests) -> Outcome:
    return _usually(family, "T9", "T10", SIZES[3:])


@CLAIMS.add("wins-follow-sizes", "Table 1", "T10's wins fall as n_w − n_z grows.", revision=3)
@_on_each_family("T10", "T9")
def _follow_sizes(family: Contests) -> Outcome:
    won = family.wins(family.optimal).T10
    return bool((won.diff().dropna() < 0).all()), ", ".join(map(str, won))


@CLAIMS.add(
    "gap-grows-with-sizes",
    "Section 2.2, Fig. 1",
    "The two bounds lie further apart at (1, 5) and (5, 1) than at (3, 3).",
    revision=3,
)
@_on_each_family("T10", "T9")
def _gap_grows(family: Contests) -> Outcome:
    nine, ten = family.bounds.T9, family.bounds.T10
    gaps = ((nine - ten).abs() / np.minimum(nine, ten)).groupby(["nw", "nz"]).median()
    first, middle, last = gaps.loc[list(SIZES[::2])]
    return bool(min(first, last) > middle), f"median gaps {first:.0%}, {middle:.0%} and {last:.0%}"


@CLAIMS.add("each-wins-sometimes", "Remark 11", "Each of T10 and T9 wins at times.", revision=3)
@_on_each_family("T10", "T9")
def _each_sometimes(family: Contests) -> Outcome:
    wins = family.wins(family.optimal).sum()
    return bool(wins.T10 > 0 and wins.T9 > 0), f"{wins.T10} and {wins.T9}"


@CLAIMS.add("t10-wins-overall", "Section 3.1", "In all, T10 wins more often than T9.", revision=3)
@_on_each_family("T10", "T9")
def _overall(family: Contests) -> Outcome:
    wins = family.wins(family.optimal).sum()
    return _wins_more(wins.T10, wins.T9), f"{wins.T10} against {wins.T9}"


@CLAIMS.add(
    "extended-below-shaping",
    "Sections 1 and 3.1",
    "T9 and T10 are no more conservative than their special cases T9P and T10P.",
    revision=3,
)
@_on_each_family(*METHODS)
def _extended_lower(family: Contests) -> Outcome:
    ratios = pd.concat([family.bounds[m] / family.bounds[m + "P"] for m in ("T9", "T10")]).dropna()
    above = int((ratios > 1 + ALIKE).sum())
    return above == 0, f"above in {above} of {len(ratios)}, median ratio {ratios.median():.2f}"


@CLAIMS.add(
    "bound-misleads",
    "Beyond Remark 11",
    "The theorem with the lower bound can give the gain with the higher true norm.",
    category="ours",
    revision=2,
)
@_on_each_family("T10", "T9")
def _bound_misleads(family: Contests) -> Outcome:
    by_bound, by_norm = (values.T10 / values.T9 - 1 for values in (family.bounds, family.norms))
    tie = family.results.settings.tie
    decided = (by_bound.abs() > tie) & (by_norm.abs() > tie)
    norms = family.norms[["T9", "T10"]]
    loss = (norms.max(axis=1) / norms.min(axis=1) - 1)[decided & (by_bound * by_norm < 0)]
    size = f", by {typical_effect(loss)}" if len(loss) else ""
    return len(loss) > 0, f"in {len(loss)} of {decided.sum()} systems{size}"


@CLAIMS.add(
    "feasible-together",
    "Beyond Table 1",
    "T9 and T10 are feasible together, and so are T9P and T10P: where one of a pair finds "
    "more gains, that is the solver's doing.",
    category="ours",
    revision=2,
)
def _feasible_together(results: Results, _: object) -> Finding:
    """Only proofs count, since a solver may find no gain where the LMIs are feasible."""
    families = _families(results, METHODS).values()
    pairs = np.vstack([family.proved[list(pair)] for family in families for pair in PAIRS])
    known = pairs[~np.isnan(pairs).any(axis=1)]
    neither, one, both = np.bincount(np.isfinite(known).sum(axis=1), minlength=3)
    measured = (
        f"of {len(pairs)} pairs, {both} are proved both feasible, {neither} both infeasible and "
        f"{one} split; {len(pairs) - len(known)} lack a proof"
    )
    if neither + one == 0:
        raise NotTested(f"it needs LMIs that are proved infeasible: {measured}")
    return Finding(one == 0, measured)


def _chance(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Pearson's χ² test that two tables of (wins, losses) by size have the same shares."""
    from scipy.stats import chi2, chi2_contingency

    tables = [t for t in np.stack([ours, theirs], axis=1) if t.sum(0).all() and t.sum(1).all()]
    statistic = sum(chi2_contingency(table, correction=False).statistic for table in tables)
    return float(chi2.sf(statistic, len(tables))) if tables else 1.0


@CLAIMS.add(
    "families-differ",
    "Beyond Table 1",
    "Neither of our families is the paper's: taken together, its shares of wins differ from "
    "Table 1's beyond chance (χ² tests of the two pairs, at 5% in all).",
    category="ours",
)
def _families_differ(results: Results, _: object) -> Finding:
    """The sizes are independent samples. The pairs share their systems, so each has a test."""
    tested = _families(results, METHODS)
    paper = published_table(results)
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
