"""One plant along a sweep: Figs. 1 to 31 of Mehrmann and Petkov 2005, with methods together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hinfbench.kinds.synthesis.tables import baseline, condition_notes
from hinfbench.study import Figure, Panel, Results, Series, Tex, axis_scale, curve, solver_notes

_SYMBOLS = {
    "alpha": Tex(r"$\alpha$"),
    "beta": Tex(r"$\beta$"),
    "eta": Tex(r"$\eta$"),
    "gamma_tol": "tolerance",
}
MARKS = (
    "Hollow marks are the claimed γ, and filled ones the closed loop's own norm. An unstable "
    "loop has no value, and a value out of range is drawn at the edge."
)
_ERRORS = (1e-12, 1e4)


@dataclass(frozen=True)
class Sweep:
    """`rows` differ only in `x`; `where` gives the other swept parameters."""

    results: Results
    rows: pd.DataFrame
    x: str
    where: str

    def of(self, *methods: str) -> dict[str, pd.DataFrame]:
        """The rows of these methods, or of all. `lmi` is on the first solver."""
        rows = self.rows[self.rows["solver"].isin(["", *list(self.results.solvers)[:1]])]
        groups = rows.groupby("method", sort=False)
        return {str(name): own for name, own in groups if name in methods or not methods}

    def curves(self, groups: dict[str, pd.DataFrame], y: str) -> list[Series]:
        return [curve(name, own, self.x, y, ring_wrong=True) for name, own in groups.items()]

    def panel(self, series: list[Series], label: str, title: str = "", log: bool = True) -> Panel:
        """A quantity that hardly moves is shown over a decade, so that it looks flat."""
        y = np.concatenate([np.zeros(0), *(np.asarray(s.y, float) for s in series)])
        y = y[np.isfinite(y) & (y > 0)]
        flat = log and y.size and y.max() < 3 * y.min()
        return Panel(
            tuple(series),
            _SYMBOLS.get(self.x, self.x),
            Tex(label) if "$" in label else label,
            title,
            axis_scale(self.rows[self.x]),
            "log" if log else "linear",
            (y.min() / 3, y.max() * 3) if flat else None,
        )

    def gammas(self, groups: dict[str, pd.DataFrame], title: str = "claimed and achieved") -> Panel:
        series = []
        for name, own in groups.items():
            claimed = curve("", own[own["value"].notna()], self.x, "value", name, ring_wrong=True)
            series += [replace(claimed, style="dashed"), *self.curves({name: own}, "achieved")]
        return self.at_gamma_scale(series, title)

    def at_gamma_scale(self, series: list[Series], title: str) -> Panel:
        """Every such panel has the range that the best designs need."""
        cases = self.rows.groupby(self.x)
        optimum = cases["reference"].first()
        if optimum.notna().all():
            series = [*series, Series("optimum", optimum.index, optimum.to_numpy(), "guide")]
        best = pd.concat([optimum, cases["achieved"].min()])
        best = best[np.isfinite(best)]
        if best.empty or not best.min() * 30 > best.max():
            return self.panel(series, r"$\gamma$", title)
        panel = self.panel(series, r"$\gamma$", title, log=False)
        return replace(panel, ylim=(0.95 * best.min(), 1.3 * best.max()))

    def orders(self, groups: dict[str, pd.DataFrame]) -> Panel:
        panel = self.panel(self.curves(groups, "order"), "states", "controller order", log=False)
        return replace(panel, ylim=(-0.5, max(self.rows["order"].fillna(0).max(), 4) + 0.5))

    def figure(self, name: str, title: str, panels: list[Panel], caption: str) -> Figure:
        lettered = (
            replace(panel, title=f"({letter}) {panel.title}")
            for letter, panel in zip("abcdefghijklmnopqrstuvwxyz", panels, strict=False)
        )
        title = ", ".join(filter(None, (f"{self.results.title}: {title}", self.where)))
        across = 2 if len(panels) == 4 else 3
        return Figure(name, title, tuple(lettered), f"{MARKS} {caption}".strip(), across)


def sweep_figures(sweep: Sweep) -> Iterator[Figure]:
    solvers = list(sweep.results.solvers)
    note = f"The LMI method is shown on {solvers[0]}." if sweep.of("lmi") else ""
    yield _gamma(sweep, note)
    if sweep.of("lmi"):
        yield _lmi(sweep)
    riccati = sweep.of("riccati", "riccati-lmi", "slicot")
    if any(own[["value", "condition_X"]].notna().any(axis=None) for own in riccati.values()):
        yield _riccati(sweep, riccati)
    if sweep.rows["value"].notna().any():
        yield _controllers(sweep, note)


def _gamma(sweep: Sweep, note: str) -> Figure:
    groups = sweep.of()
    panels = [sweep.gammas({name: own}, name) for name, own in groups.items()]
    for title, column in (("achieved", "excess"), ("claimed", "claimed_excess")):
        errors = {name: own.assign(y=own[column].abs()) for name, own in groups.items()}
        title += f" against {baseline(sweep.results)}"
        panel = sweep.panel(sweep.curves(errors, "y"), "relative error", title)
        panels.append(replace(panel, ylim=_ERRORS))
    ratios = {name: own.assign(y=own["achieved"] / own["value"]) for name, own in groups.items()}
    panels.append(sweep.panel(sweep.curves(ratios, "y"), "ratio", "achieved over claimed"))
    return sweep.figure("gamma", "claimed and achieved γ", panels, note)


def _lmi(sweep: Sweep) -> Figure:
    rows = sweep.rows[sweep.rows["method"] == "lmi"]
    groups = {str(solver): own for solver, own in rows.groupby("solver", sort=False)}
    iterations = sweep.curves(groups, "lmi_iterations")
    if published := sweep.results.published.get("iterations"):
        x, counts = np.transpose(published)
        iterations.append(Series("published", x, counts, "guide"))
    panels = [
        sweep.gammas(groups),
        sweep.at_gamma_scale(sweep.curves(groups, "lmi_gamma"), "least γ, in the solver's word"),
        sweep.panel(iterations, "iterations", "iterations for the least γ"),
        *(sweep.panel(sweep.curves(groups, f"norm_{M}"), f"$\\|{M}\\|$", M) for M in "RS"),
        sweep.orders(groups),
    ]
    return sweep.figure("lmi", "the LMI method", panels, solver_notes(sweep.results))


def _riccati(sweep: Sweep, groups: dict[str, pd.DataFrame]) -> Figure:
    panels = [sweep.gammas(groups)]
    for M, methods in (("X", groups), ("Y", ["riccati-lmi"]), ("Z", ["riccati", "slicot"])):
        if having := {name: own for name, own in groups.items() if name in methods}:
            panels.append(sweep.panel(sweep.curves(having, f"norm_{M}"), f"$\\|{M}\\|$", M))
    for M in "XZ":
        series = [
            line
            for name, column in (("riccati", "condition"), ("slicot", "estimate"))
            for line in sweep.curves(sweep.of(name), f"{column}_{M}")
        ]
        if series:
            panels.append(sweep.panel(series, "condition number", f"the {M} equation"))
    panels[1:] = [p for p in panels[1:] if any(np.isfinite(s.y).any() for s in p.series)]
    caption = "Those of riccati are exact, and those of slicot are SB10DD's estimates."
    caption = f"{condition_notes(sweep.results)} {caption}"
    return sweep.figure("riccati", "the Riccati equations", panels, caption)


def _controllers(sweep: Sweep, note: str) -> Figure:
    groups = sweep.of()
    panels = [
        sweep.gammas(groups),
        *(
            sweep.panel(
                sweep.curves(groups, f"norm_{M}K"), f"$\\|{M}_K\\|$", f"the controller's {M}"
            )
            for M in "ABCD"
        ),
        sweep.orders(groups),
    ]
    caption = f"{note} A static gain has no A, B or C: their norms are zero, at the lower edge."
    return sweep.figure("controllers", "the controllers", panels, caption.strip())
