"""The designs in tables. Wherever a claimed γ stands, the achieved one stands beside it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hinfbench.kinds.synthesis.designs import NEAR, baseline, distinguishing_columns, is_collection
from hinfbench.study import Results, Table, solver_notes, widened

FIT_STATES = 12
"""Below this order the time is mostly overhead, so growth is fitted from here up."""

_CONDITIONS = {
    "condition_X": "X, exact",
    "estimate_X": "X, SLICOT",
    "condition_Z": "Z, exact",
    "estimate_Z": "Z, SLICOT",
    "condition_note": "note",
}
_NORMS = {f"norm_{M}": f"‖{M}‖" for M in "RSXYZ"} | {f"norm_{M}K": f"‖{M}_K‖" for M in "ABCD"}
_GAMMAS = {"value": "claimed γ", "achieved": "achieved γ"}
_JUDGE = "The achieved γ is the closed loop's own norm, and infinite if the loop is unstable."


def tables(results: Results, rows: pd.DataFrame) -> Iterator[Table]:
    index = distinguishing_columns(results)
    yield _one_case(rows) if rows["case"].nunique() == 1 else _summary(results, rows)
    if parts := [n for n in ("family", "realisation") if n in index and rows[n].nunique() > 1]:
        yield _successes(results, rows, parts)
    if is_collection(results):
        yield _plants(results, rows)
    if results.settings.random and rows["states"].nunique() > 1:
        yield _times(results, rows)
    false = rows[(rows["verdict"] == "wrong") & rows["value"].notna()]
    if len(false):
        columns = {**_GAMMAS, "status": "its own word", "exact": "judged in exact arithmetic"}
        yield Table(
            "false-claims", "False claims", _listed(false, index, columns), _JUDGE, digits=6
        )
    conditioned = rows[_filled(rows[list(_CONDITIONS)]).any(axis=1)]
    if len(conditioned):
        frame = _listed(conditioned, index, {**_GAMMAS, **_CONDITIONS})
        title = "Condition numbers of the Riccati equations"
        yield Table("conditioning", title, frame, f"They are taken at {_condition_level(rows)}.")
    columns = {**_GAMMAS, "verdict": "verdict", "lmi_gamma": "solver's γ", "order": "order"}
    columns |= {**_NORMS, "route": "route", "message": "message"}
    frame = _listed(rows, index, columns)
    yield Table("designs", "Every design", frame, f"{_JUDGE} {solver_notes(results)}", digits=6)


def _filled(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.notna() & (cells != "")


def _condition_level(rows: pd.DataFrame) -> str:
    if "condition_gap" in rows and rows["condition_gap"].notna().any():
        return "γ = (1 + condition_gap) times the optimum"
    levels = rows["condition_gamma"].dropna().unique() if "condition_gamma" in rows else []
    if len(levels) == 1:
        return f"γ = {levels[0]:g}"
    return "γ = condition_gamma" if len(levels) else "the claimed γ"


def _listed(rows: pd.DataFrame, index: list[str], columns: dict[str, str]) -> pd.DataFrame:
    """Columns with nothing in them are left out, but never the two γ."""
    kept = [name for name in columns if name in _GAMMAS or _filled(rows[name]).any()]
    frame = rows[[*index, "design", *kept]].rename(columns={**columns, "design": "method"})
    return frame.astype({"order": "Int64"}) if "order" in kept else frame


def _one_case(rows: pd.DataFrame) -> Table:
    columns = {"reference": "optimum", "lmi_gamma": "solver's γ", **_GAMMAS}
    columns |= {"verdict": "verdict", "order": "order", "DK": "D_K"}
    caption = f"{_JUDGE} The LMI method's claim lies a step above the least γ its solver reports."
    frame = _listed(rows, [], columns)
    return Table("summary", "Claimed and achieved γ", frame, caption, headline=True)


def _summary(results: Results, rows: pd.DataFrame) -> Table:
    lines = []
    choices = ["design", *(name for name in results.swept if name == "realisation")]
    for (design, *how), own in rows.groupby(choices, sort=False):
        answered = own[own["value"].notna()]
        ratio = (answered["achieved"] / answered["value"]).dropna()
        worst = answered.loc[ratio.idxmax()] if len(ratio) else {}
        lines.append(
            {
                "method": design,
                **dict(zip(choices[1:], how, strict=True)),
                "cases": len(own),
                "right": int((own["verdict"] == "right").sum()),
                "false claims": int((answered["verdict"] == "wrong").sum()),
                "no answer": len(own) - len(answered),
                f"within {NEAR:.0%}": int((own["excess"] <= NEAR).sum()),
                **{shown: worst.get(name, math.nan) for name, shown in _GAMMAS.items()},
            }
        )
    caption = (
        f"Within {NEAR:.0%} is of {baseline(results)}. The two γ are those of the case where the "
        f"claim is least safe. {_JUDGE} {solver_notes(results)}"
    )
    return Table(
        "summary",
        "Claims against closed loops",
        pd.DataFrame(lines),
        caption,
        digits=5,
        headline=True,
    )


def _successes(results: Results, rows: pd.DataFrame, parts: Sequence[str]) -> Table:
    """A column for each value of the first of `parts`."""
    groups = rows.groupby(["design", *parts[::-1]], sort=False)["good"]
    counts = widened(groups.sum()).rename_axis(columns=None).reset_index()
    return Table(
        "families" if parts[0] == "family" else "realisations",
        f"Designs that keep their claim and come within {NEAR:.0%} of {baseline(results)}",
        counts.rename(columns={"design": "method"}),
        f"Each is out of {groups.size().max()} cases, where the method was tried on all.",
    )


def _plants(results: Results, rows: pd.DataFrame) -> Table:
    rows = rows.sort_values("plant", kind="stable")
    words = rows["status"].where(rows["value"].isna(), rows["verdict"])
    words = words.mask(np.isinf(rows["achieved"]), "unstable")
    percent = (100 * rows["excess"].clip(lower=0)).map("{:.2f}%".format)
    percent = percent.mask(rows["reference"] == 0, rows["achieved"].map("norm {:.0e}".format))
    cells = percent.where((rows["verdict"] == "right") & rows["excess"].notna(), words)
    known = {"plant_states": "states", "rank_lacking": "lacks rank", "reference": "optimum"}
    known |= {"reference_note": "why no optimum"}
    kept = [name for name in known if name == "reference" or _filled(rows[name]).any()]
    cases = rows.groupby("case", sort=False)[[*distinguishing_columns(results), *kept]].first()
    wide = widened(cells.groupby([rows["case"], rows["design"]], sort=False).first())
    frame = cases.rename(columns=known).join(wide.fillna(""))
    caption = (
        f"For a design that keeps its claim, how far it is above {baseline(results)}; else why "
        "not. The Riccati methods assume that D12 and D21 have full rank."
    )
    return Table("plants", "Each plant's designs", frame.reset_index(drop=True), caption, digits=6)


def _growth(rows: pd.DataFrame) -> float:
    """The power of the plant's order that one design's time follows."""
    rows = rows[(rows["states"] >= FIT_STATES) & rows["value"].notna()]
    seconds = rows.groupby("states")["seconds"].median()
    if len(seconds) < 3:
        return math.nan
    return float(np.polyfit(np.log(seconds.index.to_numpy(float)), np.log(seconds), 1)[0])


def _times(results: Results, rows: pd.DataFrame) -> Table:
    groups = rows.groupby("design", sort=False)
    medians = widened(rows.groupby(["design", "states"], sort=False)["seconds"].median())
    frame = medians.rename(columns="n = {}".format).rename_axis(index="method", columns=None)
    frame["power of n"] = [_growth(own) for _, own in groups]
    caption = f"Medians, without the judge's time. The power is fitted from {FIT_STATES} states up."
    frame = frame.dropna(axis=1, how="all").reset_index()
    title = "Seconds against the plant's order"
    return Table("times", title, frame, f"{caption} {solver_notes(results)}", digits=3)
