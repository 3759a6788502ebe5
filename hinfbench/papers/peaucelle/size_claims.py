"""What the paper says of the size of its LMIs. Sizes are counted from the SDPs as built."""

import pandas as pd

from hinfbench.papers.peaucelle.bounds import SLACKS, beside_printed, plain
from hinfbench.study import Claims, Finding, NotTested, Results

CLAIMS = Claims()


def _pairs(results: Results, size: str) -> pd.DataFrame:
    """For each case, this size of Theorem 4 and of Proposition 6, and what the case is."""
    rows = plain(results)
    sizes = rows.pivot_table(size, "case", "method", "first").reindex(
        columns=["noncausal", "farges"]
    )
    if sizes.dropna().empty:
        raise NotTested("it needs the plain H2 LMIs of noncausal and farges")
    return sizes.dropna().join(rows.drop_duplicates("case").set_index("case"))


def _require_random(results: Results) -> None:
    if not results.settings.random:
        raise NotTested("it needs random polytopes, whose rows give their sizes")


@CLAIMS.add(
    "slack-variables",
    "Tables 2 and 3",
    "Theorem 4 has the printed numbers of variables.",
    category="text",
    revision=2,
)
def _printed_variables(results: Results, _: object) -> Finding:
    both = beside_printed(results).dropna(subset="sdp_variables")
    both = both[both.method.isin(SLACKS)]
    if both.empty:
        raise NotTested("it needs the plain H2 LMIs of the paper's table")
    measured = ", ".join(f"{count:.0f}" for count in both.sdp_variables.unique())
    return Finding(bool((both.sdp_variables == both.variables).all()), measured)


@CLAIMS.add(
    "size-formulas",
    "Section 3",
    "The formulas give the numbers of variables and rows, apart from those of ρ and P ≻ 0.",
    category="text",
)
def _formulas(results: Results, _: object) -> Finding:
    """With one input at each instant. The formulas leave out ρ, its rows, and those of P ≻ 0."""
    _require_random(results)
    variables, rows = _pairs(results, "sdp_variables"), _pairs(results, "sdp_rows")
    v = variables.vertices
    n0 = variables.states
    N = variables.length
    n, m = N * n0, N
    counted = (
        (variables.noncausal, v * (n0 + m) * (n0 + m + 1) / 2 + n * (n0 + n + m) + 1),
        (variables.farges, N * (v * (n0 * (n0 + 1) / 2 + 1) + (3 * n0 + 1) * n0) + 1),
        (rows.noncausal, v * (n + n0 + m) + v * (n0 + 1)),
        (rows.farges, v * (3 * n + m) + v * (n + 1)),
    )
    off = max((built - formula).abs().max() for built, formula in counted)
    return Finding(bool(off == 0), f"on {len(v)} polytopes no count is off by more than {off:g}")


@CLAIMS.add(
    "fewer-rows-than-farges",
    "Section 3",
    "Theorem 4 has fewer rows than Proposition 6.",
    revision=2,
)
def _fewer_rows(results: Results, _: object) -> Finding:
    rows = _pairs(results, "sdp_rows")
    closest = rows.loc[(rows.noncausal / rows.farges).idxmax()]
    measured = f"closest: {closest.noncausal:.0f} against {closest.farges:.0f}"
    return Finding(bool((rows.noncausal < rows.farges).all()), measured)


@CLAIMS.add(
    "fewer-variables-than-farges",
    "Section 3",
    "With enough vertices, Theorem 4 has fewer variables than Proposition 6.",
)
def fewer_variables(results: Results, _: object) -> Finding:
    """Both counts are affine in the number of vertices, so their slopes decide."""
    _require_random(results)
    slopes = {}
    for states, own in _pairs(results, "sdp_variables").groupby("states"):
        own = own.groupby("vertices")[["noncausal", "farges"]].first()
        if len(own) > 1:
            slopes[states] = (own.iloc[-1] - own.iloc[0]) / (own.index[-1] - own.index[0])
    if not slopes:
        raise NotTested("it needs two numbers of vertices")
    words = (f"{s.noncausal:g} against {s.farges:g} at {n:g} states" for n, s in slopes.items())
    holds = all(slope.noncausal < slope.farges for slope in slopes.values())
    return Finding(holds, "variables for each vertex: " + ", ".join(words))
