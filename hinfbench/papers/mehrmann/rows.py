"""Picking out the rows that a claim or a figure is about."""

import numpy as np
import pandas as pd

from hinfbench.study import NotTested, Results, require

SOLVER = "clarabel"
"""The LMI method's designs are taken from one solver, and every installation has this one."""

NEAR = 0.01
"""The paper's own default accuracy in γ."""

NAMES = {
    "lmi": "the LMI method",
    "riccati": "section 4",
    "riccati-lmi": "the regularised Riccati pair",
    "slicot": "SB10DD",
}
COMPARED = ("lmi", "riccati", "riccati-lmi")
"""The LMI method, and both of the paper's Riccati methods."""

ALPHAS, BETAS = ("alpha", 1e-12, 1e-4), ("beta", 1e-6, 5e-4)
"""A sweep must reach across these to stand for the paper's."""


def annotated(results: Results) -> pd.DataFrame:
    """With `gain` (the controller's largest matrix), `seconds`, and `good`.

    A good design keeps its claim, and is near the optimum where that is known.
    """
    rows = results.rows
    return rows.assign(
        gain=rows[[f"norm_{M}K" for M in "ABCD"]].max(axis=1),
        seconds=rows["build_s"] + rows["solve_s"],
        good=(rows["verdict"] == "right") & rows["value"].notna() & ~(rows["rel_error"] > NEAR),
    )


def rows_of(results: Results, method: str) -> pd.DataFrame:
    solver = SOLVER if method == "lmi" else ""
    require(results, methods=(method,), solvers=(solver,) if solver else ())
    rows = annotated(results)
    rows = rows[(rows["method"] == method) & (rows["solver"] == solver)]
    if rows.empty:
        raise NotTested(f"the run has no row of {method}")
    return rows


def along(results: Results, method: str, x: str, low: float, high: float) -> pd.DataFrame:
    """One method's rows by x, if x alone is swept, and reaches from low to high."""
    rows = rows_of(results, method)
    if x not in results.swept or rows[x].min() > low or rows[x].max() < high:
        raise NotTested(f"the sweep must take {x} from {low:g} to {high:g}")
    if rows[x].duplicated().any():
        raise NotTested(f"it needs one case for each {x}")
    return rows.set_index(x).sort_index()


def right(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["verdict"] == "right") & rows["value"].notna()]


def rule(results: Results) -> str:
    """The experiment's `verification`; "" where it is swept."""
    if "verification" in results.swept:
        return ""
    given = set(results.rows.get("verification", ())) & {"none", "loop"}
    return given.pop() if given else "own"


def require_rule(results: Results, *rules: str) -> None:
    if rule(results) not in rules:
        raise NotTested(f"it needs the parameter verification to be {' or '.join(rules)}")


def kept(results: Results, method: str) -> str:
    """How many of its designs keep their claim, in words; "" if it did not run."""
    if method not in results.methods:
        return ""
    rows = rows_of(results, method)
    return f"{len(right(rows))} of {len(rows)} for {NAMES[method]}"


def beside_proved(rows: pd.DataFrame) -> str:
    """To follow a γ that is only the solver's word."""
    proved = rows["proved_value"].dropna()
    return f"; the proved least γ is {span(proved)}" if len(proved) else ""


def slope(values: pd.Series) -> float:
    """Of the logarithm against the logarithm of the index."""
    values = values[np.isfinite(values) & (values > 0) & (values.index > 0)]
    if len(values) < 2:
        raise NotTested("too few cases have an answer to show a trend")
    return float(np.polyfit(np.log(values.index.to_numpy(float)), np.log(values), 1)[0])


def span(values: pd.Series, digits: int = 4) -> str:
    low, high = (f"{value:.{digits}g}" for value in (values.min(), values.max()))
    return "none" if values.isna().all() else low if low == high else f"{low} to {high}"
