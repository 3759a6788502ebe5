"""The synthesis study's figures and tables, in order."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from hinfbench.kinds.synthesis.batch_figures import batch_figure, one_case_figure
from hinfbench.kinds.synthesis.sweep_figures import Sweep, sweep_figures
from hinfbench.kinds.synthesis.tables import annotated, tables
from hinfbench.study import Output, Results, slices

MAX_SLICES = 3


def outputs(results: Results) -> Iterator[Output]:
    yield from tables(results)
    rows = annotated(results)
    if rows["case"].nunique() == 1:
        yield one_case_figure(results, rows)
    elif results.settings.random is not None:
        yield batch_figure(results, rows)
    else:
        yield from _along_sweeps(results, rows)


def _along_sweeps(results: Results, rows: pd.DataFrame) -> Iterator[Output]:
    """Against the parameter with most values, for the first few values of the others."""
    x = max(results.swept, key=lambda name: rows[name].nunique())
    parts = list(slices(rows, [name for name in results.swept if name != x]))
    note = f" Drawn: {MAX_SLICES} of {len(parts)} sweeps; the tables have all."
    for number, (where, part) in enumerate(parts[:MAX_SLICES], 1):
        for figure in sweep_figures(Sweep(results, part, x, where)):
            yield replace(
                figure,
                name=f"{figure.name}-{number}" if where else figure.name,
                caption=figure.caption + note * (len(parts) > MAX_SLICES),
            )
