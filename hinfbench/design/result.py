"""A verified controller, as every synthesis returns it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hinfbench.references.norms.hinf import is_stable
from hinfbench.references.optimum.best_norm import Optimum
from hinfbench.systems import StateSpace

CONTRADICTED = 2e-5
"""A norm this far below the optimum is more than the two may be off, so the optimum is wrong."""


@dataclass(frozen=True)
class Design:
    """A controller for u = K y, whose loop has been verified.

    Attributes:
        controller: K: a `StateSpace`, or for a periodic gain a `Periodic`.
        claimed: The method's own figure for the loop's norm. On a family it is a proved bound,
            and `inf` where there is none.
        achieved: That norm, recomputed from the closed loop; on a family, of the worst member
            found.
        method: The method's name.
        objective: The norm's name: `hinf` or `h2`.
        route: How the controller was found, in words.
        optimum: The infimum over all controllers, or None where it is not known.
        note: Why the optimum is not known, or was not reached, or that a time limit was hit.
        optimum_check: How the optimum was confirmed by other code than that which computed it.
        channels: For a plant with `channels`, each one's bound and its norm on the closed loop.
        lower_bound: On a family, the largest optimum of a member, which no controller beats.
        parameters: The tuned values of a PID, or of a structure's file, by name.
        starts: From how many controllers the tuner started.
        starts_near_best: How many of those ended within 1% of the best.
        stability_proved: False on a family of which no member was found unstable, but that is
            not proved stable.
        worst_at: On a family, the worst member found, as in `worst_case`.

    Examples:
        >>> design = hb.mixsyn({"tf": "1/(s - 1)"}, W2=1)
        >>> round(design.optimum, 5), design.gap < 1e-3, design.is_stable
        (2.0, True, True)
    """

    controller: Any
    claimed: float
    achieved: float
    method: str
    objective: str = "hinf"
    route: str = ""
    optimum: float | None = None
    note: str = ""
    optimum_check: str = ""
    channels: tuple[tuple[float | None, float], ...] = ()
    lower_bound: float | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    starts: int = 0
    starts_near_best: int = 0
    stability_proved: bool = True
    worst_at: dict[str, float] | list[float] | None = None

    @property
    def order(self) -> int:
        """The number of the controller's states."""
        return self.controller.states

    @property
    def gap(self) -> float | None:
        """`achieved`/`optimum` − 1, or `achieved` itself where the optimum is zero."""
        if self.optimum is None:
            return None
        return self.achieved / self.optimum - 1 if self.optimum else self.achieved

    @property
    def fastest_pole(self) -> float | None:
        """The controller's largest |s|, or |log z|/dt, in rad/s. None for a static gain."""
        if not self.order or not isinstance(self.controller, StateSpace):
            return None
        poles = np.linalg.eigvals(self.controller.A).astype(complex)
        dt = self.controller.dt
        if dt and not poles.all():
            return math.inf
        return float(np.abs(np.log(poles) / dt if dt else poles).max())

    @property
    def is_stable(self) -> bool:
        """Whether the controller is stable by itself."""
        return not isinstance(self.controller, StateSpace) or is_stable(self.controller)

    def noted(self, note: str) -> "Design":
        return replace(self, note="; ".join(dict.fromkeys(filter(None, (self.note, note)))))

    def against(self, optimum: Optimum, check: str = "") -> "Design":
        """With the reference's optimum, unless this controller contradicts it."""
        if optimum.value is None:
            return self.noted(optimum.note)
        if self.achieved * (1 + optimum.accuracy + CONTRADICTED) < optimum.value:
            return self.noted(f"the reference's {optimum.value:.7g} is above this loop's")
        value = min(optimum.value, self.achieved)
        return replace(self, optimum=value, optimum_check=check).noted(optimum.note)
