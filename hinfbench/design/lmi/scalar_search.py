"""The search for a multiple of G in each channel's LMI, and the controller of a solution."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hinfbench.errors import InputError, NoAnswer
from hinfbench.lmi.multi_objective import ChannelsLmi, ScalarsLmi, scalars_lmi
from hinfbench.solvers import Solve
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.algebra import with_feedthrough
from hinfbench.systems.requirements import Channel

_STEPS = 30
_SETTLED = 1e-4
"""The search ends with a step that lowers the bound by less than this share."""

_ROOM = 0.98
"""The search turns to the minimised channels once the given bounds hold with this factor."""


def recover_controller(plant: GeneralisedPlant, solved: ChannelsLmi) -> StateSpace:
    """Undo the change of variables (Hilhorst et al. 2014, after Theorem 12), then allow for D22."""
    A, _, Bu, _, Cy, _, _, _, D22 = plant.blocks
    X = solved.X.value
    Y = solved.Y.value
    S = solved.S.value
    hats = np.array(solved.K.value)
    n, nu, ny = plant.states, plant.ncon, plant.nmeas
    try:
        with np.errstate(all="ignore"):
            # V U = S − Y X, split evenly so that neither factor is worse conditioned
            left, sigma, right = np.linalg.svd(S - Y @ X)
            V, U = left * np.sqrt(sigma), np.sqrt(sigma)[:, None] * right
            hats[:n, :n] -= Y @ A @ X
            K = np.linalg.solve(np.block([[V, Y @ Bu], [np.zeros((nu, n)), np.eye(nu)]]), hats)
            K = np.linalg.solve(np.block([[U, np.zeros((n, ny))], [Cy @ X, np.eye(ny)]]).T, K.T).T
            controller = StateSpace(K[:n, :n], K[:n, n:], K[n:, :n], K[n:, n:], plant.dt)
            return with_feedthrough(controller, D22)
    except (np.linalg.LinAlgError, InputError):
        raise NoAnswer("the solution gives no controller: S − Y X is singular") from None


@dataclass(frozen=True)
class ChannelsSolution:
    """A solution of the LMIs: its bound, its controller, and the λ_j of the bounded channels.

    `is_strict` says whether the point meets every inequality by more than a rounding error.
    """

    bound: float
    controller: StateSpace
    scalars: Matrix
    is_strict: bool = False


class ScalarSearch:
    """A local search for one multiple λ_j of G in each channel, starting from λ_j = 1.

    It is the convex-concave procedure: each step is an SDP that the last step's solution
    satisfies, so the bound cannot rise. Where the given bounds leave little room or none, it
    first lowers a common factor on them, and starts from the λ_j that this reaches.
    """

    def __init__(
        self,
        approach: str,
        plant: GeneralisedPlant,
        channels: Sequence[Channel],
        margin: float,
        pace: float = 1.0,
    ) -> None:
        self.plant = plant
        self.lmi = scalars_lmi(approach, plant, channels, margin, pace=pace)
        bounded = [channel for channel in channels if channel.bound != "none"]
        self.given = np.array([channel.bound != "least" for channel in bounded])
        self.opening = None
        if self.given.any() and not self.given.all():
            self.opening = scalars_lmi(approach, plant, with_numbers(channels), margin, pace=pace)

    def run(self, solve: Solve) -> list[ChannelsSolution]:
        """The steps that lowered the bound, of which the last is the best."""
        scalars = np.ones(len(self.given))
        if self.opening:
            opening = self._descend(self.opening, scalars[self.given], solve, lambda f: f < _ROOM)
            last = opening[-1]
            if last.bound >= 1:
                raise NoAnswer(
                    f"the search for scalars ended with the given bounds {last.bound:.6g} times "
                    "too small for the LMIs, by the solver's word"
                )
            if len(opening) > 1 or last.bound >= _ROOM:
                scalars[self.given] = last.scalars / math.exp(np.log(last.scalars).mean())
        return self._descend(self.lmi, scalars, solve, lambda _: False)

    def _descend(
        self, lmi: ScalarsLmi, scalars: Matrix, solve: Solve, is_enough: Callable[[float], bool]
    ) -> list[ChannelsSolution]:
        steps: list[ChannelsSolution] = []
        for _ in range(_STEPS):
            lmi.around(scalars)
            try:
                solve(lmi.channels.lmi.problem)
                bound, scalars = lmi.channels.lmi.bound(), lmi.scalars()
                controller = recover_controller(self.plant, lmi.channels)
                step = ChannelsSolution(
                    bound, controller, scalars, lmi.channels.lmi.holds_strictly()
                )
            except NoAnswer as failure:
                if steps:
                    break
                # One SDP's infeasibility says nothing of other scalars.
                raise NoAnswer(f"the search for scalars could not start: {failure}") from None
            before = steps[-1].bound if steps else math.inf
            if bound < before:
                steps.append(step)
            if is_enough(bound) or bound >= before * (1 - _SETTLED):
                break
        return steps


def with_numbers(channels: Sequence[Channel]) -> list[Channel]:
    """Those whose bounds are numbers."""
    return [channel for channel in channels if not isinstance(channel.bound, str)]
