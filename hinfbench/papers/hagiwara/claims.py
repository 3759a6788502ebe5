"""The statements of sections III to V, and what we found beyond them."""

import pandas as pd

from hinfbench.papers.hagiwara.rows import TABLE_PARTS, by_parts, rounds_to
from hinfbench.study import Claims, Finding, NotTested, Results, method_rows

ANALYSIS_CLAIMS = Claims()
DESIGN_CLAIMS = Claims()


def _checked(results: Results, method: str) -> pd.DataFrame:
    """The rows of a stable loop, whose exact value is known."""
    rows = method_rows(results, method)
    rows = rows[rows.reference < float("inf")]
    if rows.empty:
        raise NotTested("no row has a reference")
    return rows


@ANALYSIS_CLAIMS.add(
    "exact-norm", "Section IV", "The example has this exact H∞ norm.", category="value"
)
def _exact(results: Results, published: object) -> Finding:
    value = results.rows.reference.iloc[0]
    if pd.isna(value):
        raise NotTested("the first row has no reference")
    return Finding(rounds_to(value, published), f"{value:.12g}")


@ANALYSIS_CLAIMS.add("norm-enclosed", "Theorem 1, eq. 56", "The bounds enclose the H∞ norm.")
@ANALYSIS_CLAIMS.add(
    "gain-enclosed", "Theorem 1, eq. 55", "The bounds enclose the frequency response gain."
)
def _enclosed(results: Results, _: object) -> Finding:
    right = _checked(results, "modified").verdict == "right"
    return Finding(right.all(), f"in {right.sum()} of {len(right)} cases")


@ANALYSIS_CLAIMS.add("error-vanishes", "Section III-A", "‖E′‖_HS falls to zero as N grows.")
def _error_vanishes(results: Results, _: object) -> Finding:
    """It must fall at least as 1/N, which is the rate for a kernel with a jump."""
    errors = by_parts(results, "modified", *TABLE_PARTS).hs_error
    first, last = errors.iloc[0], errors.iloc[-1]
    N = errors.index[-1]
    falls = errors.is_monotonic_decreasing and last < first / N
    return Finding(falls, f"from {first:.1e} to {last:.1e} at N = {N}")


@ANALYSIS_CLAIMS.add(
    "modified-accurate",
    "Section IV",
    "At N = 4 both bounds agree with the exact norm in every printed digit.",
)
def _modified_accurate(results: Results, published: object) -> Finding:
    row = by_parts(results, "modified", 4).loc[4]
    tight = rounds_to(row.lower, published) and rounds_to(row.upper, published)
    return Finding(tight, f"[{row.lower:.7f}, {row.upper:.7f}]")


@ANALYSIS_CLAIMS.add(
    "conventional-slow",
    "Sections I and IV",
    "Conventional FSFH converges, but even at N = 100 it is outside the modified bounds of N = 4.",
    revision=2,
)
def _conventional_slow(results: Results, _: object) -> Finding:
    errors = by_parts(results, "conventional", 5, 100).rel_error
    row = by_parts(results, "modified", 4).loc[4]
    width = (row.upper - row.lower) / row.reference
    return Finding(
        width < errors[100] < errors[5],
        f"relative error {errors[5]:.1e} at N = 5 and {errors[100]:.1e} at N = 100; "
        f"the modified bounds at N = 4 are {width:.1e} apart",
    )


def _times(results: Results, method: str, *parts: int) -> "pd.Series[float]":
    times = by_parts(results, method, *parts).loc[list(parts), "median_s"]
    if times.isna().any():
        raise NotTested("it needs repeated timings")
    return times


@ANALYSIS_CLAIMS.add(
    "modified-efficient",
    "Sections IV and V",
    "Modified FSFH gives more accuracy for the time spent: at N = 4 it takes less time than "
    "conventional FSFH at N = 100, and guarantees a smaller error than that one has.",
)
def _efficient(results: Results, _: object) -> Finding:
    """Compares modified FSFH at N = 4 with conventional FSFH at N = 100, as section IV does."""
    seconds = _times(results, "modified", 4)[4]
    rival_seconds = _times(results, "conventional", 100)[100]
    row = by_parts(results, "modified").loc[4]
    rival = by_parts(results, "conventional").loc[100]
    guaranteed = (row.upper - row.lower) / (2 * row.reference)
    measured = (
        f"the modified method guarantees {guaranteed:.1e} in {seconds:.2g} s; the conventional one "
        f"is off by {rival.rel_error:.1e} after {rival_seconds:.2g} s"
    )
    encloses = row.verdict == "right"
    return Finding(encloses and guaranteed < rival.rel_error and seconds < rival_seconds, measured)


