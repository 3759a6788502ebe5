"""What every synthesis returns."""

from dataclasses import dataclass

from hinfbench.systems import StateSpace


@dataclass(frozen=True)
class Design:
    """A controller for u = K y.

    `claimed` is the method's own figure, and `achieved` the norm recomputed from the closed loop.
    `objective` names that norm: `hinf` or `h2`. `route` says in words how the controller was found.
    """

    controller: StateSpace
    claimed: float
    achieved: float
    method: str
    objective: str = "hinf"
    route: str = ""

    @property
    def order(self) -> int:
        return self.controller.states
