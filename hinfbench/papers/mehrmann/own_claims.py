"""What we found beyond the paper. On random plants, each family is counted apart."""

import pandas as pd

from hinfbench.papers.mehrmann.rows import (
    ALPHAS,
    NEAR,
    SOLVER,
    along,
    designs_of,
    kept,
    require_rule,
    right,
    span,
)
from hinfbench.study import (
    Claims,
    Finding,
    NotTested,
    Results,
    beyond_chance,
    published_number,
    require,
)

LEAST_PLANTS = 6
"""With fewer in a family, not even winning on every plant would be beyond chance."""

HIGH_ORDER = 24


CLAIMS = Claims()


def within_radius(results: Results) -> pd.DataFrame:
    """The proved least γ, with `reach`: α times the radius."""
    rows = designs_of(results, "lmi-radius").dropna(subset="value")
    if set(results.swept) != {"alpha", "radius"} or rows["radius"].nunique() < 2:
        raise NotTested("it needs proofs along a sweep of both alpha and radius")
    return rows.assign(reach=(rows["alpha"] * rows["radius"]).map("{:.3g}".format).astype(float))


@CLAIMS.add(
    "radius-explains-drop",
    "beyond Fig. 1",
    "The true optimum has no drop. Any limit on R and S makes one: the proved least γ within a "
    "radius depends only on α times that radius.",
    category="ours",
)
def _radius(results: Results, _: object) -> Finding:
    rows = within_radius(results)
    by_reach = rows.groupby("reach")["value"]
    if by_reach.size().max() < 2:
        raise NotTested("it needs two cases with one product of α and the radius")
    scatter = (by_reach.max() / by_reach.min()).max() - 1
    high, low = by_reach.mean().iloc[[0, -1]]
    dropped = rows["reach"][rows["value"] <= low * (1 + results.tolerance)].min()
    measured = (
        f"from {high:.4f} to {low:.4f}, reached at α·radius = {dropped:g}; cases with one product "
        f"differ by {scatter:.1e}"
    )
    return Finding(bool(high > low * (1 + NEAR) and scatter <= results.tolerance), measured)


@CLAIMS.add(
    "pair-as-reliable",
    "beyond Section 8, points 1 and 5",
    "With a little regularisation, the paper's other Riccati method (its solutions in the "
    "formulas of section 5) gives a working controller as often as the LMI method.",
    category="ours",
)
def _pair_as_reliable(results: Results, _: object) -> Finding:
    require_rule(results, "loop")
    pair, lmi = (right(designs_of(results, method)) for method in ("riccati-lmi", "lmi"))
    measured = f"working controllers: {kept(results, 'riccati-lmi')}, {kept(results, 'lmi')}"
    if len(pair) and len(lmi):
        worst = " and ".join(f"{rows['rel_error'].max():.1%}" for rows in (pair, lmi))
        measured += f"; at most {worst} above the optimum"
    return Finding(len(pair) >= max(len(lmi), 1), measured)


@CLAIMS.add(
    "pair-behind",
    "beyond Section 8, point 1",
    "The authors also ask for a small γ and small matrices: the regularised Riccati pair is "
    f"within {NEAR:.0%} of the optimum no more often than the LMI method, and its typical "
    "controller has larger matrices.",
    category="ours",
)
def _pair_behind(results: Results, _: object) -> Finding:
    require_rule(results, "loop")
    every = designs_of(results, "lmi")
    pair, lmi = right(designs_of(results, "riccati-lmi")), right(every)
    if pair.empty or lmi.empty or every["reference"].isna().any():
        raise NotTested("it needs the optimum, and working controllers of both methods")
    measured = (
        f"the pair against the LMI method, in {len(every)} cases: {pair['good'].sum()} against "
        f"{lmi['good'].sum()} are within {NEAR:.0%} of the optimum, with a median excess of "
        f"{pair['rel_error'].median():.1%} against {lmi['rel_error'].median():.1%}; the "
        "controller's size is "
        f"{pair['gain'].median():.2g} against {lmi['gain'].median():.2g} in the median, and "
        f"{pair['gain'].max():.2g} against {lmi['gain'].max():.2g} at most"
    )
    larger = pair["gain"].median() > lmi["gain"].median()
    return Finding(bool(pair["good"].sum() <= lmi["good"].sum() and larger), measured)


