"""Drawing a figure's description, as PNG and PDF."""

import io
import math
import textwrap
import warnings
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.category import StrCategoryLocator
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from PIL import Image

from hinfbench.formats.text import printable
from hinfbench.report.style import GUIDES, Look, assign
from hinfbench.study import Figure, Map, Panel, Series, Tex
from hinfbench.systems import Matrix

DPI = 190
WIDTHS = {1: 5.0, 2: 7.4}
"""Inches, by the panels across: lettering stays legible in one column of a journal, or in two."""

_DENSE = 2000
_DOTS = (0, (1.5, 1.5))
_LABEL_GAP = DPI / 30
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "pdf.fonttype": 42,
}
_RING: dict[str, Any] = {
    "marker": "o",
    "ms": 9,
    "mfc": "none",
    "mec": "black",
    "mew": 0.7,
    "ls": "none",
}


def render(job: tuple[Figure, Mapping[str, int]]) -> tuple[bytes, bytes]:
    """`job` is a figure and the looks that its methods prefer."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a letter that the font lacks shows as a box
        mpl.rcdefaults()
        mpl.rcParams.update(_RC)
        canvas = draw_figure(*job)
        png, pdf = io.BytesIO(), io.BytesIO()
        _indexed(pixels(canvas)).save(png, "png", dpi=(DPI, DPI))
        canvas.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def pixels(canvas: Canvas) -> Matrix:
    """Draws the figure, and fixes its layout."""
    agg = FigureCanvasAgg(canvas)
    agg.draw()
    changed = [_uncrowd(axes) for axes in canvas.axes]
    if any(changed):
        agg.draw()
    canvas.set_layout_engine(None)  # or saving would lay it out, and draw it, once more
    return np.asarray(agg.buffer_rgba())


def _uncrowd(axes: Axes) -> bool:
    """Slants the names or thins the numbers along x if they touch, and returns whether they did."""
    low, high = sorted(axes.get_xlim())
    labels = [label for label in axes.get_xticklabels() if low <= label.get_position()[0] <= high]
    boxes = sorted(tuple(label.get_window_extent().intervalx) for label in labels)
    if not any(right[0] - left[1] < _LABEL_GAP for left, right in pairwise(boxes)):
        return False
    if isinstance(axes.xaxis.get_major_locator(), StrCategoryLocator):
        for label in labels:
            label.set(rotation=25, horizontalalignment="right", rotation_mode="anchor")
    elif axes.get_xscale() == "linear":
        axes.locator_params("x", nbins=max(len(labels) // 2, 2))
    else:
        axes.set_xticks([label.get_position()[0] for label in labels][::2])
    return True


def _indexed(rgba: Matrix) -> Image.Image:
    """The image in 256 colours, at a third of the size. Pillow's palettes would tint the greys."""
    image = Image.fromarray(rgba).convert("RGB")
    counted: Any = sorted(image.getcolors(1 << 16) or image.getcolors(1 << 24) or [], reverse=True)
    colours = np.array([colour for _, colour in counted], np.int32)
    palette = list(colours[:128])
    distances = ((colours[:, None] - colours[None, :128]) ** 2).sum(axis=2)
    nearest = distances.argmin(axis=1)
    distance = distances.min(axis=1)
    while len(palette) < 256 and distance.any():  # then whichever is served worst
        palette.append(colours[distance.argmax()])
        new = ((colours - palette[-1]) ** 2).sum(axis=1)
        nearest = np.where(new < distance, len(palette) - 1, nearest)
        distance = np.minimum(new, distance)
    lookup = np.zeros(1 << 24, np.uint8)
    lookup[(colours << [0, 8, 16]).sum(axis=1)] = nearest
    indexed = Image.fromarray(lookup[rgba.view("<u4")[..., 0] & 0xFFFFFF])
    indexed.putpalette(np.array(palette, np.uint8).tobytes())
    return indexed


def _text(label: str, width: int = 0) -> str:
    if isinstance(label, Tex):
        return str(label)
    label = printable(label)
    return (textwrap.fill(label, width) if width else label).replace("$", r"\$")


def _label_length(label: str) -> int:
    """About how many letters wide a legend's entry is: mathtext shrinks, and long text wraps."""
    return min(len(label), 22 if isinstance(label, Tex) else 50)


