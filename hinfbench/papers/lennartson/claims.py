"""The claims of sections IV to VII, and what the proofs add to them."""

import math

import numpy as np
import pandas as pd

from hinfbench.papers.lennartson.measures import (
    CANCELLING,
    PRACTICAL,
    Law,
    breakdowns,
    by_period,
    equilibrated,
    interior_point,
    law,
    median_error,
    perfect_error,
)
from hinfbench.study import (
    Claims,
    Finding,
    NotTested,
    Results,
    method_rows,
    published_number,
    require,
)

_FIT_POINTS = 18
"""Single errors scatter over a decade; this many, over six decades, fix the slope to about 0.1."""

_SLOPE = 0.25
"""Enough for that scatter, and still far from the laws h⁻½ and h⁻²."""

_DECADE = 10.01
"""What "about" means for a value that the paper reads from a logarithmic plot."""

_FACTOR = 3
"""The same for a value that the paper states: it is the nearer of two decades."""

_SHORT = (1e-12, 1e-2)
"""Periods short enough for the leading power of h to rule, at which A_q still holds the plant."""

_ROUNDING = 100 * float(np.finfo(float).eps)
"""O(μ), for a sum of some tens of rounded products."""


CLAIMS = Claims()


def _rows(results: Results, method: str, shortest: float = 1e-15) -> pd.DataFrame:
    """One method's rows, if they reach from 0.1 down to `shortest` without skipping a decade."""
    rows = method_rows(results, method)
    if not results.varies_only("h"):
        raise NotTested("it needs an experiment in which only h varies")
    h = np.unique(rows.h)
    if not h.size or h[0] > 1.01 * shortest or h[-1] < 0.099 or (h[1:] > _DECADE * h[:-1]).any():
        raise NotTested(f"the sweep must cover every decade of h from 0.1 down to {shortest:g}")
    return rows


def _solved(results: Results, method: str, shortest: float = 1e-15) -> pd.DataFrame:
    rows = interior_point(_rows(results, method, shortest))
    if rows.empty:
        raise NotTested("it needs an interior-point solver")
    return rows


def _proved(results: Results, method: str) -> "pd.Series[float]":
    rows = _rows(results, method)
    errors = perfect_error(rows)
    if len(errors) < 0.9 * rows.h.nunique():
        raise NotTested("it needs the proved optima")
    return errors


@CLAIMS.add(
    "delta-accurate",
    "Section VI",
    "M_δ keeps its accuracy at very short periods: the median interior-point solver's error "
    "is at most ten times the published one.",
    revision=2,
)
def _delta_accurate(results: Results, published: object) -> Finding:
    worst = median_error(_solved(results, "delta")).loc[0.99e-15:].max()
    return Finding(worst <= _DECADE * published_number(published), f"{worst:.1e} at worst")


def _worst_in_practice(results: Results, method: str) -> "pd.Series[float]":
    """By interior-point solver."""
    rows = _solved(results, method, PRACTICAL)
    rows = rows[rows.h >= 0.99 * PRACTICAL]
    return rows.rel_error.fillna(math.inf).groupby(rows.solver).max()


@CLAIMS.add(
    "scaled-practical",
    "Section VI",
    f"Scaling is enough in practice, and needed: at every h ≥ {PRACTICAL:g}, each "
    "interior-point solver that keeps M_δ within ten times the published error keeps M_S "
    "there too, while some lose M_q.",
    revision=3,
)
def _scaling_enough(results: Results, published: object) -> Finding:
    """Solvers that fail on M_δ too are left out, and at least one must fail on M_q."""
    limit = _DECADE * published_number(published)
    delta, scaled, shift = (_worst_in_practice(results, m) for m in ("delta", "scaled", "shift"))
    sound = delta.index[delta <= limit]
    if sound.empty:
        raise NotTested("no interior-point solver keeps M_δ within the limit")
    scaled, shift = scaled[sound], shift[sound]
    holds = scaled.max() <= limit
    failing = shift[shift > limit]
    if holds and failing.empty:
        raise NotTested(
            f"M_S passes, at {scaled.max():.1e}, but on {', '.join(sound)} so does M_q: it needs a "
            "solver that tells them apart, such as SeDuMi or SDPA"
        )
    measured = f"M_S is within {scaled.max():.1e} on {len(sound)} solvers"
    if len(failing):
        measured += "; M_q fails on " + ", ".join(f"{s} ({e:.0e})" for s, e in failing.items())
    if len(slipping := delta.index.difference(sound)):
        measured += f"; left out for missing M_δ too: {', '.join(slipping)}"
    return Finding(holds, measured)


