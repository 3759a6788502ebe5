"""The conclusions of Mehrmann and Petkov 2005: its abstract, and each point of section 8."""

from functools import partial
from typing import Any

import pandas as pd

from hinfbench.papers.mehrmann.example_claims import (
    EXAMPLE_CLAIMS,
    GAINS,
    RICCATI,
    right,
    rows_of,
    slope,
    span,
)
from hinfbench.papers.mehrmann.rows import NEAR, annotated, growth
from hinfbench.study import Claim, Finding, NotTested, Results

_BATCH = 100


def _condition_beta(results: Results, published: Any) -> Finding:
    condition = rows_of(results, "riccati", "beta", 1e-6, 5e-4)["condition_X"]
    condition = condition[condition.index >= 1e-6]
    holds = published / 10 <= condition.iloc[0] <= published * 10
    measured = f"{condition.iloc[0]:.3g} at β = {condition.index[0]:g}, as β^{slope(condition):.2f}"
    return Finding(holds, measured)


def _lmi_smaller(results: Results, published: Any) -> Finding:
    lmi, riccati = (
        right(rows_of(results, method, "beta", 1e-6, 5e-4))["achieved"]
        for method in ("lmi", "riccati")
    )
    ratio = (lmi / riccati).dropna()
    better, worse = (ratio < 1 - NEAR).sum(), (ratio > 1 + NEAR).sum()
    measured = (
        f"where both are right, the LMI is lower at {better} and higher at {worse} of "
        f"{len(ratio)} values; it achieves {span(lmi)}, and Riccati {span(riccati)}"
    )
    return Finding(better > 0 and not worse, measured)


def _gains_grow(x: str, results: Results, published: Any) -> Finding:
    gains = right(rows_of(results, "riccati", x, 1e-6, 5e-4))[GAINS].max(axis=1)
    power = slope(gains)
    return Finding(abs(power - published) <= 0.1, f"power {power:.2f}, up to {gains.max():.2g}")


def _singular_needs_lmi(results: Results, published: Any) -> Finding:
    lmi = right(every := rows_of(results, "lmi"))
    others = pd.concat([rows_of(results, method) for method in ("riccati", "bilinear")])
    shifted = right(rows_of(results, "riccati-lmi"))
    good = int((lmi["excess"] <= NEAR).sum())
    measured = (
        f"the LMI reaches the optimum in {good} of {len(every)} cases; riccati and bilinear are "
        f"right in {len(right(others))} of {len(others)}; riccati-lmi, which its εI regularises, "
        f"in {len(shifted)}"
    )
    return Finding(good == len(every) and right(others).empty, measured)


def _recovery_weak(results: Results, published: Any) -> Finding:
    rows_of(results, "lmi", "beta", 1e-6, 5e-4, 10)
    rows = results.rows[results.rows["lmi_gamma"].notna()]
    lost = ~(rows["achieved"] <= (1 + NEAR) * rows["lmi_gamma"])
    measured = (
        f"of {len(rows)} least γ that solvers reported, {lost.sum()} gave no controller within "
        f"{NEAR:.0%} of it"
    )
    return Finding(lost.any(), measured)


def _lmi_sensitive(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "lmi", "alpha", 1e-12, 1e-4)
    gamma = rows["lmi_gamma"]
    measured = f"the least γ is {span(gamma)}, and the true optimum {span(rows['reference'])}"
    return Finding(gamma.max() > (1 + NEAR) * gamma.min(), measured)


def _good(results: Results, method: str) -> tuple[int, int]:
    """How many designs keep their claim and are near the best, and out of how many."""
    rows = rows_of(results, method)
    return int((right(rows)["excess"] <= NEAR).sum()), len(rows)


def _require_batch(results: Results) -> None:
    if results.rows["case"].nunique() < _BATCH:
        raise NotTested(f"it needs at least {_BATCH} plants")


def _lmi_more_reliable(results: Results, published: Any) -> Finding:
    _require_batch(results)
    (lmi, count), (riccati, _) = _good(results, "lmi"), _good(results, "riccati")
    measured = f"of {count} plants, the LMI succeeds on {lmi} and Riccati on {riccati}"
    return Finding(lmi > riccati, measured)


