"""The default figures and tables, in order."""

from collections.abc import Iterator

from hinfbench.kinds.synthesis.designs import annotated
from hinfbench.kinds.synthesis.figures import figures
from hinfbench.kinds.synthesis.tables import tables
from hinfbench.study import Output, Results


def outputs(results: Results) -> Iterator[Output]:
    rows = annotated(results)
    yield from tables(results, rows)
    yield from figures(results, rows)