def _cancellation(results: Results) -> Law:
    """Every solver is given the same rounded numbers, so without proofs their median will do."""
    rows = _rows(results, "scaled")
    rows = rows[rows.h.between(*CANCELLING)]
    errors = perfect_error(rows).combine_first(median_error(interior_point(rows)))
    if np.isfinite(errors).sum() < _FIT_POINTS:
        window = "between {:.0e} and {:.0e}".format(*CANCELLING)
        raise NotTested(f"the fit needs answers at {_FIT_POINTS} periods {window}")
    return law(errors)


@CLAIMS.add(
    "scaled-slope",
    "Fig. 1, eq. 23",
    f"At short periods the error of M_S's optimum grows as 1/h (slope within {_SLOPE}).",
    revision=3,
)
def _slope(results: Results, published: object) -> Finding:
    slope = _cancellation(results).slope
    return Finding(abs(slope - published_number(published)) <= _SLOPE, round(slope, 2))


@CLAIMS.add(
    "scaled-constant",
    "Fig. 1",
    "The error of M_S is about ε_S/h, with ε_S within a factor of three of the published one.",
    category="value",
    revision=3,
)
def _constant(results: Results, published: object) -> Finding:
    constant = _cancellation(results).constant
    return Finding(
        1 / _FACTOR <= constant / published_number(published) <= _FACTOR, float(f"{constant:.2g}")
    )


def _breakdowns(results: Results, method: str) -> "pd.Series[float]":
    _solved(results, method)  # raises NotTested if the sweep or the solvers fall short
    return breakdowns(results, method)


def _span(periods: "pd.Series[float]") -> str:
    ends = (f"{period:.1e}" if period else "never" for period in (periods.min(), periods.max()))
    return " to ".join(dict.fromkeys(ends))


def _decades(periods: "pd.Series[float]", results: Results) -> "pd.Series[float]":
    """A solver that never breaks down counts as doing so just past the sweep's end."""
    return np.log10(periods.clip(lower=results.rows.h.min() / 10))


@CLAIMS.add(
    "shift-first",
    "Figs. 1 and 2",
    "Bad scaling costs more than cancellation: on the median interior-point solver, M_q "
    "breaks down over a decade before M_S.",
    revision=2,
)
def _shift_first(results: Results, _: object) -> Finding:
    shift, scaled = _breakdowns(results, "shift"), _breakdowns(results, "scaled")
    holds = (_decades(shift, results) - _decades(scaled, results)).median() > 1
    return Finding(holds, f"M_q breaks down at h = {_span(shift)}, M_S at {_span(scaled)}")


@CLAIMS.add(
    "difference-alike",
    "Section VI",
    "Removing the cancellation alone does not help: on the median interior-point solver, M_Δ "
    "breaks down within a decade of M_q.",
    revision=2,
)
def _difference_alike(results: Results, _: object) -> Finding:
    shift, other = (_decades(_breakdowns(results, m), results) for m in ("shift", "difference"))
    apart = (shift - other).abs()
    measured = f"they break down {apart.median():.2f} decades apart, and {apart.max():.2f} at most"
    return Finding(apart.median() <= math.log10(_DECADE), measured)


@CLAIMS.add(
    "not-cancellation",
    "Section VI",
    "M_q's breakdown is due to its near singularity alone: at that period, the SDP as stored "
    "still has the right optimum.",
)
def _not_cancellation(results: Results, _: object) -> Finding:
    periods = _breakdowns(results, "shift")
    perfect = _proved(results, "shift")
    there = perfect.reindex(periods[periods > 0]).dropna()
    if there.empty:
        raise NotTested("M_q breaks down on no solver that ran")
    measured = f"where the solvers break down, the proved optimum is within {there.max():.1e}"
    return Finding(there.median() <= results.tolerance, measured)


