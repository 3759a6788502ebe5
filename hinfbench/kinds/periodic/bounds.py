"""Choosing one value for each bound among the answers of all solvers and forms."""

import numpy as np
import pandas as pd

from hinfbench.kinds.periodic.methods import STABILITY_TESTS
from hinfbench.study import Results

NORM_NAMES = {"h2": "H2", "hinf": "H∞"}
STABILITY = [method.name for method in STABILITY_TESTS]

ACCURATE = 1e-4
"""Two values of one bound agree within this. Solvers on their defaults scatter by about 1e-5."""

MET = 1e-7
"""A point meets its LMIs if it misses them by less than this, relative to the objective. It is
ten times the solvers' usual stopping accuracy."""


def plant_parameters(results: Results) -> list[str]:
    """The columns that change the plant."""
    own = ("norm", "form", "instant", "repeats")
    drawn = ("family", "states", "corners", "draw") if results.settings.random else ()
    listed = ["plant"] if "plant" in results.rows and results.rows.plant.nunique() > 1 else []
    swept = (name for name in results.swept if name not in own)
    return list(dict.fromkeys([*listed, *swept, *results.settings.grid, *drawn]))


def case_columns(results: Results) -> list[str]:
    """The columns that tell one bound from another. Forms and solvers should agree on it."""
    return [*plant_parameters(results), "norm", "method", "instant", "repeats"]


def settled(results: Results) -> pd.DataFrame:
    """The most trustworthy row of each bound, with that bound as its `value`.

    Its `basis` is `proved` for the SDP's proved optimum (infinite if it is infeasible), `solved`
    for a right answer at a point that meets its LMIs, and else `doubtful`. Those near the
    lowest come first, and of them the proved ones; then what the solver calls optimal, the
    conditioned form, and the order of the solvers.
    """
    rows, keys = results.rows, case_columns(results)
    proved = rows.proved_value.notna()
    right = (rows.verdict == "right") & rows.value.notna()
    solved = right & ~(rows.violation > MET * (1 + rows.value**2))
    value = rows.proved_value.where(proved, rows.value)
    lowest = rows.assign(value=value.where(proved | solved)).groupby(keys).value.transform("min")
    merits = {
        "sound": proved | solved,
        "low": value <= lowest * (1 + ACCURATE),
        "proved": proved,
        "right": right,
        "optimal": rows.status == "optimal",
        "conditioned": rows.form == "conditioned",
    }
    ranked = rows.assign(
        **merits,
        value=value,
        verdict=rows.verdict.where(~proved, "right"),
        basis=np.select([proved, solved], ["proved", "solved"], "doubtful"),
        percent=100 * (value / rows.reference - 1),
    ).sort_values(list(merits), ascending=False, kind="stable")
    return ranked.drop_duplicates(keys).sort_index()


def on_both_forms(results: Results) -> pd.DataFrame:
    """The rows of the bounds whose two forms differ, with their `distance` from the sound value."""
    keys, best = case_columns(results), settled(results)
    sound = best[best.sound].set_index(keys).value.rename("sound")
    rows = results.rows.join(sound, on=keys)
    rows = rows.assign(distance=(rows.value / rows.sound - 1).abs())
    conditionable = rows.method.isin(["farges", "noncausal", "dynamic", "static"])
    rows = rows[conditionable & np.isfinite(rows.reference) & ~np.isinf(rows.sound)]
    return rows if rows.form.nunique() > 1 else rows[:0]
