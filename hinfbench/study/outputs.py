"""Studies describe tables and figures with these; `report` draws them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd


class Tex(str):
    """A figure label whose `$…$` is mathtext. Any other string is drawn letter for letter."""


@dataclass(frozen=True)
class Results:
    """One experiment's stored rows, and what its config said.

    In `rows`, `solver` and `message` are "" where empty, and missing numbers are NaN. Every
    column that the kind declares is there. `methods` maps the names that ran to their labels,
    and `solvers` the solver labels that ran to their options and limits in words ("" for the
    defaults), both in order. `swept` names the config's sweeps. `settings` is an instance of the
    kind's `Settings`, `published` the config's `published.values` and each claim's published
    value, and `run` every experiment of the run by name.
    """

    name: str
    kind: str
    title: str
    rows: "pd.DataFrame"
    methods: Mapping[str, str]
    solvers: Mapping[str, str]
    swept: tuple[str, ...]
    tolerance: float
    settings: Any
    published: Mapping[str, Any]
    quick: bool
    symbols: Mapping[str, str] = field(default_factory=dict)
    run: Mapping[str, "Results"] = field(default_factory=dict, repr=False)
    kind_outputs: Callable[["Results"], Iterable["Output"]] = field(
        default=lambda results: (), repr=False
    )

    @cached_property
    def defaults(self) -> Mapping[str, "Output"]:
        """The kind's own figures and tables by name, for a paper to read or to amend."""
        return {output.name: output for output in self.kind_outputs(self)}

    def symbol(self, method: str) -> str:
        """The method's label for a figure."""
        return self.symbols.get(method) or self.methods[method]


@dataclass(frozen=True)
class Series:
    """One curve. Series with the same `key` (by default the label) look alike everywhere.

    A solver's name as key gives that solver's colour and marker. Where y is NaN or infinite, a
    failure mark is drawn at the panel's top edge; points flagged in `wrong` are ringed.

    `line` joins marked points, `dashed` is its companion (hollow marks), `points` joins nothing,
    `steps` is a staircase, `guide` a thin grey line, and `band` fills from y to `y_high`. For
    `histogram`, x holds the edges and y the counts. An empty label stays out of the legend.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points", "steps", "guide", "band", "histogram"] = "line"
    key: str = ""
    wrong: ArrayLike | None = None
    y_high: ArrayLike | None = None


@dataclass(frozen=True)
class Panel:
    """Values outside `ylim`, and zeros on a log axis, are drawn at the edge and never dropped."""

    series: tuple[Series, ...]
    xlabel: str
    ylabel: str
    title: str = ""
    xscale: Literal["linear", "log"] = "linear"
    yscale: Literal["linear", "log"] = "linear"
    ylim: tuple[float, float] | None = None


@dataclass(frozen=True)
class Map:
    """z[i][j] at (x[j], y[i]), in colour, with its largest value marked."""

    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    xlabel: str
    ylabel: str
    zlabel: str
    title: str = ""


@dataclass(frozen=True)
class Figure:
    """Written to `figures/<experiment>-<name>`, with one legend, and the caption beneath."""

    name: str
    title: str
    panels: tuple[Panel | Map, ...]
    caption: str = ""
    columns: int = 2


@dataclass(frozen=True)
class Table:
    """Written to `tables/<experiment>-<name>`. The frame's index is not shown.

    CSV keeps full precision; the other formats show floats to `digits` significant digits. A
    `headline` table is also printed in the terminal, so it is short.
    """

    name: str
    title: str
    frame: "pd.DataFrame"
    caption: str = ""
    digits: int = 4
    headline: bool = False


Output = Figure | Table