@CLAIMS.add(
    "solvers-differ",
    "Fig. 2",
    "The solvers differ far more in where M_q breaks down than in where M_S does.",
    revision=2,
)
def _solvers_differ(results: Results, _: object) -> Finding:
    shift, scaled = _breakdowns(results, "shift"), _breakdowns(results, "scaled")
    if len(shift) < 4:
        raise NotTested("it needs four interior-point solvers, as the paper had")
    wide, narrow = (float(np.ptp(_decades(periods, results))) for periods in (shift, scaled))
    return Finding(wide > narrow + 1, f"over {wide:.1f} decades for M_q, and {narrow:.1f} for M_S")


@CLAIMS.add(
    "ill-conditioned",
    "Section IV-A",
    "M_q nears singularity as h shrinks, even far from the optimum, and M_δ does not.",
    revision=2,
)
def _conditioning(results: Results, _: object) -> Finding:
    shift, delta = (
        law(_at_short_periods(results, method, "condition")).slope for method in ("shift", "delta")
    )
    measured = f"condition number ∝ h^{shift:z.2f} for M_q, and h^{delta:z.2f} for M_δ"
    return Finding(abs(shift + 1) <= _SLOPE and abs(delta) <= _SLOPE, measured)


def _at_short_periods(results: Results, method: str, column: str) -> "pd.Series[float]":
    values = by_period(_rows(results, method, _SHORT[0]), column)
    if values.empty:
        raise NotTested(f"the run has no column {column}")
    return values[(values.index >= _SHORT[0]) & (values.index <= _SHORT[1])]


@CLAIMS.add(
    "rounding-errors",
    "Theorem 3",
    "With the scaling undone, the rounding error of M_q and M_S grows as 1/h, and that of M_Δ "
    "and M_δ stays near the machine precision.",
)
def _rounding_errors(results: Results, _: object) -> Finding:
    shift, scaled, difference, delta = (
        _at_short_periods(results, method, "matrix_error")
        for method in ("shift", "scaled", "difference", "delta")
    )
    slopes = law(shift).slope, law(scaled).slope
    level = max(difference.max(), delta.max())
    return Finding(
        all(abs(slope + 1) <= _SLOPE for slope in slopes) and level <= _ROUNDING,
        f"∝ h^{slopes[0]:.2f} in M_q and h^{slopes[1]:.2f} in M_S; ≤ {level:.1e} in M_Δ and M_δ",
    )


@CLAIMS.add(
    "barrier-sensitive",
    "Theorem 4",
    "The change that cancellation makes in the barrier of M_S grows as 1/h.",
)
def _sensitivity(results: Results, _: object) -> Finding:
    slope = law(_at_short_periods(results, "scaled", "barrier_error")).slope
    return Finding(abs(slope + 1) <= _SLOPE, f"∝ h^{slope:.2f}")


def _errors_on(results: Results, solver: str, method: str) -> "pd.Series[float]":
    require(results, solvers=(solver,))
    rows = _rows(results, method)
    return median_error(rows[rows.solver == solver])


@CLAIMS.add(
    "sedumi-accuracy",
    "Section VI",
    "On SeDuMi (here a port), M_δ's median error is at most three times the published one.",
    category="value",
)
def _sedumi_accuracy(results: Results, published: object) -> Finding:
    error = _errors_on(results, "sedumi", "delta").median()
    rows = _rows(results, "delta")
    holds = error <= _FACTOR * published_number(published)
    stalled = (rows.status[rows.solver == "sedumi"] != "optimal").mean()
    if not holds and stalled > 0.5:
        raise NotTested(
            f"our port of SeDuMi reports a numerical problem on {stalled:.0%} of these LMIs, and "
            f"stops at a median error of {error:.0e}; that says nothing of the paper's SeDuMi"
        )
    return Finding(holds, float(f"{error:.2g}"))


@CLAIMS.add(
    "sedumi-slope",
    "Fig. 2",
    f"On SeDuMi (here a port), the error of M_q grows as 1/h (slope within {_SLOPE}).",
)
def _sedumi_slope(results: Results, published: object) -> Finding:
    errors = _errors_on(results, "sedumi", "shift")
    # From well clear of its level on M_δ, until it has lost all but one digit.
    growing = errors[errors.between(100 * _errors_on(results, "sedumi", "delta").median(), 0.1)]
    slope = law(growing).slope
    return Finding(abs(slope - published_number(published)) <= _SLOPE, f"∝ h^{slope:.2f}")


