"""From the rows of all solvers and forms to one value for each bound."""

import pandas as pd

from hinfbench.study import Results

PROPOSITIONS = ("quadratic", "farges-zero", "farges")
SLACKS = ("noncausal", "dynamic", "static", "zero")
CONDITIONED = ("farges", "noncausal", "dynamic", "static")
NORM_NAMES = {"h2": "H2", "hinf": "H∞"}

Key = tuple[str, int, int]
"""A method, its representative instant, and the number of repeats."""


def plant_parameters(results: Results) -> list[str]:
    """The columns that change the plant."""
    own = ("norm", "form", "instant", "repeats")
    return [*(name for name in results.swept if name not in own), *results.settings.grid]


def identity(results: Results) -> list[str]:
    """The columns that tell one bound from another. Forms and solvers should agree on it."""
    return [*plant_parameters(results), "norm", "method", "instant", "repeats"]


def settled(results: Results) -> pd.DataFrame:
    """The most trustworthy row of each bound.

    `sound` marks a right answer at a point that meets its LMIs. Those come first, and of them the
    ones near the lowest; then what the solver calls optimal, the conditioned form, and the order
    of the solvers.
    """
    rows = results.rows
    right = (rows.verdict == "right") & rows.value.notna()
    sound = right & ~(rows.violation > 1e-7 * (1 + rows.value**2))
    lowest = rows.assign(value=rows.value.where(sound)).groupby(identity(results)).value
    merits = {
        "sound": sound,
        "low": rows.value <= lowest.transform("min") * (1 + 1e-4),
        "right": right,
        "optimal": rows.status == "optimal",
        "conditioned": rows.form == "conditioned",
    }
    ranked = rows.assign(**merits).sort_values(list(merits), ascending=False, kind="stable")
    return ranked.drop_duplicates(identity(results)).sort_index()


def distances(results: Results) -> pd.Series:
    """For each row, the relative distance of its value from the sound one, where there is one."""
    keys, best = identity(results), settled(results)
    sound = best[best.sound].set_index(keys).value.rename("sound")
    return (results.rows.value / results.rows.join(sound, on=keys).sound - 1).abs()


def published_bounds(results: Results) -> dict[Key, tuple[float, int, int]]:
    """The paper's H2 bound, variables and rows."""
    listed = results.published.get("bounds", ())
    return {(line[0], line[1], line[2]): (line[3], line[4], line[5]) for line in listed}


def titled(results: Results, title: str) -> str:
    return f"{title}; stand-in plant" if results.settings.stand_in else title


def captioned(results: Results, caption: str) -> str:
    notice = "The plant is a stand-in for the paper's, whose values it cannot reproduce. "
    return notice + caption if results.settings.stand_in else caption
