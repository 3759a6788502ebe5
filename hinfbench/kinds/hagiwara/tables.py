"""Tables I and II in the paper's layout, and every row of either kind."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hinfbench.study import Results, Table

TABLE_PARTS = (1, 2, 3, 4, 5)
TABLE_ONE = {
    "conventional": ("conventional", "value", "conventional FSFH"),
    "upper": ("modified", "upper", "the upper bound"),
    "lower": ("modified", "lower", "the lower bound"),
    "hs-error": ("modified", "hs_error", "‖E′‖_HS"),
}
"""Each line of Table I: its claims' name, its method and column, and its words."""

_SHOWN = {
    "value": "value",
    "lower": "lower",
    "upper": "upper",
    "sharp_lower": "lower (57)",
    "sharp_upper": "upper (57)",
    "hs_error": "‖E′‖_HS",
    "reference": "exact",
    "rel_error": "relative error",
    "verdict": "verdict",
    "spectral_radius": "spectral radius",
}


def analysis_tables(results: Results) -> Iterator[Table]:
    rows = results.rows
    paper_layout = results.swept == ("N",) and set(TABLE_PARTS) <= set(rows["N"])
    if paper_layout:
        yield _table_one(results)
        if rows["median_s"].notna().any():
            yield _table_two(results)
    caption = "For modified FSFH the value is ‖Φ_N‖. An unstable loop has an infinite exact norm."
    frame = _listed(results, _SHOWN)
    yield Table("values", "Every case", frame, caption, 10, not paper_layout and len(frame) <= 20)


def _listed(results: Results, shown: dict[str, str]) -> pd.DataFrame:
    rows = results.rows.assign(method=results.rows["method"].map(results.methods))
    lead = dict.fromkeys([*results.swept, "N", "method"])
    lead |= dict.fromkeys(["solver"] if results.solvers else [])
    return rows[[*lead, *shown]].dropna(axis=1, how="all").rename(columns=shown)


def _line(results: Results, method: str, column: str) -> dict[str, float]:
    rows = results.rows[results.rows["method"] == method].set_index("N")[column]
    return {f"N = {N}": rows.get(N) for N in TABLE_PARTS}


def _table_one(results: Results) -> Table:
    lines: list[dict[str, Any]] = []
    for name, (method, column, words) in TABLE_ONE.items():
        if method in results.methods:
            lead = {"quantity": words.removeprefix("the ")}
            lines.append(lead | {"from": "this run"} | _line(results, method, column))
            printed = {f"N = {N}": results.published.get(f"{name}-{N}") for N in TABLE_PARTS}
            if any(printed.values()):
                lines.append({"quantity": "", "from": "paper"} | printed)
    caption = f"The exact norm is {results.rows['reference'].iloc[0]:.12g}."
    source = " (Hagiwara and Okada, Table I)" if results.published else ""
    return Table("table-1", f"H∞ norm analysis{source}", pd.DataFrame(lines), caption, 10, True)


def _table_two(results: Results) -> Table:
    lines, published = [], results.published.get("seconds", {})
    for method, label in results.methods.items():
        lines.append({"method": label, "from": "this run"} | _line(results, method, "median_s"))
        if method in published:
            printed = zip(TABLE_PARTS, published[method], strict=False)
            lines.append({"method": "", "from": "paper"} | {f"N = {N}": s for N, s in printed})
    caption = (
        f"Seconds to discretise and compute the norm: medians of {results.settings.timings} runs."
        + " The paper's are from a Pentium 4, so only ratios compare." * bool(published)
    )
    source = " (Hagiwara and Okada, Table II)" if published else ""
    return Table("table-2", f"Computation time{source}", pd.DataFrame(lines), caption, 2, True)


def design_table(results: Results) -> Table:
    shown = {
        "discrete_gamma": "design γ",
        "value": "claimed",
        "achieved": "achieved",
        "verdict": "verdict",
        "order": "order",
    }
    caption = (
        "Achieved is the exact norm of the sampled-data loop. Conventional FSFH claims its design "
        "γ, and modified FSFH the upper bound at that γ."
    )
    frame = _listed(results, shown)
    return Table("designs", "Designs on each discretisation", frame, caption, 8, len(frame) <= 20)
