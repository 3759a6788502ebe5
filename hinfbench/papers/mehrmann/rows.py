"""Picking out the rows that a claim or a figure is about."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hinfbench.study import NotTested, Results, require


class Reach(NamedTuple):
    """A swept parameter, and the range that its sweep must cover."""

    name: str
    low: float
    high: float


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

ALPHAS = Reach("alpha", 1e-12, 1e-4)
BETAS = Reach("beta", 1e-6, 5e-4)
"""A sweep must reach across these to stand for the paper's."""


def with_measures(results: Results) -> pd.DataFrame:
    """The rows with `gain` (the controller's largest matrix), `seconds`, and `good`.

    A good design keeps its claim, and is near the optimum where that is known.
    """
    rows = results.rows
    return rows.assign(
        gain=rows[[f"norm_{M}K" for M in "ABCD"]].max(axis=1),
        seconds=rows["build_s"] + rows["solve_s"],
        good=(rows["verdict"] == "right") & rows["value"].notna() & ~(rows["rel_error"] > NEAR),
    )


def designs_of(results: Results, method: str) -> pd.DataFrame:
    """One method's rows with their measures. Those of the LMI method are on `SOLVER`."""
    solver = SOLVER if method == "lmi" else ""
    require(results, methods=(method,), solvers=(solver,) if solver else ())
    rows = with_measures(results)
    rows = rows[(rows["method"] == method) & (rows["solver"] == solver)]
    if rows.empty:
        raise NotTested(f"the run has no row of {method}")
    return rows


def along(results: Results, method: str, x: str, low: float, high: float) -> pd.DataFrame:
    """One method's rows by x, if x alone is swept, and reaches from low to high."""
    rows = designs_of(results, method)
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
    rows = designs_of(results, method)
    return f"{len(right(rows))} of {len(rows)} for {NAMES[method]}"


def beside_proved(rows: pd.DataFrame) -> str:
    """A clause with the proved γ, to put after one that only a solver reports."""
    proved = rows["proved_value"].dropna()
    return f"; the proved least γ is {span(proved)}" if len(proved) else ""


def slope(values: pd.Series) -> float:
    """The power of the index that the values follow, by a fit on logarithmic axes."""
    values = values[np.isfinite(values) & (values > 0) & (values.index > 0)]
    if len(values) < 2:
        raise NotTested("too few cases have an answer to show a trend")
    return float(np.polyfit(np.log(values.index.to_numpy(float)), np.log(values), 1)[0])


def span(values: pd.Series, digits: int = 4) -> str:
    """The range of the values in words: one number if both ends look alike, or "none"."""
    if values.isna().all():
        return "none"
    low, high = f"{values.min():.{digits}g}", f"{values.max():.{digits}g}"
    return low if low == high else f"{low} to {high}"
