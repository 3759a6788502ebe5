"""What Mehrmann and Petkov 2005 observe on their two examples, in section 7."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hinfbench.papers.mehrmann.rows import NEAR, annotated
from hinfbench.study import Claim, Finding, NotTested, Results, require

RICCATI = ("riccati", "riccati-lmi", "bilinear")
"""The methods on Riccati equations that every installation has."""

GAINS = [f"norm_{M}K" for M in "ABCD"]
_ALPHAS = ("alpha", 1e-12, 1e-4)
_BETAS = ("beta", 1e-6, 5e-4)


def rows_of(
    results: Results, method: str, x: str = "", low: float = 0, high: float = 0, points: int = 0
) -> pd.DataFrame:
    """One method's rows (`lmi` on Clarabel), if that many values of x reach from low to high."""
    solver = "clarabel" if method == "lmi" else ""
    require(results, methods=(method,), solvers=(solver,) if solver else ())
    rows = annotated(results)
    rows = rows[(rows["method"] == method) & (rows["solver"] == solver)]
    if not x:
        return rows
    if x not in rows or rows[x].min() > low or rows[x].max() < high or len(rows) < points:
        count = f", in {points} values" if points else ""
        raise NotTested(f"the sweep must take {x} from {low:g} to {high:g}{count}")
    return rows.set_index(x).sort_index()


def slope(values: "pd.Series[float]") -> float:
    """Of the logarithm against the logarithm of the index."""
    values = values[np.isfinite(values) & (values > 0)]
    if len(values) < 2:
        return math.nan
    return float(np.polyfit(np.log(values.index.to_numpy(float)), np.log(values), 1)[0])


def right(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["verdict"] == "right"]


def span(values: "pd.Series[float]", digits: int = 4) -> str:
    low, high = (f"{value:.{digits}g}" for value in (values.min(), values.max()))
    return "none" if values.isna().all() else low if low == high else f"{low} to {high}"


def _static_gain(results: Results, published: Any) -> Finding:
    lmi = rows_of(results, "lmi").iloc[0]
    others = pd.concat([rows_of(results, method) for method in RICCATI])["order"]
    holds = lmi["order"] == 0 and abs(lmi["DK"] - published) < 1e-4 and (others > 0).all()
    measured = f"order {lmi['order']:g} with K = {lmi['DK']:.5f}; the others {span(others)}"
    return Finding(holds, measured)


def _least_gamma(results: Results, published: Any) -> Finding:
    lmi = rows_of(results, "lmi").iloc[0]["lmi_gamma"]
    others = pd.concat([rows_of(results, method) for method in RICCATI])["value"]
    return Finding(abs(lmi) < others.min(), f"{lmi:.2g}; the others {span(others, 2)}")


def _pair_least_accurate(results: Results, published: Any) -> Finding:
    claimed = {method: rows_of(results, method).iloc[0]["value"] for method in RICCATI}
    own = claimed.pop("riccati-lmi")
    measured = f"{own:.2g}; the others {span(pd.Series(claimed), 2)}"
    return Finding(own > 2 * max(claimed.values()), measured)


def _bilinear_fails(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "bilinear", *_ALPHAS)
    good = right(rows)
    measured = f"right at {len(good)} of {len(rows)} values"
    return Finding(good.empty, measured + (f", from α = {good.index[0]:.2g}" if len(good) else ""))


def _sudden_drop(results: Results, published: Any) -> Finding:
    gamma = rows_of(results, "lmi", *_ALPHAS, 25)["lmi_gamma"].dropna()
    k = int(np.argmin(np.diff(gamma)))
    (before, after), (high, low) = gamma.index[k : k + 2], gamma.iloc[k : k + 2]
    holds = low < (1 - NEAR) * high and after >= published[0] and before <= published[1]
    return Finding(holds, f"{high:.4f} to {low:.4f} between α = {before:.2g} and {after:.2g}")


