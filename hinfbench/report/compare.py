"""What changed between two runs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hinfbench.errors import InputError, unknown
from hinfbench.report.stored import StoredRun
from hinfbench.report.tables import shown
from hinfbench.study import Table

ERROR_FACTOR = 10.0
ERROR_FLOOR = 1e-10
TIME_FACTOR = 1.5
TIME_FLOOR = 0.1
_MATCH = ["experiment", "key", "method", "solver"]
_LEAD = ["experiment", "case", "method", "solver"]
_COMPARED = ["status", "verdict", "value", "rel_error", "solve_s", "message"]


@dataclass(frozen=True)
class Comparison:
    matched: int
    only: tuple[int, int]
    lost: int
    gained: int
    notes: list[str]
    tables: list[Table]


def compare_runs(a: StoredRun, b: StoredRun, labels: tuple[str, str] | None = None) -> Comparison:
    """Rows are matched by their parameters, since a case's number depends on the sweep.

    With `labels`, only the first solver's rows of A count, each against the second's in B.
    """
    if labels:
        a, b = (
            _of_solver(run, label, " → ".join(labels))
            for run, label in zip((a, b), labels, strict=True)
        )
    shared = [name for name in a.results if name in b.results]
    pairs = [_matched(a, b, name) for name in shared]
    if not any(map(len, pairs)):
        raise InputError(
            f"{a.path} and {b.path} have no experiment, case, method and solver in common"
        )
    rows = pd.concat([pair for pair in pairs if len(pair)], ignore_index=True)
    lost, gained, other = _changed_verdicts(rows)
    same = rows[rows["verdict A"] == rows["verdict B"]]
    tables = [lost, gained, other, _errors(same), _values(same), _times(same), _versions(a, b)]
    notes = [
        f"{name}: the runs differ in {what}"
        for name in shared
        for what in ("models", "settings", "seed", "tolerance", "timeout", "solvers")
        if getattr(a.experiments[name], what) != getattr(b.experiments[name], what)
    ]
    only_a, only_b = (
        sum(len(results.rows) for results in run.results.values()) - len(rows) for run in (a, b)
    )
    filled = [table for table in tables if len(table.frame)]
    return Comparison(
        len(rows), (only_a, only_b), len(lost.frame), len(gained.frame), notes, filled
    )


def _of_solver(run: StoredRun, label: str, name: str) -> StoredRun:
    known = dict.fromkeys(solver for results in run.results.values() for solver in results.solvers)
    if label not in known:
        raise InputError(unknown("solver", label, known), str(run.path))
    kept = {
        key: replace(results, rows=results.rows[results.rows.solver == label].assign(solver=name))
        for key, results in run.results.items()
        if label in results.solvers
    }
    return replace(run, results=kept)


def _matched(a: StoredRun, b: StoredRun, name: str) -> pd.DataFrame:
    """The rows that both runs have in this experiment, with columns that end in A and in B."""
    columns = [*a.experiments[name].parameter_columns, *b.experiments[name].parameter_columns]
    parameters = list(dict.fromkeys(columns))
    first, second = _keyed(a, name, parameters), _keyed(b, name, parameters)
    merged = first.merge(second.drop(columns="case"), on=[*_MATCH, "twin"], suffixes=(" A", " B"))
    return merged.assign(tolerance=a.results[name].tolerance)


def _keyed(run: StoredRun, name: str, parameters: list[str]) -> pd.DataFrame:
    """An experiment's rows, with a `key` made of their parameters, and each `case` in words."""
    rows = run.results[name].rows
    # A parameter that the kind has gained since a run was made stood at its default there.
    kind = run.known.kinds.get(run.results[name].kind)
    gained = {
        p.name: p.default
        for p in (kind.parameters if kind else ())
        if p.name not in run.experiments[name].parameter_columns and p.default is not None
    }
    cases = rows.drop_duplicates("case").set_index("case").assign(**gained)
    cases = cases.reindex(columns=parameters)
    moving = [p for p in parameters if cases[p].nunique() > 1] or parameters
    values = cases.to_dict("index")
    # Twelve digits, because the last bit of a sweep's point may differ between machines.
    keys = {case: shown(found, 12) for case, found in values.items()}
    words = {
        case: ", ".join(f"{p} = {shown(found[p])}" for p in moving)
        for case, found in values.items()
    }
    kept = rows[["experiment", "method", "solver", *_COMPARED]]
    kept = kept.assign(key=rows["case"].map(keys).astype(str), case=rows["case"].map(words))
    return kept.assign(twin=kept.groupby(_MATCH).cumcount())


