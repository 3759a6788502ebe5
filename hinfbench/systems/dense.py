"""LAPACK on small dense matrices, where NumPy's wrappers cost several times the arithmetic.

Each function is `numpy.linalg`'s for one matrix, and raises `LinAlgError` where that does.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy.linalg import lapack

Matrix = NDArray[Any]  # of doubles; numpy's own annotations lose the precision at every solve

_KEPT_ORDER = 100


def is_finite(array: Matrix) -> bool:
    """Of a real array. Mostly its sum of squares tells."""
    return math.isfinite(np.vdot(array, array)) or bool(np.isfinite(array).all())


def largest_entry(M: Matrix) -> float:
    """In size, of a real matrix or vector. It is NaN if an entry is, and 0 if there is none."""
    return float(lapack.dlange("M", M.T)) if M.size else 0.0


def eye(n: int) -> Matrix:
    """The identity. A small one is shared, so it cannot be written to."""
    return _shared_eye(n) if n <= _KEPT_ORDER else np.eye(n)


@lru_cache(maxsize=32)
def _shared_eye(n: int) -> Matrix:
    identity = np.eye(n)
    identity.setflags(write=False)
    return identity


def joined(A: Matrix, B: Matrix, C: Matrix, D: Matrix) -> Matrix:
    """[A B; C D], or a stack of them."""
    return np.concatenate((np.concatenate((A, B), -1), np.concatenate((C, D), -1)), -2)


def solve(A: Matrix, B: Matrix) -> Matrix:
    """A⁻¹B, real or complex."""
    if not B.size:
        return np.linalg.solve(A, B)
    is_complex = A.dtype.kind == "c" or B.dtype.kind == "c"
    _, _, X, singular = (lapack.zgesv if is_complex else lapack.dgesv)(A, B)
    if singular:
        raise LinAlgError("Singular matrix")
    return X


def inverse(A: Matrix) -> Matrix:
    return solve(A, eye(len(A)))


def is_in_range(size: float) -> bool:
    """Whether dgeev takes a matrix of this size as it is. One that it scales for itself, beyond
    1e±138, gets wrong eigenvalues from some builds of LAPACK."""
    return 1e-100 < size < 1e100


def workspace(A: Matrix) -> int:
    """A work array long enough for the blocked code of dgeev and dgees. It spares a query."""
    return 70 * len(A) + 4200


def eigenvalue_parts(A: Matrix) -> tuple[Matrix, Matrix]:
    """The real and the imaginary parts of a real matrix's eigenvalues."""
    if not math.isfinite(size := largest_entry(A.T)):
        raise LinAlgError("the matrix overflows")
    if not size:
        return np.zeros(len(A)), np.zeros(len(A))
    if not is_in_range(size):
        exponent = math.frexp(size)[1]
        real, imaginary = eigenvalue_parts(np.ldexp(A, -exponent))
        return np.ldexp(real, exponent), np.ldexp(imaginary, exponent)
    real, imaginary, _, _, failed = lapack.dgeev(A, 0, 0, workspace(A))
    if failed:
        raise LinAlgError("Eigenvalues did not converge")
    return real, imaginary


def eigenvalues(A: Matrix) -> Matrix:
    """Of a real matrix. They are complex even where they lie on the real axis."""
    real, imaginary = eigenvalue_parts(A)
    return real + 1j * imaginary


def eigh(A: Matrix) -> tuple[Matrix, Matrix]:
    """Of a real symmetric matrix, by its lower triangle."""
    if not A.size:
        return np.zeros(0), A
    values, vectors, failed = lapack.dsyevd(A, 1, 1)
    if failed:
        raise LinAlgError("Eigenvalues did not converge")
    return values, vectors


def thin_svd(A: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Of a real matrix."""
    if not A.size:
        return np.linalg.svd(A, full_matrices=False)
    U, values, Vt, failed = lapack.dgesdd(A, 1, 0)
    if failed:
        raise LinAlgError("SVD did not converge")
    return U, values, Vt
