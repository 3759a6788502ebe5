"""From rows to series and tables: what the studies' outputs share."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from hinfbench.study.outputs import Results, Series
from hinfbench.study.paper import NotTested

ERROR_RANGE = (1e-16, 1e2)


def curve(
    label: str, rows: pd.DataFrame, x: str, y: str, key: str = "", ring_wrong: bool = False
) -> Series:
    """A row without a finite y becomes a failure mark."""
    rows = rows.sort_values(x)
    wrong = (rows["verdict"] == "wrong").to_numpy() if ring_wrong else None
    return Series(label, rows[x].to_numpy(), rows[y].to_numpy(float), key=key, wrong=wrong)


def by_solver(
    results: Results, rows: pd.DataFrame, x: str, y: str, ring_wrong: bool = False
) -> tuple[Series, ...]:
    """One curve per solver, from the rows of one method."""
    groups = dict(iter(rows.groupby("solver")))
    return tuple(
        curve(solver or "no solver", groups[solver], x, y, ring_wrong=ring_wrong)
        for solver in (*results.solvers, "")
        if solver in groups
    )


def level(label: str, x: "pd.Series[float]", y: float) -> Series:
    """A horizontal guide across x."""
    return Series(label, [x.min(), x.max()], [y, y], "guide")


def axis_scale(x: "pd.Series[float]") -> Literal["linear", "log"]:
    """Logarithmic for positive values that span well over a decade."""
    return "log" if x.min() > 0 and x.max() > 30 * x.min() else "linear"


def slices(rows: pd.DataFrame, names: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows for each combination of these parameters, with its description ("" for none)."""
    names = [name for name in names if rows[name].nunique() > 1]
    if not names:
        yield "", rows
        return
    for values, group in rows.groupby(names, sort=False):
        shown = (f"{v:g}" if isinstance(v, float | np.floating) else v for v in values)
        yield ", ".join(f"{n} = {v}" for n, v in zip(names, shown, strict=True)), group


def widened(values: "pd.Series[Any]") -> pd.DataFrame:
    """The index's last level as columns, with lines and columns in the order of first appearance.

    `unstack(sort=False)` would put values under the wrong labels, in pandas 2.2 and 3.0 alike.
    """
    lines, columns = values.index.droplevel(-1), values.index.get_level_values(-1)
    return values.unstack().reindex(index=lines.unique(), columns=columns.unique())


def solver_notes(results: Results) -> str:
    """For a caption: every option and time limit that the config gave a solver."""
    notes = [f"{label}: {note}" for label, note in results.solvers.items() if note]
    return "Solvers run on their defaults" + (f", but for {'; '.join(notes)}." if notes else ".")


def require(
    results: Results, *, methods: tuple[str, ...] = (), solvers: tuple[str, ...] = ()
) -> None:
    """For a claim that needs these."""
    lacking = [name for name in methods if name not in results.methods]
    lacking += [name for name in solvers if name not in results.solvers]
    if lacking:
        raise NotTested(f"the run lacks {', '.join(lacking)}")
