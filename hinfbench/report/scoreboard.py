"""How the solvers did, and which formulation and solver to use: all from the rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hinfbench.report.stored import Run
from hinfbench.study import Figure, Output, Panel, Results, Series, Table, widened

SHIFT = 0.01
"""Seconds added to each time in the geometric mean, so that the tiniest solves do not rule it."""

_PROBLEM = ["study", "experiment", "case", "method"]
_KEPT = [
    "experiment",
    "case",
    "method",
    "solver",
    "status",
    "verdict",
    "rel_error",
    "build_s",
    "solve_s",
    "violation",
]


@dataclass(frozen=True)
class Advice:
    """The best pairing in one experiment. `right` of its `rows` answers were right."""

    experiment: str
    kind: str
    method: str
    solver: str
    right: int
    rows: int
    error: float
    seconds: float
    rivals: int
    size: int


def solver_rows(runs: Sequence[Run]) -> pd.DataFrame:
    """The rows that name a solver. `charged` is the time, or the limit for a failure."""
    frames = []
    for index, run in enumerate(runs):
        for name, results in run.results.items():
            rows, experiment = results.rows[results.rows["solver"] != ""], run.experiments[name]
            limit = max(
                [experiment["timeout"], *(s["timeout"] or 0 for s in experiment["solvers"])]
            )
            usable = rows["verdict"].isin(["right", "unchecked"])
            frames.append(
                rows[_KEPT].assign(study=index, charged=rows["solve_s"].where(usable, limit))
            )
    return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)


def _percent(part: "pd.Series[bool]", whole: "pd.Series[bool]") -> float:
    return 100 * (part & whole).sum() / whole.sum() if whole.any() else np.nan


def _right(rows: pd.DataFrame) -> float:
    return _percent(rows["verdict"] == "right", rows["verdict"] != "unchecked")


def _mean_time(seconds: "pd.Series[float]") -> float:
    return float(np.exp(np.log(seconds + SHIFT).mean()) - SHIFT)


def _median(values: "pd.Series[float]") -> float:
    return values.median() if values.notna().any() else np.nan


def _settings(runs: Sequence[Run], label: str) -> tuple[str, str]:
    """The solver's own defaults, and what the configs set."""
    defaults: dict[str, None] = {}
    notes: dict[str, None] = {}
    for run in runs:
        for name, results in run.results.items():
            if label in results.solvers:
                experiment = run.experiments[name]
                (solver,) = (s for s in experiment["solvers"] if s["label"] == label)
                defaults[run.described["solver_defaults"].get(solver["name"], "")] = None
                limit = "" if solver["timeout"] else f"time limit {experiment['timeout']:g} s"
                notes[", ".join(filter(None, (results.solvers[label], limit)))] = None
    return "; ".join(defaults), "; ".join(notes)


def scoreboard(runs: Sequence[Run]) -> Iterator[Output]:
    rows = solver_rows(runs)
    if rows.empty:
        return
    lines, common = [], _common(rows)
    for solver, own in rows.groupby("solver", sort=False):
        called = (own["status"] == "optimal") & (own["verdict"] != "unchecked")
        defaults, notes = _settings(runs, str(solver))
        lines.append(
            {
                "solver": solver,
                "rows": len(own),
                "% right": _right(own),
                "% right on common problems": _right(common[common["solver"] == solver]),
                "% of optimal that are wrong": _percent(own["verdict"] == "wrong", called),
                "mean solve (s), failures charged": _mean_time(own["charged"]),
                "median solve (s)": _median(own["solve_s"]),
                "median build (s)": _median(own["build_s"]),
                "median violation": _median(own["violation"]),
                "own tolerances and caps": defaults,
                "set by the config": notes,
            }
        )
    yield Table(
        "solvers",
        "Solver scoreboard",
        pd.DataFrame(lines).sort_values(
            "% right on common problems", ascending=False, kind="stable"
        ),
        f"The mean is geometric, shifted by {SHIFT:g} s; a wrong or missing answer is charged its "
        "experiment's longest time limit. Shares leave out unchecked rows. Solvers with different "
        "numbers of rows met different problems; the common ones are those of the profiles.",
        digits=3,
    )
    if len(runs) > 1:
        shares = widened(common.groupby(["solver", "study"], sort=False)[["verdict"]].apply(_right))
        frame = shares.rename(columns=lambda index: runs[index].name).reset_index()
        caption = "On the problems that all these solvers met."
        yield Table("studies", "Share of right answers (%) by study", frame, caption, digits=3)
    if common["solver"].nunique() > 1 or common["rel_error"].notna().any():
        yield _profiles(common)


