"""Which solver is the most reliable, and how sure that is.

The rows of one plant are not independent: a sweep over a hundred sampling periods is one plant a
hundred times. So each plant has one vote, and chance is measured by resampling plants.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hinfbench.harness.records import ExperimentRecord
from hinfbench.references.sdp_proof.proof import DECIDED
from hinfbench.report.stored import StoredRun
from hinfbench.study import Table
from hinfbench.study.effects import CHANCE
from hinfbench.systems import Matrix

RESAMPLES = 4000
FEWEST_PLANTS = 5
"""With fewer plants, resampling gives no interval that means anything."""

PROBLEM = ["study", "experiment", "case", "method"]
_KEPT = [*PROBLEM[1:], "solver", "status", "verdict", "build_s", "solve_s", "violation"]


def is_graded(runs: Sequence[StoredRun]) -> bool:
    """Whether any experiment with solvers has proofs. The others' rows then are not scored."""
    solved = [run.experiments[name] for run in runs for name, r in run.results.items() if r.solvers]
    return any(experiment.graded for experiment in solved)


def false_optima(rows: pd.DataFrame, graded: bool) -> "pd.Series[bool]":
    """Where a solver said optimal, and a proof shows that it had not solved the SDP that it got.

    In a run with no proofs, a wrong verdict stands for that.
    """
    is_false = rows["verdict"] == "wrong"
    if graded:
        is_false = rows["sdp_verdict"].isin(["suboptimal", "impossible", "violated"])
    return is_false & (rows["status"] == "optimal") & (rows["solver"] != "")


def solver_rows(runs: Sequence[StoredRun]) -> pd.DataFrame:
    """The rows that name a solver.

    `good` is a success, `bad` a false optimum, `scored` a row that can tell, `error` what the
    profiles show, and `charged` the time, or the limit for a failure. `plant` is the same for all
    rows of one plant.
    """
    frames = []
    graded = is_graded(runs)
    for index, run in enumerate(runs):
        for name, results in run.results.items():
            rows = results.rows[results.rows["solver"] != ""]
            experiment = run.experiments[name]
            limit = max([experiment.timeout, *(s.timeout or 0 for s in experiment.solvers)])
            good = rows["verdict"] == "right"
            scored = rows["verdict"] != "unchecked"
            bad = false_optima(rows, is_graded([run]))
            error = rows["rel_error"]
            if graded:
                # A failure on an SDP without a proof is left out too, or only failures would count.
                scored = rows["proof_status"].isin(DECIDED) & (rows["sdp_verdict"] != "")
                good = scored & (rows["sdp_verdict"] == "solved")
                error = rows["sdp_error"]
            usable = good | (~scored & rows["verdict"].isin(["right", "unchecked"]))
            own = (
                rows[_KEPT]
                .astype({"solver": object})
                .assign(study=index, good=good, bad=bad, scored=scored, error=error)
            )
            own = own.assign(plant=_plants(experiment, rows))
            frames.append(own.assign(usable=usable, charged=rows["solve_s"].where(usable, limit)))
    return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)


def _plants(experiment: ExperimentRecord, rows: pd.DataFrame) -> "pd.Series[str]":
    """A name for each row's plant: one for each description however swept, file or random draw."""
    if "plant" in experiment.models:
        return pd.Series(json.dumps(experiment.models["plant"], sort_keys=True), rows.index)
    given = {*experiment.sweep, *experiment.parameters} - {"states", "plant"}
    names = [name for name in experiment.parameter_columns if name not in given]
    drawn = experiment.settings.get("random")
    if isinstance(drawn, dict):  # a shorter batch is the beginning of a longer one
        drawn = {key: value for key, value in drawn.items() if key not in ("count", "sizes")}
    source = json.dumps([experiment.kind, experiment.seed, drawn], sort_keys=True)
    own = rows[names].astype(str).to_numpy().tolist()
    return pd.Series([source + repr(values) for values in own], rows.index, dtype=object)


def common_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """The solvers that allow the most comparisons, on the scored problems that they all met."""
    met = rows.set_index([*PROBLEM, "solver"])["status"].unstack().notna()
    sets = [met.columns[line] for line in met.drop_duplicates().to_numpy()]
    best = max(sets, key=lambda own: (len(own) - 1) * len(own) * met[own].all(axis=1).sum())
    rows = rows[rows["solver"].isin(best)]
    return rows[rows.groupby(PROBLEM)["scored"].transform("sum") == len(best)]


