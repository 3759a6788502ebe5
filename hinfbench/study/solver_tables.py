"""Laying the solvers' answers side by side."""

from collections.abc import Sequence

import pandas as pd

from hinfbench.study.outputs import Results


def leading_solver(results: Results) -> str:
    """The solver with the most right answers; of equals, the first.

    Args:
        results: The experiment's.

    Examples:
        >>> leading_solver(results)
        'clarabel'
    """
    rows = results.rows
    right = ((rows.verdict == "right") & rows.value.notna()).groupby(rows.solver).sum()
    return str(max(results.solvers or [""], key=lambda solver: right.get(solver, 0)))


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


def rows_on(results: Results, solver: str) -> pd.DataFrame:
    """One solver's rows, with those of the methods that need none.

    Args:
        results: The experiment's.
        solver: Its label.

    Examples:
        >>> len(rows_on(results, "clarabel"))
        2
    """
    return results.rows[results.rows.solver.isin([solver, ""])]
