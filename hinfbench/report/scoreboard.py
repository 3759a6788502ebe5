"""How the solvers did, from the rows.

Where the SDPs were proved, a solver is scored on the SDP that it was given. A run without proofs
is scored on its verdicts, which hold rounding against a solver and pass a loose bound.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hinfbench.report.ranking import PROBLEM, common_rows, is_graded, ranking, solver_rows
from hinfbench.report.stored import StoredRun
from hinfbench.study import Figure, Output, Panel, Series, Table, widened

SHIFT = 0.01
"""Seconds added to each time in the geometric mean, so that the tiniest solves do not rule it."""

FALSE_OPTIMA = "false optima"
ACCURACIES = (1e-2, 1e-4, 1e-6, 1e-8)


def _percent_good(rows: pd.DataFrame) -> float:
    scored = rows[rows["scored"]]
    return 100 * scored["good"].sum() / len(scored) if len(scored) else np.nan


def _shares_by_accuracy(rows: pd.DataFrame) -> dict[str, float]:
    """The percentage of the rows within each accuracy, with one vote for each plant."""
    shares = {}
    for accuracy in ACCURACIES:
        name = f"% to {accuracy:.0e}".replace("e-0", "e-")
        shares[name] = 100 * (rows["error"] <= accuracy).groupby(rows["plant"]).mean().mean()
    return shares


def _costs(rows: pd.DataFrame) -> dict[str, float]:
    return {
        "mean solve (s), failures charged": _mean_time(rows["charged"]),
        "median solve (s)": _median(rows["solve_s"]),
        "median build (s)": _median(rows["build_s"]),
        "median violation": _median(rows["violation"]),
    }


def _mean_time(seconds: "pd.Series[float]") -> float:
    return float(np.exp(np.log(seconds.astype(float) + SHIFT).mean()) - SHIFT)


def _median(values: "pd.Series[float]") -> float:
    return values.median() if values.notna().any() else np.nan


def _settings(runs: Sequence[StoredRun], label: str) -> dict[str, str]:
    """The solver's own defaults, and what the configs set."""
    defaults: dict[str, None] = {}
    notes: dict[str, None] = {}
    for run in runs:
        for name, results in run.results.items():
            if label in results.solvers:
                experiment = run.experiments[name]
                (solver,) = (s for s in experiment.solvers if s.label == label)
                defaults[run.record.solver_defaults.get(solver.name, "")] = None
                limit = "" if solver.timeout else f"time limit {experiment.timeout:g} s"
                notes[", ".join(filter(None, (results.solvers[label], limit)))] = None
    return {"own tolerances and caps": "; ".join(defaults), "set by the config": "; ".join(notes)}


def scoreboard(runs: Sequence[StoredRun]) -> Iterator[Output]:
    rows = solver_rows(runs)
    if rows.empty:
        return
    common = common_rows(rows)
    graded = is_graded(runs)
    rank = "% solved" if graded else "% right"
    ranked = ranking(runs)
    lines = []
    for solver, every in rows.groupby("solver", sort=False):
        own = common[common["solver"] == solver]
        line = {"solver": solver, "rows": len(every), FALSE_OPTIMA: int(every["bad"].sum())}
        line[rank] = ranked.shares["share"].get(solver, np.nan) if ranked else _percent_good(own)
        if graded:
            line |= _shares_by_accuracy(own)
        lines.append(line | _costs(own) | _settings(runs, str(solver)))
    scope = (
        "Solved means a point that meets the constraints and the proved optimum of the SDP that "
        "the solver got, both to the tolerance; "
        "the shares by accuracy compare solvers whose defaults differ. SDPs without a proof are "
        "left out."
        if graded
        else "Shares leave out unchecked rows."
    )
    if ranked:
        yield ranked.table()
    yield Table(
        "solvers",
        "Solver scoreboard",
        pd.DataFrame(lines).sort_values(rank, ascending=False, kind="stable"),
        f"The mean is geometric, shifted by {SHIFT:g} s; a wrong or missing answer is charged its "
        f"experiment's longest time limit. {scope} The two counts "
        "are of all a solver's own rows. The other columns are for the problems that all the "
        "compared solvers met, and their shares give each plant one vote.",
        digits=3,
    )
    if len(runs) > 1:
        yield from _by_study(runs, rows, rank)
    if common["solver"].nunique() > 1 or common["error"].notna().any():
        yield _profiles(common, graded)


def _by_study(runs: Sequence[StoredRun], rows: pd.DataFrame, share: str) -> Iterator[Table]:
    """Each figure is the one on that study's own page."""
    counts = widened(rows.groupby(["solver", "study"], sort=False)["bad"].sum()).astype("Int64")
    frame = counts.rename(columns=lambda index: runs[index].name).reset_index()
    yield Table("false-optima", "False optima by study", frame, "Of all a solver's own rows.")
    shares = {run.name: own.shares["share"] for run in runs if (own := ranking([run]))}
    if shares:
        frame = pd.DataFrame(shares).rename_axis("solver").reset_index()
        caption = "As on each study's page: on its common problems, with one vote for each plant."
        yield Table("studies", f"{share} by study", frame, caption, digits=3)


def _profiles(rows: pd.DataFrame, graded: bool) -> Figure:
    time = rows["solve_s"].clip(lower=1e-6).where(rows["usable"])
    rows = rows.assign(time=time)
    rows = rows.assign(ratio=time / rows.groupby(PROBLEM)["time"].transform("min"))
    slowest = max(np.nan_to_num(rows["ratio"].max()), 2)
    has_truth = rows.groupby(PROBLEM)["error"].transform("count") > 0
    scored = rows[rows["scored"] if graded else has_truth]
    ratios = np.geomspace(1, slowest * 1.01, 200)
    xlabel = "solve time over the fastest right solver's"
    panels = [_profile(rows, "ratio", ratios, xlabel, "Performance profile")]
    if len(scored):
        errors = np.geomspace(1e-14, 10, 200)
        panels.append(
            _profile(scored, "error", errors, "relative error at most", "Accuracy profile")
        )
    problems = len(rows.drop_duplicates(PROBLEM))
    caption = f"On the {problems:,} problems that all these solvers met. " + (
        "An answer counts only if it is within the tolerance of the SDP's proved optimum, and the "
        "error is the distance from that."
        if graded
        else "A wrong or missing answer never counts as solved. The accuracy profile has the "
        "problems with a true value; for a bound or a design, the error includes the method's "
        "conservatism."
    )
    return Figure("profiles", "Solver profiles", tuple(panels), caption)


def _profile(rows: pd.DataFrame, column: str, limits: np.ndarray, xlabel: str, title: str) -> Panel:
    """For each solver, the share of its rows in which this column is within each limit."""
    series = []
    for solver, own in rows.groupby("solver", sort=False):
        within = np.searchsorted(np.sort(own[column].to_numpy(float)), limits, "right")
        series.append(Series(str(solver), limits, within / len(own), "steps"))
    return Panel(tuple(series), xlabel, "share of problems", title, "log", ylim=(0, 1.02))


def best_solver(runs: Sequence[StoredRun]) -> str:
    ranked = ranking(runs)
    return ranked.sentence() if ranked else ""
