"""Tables I and II in the paper's layout, and the figures that go with them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from hinfbench.papers.hagiwara.claims import ANALYSIS_CLAIMS, DESIGN_CLAIMS
from hinfbench.papers.hagiwara.rows import TABLE_PARTS, as_decimal, by_parts
from hinfbench.papers.hagiwara.table_one import LINES
from hinfbench.study import (
    Figure,
    NotTested,
    Output,
    Panel,
    Results,
    Series,
    Table,
    Tex,
    hollow_marks,
)

_PARTS = Tex("$N$, the parts of a sampling period")
_MESSAGES = {
    "gain-enclosed": (
        "bounds",
        "The bounds (55) enclose the gain, and close in fast as N grows",
        "The modified method's error stays below the width of its bounds.",
    ),
    "conventional-unsafe": (
        "designs",
        "A design on conventional FSFH misses its γ, by less as N grows",
        "Each ring is a design that misses its claim.",
    ),
}
"""By claim: the kind's figure that shows it, with a title and a first sentence that say so."""


def captioned(results: Results) -> Iterator[Figure]:
    """The kind's figures under a title that states a claim, where that holds on these rows."""
    for claim in (*ANALYSIS_CLAIMS, *DESIGN_CLAIMS):
        if claim.id not in _MESSAGES or claim.id not in results.published:
            continue
        name, title, lead = _MESSAGES[claim.id]
        figure = results.default_figure(name)
        with suppress(NotTested):
            if figure and claim.test(results, None).holds:
                yield replace(figure, title=title, caption=f"{lead} {figure.caption}")


def outputs(results: Results) -> Iterator[Output]:
    yield from captioned(results)
    if "frequency" in results.swept:  # hundreds of lines, which only repeat `results.csv`
        yield Table.omitted("values")
    if "sharper-bounds" in results.published:
        yield from _sharper(results)
    if results.varies_only("N") and "sharper-needs-zero-d11" in results.published:
        yield from _overshoot(results)
    if not (results.varies_only("N") and set(TABLE_PARTS) <= set(results.rows.N)):
        return
    if {"conventional", "modified"} <= results.methods.keys():
        yield _convergence(results)
        yield _table_one(results)
        if results.rows.median_s.notna().any():
            yield _table_two(results)
    if {"modified-operator", "modified-gramians"} & results.methods.keys():
        yield _left_out(results)


def _published(results: Results, line: str) -> "pd.Series[float]":
    """One line of the paper's Table I by N, from the config's claims or its `values`."""
    entries = {N: as_decimal(results.published.get(f"{line}-{N}")) for N in (*TABLE_PARTS, 100)}
    return pd.Series({N: float(entry) for N, entry in entries.items() if entry}, dtype=float)


def _convergence(results: Results) -> Figure:
    conventional, modified = by_parts(results, "conventional"), by_parts(results, "modified")
    exact = results.rows.reference.iloc[0]
    width = (modified.upper - modified.lower) / (2 * exact)
    their_errors = (_published(results, "conventional") / exact - 1).abs()
    theirs = pd.concat([their_errors, _published(results, "hs-error") / exact])
    series = (
        Series(
            "conventional: its error",
            conventional.index,
            conventional.rel_error,
            key="conventional",
        ),
        Series("modified: its guaranteed error", width.index, width, key="modified"),
        Series("modified: its error", modified.index, modified.rel_error, key="modified error"),
        *hollow_marks("the paper's values", theirs.index, theirs, "paper"),
    )
    caption = (
        "A few parts give the modified method a guarantee that the conventional one does not "
        "reach with a hundred. The guaranteed error is half the distance between the bounds. "
        "Errors are against the exact γ-dependent discretisation, itself good to about 1e-12."
    )
    panels = [Panel(series, _PARTS, "relative error of the H∞ norm", "", "log", "log", (1e-13, 1))]
    if results.rows.median_s.notna().all():
        times = (conventional.median_s, modified.median_s, modified.median_s)
        timed = (replace(s, x=x, style="points") for s, x in zip(series, times, strict=False))
        panels.append(replace(panels[0], series=tuple(timed), xlabel="time (s)"))
        caption += " The times are of our code, to discretise and compute the norm."
    title = "The accuracy of both methods, for the parts and for the time spent"
    return Figure("convergence", title, tuple(panels), caption, len(panels))


