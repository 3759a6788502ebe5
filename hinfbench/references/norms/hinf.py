"""The H∞ norm and stability: in double precision, and exactly where that cannot be trusted."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from hinfbench.errors import InputError, NoAnswer
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.large_stability import is_stable_by_blocks
from hinfbench.references.norms.level_set import climb_to_peak, largest_gain
from hinfbench.references.norms.modal_response import MODAL_STATES, ModalResponse
from hinfbench.references.norms.quick_peak import Found, quick_peak
from hinfbench.references.norms.refined_response import RefinedResponse
from hinfbench.references.norms.schur_response import SAFE_MARGIN, Matrices, SchurResponse, size
from hinfbench.systems import (
    DeltaSystem,
    GeneralisedPlant,
    StateSpace,
    TransferFunction,
    closed_loop,
)
from hinfbench.systems.algebra import continuous_matrices
from hinfbench.systems.feedback import loop_matrices
from hinfbench.systems.high_precision import Precise
from hinfbench.systems.models import Blocks, with_measurement

System = StateSpace | DeltaSystem | TransferFunction

EXACT_STATES = 80
"""Exact arithmetic costs seconds at this order, and minutes at twice it."""

QUICKLY_EXACT, MODAL_LOOP_STATES = 10, 160
"""Between these orders, a loop's modal form in high precision is quicker than exact arithmetic."""

DOUBTFUL = 1e-8
"""Above this estimated error, the peak of a larger system is refined."""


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
            return exact_peak(ExactResponse.of(system))
        return hinf_peak(companion, precise=precise)
    if isinstance(system, DeltaSystem):
        quick = _quick_delta(system, accuracy)
    else:
        quick = _quick(system, None, accuracy)
    if quick:
        return quick
    is_large = precise and system.states > EXACT_STATES
    peak = _floating_peak(system, None, refine=is_large)
    if is_large and isinstance(system, StateSpace) and not peak.error < DOUBTFUL:
        return _stiff_peak(system, peak)
    return _settled(peak, system.states, precise, accuracy, lambda: ExactResponse.of(system))


def loop_peak(
    plant: GeneralisedPlant,
    controller: StateSpace,
    *,
    precise: bool = True,
    accuracy: float = 1e-10,
) -> Peak:
    """The peak from w to z under u = K y. An ill-posed loop counts as unstable."""
    try:
        loop = closed_loop(plant, controller)
        magnitudes = _magnitudes(plant, controller)
        if not all(np.isfinite(M).all() for M in magnitudes):
            return Peak(math.inf)
        peak = _quick(loop, magnitudes, accuracy) or _floating_peak(loop, magnitudes)
        return _settled(
            peak, loop.states, precise, accuracy, lambda: ExactResponse.of_loop(plant, controller)
        )
    except InputError:
        return Peak(math.inf)


def settled_loop_peak(plant: GeneralisedPlant, controller: StateSpace, accuracy: float) -> Peak:
    """As `loop_peak`, by the cheapest arithmetic that reaches the accuracy, at any order."""
    states = plant.states + controller.states
    peak = loop_peak(plant, controller, precise=False, accuracy=accuracy)
    if not peak.error <= accuracy and QUICKLY_EXACT < states <= MODAL_LOOP_STATES:
        modal = modal_peak(partial(Precise.of_loop, plant, controller), plant.dt)
        peak = min(modal, peak, key=lambda found: found.error)
    if peak.error <= accuracy:
        return peak
    if states <= EXACT_STATES // 2 or (states <= EXACT_STATES and not peak.error < 1e-4):
        return loop_peak(plant, controller, accuracy=accuracy)
    if peak.error < 1e-4 and states <= MODAL_LOOP_STATES:
        return peak
    return min(hinf_peak(closed_loop(plant, controller)), peak, key=lambda found: found.error)


def modal_peak(system: Callable[[], Precise], h: float) -> Peak:
    """From the modal form. The error is infinite where there is none."""
    try:
        response = ModalResponse(system, float(h))
    except np.linalg.LinAlgError:
        return Peak(math.inf, error=math.inf)
    return Peak(math.inf) if response.poles is None else _peak_of_modes(response, float(h))


def _peak_of_modes(response: ModalResponse, h: float) -> Peak:
    gain, frequency = largest_gain(response, response.eigenvalues)
    return Peak(gain, unwarped(frequency, h), response.doubt() / gain if gain else 0.0)


def is_stable(system: System) -> bool:
    """Raises `NoAnswer` for a large system of which it cannot be decided."""
    model = system.in_state_space()
    response = _floating(model)
    if response and _is_clear(response):
        return response.poles is not None
    if model.states <= EXACT_STATES:
        return ExactResponse.of(system).poles is not None
    if isinstance(model, DeltaSystem):
        return response is not None and response.poles is not None
    return _is_stable_by_blocks(model)


@lru_cache(maxsize=1)  # each norm asks
def _is_stable_by_blocks(system: StateSpace) -> bool:
    def decide(block: StateSpace) -> bool | None:
        is_easy = block.states <= EXACT_STATES or stability_is_clear(block)
        return is_stable(block) if is_easy else None

    return is_stable_by_blocks(system, decide)


def modal_form(system: StateSpace) -> ModalResponse | None:
    """Of a stable system, if it is quick to find: the system is small enough, or nearly there."""
    if system.states <= MODAL_STATES or np.count_nonzero(system.A) <= 2 * system.states:
        with suppress(np.linalg.LinAlgError):
            found = ModalResponse(partial(Precise.of, system.matrices), float(system.dt))
            return found if found.poles is not None else None
    return None


