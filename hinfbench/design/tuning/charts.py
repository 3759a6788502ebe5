"""A structure's controllers as functions of a vector whose entries are all of one size."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.linalg import block_diag

from hinfbench.systems import Matrix, StateSpace, tustin
from hinfbench.systems.expressions import Expression, Symbols
from hinfbench.systems.structures import Formula, Pid

STEP = 1e-6


class Chart(Protocol):
    def gain(self, x: Matrix) -> Matrix: ...

    def pulled_back(self, x: Matrix, gradient: Matrix) -> Matrix:
        """With respect to x, from that with respect to the gain."""
        ...

    def parameters(self, x: Matrix) -> dict[str, float]: ...


@dataclass(frozen=True)
class Entries:
    """The gain's own entries, each in its unit. A unit of zero keeps the entry as in `base`."""

    base: Matrix
    units: Matrix

    def gain(self, x: Matrix) -> Matrix:
        K, is_free = self.base.copy(), self.units != 0
        K[is_free] += self.units[is_free] * x
        return K

    def pulled_back(self, x: Matrix, gradient: Matrix) -> Matrix:
        return (gradient * self.units)[self.units != 0]

    def parameters(self, x: Matrix) -> dict[str, float]:
        return {}


class CompiledFormula:
    """A matrix of expressions, to be evaluated in doubles at many points at once."""

    def __init__(self, entries: Matrix, symbols: Symbols) -> None:
        self.shape, self.symbols = entries.shape, symbols
        self._entries = _Ratios(list((entries + symbols.constant(0)).flat))
        self._arguments = [_Ratios([function.argument]) for function in symbols.functions]

    def __call__(self, parameters: Matrix) -> Matrix:
        points = np.zeros((len(parameters), self.symbols.count))
        first = 1 + parameters.shape[1]
        points[:, 1:first] = parameters
        for k, function in enumerate(self.symbols.functions):
            points[:, first + k] = [function.of_number(x) for x in self._arguments[k](points)[:, 0]]
        return self._entries(points).reshape(len(points), *self.shape)


class _Ratios:
    def __init__(self, expressions: list[Expression]) -> None:
        parts = [dict(part.terms()) for own in expressions for part in (own.num, own.den)]
        monomials = sorted({powers for part in parts for powers in part})
        powers = np.array([[int(k) for k in own] for own in monomials])
        self._used = powers.any(axis=0)
        self._powers = powers[:, self._used]
        self._coefficients = np.array(
            [[float(part.get(m, 0)) for part in parts] for m in monomials]
        )

    def __call__(self, points: Matrix) -> Matrix:
        values = (points[:, None, self._used] ** self._powers).prod(axis=2) @ self._coefficients
        return values[:, ::2] / values[:, 1::2]


@dataclass(frozen=True)
class Parameters:
    """Each is `sizes`·sinh(t), which is logarithmic beyond its size. Within a range, t swings
    between the ends as a sine does, so that no step leaves the range and both ends are reached.
    """

    formula: CompiledFormula
    to_user: Matrix
    sizes: Matrix
    low: Matrix
    high: Matrix

    def _swing(self) -> tuple[Matrix, Matrix]:
        low, high = np.arcsinh(self.low / self.sizes), np.arcsinh(self.high / self.sizes)
        return (low + high) / 2, np.maximum((high - low) / 2, 1e-300)

    def values(self, x: Matrix) -> Matrix:
        middle, half = self._swing()
        return (self.sizes * np.sinh(middle + half * np.sin(x / half))).clip(self.low, self.high)

    def place(self, values: Matrix) -> Matrix:
        middle, half = self._swing()
        return half * np.arcsin(((np.arcsinh(values / self.sizes) - middle) / half).clip(-1, 1))

    def anywhere(self, rng: np.random.Generator) -> Matrix:
        return self._swing()[1] * np.arcsin(rng.uniform(-1, 1, len(self.sizes)))

    def gain(self, x: Matrix) -> Matrix:
        return self.formula(self.values(x)[None])[0] / self.to_user

    def pulled_back(self, x: Matrix, gradient: Matrix) -> Matrix:
        steps = STEP * np.eye(len(x))
        gains = self.formula(self.values(x + np.vstack([steps, -steps])))
        changes = (gains[: len(x)] - gains[len(x) :]) * (gradient / self.to_user)
        return changes.sum(axis=(1, 2)) / (2 * STEP)

    def parameters(self, x: Matrix) -> dict[str, float]:
        return dict(zip(self.formula.symbols.parameters, self.values(x).tolist(), strict=True))


def pid_formula(structure: Pid, loops: int, dt: float) -> Formula:
    """In discrete time it is the image under Tustin's rule."""
    terms = ("kp", "ki", "kd", "T") if structure.terms == "pid" else ("kp", "ki")
    names = [term if loops == 1 else f"{term}{k}" for k in range(1, loops + 1) for term in terms]
    symbols = Symbols(tuple((name, 1.0, 1.0) for name in names))
    variables, parts = list(symbols.parameters.values()), []
    for first in range(0, len(names), len(terms)):
        kp, ki, *derivative = variables[first : first + len(terms)]
        if derivative:
            kd, T = derivative
            own = [[0, 0], [0, -1 / T]], [[1], [1 / T]], [[ki, -kd / T]], [[kp + kd / T]]
        else:
            own = [[0]], [[1]], [[ki]], [[kp]]
        parts.append([np.array(M, object) + symbols.constant(0) for M in own])
    A, B, C, D = (block_diag(*same) for same in zip(*parts, strict=True))
    return in_time(Formula(StateSpace(A, B, C, D), symbols), dt)


def in_time(formula: Formula, dt: float) -> Formula:
    entries = formula.entries
    if dt and entries.states and not entries.dt:
        entries = tustin(entries, float(dt))
    return Formula(replace(entries, dt=dt), formula.symbols)


def range_sizes(low: Matrix, high: Matrix) -> Matrix:
    """Below its size a parameter counts as zero. Where it may change sign, it must pass there."""
    largest = np.maximum(np.abs(low), np.abs(high)).clip(math.ulp(1.0))
    return largest * np.where(low * high < 0, 1e-3, 1e-5)