def _hybrid_reliable(results: Results, published: Any) -> Finding:
    _require_batch(results)
    rows = annotated(results)
    hybrid, count = _good(results, "hybrid")
    rival = max(_good(results, method)[0] for method in ("lmi", *RICCATI))
    worst = rows["excess"][rows["method"] == "hybrid"].max()
    measured = f"{hybrid} of {count} plants, at most {worst:.2%} above the best; next, {rival}"
    return Finding(hybrid == count, measured)


def _dearer(cheap: str, results: Results, published: Any) -> Finding:
    lmi, other = (
        rows_of(results, method, "states", 12, 24).groupby("states")["seconds"].median()
        for method in ("lmi", cheap)
    )
    ratio = (lmi / other).dropna()
    return Finding(ratio.iloc[-1] > 5, f"{ratio.iloc[-1]:.0f} times at {ratio.index[-1]:g} states")


def _growth(results: Results, published: Any) -> Finding:
    riccati, lmi = (
        growth(rows_of(results, method, "states", 12, 24, 5).reset_index())
        for method in ("riccati", "lmi")
    )
    holds = riccati <= published[0] + 0.5 and riccati + 1 <= lmi <= published[1] + 0.5
    return Finding(holds, f"Riccati as n^{riccati:.1f}, the LMI as n^{lmi:.1f}")


_SUCCESS = f"keeps its claim and comes within {NEAR:.0%} of the best"

CLAIMS = (
    *EXAMPLE_CLAIMS,
    Claim(
        "condition-beta",
        "Section 8, point 1; Fig. 28",
        "The X equation's condition number is within a decade of the published one at β = 1e-6.",
        _condition_beta,
    ),
    Claim(
        "lmi-smaller",
        "Section 8, points 1 and 3",
        "Near a singular plant the LMI (on Clarabel) gives a lower γ than the Riccati method.",
        _lmi_smaller,
    ),
    Claim(
        "gains-beta",
        "Section 8, point 1; Fig. 29",
        "The Riccati controller's matrices grow as 1/β when D12 loses rank (power within 0.1).",
        partial(_gains_grow, "beta"),
    ),
    Claim(
        "gains-eta",
        "Section 8, point 1",
        "The Riccati controller's matrices grow as 1/η when D21 loses rank (power within 0.1).",
        partial(_gains_grow, "eta"),
    ),
    Claim(
        "singular-needs-lmi",
        "Section 8, point 2",
        "A singular plant stops the unregularised Riccati methods, and not the LMI (on Clarabel).",
        _singular_needs_lmi,
    ),
    Claim(
        "recovery-weak",
        "Section 8, point 3",
        "The step from R and S to a controller is not known to be stable: some solves fail it.",
        _recovery_weak,
    ),
    Claim(
        "lmi-sensitive",
        "Section 8, point 4",
        "The LMIs have a sensitivity of their own: their γ moves where the optimum does not.",
        _lmi_sensitive,
    ),
    Claim(
        "hybrid-reliable",
        "Section 8, point 5",
        f"Regularising, and combining the two methods, is reliable: it always {_SUCCESS}.",
        _hybrid_reliable,
    ),
    Claim(
        "hybrid-efficient",
        "Section 8, point 5",
        "That combination is efficient: the LMI (on Clarabel) takes over five times as long.",
        partial(_dearer, "hybrid"),
    ),
    Claim(
        "lmi-more-reliable",
        "Abstract",
        f"The LMI (on Clarabel) is more reliable than Riccati: more often it {_SUCCESS}.",
        _lmi_more_reliable,
    ),
    Claim(
        "lmi-dearer",
        "Abstract",
        "The LMI (on Clarabel) takes much longer than the Riccati method: over five times.",
        partial(_dearer, "riccati"),
    ),
    Claim(
        "growth",
        "Section 3",
        "Time grows at most as n³ for Riccati, and for the LMI by a power more, but at most as n⁶.",
        _growth,
    ),
)
