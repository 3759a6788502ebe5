"""Is a method less conservative than the baseline, and at what cost? Only proved values count."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.study import Results, Table


def baseline_outputs(baseline: str, results: Results) -> Iterator[Table]:
    if not baseline:
        return
    rows = results.rows.assign(norm=results.rows.get("norm", ""))
    if "proved_value" not in rows:
        rows = rows.assign(proved_value=np.nan)
    columns = ["proved_value", "sdp_variables", "sdp_rows"]
    cases = rows.groupby(["method", "case"], sort=False).agg(
        {"norm": "first"} | dict.fromkeys(columns, "first")
    )
    lines = []
    if baseline in results.methods:
        for method, label in results.methods.items():
            pair = cases.loc[method].join(cases.loc[baseline].add_suffix("_base"), how="inner")
            pair = pair[pair.norm.fillna("") == pair.norm_base.fillna("")]
            if method == baseline or pair.empty:
                continue
            time = _median_ratio(_seconds(rows, method), _seconds(rows, baseline))
            lines.append({"method": label, **_compared(pair, results.tolerance), "time": time})
    caption = (
        f"Cases, by proved value: a win is lower by more than {results.tolerance:g}, relatively, "
        "and an infeasible LMI counts as infinite. The last four columns are median ratios to the "
        "baseline's."
    )
    if not lines:
        caption = "No other method has a row on the same case and norm as the baseline."
    title = f"Against {results.methods.get(baseline, baseline)}"
    yield Table("baseline", title, pd.DataFrame(lines), caption, digits=3, headline=True)


def _compared(pair: pd.DataFrame, tolerance: float) -> dict[str, float]:
    """Counts and ratios over cases that have the baseline's columns too, ending in `_base`."""
    own, base = pair.proved_value, pair.proved_value_base
    wins = own * (1 + tolerance) < base
    losses = base * (1 + tolerance) < own
    is_proved = own.notna() & base.notna()
    return {
        "wins": int(wins.sum()),
        "ties": int((is_proved & ~wins & ~losses).sum()),
        "losses": int(losses.sum()),
        "unproved": int((~is_proved).sum()),
        "value": _median_ratio(own, base),
        "variables": _median_ratio(pair.sdp_variables, pair.sdp_variables_base),
        "rows": _median_ratio(pair.sdp_rows, pair.sdp_rows_base),
    }


def _seconds(rows: pd.DataFrame, method: str) -> pd.Series:
    """The times of a method's solves that gave an answer, by case and solver."""
    answered = rows[(rows.method == method) & rows.status.isin(["optimal", "inaccurate"])]
    return answered.set_index(["case", "solver"]).solve_s


def _median_ratio(own: pd.Series, base: pd.Series) -> float:
    ratios = (own / base).replace([np.inf, 0.0], np.nan).dropna()
    return float(ratios.median()) if len(ratios) else np.nan
