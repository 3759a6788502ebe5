"""The user's own cvxpy expressions at an exact point, which guards their translation to an SDP.

Each atom is evaluated from its definition, in rationals. Roots and eigenvalues are rationals within
2⁻⁴⁰⁰ of them. Nothing here is shared with `solvers/exact`.
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, fmpq, fmpq_mat
from numpy.typing import NDArray
from scipy import sparse

from hinfbench.references.sdp_proof.exact_duals import as_rational, is_exactly_semidefinite
from hinfbench.systems.exact_sdp import exact
from hinfbench.systems.high_precision import working_precision

BITS = 1024
INEXACT = fmpq(1, 2**400)
Rationals = NDArray[Any]


class Value(NamedTuple):
    real: Rationals
    imaginary: Rationals

    def mapped(self, linear: Callable[[Rationals], Any]) -> "Value":
        return Value(*(np.asarray(linear(part), object) for part in self))

    def hermitian_part(self) -> Rationals:
        """As a real matrix, of twice the size if it is complex, with each eigenvalue twice."""
        real = (self.real + self.real.T) * fmpq(1, 2)
        imaginary = (self.imaginary - self.imaginary.T) * fmpq(1, 2)
        return _embedded(real, imaginary) if any(imaginary.flat) else real


class Missed(Exception):
    """The point is outside a constraint, or outside the domain of an atom."""


def first_fault(
    problem: Any, values: Mapping[int, tuple[Rationals, Rationals]], reached: fmpq, strict: bool
) -> str:
    """What the point misses, or nothing. Its objective is to be `reached`, or better."""
    point, place = _Point(values), "the objective"
    try:
        with working_precision(BITS):
            excess = point.of(problem.objective.args[0]).real.item() - reached
            sign = -1 if type(problem.objective).__name__ == "Maximize" else 1
            _require(sign * excess <= point.rounding)
            for variable in problem.variables():
                place = f"the attributes of {variable.name()}"
                _require(all(point.attributes(variable, strict)))
            for k, constraint in enumerate(problem.constraints):
                place = f"constraints[{k}]"
                _require(point.meets(constraint, strict))
    except (Missed, ZeroDivisionError):
        return place
    return ""


def _require(holds: object) -> None:
    if not holds:
        raise Missed


def _each(function: Callable[..., Any], *arrays: Rationals) -> Rationals:
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), object)


def _real(numbers: Any) -> Value:
    real = _each(fmpq, np.asarray(numbers, object))
    return Value(real, np.full(real.shape, fmpq(), object))


def _stored(value: Any) -> Value:
    numbers = value.toarray() if sparse.issparse(value) else np.asarray(value)
    return Value(*(_each(exact, part.astype(float)) for part in (numbers.real, numbers.imag)))


def _embedded(real: Rationals, imaginary: Rationals) -> Rationals:
    return np.block([[real, -imaginary], [imaginary, real]])


def _bilinear(product: Callable[[Rationals, Rationals], Any], a: Value, b: Value) -> Value:
    real = product(a.real, b.real)
    if not (any(a.imaginary.flat) or any(b.imaginary.flat)):
        return _real(real)
    imaginary = product(a.real, b.imaginary) + product(a.imaginary, b.real)
    return Value(real - product(a.imaginary, b.imaginary), imaginary).mapped(lambda part: part)


def _matrix_product(a: Rationals, b: Rationals) -> Any:
    if a.ndim == b.ndim == 2:
        return np.array((fmpq_mat(a.tolist()) * fmpq_mat(b.tolist())).tolist(), object)
    return a @ b if a.ndim and b.ndim else a * b


def _linear(atom: Any, name: str) -> Callable[..., Any] | None:
    """The atom as a function of real arrays, if it treats real and imaginary parts alike."""
    functions: dict[str, Callable[..., Any]] = {
        "AddExpression": lambda *terms: reduce(np.add, terms),
        "NegExpression": np.negative,
        "index": lambda M: M[atom._orig_key],
        "special_index": lambda M: M[atom.key],
        "reshape": lambda M: M.reshape(atom.shape, order=atom.order),
        "transpose": lambda M: M.transpose(atom.axes),
        "Promote": lambda M: np.broadcast_to(M.reshape(()), atom.shape),
        "broadcast_to": lambda M: np.broadcast_to(M, atom.shape),
        "Hstack": lambda *parts: np.hstack(parts),
        "Vstack": lambda *parts: np.vstack(parts),
        "Concatenate": lambda *parts: np.concatenate(parts, atom.axis),
        "diag_vec": lambda M: np.diag(M, atom.k),
        "diag_mat": lambda M: np.diag(M, atom.k),
        "upper_tri": lambda M: M[..., *np.triu_indices(M.shape[-1], 1)],
        "Sum": lambda M: M.sum(atom.axis),
        "cumsum": lambda M: M.cumsum(atom.axis),
        "Trace": lambda M: M.trace(0, -2, -1),
    }
    return (lambda M: M) if name.endswith("_wrap") else functions.get(name)


def _exponent(number: float) -> fmpq:
    return fmpq(*Fraction(float(number)).limit_denominator(1024).as_integer_ratio())


def _largest(numbers: list[fmpq], k: float) -> fmpq:
    """The sum of the k largest, with a share of the next if k is not whole."""
    shares = (min(max(exact(float(k)) - place, fmpq()), fmpq(1)) for place in range(len(numbers)))
    return sum(map(fmpq.__mul__, shares, sorted(numbers, reverse=True)), fmpq())


class _Point:
    """`rounding` is more than the error of all the roots and eigenvalues so far."""

    def __init__(self, values: Mapping[int, tuple[Rationals, Rationals]]) -> None:
        self._values, self.rounding = values, fmpq()
        self._known: dict[int, tuple[Any, Value]] = {}

    def attributes(self, variable: Any, strict: bool) -> Iterator[bool]:
        value, given = self.of(variable), variable.attributes
        real, imaginary = value
        if given["nonneg"] or given["pos"] or given["nonpos"] or given["neg"]:
            signed = real if given["nonneg"] or given["pos"] else _each(fmpq.__neg__, real)
            is_dense = not given["diag"] and getattr(variable, "sparse_idx", None) is None
            yield self._are_positive(signed, is_dense and (strict or given["pos"] or given["neg"]))
        if given["symmetric"] or given["hermitian"] or given["PSD"] or given["NSD"]:
            yield bool((real == np.swapaxes(real, -1, -2)).all())
        if given["hermitian"]:
            yield bool((imaginary == -np.swapaxes(imaginary, -1, -2)).all())
        if given["PSD"] or given["NSD"]:
            yield self._is_semidefinite(
                value if given["PSD"] else value.mapped(np.negative), strict
            )
        for sign, bound in zip((1, -1), (given["bounds"] and variable.bounds) or (), strict=False):
            if hasattr(bound, "is_constant"):
                yield self._are_positive((real - self.of(bound).real) * sign, False)
            elif bound is not None:
                ends = bound.toarray() if sparse.issparse(bound) else bound
                pairs = np.broadcast(real, np.asarray(ends, float))
                yield all(np.isinf(end) or (x - exact(end)) * sign >= 0 for x, end in pairs)

    def meets(self, constraint: Any, strict: bool) -> bool:
        kind = type(constraint).__name__
        sides = [self.of(side) for side in constraint.args]
        if kind == "SOC":
            bounds, vectors = sides
            squares = np.atleast_1d(self._squared(vectors)).sum(constraint.axis)
            room = self._are_positive(bounds.real**2 - squares, strict)
            return room and self._are_positive(bounds.real, False)
        if kind == "PSD":
            return self._is_semidefinite(sides[0], strict)
        gap = sides[0]
        if len(sides) == 2:
            gap = Value(*map(np.subtract, *sides)).mapped(lambda part: part)
        if kind in ("Equality", "Zero"):
            return all(abs(entry) <= self.rounding for part in gap for entry in part.flat)
        return self._are_positive(gap.real * (1 if kind == "NonNeg" else -1), strict)

    def _are_positive(self, numbers: Any, strict: bool) -> bool:
        least = min(np.asarray(numbers, object).flat, default=fmpq(1))
        return bool(least > self.rounding if strict else least >= -self.rounding)

    def _is_semidefinite(self, value: Value, strict: bool) -> bool:
        size = value.real.shape[-1]
        squares = zip(*(part.reshape(-1, size, size) for part in value), strict=True)
        return all(
            is_exactly_semidefinite(list(M[np.triu_indices(len(M))]), len(M), strict)
            for M in (Value(*square).hermitian_part() for square in squares)
        )

    def of(self, atom: Any) -> Value:
        if id(atom) not in self._known:
            value = self._evaluated(atom).mapped(lambda part: _each(fmpq, part.reshape(atom.shape)))
            self._known[id(atom)] = atom, value
        return self._known[id(atom)][1]

    def _evaluated(self, atom: Any) -> Value:
        if not atom.args:
            own = self._values.get(getattr(atom, "id", -1))
            return _stored(atom.value) if own is None else Value(*own)
        name = type(atom).__name__.removesuffix("Approx")
        arguments = [*map(self.of, atom.args)]
        if linear := _linear(atom, name):
            parts = zip(*arguments, strict=True)
            return Value(*(np.asarray(linear(*part), object) for part in parts))
        first, last = arguments[0], arguments[-1]
        match name:
            case "multiply":
                return _bilinear(np.multiply, first, last)
            case "MulExpression":
                return _bilinear(_matrix_product, first, last)
            case "kron":
                return _bilinear(np.kron, first, last)
            case "conv" | "convolve":
                return _bilinear(lambda a, b: np.convolve(a.ravel(), b.ravel()), first, last)
            case "DivExpression":
                inverse = Value(last.real, -last.imaginary).mapped(
                    lambda p: p / self._squared(last)
                )
                return _bilinear(np.multiply, first, inverse)
            case "conj":
                return Value(first.real, np.asarray(-first.imaginary, object))
            case "real" | "imag":
                return _real(first.real if name == "real" else first.imaginary)
        return _real(self._nonlinear(atom, name, arguments))

    def _nonlinear(self, atom: Any, name: str, arguments: list[Value]) -> Any:
        first = arguments[0]
        last = arguments[-1]
        axis = getattr(atom, "axis", None)
        x = first.real
        match name:
            case "abs":
                return self._moduli(first)
            case "maximum" | "minimum":
                return reduce(getattr(np, name), (argument.real for argument in arguments))
            case "max" | "min":
                return getattr(x, name)(axis)
            case "cummax":
                return np.maximum.accumulate(x.ravel() if axis is None else x, axis or 0)
            case "norm1":
                return self._moduli(first).sum(axis)
            case "norm_inf":
                return self._moduli(first).max(axis)
            case "Pnorm":
                p = _exponent(atom.original_p)
                if p < 0 and not all(x.flat):
                    return np.zeros(atom.shape, int).astype(object)
                terms = self._power(x if p < 1 else self._moduli(first), p)
                return self._power(np.asarray(terms.sum(axis), object), 1 / p)
            case "Power" | "power":
                p = _exponent(atom.p.value)
                is_even = p == 0 or (p.q == 1 and p > 0 and int(p.p).bit_count() == 1)
                return x ** int(p.p) if is_even or atom.is_constant() else self._power(x, p)
            case "GeoMean" | "geo_mean":
                return self._along(x, axis, lambda group: self._geometric_mean(atom, group))
            case "sum_largest":
                return self._along(x, axis, lambda group: _largest(group, atom.k))
            case "dotsort":
                weights = [*last.real.flat, *[fmpq()] * (x.size - last.real.size)]
                return sum(map(fmpq.__mul__, sorted(x.flat), sorted(weights)))
            case "HuberAtom" | "huber":
                M = exact(float(atom.M.value))
                return _each(lambda e: e * e if abs(e) <= M else 2 * M * abs(e) - M * M, x)
            case "quad_over_lin":
                squares = self._squared(first).sum(axis)
                divisor = last.real.item()
                _require(divisor >= 0)
                return _each(lambda square: square / divisor if square else square, squares)
            case "QuadForm":
                v, P = (_embedded(*value.mapped(_as_matrix)) for value in (first, last))
                return _matrix_product(v.T, _matrix_product(P, v))[0, 0]
            case "lambda_max" | "lambda_sum_largest":
                squares = zip(*(part.reshape(-1, *x.shape[-2:]) for part in first), strict=True)
                spectra = (self._eigenvalues(Value(*square)) for square in squares)
                return [_largest(spectrum, getattr(atom, "k", 1)) for spectrum in spectra]
            case "sigma_max" | "normNuc":
                M = first.mapped(_as_matrix)
                gram = _bilinear(_matrix_product, Value(M.real.T, -M.imaginary.T), M)
                squares = np.array([max(e, fmpq()) for e in self._eigenvalues(gram)], object)
                roots = self._power(squares, fmpq(1, 2))
                return roots.max() if name == "sigma_max" else roots.sum()
            case "MatrixFrac":
                return self._matrix_fraction(first.mapped(_as_matrix), last)
            case "tr_inv":
                return self._matrix_fraction(_real(np.eye(len(x), dtype=int).tolist()), first)
        raise Missed

    def _squared(self, value: Value) -> Rationals:
        return np.asarray(value.real**2 + value.imaginary**2, object)

    def _moduli(self, value: Value) -> Rationals:
        if any(value.imaginary.flat):
            return self._power(self._squared(value), fmpq(1, 2))
        return _each(abs, value.real)

    def _power(self, numbers: Rationals, p: fmpq) -> Rationals:
        def power(number: fmpq) -> fmpq:
            _require(number >= -self.rounding and (number > 0 or p > 0))
            if p.q == 1 or number <= 0:
                return max(number, fmpq()) ** int(p.p)
            return self._near(arb(number) ** arb(p))

        return _each(power, numbers)

    def _near(self, ball: arb) -> fmpq:
        number = as_rational(ball)
        self.rounding += abs(number) * INEXACT
        return number

    def _along(self, x: Rationals, axis: Any, function: Callable[[list[fmpq]], fmpq]) -> list[fmpq]:
        axes = list(range(x.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        moved = np.moveaxis(x, axes, range(len(axes)))
        others = np.ndindex(moved.shape[len(axes) :])
        return [function(list(moved[..., *place].ravel("F"))) for place in others]

    def _geometric_mean(self, atom: Any, group: list[fmpq]) -> fmpq:
        factors = np.array(group, object)[getattr(atom, "_keep", slice(None))]
        weights = [_exponent(weight) for weight in atom.p]
        powers = (
            self._power(np.asarray(factor, object), weight / sum(weights)).item()
            for factor, weight in zip(factors, weights, strict=True)
        )
        return reduce(fmpq.__mul__, powers)

    def _eigenvalues(self, value: Value) -> list[fmpq]:
        M = value.hermitian_part()
        found = acb_mat([[acb(arb(entry)) for entry in row] for row in M]).eig(algorithm="approx")
        return sorted(self._near(root.real) for root in found)[:: len(M) // len(value.real)]

    def _matrix_fraction(self, X: Value, P: Value) -> fmpq:
        """The trace of X* P⁻¹ X, or its limit where P is singular."""
        _require(self._is_semidefinite(P, False))
        square, right = _embedded(*P), np.vstack(X)
        square = (square + square.T) * fmpq(1, 2)
        echelon, rank = fmpq_mat(np.hstack([square, right]).tolist()).rref()
        found = fmpq()
        for row in echelon.tolist()[:rank]:
            pivot = next(k for k, entry in enumerate(row) if entry)
            _require(pivot < len(square))
            found += sum(map(fmpq.__mul__, row[len(square) :], map(fmpq, right[pivot])))
        return found


def _as_matrix(part: Rationals) -> Rationals:
    return part.reshape(len(np.atleast_1d(part)), -1)
