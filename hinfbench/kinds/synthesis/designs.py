"""The columns that the tables and figures of kind `synthesis` derive from its rows."""

import numpy as np
import pandas as pd

from hinfbench.study import Results

NEAR = 0.01
"""A design is near the best when its norm is within this fraction of it."""

ZERO_NORM = 1e-5
"""Where no optimum is known and the best norm is below this, distances from it are absolute."""


def annotated(results: Results) -> pd.DataFrame:
    """The rows, with `design` (method and solver), `seconds`, `excess` and `good`.

    `excess` is the distance of the achieved γ above the optimum, or else above the case's best
    norm. A good design keeps its claim and is near that. A bound's value counts as achieved.
    """
    rows = results.rows
    bounds = rows["achieved"].isna() & (rows["verdict"] == "right")
    achieved = rows["achieved"].mask(bounds, rows["value"])
    plants = [rows[name] for name in distinguishing_columns(results) if name != "realisation"]
    least = achieved.groupby(plants or rows["experiment"]).transform("min")
    best = rows["reference"].fillna(least)
    best = best.where(np.isfinite(best))
    excess = (achieved - best) / best.where(best > ZERO_NORM * rows["reference"].isna(), 1.0)
    return rows.assign(
        design=rows["method"].where(rows["solver"] == "", rows["method"] + ", " + rows["solver"]),
        seconds=rows["build_s"] + rows["solve_s"],
        achieved=achieved,
        excess=excess,
        good=(rows["verdict"] == "right") & (excess <= NEAR),
    )


def is_collection(results: Results) -> bool:
    """Whether the column `plant` names files. A config's own parameter of that name is a number."""
    return "plant" in results.rows and results.rows["plant"].dtype.kind not in "if"


def distinguishing_columns(results: Results) -> list[str]:
    """The columns that tell one case from another."""
    drawn = ("family", "draw") if results.settings.random else ()
    named = ("plant",) if is_collection(results) else ()
    return list(dict.fromkeys([*named, *results.swept, *drawn]))


def baseline(results: Results) -> str:
    known = results.rows["reference"].notna()
    if known.all() or not known.any():
        return "the optimum" if known.any() else "the best achieved"
    return "the optimum (or the best achieved, where that is not known)"