def _iteration_peak(results: Results, published: Any) -> Finding:
    counts = rows_of(results, "lmi", *_ALPHAS, 25)["lmi_iterations"]
    peak = float(counts.idxmax())
    measured = f"{counts.max():g} at α = {peak:.2g}; the least is {counts.min():g}"
    return Finding(published / 10 <= peak <= published * 10, measured)


def _steady_gains(results: Results, published: Any) -> Finding:
    spreads = {}
    for method in ("lmi", "riccati-lmi", "riccati"):
        gains = right(rows_of(results, method, *_ALPHAS))[GAINS].max(axis=1)
        spreads[method] = gains.max() / gains.min()
    measured = ", ".join(f"{method} {spread:.2f}" for method, spread in spreads.items())
    return Finding(all(s <= 2 for s in spreads.values()), f"largest over least: {measured}")


def _condition_alpha(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "riccati", *_ALPHAS)
    X, Z = (slope(rows[f"condition_{M}"]) for M in "XZ")
    holds = abs(X - published) <= 0.1 and abs(Z - published) <= 0.1
    return Finding(holds, f"X as α^{X:.2f}, Z as α^{Z:.2f}")


def _entirely_wrong(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "riccati", *_ALPHAS)
    false = rows[rows["verdict"] == "wrong"]
    if false.empty:
        return Finding(False, "no false claim")
    return Finding(
        (false["achieved"] > 2 * false["value"]).any(),
        f"{len(false)} false claims up to α = {false.index.max():.2g}: claimed "
        f"{span(false['value'])}, achieved {span(false['achieved'], 3)}",
    )


def _underestimates(results: Results, published: Any) -> Finding:
    exact, estimated = (rows_of(results, method, *_ALPHAS) for method in ("riccati", "slicot"))
    ratios = pd.concat([estimated[f"estimate_{M}"] / exact[f"condition_{M}"] for M in "XZ"])
    trend = slope(estimated["estimate_X"]) - slope(exact["condition_X"])
    holds = ratios.median() < 1 and abs(trend) <= 0.1
    return Finding(holds, f"estimate over exact: median {ratios.median():.2g}, {span(ratios, 2)}")


def _z_sensitive(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "riccati", "alpha", 1e-8, 1e-7, 10)
    norm, scaled = rows["norm_Z"], rows["condition_Z"] * rows.index
    holds = norm.max() > 2 * norm.min() or scaled.max() > 2 * scaled.min()
    return Finding(holds, f"‖Z‖ {span(norm, 2)}; α times the condition number {span(scaled, 3)}")


def _lmi_limit(results: Results, published: Any) -> Finding:
    gamma = rows_of(results, "lmi", *_BETAS)["lmi_gamma"]
    smallest = gamma[gamma.index <= 1e-6]
    ends = smallest.iloc[[0, -1]].drop_duplicates()
    measured = ", ".join(f"{value:.4f} at β = {beta:g}" for beta, value in ends.items())
    return Finding((abs(smallest / published - 1) <= NEAR).all(), measured)


def _pair_rises(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "riccati-lmi", *_BETAS)
    row = rows[rows.index <= 1e-6].iloc[-1]
    answered = math.isfinite(row["value"])
    measured = f"claimed {row['value']:.4g}, achieved {row['achieved']:.4g}"
    return Finding(abs(row["value"] - published) <= 0.01, measured if answered else "no answer")


def _riccati_stops(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "riccati", "beta", published / 10, 5e-4)
    good = right(rows)
    holds = len(good) > 0 and good.index[0] >= published
    return Finding(holds, f"right for β = {span(good.index.to_series(), 2)}")


def _singular_constant(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "lmi", "beta", 1e-14, 1e-11)
    holds = len(right(rows)) == len(rows) and (abs(rows["value"] / published - 1) <= NEAR).all()
    return Finding(holds, f"claimed {span(rows['value'])}, achieved {span(rows['achieved'])}")


