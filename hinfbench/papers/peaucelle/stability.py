"""How far each test of robust stability reaches along a sweep."""

from typing import NamedTuple

import pandas as pd

from hinfbench.study import Results


class StabilityReach(NamedTuple):
    """The largest x that each test proves stable (NaN for none), and the least that is not."""

    x: str
    proved: pd.Series
    unstable: float


def stability_reach(results: Results) -> StabilityReach | None:
    """None unless one number is swept, across the loss of stability.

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
