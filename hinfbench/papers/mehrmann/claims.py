"""What the paper says of the two methods, tested on its own examples."""

import pandas as pd

from hinfbench.papers.mehrmann.rows import (
    ALPHAS,
    BETAS,
    COMPARED,
    SOLVER,
    along,
    beside_proved,
    designs_of,
    kept,
    require_rule,
    right,
    slope,
    span,
)
from hinfbench.study import Claims, Finding, NotTested, Results, published_number

POWER = 0.1
"""A fitted power agrees if it is within this, which tells the power 1 from ½ and from 2."""

DIGITS = 1e-4
"""The paper prints four decimals."""

FIT_STATES = 12
"""Below this order the time is mostly overhead."""

MUCH = 5
"""How many times as long is "much more expensive": more than a busy machine could explain."""


CLAIMS = Claims()


@CLAIMS.add(
    "static-gain",
    "Example 1",
    "Of the paper's methods, only the LMI drops the needless states and finds the static gain.",
    revision=2,
)
def _static_gain(results: Results, published: object) -> Finding:
    lmi = designs_of(results, "lmi").iloc[0]
    others = pd.concat([designs_of(results, m) for m in ("riccati", "riccati-lmi", "bilinear")])
    static = lmi["order"] == 0 and abs(lmi["DK"] - published_number(published)) < DIGITS
    orders = span(others["order"])
    measured = f"order {lmi['order']:g} with K = {lmi['DK']:.5f}; the others have order {orders}"
    return Finding(bool(static and not (others["order"] == 0).any()), measured)


def _counts(results: Results) -> str:
    return ", ".join(filter(None, (kept(results, method) for method in COMPARED)))


@CLAIMS.add(
    "lmi-more-reliable",
    "Abstract; Section 7",
    "On Example 2, with every controller verified in the same way, the LMI method gives a "
    "working one more often than the Riccati method of section 4.",
    revision=3,
)
def _more_reliable(results: Results, _: object) -> Finding:
    """Our second Riccati method is regularised, and not the paper's, so it decides nothing."""
    if results.settings.random:
        raise NotTested("the paper says so of its examples, and these plants are ours")
    require_rule(results, "loop")
    lmi, riccati = designs_of(results, "lmi"), designs_of(results, "riccati")
    measured = f"working controllers: {_counts(results)}"
    others = results.rows[(results.rows["method"] == "lmi") & (results.rows["solver"] != SOLVER)]
    if len(others):
        counts = right(others).groupby("solver").size().reindex(others["solver"].unique())
        measured += f". That is on {SOLVER}; on the other solvers the LMI method gives "
        measured += span(counts.fillna(0))
    return Finding(len(right(lmi)) > len(right(riccati)), measured)


@CLAIMS.add(
    "lmi-unaffected",
    "Section 7.1",
    "α does not harm the LMI method: at every α its controller achieves its γ.",
)
def _unaffected(results: Results, _: object) -> Finding:
    """The paper counts the step in its Fig. 1 as no significant influence."""
    rows = along(results, "lmi", *ALPHAS)
    good = right(rows)
    measured = f"right at {len(good)} of {len(rows)} values, with γ {span(good['achieved'])}"
    return Finding(len(good) == len(rows), measured + beside_proved(rows))


@CLAIMS.add(
    "steady-gains",
    "Fig. 8",
    "The size of the Riccati controller does not depend on α (power within 0.1).",
    revision=2,
)
def _steady_gains(results: Results, _: object) -> Finding:
    gains = along(results, "riccati", *ALPHAS)["gain"]
    power = slope(gains)
    return Finding(abs(power) <= POWER, f"the largest norm is {span(gains, 3)}, as α^{power:.2f}")


@CLAIMS.add(
    "condition-alpha",
    "Fig. 7",
    "The condition numbers of both Riccati equations grow as 1/α (power within 0.1).",
)
def _condition_alpha(results: Results, published: object) -> Finding:
    rows = along(results, "riccati", *ALPHAS)
    X, Z = (slope(rows[f"condition_{M}"]) for M in "XZ")
    holds = all(abs(power - published_number(published)) <= POWER for power in (X, Z))
    return Finding(holds, f"X as α^{X:.2f}, Z as α^{Z:.2f}")


@CLAIMS.add(
    "condition-beta",
    "Fig. 28",
    "The X equation's condition number is within a decade of the published one at β = 1e-6.",
    category="value",
)
def _condition_beta(results: Results, published: object) -> Finding:
    condition = along(results, "riccati", *BETAS)["condition_X"].loc[BETAS.low :]
    power = slope(condition)
    first = condition.iloc[0]
    measured = f"{first:.3g} at β = {condition.index[0]:g}, as β^{power:.2f}"
    return Finding(bool(0.1 <= first / published_number(published) <= 10), measured)


@CLAIMS.add(
    "condition-gamma",
    "Section 4, note 1",
    "As γ nears the optimum, one or both Riccati equations become ill-conditioned.",
)
def _condition_gamma(results: Results, _: object) -> Finding:
    rows = along(results, "riccati", "condition_gap", 1e-6, 0.1)
    worse = rows[["condition_X", "condition_Z"]].max(axis=1)
    power = slope(worse)
    measured = f"the worse of the two is {span(worse, 2)}, as (γ/γ_opt − 1)^{power:.2f}"
    return Finding(power < -POWER, measured)


