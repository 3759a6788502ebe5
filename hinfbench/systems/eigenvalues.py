"""Eigenvalues of a matrix of any size of entries.

LAPACK scales a matrix beyond 1e±138 for itself, and some builds then give wrong eigenvalues.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack


def is_in_range(size: float) -> bool:
    """Whether LAPACK takes a matrix with entries of this size as it is."""
    return 1e-100 < size < 1e100


def eigenvalues(A: NDArray[Any]) -> NDArray[np.complex128]:
    """Of a real matrix. They are complex even where they lie on the real axis."""
    size = float(np.abs(A).max(initial=0))
    if not math.isfinite(size):
        raise np.linalg.LinAlgError("the matrix overflows")
    if not size:
        return np.zeros(len(A), complex)
    if not is_in_range(size):
        exponent = math.frexp(size)[1]
        scaled = eigenvalues(np.ldexp(A, -exponent))
        return np.ldexp(scaled.real, exponent) + 1j * np.ldexp(scaled.imag, exponent)
    real, imaginary, _, _, failed = lapack.dgeev(A, 0, 0, workspace(A))
    if failed:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return real + 1j * imaginary


def workspace(A: NDArray[Any]) -> int:
    """The length of a work array with which dgeev and dgees use their blocked code."""
    return 70 * len(A) + 4200