@ANALYSIS_CLAIMS.add(
    "modified-larger",
    "Section IV",
    "At the same N, modified FSFH has more inputs and outputs than conventional FSFH.",
)
def _modified_larger(results: Results, _: object) -> Finding:
    modified, conventional = (
        by_parts(results, method, *TABLE_PARTS).loc[list(TABLE_PARTS)]
        for method in ("modified", "conventional")
    )
    sizes = (modified.inputs + modified.outputs) / (conventional.inputs + conventional.outputs)
    measured = f"in our code, {sizes.min():.1f} to {sizes.max():.1f} times as many"
    return Finding((sizes > 1).all(), measured)


@ANALYSIS_CLAIMS.add(
    "modified-dearer",
    "Table II",
    "At the same N, modified FSFH takes the published multiple of conventional FSFH's time.",
    category="value",
    revision=3,
)
def _modified_dearer(results: Results, _: object) -> Finding:
    modified = _times(results, "modified", *TABLE_PARTS)
    times = modified / _times(results, "conventional", *TABLE_PARTS)
    raise NotTested(
        f"it timed MATLAB code that we do not run; ours takes {times.min():.1f} to "
        f"{times.max():.1f} times as long"
    )


@ANALYSIS_CLAIMS.add(
    "conventional-dearer",
    "Section IV",
    "Conventional FSFH at N = 100 takes about three times as long as modified FSFH at N = 4.",
    category="value",
    revision=2,
)
def _conventional_dearer(results: Results, _: object) -> Finding:
    ratio = _times(results, "conventional", 100)[100] / _times(results, "modified", 4)[4]
    raise NotTested(
        f"it timed MATLAB code that we do not run; ours takes {ratio:.1f} times as long"
    )


@ANALYSIS_CLAIMS.add(
    "operator-norm-bounds",
    "Theorem 1, Remark 1",
    "With the X that minimises ‖E′‖, the bounds enclose the norm too, and are no wider.",
)
def _operator_norm(results: Results, _: object) -> Finding:
    own, plain = (by_parts(results, m, *TABLE_PARTS) for m in ("modified-operator", "modified"))
    ratios = (own.operator_error / plain.hs_error).reindex(own.index.intersection(plain.index))
    holds = (own.verdict == "right").all() and (ratios <= 1).all()
    return Finding(
        holds, f"γ_N is {ratios.min():.2f} to {ratios.max():.2f} times the least ‖E′‖_HS"
    )


def _factorised(results: Results) -> pd.DataFrame:
    """By N, how far the route through (29) is from the one through the sampled kernels."""
    own, plain = (by_parts(results, m, *TABLE_PARTS) for m in ("modified-gramians", "modified"))
    both = own.index.intersection(plain.index)
    columns = ["value", "hs_error"]
    return (own.loc[both, columns] / plain.loc[both, columns] - 1).abs().fillna(float("inf"))


@ANALYSIS_CLAIMS.add(
    "factorisation",
    "Lemma 1, Proposition 1",
    "W′ and V′ from the factorisation (29) give the norm of the operator that they stand for.",
)
def _factorisation(results: Results, _: object) -> Finding:
    """Past N = 2 the route may stop on a negative ‖E′‖²_HS, which is no fault of (29)."""
    apart = _factorised(results).value.loc[:2].max()
    return Finding(apart <= results.tolerance, f"within {apart:.0e}, at N = 1 and 2")


@ANALYSIS_CLAIMS.add(
    "gramians-lose-digits",
    "Beyond eq. 29",
    "Computed from the Gramians in double precision, ‖E′‖_HS has five right digits at N = 1 "
    "and has lost them by N = 5.",
    category="ours",
)
def _gramians_lose_digits(results: Results, _: object) -> Finding:
    errors = _factorised(results).hs_error
    shown = (f"{error:.0e}" if error < float("inf") else "no value" for error in errors.loc[:5])
    return Finding(errors[1] < 1e-5 < errors[5], f"off by {', '.join(shown)} at N = 1 to 5")


