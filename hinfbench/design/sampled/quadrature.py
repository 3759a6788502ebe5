"""Gauss–Legendre nodes on which sums of exponentials are resolved to rounding."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import NDArray

from hinfbench.errors import NoAnswer
from hinfbench.systems.models import Matrix

NODES = 32
REACH = 16.0
"""The nodes of one panel resolve exp(λt) while |λ| times its width stays below this."""

MOST_PANELS = 40


@cache
def _reference_panel() -> tuple[Matrix, Matrix, Matrix]:
    """Nodes and weights on [−1, 1], and the map from values there to Legendre coefficients."""
    nodes, weights = leggauss(NODES)
    return nodes, weights, np.linalg.inv(legvander(nodes, NODES - 1))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Panels on [0, length], symmetric about its middle."""

    edges: Matrix

    @staticmethod
    def resolving(poles: NDArray[np.complexfloating], length: float) -> "Mesh":
        """Narrow panels at both ends for fast modes, and wider ones where those have died out."""
        if np.abs(poles).max(initial=0) * length <= REACH:
            return Mesh(np.array([0.0, length]))
        edges = [0.0]
        while edges[-1] < length / 2:
            if 2 * len(edges) > MOST_PANELS:
                raise NoAnswer(
                    f"the plant's modes are too fast to integrate over {length:g} s: raise N"
                )
            speeds = np.abs(poles[poles.real * edges[-1] > -36])
            width = REACH / max(speeds.max(initial=0), REACH / length)
            edges.append(min(edges[-1] + width, length / 2))
        half = np.array(edges)
        return Mesh(np.concatenate([half, length - half[-2::-1]]))

    @property
    def length(self) -> float:
        return float(self.edges[-1])

    @cached_property
    def nodes(self) -> Matrix:
        widths = np.diff(self.edges)[:, None]
        return (self.edges[:-1, None] + widths * (_reference_panel()[0] + 1) / 2).ravel()

    @cached_property
    def weights(self) -> Matrix:
        return (np.diff(self.edges)[:, None] * _reference_panel()[1] / 2).ravel()

    def interpolated(self, values: Matrix, points: Matrix) -> Matrix:
        """The piecewise polynomial with `values[i]` at node i, at each of the points."""
        count, flat = len(self.edges) - 1, points.ravel()
        coefficients = _reference_panel()[2] @ values.reshape(count, NODES, -1)
        panels = np.clip(np.searchsorted(self.edges, flat) - 1, 0, count - 1)
        local = 2 * (flat - self.edges[panels]) / np.diff(self.edges)[panels] - 1
        basis = legvander(local, NODES - 1)
        result = np.empty((flat.size, values[0].size))
        for panel in np.unique(panels):
            inside = panels == panel
            result[inside] = basis[inside] @ coefficients[panel]
        return result.reshape(*points.shape, *values.shape[1:])
