"""What the paper says of its bounds. Proved optima are the evidence, or else accurate solves."""

import numpy as np
import pandas as pd

from hinfbench.papers.peaucelle.bounds import (
    APART,
    LAST_DIGIT,
    PROPOSITIONS,
    SLACKS,
    SYMBOLS,
    beside_printed,
    known_optima,
    side_by_side,
)
from hinfbench.papers.peaucelle.stability import stability_reach
from hinfbench.study import Claims, Finding, NotTested, Results, Table, in_percent, require

TABLE_3_REPEATS = 4


CLAIMS = Claims()


def _words(line: pd.Series, *methods: str) -> str:
    return ", ".join(f"{SYMBOLS[method]} {line[method]:.4f}" for method in methods)


def _require_the_papers_plant(results: Results) -> None:
    if results.settings.stand_in:
        raise NotTested("the plant is a stand-in for the paper's")


@CLAIMS.add(
    "table-values",
    "Tables 1 to 3",
    "On the plant recovered from Tables 1 and 2, each printed bound is the optimum to its last "
    "digit, or just above it, as where a solver stops early. Only the values of Table 3 beyond "
    "one period are independent of that fit.",
    category="value",
    revision=2,
)
def _values(results: Results, _: object) -> Finding:
    _require_the_papers_plant(results)
    both = beside_printed(results)
    if both.empty or (both.basis == "doubtful").any():
        raise NotTested("it needs a proof or an accurate solve of each printed H2 bound that ran")
    above = both.bound - both.ours
    error = (above / both.bound).abs().max()
    differing = above[above.abs() > LAST_DIGIT / 2]
    measured = (
        f"all {len(both)} agree to {error:.1e}, and {len(both) - len(differing)} to the digit"
    )
    if len(differing):
        measured += f"; printed less ours is {differing.min():+.5f} to {differing.max():+.5f} in "
        measured += "the rest"
    measured += f" ({(both.basis == 'proved').sum()} of ours are proved optima)"
    beats_a_proof = ((above < -LAST_DIGIT / 2) & (both.basis == "proved")).any()
    return Finding(bool(error <= results.tolerance and not beats_a_proof), measured)


@CLAIMS.add(
    "worst-case",
    "Table 1",
    "A fine grid puts the worst H2 norm at the printed value.",
    category="value",
    revision=2,
)
def _worst_case(results: Results, published: object) -> Finding:
    """A lower printed value decides nothing: it may be due to the grid or the recovered plant."""
    _require_the_papers_plant(results)
    rows = results.rows[results.rows.norm == "h2"].dropna(subset="reference")
    if not isinstance(published, float | int) or rows.empty:
        raise NotTested("it needs the H2 norm and the published value")
    worst = rows.loc[rows.reference.idxmax()]
    measured = f"the worst norm found is {worst.reference:.4f}, at {worst.worst_at}"
    if published < worst.reference - LAST_DIGIT:
        raise NotTested(
            f"{measured}, and a grid that holds this point gives no less. The printed value is "
            f"{1 - published / worst.reference:.2%} lower; without the paper's grid and plant we "
            "cannot say why"
        )
    return Finding(bool(published <= worst.reference + LAST_DIGIT), measured)


def _finding(results: Results, holds: bool | np.bool_, measured: str) -> Finding:
    """A finding that also says how many SDPs are proved, and whether the plant is a stand-in."""
    proved = results.rows.groupby(["case", "method"]).proved_value.min().notna()
    measured += f" ({proved.sum()} of the experiment's {len(proved)} SDPs are proved)"
    if results.settings.stand_in:
        measured += " (stand-in plant)"
    return Finding(bool(holds), measured)


@CLAIMS.add(
    "bounds-hold",
    "Theorem 4, Propositions 5 and 6",
    "No bound is below the true worst case.",
    revision=2,
)
def _hold(results: Results, _: object) -> Finding:
    rows = known_optima(results)
    rows = rows[rows.method.isin(SYMBOLS) & np.isfinite(rows.reference) & (rows.reference > 0)]
    if rows.empty:
        raise NotTested("no LMI was proved or solved accurately")
    least = (rows.value / rows.reference - 1).min()
    count = len(rows.drop_duplicates(["case", "method"]))
    measured = f"the least excess over the worst case, in {count} LMIs, is {least:.1e}"
    return _finding(results, least >= -results.tolerance, measured)


