"""The least norm that any controller can give a plant's loop. It shares no code with the designs.

The test is that of Glover and Doyle (1988). A singular plant is regularised by a tiny ε, which can
only raise its optimum, and the answer stands once ε² and more bits do not change it. This is
evidence, not a proof.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hinfbench.references.two_riccati import Doubles, HighPrecision, OutOfTime
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import with_measurement, without_feedthrough
from hinfbench.systems.units import Units

TOLERANCE, COARSEST = 1e-7, 1e-3
"""The relative accuracy aimed at, and the worst that still counts as settled when time is short."""

EPSILONS = (1e-20, 1e-40, 1e-80, 1e-160)
"""A relative degree of k leaves an error of about ε^(1/k)."""

ZERO, HUGE = 1e-12, 1e30
"""In the plant's scaled units: an optimum below the first is zero, and none is above the second."""

Test = Callable[[float], bool]


@dataclass(frozen=True)
class Optimum:
    """`value` is None where it is not settled, and `note` says why. It may be too high by the
    share `accuracy`."""

    value: float | None
    note: str = ""
    accuracy: float = 0.0

    def times(self, unit: float) -> "Optimum":
        return self if self.value is None else replace(self, value=float(self.value * unit))


@np.errstate(all="ignore")
def best_gamma(
    plant: GeneralisedPlant, seconds: float = 30.0, near: float | None = None
) -> Optimum:
    """The infimum of the H∞ norm. `near` is a guess, which only saves time."""
    deadline, plant = time.thread_time() + seconds, with_measurement(plant)
    units = Units.of(plant)
    scaled, unit = units.applied(plant), units.gain(plant)
    guess = near / unit if near and ZERO < near / unit < HUGE else None
    if settled := _in_doubles(scaled, guess):
        return Optimum(float(settled * unit), accuracy=TOLERANCE)
    late = Optimum(None, f"it needs high precision, and more than {seconds:.3g} s of that")
    if HighPrecision.seconds(scaled) > seconds:
        return late
    low, high, step = 0.0, guess or _rough(scaled), 1 + 1e-4
    try:
        for level, epsilon in enumerate(EPSILONS):
            test = HighPrecision(scaled, epsilon, deadline)
            if level and not test.passes(low):
                if test.has_time(2) and not test.passes(high):
                    continue  # the bits before were too few
                note = f"known only to {high / low - 1:.0e}" * (high > low * (1 + 1e3 * TOLERANCE))
                return Optimum(float(high * unit), note, high / low - 1)
            low, high = _bracket(test.passes, low or high, step if not level else 1 + 1e-5)
            if high <= ZERO:
                return Optimum(0.0)
            if high > HUGE:
                return Optimum(None, "no controller seems to stabilise the plant")
            # A test with ε² costs about three of these.
            low, high = _bisected(test.passes, low, high, partial(test.has_time, 5))
            if high > low * (1 + COARSEST):
                return late
    except OutOfTime:
        return late
    return Optimum(None, "it still falls as the regularisation vanishes")


@np.errstate(all="ignore")
def best_h2(plant: GeneralisedPlant, seconds: float = 30.0) -> Optimum:
    """The infimum of the H2 norm, where some controller makes that finite."""
    deadline, plant = time.thread_time() + seconds, with_measurement(plant)
    plant = plant if plant.dt else without_feedthrough(plant)[0]
    units, before = Units.of(plant), math.inf
    scaled, unit = units.applied(plant), units.gain(plant) * math.sqrt(units.rate)
    try:
        if HighPrecision.seconds(scaled) > seconds:
            raise OutOfTime
        for epsilon in EPSILONS:
            norm = HighPrecision(scaled, epsilon, deadline, h2=True).h2()
            if norm <= ZERO or abs(norm / before - 1) <= TOLERANCE:
                return Optimum(float(norm * unit * (norm > ZERO)), accuracy=TOLERANCE)
            before = norm
    except OutOfTime:
        return Optimum(None, f"it needs more than {seconds:.3g} s in high precision")
    return Optimum(None, "it still falls as the regularisation vanishes")


def _in_doubles(plant: GeneralisedPlant, guess: float | None) -> float | None:
    """For a regular plant whose equations are well conditioned."""
    try:
        test = Doubles(plant, 0.0)
    except np.linalg.LinAlgError:
        return None
    high = test.least(guess or 1.0, TOLERANCE)
    return high if high and test.is_trusted(high) else None


def _rough(plant: GeneralisedPlant) -> float:
    """Only a start: double precision bears no smaller ε than this."""
    try:
        return Doubles(plant, 1e-5).least(1.0, 1e-5) or 1.0
    except np.linalg.LinAlgError:
        return 1.0


def _bracket(passes: Test, start: float, step: float) -> tuple[float, float]:
    """A level that fails and one that passes, by steps from `start` that grow fast."""
    downwards = passes(start)
    while ZERO < start <= HUGE:
        other = max(start / step, ZERO) if downwards else start * step
        if passes(other) != downwards:
            return min(start, other), max(start, other)
        start, step = other, min(step**10, 1e4)
    return start, start


def _bisected(
    passes: Test, low: float, high: float, has_time: Callable[[], bool]
) -> tuple[float, float]:
    while high > low * (1 + TOLERANCE) and (has_time() or high > low * (1 + COARSEST)):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if passes(middle) else (middle, high)
    return low, high
