"""The paper's figures and tables, redrawn from our rows. Each has one message."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hinfbench.papers.mehrmann import sensitivity
from hinfbench.papers.mehrmann.own_claims import within_radius
from hinfbench.papers.mehrmann.rows import COMPARED, SOLVER, kept, rule, slope, span, with_measures
from hinfbench.study import (
    Figure,
    NotTested,
    Output,
    Panel,
    Results,
    Series,
    Table,
    Tex,
    by_solver,
    curve,
    level,
    solver_notes,
)

_AXES = {
    "alpha": Tex(r"$\alpha$"),
    "beta": Tex(r"$\beta$"),
    "eta": Tex(r"$\eta$"),
    "gamma_tol": "tolerance",
    "condition_gap": Tex(r"$\gamma / \gamma_{opt} - 1$"),
}
_WORDS = {"alpha": "α", "beta": "β", "eta": "η", "condition_gap": "(γ/γ_opt − 1)"}
_GAMMA = Tex(r"$\gamma$")
_NAMES = {
    "riccati": "Riccati (section 4)",
    "lmi": "LMI (section 5)",
    "slicot": "SB10DD",
    "riccati-lmi": "regularised Riccati pair",
}

FLAT = 3
"""A quantity that moves by less than this factor is shown over a decade, so that it looks flat."""

MOST_CURVES = 3

_RULES = {
    "loop": "Each method verifies its closed loop in the same way, and withholds a controller that "
    "fails; such a case is marked above the panel.",
    "none": "No method verifies its controller.",
    "own": "Only the LMI method checks its controller.",
}


@dataclass(frozen=True)
class _Sweep:
    """An experiment that varies `x` alone."""

    results: Results
    x: str

    def of(self, method: str) -> pd.DataFrame:
        rows = with_measures(self.results)
        return rows[(rows["method"] == method) & rows["solver"].isin(["", SOLVER])]

    def curves(self, y: str, *methods: str) -> list[Series]:
        """A curve of the column y for each of these methods that has any such value."""
        having = (method for method in methods if self.of(method)[y].notna().any())
        return [
            curve(_NAMES.get(m, m), self.of(m), self.x, y, key=m, ring_wrong=True) for m in having
        ]

    def solvers(self, y: str) -> list[Series]:
        rows = with_measures(self.results)
        return list(by_solver(self.results, rows[rows["method"] == "lmi"], self.x, y))

    def optimum(self) -> list[Series]:
        rows = self.results.rows
        known = rows["reference"].nunique() == 1
        return [level("true optimum", rows[self.x], rows["reference"].max())] if known else []

    def trend(self, rows: pd.DataFrame, y: str) -> str:
        """In words, the power of x that the column y follows; or its range, with too few values."""
        try:
            power = round(slope(rows.set_index(self.x)[y]), 1)
        except NotTested:
            return f"is {span(rows[y], 2)}"
        if power == 0:
            return f"does not follow {_WORDS[self.x]}"
        return f"goes as {_WORDS[self.x]} to the power {power:g}"

    def panel(self, series: Sequence[Series], ylabel: str, title: str = "") -> Panel:
        y = np.concatenate([np.zeros(0), *(np.asarray(s.y, float) for s in series)])
        y = y[np.isfinite(y) & (y > 0)]
        flat = y.size > 0 and y.max() < FLAT * y.min()
        limits = (y.min() / FLAT, y.max() * FLAT) if flat else None
        return Panel(tuple(series), _AXES[self.x], ylabel, title, "log", "log", limits)

    def gamma_panel(self, series: Sequence[Series], title: str = "") -> Panel:
        """Its axis covers every value, and at least the range of Example 2's three optima."""
        optimum = self.results.rows["reference"].min()
        panel = self.panel([*series, *self.optimum()], _GAMMA, title)
        if not optimum > 0:
            return panel
        y = np.concatenate([[optimum], *(np.asarray(s.y, float) for s in series)])
        low, high = y[np.isfinite(y)].min(), y[np.isfinite(y)].max()
        if low > 0 and high > FLAT * optimum:
            margin = (high / low) ** 0.08
            return replace(panel, ylim=(low / margin, high * margin))
        limits = (low - 0.05 * optimum, max(1.25 * optimum, 1.05 * high))
        return replace(panel, yscale="linear", ylim=limits)


