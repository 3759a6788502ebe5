"""The statements of section 2."""

import pandas as pd

from hinfbench.papers.hilhorst.optima import ALIKE, basis, optima
from hinfbench.study import Claims, Finding, NotTested, Results, require

CLAIMS = Claims()


def _first_case(results: Results, *, polytope: bool) -> pd.DataFrame:
    rows = results.rows[results.rows.case == results.rows.case.min()]
    if (rows.vertices > 1).any() != polytope:
        raise NotTested("it needs a polytope" if polytope else "it needs a known plant")
    return rows


def _bounds(results: Results, rows: pd.DataFrame, *lemmas: int) -> tuple["pd.Series[float]", str]:
    names = [f"lemma{lemma}" for lemma in lemmas]
    require(results, methods=tuple(names))
    # A lemma that misses the norm is what these claims look for, so no verdict may hide it.
    bounds = optima(rows.assign(verdict="right"), ["case"]).iloc[0].reindex(names)
    if not (bounds < float("inf")).all():
        raise NotTested("some of these LMIs were neither proved nor solved accurately")
    return bounds, basis([rows], names)


@CLAIMS.add(
    "lemmas-exact", "Lemmas 1 to 8", "On a known plant each lemma gives the norm.", revision=3
)
def _exact(results: Results, _: object) -> Finding:
    rows = _first_case(results, polytope=False)
    bounds, proved = _bounds(results, rows, *range(1, 9))
    error = (bounds / rows.groupby("method").reference.first() - 1).abs().max()
    return Finding(error <= ALIKE, f"largest relative error {error:.1e} {proved}")


@CLAIMS.add(
    "hinf-lemmas-alike",
    "Section 2.2",
    "The two H∞ conditions of each sort give one bound, even on a polytope.",
    revision=3,
)
def _hinf_alike(results: Results, _: object) -> Finding:
    bounds, proved = _bounds(results, _first_case(results, polytope=True), 5, 6, 7, 8)
    apart = max(abs(bounds.lemma5 / bounds.lemma6 - 1), abs(bounds.lemma7 / bounds.lemma8 - 1))
    listed = ", ".join(f"{bound:.7g}" for bound in bounds)
    return Finding(apart <= ALIKE, f"Lemmas 5 to 8: {listed} {proved}")


@CLAIMS.add(
    "h2-lemmas-differ",
    "Section 2.2",
    "The two extended H2 conditions give different bounds on a polytope.",
    revision=3,
)
def _h2_differ(results: Results, _: object) -> Finding:
    (three, four), proved = _bounds(results, _first_case(results, polytope=True), 3, 4)
    return Finding(
        abs(three / four - 1) > ALIKE, f"Lemma 3: {three:.6g}, Lemma 4: {four:.6g} {proved}"
    )