def _of_every_case(results: Results, method: str) -> pd.DataFrame:
    """For each case, the lowest of this method's optima."""
    require(results, methods=(method,))
    rows = known_optima(results)
    rows = rows[rows.method == method].sort_values("value").drop_duplicates("case")
    if rows.empty or len(rows) < results.rows.case[results.rows.method == method].nunique():
        raise NotTested(f"not every case of {method} was proved or solved accurately")
    return rows.set_index("case")


@CLAIMS.add(
    "stability-exact",
    "Theorem 1",
    "The LMI decides the stability of a periodic system, from any instant.",
    revision=2,
)
def _stability_exact(results: Results, _: object) -> Finding:
    rows = _of_every_case(results, "stability")
    measured = f"it proves a decay of {rows.value.max():.2g} a period, or better"
    return _finding(results, ((rows.value < 1) == (rows.reference < 1)).all(), measured)


@CLAIMS.add(
    "nominal-exact",
    "Theorem 2",
    "For a known plant the LMI gives the norm itself, from any instant.",
    revision=2,
)
def _nominal_exact(results: Results, _: object) -> Finding:
    rows = _of_every_case(results, "nominal")
    error = (rows.value / rows.reference - 1).abs().max()
    return _finding(results, error <= results.tolerance, f"relative error at most {error:.1e}")


@CLAIMS.add(
    "lemma-3",
    "Lemma 3",
    "Merging the separate inequalities (10) to (13) into one does not change their optimum.",
)
def _lemma_3(results: Results, _: object) -> Finding:
    merged, separate = (_of_every_case(results, m).value for m in ("nominal", "nominal-separate"))
    error = (merged / separate - 1).abs().max()
    return _finding(
        results, error < APART - 1, f"in {len(separate)} cases they differ by {error:.1e}"
    )


@CLAIMS.add(
    "robust-stability",
    "Section 3",
    "The slack variables serve robust stability too: no test proves more than the non-causal "
    "one, and none passes an unstable polytope.",
)
def _robust_stability(results: Results, _: object) -> Finding:
    require(results, methods=("stability-noncausal",))
    found = stability_reach(results)
    if found is None:
        raise NotTested("it needs a sweep of one number, from a stable polytope to an unstable one")
    best = found.proved["stability-noncausal"]
    holds = best < found.unstable and not (found.proved > best).any()
    reached = (f"{results.methods[str(m)]} {x:.3g}" for m, x in found.proved.fillna(0).items())
    measured = f"largest {found.x} proved: {', '.join(reached)}; unstable from {found.unstable:.3g}"
    return _finding(results, holds, measured)


def _ordered(results: Results, methods: tuple[str, ...], norm: str | None) -> Finding:
    """Tests that no bound is below the one before it, and shows the case nearest to failing."""
    bounds = side_by_side(results, *methods, norm=norm)
    falls = (bounds.shift(axis=1) / bounds).max(axis=1).fillna(1.0)
    nearest = _words(bounds.iloc[int(falls.argmax())], *methods)
    if (falls <= APART).all():
        return _finding(results, True, f"so in all {len(bounds)} cases; closest: {nearest}")
    return _finding(results, False, f"a counterexample: {nearest}")


@CLAIMS.add("slack-order", "Section 3", "γ_nc ≤ γ_d ≤ γ_s ≤ γ_z.", revision=2)
def _slack_order(results: Results, _: object) -> Finding:
    return _ordered(results, SLACKS, norm=None)


@CLAIMS.add("proposition-order", "Section 3; Table 1", "γ_f ≤ γ_fz ≤ γ_q.", revision=2)
def _proposition_order(results: Results, _: object) -> Finding:
    return _ordered(results, PROPOSITIONS[::-1], norm="h2")


@CLAIMS.add(
    "quadratic-above-zero",
    "Section 3",
    "Quadratic stability is always the more conservative: γ_z ≤ γ_q.",
    revision=2,
)
def _quadratic_above_zero(results: Results, _: object) -> Finding:
    return _ordered(results, ("zero", "quadratic"), norm="h2")


@CLAIMS.add(
    "noncausal-improves",
    "Section 4",
    "On the example, γ_nc is below every other bound, from each instant.",
)
def _improves(results: Results, _: object) -> Finding:
    bounds = side_by_side(results, *SLACKS, *PROPOSITIONS)
    ours = bounds["noncausal"]
    rivals = bounds.drop(columns="noncausal").min(axis=1)
    measured = f"γ_nc {ours.min():.4f} to {ours.max():.4f}; γ_f {bounds['farges'].min():.4f}"
    return _finding(results, (ours * APART < rivals).all(), measured)


