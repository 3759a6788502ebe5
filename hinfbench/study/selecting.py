"""Picking the rows that a claim, a figure or a table is about."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.study.outputs import Results
from hinfbench.study.paper import NotTested


def require(
    results: Results, *, methods: tuple[str, ...] = (), solvers: tuple[str, ...] = ()
) -> None:
    """For a claim that needs these methods and solvers.

    Args:
        results: The experiment's.
        methods: Their names.
        solvers: Their labels.

    Raises:
        NotTested: If the run lacks one.

    Examples:
        >>> require(results, methods=("delta",), solvers=("clarabel",))
    """
    lacking = [name for name in methods if name not in results.methods]
    lacking += [name for name in solvers if name not in results.solvers]
    if lacking:
        raise NotTested(f"the run lacks {', '.join(lacking)}")


def method_rows(results: Results, method: str) -> pd.DataFrame:
    """One method's rows, for a claim that needs them.

    Args:
        results: The experiment's.
        method: Its name.

    Raises:
        NotTested: If the run lacks the method.

    Examples:
        >>> len(method_rows(results, "delta"))
        2
    """
    require(results, methods=(method,))
    return results.rows[results.rows.method == method]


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


def slices(rows: pd.DataFrame, names: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows for each combination of some parameters, after its description ("" for none).

    Args:
        rows: To be parted.
        names: Columns. One that has a single value is passed over.

    Examples:
        >>> [where for where, _ in slices(results.rows, ["h"])]
        ['h = 1', 'h = 0.1']
    """
    names = [name for name in names if rows[name].nunique() > 1]
    if not names:
        yield "", rows
        return
    for values, group in rows.groupby(names, sort=False):
        shown = (f"{v:g}" if isinstance(v, float | np.floating) else v for v in values)
        yield ", ".join(f"{n} = {v}" for n, v in zip(names, shown, strict=True)), group