def _claimed_and_achieved(sweep: _Sweep) -> Iterator[Figure]:
    results = sweep.results
    panels = []
    methods = [method for method in COMPARED if len(sweep.of(method))]
    for method in methods:
        rows = sweep.of(method)
        unstable = np.isinf(rows["achieved"])
        series = [
            curve("claimed γ", rows.dropna(subset="value"), sweep.x, "value", style="dashed"),
            curve("the closed loop's norm", rows[~unstable], sweep.x, "achieved", style="points"),
        ]
        if unstable.any():
            label = "claimed, but the loop is unstable"
            series.append(curve(label, rows[unstable], sweep.x, "value", style="points"))
        panels.append(sweep.gamma_panel(series, _NAMES[method]))
    if len(panels) < 2:
        return
    caption = (
        f"Controllers that achieve their γ: {', '.join(kept(results, m) for m in methods)}. "
        f"{_RULES[rule(results)]} The LMIs are solved by {SOLVER}."
    )
    title = f"What each method claims and achieves, against {_WORDS[sweep.x]}"
    if rule(results) == "none":
        title += ", with nothing verified"
    axes = sweep.gamma_panel(_deciding_the_axis(panels))
    if axes.ylim and any((np.asarray(panel.series[0].y) > axes.ylim[1]).any() for panel in panels):
        caption += " A claim above the common axis is drawn at its edge."
    shared = tuple(replace(panel, yscale=axes.yscale, ylim=axes.ylim) for panel in panels)
    yield Figure("gamma", title, shared, caption, len(panels))


def _deciding_the_axis(panels: Sequence[Panel]) -> list[Series]:
    """The loops' norms. One needlessly high claim would flatten the differences between them."""
    return [series for panel in panels for series in panel.series if series.style == "points"]


def _equation_panel(sweep: _Sweep, M: str) -> Panel:
    series = []
    for label, method, column in (
        ("exact", "riccati", f"condition_{M}"),
        ("SB10DD's estimate", "slicot", f"estimate_{M}"),
    ):
        rows = sweep.of(method)
        if rows[column].notna().any():
            series.append(curve(label, rows, sweep.x, column, key=method))
    return sweep.panel(series, "condition number", f"the {M} equation")


def _conditioning(sweep: _Sweep) -> Iterator[Figure]:
    exact = sweep.of("riccati")
    if exact["condition_X"].isna().all():
        return
    panels = (_equation_panel(sweep, "X"), _equation_panel(sweep, "Z"))
    caption = (
        f"The condition number of X {sweep.trend(exact, 'condition_X')}, and that of Z "
        f"{sweep.trend(exact, 'condition_Z')}. The worse reaches "
        f"{exact[['condition_X', 'condition_Z']].max(axis=None):.0e}; at 1e16, double precision "
        "leaves no digit."
    )
    title = f"The conditioning of the Riccati equations, against {_WORDS[sweep.x].strip('()')}"
    yield Figure("riccati", title, panels, caption)


def _conditioning_alone(sweep: _Sweep) -> Iterator[Figure]:
    """For a sweep that is about the equations, and not about γ."""
    for figure in _conditioning(sweep):
        yield figure
        yield Figure.omitted("gamma")


def _solutions(sweep: _Sweep) -> Iterator[Figure]:
    """Figs. 2, 6, 13, 16 and 27."""
    panels = []
    for method, names in (("lmi", "RS"), ("riccati", "XZ")):
        if (rows := sweep.of(method))[f"norm_{names[0]}"].notna().any():
            series = [curve(Tex(f"$\\|{M}\\|$"), rows, sweep.x, f"norm_{M}") for M in names]
            panels.append(sweep.panel(series, "norm", _NAMES.get(method, method)))
    R = sweep.of("lmi")["norm_R"]
    X = sweep.of("riccati")["norm_X"]
    caption = ""
    if R.count():
        caption += f"The LMI's ‖R‖ is {span(R, 2)}, on {SOLVER}."
    if X.count():
        caption += f" The ‖X‖ of section 4 is {span(X, 2)}."
    caption += " Each is taken at its method's least γ."
    title = f"The size of the solutions against {_WORDS[sweep.x]}"
    if panels:
        yield Figure("solutions", title, tuple(panels), caption.strip())


