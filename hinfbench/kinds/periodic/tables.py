"""The tables of the bounds, and of how each solver did on them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.kinds.periodic.bounds import (
    ACCURATE,
    STABILITY,
    case_columns,
    on_both_forms,
    plant_parameters,
)
from hinfbench.study import Results, Table, answers_by_solver, solver_notes, widened

HEADLINE_LINES = 12
"""A longer table would crowd the terminal."""


def bounds(results: Results, best: pd.DataFrame) -> Table:
    columns = {
        "value": "bound",
        "basis": "basis",
        "reference": "worst case",
        "percent": "excess (%)",
        "status": "status",
    }
    frame = best[[*case_columns(results), *columns]].rename(columns=columns)
    caption = (
        "A proved bound is the optimum of its SDP, and infinite where that is infeasible. A solved "
        "one is the lowest right answer that meets its LMIs. A doubtful one is neither."
    )
    if best.method.isin(STABILITY).any():
        caption += " A test of stability bounds the spectral radius of the monodromy matrix."
    headline = len(frame) <= HEADLINE_LINES and not results.published
    return Table(
        "bounds", "Each bound and the true worst case", frame, caption, digits=6, headline=headline
    )


def excess_by_family(results: Results, best: pd.DataFrame) -> Iterator[Table]:
    best = best[~best.method.isin(STABILITY)]
    if not results.settings.random or best.empty:
        return
    percent = best.percent.where(best.sound, np.inf).round(3).abs()
    medians = widened(percent.groupby([best.norm, best.method, best.family], sort=False).median())
    frame = medians.rename_axis(columns=None).reset_index()
    caption = "Over all polytopes, instants and repeats. A bound not found counts as infinite."
    yield Table("families", "Median excess over the worst case (%)", frame, caption, digits=3)


def unstable(results: Results) -> Iterator[Table]:
    rows = results.rows
    # Stored rows have no other column that says so for every method.
    found = rows[rows.worst_at.astype(str).str.startswith("unstable")]
    if len(found):
        frame = found[[*plant_parameters(results), "worst_at"]].drop_duplicates()
        frame = frame.rename(columns={"worst_at": "member"})
        title = "No bound exists, since a member is unstable"
        yield Table("unstable", title, frame, digits=6, headline=len(frame) <= HEADLINE_LINES)


def solves_by_form(results: Results) -> Iterator[Table]:
    rows = on_both_forms(results)
    if rows.empty:
        return
    accurate = (rows.verdict == "right") & (rows.distance <= ACCURATE)
    flags = {
        "accurate": accurate,
        "off": (rows.verdict == "right") & ~accurate,
        "wrong": rows.verdict == "wrong",
        "failed": rows.verdict.isin(["no-answer", "unchecked"]) & (rows.status != "timeout"),
        "out of time": rows.status == "timeout",
        "seconds": rows.solve_s,
    }
    keys = ["solver", "form"]
    frame = rows[keys].assign(**flags).groupby(keys, sort=False).sum()
    both = rows.assign(accurate=accurate).pivot_table(
        "accurate", ["solver", *case_columns(results)], "form", "max", fill_value=False
    )
    rescued = (both["conditioned"] > both["plain"]).groupby("solver").sum()
    frame = frame.loc[list(dict.fromkeys(rows.solver))].reset_index()
    frame["rescued"] = frame.solver.map(rescued).astype(str).where(frame.form == "conditioned", "")
    caption = (
        f"Counts of the bounds that conditioning applies to. Accurate: within {ACCURATE:g} of the "
        "proved optimum, or else of the best solve. Off: further away, but not below the true "
        "worst case. Wrong: below it, or falsely infeasible. Rescued: accurate only when "
        f"conditioned. {solver_notes(results)}"
    )
    title = "Solves of the plain and the conditioned LMIs"
    yield Table("conditioning", title, frame, caption, digits=3, headline=not results.quick)


def every_solver(results: Results) -> Table:
    index = [*plant_parameters(results), *results.swept, "method", "reference"]
    caption = "A bound below the reference is wrong, whatever the solver said."
    frame = answers_by_solver(results, index)
    return Table(
        "solvers", "Every solver's value", frame, f"{caption} {solver_notes(results)}", digits=7
    )
