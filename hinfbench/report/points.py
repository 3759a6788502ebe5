"""The points that a figure plots, as a table."""

from collections.abc import Iterator
from itertools import product, zip_longest

import numpy as np
import pandas as pd

from hinfbench.study import Figure, Map, Panel, Table


def plotted_points(figure: Figure) -> Table:
    """Panels count from 1. An empty y is a failure, or the last edge of a histogram."""
    lines = [
        {"panel": number, **line}
        for number, panel in enumerate(figure.panels, 1)
        for line in (_cells(panel) if isinstance(panel, Map) else _points(panel))
    ]
    return Table(figure.name, figure.title, pd.DataFrame(lines).dropna(axis=1, how="all"))


def _points(panel: Panel) -> Iterator[dict[str, object]]:
    for series in panel.series:
        columns = {"x": series.x, "y": series.y, "y_high": series.y_high, "wrong": series.wrong}
        given = {name: np.ravel(own).tolist() for name, own in columns.items() if own is not None}
        for values in zip_longest(*given.values()):
            yield {
                "series": str(series.label or series.key),
                **dict(zip(given, values, strict=True)),
            }


def _cells(panel: Map) -> Iterator[dict[str, object]]:
    places = product(np.ravel(panel.y).tolist(), np.ravel(panel.x).tolist())
    for (y, x), z in zip(places, np.ravel(panel.z).tolist(), strict=True):
        yield {"x": x, "y": y, "z": z}
