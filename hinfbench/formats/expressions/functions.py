"""The functions of numbers and matrices that may be called, each within the limits on size."""

import cmath
import math
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hinfbench.errors import InputError

Array = NDArray[Any]
Value = Any
"""What a MATLAB expression gives: a number, a matrix, text, a cell array or a model. Which it is
shows only when the expression is read."""

MAX_SIDE = 100_000
MAX_ENTRIES = 4_000_000
EXACT_PRODUCTS = 2500
"""Up to here `conv` multiplies the decimals as typed, so that a common factor stays exact."""


def fitting(rows: int, columns: int) -> tuple[int, int]:
    if max(rows, columns) > MAX_SIDE or rows * columns > MAX_ENTRIES:
        is_long = rows * columns <= MAX_ENTRIES
        limit = f"{MAX_SIDE:,} rows or columns" if is_long else f"{MAX_ENTRIES:,} entries"
        raise InputError(f"a {rows:.6g}×{columns:.6g} matrix is past the limit of {limit}")
    return rows, columns


def whole(value: Value) -> int:
    if not isinstance(value, float) or not value.is_integer():
        raise InputError("a size, an index or a power of a matrix must be a whole number")
    return int(value)


def vector(value: Value) -> Array:
    if min(np.atleast_2d(value).shape) > 1:
        raise InputError("a vector is needed, and this is {}×{}".format(*value.shape))
    return np.ravel(value)


def square(value: Value) -> Array:
    matrix = np.atleast_2d(value)
    if len(matrix) != matrix.shape[1]:
        raise InputError("a square matrix is needed, and this is {}×{}".format(*matrix.shape))
    return matrix


def _shape(*sizes: Value) -> tuple[int, int]:
    counts = [max(whole(size), 0) for given in sizes for size in np.ravel(given)[:3].tolist()]
    if not 0 < len(counts) < 3:
        raise InputError("a matrix has two dimensions")
    return fitting(counts[0], counts[-1])


def _diag(value: Value, offset: Value = 0.0) -> Array:
    matrix = np.atleast_2d(value)
    k = whole(offset)
    if 1 not in matrix.shape:
        return np.diag(matrix, k)[:, None]
    fitting(matrix.size + abs(k), matrix.size + abs(k))
    return np.diag(matrix.ravel(), k)


def _conv(first: Value, second: Value) -> Array:
    a, b = vector(first), vector(second)
    fitting(len(a), len(b))
    if a.size * b.size <= EXACT_PRODUCTS and not (np.iscomplexobj(a) or np.iscomplexobj(b)):
        left, right = (np.array([Fraction(repr(x)) for x in p.tolist()], object) for p in (a, b))
        product = np.convolve(left, right).astype(float)
    else:
        product = np.convolve(a, b)
    is_column = np.atleast_2d(first if a.size > b.size else second).shape[0] > 1
    return product[:, None] if is_column else product


def _poly(value: Value) -> Array:
    if 1 not in np.atleast_2d(value).shape and np.size(value):
        return np.poly(square(value))
    fitting(np.size(value), np.size(value))
    return np.atleast_1d(np.poly(np.ravel(value)))


def _blkdiag(*parts: Value) -> Array:
    from scipy.linalg import block_diag

    blocks = [np.atleast_2d(part) for part in parts]
    fitting(sum(len(block) for block in blocks), sum(block.shape[1] for block in blocks))
    return block_diag(*blocks)


def _kron(first: Value, second: Value) -> Array:
    a, b = np.atleast_2d(first, second)
    fitting(len(a) * len(b), a.shape[1] * b.shape[1])
    return np.kron(a, b)


def _expm(value: Value) -> Array:
    from scipy.linalg import expm

    return expm(square(value))


def _size(value: Value, axis: Value = None) -> Value:
    shape = np.array(np.atleast_2d(value).shape, float)
    return shape if axis is None else {1: shape[0], 2: shape[1]}.get(whole(axis), 1.0)


def _range(start: Value, *rest: Value) -> Array:
    step = rest[0] if len(rest) == 2 else 1.0
    stop = rest[-1]
    rounding = 3 * sys.float_info.epsilon * max(abs(start), abs(stop)) / abs(step)
    count = max(math.floor((stop - start) / step + rounding) + 1, 0)
    return start + step * np.arange(fitting(1, count)[1])[None]


def _entrywise(name: str, value: Value) -> Value:
    """The library `math` gives the same last digit on every processor."""
    if isinstance(value, np.ndarray):
        fitting(1, value.size)
        return np.reshape([_entrywise(name, x) for x in value.ravel().tolist()], value.shape)
    try:
        return getattr(math, name)(value)
    except (ValueError, TypeError):
        # On the branch cut beyond 1, MATLAB takes the side below the axis.
        is_below = name in ("asin", "acos") and isinstance(value, float) and value > 1
        return getattr(cmath, name)(complex(value, -0.0) if is_below else value)


