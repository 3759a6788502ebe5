"""The matrices of the loop u = K y. They may hold numbers or expressions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hinfbench.errors import InputError
from hinfbench.systems.expressions import linear_solution

Matrix = NDArray[Any]  # of doubles; numpy's own annotations lose the precision at every solve


def joined_blocks(A: Matrix, B: Matrix, C: Matrix, D: Matrix) -> Matrix:
    """[A B; C D]. On small matrices `np.block` takes five times as long."""
    return np.concatenate([np.concatenate([A, B], 1), np.concatenate([C, D], 1)])


class Blocks(NamedTuple):
    """A generalised plant's matrices: 1 stands for w and z, and 2 for u and y."""

    A: Matrix
    B1: Matrix
    B2: Matrix
    C1: Matrix
    C2: Matrix
    D11: Matrix
    D12: Matrix
    D21: Matrix
    D22: Matrix


def loop_matrices(
    plant: Blocks, controller: tuple[Matrix, ...]
) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """As one step of a periodic loop, neither A need be square."""
    A, B1, B2, C1, C2, D11, D12, D21, D22 = plant
    AK, BK, CK, DK = controller
    (n, n_before), (k, k_before), (z, w) = A.shape, AK.shape, D11.shape
    states = n_before + k_before
    x, own, inputs = slice(n_before), slice(n_before, states), slice(states, None)
    # The loop, u and y, each as a function of (x, x_K, w)
    dtype = np.result_type(*plant)
    M, y = np.zeros((n + k + z, states + w), dtype), np.zeros((len(C2), states + w), dtype)
    next_x, next_own, outputs = M[:n], M[n : n + k], M[n + k :]
    next_x[:, x], next_x[:, inputs], next_own[:, own] = A, B1, AK
    outputs[:, x], outputs[:, inputs], y[:, x], y[:, inputs] = C1, D11, C2, D21
    u = DK @ y
    u[:, own] = CK
    if np.count_nonzero(D22):
        try:
            u = linear_solution(np.eye(len(DK)) - DK @ D22, u)
        except np.linalg.LinAlgError:
            raise InputError("the loop is ill-posed: I − D_K D22 is singular") from None
        y += D22 @ u
    next_x += B2 @ u
    next_own += BK @ y
    outputs += D12 @ u
    return M[: n + k, :states], M[: n + k, states:], outputs[:, :states], outputs[:, states:]
