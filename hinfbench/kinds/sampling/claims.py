"""The claims of Lennartson et al. 2012, sections IV and VI."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hinfbench.kinds.sampling.tables import FIT_WINDOW, Fit, breakdown, cancellation_fit
from hinfbench.study import Claim, Finding, NotTested, Results, require

PRACTICAL = 1e-6
"""The shortest period that the claims count as practical."""

_FIT_POINTS = 24


def _rows(results: Results, method: str, shortest: float = 1e-15) -> pd.DataFrame:
    """One method's rows, if they reach from 0.1 down to `shortest` without skipping a decade."""
    require(results, methods=(method,))
    rows = results.rows[results.rows["method"] == method]
    decades = np.log10(np.unique(rows["h"]))
    if (
        decades[0] > math.log10(shortest) + 0.01
        or decades[-1] < -1.01
        or np.diff(decades).max() > 1.01
    ):
        raise NotTested(f"the sweep must cover every decade of h from 0.1 down to {shortest:g}")
    return rows


def _accurate(results: Results, rows: pd.DataFrame, published: Any) -> Finding:
    """A formulation is judged by the better half of the solvers; one solver's slip is its own."""
    require(results, solvers=("clarabel",))
    errors = rows["rel_error"].fillna(math.inf)
    worst = errors.groupby(rows["h"]).quantile(0.5, interpolation="lower").max()
    return Finding(worst <= 10 * published, f"{worst:.1e} at worst, for the median solver")


def _delta_accurate(results: Results, published: Any) -> Finding:
    return _accurate(results, _rows(results, "delta"), published)


def _scaled_accurate(results: Results, published: Any) -> Finding:
    rows = _rows(results, "scaled", PRACTICAL)
    return _accurate(results, rows[rows["h"] >= PRACTICAL], published)


def _delta_everywhere(results: Results, published: Any) -> Finding:
    rows = _rows(results, "delta")
    failed = rows[rows["verdict"] != "right"]
    words = ", ".join(f"{solver} at {n}" for solver, n in failed["solver"].value_counts().items())
    worst = f"worst error {rows['rel_error'].max():.1e}"
    return Finding(
        failed.empty,
        worst + (f"; fails: {words} of {rows['h'].nunique()} periods" if words else ""),
    )


def _fit(results: Results) -> Fit:
    require(results, methods=("scaled",), solvers=("clarabel",))
    rows = results.rows
    if rows["h"][rows["h"].between(*FIT_WINDOW)].nunique() < _FIT_POINTS:
        low, high = FIT_WINDOW
        raise NotTested(f"the fit needs {_FIT_POINTS} periods between {low:g} and {high:g}")
    return cancellation_fit(rows) or Fit(math.nan, math.nan, 0)


def _slope(results: Results, published: Any) -> Finding:
    slope = _fit(results).slope
    return Finding(abs(slope - published) <= 0.25, round(slope, 2))


def _epsilon(results: Results, published: Any) -> Finding:
    epsilon = _fit(results).epsilon
    return Finding(published / 4 <= epsilon <= 2.5 * published, float(f"{epsilon:.2g}"))


def _breakdowns(results: Results, method: str) -> "pd.Series[float]":
    """By solver; 0 where it never breaks down."""
    groups = _rows(results, method).groupby("solver", sort=False)
    return pd.Series({solver: breakdown(rows)[1] for solver, rows in groups}).fillna(0)


def _span(periods: "pd.Series[float]") -> str:
    low, high = (
        f"{period:.1e}" if period else "never" for period in (periods.min(), periods.max())
    )
    return low if low == high else f"{low} to {high}"


def _shift_first(results: Results, published: Any) -> Finding:
    shift, scaled = _breakdowns(results, "shift"), _breakdowns(results, "scaled")
    holds = bool((shift > 10 * scaled).all())
    return Finding(holds, f"M_q breaks down at h = {_span(shift)}, M_S at {_span(scaled)}")


def _difference_alike(results: Results, published: Any) -> Finding:
    shift, difference = _breakdowns(results, "shift"), _breakdowns(results, "difference")
    decades = np.abs(np.log10(shift.clip(lower=1e-17) / difference.clip(lower=1e-17)))
    apart = f"{decades.median():.2f} decades apart (median), {decades.max():.2f} at most"
    return Finding(decades.median() <= 1.01, f"they break down {apart}")