def _common(rows: pd.DataFrame) -> pd.DataFrame:
    """A set of solvers, on the problems that they all met: the set with the most comparisons."""
    met = rows.set_index([*_PROBLEM, "solver"])["status"].unstack().notna()
    sets = [met.columns[line] for line in met.drop_duplicates().to_numpy()]
    best = max(sets, key=lambda own: (len(own) - 1) * len(own) * met[own].all(axis=1).sum())
    rows = rows[rows["solver"].isin(best)]
    return rows[rows.groupby(_PROBLEM)["solver"].transform("size") == len(best)]


def _profiles(rows: pd.DataFrame) -> Figure:
    time = rows["solve_s"].clip(lower=1e-6).where(rows["verdict"].isin(["right", "unchecked"]))
    rows = rows.assign(time=time)
    rows = rows.assign(ratio=time / rows.groupby(_PROBLEM)["time"].transform("min"))
    slowest = max(np.nan_to_num(rows["ratio"].max()), 2)
    # A conservative bound is far from the true value on every solver, which is no solver's fault.
    scored = rows[rows.groupby(_PROBLEM)["rel_error"].transform("count") > 0]

    def profile(rows: pd.DataFrame, column: str, grid: np.ndarray) -> tuple[Series, ...]:
        return tuple(
            Series(
                str(solver),
                grid,
                np.searchsorted(np.sort(own[column].to_numpy(float)), grid, "right") / len(own),
                "steps",
            )
            for solver, own in rows.groupby("solver", sort=False)
        )

    share = "share of problems"
    speed = profile(rows, "ratio", np.geomspace(1, slowest * 1.01, 200))
    panels = [
        Panel(
            speed,
            "solve time over the fastest right solver's",
            share,
            "Performance profile",
            "log",
            ylim=(0, 1.02),
        )
    ]
    if len(scored):
        accuracy = profile(scored, "rel_error", np.geomspace(1e-14, 10, 200))
        panels.append(
            Panel(
                accuracy, "relative error at most", share, "Accuracy profile", "log", ylim=(0, 1.02)
            )
        )
    problems = len(rows.drop_duplicates(_PROBLEM))
    caption = (
        f"On the {problems:,} problems that all these solvers met. A wrong or missing answer never "
        "counts as solved. The accuracy profile has the problems with a true value; for a bound or "
        "a design, the error includes the method's conservatism."
    )
    return Figure("profiles", "Solver profiles", tuple(panels), caption)


def best_solver(runs: Sequence[Run]) -> tuple[str, float, int] | None:
    """Its label, its share of right answers with each study weighted alike, and the problems."""
    rows = solver_rows(runs)
    if rows.empty:
        return None
    rows = _common(rows)
    shares = rows.groupby(["solver", "study"])[["verdict"]].apply(_right).groupby("solver").mean()
    ranking = pd.DataFrame(
        {"share": -shares, "time": rows.groupby("solver")["charged"].agg(_mean_time)}
    )
    ranking = ranking.dropna().sort_values(["share", "time"])
    if len(ranking) < 2 or ranking["share"].iloc[0] == 0:
        return None
    return str(ranking.index[0]), -ranking["share"].iloc[0], len(rows.drop_duplicates(_PROBLEM))


def advice(results: Results) -> Advice | None:
    """Most often right; then closest to the truth, down to the tolerance; then fastest.

    Where no true value is known, closeness is to the best right answer of the case.
    """
    rows = results.rows
    right = rows["verdict"] == "right"
    outcome = rows["achieved"].fillna(rows["value"]).where(right)
    best = outcome.groupby(rows["case"]).transform("min")
    error = rows["rel_error"].fillna((outcome - best) / best.abs()).where(right)
    pairs = rows.assign(
        right=right,
        checked=rows["verdict"] != "unchecked",
        error=error,
        digits=np.log10(error.clip(results.tolerance, 1e9)),
        seconds=rows["solve_s"] + rows["build_s"].fillna(0),
    ).groupby(["method", "solver"], sort=False)
    ranking = pairs.agg(
        right=("right", "sum"),
        rows=("checked", "sum"),
        error=("error", "median"),
        digits=("digits", "mean"),
        seconds=("seconds", "median"),
    )
    if len(ranking) < 2 or not right.any():
        return None
    ranking = ranking.assign(
        missed=-ranking["right"] / ranking["rows"].clip(lower=1), digits=ranking["digits"].round(2)
    )
    top = ranking.sort_values(["missed", "digits", "seconds"]).reset_index().iloc[0]
    method = results.methods[top["method"]]
    return Advice(
        results.title,
        results.kind,
        method,
        top["solver"],
        int(top["right"]),
        int(top["rows"]),
        top["error"],
        top["seconds"],
        len(ranking),
        len(rows),
    )
