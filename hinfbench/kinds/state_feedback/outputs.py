"""The default tables and figures of kind `state-feedback`."""

from collections.abc import Iterator

from hinfbench.kinds.state_feedback import contests, figures, tables
from hinfbench.study import Output, Results, bounds_figure, leading_solver, rows_on


def outputs(results: Results) -> Iterator[Output]:
    leader = leading_solver(results)
    if results.settings.random is None:
        yield from tables.one_polytope(results, leader)
        rows = rows_on(results, leader)
        caption = f"Bounds and true norms, on {leader}."
        yield bounds_figure(
            results, rows, "achieved", "worst H2 norm", caption, along=results.swept
        )
        return
    by_bound, by_norm = (contests.tally(results, leader, c) for c in ("value", "achieved"))
    yield from tables.wins(results, leader, by_bound)
    yield from tables.wins_by_true_norm(results, by_bound, by_norm)
    yield tables.gains(results, leader)
    if {"T9", "T10"} <= results.methods.keys():
        yield from figures.histograms(results, leader)
    yield from figures.shares(results, leader, by_bound, by_norm)
