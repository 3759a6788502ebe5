"""The paper's conclusion on random plants of our own. They can neither confirm nor refute it."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hinfbench.papers.lennartson.measures import (
    PERIOD_AXIS,
    PRACTICAL,
    interior_point,
    law,
    median_error,
    perfect_error,
)
from hinfbench.study import (
    Claims,
    Figure,
    Finding,
    NotTested,
    Output,
    Panel,
    Results,
    Series,
    Table,
    require,
)

_PLANT = ["family", "draw"]

_CANCELLING = (1e-13, 1e-9)
"""Where M_S's error is above the width of a proof, and below total loss at any of the dampings."""


CLAIMS = Claims()


def _plants(results: Results) -> pd.DataFrame:
    if not results.settings.random or results.swept != ("h",):
        raise NotTested("it needs random plants, and a sweep of h alone")
    return results.rows


def _independent(results: Results) -> pd.DataFrame:
    """The interior-point solvers' rows. Moreau behaves almost as Clarabel, so they count once."""
    rows = interior_point(_plants(results))
    if rows.empty:
        raise NotTested("it needs an interior-point solver")
    return rows[rows.solver != "moreau"] if "clarabel" in results.solvers else rows


def survived(errors: "pd.Series[float]", tolerance: float) -> float:
    """The shortest period down to which every error is within the tolerance; infinite if none."""
    right = (errors.sort_index(ascending=False) <= tolerance).cummin()
    return float(right.index[right].min()) if right.any() else math.inf


def survival(results: Results) -> pd.DataFrame:
    """The shortest period that the median interior-point solver survives, by plant and method."""
    rows = _independent(results)
    periods = {
        key: survived(median_error(own), results.tolerance)
        for key, own in rows.groupby([*_PLANT, "method"], sort=False)
    }
    frame = pd.Series(periods).rename_axis([*_PLANT, "method"]).unstack()
    plants = pd.MultiIndex.from_frame(rows[_PLANT].drop_duplicates())
    return frame.reindex(index=plants, columns=rows.method.unique())


def _proved_errors(results: Results) -> dict[tuple[object, ...], "pd.Series[float]"]:
    """The errors of M_S's proved optima, for each plant whose every SDP has a proved optimum."""
    rows = _plants(results)
    plants = rows[rows.method == "scaled"].groupby(_PLANT, sort=False)
    errors = {plant: perfect_error(own) for plant, own in plants}
    return {plant: own for plant, own in errors.items() if len(own) == rows.h.nunique()}


def _constants(results: Results) -> "pd.Series[float]":
    """ε_S by plant, from the proved optima."""
    rows = _plants(results)
    rows = rows[(rows.method == "scaled") & rows.h.between(*np.multiply(_CANCELLING, (0.99, 1.01)))]
    plants = rows.groupby(_PLANT, sort=False)
    return pd.Series({key: law(perfect_error(own)).constant for key, own in plants}, dtype=float)


