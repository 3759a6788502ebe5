"""The default tables and figures, in order."""

from collections.abc import Iterator
from dataclasses import replace

from hinfbench.kinds.periodic import figures, tables
from hinfbench.kinds.periodic.bounds import settled
from hinfbench.study import Output, Results


def outputs(results: Results) -> Iterator[Output]:
    best = settled(results)
    made: tuple[Output, ...] = (
        *tables.unstable(results),
        tables.bounds(results, best),
        *tables.excess_by_family(results, best),
        *tables.solves_by_form(results),
        tables.every_solver(results),
        *figures.of_the_bounds(results, best),
        *figures.accuracy_by_form(results),
    )
    for output in made:
        marked = replace(output, title=f"{output.title}; stand-in plant")
        yield marked if results.settings.stand_in else output
