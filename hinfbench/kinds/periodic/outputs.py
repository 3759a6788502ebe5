"""The tables and figures of kind `periodic`."""

from collections.abc import Iterator

from hinfbench.kinds.periodic import figures, tables
from hinfbench.study import Output, Results


def outputs(results: Results) -> Iterator[Output]:
    yield from tables.unstable(results)
    if not results.settings.grid:
        yield from tables.papers_tables(results)
    yield from tables.conditioning(results)
    yield tables.every_solver(results)
    yield from figures.over_the_box(results)
    yield from figures.along_the_sweep(results)
    yield from figures.against_repeats(results)
    yield from figures.against_cost(results)
    yield from figures.conditioning(results)