def _smooth_in_tolerance(results: Results, published: Any) -> Finding:
    rows = rows_of(results, "lmi", "gamma_tol", 1e-15, 1e-2, 10)
    excess = (rows["lmi_gamma"] / rows["reference"] - 1).abs()
    holds = excess.notna().all() and (excess <= np.maximum(100 * excess.index, 1e-8)).all()
    answered = f"an answer at {excess.count()} of {len(rows)} tolerances"
    return Finding(holds, f"{answered}; relative error {span(excess, 2)}")


def _order_changes(results: Results, published: Any) -> Finding:
    orders = rows_of(results, "lmi", "gamma_tol", 1e-12, 1e-2, 10)["order"]
    every = results.rows[results.rows["method"] == "lmi"].groupby("solver")["order"].nunique()
    changing = ", ".join(every.index[every > 1]) or "no solver"
    return Finding(orders.nunique() > 1, f"order {span(orders)}; it changes on {changing}")


EXAMPLE_CLAIMS = (
    Claim(
        "static-gain",
        "Example 1",
        "Of the paper's methods, only the LMI drops the needless states and finds the static gain.",
        _static_gain,
    ),
    Claim("least-gamma", "Example 1", "The LMI reports the γ closest to zero.", _least_gamma),
    Claim(
        "pair-least-accurate",
        "Example 1",
        "Riccati solutions in the LMI formulas give a γ well above the other Riccati methods'.",
        _pair_least_accurate,
    ),
    Claim(
        "bilinear-fails",
        "Section 7.1",
        "The bilinear route gives no controller anywhere on the α sweep.",
        _bilinear_fails,
    ),
    Claim(
        "sudden-drop",
        "Fig. 1",
        "The LMI's least γ drops suddenly within the published range of α (on Clarabel).",
        _sudden_drop,
    ),
    Claim(
        "iteration-peak",
        "Table 1",
        "The LMI takes most iterations within a decade of the published α (on Clarabel).",
        _iteration_peak,
    ),
    Claim(
        "steady-gains",
        "Figs. 3, 5 and 8",
        "The largest norm among a controller's matrices does not depend on α (within a factor 2).",
        _steady_gains,
    ),
    Claim(
        "condition-alpha",
        "Fig. 7",
        "The condition numbers of both Riccati equations grow as 1/α (power within 0.1).",
        _condition_alpha,
    ),
    Claim(
        "entirely-wrong",
        "Section 7.1",
        "At small α the Riccati method may be entirely wrong: a loop has twice its claim, or more.",
        _entirely_wrong,
    ),
    Claim(
        "underestimates",
        "Fig. 11",
        "SB10DD's estimates follow the exact condition numbers, from below.",
        _underestimates,
    ),
    Claim(
        "z-sensitive",
        "Figs. 9 and 10",
        "For α from 1e-8 to 1e-7, Z or its condition number strays from its trend (by a factor 2).",
        _z_sensitive,
    ),
    Claim(
        "lmi-limit",
        "Fig. 12",
        "For β ≤ 1e-6 the LMI's least γ has settled at the published value (on Clarabel).",
        _lmi_limit,
    ),
    Claim(
        "pair-rises",
        "Fig. 22",
        "With Riccati solutions in the LMI formulas, γ rises to the published value at β = 1e-6.",
        _pair_rises,
    ),
    Claim(
        "riccati-stops",
        "Section 7.2",
        "The Riccati method works at larger β, and gives no right answer below the published one.",
        _riccati_stops,
    ),
    Claim(
        "singular-constant",
        "Fig. 15",
        "At α = η = 0 the LMI's γ stays at the published value down to β = 1e-14 (on Clarabel).",
        _singular_constant,
    ),
    Claim(
        "smooth-in-tolerance",
        "Fig. 18",
        "The LMI's γ follows the tolerance (within 100 times it, or 1e-8) to 1e-15 (on Clarabel).",
        _smooth_in_tolerance,
    ),
    Claim(
        "order-changes",
        "Fig. 21",
        "The order of the LMI's controller changes with the tolerance (on Clarabel).",
        _order_changes,
    ),
)