def _solvers_differ(results: Results, published: Any) -> Finding:
    require(results, solvers=("clarabel", "scs"))
    shift = _breakdowns(results, "shift")
    return Finding(shift.max() > 100 * shift.min(), f"M_q breaks down at h = {_span(shift)}")


def _some_solver_fails(results: Results, published: Any) -> Finding:
    require(results, solvers=("scs",))
    shift = _breakdowns(results, "shift")
    return Finding(shift.max() >= published / 10, f"{shift.idxmax()} from h = {shift.max():.2g}")


def _sdpa_fails(results: Results, published: Any) -> Finding:
    require(results, solvers=("sdpa",))
    rows = _rows(results, "shift")
    first, lasting = breakdown(rows[rows["solver"] == "sdpa"])
    return Finding(
        lasting >= published / 10, f"from h = {lasting:.2g}; first stray failure at {first:.2g}"
    )


def _sdpa_accuracy(results: Results, published: Any) -> Finding:
    require(results, solvers=("sdpa",))
    rows = _rows(results, "delta")
    error = rows["rel_error"][rows["solver"] == "sdpa"].fillna(math.inf).median()
    return Finding(published / 10 <= error <= 10 * published, float(f"{error:.2g}"))


def _conditioning(results: Results, published: Any) -> Finding:
    slopes = []
    for method in ("shift", "delta"):
        rows = _rows(results, method)
        rows = rows[rows["h"].between(1e-12, 1e-2)]
        slopes.append(np.polyfit(np.log10(rows["h"]), np.log10(rows["condition"]), 1)[0])
    holds = abs(slopes[0] + 1) < 0.1 and abs(slopes[1]) < 0.1
    return Finding(
        holds,
        "condition number ∝ h^{:.2f} for M_q, h^{:.2f} for M_δ".format(*np.round(slopes, 2) + 0),
    )


CLAIMS = (
    Claim(
        "delta-accurate",
        "Section VI",
        "M_δ keeps its accuracy however short the period (within ten times the published error).",
        _delta_accurate,
    ),
    Claim(
        "delta-every-solver",
        "Section VI",
        "M_δ gives the right norm on every solver at every period.",
        _delta_everywhere,
    ),
    Claim(
        "scaled-slope",
        "Fig. 1, eq. 23",
        "At short periods the error of M_S grows as 1/h (slope within 0.25).",
        _slope,
    ),
    Claim(
        "scaled-constant",
        "Fig. 1",
        "That error is about ε_S/h (ε_S from a quarter to 2.5 times the published).",
        _epsilon,
    ),
    Claim(
        "scaled-practical",
        "Section VI",
        f"Scaling is enough in practice: M_S is as accurate as M_δ for h ≥ {PRACTICAL:g}.",
        _scaled_accurate,
    ),
    Claim(
        "shift-first",
        "Figs. 1 and 2",
        "Bad scaling costs more than cancellation: on each solver M_q breaks down long before M_S.",
        _shift_first,
    ),
    Claim(
        "difference-alike",
        "Section VI",
        "Removing the cancellation alone does not help: M_Δ breaks down within a decade of M_q.",
        _difference_alike,
    ),
    Claim(
        "solvers-differ",
        "Fig. 2",
        "Where M_q breaks down depends on the solver, by more than two decades.",
        _solvers_differ,
    ),
    Claim(
        "practical-failure",
        "Fig. 2",
        "Some solver breaks down on M_q at a practical period, within a decade of the paper's.",
        _some_solver_fails,
    ),
    Claim(
        "sdpa-breakdown",
        "Fig. 2",
        "SDPA breaks down on M_q within a decade of the published period.",
        _sdpa_fails,
    ),
    Claim(
        "sdpa-accuracy",
        "Section VI",
        "SDPA's error on M_δ is within a decade of the published one.",
        _sdpa_accuracy,
    ),
    Claim(
        "ill-conditioned",
        "Section IV-A",
        "M_q nears singularity as h shrinks, even far from the optimum, and M_δ does not.",
        _conditioning,
    ),
)