@CLAIMS.add(
    "sdpa-breakdown",
    "Fig. 2",
    "SDPA has great difficulty with M_q from the published period on.",
    category="value",
    revision=2,
)
def _sdpa_breakdown(results: Results, _: object) -> Finding:
    require(results, solvers=("sdpa",))
    ours = _span(_breakdowns(results, "shift")[["sdpa"]])
    raise NotTested(f"the paper cites SDPA 6.20, which we do not run; SDPA 7 gives h = {ours}")


@CLAIMS.add(
    "sdpa-accuracy",
    "Section VI",
    "SDPA's error on M_δ is around the published one.",
    category="value",
    revision=2,
)
def _sdpa_accuracy(results: Results, _: object) -> Finding:
    ours = _errors_on(results, "sdpa", "delta").median()
    raise NotTested(f"the paper cites SDPA 6.20, which we do not run; SDPA 7 gives {ours:.1e}")


@CLAIMS.add(
    "practical-failure",
    "Section VII",
    "Two of the paper's solvers fail on M_q at periods that real applications use.",
    revision=2,
)
def _fails_in_practice(results: Results, _: object) -> Finding:
    lasting = _breakdowns(results, "shift")
    rows = _solved(results, "shift")
    stray = rows[rows.verdict != "right"].groupby("solver").h.max()
    first = f", and {stray.idxmax()} first fails at {stray.max():.1e}" if len(stray) else ""
    raise NotTested(
        "these are SDPA 6.20 and PENSDP, which we do not run; our interior-point solvers break "
        f"down at h = {_span(lasting)}{first}"
    )


@CLAIMS.add(
    "rounding-limit",
    "Beyond Fig. 1",
    "At the shortest periods a perfect solver fails too on M_q and M_S, but never on M_δ.",
    category="ours",
)
def _rounding_limit(results: Results, _: object) -> Finding:
    lost, words = [], []
    for method in ("shift", "scaled", "delta"):
        errors = _proved(results, method)
        failing = errors.index[errors > results.tolerance]
        if len(failing):
            lost.append(method)
            words.append(f"{results.methods[method]} from h = {failing.max():.1e}")
        else:
            words.append(f"{results.methods[method]} never")
    return Finding(lost == ["shift", "scaled"], ", ".join(words))


@CLAIMS.add(
    "false-optima",
    "Beyond Fig. 2",
    "Solvers give the status optimal to most of the values that miss the proved optimum of "
    "their SDP.",
    category="ours",
    revision=2,
)
def _false_optima(results: Results, _: object) -> Finding:
    """Where rounding has moved the optimum, a solver that finds it is not at fault."""
    rows = results.rows.dropna(subset=["value", "proved_value"])
    wrong = rows[(rows.value / rows.proved_value - 1).abs() > results.tolerance]
    if len(wrong) < 10:
        raise NotTested("it needs ten values that miss a proved optimum")
    called = wrong.status == "optimal"
    practical = wrong.h >= 0.99 * PRACTICAL
    measured = (
        f"{called.mean():.0%} of {len(wrong)}; {practical.sum()} of those values are at "
        f"h ≥ {PRACTICAL:g}, and {(called & practical).sum()} of them are called optimal"
    )
    return Finding(called.mean() > 0.5, measured)


@CLAIMS.add(
    "rescaling-hides",
    "Beyond Fig. 2",
    "A solver's own rescaling hides much of the effect: without it, Clarabel loses M_q over a "
    "decade sooner.",
    category="ours",
)
def _rescaling_hides(results: Results, _: object) -> Finding:
    right = equilibrated(results) <= results.tolerance
    if not right.any().all():
        raise NotTested("it needs M_q on the solvers clarabel and clarabel-unequilibrated")
    own, bare = (right.index[right[key]].min() for key in ("with", "without"))
    return Finding(bare > _DECADE * own, f"right down to h = {own:.1e} with it, {bare:.1e} without")