@CLAIMS.add(
    "farges-unordered",
    "Section 3",
    "γ_f is below some bounds of Theorem 4, and above others.",
    revision=2,
)
def _unordered(results: Results, _: object) -> Finding:
    bounds = side_by_side(results, "farges", *SLACKS)
    farges = bounds["farges"]
    low = bounds["noncausal"]
    high = bounds[list(SLACKS)].max(axis=1)
    between = (low * APART < farges).any() and (farges * APART < high).any()
    measured = f"γ_f {farges.min():.4f}; Theorem 4 from {low.min():.4f} to {high.max():.4f}"
    return _finding(results, between, measured)


@CLAIMS.add(
    "instant-matters",
    "Table 2",
    "On the example, the representative instant changes each bound of Theorem 4.",
    revision=2,
)
def _instant(results: Results, _: object) -> Finding:
    bounds = side_by_side(results, *SLACKS).groupby("instant").first()
    if len(bounds) < 2:
        raise NotTested("it needs more than one representative instant")
    low, high = bounds.min(), bounds.max()
    measured = ", ".join(f"{SYMBOLS[m]} {low[m]:.2f} to {high[m]:.2f}" for m in SLACKS)
    return _finding(results, (high > low * APART).all(), measured)


def _by_repeats(results: Results, least: int, *methods: str) -> tuple[pd.DataFrame, str]:
    """Each bound over the one before it, and the bounds in words."""
    bounds = side_by_side(results, *methods).groupby("repeats").first()
    if len(bounds) < least:
        raise NotTested(f"it needs {least} different numbers of repeats")
    words = (f"{SYMBOLS[m]} " + ", ".join(map("{:.4f}".format, bounds[m])) for m in methods)
    return (bounds / bounds.shift())[1:], "; ".join(words)


@CLAIMS.add(
    "noncausal-converges",
    "Table 3",
    "On the example, each repeat of the period brings γ_nc closer to the worst case.",
    revision=2,
)
def _converges(results: Results, _: object) -> Finding:
    ratios, words = _by_repeats(results, TABLE_3_REPEATS, "noncausal")
    worst = results.rows.reference[results.rows.norm == "h2"].max()
    return _finding(
        results, (ratios * APART < 1).all(axis=None), f"{words}; worst case {worst:.4f}"
    )


def _rise(results: Results, *methods: str) -> Finding:
    ratios, words = _by_repeats(results, TABLE_3_REPEATS, *methods)
    return _finding(results, (ratios > APART).any().all(), words)


@CLAIMS.add(
    "dynamic-does-not",
    "Table 3",
    "On the example, γ_d does not fall steadily with repeats.",
    revision=2,
)
def _dynamic_rises(results: Results, _: object) -> Finding:
    return _rise(results, "dynamic")


@CLAIMS.add(
    "static-and-zero-do-not",
    "Section 4",
    "On the example, γ_s and γ_z do not fall steadily with repeats.",
    revision=2,
)
def _static_and_zero_rise(results: Results, _: object) -> Finding:
    return _rise(results, "static", "zero")


@CLAIMS.add(
    "repeat-can-raise",
    "beyond Section 4",
    "Repeating the period raises γ_nc on one polytope of our own, which is there to show it.",
    category="ours",
    revision=2,
)
def _can_raise(results: Results, _: object) -> Finding:
    ratios, words = _by_repeats(results, 2, "noncausal")
    largest = ratios.noncausal.max()
    return _finding(results, largest > APART, f"{words}: a change of {in_percent(largest - 1)}")


@CLAIMS.add(
    "conditioning-helps",
    "beyond Theorem 4",
    "The same LMIs in coordinates that keep the slack variables finite are easier: more solves "
    "reach the optimum, and no solver does worse.",
    category="ours",
)
def _conditioning_helps(results: Results, _: object) -> Finding:
    table = results.defaults.get("conditioning")
    if not isinstance(table, Table):
        raise NotTested("it needs both forms of the LMIs")
    counts = table.frame.pivot(index="solver", columns="form", values="accurate")
    plain, conditioned = counts["plain"], counts["conditioned"]
    measured = f"accurate solves: {plain.sum():g} plain, {conditioned.sum():g} conditioned"
    return _finding(results, (conditioned >= plain).all() and (conditioned > plain).any(), measured)
