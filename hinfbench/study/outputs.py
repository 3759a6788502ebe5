"""Kinds and papers describe tables and figures with these; `report` draws them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd

Style = Literal[
    "line", "dashed", "points", "curve", "dotted", "steps", "guide", "band", "histogram"
]


class Tex(str):
    """A figure label whose `$…$` is mathtext. Any other string is drawn letter for letter.

    Examples:
        >>> Tex("period $h$") == "period $h$"
        True
    """


@dataclass(frozen=True)
class Results:
    """One experiment's stored rows, and what its config said.

    Attributes:
        name: The experiment's.
        kind: Its kind's name.
        title: For figures.
        rows: A pandas frame. `solver` and `message` are "" where empty, and missing numbers are
            NaN. Every column that the kind declares is there, and those from the proofs.
        methods: The names that ran, in order, with their labels.
        solvers: The labels that ran, in order, with their options and limits in words.
        swept: The names of the config's sweeps.
        tolerance: What a verdict allows.
        settings: An instance of the kind's `Settings`.
        published: The config's `published.values`, and each claim's published value.
        quick: Whether the sweeps were thinned.
        run: Every experiment of the run, by name.

    Examples:
        >>> list(results.methods), list(results.rows["verdict"].unique())
        (['delta'], ['right'])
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
    def _kind_made(self) -> tuple["Output", ...]:
        return tuple(self.kind_outputs(self))

    @cached_property
    def defaults(self) -> Mapping[str, "Output"]:
        """The kind's own figures and tables by name, for a paper to read or to amend."""
        return {output.name: output for output in self._kind_made}

    def default_figure(self, name: str) -> "Figure | None":
        """The kind's figure of this name. In `defaults`, a table of the same name may hide it."""
        figures = (output for output in self._kind_made if isinstance(output, Figure))
        return next((figure for figure in figures if figure.name == name), None)

    def symbol(self, method: str) -> str:
        """The method's label for a figure."""
        return self.symbols.get(method) or self.methods[method]

    def varies_only(self, name: str) -> bool:
        """Whether the cases differ in nothing but this parameter."""
        return self.rows["case"].nunique() == self.rows[name].nunique()

    def of_same_kind(self) -> list["Results"]:
        """The run's experiments of this kind, starting with this one."""
        others = (other for other in self.run.values() if other is not self)
        return [self, *(other for other in others if other.kind == self.kind)]

    def omit_defaults(self) -> list["Output"]:
        """For a paper's `outputs` to yield, so that all of the kind's own are left out."""
        return [type(output).omitted(output.name) for output in self._kind_made]


@dataclass(frozen=True)
class Series:
    """One curve.

    Attributes:
        label: For the legend; an empty one stays out of it.
        x: For `histogram`, the edges.
        y: Where it is NaN or infinite, a failure mark is drawn above the panel.
        style: `line` joins marked points, `dashed` is its companion, `points` joins nothing,
            `curve` and `dotted` mark no points, `steps` is a staircase, `guide` a thin grey
            line, and `band` fills up to `y_high`.
        key: Series with the same key (by default the label) look alike everywhere. A solver's
            name gives that solver's colour and marker.
        wrong: The points to ring.
        y_high: The upper edge of a band.

    Examples:
        >>> Series("error", [1, 0.1], [1e-9, float("nan")]).style
        'line'
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Style = "line"
    key: str = ""
    wrong: ArrayLike | None = None
    y_high: ArrayLike | None = None


@dataclass(frozen=True)
class Panel:
    """One pair of axes.

    Attributes:
        series: Its curves.
        xlabel: Text, or `Tex`.
        ylabel: Likewise.
        title: Likewise.
        xscale: `linear` or `log`.
        yscale: Likewise.
        ylim: Values outside it, and zeros on a log axis, are drawn at the edge and never dropped.

    Examples:
        >>> Panel((Series("", [1, 2], [3, 4]),), "x", "y", yscale="log").xscale
        'linear'
    """

    series: tuple[Series, ...]
    xlabel: str
    ylabel: str
    title: str = ""
    xscale: Literal["linear", "log"] = "linear"
    yscale: Literal["linear", "log"] = "linear"
    ylim: tuple[float, float] | None = None


@dataclass(frozen=True)
class Map:
    """A panel of colours, with its largest value marked.

    Attributes:
        x: The columns' places.
        y: The rows' places.
        z: `z[i][j]` is at `(x[j], y[i])`.

    Examples:
        >>> Map([0, 1], [0], [[3, 4]], "a", "b", "norm").zlabel
        'norm'
    """

    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    xlabel: str
    ylabel: str
    zlabel: str
    title: str = ""


@dataclass(frozen=True)
class Figure:
    """A figure with one legend, written to `figures/<experiment>-<name>`.

    Attributes:
        name: For its file.
        title: Above it.
        panels: In reading order.
        caption: Beneath it.
        columns: Panels side by side.

    Examples:
        >>> panel = Panel((Series("", [1, 2], [3, 4]),), "x", "y")
        >>> Figure("growth", "It grows", (panel,), columns=1).name
        'growth'
    """

    name: str
    title: str
    panels: tuple[Panel | Map, ...]
    caption: str = ""
    columns: int = 2

    @staticmethod
    def omitted(name: str) -> "Figure":
        """For a paper's `outputs` to yield, so that the kind's figure of this name is left out."""
        return Figure(name, "", ())


@dataclass(frozen=True)
class Table:
    """A table, written to `tables/<experiment>-<name>`.

    Attributes:
        name: For its files.
        title: Above it.
        frame: A pandas frame, whose index is not shown.
        caption: Beneath it.
        digits: Significant digits; CSV keeps full precision.
        headline: Also print it in the terminal, so keep it short.

    Examples:
        >>> Table("errors", "Errors", results.rows[["h", "rel_error"]]).digits
        4
    """

    name: str
    title: str
    frame: "pd.DataFrame"
    caption: str = ""
    digits: int = 4
    headline: bool = False

    @staticmethod
    def omitted(name: str) -> "Table":
        """For a paper's `outputs` to yield, so that the kind's table of this name is left out."""
        import pandas as pd

        return Table(name, "", pd.DataFrame())


Output = Figure | Table
