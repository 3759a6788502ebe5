"""Table 1's contests on each of our families of random systems. The paper's own is unpublished."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from hinfbench.papers.hilhorst.optima import optima
from hinfbench.study import Results

SIZES = ((1, 5), (2, 4), (3, 3), (4, 2), (5, 1))
METHODS = ("T10", "T9", "T10P", "T9P")
PAIRS = (("T10", "T9"), ("T10P", "T9P"))
SYSTEM = ["nw", "nz", "system"]


@dataclass(frozen=True)
class Contests:
    """The methods' bounds and true norms on one family, and which method wins."""

    results: Results

    @cached_property
    def optimal(self) -> pd.DataFrame:
        """Each method's optimum by system: infinite if proved infeasible, and NaN if unknown."""
        return optima(self.results.rows, SYSTEM).reindex(columns=list(METHODS))

    @cached_property
    def proved(self) -> pd.DataFrame:
        """The same, from proofs alone."""
        rows = self.results.rows.assign(value=float("nan"))
        return optima(rows, SYSTEM).reindex(columns=list(METHODS))

    @cached_property
    def bounds(self) -> pd.DataFrame:
        """Each method's optimal bound by system; NaN where it has none."""
        return self.optimal.where(self.optimal < float("inf"))

    @cached_property
    def norms(self) -> pd.DataFrame:
        """The true worst-case norm of each method's gain, from the first solver that has one."""
        rows = self.results.rows
        norms = rows.achieved.where(rows.verdict == "right")
        norms = norms.groupby([rows[name] for name in (*SYSTEM, "method")]).first()
        return norms.unstack("method").reindex(columns=list(METHODS))

    def wins(self, values: pd.DataFrame) -> pd.DataFrame:
        """Each method's wins by (n_w, n_z). A bound beats infeasible LMIs, but not unknown ones."""
        margin = 1 + self.results.settings.tie
        won = {
            own: values[own] * margin < values[rival]
            for pair in PAIRS
            for own, rival in (pair, pair[::-1])
        }
        return pd.DataFrame(won).groupby(["nw", "nz"]).sum().reindex(list(SIZES), fill_value=0)


def contests_by_family(results: Results) -> dict[str, Contests]:
    """The first experiment of each family with Table 1's sizes, starting with this one."""
    found: dict[str, Contests] = {}
    for other in results.of_same_kind():
        batch = other.settings.random
        if batch and len(other.rows) and set(SIZES) <= set(batch.sizes):
            found.setdefault(batch.family, Contests(other))
    return found


def published_table(results: Results) -> Mapping[tuple[int, int], Mapping[str, list[int]]]:
    """The paper's [wins, gains found] for each method, by (n_w, n_z)."""
    return {(line["nw"], line["nz"]): line for line in results.published.get("table", ())}
