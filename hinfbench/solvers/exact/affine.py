"""Arrays of exact affine functions, and what cvxpy's linear atoms make of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy import sparse

from hinfbench.errors import InputError
from hinfbench.systems.cones import CONSTANT, Form, combined
from hinfbench.systems.exact_sdp import exact

Entries: TypeAlias = NDArray[Any]
"""An array of `Affine`."""


def not_translated(cause: str) -> InputError:
    return InputError(cause, "the problem")


@dataclass(frozen=True, slots=True)
class Affine:
    """A complex affine function of the SDP's real variables."""

    real: Form = field(default_factory=dict)
    imaginary: Form = field(default_factory=dict)

    @staticmethod
    def of(number: complex | fmpq) -> "Affine":
        if isinstance(number, fmpq | int):
            return Affine({CONSTANT: fmpq(number)} if number else {})
        if not np.isfinite(number):
            raise not_translated("its data hold NaN or infinity")
        parts = (float(number.real), float(number.imag))
        return Affine(*({CONSTANT: exact(part)} if part else {} for part in parts))

    @property
    def is_constant(self) -> bool:
        return self.real.keys() <= {CONSTANT} and self.imaginary.keys() <= {CONSTANT}

    @property
    def constant(self) -> fmpq:
        """The real part of the constant term."""
        return self.real.get(CONSTANT, fmpq())

    def conjugate(self) -> "Affine":
        return Affine(self.real, combined([(-1, self.imaginary)]))

    def scaled(self, factor: fmpq | int) -> "Affine":
        return Affine(combined([(factor, self.real)]), combined([(factor, self.imaginary)]))

    def __bool__(self) -> bool:
        return bool(self.real or self.imaginary)

    def __add__(self, other: "Affine") -> "Affine":
        return total([self, other])

    def __neg__(self) -> "Affine":
        return self.scaled(-1)

    def __sub__(self, other: "Affine") -> "Affine":
        return self + -other

    def __mul__(self, other: "Affine") -> "Affine":
        return sum_of_products([(self, other)])

    def __truediv__(self, other: "Affine") -> "Affine":
        square = other * other.conjugate()
        if not square:
            raise not_translated("it divides by zero")
        return (self * other.conjugate()).scaled(1 / square.constant)


ZERO, ONE = Affine(), Affine.of(1)


def total(terms: Iterable[Affine]) -> Affine:
    listed = list(terms)
    return Affine(
        combined((1, term.real) for term in listed),
        combined((1, term.imaginary) for term in listed),
    )


def sum_of_products(pairs: Iterable[tuple[Affine, Affine]]) -> Affine:
    """One of each pair must be constant."""
    real, imaginary = [], []
    for first, second in pairs:
        factor, other = (first, second) if first.is_constant else (second, first)
        if not factor.is_constant:
            raise not_translated("it multiplies two variables")
        if a := factor.real.get(CONSTANT):
            real.append((a, other.real))
            imaginary.append((a, other.imaginary))
        if b := factor.imaginary.get(CONSTANT):
            real.append((-b, other.imaginary))
            imaginary.append((b, other.real))
    return Affine(combined(real), combined(imaginary))


def array_of(entries: Iterable[Affine], shape: tuple[int, ...]) -> Entries:
    return np.fromiter(entries, object).reshape(shape)


def constants(value: Any, shape: tuple[int, ...]) -> Entries:
    numbers = value.toarray() if sparse.issparse(value) else np.asarray(value)
    listed = np.broadcast_to(numbers, shape).ravel().tolist()
    return array_of((Affine.of(number) if number else ZERO for number in listed), shape)


def adjoint(M: Entries) -> Entries:
    return array_of((entry.conjugate() for entry in M.T.flat), M.T.shape)


def diagonal_of(entries: Sequence[Affine]) -> Entries:
    M = np.full((len(entries), len(entries)), ZERO, object)
    M[np.diag_indices(len(entries))] = array_of(entries, (len(entries),))
    return M


