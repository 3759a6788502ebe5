"""The condition number of an H∞ norm, from the gradient of the gain at its peak."""

import math
from dataclasses import replace

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.references.norms.hinf import hinf_peak
from hinfbench.references.sensitivity.measured import Sensitivity, along_the_gradient
from hinfbench.systems import DeltaSystem, Matrix, StateSpace


def norm_sensitivity(system: StateSpace | DeltaSystem, in_shift_form: bool = False) -> Sensitivity:
    """With `in_shift_form`, the data of a delta system are I + hA in place of A."""
    peak = hinf_peak(system)
    if not 0 < peak.gain < math.inf or peak.frequency is None:
        raise NoAnswer("a norm that is zero or infinite has no relative condition number")
    sizes = [float(np.linalg.norm(M)) for M in system.matrices]
    if in_shift_form and isinstance(system, DeltaSystem):
        sizes[0] = float(np.linalg.norm(np.eye(system.states) / system.h + system.A))

    def norm_after(changes: list[Matrix]) -> float:
        A, B, C, D = (M + change for M, change in zip(system.matrices, changes, strict=True))
        return hinf_peak(replace(system, A=A, B=B, C=C, D=D)).gain

    return along_the_gradient(peak.gain, _gradients(system, peak.frequency), sizes, norm_after)


def _gradients(system: StateSpace | DeltaSystem, frequency: float) -> list[Matrix]:
    """Of the largest singular value at this frequency, by A, B, C and D."""
    A, B, C, D = system.matrices
    if math.isinf(frequency):
        resolvent = np.zeros_like(A)
    else:
        resolvent = np.linalg.inv(_point(system, frequency) * np.eye(len(A)) - A)
    U, _, Vh = np.linalg.svd(C @ resolvent @ B + D)
    u, v = U[:, 0].conj(), Vh[0].conj()
    seen, reached = u @ C @ resolvent, resolvent @ B @ v
    return [np.outer(left, right).real for left in (seen, u) for right in (reached, v)]


def _point(system: StateSpace | DeltaSystem, frequency: float) -> complex:
    if isinstance(system, DeltaSystem):
        return complex(np.expm1(1j * frequency * system.h)) / system.h
    return complex(np.exp(1j * frequency * system.dt)) if system.discrete else 1j * frequency
