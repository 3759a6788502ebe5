"""The synthesis study's tables. Wherever a claimed γ stands, the achieved one stands beside it."""

import math

import numpy as np
import pandas as pd

from hinfbench.study import Results

NEAR = 0.01
"""A design is near the best when its norm is within this fraction of it."""

ZERO = 1e-5
"""Where the best norm is below this, distances from it are absolute."""

FIT_STATES = 12
"""Below this order the time is mostly overhead, so growth is fitted from here up."""


def annotated(results: Results) -> pd.DataFrame:
    """The rows, with `design` (method and solver), `seconds`, `excess` and `claimed_excess`.

    Those are the distances of the two γ above the optimum, or else above the case's best norm.
    """
    rows = results.rows
    best = rows["reference"].fillna(rows.groupby("case")["achieved"].transform("min"))
    best = best.where(np.isfinite(best))
    unit = best.where(best > ZERO * rows["reference"].isna(), 1.0)
    return rows.assign(
        design=rows["method"].where(rows["solver"] == "", rows["method"] + ", " + rows["solver"]),
        seconds=rows["build_s"] + rows["solve_s"],
        excess=(rows["achieved"] - best) / unit,
        claimed_excess=(rows["value"] - best) / unit,
    )


def growth(rows: pd.DataFrame) -> float:
    """The power of the plant's order that one design's time follows."""
    rows = rows[(rows["states"] >= FIT_STATES) & rows["value"].notna()]
    seconds = rows.groupby("states")["seconds"].median()
    if len(seconds) < 3:
        return math.nan
    return float(np.polyfit(np.log(seconds.index.to_numpy(float)), np.log(seconds), 1)[0])
