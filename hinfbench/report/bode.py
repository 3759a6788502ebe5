"""The Bode plot of an open loop, with its margins."""

import math
from collections.abc import Sequence

import numpy as np

from hinfbench.references.norms.margins import Margins
from hinfbench.study import Panel, Series
from hinfbench.systems import Matrix


def bode_panels(
    x: Matrix, curves: Sequence[Matrix], margins: Margins | None, xlabel: str
) -> tuple[Panel, Panel]:
    """Each curve is L at the frequencies x. Of several, the last is the worst member's."""
    labels = ["L"] if len(curves) == 1 else [*["members"] * (len(curves) - 1), "worst member"]
    # The phase is shifted by whole turns to lie between −360° and 0° at this frequency.
    anchor = margins.crossover if margins and margins.crossover else x[0]
    at = int(np.abs(np.log(x / anchor)).argmin())
    gains, phases = [], []
    for label, L in zip(labels, curves, strict=True):
        phase = np.degrees(np.unwrap(np.angle(L)))
        phase -= 360 * math.ceil(phase[at] / 360 - 1e-3)
        gains.append(Series(label, x, np.abs(L), "curve"))
        phases.append(Series(label, x, phase, "curve"))
    gains.append(Series("", x[[0, -1]], [1, 1], "guide", key="one"))
    phases.append(Series("", x[[0, -1]], [-180, -180], "guide", key="one"))
    if margins and margins.crossover:
        degrees = margins.phase if len(curves) == 1 else math.floor(10 * margins.phase) / 10
        label = f"phase margin {degrees:.3g}° at {margins.crossover:.4g}"
        angle = -180 + math.copysign(margins.phase, np.asarray(phases[-2].y)[at] + 180)
        gains.append(Series(label, [margins.crossover], [1], "points", key="crossover"))
        phases.append(Series(label, [margins.crossover], [angle], "points", key="crossover"))
    if margins:
        for factor in (margins.down, margins.up):
            if 1e-3 * 1.001 < factor < 1e3 / 1.001:
                label = f"gain margin ×{factor:.4g}"
                gains.append(Series(label, x[[0, -1]], [1 / factor] * 2, "dotted"))
    sizes = np.abs(curves)
    limits = max(sizes.min(), min(sizes.max(), 1) * 1e-5) / 2, max(sizes.max(), 1) * 2
    return (
        Panel(tuple(gains), xlabel, "gain", "The open loop L", "log", "log", limits),
        Panel(tuple(phases), xlabel, "phase (degrees)", "", "log"),
    )
