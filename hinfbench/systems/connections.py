"""State-space models side by side, in series and in feedback. Each result has the first's `dt`."""

import numpy as np
from scipy.linalg import block_diag

from hinfbench.errors import InputError
from hinfbench.systems.models import GeneralisedPlant, Matrix, StateSpace, closed_loop


def append(*systems: StateSpace) -> StateSpace:
    """The block-diagonal system, in which each keeps its own inputs and outputs."""
    A, B, C, D = (block_diag(*Ms) for Ms in zip(*(s.matrices for s in systems), strict=True))
    return StateSpace(A, B, C, D, systems[0].dt)


def with_signal_maps(outputs: Matrix, system: StateSpace, inputs: Matrix) -> StateSpace:
    A, B, C, D = system.matrices
    return StateSpace(A, B @ inputs, outputs @ C, outputs @ D @ inputs, system.dt)


def series(first: StateSpace, second: StateSpace) -> StateSpace:
    """The output of the first drives the second, so the transfer matrix is second · first."""
    if second.inputs != first.outputs:
        raise _misfit(second, first)
    (A1, B1, C1, D1), (A2, B2, C2, D2) = first.matrices, second.matrices
    A = np.block([[A1, np.zeros((len(A1), len(A2)))], [B2 @ C1, A2]])
    return StateSpace(A, np.vstack([B1, B2 @ D1]), np.hstack([D2 @ C1, C2]), D2 @ D1, second.dt)


def parallel(first: StateSpace, second: StateSpace) -> StateSpace:
    if first.D.shape != second.D.shape:
        raise _misfit(first, second)
    I, J = np.eye(first.outputs), np.eye(first.inputs)
    return with_signal_maps(np.hstack([I, I]), append(first, second), np.vstack([J, J]))


def feedback(forward: StateSpace, back: StateSpace, sign: float) -> StateSpace:
    if forward.D.shape != back.D.shape[::-1]:
        raise _misfit(forward, back)
    I, J = np.eye(forward.outputs), np.eye(forward.inputs)
    twice = with_signal_maps(np.vstack([I, I]), forward, np.hstack([J, sign * J]))
    return closed_loop(GeneralisedPlant(twice, len(I), len(J)), back)


def wired(inner: StateSpace, wiring: Matrix) -> StateSpace:
    """`wiring` maps (w, the inner system's outputs) to (z, its inputs). The result maps w to z."""
    outer = StateSpace.gain(wiring, inner.dt)
    return closed_loop(GeneralisedPlant(outer, inner.inputs, inner.outputs), inner)


def star(upper: StateSpace, lower: StateSpace, controls: int, measurements: int) -> StateSpace:
    """Redheffer's product: the last signals of `upper` meet the first ones of `lower`."""
    w, z = upper.inputs - controls, upper.outputs - measurements
    v, y = lower.inputs - measurements, lower.outputs - controls
    if min(w, z, v, y, controls, measurements) < 0 or not (w + v and z + y):
        raise _misfit(upper, lower)
    sizes = [w, v, z, measurements, controls, y]
    w1, w2, z1, measured, u, z2 = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
    return wired(append(upper, lower), np.vstack([z1, z2, w1, u, measured, w2]))


def inverse(system: StateSpace) -> StateSpace:
    A, B, C, D = system.matrices
    if system.inputs != system.outputs or np.linalg.matrix_rank(D) < len(D):
        raise InputError("the inverse of this model is improper, or does not exist")
    gain = np.linalg.inv(D)
    return StateSpace(A - B @ gain @ C, B @ gain, -gain @ C, gain, system.dt)


def _misfit(first: StateSpace, second: StateSpace) -> InputError:
    sizes = "{}×{} and {}×{}".format(*first.D.shape, *second.D.shape)
    return InputError(f"the sizes of two models do not fit: {sizes}")