@CLAIMS.add(
    "drop-without-limit",
    "beyond Fig. 1",
    "A solver's finite accuracy explains the drop too: with no limit on R and S, the γ that "
    "Clarabel reports drops within the paper's range of α.",
    category="ours",
)
def _drops_unaided(results: Results, published: object) -> Finding:
    if not isinstance(published, list | tuple) or len(published) != 2:
        raise NotTested("the config does not give the published range of α")
    rows = along(results, "lmi", *ALPHAS).dropna(subset=["lmi_gamma", "reference"])
    high = rows.index[rows["lmi_gamma"] > (1 + NEAR) * rows["reference"]]
    if rows.empty:
        raise NotTested("it needs the optimum, and the LMI's least γ")
    if len(high) in (0, len(rows)) or high.max() == rows.index.max():
        return Finding(False, f"no drop on {SOLVER}")
    before = high.max()
    after = rows.index[rows.index > before].min()
    if after > 10 * before:
        raise NotTested("the sweep must have an α in every decade")
    measured = (
        f"on {SOLVER}, over {len(rows)} values of α: from {rows['lmi_gamma'][before]:.4f} to "
        f"{rows['lmi_gamma'][after]:.4f} between α = {before:.2g} and {after:.2g}"
    )
    return Finding(
        bool(published_number(published[0]) <= before and after <= published_number(published[1])),
        measured,
    )


@CLAIMS.add(
    "lmi-needs-verifying",
    "beyond Section 8, point 3",
    "The LMI method needs its controllers verified too: the first that ours builds, from "
    "the R and S of least trace, can break its claim.",
    category="ours",
)
def _lmi_needs_verifying(results: Results, _: object) -> Finding:
    require_rule(results, "none")
    rows = designs_of(results, "lmi").dropna(subset="value")
    false = rows[rows["verdict"] == "wrong"]
    measured = f"{len(false)} of {len(rows)} break their claim"
    if len(false):
        measured += f": claimed {span(false['value'])}, achieved {span(false['achieved'])}"
    return Finding(not false.empty, measured)


@CLAIMS.add(
    "silent-failure",
    "beyond Section 7.1",
    "At small α, SB10DD returns without an error a controller that does not achieve its γ.",
    category="ours",
)
def _silent(results: Results, _: object) -> Finding:
    require_rule(results, "none", "own")
    rows = along(results, "slicot", *ALPHAS)
    false = rows[(rows["verdict"] == "wrong") & rows["value"].notna()]
    measured = f"{len(false)} false claims, at α = {span(false.index.to_series(), 2)}"
    return Finding(not false.empty, measured)


@CLAIMS.add(
    "recovery-weak",
    "beyond Section 8, point 3",
    "The step from R and S to a controller can fail, at a point that meets the LMIs.",
    category="ours",
    revision=3,
)
def _recovery_weak(results: Results, _: object) -> Finding:
    """Only solves that are known to be right count, or the solver might be at fault."""
    require(results, methods=("lmi",))
    rows = results.rows[results.rows["lmi_gamma"].notna()]
    least = rows["proved_value"].fillna(rows["reference"])
    reachable = rows["lmi_gamma"] >= least * (1 - results.tolerance)
    rows = rows[reachable & (rows["violation"] <= 0)]
    if rows.empty:
        raise NotTested("no solver's point meets the LMIs")
    lost = ~(rows["achieved"] <= (1 + NEAR) * rows["lmi_gamma"])
    measured = f"{lost.sum()} of {len(rows)} such points gave no controller within {NEAR:.0%}"
    return Finding(bool(lost.any()), measured)


