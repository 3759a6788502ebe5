"""Figs. 1 and 2, Theorems 3 and 4, and the paper's conclusion in one picture."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hinfbench.papers.lennartson import family, realisations
from hinfbench.papers.lennartson.measures import (
    CANCELLING,
    ERRORS_SHOWN,
    PERIOD_AXIS,
    by_period,
    equilibrated,
    error_panel,
    interior_point,
    law,
    median_error,
    perfect_error,
)
from hinfbench.study import (
    Figure,
    Output,
    Panel,
    Results,
    Series,
    Table,
    Tex,
    by_solver,
    level,
    solver_notes,
)

_FORMS = {"shift", "difference", "scaled", "delta"}
_PAPERS_SOLVERS = ("sedumi", "sdpa")
_VERSIONS = "Here SeDuMi is a port, and SDPA is version 7 where the paper cites 6.20."

_MESSAGES = {
    "error-split": "The solvers fail on M_q long before a perfect one would",
    "conditioning": "M_q and M_Δ near singularity as h shrinks, even far from the optimum",
    "formulations": "The solvers lose M_q and M_Δ first, and keep M_δ to the end",
}
"""Titles for the kind's own figures, where they show the paper's four forms on its plant."""


def outputs(results: Results) -> Iterator[Output]:
    yield from family.family_outputs(results)
    yield from realisations.realisation_outputs(results)
    if "rescaling-hides" in results.published:
        yield from _rescaling(results)
    if not results.varies_only("h") or results.rows.h.nunique() < 2:
        return
    rows = {str(method): own for method, own in results.rows.groupby("method", sort=False)}
    yield from _conclusion(results, rows)
    if "scaled" in rows:
        yield _figure_1(results, rows["scaled"])
    if "shift" in rows:
        yield _figure_2(results, rows["shift"])
    if len(rows) > 1:  # the paper draws neither, and `formulations` has both
        yield from (Figure.omitted(method) for method in ("difference", "delta"))
    yield from _theorems(results, rows)
    if set(rows) == _FORMS:
        for name, title in _MESSAGES.items():
            if figure := results.default_figure(name):
                yield replace(figure, title=title)


def _guides(results: Results) -> list[Series]:
    """The paper's law comes second, and so is drawn solid."""
    h = results.rows.h
    epsilon = results.published.get("epsilon_s")
    guides = [level("tolerance", h, results.tolerance)]
    if isinstance(epsilon, float):
        ends = np.array([h.min(), min(h.max(), epsilon / ERRORS_SHOWN[0])])
        guides.append(Series(f"the paper's law: {epsilon:g}/h", ends, epsilon / ends, "guide"))
    return guides


def _spread(label: str, rows: pd.DataFrame, key: str) -> Series:
    errors = rows.rel_error.fillna(np.inf).clip(*ERRORS_SHOWN).groupby(rows.h)
    return Series(label, errors.min().index, errors.min(), "band", key, y_high=errors.max())


def _conclusion(results: Results, rows: dict[str, pd.DataFrame]) -> Iterator[Figure]:
    solved = {method: interior_point(own) for method, own in rows.items()}
    errors = {method: median_error(own) for method, own in solved.items() if len(own)}
    series = [Series(results.symbol(m), y.index, y, key=m) for m, y in errors.items()]
    if not series:
        return
    if "shift" in errors and solved["shift"].solver.nunique() > 1:
        series.append(_spread(Tex("$M_q$, best to worst solver"), solved["shift"], "shift"))
    caption = (
        "The badly scaled forms M_q and M_Δ fail many decades before cancellation reaches the "
        "scaled form M_S, which is as good as the delta form M_δ at every practical period. Each "
        "curve is the median of the interior-point solvers."
    )
    title = "Scaling matters far more than cancellation"
    panel = error_panel(series + _guides(results))
    yield Figure("scaling-is-enough", title, (panel,), caption, columns=1)


def _each_solver(results: Results, rows: pd.DataFrame, guides: list[Series]) -> tuple[Panel, ...]:
    """A curve for each solver, with the paper's own in a panel apart."""
    theirs = rows.solver.isin(_PAPERS_SOLVERS)
    perfect = perfect_error(rows)
    shared = [Series("a perfect solver", perfect.index, perfect, "points")] if len(perfect) else []
    parts = (("solvers that the paper used", rows[theirs]), ("other solvers", rows[~theirs]))
    return tuple(
        error_panel([*by_solver(results, own, "h", "rel_error"), *shared, *guides], title)
        for title, own in parts
        if len(own)
    )


def _figure_1(results: Results, rows: pd.DataFrame) -> Figure:
    caption = "At short periods all solvers follow one law, as they get the same rounded numbers."
    fit = law(perfect_error(rows[rows.h.between(*CANCELLING)]))
    if fit.constant > 0:
        caption += f" The proved optima give {fit.constant:.1e}/h."
    panels = _each_solver(results, rows, _guides(results))
    title = "The error of the scaled LMI grows as 1/h (the paper's Fig. 1)"
    return Figure("scaled", title, panels, f"{caption} {_VERSIONS}", len(panels))


def _figure_2(results: Results, rows: pd.DataFrame) -> Figure:
    guides = [level("tolerance", rows.h, results.tolerance)]
    if isinstance(period := results.published.get("sdpa-breakdown"), float):
        guides.append(Series("where the paper's SDPA fails", [period] * 2, ERRORS_SHOWN, "guide"))
    caption = (
        "Each solver fails in its own way, at periods where the SDP that it is given still has "
        f"the right optimum. {_VERSIONS} {solver_notes(results)}"
    )
    title = "The shift operator's LMI defeats the solvers (the paper's Fig. 2)"
    panels = _each_solver(results, rows, guides)
    return Figure("shift", title, panels, caption, len(panels))


def _rescaling(results: Results) -> Iterator[Output]:
    figure = results.default_figure("shift")
    if len(equilibrated(results)) and figure:
        caption = (
            "Clarabel scales a problem before it solves it, and so does part of what M_S does. "
            f"That helps M_q where γ² is minimised. {figure.caption}"
        )
        yield replace(
            figure, title="A solver's own rescaling delays M_q's failure", caption=caption
        )
        yield from (Figure.omitted(name) for name in ("delta", "error-split", "conditioning"))
        yield from (Table.omitted(name) for name in ("errors", "conditioning"))


def _theorems(results: Results, rows: dict[str, pd.DataFrame]) -> Iterator[Figure]:
    if results.rows.matrix_error.isna().all():
        return
    h = np.array([results.rows.h.min(), results.rows.h.max()])
    guide = Series("machine precision / h", h, np.finfo(float).eps / h, "guide")
    panels = []
    for column, ylabel, title in (
        ("matrix_error", "relative error of M", "Theorem 3: the matrix"),
        ("barrier_error", "error of log det M", "Theorem 4: the barrier"),
    ):
        values = {method: by_period(own, column) for method, own in rows.items()}
        series = [Series(results.symbol(m), y.index, y, key=m) for m, y in values.items()]
        panels.append(
            Panel((*series, guide), PERIOD_AXIS, ylabel, title, "log", "log", (1e-18, 1e2))
        )
    caption = (
        "Only the two forms that subtract P from AᵀPA have an error that grows as 1/h; their "
        "curves coincide. Each matrix is computed at one feasible point, and compared with M_δ in "
        "exact arithmetic after its scaling is undone."
    )
    yield Figure(
        "rounding", "Cancellation makes rounding errors grow as 1/h", tuple(panels), caption
    )