def along_axis(atom: Any, M: Entries) -> list[list[Affine]]:
    """For each entry of a sum, a norm or the like, the entries that it is made of."""
    if getattr(atom, "axis", None) is None:
        return [list(M.ravel("F"))]
    axes = np.atleast_1d(atom.axis).tolist()
    moved = np.moveaxis(M, axes, range(-1, -len(axes) - 1, -1))
    return [list(group) for group in moved.reshape(atom.size, -1)]


_REARRANGEMENTS = {
    *("index", "special_index", "reshape", "transpose", "Promote", "broadcast_to", "Hstack"),
    *("Vstack", "Concatenate", "diag_vec", "diag_mat", "upper_tri"),
    *("psd_wrap", "nsd_wrap", "symmetric_wrap", "hermitian_wrap", "skew_symmetric_wrap"),
}


def linear_image(atom: Any, arguments: Sequence[Entries]) -> Iterable[Affine] | None:
    """The entries of a linear atom, row by row. It is None for any other atom."""
    first, last = arguments[0], arguments[-1]
    match type(atom).__name__:
        case name if name in _REARRANGEMENTS:
            return _rearranged(atom, arguments)
        case "AddExpression":
            return _sums(arguments)
        case "NegExpression":
            return (-entry for entry in first.flat)
        case "MulExpression" if first.ndim and last.ndim:
            return _matrix_product(first, last)
        case "multiply" | "MulExpression":
            return (a * b for a, b in np.broadcast(first, last))
        case "DivExpression":
            return (a / b for a, b in np.broadcast(first, last))
        case "kron":
            return (a * b for a, b in np.broadcast(first[:, None, :, None], last[None, :, None, :]))
        case "conv" | "convolve":
            return _convolution(first.ravel(), last.ravel())
        case "Sum":
            return map(total, along_axis(atom, first))
        case "cumsum":
            return np.cumsum(first, atom.axis).flat
        case "Trace" | "trace":
            return map(total, np.diagonal(first, 0, -2, -1).reshape(atom.size, -1))
        case "conj":
            return (entry.conjugate() for entry in first.flat)
        case "real":
            return (Affine(entry.real) for entry in first.flat)
        case "imag":
            return (Affine(entry.imaginary) for entry in first.flat)
    return None


def _sums(arguments: Sequence[Entries]) -> Iterable[Affine]:
    shape = np.broadcast_shapes(*(argument.shape for argument in arguments))
    spread = (np.broadcast_to(argument, shape).flat for argument in arguments)
    return map(total, zip(*spread, strict=True))


def _rearranged(atom: Any, arguments: Sequence[Entries]) -> list[Affine]:
    """The atom is applied to the entries' numbers, counted from 1. A zero is one that it adds."""
    entries, numbered = [ZERO], []
    for argument in arguments:
        numbered.append(
            np.arange(argument.size, dtype=float).reshape(argument.shape) + len(entries)
        )
        entries += argument.flat
    return [entries[int(number)] for number in np.ravel(atom.numeric(numbered))]


def _matrix_product(left: Entries, right: Entries) -> Iterable[Affine]:
    """Only the entries that are not zero cost anything."""
    left = left[None, :] if left.ndim == 1 else left
    right = right[:, None] if right.ndim == 1 else right
    batch = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    left, right = (np.broadcast_to(M, batch + M.shape[-2:]) for M in (left, right))
    for which in np.ndindex(batch):
        rows, columns = (
            [{k: entry for k, entry in enumerate(line) if entry} for line in M]
            for M in (left[which], right[which].T)
        )
        for row in rows:
            for column in columns:
                yield sum_of_products((row[k], column[k]) for k in row.keys() & column.keys())


def _convolution(a: Entries, b: Entries) -> Iterable[Affine]:
    for k in range(len(a) + len(b) - 1):
        yield sum_of_products((a[i], b[k - i]) for i in range(len(a)) if 0 <= k - i < len(b))
