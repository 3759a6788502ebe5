"""The trade-off curves under each scaling of the LMIs. The paper prints only its H2 LMIs."""

import pandas as pd

from hinfbench.papers.hilhorst.optima import optima
from hinfbench.study import Results

PRINTED = "H2 LMIs as printed"
SCALED = "μ-scaled LMIs"
_NAMES = {("printed", "matched"): PRINTED, ("scaled", "scaled"): SCALED}


def by_scaling(results: Results) -> dict[str, pd.DataFrame]:
    """The rows, of those with the least margin. Mixed scalings make the channels fight over G."""
    rows = results.rows[results.rows.margin == results.rows.margin.min()]
    hinf_form = rows.hinf_form.fillna("scaled") if "hinf_form" in rows else "scaled"
    parts = rows.assign(hinf_form=hinf_form).groupby(["form", "hinf_form"], sort=False)
    return {_NAMES[forms]: own for forms, own in parts if forms in _NAMES}


def curves(results: Results) -> dict[str, pd.DataFrame]:
    """The optimal μ by b and method: from this experiment, then from the run's other sweeps."""
    found: dict[str, pd.DataFrame] = {}
    for other in (results, *results.run.values()):
        if other.kind == results.kind and "b" in other.swept and len(other.rows):
            for name, rows in by_scaling(other).items():
                found.setdefault(name, optima(rows, ["b"]))
    return found


def finite(bounds: pd.DataFrame, methods: list[str]) -> pd.DataFrame:
    """The lines in which each of these methods has a bound."""
    bounds = bounds.reindex(columns=methods)
    return bounds[(bounds < float("inf")).all(axis=1)]