def _left_out(results: Results) -> Figure:
    series = []
    for method, column, label in (
        ("modified", "hs_error", "least Hilbert–Schmidt norm of E′"),
        ("modified-gramians", "hs_error", "the same, from the Gramians of (29)"),
        ("modified-operator", "operator_error", "least operator norm of E′"),
    ):
        if method in results.methods:
            values = by_parts(results, method)[column]
            series.append(Series(label, values.index, values, key=method))
    theirs = _published(results, "hs-error")
    series += hollow_marks("the paper's Table I", theirs.index, theirs, "paper")
    caption = (
        "The X that minimises the operator norm narrows the bounds by a modest factor. Through the "
        "Gramians, ‖E′‖_HS is a difference of squares, and ends in rounding errors as N grows."
    )
    panel = Panel(tuple(series), _PARTS, "half the distance between the bounds", "", "log", "log")
    title = "The choice of X changes the bounds little"
    return Figure("convergence", title, (panel,), caption, columns=1)


def _sharper(results: Results) -> Iterator[Figure]:
    if set(results.swept) - {"N", "frequency"} or "frequency" not in results.swept:
        return
    rows = results.rows[results.rows.method == "modified"].dropna(subset="sharp_upper")
    if rows.empty or (rows.verdict == "wrong").any():
        return
    panels = []
    for N, own in list(rows.sort_values("frequency").groupby("N"))[:2]:
        known = own.dropna(subset="reference")
        series = (
            Series("width of (55)", own.frequency, (own.upper - own.lower) / own.value),
            Series("width of (57)", own.frequency, (own.sharp_upper - own.sharp_lower) / own.value),
            Series(Tex(r"error of $\Vert\Phi_N\Vert$"), known.frequency, known.rel_error, "dashed"),
        )
        panels.append(
            Panel(
                series,
                "frequency (rad/s)",
                "relative to the gain",
                f"N = {N}",
                yscale="log",
                ylim=(1e-14, 1),
            )
        )
    caption = (
        "The bounds (57) enclose the gain as (55) do, in a far narrower band. The error is against "
        "the exact method, which is good to about 1e-12 and gives no gain below that of the lifted "
        "D11."
    )
    title = "Where D11 = 0, the bounds (57) are sharper than (55)"
    yield Figure("bounds", title, tuple(panels), caption)


def _overshoot(results: Results) -> Iterator[Figure]:
    if "modified" not in results.methods:
        return
    rows = by_parts(results, "modified")
    if not (rows.value > rows.reference).any():
        return
    series = (
        Series("the bounds (56)", rows.index, rows.lower, "band", "modified", y_high=rows.upper),
        Series(Tex(r"$\Vert\Phi_N\Vert$"), rows.index, rows.value, key="modified"),
        Series("the exact norm", rows.index, rows.reference, "guide"),
    )
    caption = (
        "By (57), ‖Φ_N‖ would be a lower bound on the norm. On this loop it lies above the norm, "
        "while the bounds (56) of Theorem 1 hold."
    )
    panel = Panel(series, _PARTS, "H∞ norm")
    yield Figure("convergence", "The sharper bounds need D11 = 0", (panel,), caption, columns=1)


def _cells(values: "pd.Series[float]") -> dict[str, float | None]:
    return {f"N = {N}": values.get(N) for N in TABLE_PARTS}


def _table_one(results: Results) -> Table:
    """N runs downwards, so that it fits one column of a two-column paper.

    The paper's entries are text, which keeps their printed digits.
    """
    ours = {line: by_parts(results, line.method)[line.column] for line in LINES}
    lines: list[dict[str, object]] = []
    for N in TABLE_PARTS:
        lines.append({"N": N, "from": "ours", **{k.heading: ours[k].get(N) for k in LINES}})
        theirs = {k.heading: results.published.get(f"{k.name}-{N}") for k in LINES}
        if any(theirs.values()):
            lines.append({"N": "", "from": "paper", **theirs})
    caption = (
        "The bounds are those of modified FSFH. "
        f"The exact norm is {results.rows.reference.iloc[0]:.12g}."
    )
    title = "H∞ norm analysis (the paper's Table I)"
    return Table("table-1", title, pd.DataFrame(lines), caption, digits=7, headline=True)


def _table_two(results: Results) -> Table:
    lines: list[dict[str, object]] = []
    for method, label in results.methods.items():
        ours = results.rows[results.rows.method == method].groupby("N").median_s.first()
        lines.append({"method": label, "from": "this run", **_cells(ours)})
        if theirs := results.published.get("seconds", {}).get(method):
            by_N = pd.Series(dict(zip(TABLE_PARTS, theirs, strict=False)))
            lines.append({"method": "", "from": "paper", **_cells(by_N)})
    caption = (
        f"Seconds to discretise and compute the norm: medians of {results.settings.timings} runs. "
        "The paper's are of other code, on a Pentium 4."
    )
    title = "Computation time (the paper's Table II)"
    return Table("table-2", title, pd.DataFrame(lines), caption, digits=2, headline=True)
