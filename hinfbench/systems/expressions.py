"""A plant's entries as exact functions of its uncertain or tunable parameters.

An expression is a ratio of polynomials with rational coefficients. Any other function of the
parameters, such as a square root, stands in it as a further variable. NumPy's arrays of objects
carry expressions through the same algebra as numbers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from numpy.typing import NDArray

Box: TypeAlias = tuple[tuple[str, float, float], ...]
"""Each parameter's name, and the low and high end of its range."""

MOST_FUNCTIONS, MOST_TERMS = 8, 20_000
FUNCTION_NAMES = "abs sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh".split()  # noqa: SIM905


class NotExpressible(TypeError):
    """The operation is one on numbers only."""


class Function(NamedTuple):
    """A variable that stands for a function of the earlier ones. A `power` has an exponent."""

    name: str
    argument: "Expression"
    exponent: float = 1.0

    def of_ball(self, x: arb) -> arb:
        """It is not finite where the function may have no value."""
        if self.name == "abs":
            return abs(x)
        if self.name == "log10":
            return x.log_base(10)
        if self.name in ("sqrt", "power") and x.contains(0) and self.exponent > 0:
            return arb(0).union(x.abs_upper() ** (0.5 if self.name == "sqrt" else self.exponent))
        return x**self.exponent if self.name == "power" else getattr(x, self.name)()

    def of_number(self, x: float) -> float:
        if self.name == "power":
            return math.pow(x, self.exponent)
        return abs(x) if self.name == "abs" else float(getattr(math, self.name)(x))


@dataclass(eq=False)
class Symbols:
    """The variables of some expressions: s or z first, then the parameters, then the functions."""

    box: Box
    functions: list[Function] = field(default_factory=list)

    @property
    def count(self) -> int:
        return 1 + len(self.box) + MOST_FUNCTIONS

    @property
    def context(self) -> Any:
        return _context(self.count)

    def variable(self, index: int) -> "Expression":
        return Expression(self, self.context.gen(index), self.context.constant(1))

    def constant(self, number: float | fmpq) -> "Expression":
        return Expression(self, self.context.constant(_exact(number)), self.context.constant(1))

    @property
    def parameters(self) -> dict[str, "Expression"]:
        return {name: self.variable(k) for k, (name, _, _) in enumerate(self.box, 1)}

    @property
    def centre(self) -> list[float]:
        return [(low + high) / 2 for _, low, high in self.box]

    def function(self, name: str, argument: "Expression", exponent: float = 1.0) -> "Expression":
        if argument.degrees[0]:
            raise NotExpressible
        if (own := Function(name, argument, exponent)) not in self.functions:
            if len(self.functions) == MOST_FUNCTIONS:
                raise NotExpressible
            self.functions.append(own)
        return self.variable(1 + len(self.box) + self.functions.index(own))

    def point(self, parameters: Sequence[float]) -> list[fmpq]:
        """Every variable at these parameters. Only the functions are rounded."""
        point = [fmpq(), *map(_exact, parameters), *[fmpq()] * MOST_FUNCTIONS]
        for k, function in enumerate(self.functions, 1 + len(self.box)):
            point[k] = _exact(function.of_number(_rounded(function.argument.at(point))))
        return point


def _context(count: int) -> Any:
    return fmpq_mpoly_ctx.get(("x", count))


def _exact(number: Any) -> fmpq:
    if isinstance(number, fmpq):
        return number
    if isinstance(number, complex):
        raise NotExpressible
    return fmpq(*float(number).as_integer_ratio())


def _rounded(number: fmpq) -> float:
    return int(number.p) / int(number.q)


def _restored(symbols: Symbols, count: int, *terms: dict[tuple[int, ...], fmpq]) -> "Expression":
    num, den, *cancelled = map(_context(count).from_dict, terms)
    return Expression(symbols, num, den, tuple(cancelled))


