"""The tables and figures of kind `state-feedback`."""

from collections.abc import Iterator

from hinfbench.contract import Output, Results
from hinfbench.studies.hilhorst import contests, feedback_figures, feedback_tables
from hinfbench.studies.solver_tables import leading_solver


def outputs(results: Results) -> Iterator[Output]:
    leader = leading_solver(results)
    if results.settings.random is None:
        yield from feedback_tables.one_polytope(results, leader)
        yield from feedback_figures.along_the_sweep(results, leader)
        return
    by_bound, by_norm = (contests.tally(results, leader, c) for c in ("value", "achieved"))
    yield from feedback_tables.table_1(results, leader, by_bound)
    yield from feedback_tables.wins(results, by_bound, by_norm)
    yield feedback_tables.gains(results, leader)
    if {"T9", "T10"} <= results.methods.keys():
        yield from feedback_figures.histograms(results, leader)
    yield from feedback_figures.shares(results, leader, by_bound, by_norm)
