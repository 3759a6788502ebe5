"""The optimum of each formulation: the proved one, or in a run without proofs the best solve."""

from collections.abc import Iterable, Sequence

import pandas as pd

ALIKE = 2e-5
"""Bounds closer than this count as equal. A good solver's error is a tenth of it."""

_VIOLATION = 1e-6
"""A point further outside its LMIs can have a bound visibly below the optimum."""


def optima(rows: pd.DataFrame, index: list[str]) -> pd.DataFrame:
    """A column for each method. Infinite where the LMIs are proved infeasible; NaN where unknown.

    Where no proof was tried, it is the lowest bound that any solver found at a point that meets
    the LMIs, and that the judge upheld. Where a proof was tried and failed, no solve is used:
    on weakly infeasible LMIs, a solver can come arbitrarily near to feasible.
    """
    sound = (rows.verdict == "right") & (rows.violation <= _VIOLATION * (1 + rows.value))
    sound &= rows.proof_s.isna()
    keys = [rows[name] for name in (*index, "method")]
    solved = rows.value.where(sound).groupby(keys).min()
    return rows.proved_value.groupby(keys).min().fillna(solved).unstack("method")


def basis(parts: Iterable[pd.DataFrame], methods: Sequence[str]) -> str:
    """In words, how many of these methods' SDPs are proved, in rows from several experiments."""
    proved = pd.concat(
        rows[rows.method.isin(methods)].groupby(["case", "method"]).proved_value.min()
        for rows in parts
    )
    counts = {
        "proved optimal": (proved < float("inf")).sum(),
        "proved infeasible": (proved == float("inf")).sum(),
        "not proved": proved.isna().sum(),
    }
    listed = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
    return f"(SDPs: {listed})"
