"""The H∞ norm and stability: in double precision, and exactly where that cannot be trusted."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hinfbench.errors import InputError
from hinfbench.references.exact import Rational
from hinfbench.references.floating import Floating
from hinfbench.references.level_set import climb, largest_gain
from hinfbench.references.modal import Modal
from hinfbench.references.refined import Refined
from hinfbench.systems import (
    DeltaSystem,
    GeneralisedPlant,
    StateSpace,
    TransferFunction,
    close_loop,
)
from hinfbench.systems.precise import Precise

System = StateSpace | DeltaSystem | TransferFunction

EXACT_STATES = 80
"""Exact arithmetic costs seconds at this order, and minutes at twice it."""

DOUBTFUL = 1e-8
"""Above this estimated error, the peak of a larger system is refined."""

_SAFE_MARGIN = 1e-4


@dataclass(frozen=True)
class Peak:
    """`gain` is infinite for an unstable system. `frequency` is in rad/s (or rad/sample).

    `error` estimates the relative rounding error; it is 0 after exact arithmetic.
    """

    gain: float
    frequency: float | None = None
    error: float = 0.0


def hinf_peak(system: System, *, precise: bool = True, accuracy: float = 1e-10) -> Peak:
    """Goes to exact arithmetic where the error may exceed `accuracy`, unless `precise` is off."""
    if isinstance(system, TransferFunction):
        companion = system.companion()
        if precise and companion.states <= EXACT_STATES:  # forming the companion matrix rounds
            return exact_peak(Rational.of(system))
        return hinf_peak(companion, precise=precise)
    peak = _floating_peak(system, None, refine=precise and system.states > EXACT_STATES)
    return _settled(peak, system.states, precise, accuracy, lambda: Rational.of(system))


def loop_peak(
    plant: GeneralisedPlant,
    controller: StateSpace,
    *,
    precise: bool = True,
    accuracy: float = 1e-10,
) -> Peak:
    """The peak from w to z under u = K y. An ill-posed loop counts as unstable."""
    try:
        loop = close_loop(plant, controller)
        peak = _floating_peak(loop, _magnitudes(plant, controller))
        return _settled(
            peak, loop.states, precise, accuracy, lambda: Rational.of_loop(plant, controller)
        )
    except InputError:
        return Peak(math.inf)


def modal_peak(system: Callable[[], Precise], h: float) -> Peak:
    """From the modal form. The error is infinite where there is none."""
    try:
        response = Modal(system, float(h))
    except np.linalg.LinAlgError:
        return Peak(math.inf, error=math.inf)
    if response.poles is None:
        return Peak(math.inf)
    gain, frequency = largest_gain(response, response.poles)
    doubt = response.doubt()
    return Peak(gain, unwarped(frequency, float(h)), doubt / gain if gain else 0.0)


def is_stable(system: System) -> bool:
    model = system.companion() if isinstance(system, TransferFunction) else system
    response = _floating(model)
    if model.states > EXACT_STATES or (response and _is_clear(response)):
        return response is not None and response.poles is not None
    return Rational.of(system).poles is not None


def stability_is_clear(system: StateSpace | DeltaSystem) -> bool:
    """Whether no rounding error could move a pole across the boundary, either way."""
    response = _floating(system)
    return response is not None and _is_clear(response)


def exact_peak(response: Rational) -> Peak:
    if response.poles is None:
        return Peak(math.inf)
    gain, frequency = largest_gain(response, response.poles)
    return Peak(gain, unwarped(frequency, float(response.h)))


def unwarped(frequency: float, h: float) -> float:
    """The frequency of a discrete system that this one of its continuous image stands for."""
    return 2 * math.atan(frequency * h / 2) / h if h else frequency


def _settled(
    peak: Peak, states: int, precise: bool, accuracy: float, exact: Callable[[], Rational]
) -> Peak:
    if precise and states <= EXACT_STATES and not peak.error <= accuracy:
        return exact_peak(exact())
    return peak


def _is_clear(response: Floating) -> bool:
    frequencies = response.critical_frequencies()
    return all(response.doubt(frequency)[1] < _SAFE_MARGIN for frequency in frequencies)


def _floating(
    system: StateSpace | DeltaSystem, magnitudes: StateSpace | None = None
) -> Floating | None:
    try:
        return Floating(system, magnitudes)
    except (np.linalg.LinAlgError, InputError):  # a pole at or next to z = −1
        return None


def _floating_peak(
    system: StateSpace | DeltaSystem, magnitudes: StateSpace | None, refine: bool = False
) -> Peak:
    if (response := _floating(system, magnitudes)) is None:
        return Peak(math.inf, error=math.inf)
    small = system.states <= EXACT_STATES
    if response.poles is None:
        return Peak(math.inf, error=0.0 if not small or _is_clear(response) else math.inf)
    gain, frequency = largest_gain(response, response.poles)
    probes = {frequency, *(response.critical_frequencies() if small else ())}
    errors, margins = zip(*map(response.doubt, probes), strict=True)
    clear = 0 < gain < math.inf and max(margins) < _SAFE_MARGIN
    error = max(errors) / gain if clear else math.inf
    if refine and error > DOUBTFUL and 0 < gain < math.inf:
        with suppress(np.linalg.LinAlgError):
            refined = Refined(response).gain
            moved = abs((better := refined(frequency)) / gain - 1)
            if moved > 1e-10:
                better, frequency = climb(refined, response.poles, better, frequency)
            # What rounding did to this peak, it may have done to a rival.
            gain, error = better, max(moved, abs(better / gain - 1), 1e-12)
    return Peak(gain, unwarped(frequency, response.h), error)


def _magnitudes(plant: GeneralisedPlant, controller: StateSpace) -> StateSpace:
    """The loop of absolute values: large terms that cancel in closing leave their rounding."""
    D22 = plant.blocks[-1]
    growth = 1.0
    if D22.any():
        terms = np.abs(controller.D) @ np.abs(D22)
        inverse = np.linalg.inv(np.eye(plant.ncon) - controller.D @ D22)
        growth = float(max(1, np.linalg.norm(inverse, 1)) * (1 + np.linalg.norm(terms, 1)))
    AK, BK, CK, DK = map(np.abs, controller.matrices)
    if plant.nmeas:
        AK = AK + growth * BK @ np.abs(D22) @ CK
    A, B, C, D = map(np.abs, plant.system.matrices)
    D[plant.errors :, plant.disturbances :] = 0
    absolute = replace(plant, system=StateSpace(A, B, C, D))
    return close_loop(absolute, StateSpace(AK, growth * BK, growth * CK, growth * DK))
