"""The H2 norm: in discrete time, the root of the summed squares of the pulse response."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from hinfbench.errors import InputError, NoAnswer
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.hinf import EXACT_STATES, System, is_stable, loop_peak, modal_form
from hinfbench.references.norms.modal_response import ModalResponse
from hinfbench.references.norms.schur_response import EPS
from hinfbench.systems import (
    DeltaSystem,
    GeneralisedPlant,
    StateSpace,
    balance,
    closed_loop,
    to_continuous,
)
from hinfbench.systems.algebra import CANCELLED
from hinfbench.systems.high_precision import Precise

STIFF = 1e-4
"""Above this estimated error, which is pessimistic, a large system goes to its modal form."""


def system_h2(system: System) -> float:
    """Infinite for an unstable system, and for a continuous-time one with feedthrough."""
    if not is_stable(system):
        return math.inf
    model = system.in_state_space()
    if model.states > EXACT_STATES:
        norm, error = _by_gramians(model)
        if isinstance(model, StateSpace) and not error < STIFF and (modal := modal_form(model)):
            return modal.h2(float(model.dt), model.D)
        if math.isnan(norm):
            raise NoAnswer("the system is stable, but its poles are too far apart for its H2 norm")
        return norm
    if model is system:
        try:
            norm, error = _by_gramians(model)
            if error < 1e-10:
                return norm
        except (np.linalg.LinAlgError, InputError):  # a pole next to z = −1
            pass
    return ExactResponse.of(system).h2()


def loop_h2(plant: GeneralisedPlant, controller: StateSpace) -> float:
    """From w to z under u = K y. A continuous loop's feedthrough that is only rounding is zero."""
    peak = loop_peak(plant, controller, precise=False)
    is_small = plant.states + controller.states <= EXACT_STATES // 2
    if math.isinf(peak.gain) and not peak.error:
        return math.inf
    try:
        loop = closed_loop(plant, controller)
        is_rounding = not plant.dt and loop.D.any()
        if is_rounding and np.abs(loop.D).max() > CANCELLED * np.abs(plant.blocks.D11).max():
            return math.inf
        loop = replace(loop, D=0 * loop.D) if is_rounding else loop
        if peak.error < 1e-6 or (peak.error < STIFF and not is_small):
            return system_h2(loop)
        if not is_small:
            modal = ModalResponse(partial(Precise.of_loop, plant, controller), float(plant.dt))
            return math.inf if modal.poles is None else modal.h2(float(plant.dt), loop.D)
        exact = ExactResponse.of_loop(plant, controller)
        return (
            math.inf
            if exact.poles is None
            else (exact if plant.dt else exact.strictly_proper()).h2()
        )
    except (InputError, NoAnswer, np.linalg.LinAlgError):
        return math.inf


def _by_gramians(system: StateSpace | DeltaSystem) -> tuple[float, float]:
    """The norm, and an estimate of its relative error."""
    h = system.time_step
    if not h and system.D.any():
        return math.inf, 0.0
    if not system.states:
        return float(np.linalg.norm(system.D)), 0.0
    system = balance(system)
    # The continuous image has the discrete system's controllability Gramian, over h.
    A, B, _, _ = (to_continuous(system) if h else system).matrices
    weight = (h or 1.0) * system.C.T @ system.C
    size = np.linalg.norm
    if np.abs(np.linalg.eigvals(A).real).min() < 1e3 * EPS * size(A):
        return math.nan, math.inf
    P, Q = solve_continuous_lyapunov(A, -B @ B.T), solve_continuous_lyapunov(A.T, -weight)
    square = float(np.sum(weight * P) + np.sum(system.D**2))
    if square <= 0:
        return 0.0, math.inf
    return math.sqrt(square), float(EPS * size(P) * (size(A) * size(Q) + size(weight)) / square)
