"""What a solver is given beside its SDP, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hinfbench.systems.sdp import Sdp, Vector

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Solution:
    """A solver's word, unjudged.

    Attributes:
        status: `optimal`, `inaccurate`, `infeasible`, `unbounded` or `failed`. A finite `x` is
            judged even after `failed`, and the row keeps that status.
        x: Its point.
        message: Its own name for the status.
        iterations: Its count.
        seconds: Its own time, where it reports one.
        z: The dual solution, laid out as the SDP's `b`: c + Aᵀz = 0 with each entry off a
            block's diagonal counted twice.
        building_seconds: Time spent on compiling the problem again, which counts as building.
        resolution: Where x was read from printed digits, half a unit of each entry's last one.

    Examples:
        >>> hb.Solution("infeasible", message="primal infeasible").x is None
        True
    """

    status: str
    x: Vector | None = None
    message: str = ""
    iterations: int | None = None
    seconds: float | None = None
    z: Vector | None = None
    building_seconds: float = 0.0
    resolution: Vector | None = None

    def point(self, sdp: Sdp) -> Vector | None:
        """x, if it is finite and is no certificate of infeasibility."""
        if self.status not in ("optimal", "inaccurate", "failed") or self.x is None:
            return None
        x = np.asarray(self.x, dtype=float).ravel()
        return x if x.size == sdp.variables and np.isfinite(x).all() else None
