"""One controller for several H2 and H∞ channels, from the LMIs of Hilhorst et al. (2014)."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hinfbench.design.candidate import Candidate
from hinfbench.design.result import Design
from hinfbench.errors import InputError, NoAnswer
from hinfbench.lmi.bounds import MARGINS, with_growing_margin
from hinfbench.lmi.multi_objective import ChannelsLmi, ScalarsLmi, channels_lmi, scalars_lmi
from hinfbench.references.norms.channels import channel_norms
from hinfbench.references.sdp_proof import prove
from hinfbench.solvers import Solve, compile_problem
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.algebra import with_a_state, with_feedthrough
from hinfbench.systems.models import with_measurement
from hinfbench.systems.requirements import Channel
from hinfbench.systems.scaling import Units, even_units

Verified = tuple[Design, tuple[tuple[float | None, float], ...]]
"""A design, and each channel's bound (None where it has none) and norm on the closed loop."""

_STEPS = 30
_SETTLED = 1e-4
"""The search ends with a step that lowers the bound by less than this share."""

_ROOM = 0.98
"""The search turns to the minimised channels once the given bounds hold with this factor."""

_FAST = 0.25
"""A plant with a smaller A − I counts as sampled fast."""

_TOLERANCE = 1e-4
_PROOF_SECONDS = 20.0


def recover_controller(plant: GeneralisedPlant, solved: ChannelsLmi) -> StateSpace:
    """Undo the change of variables (Hilhorst et al. 2014, after Theorem 12), then allow for D22."""
    A, _, Bu, _, Cy, _, _, _, D22 = plant.blocks
    X, Y, S, hats = solved.X.value, solved.Y.value, solved.S.value, np.array(solved.K.value)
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
class Step:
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
        self.plant, self.lmi = plant, scalars_lmi(approach, plant, channels, margin, pace=pace)
        bounded = [channel for channel in channels if channel.bound != "none"]
        self.given = np.array([channel.bound != "least" for channel in bounded])
        self.opening = None
        if self.given.any() and not self.given.all():
            self.opening = scalars_lmi(approach, plant, _with_numbers(channels), margin, pace=pace)

    def run(self, solve: Solve) -> list[Step]:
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
    ) -> list[Step]:
        steps: list[Step] = []
        for _ in range(_STEPS):
            lmi.around(scalars)
            try:
                solve(lmi.channels.lmi.problem)
                bound, scalars = lmi.channels.lmi.bound(), lmi.scalars()
                controller = recover_controller(self.plant, lmi.channels)
                step = Step(bound, controller, scalars, lmi.channels.lmi.holds_strictly())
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


def channels_candidate(
    plant: GeneralisedPlant, channels: Sequence[Channel], solve: Solve
) -> Candidate:
    design, _ = synthesize_channels(plant, channels, solve, search_scalars=True)
    findings = {"method": design.method, "route": design.route}
    return Candidate(design.claimed, design.controller, findings=findings)


def synthesize_channels(
    plant: GeneralisedPlant, channels: Sequence[Channel], solve: Solve, search_scalars: bool = False
) -> Verified:
    """Theorem 12's controller, with each channel's bound and its norm on the closed loop.

    No norm is above its bound. The design's `claimed` and `achieved` are those of the minimised
    channel with the largest norm. Where all bounds are numbers, a common factor on them is
    minimised, and they are those of the channel that is nearest its bound.

    Raises:
        InputError: If the plant is continuous, or no channel has a bound.
        NoAnswer: If no controller passed the check. Its status is `infeasible` only by a proof.
    """
    if not plant.dt:
        raise InputError(
            "channels need a discrete-time plant, as Theorem 12 of Hilhorst et al. (2014) does, "
            "but this one is continuous. Discretise it at the controller's period and give that "
            "as dt, or leave channels out to design for one norm from all of w to all of z"
        )
    if all(channel.bound == "none" for channel in channels):
        raise InputError("no channel has a bound to keep or to minimise")
    problem = _Channels(with_measurement(with_a_state(plant)), tuple(channels))
    found, failures = [], []
    for search in (False, True) if search_scalars else (False,):
        try:
            found.append(problem.verified(solve, search))
        except NoAnswer as failure:
            failures.append(failure)
    if not found:
        raise problem.refusal(failures[-1], solve, search_scalars)
    return min(reversed(found), key=problem.merit)


def _with_numbers(channels: Sequence[Channel]) -> list[Channel]:
    return [channel for channel in channels if not isinstance(channel.bound, str)]


