"""How far each test of robust stability reaches along a sweep."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from hinfbench.study import Figure, Panel, Results, Series


class StabilityReach(NamedTuple):
    """The largest x that each test proves stable (NaN for none), and the least that is not."""

    x: str
    proved: pd.Series
    unstable: float


def stability_reach(results: Results) -> StabilityReach | None:
    """How far each test reaches; None unless one number is swept across the loss of stability.

    A solver's value counts beside the proved one, since the method checks the solver's point.
    """
    rows = results.rows[results.rows.method.str.startswith("stability-")]
    if len(results.swept) != 1:
        return None
    (x,) = results.swept
    if rows[x].dtype.kind not in "if":
        return None
    if not (rows.reference < 1).any() or not (rows.reference >= 1).any():
        return None
    passed = rows[x].where((rows.proved_value < 1) | (rows.value < 1))
    proved = passed.groupby(rows.method, sort=False).max()
    return StabilityReach(x, proved, rows[x][rows.reference >= 1].min())


def stability_figure(results: Results) -> Iterator[Figure]:
    if (found := stability_reach(results)) is None:
        return
    labels = [results.methods[method] for method in found.proved.index]
    series = (
        Series("largest range proved stable", labels, found.proved, "points"),
        Series("first range that is unstable", labels, [found.unstable] * len(labels), "guide"),
    )
    panel = Panel(
        series, "", f"{found.x}: the size of the uncertainty", ylim=(0, 1.1 * found.unstable)
    )
    reached = found.proved.fillna(0)
    caption = (
        f"The best test proves stability up to {found.x} = {reached.max():.3g}, and a member is "
        f"unstable at {found.unstable:.3g}. The weakest, {results.methods[str(reached.idxmin())]}, "
        f"stops at {reached.min():.3g}. Each mark is the largest swept value that the test proves."
    )
    yield Figure(
        "bounds-and-norms", "How much uncertainty each test proves stable", (panel,), caption
    )
