"""The default tables of kind `sampling`."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.study import Results, Table, slices, solver_notes, widened

PERFECT = "a perfect solver"


def proved_error(rows: pd.DataFrame) -> "pd.Series[float]":
    """The relative error of the stored SDP's proved optimum; NaN without a proof."""
    return (rows.proved_value - rows.reference).abs() / rows.reference.replace(0, 1)


def failing_periods(rows: pd.DataFrame) -> tuple[float, float]:
    """The periods of the first failure and of the breakdown, for one method on one solver.

    The first is the longest period that fails. The second is the longest failing one from which
    most of the decade below fails too. Each is NaN where there is none.
    """
    h = rows["h"].to_numpy(float)
    failed = (rows["verdict"] != "right").to_numpy()
    failures = np.sort(h[failed])[::-1]
    lasting = (p for p in failures if failed[(h <= p) & (h > p / 10.001)].mean() > 0.5)
    return max(failures, default=math.nan), next(lasting, math.nan)


def other_sweeps(results: Results) -> list[str]:
    """The columns beside h that tell one case from another."""
    drawn = ["family", "draw"] if results.settings.random else []
    return [*drawn, *(name for name in results.swept if name != "h")]


def sampling_tables(results: Results) -> Iterator[Table]:
    yield _errors(results)
    yield from _breakdowns(results)
    yield _false_optima(results)
    rows = results.rows
    index = [*other_sweeps(results), "h"]
    if rows["condition"].notna().any():
        conditions = rows.groupby([*index, "method"], sort=False)["condition"].first()
        frame = widened(conditions).dropna(axis=1, how="all")
        yield Table(
            "conditioning",
            "Condition number of each LMI, far from its optimum",
            frame.rename(columns=results.methods).reset_index(),
        )


def _errors(results: Results) -> Table:
    rows = results.rows
    shown = rows["rel_error"].astype(object).where(rows["rel_error"].notna(), rows["status"])
    index = [*other_sweeps(results), "h", "method"]
    wide = widened(rows.assign(shown=shown).set_index([*index, "solver"])["shown"])
    frame = wide.reset_index().rename(columns={"": "no solver"})
    frame["method"] = frame["method"].map(results.methods)
    caption = f"A row without a value shows its status. {solver_notes(results)}"
    return Table(
        "errors", "Relative error by period, formulation and solver", frame, caption, digits=3
    )


def _perfect(results: Results, rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The proved optima, as the rows of one more solver."""
    proved = rows.dropna(subset="proved_value").drop_duplicates(["method", "h"])
    if len(proved):
        right = proved_error(proved) <= results.tolerance
        yield PERFECT, proved.assign(verdict=np.where(right, "right", "wrong"))


def _or_none(period: float) -> float | str:
    return "none" if math.isnan(period) else period


def _breakdowns(results: Results) -> Iterator[Table]:
    first: list[dict[str, object]] = []
    lasting: list[dict[str, object]] = []
    for where, rows in slices(results.rows, other_sweeps(results)):
        for solver, own in [*rows.groupby("solver", sort=False), *_perfect(results, rows)]:
            lead: dict[str, object] = {"case": where} if where else {}
            first.append(lead | {"solver": solver})
            lasting.append(lead | {"solver": solver})
            for method, solves in own.groupby("method", sort=False):
                label = results.methods[str(method)]
                first[-1][label], lasting[-1][label] = map(_or_none, failing_periods(solves))
    failure = f"A failure is no answer, or a relative error above {results.tolerance:g}."
    if results.rows.proved_value.notna().any():
        failure += " A perfect solver returns the proved optimum of the SDP as stored."
    yield Table(
        "breakdown",
        "Sampling period at which each formulation breaks down",
        pd.DataFrame(lasting),
        f"The longest failing period from which most of the next decade fails too. {failure}",
        digits=2,
        headline=True,
    )
    title = "Longest sampling period with any failure"
    yield Table("first-failure", title, pd.DataFrame(first), failure, digits=2)


def _false_optima(results: Results) -> Table:
    lines = []
    for solver, rows in [*results.rows.groupby("solver", sort=False), ("all", results.rows)]:
        wrong = rows[(rows["verdict"] == "wrong") & rows["value"].notna()]
        called = int((wrong["status"] == "optimal").sum())
        lines.append(
            {
                "solver": solver,
                "rows": len(rows),
                "no value": int(rows["value"].isna().sum()),
                "wrong values": len(wrong),
                "called optimal": called,
                "called inaccurate": len(wrong) - called,
                "% called optimal": 100 * called / len(wrong) if len(wrong) else math.nan,
            }
        )
    title = "How often a wrong value was called optimal"
    return Table(
        "false-optima", title, pd.DataFrame(lines), solver_notes(results), digits=3, headline=True
    )