def _controllers(sweep: _Sweep) -> Iterator[Figure]:
    series = sweep.curves("gain", "riccati", "riccati-lmi", "lmi")
    if not series:
        return
    riccati, pair, lmi = (sweep.of(method) for method in ("riccati", "riccati-lmi", "lmi"))
    sizes = []
    if riccati["gain"].count():
        sizes.append(f"The size of the Riccati controller {sweep.trend(riccati, 'gain')}.")
    if pair["gain"].count():
        sizes.append(f"The size of the regularised pair's controller is {span(pair['gain'], 2)}.")
    if lmi["gain"].count():
        sizes.append(f"The size of the LMI's controller is {span(lmi['gain'], 2)}, on {SOLVER}.")
    panel = sweep.panel(series, Tex(r"largest norm of $A_K$, $B_K$, $C_K$, $D_K$"))
    title = f"The controller's size against {_WORDS[sweep.x]}"
    yield Figure("controllers", title, (panel,), " ".join(sizes))


def _on_each_solver(sweep: _Sweep) -> Iterator[Figure]:
    """Figs. 1 and 12."""
    if not (gammas := sweep.solvers("lmi_gamma")):
        return
    caption = (
        f"The true optimum is {span(sweep.results.rows['reference'])} throughout. Each γ is the "
        "solver's word, with no controller built."
    )
    rows = sweep.results.rows
    proved = rows[rows["method"] == "lmi"].dropna(subset="proved_value").drop_duplicates(sweep.x)
    if len(proved):
        gammas.append(curve("proved least γ", proved, sweep.x, "proved_value", style="dashed"))
        caption += (
            " Where a curve leaves the proved least γ of the LMIs, that is the solver's doing."
        )
    title = f"The LMI's least γ on each solver, against {_WORDS[sweep.x]}"
    yield Figure("lmi", title, (sweep.gamma_panel(gammas),), caption)


def _iterations(sweep: _Sweep) -> Iterator[Table]:
    rows = sweep.results.rows
    published = sweep.results.published.get("iterations")
    rows = rows[rows["method"] == "lmi"]
    if rows.empty or not published:
        return
    counts = rows.pivot(index=sweep.x, columns="solver", values="lmi_iterations")
    printed = {f"{x:.2e}": count for x, count in published}
    counts.insert(0, "dhinflmi, printed", [printed.get(f"{x:.2e}") for x in counts.index])
    frame = counts.astype("Int64").rename_axis(columns=None).reset_index()
    caption = "For the least γ alone, without the order reduction. A gap is a solve that failed. "
    title = "Iterations of the LMI method"
    yield Table("iterations", title, frame, caption + solver_notes(sweep.results))


def _tolerance(sweep: _Sweep) -> Iterator[Figure]:
    if (rows := sweep.of("lmi")).empty:
        return
    rows = rows.assign(error=(rows["lmi_gamma"] / rows["reference"] - 1).abs())
    norms = [curve(Tex(f"$\\|{M}\\|$"), rows, sweep.x, f"norm_{M}") for M in "RS"]

    def one(y: str, label: str, title: str) -> Panel:
        return sweep.panel([curve(SOLVER, rows, sweep.x, y)], label, title)

    most = rows["order"].fillna(0).max()
    panels = (
        one("error", "relative error", "least γ (Fig. 18)"),
        sweep.panel(norms, "norm", "R and S (Fig. 19)"),
        one("gain", "largest norm of its matrices", "the controller's size (Fig. 20)"),
        replace(
            one("order", "states", "the controller's order (Fig. 21)"),
            yscale="linear",
            ylim=(-0.5, max(most, 4) + 0.5),
        ),
    )
    caption = (
        f"As the tolerance falls, the error in γ goes down to {rows['error'].min():.0e}, and the "
        f"controller's order is {span(rows['order'])}."
    )
    yield Figure("gamma", "The LMI method against the tolerance", panels, caption)


