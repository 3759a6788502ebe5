"""The statements of section 3.1, on the solver that found the most verified gains.

Our random systems are not the paper's, so a difference counts only where it is significant.
"""

from collections.abc import Sequence

import pandas as pd

from hinfbench.kinds.hilhorst.contests import (
    RIVALS,
    accuracies,
    differences,
    published_table,
    share,
    tally,
    verified,
)
from hinfbench.study import Claim, Finding, NotTested, Results, leading_solver, require

Sizes = Sequence[tuple[int, int]]
_SIZES = ((1, 5), (2, 4), (3, 3), (4, 2), (5, 1))
_COUNT = 100
_LEVEL = 0.05


def _leader(results: Results, *methods: str) -> str:
    require(results, methods=tuple(methods))
    batch, leader = results.settings.random, leading_solver(results)
    if batch is None or batch.count < _COUNT or not set(_SIZES) <= set(batch.sizes):
        raise NotTested(f"it needs {_COUNT} systems in each of Table 1's five rows")
    own = results.rows[results.rows.solver == leader]
    if (own.verdict == "right").mean() < 0.8 or own.violation.median() > 1e-6:
        raise NotTested("no solver that ran solved these LMIs reliably")
    return leader


def _counts(results: Results, *methods: str) -> pd.DataFrame:
    leader = _leader(results, "T9", "T10", *methods)
    return tally(results, leader).loc[leader].groupby(["nw", "nz"]).sum().loc[list(_SIZES)]


def _wins(results: Results, method: str, sizes: Sizes) -> Finding:
    counts = _counts(results).loc[list(sizes)]
    won, lost = counts[f"{method} wins"], counts[f"{RIVALS[method]} wins"]
    clear = all(share(*line)[1] > 0.5 for line in zip(won, lost, strict=True))
    return Finding(clear, f"{' and '.join(map(str, won))} of {counts.systems.iloc[0]}")


def _follow_sizes(results: Results, _: object) -> Finding:
    won = _counts(results)["T10 wins"]
    return Finding(bool((won.diff().dropna() < 0).all()), ", ".join(map(str, won)))


def _gap_grows(results: Results, _: object) -> Finding:
    relative = differences(verified(results).loc[_leader(results, "T9", "T10")])
    gap = relative.abs().groupby(["nw", "nz"]).median().loc[list(_SIZES)]
    grows = min(gap.iloc[0], gap.iloc[-1]) > gap.iloc[2]
    return Finding(bool(grows), "median gaps " + ", ".join(f"{each:.1%}" for each in gap))


def _each_sometimes(results: Results, _: object) -> Finding:
    total = _counts(results).sum()
    measured = f"{total['T10 wins']} and {total['T9 wins']} of {total.systems}"
    return Finding(bool(total["T10 wins"] and total["T9 wins"]), measured)


def _overall(results: Results, _: object) -> Finding:
    won, lost = _counts(results).sum()[["T10 wins", "T9 wins"]]
    middle, low, high = share(won, lost)
    return Finding(bool(low > 0.5), f"{won} against {lost}: {middle:.0%} ({low:.0%} to {high:.0%})")


def _table(results: Results, _: object) -> Finding:
    from scipy.stats import fisher_exact

    counts, paper = _counts(results, *RIVALS), published_table(results)
    if not paper:
        raise NotTested("the config does not hold the paper's table")
    apart = []
    for size, printed in paper.items():
        for ten in ("T10", "T10P"):
            ours = [counts.loc[size, f"{method} wins"] for method in (ten, RIVALS[ten])]
            theirs = [printed[method][0] for method in (ten, RIVALS[ten])]
            if fisher_exact([ours, theirs]).pvalue < _LEVEL / (2 * len(paper)):
                apart.append(
                    f"{ten} at {size} wins {share(*ours)[0]:.0%}, not {share(*theirs)[0]:.0%}"
                )
    agreeing = f"{2 * len(paper) - len(apart)} of {2 * len(paper)} shares agree"
    return Finding(not apart, "; ".join([agreeing, *apart]))