def _real(value: Value) -> Array:
    if np.iscomplexobj(value):
        raise TypeError
    return np.atleast_2d(value)


def _along(reduction: Callable[..., Array], value: Value) -> Array:
    """Reduces a vector's entries, or each column of a matrix."""
    matrix = _real(value)
    return reduction(matrix, axis=None if 1 in matrix.shape else 0, keepdims=True)


def _extreme(both: np.ufunc, first: Value, second: Value = None) -> Array:
    if second is None:
        return _along(both.reduce, first)
    fitting(*np.broadcast_shapes(_real(first).shape, _real(second).shape))
    return both(first, second)


def _repmat(value: Value, *counts: Value) -> Array:
    matrix = np.atleast_2d(value)
    rows, columns = _shape(*counts)
    fitting(len(matrix) * rows, matrix.shape[1] * columns)
    return np.tile(matrix, (rows, columns))


def _linspace(start: float, stop: float, count: Value = 100.0) -> Array:
    points = fitting(1, whole(count))[1]
    return np.linspace(float(start), float(stop), points)[None] if points != 1 else np.array(stop)


def _sqrtm(value: Value) -> Array:
    from scipy.linalg import sqrtm

    return sqrtm(square(value))


def _chol(value: Value) -> Array:
    """The upper factor, from the upper triangle, as in MATLAB."""
    return np.linalg.cholesky(square(value).conj().T).conj().T


def _norm(value: Value, order: Value = 2.0) -> float:
    matrix = np.atleast_2d(value)
    return float(np.linalg.norm(matrix.ravel() if 1 in matrix.shape else matrix, order))


def _riccati(is_discrete: bool, A: Value, B: Value, Q: Value, R: Value = None) -> Array:
    """The stabilising solution."""
    from scipy.linalg import solve_continuous_are, solve_discrete_are

    solve = solve_discrete_are if is_discrete else solve_continuous_are
    B = _real(B)
    return solve(square(A), B, square(Q), np.eye(B.shape[1]) if R is None else square(R))


def _regulator(is_discrete: bool, A: Value, B: Value, Q: Value, R: Value) -> Array:
    """The gain of u = −K x."""
    pull = _real(B).T @ _riccati(is_discrete, A, B, Q, R)
    if is_discrete:
        return np.linalg.solve(R + pull @ _real(B), pull @ square(A))
    return np.linalg.solve(square(R), pull)


_ENTRYWISE = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh"
FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: partial(_entrywise, name) for name in _ENTRYWISE.split()},
    "abs": abs,
    "real": np.real,
    "imag": np.imag,
    "deg2rad": lambda x: x * (math.pi / 180),
    "rad2deg": lambda x: x * (180 / math.pi),
    "db2mag": lambda x: 10 ** (x / 20),
    "eye": lambda *sizes: np.eye(*_shape(*sizes)),
    "zeros": lambda *sizes: np.zeros(_shape(*sizes)),
    "ones": lambda *sizes: np.ones(_shape(*sizes)),
    "diag": _diag,
    "blkdiag": _blkdiag,
    "kron": _kron,
    "conv": _conv,
    "poly": _poly,
    "transpose": np.transpose,
    "inv": lambda M: np.linalg.inv(square(M)),
    "det": lambda M: np.linalg.det(square(M)),
    "expm": _expm,
    "size": _size,
    "length": lambda M: float(max(np.shape(M), default=1)) if np.size(M) else 0.0,
    "double": lambda x: x,
    "floor": lambda x: np.floor(_real(x)),
    "ceil": lambda x: np.ceil(_real(x)),
    "round": lambda x: np.trunc(x) + np.trunc(2 * (_real(x) - np.trunc(x))),
    "sign": lambda x: np.sign(_real(x)),
    "mod": lambda x, y: np.mod(_real(x), float(y)) if y else x,
    "max": partial(_extreme, np.maximum),
    "min": partial(_extreme, np.minimum),
    "sum": partial(_along, np.sum),
    "prod": partial(_along, np.prod),
    "repmat": _repmat,
    "reshape": lambda M, *sizes: np.reshape(M, _shape(*sizes), order="F"),
    "linspace": _linspace,
    "logspace": lambda a, b, n=50.0: 10 ** _linspace(a, math.log10(b) if b == math.pi else b, n),
    "sqrtm": _sqrtm,
    "numel": lambda M: float(np.size(M)),
    "trace": lambda M: np.trace(square(M)),
    "chol": _chol,
    "norm": _norm,
    "care": partial(_riccati, False),
    "dare": partial(_riccati, True),
    "lqr": partial(_regulator, False),
    "dlqr": partial(_regulator, True),
}
SIGNS: dict[str, Callable[..., Value]] = {":": _range, "-": lambda x: -x}
CUBIC = ("inv", "det", "expm", "sqrtm", "poly", "chol", "norm")
"""Their work is the cube of a square matrix's order."""

RICCATI = ("care", "dare", "lqr", "dlqr")
"""Theirs is some hundred times that."""
