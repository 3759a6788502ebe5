"""The least H∞ or H2 norm that any controller can give a plant's loop.

The test is that of Glover and Doyle (1988). A singular plant is regularised by a tiny ε, which can
only raise its optimum, and the answer stands once ε² and more bits do not change it. This is
evidence, not a proof.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hinfbench.references.optimum.glover_doyle import DoubleTest, HighPrecisionTest, OutOfTime
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import without_feedthrough
from hinfbench.systems.models import with_measurement
from hinfbench.systems.scaling import Units

TOLERANCE = 1e-7
"""The relative accuracy of an optimum."""

SMALL_STATES, LARGE_TOLERANCE = 16, 2e-5
"""Above this order a test in high precision takes about a second, so fewer digits are sought."""

PRECISE_STATES, PRECISE_SIGNALS = 36, 500
"""High precision is not tried above this order, or with more inputs and outputs than this."""

EPSILONS = (1e-20, 1e-40, 1e-80, 1e-160)
"""A relative degree of k leaves an error of about ε^(1/k)."""

ZERO_OPTIMUM, HUGE_OPTIMUM = 1e-12, 1e30
"""In the plant's scaled units: an optimum below the first is zero, and none is above the second."""

Test = Callable[[float], bool]


@dataclass(frozen=True)
class Optimum:
    """The infimum of a closed-loop norm over all controllers.

    `value` is None where it is not settled, and `note` says why. It may be too high by the share
    `accuracy`. `is_regular` says that double precision settled it, on well-conditioned equations.
    """

    value: float | None
    note: str = ""
    accuracy: float = 0.0
    is_regular: bool = False

    def times(self, unit: float) -> "Optimum":
        return self if self.value is None else replace(self, value=float(self.value * unit))


_STILL_FALLING = Optimum(None, "it still falls as the regularisation vanishes")


def _too_large(plant: GeneralisedPlant, most_states: int) -> Optimum | None:
    if plant.states <= most_states and sum(plant.system.D.shape) <= PRECISE_SIGNALS:
        return None
    limits = f"{most_states} states or {PRECISE_SIGNALS} signals"
    return Optimum(None, f"it needs high precision, which is not tried above {limits}")


def _out_of_time(seconds: float) -> Optimum:
    return Optimum(None, f"it needs more than its time limit of {seconds:.3g} s in high precision")


@np.errstate(all="ignore")
def best_gamma(
    plant: GeneralisedPlant,
    seconds: float = 30.0,
    near: float | None = None,
    most_states: int = PRECISE_STATES,
    fitted: Units | None = None,
) -> Optimum:
    """The infimum of the H∞ norm. `near` is a guess, and `fitted` is `Units.of(plant)`, if the
    caller has them. Both only save time."""
    units = fitted if fitted and plant.nmeas else Units.of(with_measurement(plant))
    deadline = time.thread_time() + seconds
    plant = with_measurement(plant)
    scaled, unit = units.applied(plant), units.gain(plant)
    guess = near / unit if near and ZERO_OPTIMUM < near / unit < HUGE_OPTIMUM else None
    if settled := _in_doubles(scaled, guess):
        return Optimum(float(settled * unit), accuracy=TOLERANCE, is_regular=True)
    if refusal := _too_large(plant, most_states):
        return refusal
    tolerance = TOLERANCE if plant.states <= SMALL_STATES else LARGE_TOLERANCE
    low, high = 0.0, guess or _rough(scaled)
    try:
        for epsilon in EPSILONS:
            passes = HighPrecisionTest(scaled, epsilon, deadline).passes
            if low and not passes(low):
                if not passes(high):
                    continue  # the bits before were too few
                return Optimum(float(high * unit), accuracy=high / low - 1)
            low, high = _bracket(passes, low or high, 1 + (1e-5 if low else 1e-4))
            if high <= ZERO_OPTIMUM:
                return Optimum(0.0)
            if high > HUGE_OPTIMUM:
                return Optimum(None, "no controller seems to stabilise the plant")
            while high > low * (1 + tolerance):
                middle = math.sqrt(low * high)
                low, high = (low, middle) if passes(middle) else (middle, high)
    except OutOfTime:
        return _out_of_time(seconds)
    return _STILL_FALLING


@np.errstate(all="ignore")
def best_h2(plant: GeneralisedPlant, seconds: float = 30.0) -> Optimum:
    """The infimum of the H2 norm, where some controller makes that finite."""
    deadline = time.thread_time() + seconds
    plant = with_measurement(plant)
    plant = plant if plant.dt else without_feedthrough(plant)[0]
    units, before = Units.of(plant), math.inf
    scaled = units.applied(plant)
    unit = units.gain(plant, "h2")
    if refusal := _too_large(plant, 3 * PRECISE_STATES // 2):  # it needs no bisection
        return refusal
    try:
        for epsilon in EPSILONS:
            norm = HighPrecisionTest(scaled, epsilon, deadline, h2=True).h2()
            if norm <= ZERO_OPTIMUM or abs(norm / before - 1) <= TOLERANCE:
                return Optimum(
                    float(norm * unit) if norm > ZERO_OPTIMUM else 0.0, accuracy=TOLERANCE
                )
            before = norm
    except OutOfTime:
        return _out_of_time(seconds)
    return _STILL_FALLING


def _in_doubles(plant: GeneralisedPlant, guess: float | None) -> float | None:
    """The optimum of a regular plant whose equations are well conditioned, and None otherwise."""
    try:
        test = DoubleTest(plant, 0.0)
    except np.linalg.LinAlgError:
        return None
    high = test.least(guess or 1.0, TOLERANCE)
    return high if high and test.is_trusted(high) else None


def _rough(plant: GeneralisedPlant) -> float:
    """A first guess, from the smallest regularisation that double precision bears."""
    try:
        return DoubleTest(plant, 1e-5).least(1.0, 1e-5) or 1.0
    except np.linalg.LinAlgError:
        return 1.0


def _bracket(passes: Test, start: float, step: float) -> tuple[float, float]:
    """A γ that fails and one that passes, by steps from `start` that grow fast."""
    downwards = passes(start)
    while ZERO_OPTIMUM < start <= HUGE_OPTIMUM:
        other = max(start / step, ZERO_OPTIMUM) if downwards else start * step
        if passes(other) != downwards:
            return min(start, other), max(start, other)
        start, step = other, min(step**10, 1e4)
    return start, start
