"""Tables 1 to 3 in the paper's layout, and the solvers' parts in them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from hinfbench.kinds.periodic.bounds import (
    CONDITIONED,
    NORM_NAMES,
    PROPOSITIONS,
    SLACKS,
    Key,
    captioned,
    distances,
    identity,
    plant_parameters,
    published_bounds,
    settled,
    titled,
)
from hinfbench.study import Results, Table, answers_by_solver, solver_notes

ACCURATE = 1e-4
Cells = Mapping[str, Key]
"""The bound under each heading of a line."""

Line = dict[str, object]
_KEY = ["method", "instant", "repeats"]


@dataclass(frozen=True)
class _Sheet:
    """The bounds on one norm of one plant, and the paper's."""

    results: Results
    rows: pd.DataFrame
    best: pd.DataFrame
    paper: Mapping[Key, tuple[float, int, int]]

    def table_1(self) -> list[Line]:
        instant, repeats = self.rows.instant.min(), self.rows.repeats.min()
        cells = {self._label(m): (m, instant, repeats) for m in self._among(PROPOSITIONS)}
        if not cells:
            return []
        lines = self._bounds("bound", cells)
        worst = (self.rows.reference[self.rows.method != "stability"].max(), self._paper_worst)
        for line, value in zip(lines, worst, strict=False):
            line["γ_wc"] = _number(value)
        return lines + self._sizes(cells)

    def table_2(self) -> list[Line]:
        repeats, lines = self.rows.repeats.min(), []
        by_instant = {
            instant: {self._label(m): (m, instant, repeats) for m in self._among(SLACKS)}
            for instant in sorted(set(self.rows.instant))
        }
        if not self._among(SLACKS) or (len(by_instant) == 1 and self.rows.repeats.nunique() > 1):
            return []
        for instant, cells in by_instant.items():
            lines += self._bounds(f"j = {instant}", cells)
        return lines + self._sizes(*by_instant.values())

    def table_3(self) -> list[Line]:
        lengths = self.rows.dropna(subset="length").groupby("repeats").length.first()
        instants, lines = sorted(set(self.rows.instant)), []
        for method in self._among(SLACKS) if len(lengths) > 1 else ():
            for instant in instants:
                cells = {f"N = {N:.0f}": (method, instant, r) for r, N in lengths.items()}
                lines += self._bounds(f"{self._label(method)}, j = {instant}", cells)
                lines += self._sizes(cells)
        return lines

    @property
    def _paper_worst(self) -> float:
        return self.results.published.get("worst_case", math.nan)

    def _among(self, methods: tuple[str, ...]) -> list[str]:
        return [method for method in methods if method in self.results.methods]

    def _label(self, method: str) -> str:
        return self.results.methods[method]

    def _bounds(self, label: str, cells: Cells) -> list[Line]:
        ours = {heading: _entry(self.best.loc[key]) for heading, key in cells.items()}
        theirs = {h: _number(self.paper[key][0]) for h, key in cells.items() if key in self.paper}
        lines: list[Line] = [
            {"of": label + (", stand-in" * self.results.settings.stand_in), **ours}
        ]
        return lines + ([{"of": f"{label}, paper", **theirs}] if theirs else [])

    def _sizes(self, *lines: Cells) -> list[Line]:
        """Variables and rows of the SDPs built. They can differ from one instant to another."""
        built = self.rows.dropna(subset="sdp_rows")
        sources = {
            f"variables/rows, {form}": own.groupby(_KEY)[["sdp_variables", "sdp_rows"]]
            .first()
            .apply(tuple, axis=1)
            .to_dict()
            for form, own in built.groupby("form", sort=False)
        }
        sources["variables/rows, paper"] = {key: line[1:] for key, line in self.paper.items()}
        found: list[Line] = []
        for label, sizes in sources.items():
            texts = {
                heading: ", ".join(
                    dict.fromkeys(
                        "{:.0f}/{:.0f}".format(*sizes[cells[heading]])
                        for cells in lines
                        if cells[heading] in sizes
                    )
                )
                for heading in lines[0]
            }
            found += [{"of": label, **texts}] if any(texts.values()) else []
        return found


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.4f}" if 0.1 <= value < 1e5 else f"{value:.5g}"


def _entry(row: pd.Series) -> str:
    if row.right:
        return ("" if row.sound else "≈ ") + _number(row.value)
    return str(row.status) if math.isnan(row.value) else f"{_number(row.value)} (wrong)"