def draw_figure(figure: Figure, preferred: Mapping[str, int]) -> Canvas:
    columns = max(1, min(figure.columns, len(figure.panels)))
    rows = math.ceil(len(figure.panels) / columns)
    width = WIDTHS.get(columns, 3.0 * columns)
    series = [s for panel in figure.panels if isinstance(panel, Panel) for s in panel.series]
    guides = dict.fromkeys(s.key or s.label for s in series if s.style == "guide")
    looks = assign((s.key or s.label for s in series if s.style != "guide"), preferred)
    dashes = {key: GUIDES[k % len(GUIDES)] for k, key in enumerate(guides)}

    labels = {s.label for s in series if s.label}
    longest = max(map(_label_length, labels), default=1)
    across = max(1, int(width / (0.75 + 0.066 * longest)))
    caption = _text(figure.caption, int(width * 16.5))
    title = _text(figure.title, int(width * 10.5))
    caption_height = 0.08 + 0.15 * len(caption.splitlines())
    entries = len(labels)
    if any(s.wrong is not None for s in series):
        entries += 1  # the ring around a wrong answer
    legend_height = 0.2 * math.ceil(entries / across) + 0.1
    below = caption_height + legend_height
    height = rows * (3.0 if columns == 1 else 2.7) + below + 0.25 * len(title.splitlines())
    canvas = Canvas(figsize=(width, height), dpi=DPI)
    area = (0, below / height, 1, 1 - below / height)
    canvas.set_layout_engine("constrained", rect=area, h_pad=0.07)
    canvas.suptitle(title, fontsize=10.5, fontweight="bold")
    handles: dict[str, Artist] = {}
    for index, panel in enumerate(figure.panels, 1):
        axes = canvas.add_subplot(rows, columns, index)
        axes.set(xlabel=_text(panel.xlabel, 46), ylabel=_text(panel.ylabel, 34))
        if isinstance(panel, Map):
            _map(canvas, axes, panel)
        else:
            _panel(axes, panel, looks, dashes, handles)
    order = sorted(handles, key=lambda label: (label == "judged wrong", label in guides))
    if handles:
        canvas.legend(
            [handles[label] for label in order],
            [_text(label, 50) for label in order],
            loc="upper center",
            bbox_to_anchor=(0.5, below / height),
            ncols=math.ceil(len(order) / math.ceil(len(order) / across)),
            handlelength=3,
            borderaxespad=0,
        )
    canvas.text(0.012, 0.06 / height, caption, fontsize=7.5, color="#333333", va="bottom")
    return canvas


def _map(canvas: Canvas, axes: Axes, panel: Map) -> None:
    x = np.asarray(panel.x)
    y = np.asarray(panel.y)
    z = np.ma.masked_invalid(np.asarray(panel.z, float))
    mesh = axes.pcolormesh(x, y, z, cmap="viridis", shading="nearest", rasterized=True)
    canvas.colorbar(mesh, ax=axes, label=_text(panel.zlabel, 42))
    axes.set_title(_text(panel.title, 48))
    axes.grid(False)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    if z.count():
        i, j = np.unravel_index(z.argmax(), z.shape)
        axes.plot(x[j], y[i], "*", ms=13, mfc="white", mec="black", clip_on=False)


def _panel(
    axes: Axes,
    panel: Panel,
    looks: Mapping[str, Look],
    dashes: Mapping[str, Any],
    handles: dict[str, Artist],
) -> None:
    axes.set(xscale=panel.xscale, yscale=panel.yscale)
    low, high = panel.ylim or _limits(panel)
    failures: dict[str, tuple[Matrix, Look]] = {}
    left = _left_edge(panel)
    for index, series in enumerate(panel.series):
        key = series.key or series.label
        x = np.asarray(series.x)
        y = np.asarray(series.y, float)
        if left is not None:
            x = np.maximum(x, left)
        if series.style == "guide":
            (handle,) = axes.plot(x, y, color="#444444", lw=1.0, ls=dashes[key], zorder=3)
        elif series.style in ("curve", "dotted"):
            style = "-" if series.style == "curve" else _DOTS
            (handle,) = axes.plot(x, y, color=looks[key].colour, lw=1.3, ls=style)
        elif series.style in ("band", "histogram", "steps"):
            handle = _area(axes, series, x, y, looks[key], low)
        else:
            lost = ~np.isfinite(y)
            y = np.where(lost, np.nan, np.clip(y, low, high))
            handle = _curve(axes, series, x, y, looks[key], index)
            if lost.any():
                earlier = failures.get(key, (x[:0], None))[0]
                failures[key] = np.concatenate([earlier, x[lost]]), looks[key]
            if series.wrong is not None and (wrong := np.asarray(series.wrong, bool) & ~lost).any():
                axes.plot(x[wrong], y[wrong], **_RING, clip_on=False)
                handles["judged wrong"] = Line2D([], [], **_RING)
        if series.label:
            handles.setdefault(series.label, handle)
    axes.set_ylim(low, high)
    _ticks(axes, panel)
    top = _failure_strip(axes, list(failures.values())) if failures else axes
    top.set_title(_text(panel.title, 38))