@dataclass(frozen=True, eq=False)
class Expression:
    """`num`/`den` in lowest terms. `cancelled` are the factors in s that went to get there."""

    symbols: Symbols
    num: fmpq_mpoly
    den: fmpq_mpoly
    cancelled: tuple[fmpq_mpoly, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        terms = (part.to_dict() for part in (self.num, self.den, *self.cancelled))
        return _restored, (self.symbols, self.num.context().nvars(), *terms)

    @property
    def degrees(self) -> list[int]:
        """In each variable, the larger of the numerator's and the denominator's."""
        return [int(max(pair)) for pair in zip(self.num.degrees(), self.den.degrees(), strict=True)]

    @property
    def is_constant(self) -> bool:
        return bool(self.num.is_constant() and self.den.is_constant())

    def at(self, point: Sequence[fmpq]) -> fmpq:
        return self.num(*point) / self.den(*point)

    def over(self, balls: Sequence[arb]) -> arb:
        """A ball round all its values, for variables within these balls."""

        def enclosed(polynomial: fmpq_mpoly) -> arb:
            terms = (
                math.prod(
                    (x ** int(k) for x, k in zip(balls, powers, strict=False) if k), start=arb(c)
                )
                for powers, c in polynomial.terms()
            )
            return sum(terms, arb(0))

        return enclosed(self.num) / enclosed(self.den)

    def _of(self, other: Any) -> "Expression":
        return other if isinstance(other, Expression) else self.symbols.constant(other)

    def _lowest(self, num: fmpq_mpoly, den: fmpq_mpoly, other: "Expression") -> "Expression":
        if den.is_zero():
            raise ZeroDivisionError
        if len(num) + len(den) > MOST_TERMS:
            raise NotExpressible
        cancelled = self.cancelled + other.cancelled
        if not den.is_constant():
            common = num.gcd(den)
            num, den = num / common, den / common
            if common.degrees()[0] > 0 and not num.is_zero():
                cancelled += (common,)
        scale = den.leading_coefficient()
        return Expression(self.symbols, num / scale, den / scale, cancelled)

    def __add__(self, term: Any) -> Any:
        if isinstance(term, np.ndarray):
            return NotImplemented
        if not term:
            return self
        other = self._of(term)
        shared = self.den.gcd(other.den)
        num = self.num * (other.den / shared) + other.num * (self.den / shared)
        return self._lowest(num, self.den * (other.den / shared), other)

    def __mul__(self, factor: Any) -> Any:
        if isinstance(factor, np.ndarray):
            return NotImplemented
        other = self._of(factor)
        return self._lowest(self.num * other.num, self.den * other.den, other)

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, np.ndarray):
            return NotImplemented
        if isinstance(exponent, Expression):
            return self.symbols.function("exp", exponent * self.symbols.function("log", self))
        if not float(exponent).is_integer():
            return self.symbols.function("power", self, float(exponent))
        count = abs(int(exponent))
        if count > 200 or math.comb(len(self.num) + len(self.den) + count - 2, count) > MOST_TERMS:
            raise NotExpressible
        num, den = (self.num, self.den) if exponent >= 0 else (self.den, self.num)
        return self._lowest(num**count, den**count, self.symbols.constant(1))

    def __rpow__(self, base: float) -> Any:
        if not base > 0:
            raise NotExpressible
        return self.symbols.function("exp", self * math.log(base))

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, term: Any) -> Any:
        return self + -term

    def __rsub__(self, term: Any) -> Any:
        return -self + term

    def __truediv__(self, divisor: Any) -> Any:
        return NotImplemented if isinstance(divisor, np.ndarray) else self * self._of(divisor) ** -1

    def __rtruediv__(self, dividend: Any) -> Any:
        return self**-1 * dividend

    __radd__, __rmul__ = __add__, __mul__

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expression | float | int):
            return NotImplemented
        own = self._of(other)
        return bool(self.num == own.num and self.den == own.den)

    __hash__ = None  # type: ignore[assignment]

    def conjugate(self) -> "Expression":
        return self


def is_symbolic(value: object) -> bool:
    return isinstance(value, Expression) or (
        isinstance(value, np.ndarray) and value.dtype == object
    )


def symbols_of(*matrices: NDArray[Any]) -> Symbols | None:
    entries = (entry for M in matrices if M.dtype == object for entry in M.flat)
    return next((entry.symbols for entry in entries if isinstance(entry, Expression)), None)


def evaluated(M: NDArray[Any], point: Sequence[fmpq]) -> NDArray[np.float64]:
    if M.dtype != object:
        return M
    values = [_rounded(e.at(point)) if isinstance(e, Expression) else e for e in M.flat]
    return np.array(values, float).reshape(M.shape)


def at_the_centre(M: NDArray[Any]) -> NDArray[np.float64]:
    """The matrix itself, if it holds numbers."""
    symbols = symbols_of(M)
    return evaluated(M, symbols.point(symbols.centre) if symbols else ())


def linear_solution(A: NDArray[Any], B: NDArray[Any]) -> NDArray[Any]:
    """A⁻¹B, of numbers or of expressions."""
    if (symbols := symbols_of(A, B)) is None:
        return np.linalg.solve(evaluated(A, ()), evaluated(B, ()))
    echelon, pivots = reduced_rows(np.hstack([A, B]) + symbols.constant(0))
    if pivots != list(range(len(A))):
        raise np.linalg.LinAlgError("Singular matrix")
    return echelon[:, len(A) :]


def reduced_rows(M: NDArray[Any]) -> tuple[NDArray[Any], list[int]]:
    """The reduced echelon form of a matrix of expressions, and its pivots' columns."""
    M, pivots = M.copy(), list[int]()
    for column in range(M.shape[1]):
        top = len(pivots)
        candidates = [row for row in range(top, len(M)) if M[row, column]]
        if not candidates:
            continue
        simplest = min(candidates, key=lambda row: len(M[row, column].num))
        M[[top, simplest]] = M[[simplest, top]]
        M[top] = M[top] / M[top, column]
        for row in range(len(M)):
            if row != top and M[row, column]:
                M[row] = M[row] - M[top] * M[row, column]
        pivots.append(column)
    return M[: len(pivots)], pivots