def _stiff_peak(system: StateSpace, rough: Peak) -> Peak:
    """For a large system on which double precision is in doubt."""
    if not is_stable(system):
        return Peak(math.inf)
    if rough.error < SAFE_MARGIN and stability_is_clear(system):
        return rough
    if (modal := modal_form(system)) is not None:
        peak = _peak_of_modes(modal, float(system.dt))
        if peak.error < rough.error or math.isinf(rough.gain):
            return peak
    if math.isfinite(rough.gain):
        return rough
    response = _floating(system)
    if response is None or not (response.eigenvalues.real < 0).all():
        raise NoAnswer("the system is stable, but its poles are too far apart to find its norm")
    gain, frequency = largest_gain(response, response.eigenvalues)
    return Peak(gain, unwarped(frequency, response.h), math.inf)


def stability_is_clear(system: StateSpace | DeltaSystem) -> bool:
    """Whether no rounding error could move a pole across the boundary, either way."""
    response = _floating(system)
    return response is not None and _is_clear(response)


def exact_peak(response: ExactResponse) -> Peak:
    if response.poles is None:
        return Peak(math.inf)
    gain, frequency = largest_gain(response, response.poles)
    return Peak(gain, unwarped(frequency, float(response.h)))


def unwarped(frequency: float, h: float) -> float:
    """The frequency of a discrete system that this one of its continuous image stands for."""
    return 2 * math.atan(frequency * h / 2) / h if h else frequency


def _settled(
    peak: Peak, states: int, precise: bool, accuracy: float, exact: Callable[[], ExactResponse]
) -> Peak:
    if precise and states <= EXACT_STATES and not peak.error <= accuracy:
        return exact_peak(exact())
    return peak


def _is_clear(response: SchurResponse) -> bool:
    frequencies = response.critical_frequencies()
    return all(response.doubt(frequency)[1] < SAFE_MARGIN for frequency in frequencies)


def _floating(
    system: StateSpace | DeltaSystem, magnitudes: Matrices | None = None
) -> SchurResponse | None:
    try:
        return SchurResponse(system, magnitudes)
    except (np.linalg.LinAlgError, InputError):  # a pole at or next to z = −1
        return None


def _quick(system: StateSpace, magnitudes: Matrices | None, accuracy: float) -> Peak | None:
    h = float(system.dt)
    return _as_peak(quick_peak(system.matrices, h, magnitudes, accuracy), h)


def _as_peak(found: Found | None, h: float) -> Peak | None:
    if found is None:
        return None
    gain, frequency, error = found
    return Peak(gain, unwarped(frequency, h) if gain < math.inf else None, error)


def _quick_delta(system: DeltaSystem, accuracy: float) -> Peak | None:
    """While h‖A‖₁ < 1, forming the continuous image rounds each entry only a few times."""
    if not system.h * size(system.A) < 1:
        return None
    image = continuous_matrices(system.matrices, system.h, is_delta=True)
    A, B, C, D = (abs(M) + abs(N) for M, N in zip(system.matrices, image, strict=True))
    magnitudes = 2 * A, 2 * B, 2 * C, D + system.h * C.dot(B)
    return _as_peak(quick_peak(image, 0.0, magnitudes, accuracy), system.h)


def _floating_peak(
    system: StateSpace | DeltaSystem, magnitudes: Matrices | None, refine: bool = False
) -> Peak:
    if (response := _floating(system, magnitudes)) is None:
        return Peak(math.inf, error=math.inf)
    small = system.states <= EXACT_STATES
    if response.poles is None:
        return Peak(math.inf, error=0.0 if _is_clear(response) else math.inf)
    gain, frequency = largest_gain(response, response.poles)
    probes = {frequency, *(response.critical_frequencies() if small else ())}
    errors, margins = zip(*map(response.doubt, probes), strict=True)
    clear = 0 < gain < math.inf and max(margins) < SAFE_MARGIN
    error = max(errors) / gain if clear else math.inf
    if refine and error > DOUBTFUL and 0 < gain < math.inf:
        with suppress(np.linalg.LinAlgError):
            refined = RefinedResponse(response).gain
            better = refined(frequency)
            moved = abs(better / gain - 1)
            if moved > 1e-10:
                better, frequency = climb_to_peak(refined, response.poles, better, frequency)
            # What rounding did to this peak, it may have done to a rival.
            gain, error = better, max(moved, abs(better / gain - 1), 1e-12)
    return Peak(gain, unwarped(frequency, response.h), error)


def _magnitudes(plant: GeneralisedPlant, controller: StateSpace) -> Matrices:
    """The loop of absolute values: large terms that cancel in closing leave their rounding."""
    blocks = with_measurement(plant).blocks
    D22 = blocks.D22
    growth = 1.0
    if np.count_nonzero(D22):
        terms = np.abs(controller.D) @ np.abs(D22)
        inverse = np.linalg.inv(np.eye(plant.ncon) - controller.D @ D22)
        growth = float(max(1, np.linalg.norm(inverse, 1)) * (1 + np.linalg.norm(terms, 1)))
    AK, BK, CK, DK = map(np.abs, controller.matrices)
    AK = AK + growth * BK @ np.abs(D22) @ CK
    absolute = Blocks(*map(np.abs, blocks))._replace(D22=0 * D22)
    return loop_matrices(absolute, (AK, growth * BK, growth * CK, growth * DK))