@ANALYSIS_CLAIMS.add(
    "sharper-bounds",
    "Remark 3, eq. 57",
    "Where D11 = 0, (57) encloses the gain, and more sharply than (55).",
)
def _sharper(results: Results, _: object) -> Finding:
    rows = _checked(results, "modified").dropna(subset="sharp_upper")
    if rows.empty:
        raise NotTested("it needs a plant with D11 = 0")
    widths = (rows.sharp_upper - rows.sharp_lower) / (rows.upper - rows.lower)
    right = rows.verdict == "right"
    measured = f"in {right.sum()} of {len(rows)} cases; {widths.median():.1g} as wide (median)"
    return Finding(right.all() and (widths <= 1).all(), measured)


@ANALYSIS_CLAIMS.add(
    "sharper-needs-zero-d11",
    "Beyond Remark 3",
    "Where D11 ≠ 0, (57) is not only hard to derive but false: ‖Φ_N‖ can exceed the norm.",
    category="ours",
)
def _sharper_is_false(results: Results, _: object) -> Finding:
    rows = _checked(results, "modified").dropna(subset="value")
    rows = rows[rows.sharp_lower.isna()]
    if rows.empty:
        raise NotTested("it needs a plant with D11 ≠ 0")
    worst = rows.loc[(rows.value - rows.reference).idxmax()]
    above = worst.value > worst.reference * (1 + results.tolerance)
    return Finding(above, f"‖Φ_{worst.N:g}‖ = {worst.value:.5g}; the norm is {worst.reference:.5g}")


@ANALYSIS_CLAIMS.add(
    "printed-stable",
    "Section IV",
    "The controller stabilises G(s) as it stands in the text available to us.",
    category="text",
    revision=2,
)
def _printed_stable(results: Results, _: object) -> Finding:
    rows = results.rows.dropna(subset="spectral_radius")
    if "divisor" not in rows or not (rows.divisor == 1).any():
        raise NotTested("the sweep lacks divisor = 1, the plant as our copy has it")
    radii = rows.groupby("divisor").spectral_radius.first()
    others = "".join(f"; {r:.7g} with G divided by {d:g}" for d, r in radii.items() if d != 1)
    return Finding(radii[1] < 1, f"spectral radius {radii[1]:.7g}{others}")


def _designs(results: Results, method: str) -> pd.DataFrame:
    rows = method_rows(results, method).dropna(subset=["value", "achieved"])
    if rows.empty:
        raise NotTested(f"{method} gave no controller")
    return rows


@DESIGN_CLAIMS.add(
    "design-within-bound",
    "Remark 1",
    "A controller designed on Π_N meets its γ on the sampled-data loop, to within ‖E′‖_HS.",
    revision=2,
)
def _design_within_bound(results: Results, _: object) -> Finding:
    rows = _designs(results, "modified")
    used = max(((rows.achieved - rows.discrete_gamma) / rows.hs_error).max(), 0)
    measured = f"the true norm is above the design γ by {used:.1g} of ‖E′‖_HS at most"
    return Finding((rows.verdict == "right").all(), measured)


@DESIGN_CLAIMS.add(
    "conventional-unsafe",
    "Beyond section V",
    "A controller designed on conventional FSFH misses its γ on the sampled-data loop at small "
    "N, and by less as N grows.",
    category="ours",
    revision=3,
)
def _conventional_unsafe(results: Results, _: object) -> Finding:
    _designs(results, "conventional")  # raises NotTested if there are none
    rows = by_parts(results, "conventional").dropna(subset=["value", "achieved"])
    if len(rows) < 2:
        raise NotTested("it needs designs at two values of N")
    miss = (rows.achieved / rows.value - 1).clip(lower=0)
    shown = (
        f"{100 * share:.2g}% at N = {N}" if share < 0.995 else f"{share:.0f} times at N = {N}"
        for N, share in miss.items()
    )
    measured = f"on one plant, at {len(rows)} values of N, it misses by {', '.join(shown)}"
    shrinks = miss.is_monotonic_decreasing and miss.iloc[-1] < miss.iloc[0]
    return Finding(bool(rows.verdict.iloc[0] == "wrong" and shrinks), measured)
