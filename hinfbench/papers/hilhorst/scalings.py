"""The trade-off curves under each scaling of the LMIs. Section 4 prints only its H2 LMIs."""

from collections.abc import Callable

import pandas as pd

from hinfbench.papers.hilhorst.optima import optima
from hinfbench.study import Results

EXTENDED = ["T12", "dOGB02"]
ALL = [*EXTENDED, "SGC97"]

SCALED = "μ-scaled"
"""μI in the H2 LMIs, and bI in the H∞ LMIs."""

MATCHED = "matched"
"""The H2 LMIs as printed, and H∞ LMIs with I in the same place and b²I in the other."""

LITERAL = "literal"
"""The H2 LMIs as printed, and bI in the H∞ LMIs, as in Lemma 8."""

_NAMES = {
    ("scaled", "scaled"): SCALED,
    ("printed", "matched"): MATCHED,
    ("printed", "scaled"): LITERAL,
}


def by_scaling(results: Results) -> dict[str, pd.DataFrame]:
    """The rows that have the least margin, by the name of their scaling."""
    rows = results.rows[results.rows.margin == results.rows.margin.min()]
    hinf_form = rows.hinf_form.fillna("scaled") if "hinf_form" in rows else "scaled"
    parts = rows.assign(hinf_form=hinf_form).groupby(["form", "hinf_form"], sort=False)
    return {_NAMES[forms]: own for forms, own in parts if forms in _NAMES}


def _first_of_each(
    results: Results, is_wanted: Callable[[Results], bool]
) -> dict[str, pd.DataFrame]:
    """By scaling, the rows of the paper's methods in the first wanted experiment that has it."""
    found: dict[str, pd.DataFrame] = {}
    for other in results.of_same_kind():
        if other.rows.empty or not other.methods.keys() & {*ALL}:
            continue
        if is_wanted(other):
            for name, rows in by_scaling(other).items():
                found.setdefault(name, rows[rows.method.isin(ALL)])
    return found


def sweeps(results: Results) -> dict[str, pd.DataFrame]:
    """The rows of a sweep of b under each scaling."""
    return _first_of_each(results, lambda other: "b" in other.swept)


def curves(results: Results) -> dict[str, pd.DataFrame]:
    """The optimal μ by b and method."""
    return {name: optima(rows, ["b"]) for name, rows in sweeps(results).items()}


def true_norms(results: Results) -> pd.DataFrame:
    """By b and method, the H2 norm of the μ-scaled LMIs' verified loops: the solvers' median."""
    rows = sweeps(results)[SCALED]
    loops = rows[(rows.verdict == "right") & (rows.proved_value != float("inf"))]
    return loops.groupby(["b", "method"]).achieved.median().unstack("method")


def smallest_bs(results: Results) -> dict[str, "pd.Series[float]"]:
    """Each method's smallest b under each scaling; NaN where it is not known."""
    found = _first_of_each(results, lambda other: (other.rows.minimised == "b").all())
    return {name: optima(rows, ["form"]).iloc[0].reindex(ALL) for name, rows in found.items()}


def finite(bounds: pd.DataFrame, methods: list[str]) -> pd.DataFrame:
    """The lines in which each of these methods has a bound."""
    bounds = bounds.reindex(columns=methods)
    return bounds[(bounds < float("inf")).all(axis=1)]