def papers_tables(results: Results) -> Iterator[Table]:
    best, names = settled(results), plant_parameters(results)
    layouts = (
        ("table-1", "Table 1: Propositions 5 and 6", _Sheet.table_1),
        ("table-2", "Table 2: Theorem 4 by slack structure and instant", _Sheet.table_2),
        ("table-3", "Table 3: Theorem 4 with the period repeated", _Sheet.table_3),
    )
    for norm, rows in results.rows.groupby("norm", sort=False):
        paper = published_bounds(results) if norm == "h2" else {}
        sheets = [
            (
                dict(zip(names, key, strict=True)),
                _Sheet(results, own, best[best.index.isin(own.index)].set_index(_KEY), paper),
            )
            for key, own in (rows.groupby(names, sort=False) if names else [((), rows)])
        ]
        worst = rows[rows.method != "stability"].drop_duplicates("reference")
        caption = "Each bound is from the most accurate solve; ≈ marks one that misses its LMIs."
        if len(worst) == 1 and math.isfinite(worst.reference.iloc[0]):
            place = "".join(worst.worst_at.dropna())
            caption += f" The true worst case is {_number(worst.reference.iloc[0])}"
            caption += f", at {place}." if place else "."
        for name, title, layout in layouts:
            if lines := [point | line for point, sheet in sheets for line in layout(sheet)]:
                yield Table(
                    f"{name}-{norm}",
                    titled(results, f"{title}, {NORM_NAMES[str(norm)]}"),
                    pd.DataFrame(lines).fillna(""),
                    captioned(results, caption),
                    headline=len(lines) <= 12 and (bool(paper) or not results.published),
                )


def unstable(results: Results) -> Iterator[Table]:
    rows = results.rows
    found = rows[rows.worst_at.astype(str).str.startswith("unstable")]
    if len(found):
        frame = found[[*plant_parameters(results), "worst_at"]].drop_duplicates()
        title = titled(results, "No bound exists, since a member is unstable")
        frame = frame.rename(columns={"worst_at": "member"})
        yield Table("unstable", title, frame, digits=6, headline=len(frame) <= 12)


def conditioning(results: Results) -> Iterator[Table]:
    rows = results.rows.assign(distance=distances(results))
    rows = rows[rows.method.isin(CONDITIONED) & (rows.reference < math.inf)]
    if rows.form.nunique() < 2:
        return
    accurate = (rows.verdict == "right") & (rows.distance <= ACCURATE)
    flags = {
        "accurate": accurate,
        "off": (rows.verdict == "right") & ~accurate,
        "wrong": rows.verdict == "wrong",
        "failed": rows.verdict.isin(["no-answer", "unchecked"]) & (rows.status != "timeout"),
        "out of time": rows.status == "timeout",
        "seconds": rows.solve_s,
    }
    keys = ["solver", "form"]
    frame = rows[keys].assign(**flags).groupby(keys, sort=False).sum()
    both = rows.assign(accurate=accurate).pivot(
        index=["solver", *identity(results)], columns="form", values="accurate"
    )
    rescued = (both["conditioned"] & ~both["plain"]).groupby("solver").sum()
    frame = frame.loc[list(dict.fromkeys(rows.solver))].reset_index()
    frame["rescued"] = frame.solver.map(rescued).astype(str).where(frame.form == "conditioned", "")
    caption = (
        f"Counts of the bounds that conditioning applies to. Accurate: within {ACCURATE:g} of the "
        "best solve. Off: further away, but not below the true worst case. Wrong: below it, or "
        f"falsely infeasible. Rescued: accurate only when conditioned. {solver_notes(results)}"
    )
    title = titled(results, f"{results.title}: plain and conditioned LMIs")
    yield Table("conditioning", title, frame, captioned(results, caption), 3, not results.quick)


def every_solver(results: Results) -> Table:
    index = [*results.swept, *results.settings.grid, "method", "reference"]
    frame = answers_by_solver(results, index)
    caption = "A bound below the reference is wrong, whatever the solver said."
    if "stability" in results.methods:
        caption += " Theorem 1 bounds the spectral radius of the monodromy matrix."
    alone = (
        not results.methods.keys() & {*PROPOSITIONS, *SLACKS} or (results.rows.vertices == 1).all()
    )
    return Table(
        "solvers",
        titled(results, f"{results.title}, on every solver"),
        frame,
        captioned(results, caption + f" {solver_notes(results)}"),
        digits=7,
        headline=bool(alone) and len(frame) <= 12,
    )
