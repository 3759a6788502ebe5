"""The tables and figures of kind `state-feedback`."""

from collections.abc import Iterator

from hinfbench.kinds.hilhorst import contests, feedback_figures, feedback_tables
from hinfbench.study import Output, Results, bounds_figure, leading_solver, rows_on


def outputs(results: Results) -> Iterator[Output]:
    leader = leading_solver(results)
    if results.settings.random is None:
        yield from feedback_tables.one_polytope(results, leader)
        rows, caption = rows_on(results, leader), f"Bounds and true norms, on {leader}."
        yield bounds_figure(
            results, rows, "achieved", "worst H2 norm", caption, along=results.swept
        )
        return
    by_bound, by_norm = (contests.tally(results, leader, c) for c in ("value", "achieved"))
    yield from feedback_tables.table_1(results, leader, by_bound)
    yield from feedback_tables.wins(results, by_bound, by_norm)
    yield feedback_tables.gains(results, leader)
    if {"T9", "T10"} <= results.methods.keys():
        yield from feedback_figures.histograms(results, leader)
    yield from feedback_figures.shares(results, leader, by_bound, by_norm)
