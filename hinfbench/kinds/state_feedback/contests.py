"""Which method wins on which system, counted from the rows of kind `state-feedback`."""

import numpy as np
import pandas as pd

from hinfbench.study import Results

RIVALS = {"T10": "T9", "T9": "T10", "T10P": "T9P", "T9P": "T10P"}


def groups(results: Results) -> list[str]:
    """The columns that tell one group of systems from another."""
    return [*results.swept, "nw", "nz"]


def verified(results: Results, column: str = "value") -> pd.DataFrame:
    """A line for each solver and system, a column for each method; NaN without a verified gain."""
    rows = results.rows
    index = pd.MultiIndex.from_frame(rows[["solver", *groups(results), "system", "method"]])
    kept = pd.Series(rows[column].where(rows.verdict == "right").to_numpy(), index)
    return kept.unstack("method").reindex(columns=list(dict.fromkeys([*RIVALS, *results.methods])))


def accuracies(results: Results, leader: str) -> pd.Series:
    """Each solver's tie threshold: `tie`, or how far 95% of its bounds are from the leader's."""
    bounds = verified(results)
    distances = {
        solver: np.abs(own.droplevel("solver") / bounds.loc[leader] - 1).stack().quantile(0.95)
        for solver, own in bounds.groupby("solver")
    }
    return pd.Series(distances).fillna(0).clip(lower=results.settings.tie)


def tally(results: Results, leader: str, column: str = "value") -> pd.DataFrame:
    """For each solver and group: `systems`, and each method's `found`, `wins` and `ties`.

    A gain that its rival lacks is a win.
    """
    values = verified(results, column)
    margin = 1 + accuracies(results, leader)[values.index.get_level_values("solver")].to_numpy()
    counts = {"systems": pd.Series(1, values.index)}
    for method, rival in RIVALS.items():
        own, other = values[method], values[rival]
        wins = own.notna() & ~(own * margin >= other)
        ties = (own * margin >= other) & (other * margin >= own)
        counts |= {f"{method} found": own.notna(), f"{method} wins": wins, f"{method} ties": ties}
    return pd.DataFrame(counts).groupby(["solver", *groups(results)]).sum()


def differences(values: pd.DataFrame) -> pd.Series:
    """(μ_T9 − μ_T10) / min(μ_T9, μ_T10), where both have a verified gain."""
    relative = (values["T9"] - values["T10"]) / np.minimum(values["T9"], values["T10"])
    return relative[np.isfinite(relative)]


def pairs(results: Results) -> list[tuple[str, str]]:
    """The contests in which both methods ran."""
    return [
        (ten, RIVALS[ten]) for ten in ("T10", "T10P") if {ten, RIVALS[ten]} <= {*results.methods}
    ]
