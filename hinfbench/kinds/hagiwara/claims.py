"""The statements and table entries of Hagiwara and Okada, sections III and IV."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

import pandas as pd

from hinfbench.kinds.hagiwara.tables import TABLE_ONE, TABLE_PARTS
from hinfbench.study import Claim, Finding, NotTested, Results, require


def _rows(results: Results, method: str, *parts: int) -> pd.DataFrame:
    """By N, if all of these are there."""
    require(results, methods=(method,))
    rows = results.rows[results.rows["method"] == method].set_index("N").sort_index()
    if lacking := [N for N in parts if N not in rows.index]:
        raise NotTested(f"the sweep lacks N = {lacking[0]} for {method}")
    return rows


def _rounds_to(value: float, printed: Any) -> bool:
    digits = Decimal(str(printed))
    return abs(value - float(digits)) <= 0.5 * 10.0 ** int(digits.as_tuple().exponent)


def _entry(method: str, column: str, N: int, results: Results, published: Any) -> Finding:
    value = _rows(results, method, N).loc[N, column]
    return Finding(_rounds_to(value, published), f"{value:.10g}")


def _entries() -> Iterator[Claim]:
    for name, (method, column, words) in TABLE_ONE.items():
        for N in (*TABLE_PARTS, 100) if method == "conventional" else TABLE_PARTS:
            statement = f"The entry for {words} at N = {N} is right to its printed digits."
            source = "Table I" if N in TABLE_PARTS else "section IV"
            yield Claim(f"{name}-{N}", source, statement, partial(_entry, method, column, N))


def _exact(results: Results, published: Any) -> Finding:
    value = results.rows["reference"].iloc[0]
    return Finding(_rounds_to(value, published), f"{value:.12g}")


def _enclosed(results: Results, published: Any) -> Finding:
    rows = _rows(results, "modified")
    rows = rows[rows["reference"].notna()]
    if rows.empty:
        raise NotTested("no row has a reference")
    right = int((rows["verdict"] == "right").sum())
    return Finding(right == len(rows), f"in {right} of {len(rows)} cases")


def _error_vanishes(results: Results, published: Any) -> Finding:
    errors = _rows(results, "modified", *TABLE_PARTS)["hs_error"]
    falls = errors.is_monotonic_decreasing and errors.iloc[-1] < errors.iloc[0] / errors.index[-1]
    return Finding(
        falls, f"from {errors.iloc[0]:.1e} to {errors.iloc[-1]:.1e} at N = {errors.index[-1]}"
    )


def _modified_accurate(results: Results, published: Any) -> Finding:
    row = _rows(results, "modified", 4).loc[4]
    tight = _rounds_to(row["lower"], published) and _rounds_to(row["upper"], published)
    return Finding(tight, f"[{row['lower']:.7f}, {row['upper']:.7f}]")


def _conventional_slow(results: Results, published: Any) -> Finding:
    errors = _rows(results, "conventional", 5, 100)["rel_error"]
    reached = _rows(results, "modified", 1).loc[1, "rel_error"]
    return Finding(
        reached < errors[100] < errors[5] / 20,
        f"relative error {errors[5]:.1e} at N = 5 and {errors[100]:.1e} at N = 100; "
        f"modified has {reached:.1e} at N = 1",
    )


def _times(results: Results, method: str, *parts: int) -> "pd.Series[float]":
    times = _rows(results, method, *parts).loc[list(parts), "median_s"]
    if times.isna().any():
        raise NotTested("it needs repeated timings")
    return times


def _modified_dearer(results: Results, published: Any) -> Finding:
    slow, fast = (_times(results, method, *TABLE_PARTS) for method in ("modified", "conventional"))
    ratios = slow / fast
    return Finding(ratios.min() > 1, f"{ratios.min():.1f} to {ratios.max():.1f} times as long")


def _conventional_dearer(results: Results, published: Any) -> Finding:
    ratio = _times(results, "conventional", 100)[100] / _times(results, "modified", 4)[4]
    return Finding(ratio > 1, f"{ratio:.1f} times as long")


def _printed_stable(results: Results, published: Any) -> Finding:
    radii = results.rows.groupby("divisor")["spectral_radius"].first()
    if 1 not in radii.index:
        raise NotTested("the sweep lacks divisor = 1, the plant as printed")
    others = "".join(f"; {r:.7g} with G divided by {d:g}" for d, r in radii.items() if d != 1)
    return Finding(radii[1] < 1, f"spectral radius {radii[1]:.7g}{others}")


def _design_within_bound(results: Results, published: Any) -> Finding:
    rows = _rows(results, "modified")
    used = (rows["achieved"] - rows["discrete_gamma"]) / rows["hs_error"]
    return Finding(
        bool((rows["verdict"] == "right").all()),
        f"the true norm is above the design γ by {max(used.max(), 0):.1g} of ‖E′‖_HS at most",
    )


def _conventional_unsafe(results: Results, published: Any) -> Finding:
    rows = _rows(results, "conventional", 1)
    worst = rows.iloc[(rows["achieved"] / rows["value"]).fillna(0).argmax()]
    return Finding(
        bool((rows["verdict"] == "wrong").any()),
        f"at N = {worst.name} it claims {worst['value']:.4g} and achieves {worst['achieved']:.5g}",
    )


ANALYSIS_CLAIMS = (
    Claim("exact-norm", "section IV", "The example has this exact H∞ norm.", _exact),
    Claim("norm-enclosed", "Theorem 1, eq. 56", "The bounds enclose the H∞ norm.", _enclosed),
    Claim(
        "gain-enclosed",
        "Theorem 1, eq. 55",
        "The bounds enclose the frequency response gain.",
        _enclosed,
    ),
    Claim("error-vanishes", "section III-A", "‖E′‖_HS falls to zero as N grows.", _error_vanishes),
    Claim(
        "modified-accurate",
        "section IV",
        "At N = 4 both bounds agree with the exact norm in every printed digit.",
        _modified_accurate,
    ),
    Claim(
        "conventional-slow",
        "sections I and IV",
        "Conventional FSFH converges, but even at N = 100 it is less accurate than modified FSFH.",
        _conventional_slow,
    ),
    Claim(
        "modified-dearer",
        "Table II",
        "At the same N, modified FSFH takes longer than conventional.",
        _modified_dearer,
    ),
    Claim(
        "conventional-dearer",
        "section IV",
        "Conventional FSFH at N = 100 takes longer than modified at N = 4.",
        _conventional_dearer,
    ),
    Claim(
        "printed-stable",
        "section IV",
        "The controller stabilises the plant as it is printed.",
        _printed_stable,
    ),
    *_entries(),
)
DESIGN_CLAIMS = (
    Claim(
        "design-within-bound",
        "Remark 1",
        "A controller designed on Π_N meets its γ on the sampled-data loop, to within ‖E′‖_HS.",
        _design_within_bound,
    ),
    Claim(
        "conventional-unsafe",
        "sections I and V",
        "A design on conventional FSFH has no such guarantee.",
        _conventional_unsafe,
    ),
)
