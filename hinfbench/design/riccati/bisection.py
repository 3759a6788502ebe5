"""Bisection on γ, for a test that raises an error where γ is out of reach."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from hinfbench.errors import InputError, NoAnswer
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import spectral_norm

T = TypeVar("T")

RANGE = 1e14
"""How far from its first guess a search goes, either way."""

WIDEST_STEP, MOST_STEPS = 0.1, 4
"""How far above its least γ a method seeks a controller, and in how many steps."""

NEAR_ZERO = 1e-4
"""Below this share of the plant's gain, steps are absolute: relative ones would never leave 0."""

FAILURES = (NoAnswer, InputError, np.linalg.LinAlgError, OverflowError)
"""How a construction says no. A model refuses entries that overflowed with `InputError`."""


@dataclass(frozen=True)
class Bracket(Generic[T]):
    """The test failed at `low` (0 if it never did), and gave `found` at `high`."""

    low: float
    high: float
    found: T


def gain_scale(plant: GeneralisedPlant) -> float:
    """The order of magnitude that the entries suggest for a gain from w to z."""
    _, B1, _, C1, _, D11, D12, D21, _ = plant.blocks
    return (
        max(
            spectral_norm(D11),
            spectral_norm(np.hstack([C1, D12])) * spectral_norm(np.vstack([B1, D21])),
        )
        or 1.0
    )


def steps_back(plant: GeneralisedPlant, least: float, first_step: float) -> list[float]:
    """The distances above a method's least γ at which it tries for a controller."""
    unit = max(least, NEAR_ZERO * gain_scale(plant))
    widest = max(WIDEST_STEP, first_step)
    count = min(MOST_STEPS, 1 + round(math.log10(widest / first_step)))
    return [float(step) for step in np.geomspace(first_step, widest, count) * unit]


def attempt(test: Callable[[float], T], gamma: float) -> T | None:
    try:
        with np.errstate(all="ignore"):
            return test(gamma)
    except FAILURES:
        return None


def least_gamma(test: Callable[[float], T], guess: float, tolerance: float) -> Bracket[T]:
    """The least γ at which `test` raises nothing, taking that to be monotone in γ."""
    gamma, low, reason = guess, 0.0, ""
    while gamma <= min(guess * RANGE, sys.float_info.max):
        try:
            with np.errstate(all="ignore"):
                found = test(gamma)
        except FAILURES as failure:
            low = gamma
            gamma *= 10
            reason = reason or str(failure)
        else:
            return narrowed(test, Bracket(low, gamma, found), tolerance, guess / RANGE)
    raise NoAnswer(f"no γ from {guess:.3g} to {low:.3g} passes; at the first, {reason}")


def narrowed(
    test: Callable[[float], T],
    bracket: Bracket[T],
    tolerance: float,
    floor: float,
    first_step: float = 2.0,
) -> Bracket[T]:
    """Step down until the test fails, in steps that grow from `first_step`; then bisect."""
    low, high, found, step = bracket.low, bracket.high, bracket.found, first_step
    while high > max(low * (1 + tolerance), floor):
        gamma = math.sqrt(low * high) if low else high / step
        if not low < gamma < high:
            break
        result = attempt(test, gamma)
        if result is None:
            low = gamma
        else:
            high, found, step = gamma, result, min(step**3, 10.0)
    return Bracket(low, high, found)
