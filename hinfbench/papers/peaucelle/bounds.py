"""The bounds that count as evidence, and those that the paper prints."""

from typing import NamedTuple

import pandas as pd

from hinfbench.study import NotTested, Results, Table, require

PROPOSITIONS = ("quadratic", "farges-zero", "farges")
SLACKS = ("noncausal", "dynamic", "static", "zero")
SYMBOLS = {
    "quadratic": "γ_q",
    "farges-zero": "γ_fz",
    "farges": "γ_f",
    "noncausal": "γ_nc",
    "dynamic": "γ_d",
    "static": "γ_s",
    "zero": "γ_z",
}
KEY = ["method", "instant", "repeats"]

MET = 1e-7
"""Without a proof, a solver's point counts if it misses its LMIs by less than this, relative to
the objective. It is ten times the solvers' usual stopping accuracy."""

APART = 1 + 1e-4
"""Two bounds differ if their ratio is above this. Solvers scatter by a tenth of that."""

LAST_DIGIT = 1e-4
"""The tables print four decimals."""


class Printed(NamedTuple):
    """An entry of Tables 1 to 3, as configs list it."""

    method: str
    instant: int
    repeats: int
    bound: float
    variables: int
    rows: int


def printed_bounds(results: Results) -> pd.DataFrame:
    lines = [Printed(*line) for line in results.published.get("bounds", ())]
    return pd.DataFrame(lines, columns=Printed._fields).set_index(KEY)


def best_bounds(results: Results) -> pd.DataFrame:
    """The kind's table of one value for each bound."""
    table = results.defaults["bounds"]
    assert isinstance(table, Table)
    return table.frame


def side_by_side(
    results: Results, *methods: str, norm: str | None = "h2", values: str = "bound"
) -> pd.DataFrame:
    """A column for each method, by plant, norm, instant and repeats. None of them is doubtful."""
    require(results, methods=methods)
    best = best_bounds(results)
    best = best[best.method.isin(methods)]
    if norm:
        best = best[best.norm == norm]
    if best.method.nunique() < len(methods):
        raise NotTested(f"it needs the {norm or 'same'} norm of {', '.join(methods)}")
    if lacking := ", ".join(best.method[best.basis == "doubtful"].unique()):
        raise NotTested(f"not every LMI of {lacking} was proved or solved accurately")
    index = [name for name in best.columns[: best.columns.get_loc("bound")] if name != "method"]
    return best.pivot(index=index, columns="method", values=values)[list(methods)]


def beside_printed(results: Results) -> pd.DataFrame:
    """The printed entries that the run has too, with `ours`, its `basis`, and the size built."""
    best = best_bounds(results)
    ours = best[best.norm == "h2"].drop_duplicates(KEY).set_index(KEY)[["bound", "basis"]]
    both = printed_bounds(results).join(ours.rename(columns={"bound": "ours"}), how="inner")
    sizes = plain(results).groupby(KEY)[["sdp_variables", "sdp_rows"]].first()
    return both.join(sizes).reset_index()


def plain(results: Results) -> pd.DataFrame:
    """The rows whose H2 LMIs were built as the paper writes them."""
    rows = results.rows
    return rows[(rows.form == "plain") & (rows.norm == "h2")].dropna(subset="sdp_rows")


def known_optima(results: Results) -> pd.DataFrame:
    """The rows whose SDP's optimum is known, with that as `value`.

    Rows that were judged wrong are kept, since the claims look for just such bounds.
    """
    rows = results.rows
    met = (rows.status == "optimal") & (rows.violation <= MET * (1 + rows.value**2))
    return rows.assign(value=rows.proved_value.fillna(rows.value.where(met))).dropna(subset="value")