@CLAIMS.add(
    "entirely-wrong",
    "Section 7.1",
    "At small α the Riccati method may be entirely wrong: a loop has twice its claim, or more.",
)
def _entirely_wrong(results: Results, _: object) -> Finding:
    require_rule(results, "none", "own")
    rows = along(results, "riccati", *ALPHAS)
    false = rows[rows["verdict"] == "wrong"]
    if false.empty:
        return Finding(False, "no false claim")
    return Finding(
        bool((false["achieved"] > 2 * false["value"]).any()),
        f"{len(false)} false claims up to α = {false.index.max():.2g}: claimed "
        f"{span(false['value'])}, achieved {span(false['achieved'], 3)}",
    )


@CLAIMS.add(
    "underestimates",
    "Fig. 11",
    "SB10DD's estimates follow the exact condition numbers, from below.",
)
def _underestimates(results: Results, _: object) -> Finding:
    exact, estimated = (along(results, method, *ALPHAS) for method in ("riccati", "slicot"))
    ratios = pd.concat([estimated[f"estimate_{M}"] / exact[f"condition_{M}"] for M in "XZ"])
    trend = slope(estimated["estimate_X"]) - slope(exact["condition_X"])
    measured = f"estimate over exact: median {ratios.median():.2g}, {span(ratios, 2)}"
    return Finding(bool(ratios.median() < 1 and abs(trend) <= POWER), measured)


def _gains_grow(results: Results, x: str, published: object) -> Finding:
    gains = right(along(results, "riccati", x, BETAS.low, BETAS.high))["gain"]
    power = slope(gains)
    holds = abs(power - published_number(published)) <= POWER
    return Finding(holds, f"power {power:.2f}, up to {gains.max():.2g}")


@CLAIMS.add(
    "gains-beta",
    "Section 8, point 1; Fig. 29",
    "The Riccati controller's matrices grow as 1/β when D12 loses rank (power within 0.1).",
)
def _gains_beta(results: Results, published: object) -> Finding:
    return _gains_grow(results, "beta", published)


@CLAIMS.add(
    "gains-eta",
    "Section 7.2; Section 8, point 1",
    "The Riccati controller's matrices grow as 1/η when D21 loses rank (power within 0.1).",
)
def _gains_eta(results: Results, published: object) -> Finding:
    return _gains_grow(results, "eta", published)


@CLAIMS.add(
    "singular-constant",
    "Fig. 15",
    "At α = η = 0 the proved least γ of the LMIs is the published value down to β = 1e-14.",
    category="value",
    revision=3,
)
def _singular_constant(results: Results, published: object) -> Finding:
    gamma = along(results, "lmi", "beta", 1e-14, 1e-11)["proved_value"]
    if gamma.isna().any():
        raise NotTested("it needs the proved least γ of every LMI")
    holds = ((gamma - published_number(published)).abs() <= DIGITS / 2).all()
    return Finding(bool(holds), f"{span(gamma, 6)}, proved at {len(gamma)} values")


@CLAIMS.add(
    "singular-needs-lmi",
    "Section 8, point 2",
    "At α = η = 0, where condition A3 fails, section 4 has no solution and the LMI method has.",
    revision=3,
)
def _singular_needs_lmi(results: Results, _: object) -> Finding:
    require_rule(results, "loop")
    lmi, riccati = designs_of(results, "lmi"), designs_of(results, "riccati")
    measured = (
        f"working controllers: {_counts(results)}; {lmi['good'].sum()} of the LMI method's reach "
        "the optimum"
    )
    return Finding(bool(lmi["good"].all() and right(riccati).empty), measured)


def _seconds(results: Results) -> pd.DataFrame:
    """The median times of both methods, by the plant's order."""
    if not results.settings.random:
        raise NotTested("it needs random plants of several orders")
    columns = {}
    for method in ("riccati", "lmi"):
        rows = designs_of(results, method).dropna(subset="value")
        columns[method] = rows.groupby("states")["seconds"].median()
    seconds = pd.DataFrame(columns).sort_index().loc[FIT_STATES:]
    if not seconds.dropna().index.max() >= 2 * FIT_STATES:
        raise NotTested(f"it needs both methods' answers at {2 * FIT_STATES} states")
    return seconds


@CLAIMS.add(
    "lmi-dearer",
    "Abstract",
    "From the plant to a verified controller, the LMI method takes much longer than section 4: "
    "over five times.",
    revision=2,
)
def _dearer(results: Results, _: object) -> Finding:
    require_rule(results, "loop")
    seconds = _seconds(results).dropna()
    ratio = seconds["lmi"].iloc[-1] / seconds["riccati"].iloc[-1]
    return Finding(bool(ratio > MUCH), f"{ratio:.0f} times at {seconds.index[-1]:g} states")


@CLAIMS.add(
    "growth",
    "Section 3",
    "Time grows at most as n³ for Riccati, and for the LMI by a power more, but at most as n⁶.",
)
def _growth(results: Results, published: object) -> Finding:
    """The powers are limits for large n, which a fit at these orders can only stay below."""
    if not isinstance(published, list | tuple) or len(published) != 2:
        raise NotTested("the config does not give the two published powers")
    riccati, lmi = (slope(_seconds(results)[method]) for method in ("riccati", "lmi"))
    holds = round(riccati) <= published_number(published[0]) and riccati + 1 <= lmi
    holds &= round(lmi) <= published_number(published[1])
    return Finding(holds, f"Riccati as n^{riccati:.1f}, the LMI as n^{lmi:.1f}")