def _finds_more(found: pd.DataFrame, method: str, other: str) -> bool:
    """A sign test on the systems for which just one of the two has a gain."""
    from scipy.stats import binom

    only, discordant = (found[method] & ~found[other]).sum(), (found[method] ^ found[other]).sum()
    return bool(binom.sf(only - 1, discordant, 0.5) < _LEVEL)


def _more_gains(results: Results, method: str, other: str, sizes: Sizes) -> Finding:
    found = verified(results).loc[_leader(results, method, other)].notna()
    found = found[pd.MultiIndex.from_frame(found.index.to_frame()[["nw", "nz"]]).isin(sizes)]
    measured = f"{found[method].sum()} against {found[other].sum()}"
    return Finding(_finds_more(found, method, other), measured)


def _by_theorem(results: Results, _: object) -> Finding:
    found = verified(results).loc[_leader(results, *RIVALS)].notna()[list(RIVALS)]
    if "form" not in results.swept:
        raise NotTested("it needs both the printed and the scaled form")
    either = found.groupby(["nw", "nz", "system"]).any()
    counts = found.groupby("form").sum()
    measured = "; ".join(f"{form} " + ", ".join(map(str, line)) for form, line in counts.iterrows())
    differ = any(_finds_more(either, method, rival) for method, rival in RIVALS.items())
    return Finding(differ, f"gains of {', '.join(RIVALS)} in {len(either)}: {measured}")


def _extended_lower(results: Results, _: object) -> Finding:
    leader = _leader(results, *RIVALS)
    bounds, tie = verified(results).loc[leader], accuracies(results, leader)[leader]
    ratios = pd.concat([bounds[name] / bounds[name + "P"] for name in ("T9", "T10")]).dropna()
    above = int((ratios > 1 + tie).sum())
    return Finding(
        not above, f"above in {above} of {len(ratios)}; median ratio {ratios.median():.2f}"
    )


CLAIMS = (
    Claim(
        "t10-wins-with-many-outputs",
        "Table 1",
        "With more outputs than inputs, T10 usually has the lower bound.",
        lambda results, _: _wins(results, "T10", _SIZES[:2]),
    ),
    Claim(
        "t9-wins-with-many-inputs",
        "Table 1",
        "With more inputs than outputs, T9 usually has the lower bound.",
        lambda results, _: _wins(results, "T9", _SIZES[3:]),
    ),
    Claim("wins-follow-sizes", "Table 1", "T10's wins fall as n_w − n_z grows.", _follow_sizes),
    Claim(
        "gap-grows-with-sizes",
        "Fig. 1",
        "The two bounds lie further apart at (1, 5) and (5, 1) than at (3, 3).",
        _gap_grows,
    ),
    Claim("each-wins-sometimes", "Remark 11", "Each of T10 and T9 wins at times.", _each_sometimes),
    Claim(
        "extended-below-shaping",
        "Section 3.1",
        "T9 and T10 never bound higher than their special cases T9P and T10P.",
        _extended_lower,
    ),
    Claim("table-1-wins", "Table 1", "The shares of wins are Table 1's, up to chance.", _table),
    Claim("t10-wins-overall", "Section 3.1", "In all, T10 wins more often than T9.", _overall),
    Claim(
        "t10-finds-more-gains",
        "Section 3.1",
        "T10 finds more stabilising gains than T9.",
        lambda results, _: _more_gains(results, "T10", "T9", _SIZES),
    ),
    Claim(
        "t10p-finds-more-than-t9",
        "Section 3.1",
        "At (1, 5) and (2, 4), even T10P finds more gains than T9.",
        lambda results, _: _more_gains(results, "T10P", "T9", _SIZES[:2]),
    ),
    Claim(
        "counts-differ-by-theorem",
        "Table 1",
        "The counts in brackets differ because of the theorems, however their LMIs are scaled.",
        _by_theorem,
    ),
)