def _range(values: "pd.Series[float]") -> str:
    ends = (f"{end:.0e}" if end < math.inf else "none" for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


@CLAIMS.add(
    "scaling-outlasts",
    "Beyond Section VI",
    "On each of our random plants in companion form, the median solver keeps both well scaled "
    "forms to a shorter period than both badly scaled ones.",
    category="ours",
    revision=2,
)
def _scaling_outlasts(results: Results, _: object) -> Finding:
    require(results, methods=("shift", "difference", "scaled", "delta"))
    periods = survival(results)
    if results.rows.h.min() > 1.01e-13 or results.rows.h.max() < 0.99e-5:
        raise NotTested("the sweep must reach from h = 1e-5 down to 1e-13")
    scaled, graded = periods[["scaled", "delta"]], periods[["shift", "difference"]]
    outlasts = scaled.max(axis=1) < graded.min(axis=1)
    spans = ", ".join(f"{results.methods[m]} {_range(periods[m])}" for m in periods)
    measured = f"on {outlasts.sum()} of {len(periods)} plants; the shortest periods are {spans}"
    return Finding(bool(outlasts.all()), measured)


@CLAIMS.add(
    "damping-matters",
    "Beyond eq. 23",
    "The constant ε_S depends on the plant: in companion form, by the proved optima, it is "
    "larger on every lightly damped plant than on any well damped one.",
    category="ours",
    revision=2,
)
def _damping_matters(results: Results, _: object) -> Finding:
    constants = _constants(results).dropna()
    families = {}
    if len(constants):
        families = {name: own for (name,), own in constants.groupby(level=[0])}
    if not {"damped", "lightly-damped"} <= families.keys():
        window = "between {:g} and {:g}".format(*_CANCELLING)
        raise NotTested(f"it needs damped and lightly damped plants, proved at 3 periods {window}")
    measured = ", ".join(f"{name} {_range(own)}" for name, own in families.items())
    return Finding(families["lightly-damped"].min() > families["damped"].max(), f"ε_S: {measured}")


@CLAIMS.add(
    "light-damping-fails",
    "Beyond Section VI",
    f"Good scaling is not enough for every solver: at h ≥ {PRACTICAL:g}, M_S and M_δ both fail "
    "more often on our lightly damped plants than on the others.",
    category="ours",
)
def _light_damping_fails(results: Results, _: object) -> Finding:
    require(results, methods=("shift", "scaled", "delta"))
    rows = _independent(results)
    rows = rows[rows.h >= 0.99 * PRACTICAL].assign(failed=lambda own: own.verdict != "right")
    is_light = rows.family == "lightly-damped"
    if is_light.all() or not is_light.any() or rows.solver.nunique() < 2:
        raise NotTested(
            "it needs two solvers at a practical period, with light damping and without"
        )
    light, rest = (
        own.groupby("method").failed.agg(["sum", "size", "mean"])
        for own in (rows[is_light], rows[~is_light])
    )
    forms = ("scaled", "delta", "shift")
    counts = [
        ", ".join(f"{results.methods[m]} {own['sum'][m]} of {own['size'][m]}" for m in forms)
        for own in (light, rest)
    ]
    failing = rows.solver[rows.failed & rows.method.isin(forms[:2])].unique()
    measured = (
        f"failed solves with light damping: {counts[0]}; on the other plants: {counts[1]}. "
        f"Of {rows.solver.nunique()} solvers, M_S or M_δ fails on {', '.join(failing) or 'none'}"
    )
    return Finding(all(light["mean"][m] > rest["mean"][m] for m in forms[:2]), measured)


def _failures(results: Results) -> Figure:
    rows = _independent(results)
    panels = []
    for family, own in rows.groupby("family", sort=False):
        series = []
        for method, solves in own.groupby("method", sort=False):
            share = 100 * (solves.verdict != "right").groupby(solves.h).mean()
            label = results.symbol(str(method))
            key = str(method)
            is_hollow = method in ("difference", "delta")  # they may lie on M_q and M_S
            series.append(Series(label, share.index, share, "dashed" if is_hollow else "line", key))
        panels.append(
            Panel(
                tuple(series), PERIOD_AXIS, "failed solves (%)", str(family), "log", ylim=(-4, 104)
            )
        )
    caption = (
        f"Each point counts {rows.draw.nunique()} plants on {rows.solver.nunique()} interior-point "
        f"solvers. A failure is no answer, or an error above {results.tolerance:g}. Moreau is left "
        "out where Clarabel ran, since it behaves almost alike. All plants are in companion form, "
        "which spares M_S on the stiff ones."
    )
    title = "How often each form fails, on random plants in companion form"
    return Figure("failures", title, tuple(panels), caption, len(panels))


def family_outputs(results: Results) -> Iterator[Output]:
    """These replace the kind's outputs, which have a panel or a line for each plant and solver."""
    try:
        periods = survival(results)
    except NotTested:
        return
    proved = {
        plant: survived(errors, results.tolerance)
        for plant, errors in _proved_errors(results).items()
    }
    yield _failures(results)
    caption = (
        "A form survives a period if the median interior-point solver is within "
        f"{results.tolerance:g} of the true norm there, and at every longer one of the "
        f"{results.rows.h.nunique()} tried. The median hides single solvers' failures, and M_S's "
        "figures hold for the companion form only."
    )
    title = "The shortest period that each form survives, on random plants in companion form"
    frame = periods.rename(columns=results.methods).rename_axis(columns=None)
    if proved:
        frame["M_S, on a perfect solver"] = [proved.get(plant) for plant in frame.index]
        frame["ε_S"] = _constants(results)
        caption += (
            " ε_S is h times the error of M_S's proved optimum; below 1e-19 it only reflects the "
            "width of the proofs."
        )
    yield Table("survival", title, frame.reset_index(), caption, digits=2, headline=True)
    yield from (out for out in results.omit_defaults() if out.name != "false-optima")
