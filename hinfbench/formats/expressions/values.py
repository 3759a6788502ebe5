"""The tree of an expression ─▶ its value: a number, or a matrix of two dimensions."""

import cmath
import math
import operator
from collections.abc import Callable, Sequence

import numpy as np

from hinfbench.errors import InputError, unknown
from hinfbench.formats.expressions.functions import (
    CUBIC,
    FUNCTIONS,
    MAX_ENTRIES,
    RICCATI,
    SIGNS,
    Value,
    fitting,
    square,
    vector,
    whole,
)
from hinfbench.formats.expressions.syntax import Call, Chain, Name, Rows, Tree
from hinfbench.systems.expressions import (
    FUNCTION_NAMES,
    Expression,
    NotExpressible,
    is_symbolic,
    linear_solution,
)

CONSTANTS = {"pi": math.pi, "π": math.pi, "i": 1j, "j": 1j}
MAX_WORK = 1e8
"""In entries made; a product of matrices counts a hundredth of its multiplications. It is a few
seconds' worth, and bounds the memory too."""

_ENTRYWISE: dict[str, Callable[[Value, Value], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "\\": lambda a, b: b / a,
    "^": operator.pow,
}


_ALGEBRAIC = (
    *("-", "diag", "blkdiag", "kron", "transpose", "repmat", "reshape", "sum", "prod", "trace"),
    *("size", "numel", "length", "double", "deg2rad", "rad2deg", "db2mag"),
)
"""The functions that take expressions as they take numbers."""


class NoValue(InputError):
    """The text is understood, and its arithmetic fails."""


class Evaluator:
    """`variable` gives a name's value. A subclass may add values of other types."""

    def __init__(self, variable: Callable[[str], Value]) -> None:
        self.variable = variable
        self.work = 0.0

    def evaluate(self, tree: Tree) -> Value:
        try:
            with np.errstate(all="ignore"):
                return self._value(tree)
        except ZeroDivisionError:
            raise NoValue("division by zero") from None
        except np.linalg.LinAlgError:
            raise NoValue("a matrix that is inverted is singular") from None
        except OverflowError:
            raise NoValue("out of range") from None

    def spend(self, work: float) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise InputError("the arithmetic is past the limit on work: keep the result in a .mat")

    def _value(self, tree: Tree) -> Value:
        match tree:
            case Name(name):
                return self.variable(name)
            case Call(name, arguments):
                return self._settled(self.call(name, [self._value(a) for a in arguments]))
            case Chain(first, rest):
                value = self._value(first)
                for sign, operand in rest:
                    value = self._settled(self.binary(sign, value, self._value(operand)))
                return value
            case Rows(rows, is_cell):
                values = [[self._value(entry) for entry in row] for row in rows]
                return values if is_cell else self._settled(self.joined(values))
        return tree

    def _settled(self, value: Value) -> Value:
        """A 1×1 matrix is a number, and a number with no imaginary part is real."""
        if isinstance(value, np.ndarray) and is_symbolic(value):
            return value.item() if value.size == 1 else np.atleast_2d(value)
        if isinstance(value, np.ndarray | np.generic):
            self.spend(value.size)
            if not np.isfinite(value).all():
                raise NoValue("out of range, or division by zero")
            value = value.real if np.iscomplexobj(value) and not value.imag.any() else value
            return value.item() + 0.0 if value.size == 1 else np.atleast_2d(value)
        if isinstance(value, float | complex):
            if not cmath.isfinite(value):
                raise NoValue("out of range")
            return value if value.imag else value.real
        return value

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        function = FUNCTIONS.get(name) or SIGNS.get(name)
        if function is None:
            raise InputError(unknown("function", name, FUNCTIONS))
        numeric(*arguments)
        if any(map(is_symbolic, arguments)):
            return _of_expressions(name, function, arguments)
        sizes = sum(np.size(argument) for argument in arguments)
        self.spend(sizes**1.5 / 10 if name in CUBIC else 20 * min(sizes, 1e5))
        if name in RICCATI:
            self.spend(10 * sizes**1.5)
        try:
            return function(*arguments)
        except (InputError, np.linalg.LinAlgError):
            raise
        except (TypeError, ValueError):
            raise NoValue(f"{name} is not defined for these arguments") from None

    def binary(self, sign: str, a: Value, b: Value) -> Value:
        numeric(a, b)
        if sign in ("'", ".'"):
            return np.transpose(np.conj(a) if sign == "'" else a)
        left, right = isinstance(a, np.ndarray), isinstance(b, np.ndarray)
        is_algebra = {"*": left and right, "/": right, "\\": left, "^": left or right}
        if is_algebra.get(sign):
            return self._algebra(sign, np.atleast_2d(a), b)
        if left and right:
            if any(m != n and 1 not in (m, n) for m, n in zip(a.shape, b.shape, strict=True)):
                raise _misfit(sign, a, b)
            fitting(*np.broadcast_shapes(a.shape, b.shape))
        return _ENTRYWISE[sign[-1]](a, b)

    def _algebra(self, sign: str, A: Value, other: Value) -> Value:
        B = np.atleast_2d(other)
        self.spend(max(A.size, B.size) * max(min(A.shape), min(B.shape)) / 100)
        if sign == "^" and isinstance(other, float) and other == 0.5:
            return self.call("sqrtm", [A])
        if sign == "^":
            power = whole(other)
            self.spend(A.size**1.5 / 50 * power.bit_length())
            base = linear_solution(square(A), np.eye(len(A))) if power < 0 else square(A)
            return np.linalg.matrix_power(base, abs(power))
        inner = {"*": (A.shape[1], len(B)), "/": (A.shape[1], B.shape[1]), "\\": (len(A), len(B))}
        if inner[sign][0] != inner[sign][1]:
            raise _misfit(sign, A, B)
        if sign == "*":
            fitting(len(A), B.shape[1])
            return A @ B
        return (
            linear_solution(square(A), B) if sign == "\\" else linear_solution(square(B).T, A.T).T
        )

    def joined(self, rows: Sequence[Sequence[Value]]) -> Value:
        """As in MATLAB, an empty matrix may stand anywhere."""
        lines = []
        size = 0
        for index, row in enumerate(rows, 1):
            numeric(*row)
            if any(isinstance(entry, np.ndarray) for entry in row):
                blocks = [np.atleast_2d(entry) for entry in row if np.size(entry)]
                if len(heights := {len(block) for block in blocks}) > 1:
                    listed = " and ".join(map(str, sorted(heights)))
                    raise InputError(f"the blocks of row {index} differ in height: {listed}")
                size += sum(block.size for block in blocks)
                if size > MAX_ENTRIES:
                    raise InputError(f"a matrix is past the limit of {MAX_ENTRIES:,} entries")
                if blocks:
                    lines.append(np.hstack(blocks))
            elif row:
                lines.append(np.array([row]))
        for index, line in enumerate(lines, 1):
            if line.shape[1] != lines[0].shape[1]:
                raise ragged(lines[0].shape[1], index, line.shape[1])
        return np.vstack(lines) if lines else np.zeros((0, 0))


def _of_expressions(name: str, function: Callable[..., Value], arguments: Sequence[Value]) -> Value:
    first = arguments[0]
    if name in FUNCTION_NAMES:

        def applied(x: Value) -> Value:
            return x.symbols.function(name, x) if isinstance(x, Expression) else function(x)

        return np.frompyfunc(applied, 1, 1)(first)
    if name == "inv":
        return linear_solution(square(first), np.eye(len(square(first))))
    if name == "conv":
        left, right = map(vector, arguments)
        return np.convolve(left, right)
    if name not in _ALGEBRAIC:
        raise NotExpressible
    return function(*arguments)


def numeric(*values: Value) -> None:
    if not all(isinstance(value, float | complex | np.ndarray | Expression) for value in values):
        raise InputError("only numbers and matrices are understood here")


def ragged(first: int, index: int, length: int) -> InputError:
    return InputError(
        f"the rows differ in length: row 1 has {first} entries and row {index} has {length}"
    )


def _misfit(sign: str, a: Value, b: Value) -> InputError:
    return InputError("sizes do not fit: {}×{} {} {}×{}".format(*a.shape, sign, *b.shape))