def _changed_verdicts(rows: pd.DataFrame) -> tuple[Table, Table, Table]:
    """The right answers that were lost, those that were gained, and the other changes."""
    was, now = rows["verdict A"] == "right", rows["verdict B"] == "right"
    other = (rows["verdict A"] != rows["verdict B"]) & ~was & ~now
    columns = [*_LEAD, "verdict A", "verdict B", "status B", "rel_error A", "rel_error B"]
    return (
        Table("lost", "Right answers lost", rows.loc[was & ~now, [*columns, "message B"]]),
        Table("gained", "Right answers gained", rows.loc[now & ~was, columns]),
        Table("other", "Other verdicts that changed", rows.loc[other, [*columns, "message B"]]),
    )


def _errors(rows: pd.DataFrame) -> Table:
    low = np.minimum(rows["rel_error A"], rows["rel_error B"])
    high = np.maximum(rows["rel_error A"], rows["rel_error B"])
    moved = (high > ERROR_FLOOR) & (high > ERROR_FACTOR * low)
    title = f"Errors that moved more than {ERROR_FACTOR:g}-fold"
    return Table("errors", title, rows.loc[moved, [*_LEAD, "rel_error A", "rel_error B"]])


def _values(rows: pd.DataFrame) -> Table:
    lacks_error = rows["rel_error A"].isna() | rows["rel_error B"].isna()
    distance = (rows["value A"] - rows["value B"]).abs()
    moved = lacks_error & (distance > rows["tolerance"] * rows["value A"].abs())
    title = "Values without a reference that moved beyond the tolerance"
    return Table("values", title, rows.loc[moved, [*_LEAD, "value A", "value B"]], digits=7)


def _times(rows: pd.DataFrame) -> Table:
    """One solve's time is noisy, so the rows of a method and solver are judged together."""
    rows = rows[(rows["solve_s A"] > 0) & (rows["solve_s B"] > 0)]
    lines = []
    for (experiment, method, solver), own in rows.groupby(
        ["experiment", "method", "solver"], sort=False
    ):
        logs = np.log(own["solve_s B"] / own["solve_s A"])
        noise = 3 * logs.std() / np.sqrt(len(logs)) if len(logs) > 2 else np.log(3)
        before, after = own["solve_s A"].sum(), own["solve_s B"].sum()
        if abs(logs.mean()) > max(np.log(TIME_FACTOR), noise) and abs(after - before) > TIME_FLOOR:
            lines.append((experiment, method, solver, len(own), before, after, np.exp(logs.mean())))
    header = ["experiment", "method", "solver", "rows", "total A (s)", "total B (s)", "B / A"]
    return Table(
        "times", "Times that moved beyond noise", pd.DataFrame(lines, columns=header), digits=3
    )


def _versions(a: StoredRun, b: StoredRun) -> Table:
    before, after = ({**run.versions, **run.record.machine} for run in (a, b))
    lines = [
        (name, str(before.get(name, "absent")), str(after.get(name, "absent")))
        for name in before | after
        if before.get(name) != after.get(name)
    ]
    return Table(
        "versions",
        "Versions and machines that differ",
        pd.DataFrame(lines, columns=["what", "A", "B"]),
    )