@dataclass(frozen=True)
class Ranking:
    """`shares` has a line for each solver, best first: `share`, `low`, `high` and `is_tied`."""

    shares: pd.DataFrame
    plants: int
    problems: int
    word: str

    def table(self) -> Table:
        names = {"share": f"% {self.word}", "low": "95% from", "high": "to"}
        standing = self.shares["is_tied"].map({True: "not beaten", False: "behind"})
        frame = self.shares[list(names)].rename(columns=names).dropna(axis=1, how="all")
        frame = frame.assign(standing=standing).rename_axis("solver").reset_index()
        caption = (
            "Each plant has one vote. The intervals are from resampling plants. A solver is behind "
            "if the leader's margin over it, and over all below it, is beyond chance."
        )
        return Table("ranking", "Solver ranking", frame, caption, digits=3)

    def sentence(self) -> str:
        shares = self.shares["share"]
        plants = "one plant" if self.plants == 1 else f"{self.plants:,} plants"
        leaders = shares[shares == shares.max()]
        close = shares[self.shares["is_tied"]].drop(leaders.index, errors="ignore")
        met = f"the {self.problems:,} problems that all these solvers met"
        basis = f"That is on {met}, from {plants}."
        if self.plants < FEWEST_PLANTS:
            return (
                f"Too few plants to rank the solvers. Shares {self.word}: {_named(shares)}. {basis}"
            )
        names = ", ".join(leaders.index)
        share = f"{shares.max():.1f}%"
        if len(leaders) > 1:
            lead = f"These solvers did equally well, each with {share} {self.word}: {names}."
        elif len(close):
            lead = f"{names} leads, with {share} {self.word}."
        else:
            lead = f"The most reliable solver is {names}, with {share} {self.word}."
        if len(close):
            lead += f" The lead over {_named(close)} may be chance."
        return f"{lead} {basis}"


def _named(shares: "pd.Series[float]") -> str:
    return ", ".join(f"{name} ({share:.1f}%)" for name, share in shares.items())


def ranking(runs: Sequence[StoredRun]) -> Ranking | None:
    """None where there are no two solvers to compare."""
    rows = solver_rows(runs)
    rows = common_rows(rows) if len(rows) else rows
    if rows["solver"].nunique() < 2:
        return None
    votes = rows.groupby(["plant", "solver"], sort=False)["good"].mean().unstack() * 100
    problems = rows.drop_duplicates(PROBLEM)
    word = "solved" if is_graded(runs) else "right"
    return Ranking(ranked(votes), len(votes), len(problems), word)


def ranked(votes: pd.DataFrame) -> pd.DataFrame:
    """Each solver's mean share, its interval and whether it is tied, from each plant's shares.

    A solver is behind if the leader's margin is beyond chance. The test flips the sign of each
    plant's difference at random, and allows for the number of pairs that could have been compared.
    None is called behind while one with a lower share is not.
    """
    votes = votes[votes.mean().sort_values(ascending=False, kind="stable").index]
    table = votes.to_numpy(float)
    rng = np.random.default_rng(0)
    plants, solvers = table.shape
    margins = table[:, :1] - table
    means: list[Matrix] = []
    flipped: list[Matrix] = []
    for _ in range(RESAMPLES // 200):
        means.append(rng.multinomial(plants, np.full(plants, 1 / plants), 200) @ table / plants)
        flipped.append(rng.choice([-1.0, 1.0], (200, plants)) @ margins)
    as_large = np.abs(np.vstack(flipped)) >= margins.sum(axis=0) - 1e-9
    chance = (1 + as_large.sum(axis=0)) / (1 + RESAMPLES) * solvers * (solvers - 1) / 2
    low, high = np.percentile(np.vstack(means), [2.5, 97.5], axis=0)
    shares = pd.DataFrame({"share": votes.mean(), "low": low, "high": high})
    if plants < FEWEST_PLANTS:
        shares = shares.assign(low=np.nan, high=np.nan)
    is_tied = np.logical_or.accumulate((chance >= CHANCE)[::-1])[::-1]
    return shares.assign(is_tied=is_tied)
