"""The paper's open problem: is the LMI more sensitive than the H∞ problem that it stands for?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hinfbench.study import (
    Claims,
    Figure,
    Finding,
    NotTested,
    Output,
    Panel,
    Results,
    Series,
    hollow_marks,
    level,
)

AGREES = 0.1
"""A condition number is used for its order of magnitude, so this is ample."""

LEAST_SOLVES = 10
"""With fewer failed or right solves than this, one of them would decide how a number ranks them."""

_SOURCE = "beyond Section 5, note 1"
_NAMES = {"problem": "the problem's", "lmi": "the LMI's"}


CLAIMS = Claims()


def _solves(results: Results) -> pd.DataFrame:
    """The rows, with the `ratio` of the condition numbers and the `error` of the least γ."""
    rows = results.rows.dropna(subset=["problem_condition", "lmi_condition"])
    if rows.empty:
        raise NotTested("it needs the condition numbers that the parameter sensitivity gives")
    gamma = rows["sdp_value" if results.kind == "synthesis" else "value"]
    return rows.assign(
        ratio=rows["lmi_condition"] / rows["problem_condition"],
        error=(gamma / rows["reference"] - 1).abs().fillna(np.inf),
    )


def _lmis(results: Results) -> pd.DataFrame:
    """A row for each LMI, whichever solvers got it."""
    return _solves(results).drop_duplicates(["case", "method"])


@CLAIMS.add(
    "lmi-more-sensitive",
    _SOURCE,
    "In every case and realisation, the LMI's least γ is more sensitive to the SDP's data than "
    "the true γ is to the plant's matrices.",
    category="ours",
)
def _more_sensitive(results: Results, _: object) -> Finding:
    lmis = _lmis(results)
    ratio = lmis["ratio"]
    measured = (
        f"in {(ratio > 1).sum()} of {len(ratio)} LMIs, by a median factor of {ratio.median():.2g} "
        f"(from {ratio.min():.2g} to {ratio.max():.2g})"
    )
    if "realisation" in results.swept:
        medians = ratio.groupby(lmis["realisation"], sort=False).median()
        measured += "; the median is " + ", ".join(f"{r:.2g} {how}" for how, r in medians.items())
    return Finding(bool((ratio > 1).all()), measured)


@CLAIMS.add(
    "conditions-observed",
    _SOURCE,
    "In most cases an actual change of the data confirms each condition number to within "
    f"{AGREES:.0%}.",
    category="ours",
)
def _observed(results: Results, _: object) -> Finding:
    lmis = _lmis(results)
    holds = True
    parts = []
    for key, name in _NAMES.items():
        share = (lmis[f"{key}_observed"] / lmis[f"{key}_condition"]).dropna()
        if share.empty:
            raise NotTested("no changed problem has a known answer")
        agreeing = int(((share - 1).abs() <= AGREES).sum())
        holds &= 2 * agreeing > len(lmis)
        parts.append(
            f"{name} in {agreeing} of {len(lmis)} (actual over predicted: median "
            f"{share.median():.2f}, from {share.min():.2g} to {share.max():.2g})"
        )
    return Finding(holds, "; ".join(parts))


def share_ranked_above(values: "pd.Series[float]", failed: "pd.Series[bool]") -> float:
    """The share of pairs of a failed and a right solve in which the failed has the larger value.

    It is the area under the ROC curve: ½ by chance, and 1 where a threshold parts the two.
    """
    apart = np.subtract.outer(values[failed].to_numpy(), values[~failed].to_numpy())
    return float((np.sign(apart).mean() + 1) / 2)


@CLAIMS.add(
    "ratio-no-better",
    _SOURCE,
    "The ratio of the two condition numbers tells failed solves from right ones no better than "
    "the LMI's condition number alone.",
    category="ours",
)
def _ratio_adds_nothing(results: Results, _: object) -> Finding:
    solves = _solves(results)
    failed = solves["error"] > results.tolerance
    if min(failed.sum(), (~failed).sum()) < LEAST_SOLVES:
        raise NotTested(f"it needs {LEAST_SOLVES} failed and {LEAST_SOLVES} right solves")
    ratio, lmi, problem = (
        share_ranked_above(solves[column], failed)
        for column in ("ratio", "lmi_condition", "problem_condition")
    )
    counts = solves["solver"][failed].value_counts()
    measured = (
        f"{failed.sum()} of {len(solves)} solves fail, {counts.iloc[0]} of them on "
        f"{counts.index[0]}. A failed solve is ranked above a right one in {ratio:.0%} of pairs by "
        f"the ratio, {lmi:.0%} by the LMI's number and {problem:.0%} by the problem's; chance "
        "gives 50%"
    )
    return Finding(ratio <= lmi, measured)


def _diagonal(values: "pd.Series[float]") -> Series:
    ends = [values.min(), values.max()]
    return Series("equal", ends, ends, "guide")


def _by_form(lmis: pd.DataFrame) -> Iterator[Series]:
    """Modal points are hollow, since balanced ones lie on them."""
    for how, own in lmis.groupby("realisation", sort=False):
        label = f"{how} form"
        x = own["problem_condition"]
        y = own["lmi_condition"]
        if how == "modal":
            yield from hollow_marks(label, x, y)
        else:
            yield Series(label, x, y, "points")


def _errors(results: Results, column: str, xlabel: str, title: str) -> Panel:
    solves = _solves(results)
    series = (
        Series("one solve", solves[column], solves["error"], "points"),
        level("tolerance", solves[column], results.tolerance),
    )
    return Panel(series, xlabel, "relative error of the solver's γ", title, ylim=(1e-12, 1e2))


def _figure(results: Results) -> Figure:
    solves, lmis = _solves(results), _lmis(results)
    forms = _by_form(lmis if "realisation" in lmis else lmis.assign(realisation="given"))
    checks = [
        Series(f"{name} number", lmis[f"{key}_condition"], lmis[f"{key}_observed"], "points")
        for key, name in _NAMES.items()
    ]
    both = pd.concat([lmis["problem_condition"], lmis["lmi_condition"]])
    panels = [
        Panel(
            (*forms, _diagonal(lmis["problem_condition"])),
            "the problem's condition number",
            "the LMI's condition number",
            "Which is more sensitive?",
        ),
        Panel((*checks, _diagonal(both)), "condition number", "actual effect", "Do changes agree?"),
    ]
    ranked = [
        _errors(results, "ratio", "the LMI's number over the problem's", "Failure by the ratio"),
        _errors(results, "lmi_condition", "the LMI's condition number", "Failure by the LMI alone"),
    ]
    caption = (
        f"{len(lmis)} LMIs, on {', '.join(solves['solver'].unique())}. A condition number is γ's "
        "relative rise over the relative change of the data, in the worst direction. The actual "
        "effect is that quotient for one real change."
    )
    if (solves["error"] > results.tolerance).any():
        panels += ranked
        caption += " A solve above the tolerance has failed."
    else:
        caption += " No solve failed."
    logarithmic = tuple(replace(panel, xscale="log", yscale="log") for panel in panels)
    return Figure("conditions", results.title, logarithmic, caption)


def is_studied(results: Results) -> bool:
    return any(claim.id in results.published for claim in CLAIMS)


def outputs(results: Results) -> Iterator[Output]:
    """These replace the kind's outputs, which are about other questions."""
    if not is_studied(results) or results.rows["lmi_condition"].isna().all():
        return
    yield _figure(results)
    yield from results.omit_defaults()