@dataclass(frozen=True)
class _Channels:
    plant: GeneralisedPlant
    channels: tuple[Channel, ...]

    @property
    def minimises(self) -> bool:
        return any(channel.bound == "least" for channel in self.channels)

    def merit(self, verified: Verified) -> float:
        design = verified[0]
        return design.claimed if self.minimises else design.achieved / design.claimed

    def scaled(self, units: Units, slack: float = 0.0) -> tuple[GeneralisedPlant, list[Channel]]:
        """In these units, with the given bounds tighter by the share `slack`."""
        factor = (1 - slack) / units.gain(self.plant)
        return units.applied(self.plant), [
            c if isinstance(c.bound, str) else replace(c, bound=factor * c.bound)
            for c in self.channels
        ]

    def verified(self, solve: Solve, search: bool) -> Verified:
        system, failures = self.plant.system, []
        own = Units(
            np.ones(system.states + system.outputs), np.ones(system.states + system.inputs), 1.0
        )
        for units in (even_units(self.plant), own):
            try:
                return with_growing_margin(partial(self._attempt, units, solve, search))
            except NoAnswer as failure:
                failures.append(failure)
        raise failures[0]

    def _attempt(self, units: Units, solve: Solve, search: bool, margin: float) -> Verified:
        *earlier, last = self._steps(*self.scaled(units, 1e-6 + margin), margin, solve, search)
        try:
            return self._checked(last, units, search)
        except NoAnswer:
            for step in reversed(earlier):
                with suppress(NoAnswer):
                    return self._checked(step, units, search)
            raise

    @staticmethod
    def _steps(
        plant: GeneralisedPlant, channels: list[Channel], margin: float, solve: Solve, search: bool
    ) -> list[Step]:
        pace = float(np.linalg.norm(plant.system.A - np.eye(plant.states), 2))
        pace = pace if 0 < pace < _FAST else 1.0
        if search:
            return ScalarSearch("T12", plant, channels, margin, pace).run(solve)
        fixed = scalars_lmi("T12", plant, channels, margin, free=False, pace=pace).channels
        try:
            solve(fixed.lmi.problem)
        except NoAnswer as failure:
            raise NoAnswer(f"the solver gave no solution, and said: {failure}") from None
        return [Step(fixed.lmi.bound(), recover_controller(plant, fixed), np.ones(0))]

    def _checked(self, step: Step, units: Units, search: bool) -> Verified:
        controller = units.restored(step.controller, self.plant)
        norms = channel_norms(self.plant, controller, self.channels)
        if math.isinf(norms[0]):
            raise NoAnswer("the loop of the solver's solution is unstable")
        least = step.bound * units.gain(self.plant)
        pairs = list(zip(self.channels, norms, strict=True))
        for number, (channel, norm) in enumerate(pairs, 1):
            named = {"least": least * (1 + _TOLERANCE), "none": math.inf}
            bound = named[channel.bound] if isinstance(channel.bound, str) else channel.bound
            if norm > bound:
                raise NoAnswer(f"channel {number} has the norm {norm:.6g}, above {bound:.6g}")
        least = max([least, *(norm for channel, norm in pairs if channel.bound == "least")])
        kept = {"least": least, "none": None}
        bounds = [kept[c.bound] if isinstance(c.bound, str) else c.bound for c in self.channels]
        _, claimed, achieved, objective = max(
            (norm / bound if bound else 0.0, bound, norm, channel.norm)
            for (channel, norm), bound in zip(pairs, bounds, strict=True)
            if bound is not None and (channel.bound == "least" or not self.minimises)
        )
        route = "Theorem 12 of Hilhorst et al. (2014)"
        if search:
            route += ", with a multiple of G for each channel, from a local search"
        note = "no test gives it for several channels, where the LMIs are only sufficient"
        method = "T12-scalars" if search else "T12"
        design = Design(controller, claimed, achieved, method, objective, route, note=note)
        return design, tuple(zip(bounds, map(float, norms), strict=True))

    def refusal(self, failure: NoAnswer, solve: Solve, searched: bool) -> NoAnswer:
        """A proof about λ_j = 1 says nothing of other scalars, so a search ends as `failed`."""
        units, given = even_units(self.plant), _with_numbers(self.channels)
        hint = self._nearest(given, solve, searched) if given else ""
        lmi = channels_lmi("T12", *self.scaled(units)).lmi
        proof = None if searched else prove(compile_problem(lmi.problem).sdp, None, _PROOF_SECONDS)
        if proof and proof.status == "infeasible":
            cause = "the LMIs of Theorem 12 are proved infeasible"
            if given:
                cause += "; they are only sufficient, so a controller may still exist"
            return NoAnswer(cause + hint, "infeasible")
        cause = f"no controller passed the check on the closed loop ({failure})"
        return NoAnswer(f"{cause}, and it is not proved that there is none{hint}")

    def _nearest(self, given: list[Channel], solve: Solve, search: bool) -> str:
        """What the LMIs do reach on the channels whose bounds are numbers."""
        units = even_units(self.plant)
        plant, channels = _Channels(self.plant, tuple(given)).scaled(units)
        try:
            step = self._steps(plant, channels, MARGINS[1], solve, search)[-1]
        except NoAnswer:
            return ""
        norms = channel_norms(self.plant, units.restored(step.controller, self.plant), given)
        if step.bound <= 1 or math.isinf(norms[0]):
            return ""
        advice = f". Try the given bounds {1.01 * step.bound:.4g} times as large"
        return advice + ("" if search else ", or the search for scalars")
