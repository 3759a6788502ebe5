"""Helpers that lay rows out as tables, and word their captions."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from hinfbench.study.outputs import Results


def answers_by_solver(results: Results, index: Sequence[str]) -> pd.DataFrame:
    """A line for each case and method, and each solver's value in it, or why there is none.

    Args:
        results: The experiment's.
        index: The columns that lead each line.

    Examples:
        >>> list(answers_by_solver(results, ["h"]).columns)
        ['h', 'clarabel']
    """
    rows = results.rows
    text = rows.value.astype(object).where(rows.value.notna(), rows.status)
    text = text.where(rows.verdict != "wrong", text.map("{} (wrong)".format))
    line = rows.groupby(["case", "method"], sort=False).ngroup()
    cells = pd.DataFrame({"line": line, "solver": rows.solver.replace("", "value"), "text": text})
    wide = cells.pivot(index="line", columns="solver", values="text")[list(cells.solver.unique())]
    known = rows.assign(method=rows.method.map(results.methods))[list(dict.fromkeys(index))]
    return known.groupby(line).first().join(wide.fillna("")).reset_index(drop=True)


def widened(values: "pd.Series[Any]") -> pd.DataFrame:
    """The index's last level as columns, with lines and columns in the order of first appearance.

    `unstack(sort=False)` would put values under the wrong labels, in pandas 2.2 and 3.0 alike.

    Args:
        values: With an index of two or more levels.

    Examples:
        >>> widened(results.rows.set_index(["h", "solver"])["value"]).shape
        (2, 1)
    """
    lines, columns = values.index.droplevel(-1), values.index.get_level_values(-1)
    return values.unstack().reindex(index=lines.unique(), columns=columns.unique())


def solver_notes(results: Results) -> str:
    """For a caption: every option and time limit that the config gave a solver.

    Args:
        results: The experiment's.

    Examples:
        >>> solver_notes(results)
        'Solvers run on their defaults.'
    """
    notes = [f"{label}: {note}" for label, note in results.solvers.items() if note]
    if not notes:
        return "Solvers run on their defaults."
    return f"Solvers run on their defaults, but for {'; '.join(notes)}."