def _curve(axes: Axes, series: Series, x: Matrix, y: Matrix, look: Look, index: int) -> Line2D:
    alone = series.style == "points"
    linestyle: Any
    if alone:
        linestyle = "none"
        size = 2 if len(y) > _DENSE else 3.8
    elif series.style == "dashed":
        linestyle = _DOTS
        size = 5.5
    else:
        linestyle = "-"
        size = 3.8
    known = np.pad(np.isfinite(y), 1)
    # On a long curve, mark every few points, and each that has no neighbour to be joined to.
    every = 1 if alone else max(1, len(y) // 24)
    marked = (np.arange(len(y)) % every == index % every) | ~(known[:-2] | known[2:])
    (line,) = axes.plot(
        x,
        y,
        color=look.colour,
        ls=linestyle,
        lw=0.9,
        marker=look.marker,
        ms=size,
        mfc="none" if series.style == "dashed" else look.colour,
        mew=0.7,
        markevery=marked.tolist() if len(y) else None,
        clip_on=False,
        rasterized=len(y) > _DENSE,
    )
    line.set_in_layout(False)
    return line


def _area(axes: Axes, series: Series, x: Matrix, y: Matrix, look: Look, low: float) -> Any:
    if series.style == "band":
        return axes.fill_between(
            x, y, np.asarray(series.y_high, float), color=look.colour, alpha=0.2, lw=0
        )
    if series.style == "histogram":
        fill = mpl.colors.to_rgba(look.colour, 0.35)
        return axes.stairs(
            y, x, baseline=max(low, 0), fill=True, fc=fill, ec=look.colour, lw=1, ls=look.dashes
        )
    every = max(1, len(x) // 8)
    style: dict[str, Any] = {
        "color": look.colour,
        "ls": look.dashes,
        "marker": look.marker,
        "ms": 4,
        "lw": 1.2,
    }
    return axes.step(x, y, where="post", markevery=every, **style)[0]


def _failure_strip(axes: Axes, failures: list[tuple[Matrix, Look]]) -> Axes:
    """Above the panel, with a lane for each series that has points without a finite value."""
    lanes = len(failures)
    strip = axes.inset_axes((0, 1.02, 1, 0.035 + min(0.024 * lanes, 0.2)), sharex=axes)
    for lane, (x, look) in enumerate(failures):
        strip.plot(
            x,
            np.full(len(x), -lane),
            look.marker,
            color=look.colour,
            ms=2.8,
            mew=0,
            rasterized=len(x) > _DENSE,
        )
    strip.set(ylim=(-lanes + 0.2, 0.8), facecolor="#efefef")
    strip.set_yticks([(1 - lanes) / 2], ["no value"], fontsize=6.5)
    strip.tick_params(which="both", length=0, labelbottom=False)
    strip.grid(False)
    strip.spines[:].set_visible(False)
    return strip


def _limits(panel: Panel) -> tuple[float, float]:
    parts = [
        np.ravel(np.asarray(y, float))
        for s in panel.series
        for y in (s.y, s.y_high)
        if y is not None
    ]
    y = np.concatenate([np.zeros(0), *parts])
    y = y[np.isfinite(y)]
    if panel.yscale == "log":
        return _log_limits(y)
    low, high = (y.min(), y.max()) if y.size else (0, 1)
    if high > low:
        margin = max(0.05 * (high - low), 1e-9 * abs(high))
    else:
        margin = 0.05 * abs(high) if high else 0.5
    if any(series.style == "histogram" for series in panel.series):
        return 0, high + margin
    return low - margin, high + margin


def _log_limits(y: Matrix) -> tuple[float, float]:
    powers = np.log10(y[y > 0]).clip(-150, 150)
    low, high = (powers.min(), powers.max()) if powers.size else (-1, 1)
    margin = max(0.05 * (high - low), 0.02 if high - low > 1e-3 else 0.3)
    bottom = low - margin
    if (y <= 0).any():
        bottom -= 1  # zeros are drawn at the edge, a decade below the rest
    return 10**bottom, 10 ** (high + margin)


def _left_edge(panel: Panel) -> float | None:
    """Where zeros go on a logarithmic x axis."""
    if panel.xscale != "log" or not panel.series:
        return None
    x = np.concatenate([np.ravel(np.asarray(series.x, float)) for series in panel.series])
    if not (x <= 0).any():
        return None
    return float(x[x > 0].min() / 10) if (x > 0).any() else 1.0


def _power_of_ten(value: float, position: float) -> str:
    return "10" + f"{round(math.log10(value))}".translate(_SUPERSCRIPTS)


def _ticks(axes: Axes, panel: Panel) -> None:
    for axis, scale, (low, high) in (
        (axes.xaxis, panel.xscale, axes.get_xlim()),
        (axes.yaxis, panel.yscale, axes.get_ylim()),
    ):
        if scale == "log":  # minor ticks and mathtext would take most of the drawing time
            axis.set_minor_locator(NullLocator())
        if scale == "log" and high > 2e2 * low:
            axis.set_major_formatter(_power_of_ten)
            if axis is axes.xaxis:  # more labels would touch
                axis.set_major_locator(LogLocator(numticks=7))
        elif scale == "log":  # too few decades to label only those
            wide = high > 6 * low
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if wide else MaxNLocator(4))
            axis.set_major_formatter("{x:.5g}" if wide else "{x:.8g}")
    x = [np.asarray(series.x) for series in panel.series]
    if panel.xscale == "linear" and x and all(values.dtype.kind in "iu" for values in x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
