"""The synthesis study's tables. Wherever a claimed γ stands, the achieved one stands beside it."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.study import Results, Table, solver_notes, widened
from hinfbench.synthesis.riccati_equation import CONDITION_STATES

NEAR = 0.01
"""A design is near the best when its norm is within this fraction of it."""

ZERO = 1e-5
"""Where the best norm is below this, distances from it are absolute."""

FIT_STATES = 12
"""Below this order the time is mostly overhead, so growth is fitted from here up."""

CONDITIONS = {
    "condition_X": "X, exact",
    "estimate_X": "X, SB10DD",
    "condition_Z": "Z, exact",
    "estimate_Z": "Z, SB10DD",
}
_NORMS = {f"norm_{M}": f"‖{M}‖" for M in "RSXYZ"} | {f"norm_{M}K": f"‖{M}_K‖" for M in "ABCD"}
_GAMMAS = {"value": "claimed γ", "achieved": "achieved γ"}
_JUDGE = "The achieved γ is the closed loop's own norm, and infinite if the loop is unstable."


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


def baseline(results: Results) -> str:
    known = results.rows["reference"].notna().all()
    return "the optimum" if known else "the best achieved"


def condition_notes(results: Results) -> str:
    rows = results.rows
    levels = rows["condition_gamma"].unique() if "condition_gamma" in rows else []
    where = f"γ = {levels[0]:g}" if len(levels) == 1 else "condition_gamma"
    notes = f"Condition numbers are at {where if len(levels) else 'the claimed γ'}."
    if rows["condition_note"].astype(str).str.startswith("skipped").any():
        notes += f" The exact ones cost n⁶, and are skipped above {CONDITION_STATES} states."
    return notes


def growth(rows: pd.DataFrame) -> float:
    """The power of the plant's order that one design's time follows."""
    rows = rows[(rows["states"] >= FIT_STATES) & rows["value"].notna()]
    seconds = rows.groupby("states")["seconds"].median()
    if len(seconds) < 3:
        return math.nan
    return float(np.polyfit(np.log(seconds.index.to_numpy(float)), np.log(seconds), 1)[0])


def tables(results: Results) -> Iterator[Table]:
    rows = annotated(results)
    batch = results.settings.random is not None
    index = [*results.swept, *(("family", "draw") if batch else ())]
    single = rows["case"].nunique() == 1
    yield _one_case(results, rows) if single else _summary(results, rows)
    if batch and rows["family"].nunique() > 1:
        yield _families(results, rows)
    if batch and rows["states"].nunique() > 1:
        yield _times(results, rows)
    false = rows[(rows["verdict"] == "wrong") & rows["value"].notna()]
    if len(false):
        columns = {**_GAMMAS, "status": "its own word", "exact": "judged in exact arithmetic"}
        yield Table("false-claims", "False claims", _listed(false, index, columns), _JUDGE, 6)
    if not (single or batch) and "lmi" in results.methods and len(rows[rows["method"] == "lmi"]):
        yield _iterations(results, rows[rows["method"] == "lmi"])
    conditioned = rows[rows["method"].isin(["riccati", "slicot"])]
    if len(conditioned):
        columns = {**_GAMMAS, **CONDITIONS, "condition_note": "note"}
        title = "Condition numbers of the Riccati equations"
        frame = _listed(conditioned, index, columns)
        yield Table("conditioning", title, frame, condition_notes(results))
    columns = {**_GAMMAS, "verdict": "verdict", "lmi_gamma": "solver's γ", "order": "order"}
    columns |= {**_NORMS, "route": "route", "message": "message"}
    frame = _listed(rows, index, columns)
    yield Table("designs", "Every design", frame, f"{_JUDGE} {solver_notes(results)}", 6)


def _listed(rows: pd.DataFrame, index: list[str], columns: dict[str, str]) -> pd.DataFrame:
    """Columns with nothing in them are left out, but never the two γ."""
    kept = [name for name in columns if name in _GAMMAS or rows[name].notna().any()]
    frame = rows[[*index, "design", *kept]].rename(columns={**columns, "design": "method"})
    return frame.astype({"order": "Int64"}) if "order" in kept else frame


def _one_case(results: Results, rows: pd.DataFrame) -> Table:
    published = results.published.get("claimed", {})
    rows = rows.assign(published=rows["method"].map(published))
    columns = {"published": "published γ", "lmi_gamma": "solver's γ", **_GAMMAS}
    columns |= {"verdict": "verdict", "order": "order", "DK": "D_K"}
    caption = f"{_JUDGE} The LMI method's claim lies a step above the least γ its solver reports."
    return Table(
        "summary", "Claimed and achieved γ", _listed(rows, [], columns), caption, headline=True
    )


def _summary(results: Results, rows: pd.DataFrame) -> Table:
    lines = []
    for design, own in rows.groupby("design", sort=False):
        answered = own[own["value"].notna()]
        ratio = (answered["achieved"] / answered["value"]).dropna()
        worst = answered.loc[ratio.idxmax()] if len(ratio) else {}
        lines.append(
            {
                "method": design,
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
    return Table("summary", "Claims against closed loops", pd.DataFrame(lines), caption, 5, True)


def _families(results: Results, rows: pd.DataFrame) -> Table:
    good = (rows["verdict"] == "right") & (rows["excess"] <= NEAR)
    counts = widened(good.groupby([rows["design"], rows["family"]], sort=False).sum())
    return Table(
        "families",
        f"Designs that keep their claim and come within {NEAR:.0%} of {baseline(results)}",
        counts.rename_axis(index="method", columns=None).reset_index(),
        f"Out of {rows['case'].nunique() // rows['family'].nunique()} plants in each family.",
    )


def _times(results: Results, rows: pd.DataFrame) -> Table:
    groups = rows.groupby("design", sort=False)
    lines = [
        {
            "method": design,
            **own.groupby("states")["seconds"].median().rename("n = {}".format),
            "power of n": growth(own),
            "false claims": int((own["verdict"] == "wrong").sum()),
        }
        for design, own in groups
    ]
    frame = pd.DataFrame(lines).dropna(axis=1, how="all")
    last = [name for name in ("power of n", "false claims") if name in frame]
    caption = (
        f"Medians, without the judge's time. The power is fitted from {FIT_STATES} states up. "
        + solver_notes(results)
    )
    frame = frame[[*frame.columns.drop(last), *last]]
    return Table("times", "Seconds against the plant's order", frame, caption, 3)


def _iterations(results: Results, rows: pd.DataFrame) -> Table:
    first = rows[rows["solver"] == rows["solver"].iloc[0]].set_index("case")
    counts = rows.pivot(index="case", columns="solver", values="lmi_iterations")
    frame = first[list(results.swept)].copy()
    if published := results.published.get("iterations"):
        printed = {f"{x:.2e}": count for x, count in published}
        frame["published"] = frame.iloc[:, 0].map("{:.2e}".format).map(printed).astype("Int64")
    frame = frame.join(counts[rows["solver"].unique()].astype("Int64"))
    solver = first["solver"].iloc[0]
    frame = frame.assign(**{f"{shown}, {solver}": first[name] for name, shown in _GAMMAS.items()})
    caption = "For the least γ alone, without the order reduction. A gap is a solve that failed. "
    return Table(
        "iterations", "Iterations of the LMI method", frame, caption + solver_notes(results)
    )