@CLAIMS.add(
    "hybrid-near-optimum",
    "beyond Section 8, point 5",
    f"At every point, our combination of both methods is within {NEAR:.0%} of the optimum.",
    category="ours",
)
def _hybrid(results: Results, _: object) -> Finding:
    rows = designs_of(results, "hybrid").dropna(subset="reference")
    if rows.empty:
        raise NotTested("it needs the true optimum")
    worst = rows["rel_error"].max()
    measured = f"in {rows['good'].sum()} of {len(rows)} cases; at most {worst:.2%} above"
    measured += f", with {len(rows) - len(right(rows))} claims not kept"
    return Finding(bool(rows["good"].all()), measured)


@CLAIMS.add(
    "hybrid-on-random",
    "beyond Section 8, point 5",
    "On every random plant, in each family, our combination of both methods keeps its claim "
    f"and is within {NEAR:.0%} of the optimum.",
    category="ours",
)
def _hybrid_on_random(results: Results, published: object) -> Finding:
    if not results.settings.random:
        raise NotTested("it needs random plants")
    found = _hybrid(results, published)
    rows = designs_of(results, "hybrid").dropna(subset="reference")
    worst = rows.groupby("family", sort=False)["rel_error"].max()
    apart = ", ".join(f"{family} {gap:.2%}" for family, gap in worst.items())
    return Finding(found.holds, f"{found.measured} ({apart})")


def _contest(
    results: Results, first: str, second: str, by: list[str], least_states: int = 0
) -> pd.DataFrame:
    """By family: each method's successes, and whether the first is behind beyond chance."""
    if not results.settings.random:
        raise NotTested("it needs random plants")
    one, other = (designs_of(results, method).set_index("case") for method in (first, second))
    cases = one.join(other["good"].rename("other"), how="inner").dropna(subset="reference")
    cases = cases[cases["states"] >= least_states]
    lines = {}
    for key, own in cases.groupby(by, sort=False):
        ahead, behind = (own["good"] > own["other"]).sum(), (own["good"] < own["other"]).sum()
        is_behind = beyond_chance(behind, ahead)
        lines[key] = own["good"].sum(), own["other"].sum(), len(own), is_behind
    if not lines or min(line[2] for line in lines.values()) < LEAST_PLANTS:
        raise NotTested(f"it needs {LEAST_PLANTS} plants of each family, with their optima")
    return pd.DataFrame(lines, index=["first", "second", "plants", "is_behind"], dtype=int).T


def _counts(contest: pd.DataFrame) -> str:
    lines = contest.itertuples()
    return ", ".join(f"{n.Index[0]} {n.first} against {n.second} of {n.plants}" for n in lines)


@CLAIMS.add(
    "scaling-decides",
    "beyond the abstract",
    "On random plants the LMI method falls behind Riccati equations only where they are badly "
    "scaled, and balancing the states closes over half of that gap.",
    category="ours",
    revision=2,
)
def _scaling(results: Results, _: object) -> Finding:
    if "realisation" not in results.swept:
        raise NotTested("it needs the given and the balanced realisation")
    require_rule(results, "loop")
    contest = _contest(results, "lmi", "riccati", ["family", "realisation"])
    how = contest.index.get_level_values(1)
    given, balanced = contest[how == "given"], contest[how == "balanced"]
    if given.empty or balanced.empty:
        raise NotTested("it needs the given and the balanced realisation")
    behind = given[given["is_behind"].astype(bool)].droplevel(1)
    after = balanced.droplevel(1).reindex(behind.index)
    halved = 2 * (after["second"] - after["first"]) < behind["second"] - behind["first"]
    holds = list(behind.index) == ["badly-scaled"] and halved.all()
    measured = f"LMI against Riccati, as drawn: {_counts(given)}; balanced: {_counts(balanced)}"
    return Finding(bool(holds), measured)


@CLAIMS.add(
    "bilinear-high-order",
    "beyond Section 3",
    f"From {HIGH_ORDER} states up, our bilinear route solves as many random plants as the "
    "direct one, in each family.",
    category="ours",
)
def _bilinear(results: Results, _: object) -> Finding:
    contest = _contest(results, "bilinear", "riccati", ["family"], HIGH_ORDER)
    holds = (contest["first"] >= contest["second"]).all() and contest["first"].all()
    return Finding(bool(holds), f"bilinear against direct: {_counts(contest)}")
