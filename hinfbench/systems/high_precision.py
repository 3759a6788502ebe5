"""Matrices in high precision: python-flint's, with their radii dropped. Nothing here is a proof.

Every function works at the caller's precision, which `working_precision` sets.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np
from flint import arb_mat, ctx, fmpq_mat
from scipy.linalg import block_diag

from hinfbench.systems.models import GeneralisedPlant, Matrix, StateSpace, with_measurement

Exact = TypeVar("Exact", arb_mat, fmpq_mat)

DIAGONAL = 1e-12
"""A modal form is reached when what couples its modes is this small beside their decay rates."""

MODAL_STEPS = 6
"""Each gains the digits of a double, less those that the eigenvectors' conditioning takes."""


_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """python-flint has one precision for all threads, so they take turns at setting it."""
    with _ONE_AT_A_TIME, ctx.workprec(bits):
        yield


def balls(matrix: Matrix) -> arb_mat:
    if 3 * np.count_nonzero(matrix) > matrix.size:
        return arb_mat(*matrix.shape, matrix.ravel().tolist())
    result = arb_mat(*matrix.shape)
    rows, columns = np.nonzero(matrix)
    for i, j, value in zip(
        rows.tolist(), columns.tolist(), matrix[rows, columns].tolist(), strict=True
    ):
        result[i, j] = value
    return result


def doubles(matrix: arb_mat) -> Matrix:
    flat = np.fromiter(map(float, matrix.entries()), float)
    return flat.reshape(matrix.nrows(), matrix.ncols())


def identity(n: int) -> arb_mat:
    return balls(np.eye(n))


def solve_in_balls(A: arb_mat, B: arb_mat) -> arb_mat:
    """A⁻¹B. Raises `LinAlgError` if A is singular."""
    try:
        return A.mid().solve(B.mid(), algorithm="approx")
    except ZeroDivisionError:
        raise np.linalg.LinAlgError("a matrix is singular in high precision") from None


def joined(rows: Sequence[Sequence[arb_mat]]) -> arb_mat:
    lines = (zip(*(M.tolist() for M in row), strict=True) for row in rows)
    return arb_mat([[e for part in line for e in part] for row in lines for line in row])


def part(M: arb_mat, rows: slice, columns: slice) -> arb_mat:
    return arb_mat([line[columns] for line in M.tolist()[rows]])


def is_definite(M: arb_mat) -> bool:
    """Whether the symmetric part is positive definite."""
    rows = [line[k:] for k, line in enumerate((M + M.transpose()).mid().tolist())]
    while rows:
        pivot, *top = (entry.mid() for entry in rows.pop(0))
        if not pivot > 0:
            return False
        for k, entry in enumerate(top):
            factor = entry / pivot
            rows[k] = [a - factor * b for a, b in zip(rows[k], top[k:], strict=True)]
    return True


class Precise(NamedTuple):
    """A system's four matrices."""

    A: arb_mat
    B: arb_mat
    C: arb_mat
    D: arb_mat

    @staticmethod
    def of(matrices: Sequence[Matrix]) -> "Precise":
        return Precise(*map(balls, matrices))

    @staticmethod
    def of_loop(plant: GeneralisedPlant, controller: StateSpace) -> "Precise":
        """From w to z under u = K y."""
        return Precise(*loop_in(balls, solve_in_balls, plant, controller))

    def rounded(self, dt: float) -> StateSpace:
        A, B, C, D = map(doubles, self)
        return StateSpace(A, B, C, D, dt)

    def continuous(self, h: float = 2.0) -> "Precise":
        """A discrete system's image under z = (1 + sh/2)/(1 − sh/2)."""
        A, B, C, D = self
        I = identity(A.nrows())
        W = solve_in_balls(I + A, I)
        return Precise((I - W * 2) * 2 / h, W * B * 2 / h, C * W * 2, D - C * W * B)

    def modal(self) -> "Precise":
        """In real modal coordinates, as far as it has any: a Jordan block has none."""
        A, B, C, D = self
        for _ in range(MODAL_STEPS):
            rounded = doubles(A)
            if coupling(rounded) <= DIAGONAL:
                break
            # The QR algorithm keeps small eigenvalues best if they come last.
            order = np.argsort(-np.abs(rounded).sum(axis=1), kind="stable")
            values, vectors = np.linalg.eig(rounded[np.ix_(order, order)])
            vectors = np.where(values.imag < 0, -vectors.imag, vectors.real)[np.argsort(order)]
            V = balls(vectors)
            inverse = solve_in_balls(V, identity(len(order)))
            # A Jordan block's eigenvectors can be dependent, and yet leave no pivot exactly zero.
            if not np.abs(doubles(inverse)).max() < 2.0 ** min(ctx.prec // 2, 1000):
                break
            A, B, C = (inverse * A * V).mid(), (inverse * B).mid(), (C * V).mid()
        return Precise(A, B, C, D)


def complex_modes(A: Matrix) -> tuple[Matrix, Matrix]:
    """For a real modal form, nearly: Uᴴ A U, which is nearly diagonal, and the unitary U."""
    U, k = np.eye(len(A), dtype=complex), 0
    while k < len(A) - 1:
        b, c = A[k, k + 1], A[k + 1, k]
        is_pair = max(abs(b + c), abs(A[k, k] - A[k + 1, k + 1])) < 1e-3 * abs(b)
        if is_pair:
            U[k : k + 2, k : k + 2] = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)
        k += 2 if is_pair else 1
    return U.conj().T @ A @ U, U


def coupling(A: Matrix) -> float:
    """What is off the diagonal of the complex form, beside the decay rates. Below 1, these decide
    stability."""
    modes, _ = complex_modes(A)
    roots = np.sqrt(np.abs(modes.diagonal().real))
    rest = np.abs(modes - np.diag(modes.diagonal()))
    with np.errstate(all="ignore"):
        return float(
            np.where(rest > 0, rest / np.outer(roots, roots), 0).sum(axis=1).max(initial=0)
        )


def loop_in(
    convert: Callable[[Matrix], Exact],
    solve: Callable[[Exact, Exact], Exact],
    plant: GeneralisedPlant,
    controller: StateSpace,
) -> tuple[Exact, Exact, Exact, Exact]:
    """The loop u = K y, closed in the arithmetic of the matrices that `convert` makes.

    The controller's state is added to the plant's, so that the controller is one static gain.
    """
    P, (AK, BK, CK, DK) = with_measurement(plant).blocks, controller.matrices
    I, O = np.eye(len(AK)), np.zeros_like(AK)
    wide, tall = ((0, 0), (0, len(AK))), ((0, len(AK)), (0, 0))
    A, B1, B2 = map(convert, (block_diag(P.A, O), np.pad(P.B1, tall), block_diag(P.B2, I)))
    C1, C2, D11 = map(convert, (np.pad(P.C1, wide), block_diag(P.C2, I), P.D11))
    D12, D21, K = map(
        convert, (np.pad(P.D12, wide), np.pad(P.D21, tall), np.block([[DK, CK], [BK, AK]]))
    )
    if P.D22.any():
        K = solve(convert(np.eye(K.nrows())) - K * convert(block_diag(P.D22, O)), K)
    B, D = B2 * K, D12 * K
    return A + B * C2, B1 + B * D21, C1 + D * C2, D11 + D * D21