def _radius(results: Results) -> Iterator[Output]:
    rows = within_radius(results)
    axes = {"alpha": _AXES["alpha"], "radius": "radius: the limit on the entries of R and S"}

    def panel(x: str, apart: str, word: str, title: str, *guides: Series) -> Panel:
        values = np.sort(rows[apart].unique())
        series = [
            curve(Tex(f"{word} $10^{{{np.log10(v):.3g}}}$"), rows[rows[apart] == v], x, "value")
            for v in values[:: math.ceil(len(values) / MOST_CURVES)]
        ]
        series.append(level("true optimum", rows[x], rows["reference"].max()))
        return Panel((*series, *guides), axes[x], Tex(r"proved least $\gamma$"), title, "log")

    low, high = rows["value"].agg(["min", "max"])
    drop = Series(
        "the drop in the paper's Fig. 1", [1e-8, 1e-7], [low] * 2, "band", y_high=[high] * 2
    )
    panels = (
        panel("radius", "alpha", r"$\alpha$ =", "against the radius"),
        panel("alpha", "radius", "radius", "against α, as in Fig. 1", drop),
    )
    reach = rows["reach"][rows["value"] <= low * (1 + results.tolerance)].min()
    caption = (
        f"The least γ of the LMIs falls from {high:.4f} to {low:.4f} once α times the radius "
        f"reaches {reach:.1g}. Such a limit is one explanation of the paper's Fig. 1, whose "
        "routine we do not run. The other is a solver's finite accuracy, which gives a drop with "
        "no limit."
    )
    yield Figure("gamma", "A limit on R and S makes the least γ drop suddenly", panels, caption)
    yield from (Figure.omitted(name) for name in results.defaults if name.startswith("gamma-"))
    frame = rows.groupby("reach")["value"].agg(cases="size", least="min", largest="max")
    frame = frame.rename_axis("α times the radius").reset_index()
    yield Table("summary", "The proved least γ by the product of α and the radius", frame, digits=7)


def _left_out(results: Results) -> Iterator[Output]:
    """The kind's outputs that only repeat `results.csv`, or answer no question of the study."""
    rows = results.rows
    random = results.settings.random
    if rows["case"].nunique() > 1:
        yield Table.omitted("designs")
    elif "claimed" in results.published:
        yield Figure.omitted("gamma")
    if random or rule(results) == "none":
        yield Table.omitted("conditioning")
    if random and "growth" in results.published:
        yield Figure.omitted("gamma")
    elif random:
        yield Figure.omitted("times")
        if "bilinear-high-order" in results.published:
            yield Figure.omitted("gamma")
        yield Table.omitted("times")


def _example_1(results: Results) -> Iterator[Table]:
    summary = results.defaults["summary"]
    claimed = results.published.get("claimed")
    if claimed and isinstance(summary, Table) and len(summary.frame) == len(results.rows):
        frame = summary.frame.copy()
        frame.insert(1, "published γ", results.rows["method"].map(claimed))
        yield replace(summary, frame=frame)


Maker = Callable[[_Sweep], Iterator[Output]]
_DESIGNS = (_claimed_and_achieved, _on_each_solver, _conditioning, _controllers, _solutions)
_BY_SWEEP: dict[str, tuple[Maker, ...]] = {
    "alpha": (*_DESIGNS, _iterations),
    "beta": (*_DESIGNS, _iterations),
    "eta": (_claimed_and_achieved, _controllers),
    "gamma_tol": (_tolerance,),
    "condition_gap": (_conditioning_alone,),
}


def _makers(results: Results, x: str) -> tuple[Maker, ...]:
    """The outputs for a sweep of x. An experiment that repeats a sweep of the paper gets fewer."""
    makers = _BY_SWEEP[x]
    if _claimed_and_achieved in makers and "lmi" not in results.methods:
        return (_conditioning_alone,)
    if _claimed_and_achieved in makers and rule(results) == "none":
        return (_claimed_and_achieved,)
    if _iterations in makers and "iterations" not in results.published:
        return (_claimed_and_achieved, _solutions)
    return makers


def outputs(results: Results) -> Iterator[Output]:
    """A figure named `gamma` replaces the kind's."""
    if sensitivity.is_studied(results):
        yield from sensitivity.outputs(results)
        return
    yield from _example_1(results)
    yield from _left_out(results)
    with suppress(NotTested):
        yield from _radius(results)
    if len(results.swept) != 1:
        return
    (x,) = results.swept
    if x in _BY_SWEEP and results.varies_only(x) and results.rows[x].nunique() > 1:
        for make in _makers(results, x):
            yield from make(_Sweep(results, x))
