"""Transfer functions in exact rational arithmetic, so that only a true common factor cancels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import mul

import numpy as np
from flint import fmpq, fmpq_poly

from hinfbench.errors import InputError
from hinfbench.systems.models import Matrix, TransferFunction

Reading = Callable[[float], fmpq]
Factors = tuple[tuple[float, ...], ...]

MAX_DEGREE, MAX_BITS = 200, 50_000
"""Of a result of arithmetic, and of its coefficients: beyond these a step takes seconds."""

FACTORED_DEGREE, BEYOND = 60, 1e-12
CONJUGATE = 1e-6
"""Two roots are a pair if they are this near to each other's mirror image."""


def binary(number: float) -> fmpq:
    return fmpq(*float(number).as_integer_ratio())


def decimal(number: float) -> fmpq:
    """The shortest decimal that rounds to the number: 0.1 as a person meant it."""
    return fmpq(*Fraction(repr(float(number))).as_integer_ratio())


def to_float(number: fmpq) -> float:
    try:
        return int(number.p) / int(number.q)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def product(factors: Sequence[Sequence[float]], read: Reading) -> fmpq_poly:
    """Each factor has its highest power first."""
    return reduce(mul, (fmpq_poly([read(c) for c in f[::-1]]) for f in factors), fmpq_poly([1]))


@dataclass(frozen=True, eq=False)
class Ratio:
    """In lowest terms, with a monic denominator. `cancelled` is what went to get there."""

    num: fmpq_poly
    den: fmpq_poly
    cancelled: tuple[fmpq_poly, ...] = ()

    @staticmethod
    def lowest(num: fmpq_poly, den: fmpq_poly, cancelled: tuple[fmpq_poly, ...] = ()) -> "Ratio":
        if den == 0:
            raise ZeroDivisionError
        common = num.gcd(den)
        scale = common * den[den.degree()]
        if common.degree() > 0 and num != 0:
            cancelled = (*cancelled, *_irreducible(common))
        distinct = tuple({str(factor): factor for factor in cancelled}.values())
        return Ratio(num // scale, den // scale, distinct)

    @staticmethod
    def of(num: Sequence[Sequence[float]], den: Sequence[Sequence[float]] = ()) -> "Ratio":
        """From factors. One is common if it is so as typed in decimals, or else as stored."""
        if not all(any(factor) for factor in den):
            raise InputError("den is zero")
        readings = (Ratio.lowest(product(num, r), product(den, r)) for r in (decimal, binary))
        return min(readings, key=lambda ratio: ratio.den.degree())

    def __add__(self, other: "Ratio") -> "Ratio":
        self._make_room(other)
        shared = self.den.gcd(other.den)  # a shared pole is no cancellation
        num = self.num * (other.den // shared) + other.num * (self.den // shared)
        return Ratio.lowest(num, self.den * (other.den // shared), self._both(other))

    def __mul__(self, other: "Ratio") -> "Ratio":
        self._make_room(other)
        return Ratio.lowest(self.num * other.num, self.den * other.den, self._both(other))

    def inverse(self) -> "Ratio":
        return Ratio.lowest(self.den, self.num, self.cancelled)

    def power(self, exponent: int) -> "Ratio":
        base = self.inverse() if exponent < 0 else self
        count = abs(exponent)
        _require_room(count * self.degree, count * self.bits)
        return Ratio(base.num**count, base.den**count, self.cancelled)

    @property
    def degree(self) -> int:
        return max(self.num.degree(), self.den.degree())

    @property
    def bits(self) -> int:
        return max(p.numer().height_bits() + p.denom().bit_length() for p in (self.num, self.den))

    def function(self, dt: float) -> TransferFunction:
        """In factors, since multiplying them out would move the roots.

        A shared factor with an unstable root stays on both sides, as the mode is there.
        """
        gain = (to_float(self.num[max(self.num.degree(), 0)]),)
        kept = [part for factor in self.hidden_instabilities(dt) for part in _factors(factor)]
        num, den = (*_factors(self.num), *kept), (*_factors(self.den), *kept)
        return TransferFunction((gain, *num), den or ((1.0,),), dt)

    def hidden_instabilities(self, dt: float) -> list[fmpq_poly]:
        """The cancelled factors with an unstable root that is no pole."""
        return [f for f in self.cancelled if is_unstable(f, bool(dt)) and self.den % f != 0]

    def notes(self, dt: float) -> list[str]:
        variable = "z" if dt else "s"
        notes = []
        for factor in self.cancelled:
            fate = "is cancelled"
            if is_unstable(factor, bool(dt)):
                fate = "is unstable, so it stays as a hidden mode"
            notes.append(
                f"the factor {_written(factor, variable)} is common to numerator and denominator, "
                f"and {fate}"
            )
        return notes

    def _both(self, other: "Ratio") -> tuple[fmpq_poly, ...]:
        return self.cancelled + other.cancelled

    def _make_room(self, other: "Ratio") -> None:
        _require_room(self.degree + other.degree, self.bits + other.bits)


def is_unstable(factor: fmpq_poly, discrete: bool) -> bool:
    """Whether a root lies beyond the stability boundary. One on it comes from typing L/(1 + L)."""
    roots = [complex(root) for root, _ in factor.complex_roots()]
    if discrete:
        return any(abs(root) > 1 + BEYOND for root in roots)
    return any(root.real > BEYOND * abs(root) for root in roots)


def _irreducible(polynomial: fmpq_poly) -> list[fmpq_poly]:
    """Its monic factors, each once."""
    parts = polynomial.factor()[1] if polynomial.degree() <= FACTORED_DEGREE else [(polynomial, 1)]
    return [part / part[part.degree()] for part, _ in parts]


def factors_of_roots(roots: Matrix) -> Factors:
    """Real factors of the first and second degree."""
    roots = np.ravel(roots).astype(complex)
    is_real = np.abs(roots.imag) <= 1e-14 * np.abs(roots)
    factors: list[tuple[float, ...]] = [(1.0, -root.real) for root in roots[is_real].tolist()]
    waiting = roots[~is_real].tolist()
    while waiting:
        root = waiting.pop(0)
        distances = np.abs(np.conj(waiting) - root)
        if not waiting or distances.min() > CONJUGATE * abs(root):
            raise InputError(
                f"complex poles and zeros come in conjugate pairs, and {root:.6g} has no partner"
            )
        waiting.pop(int(distances.argmin()))
        square = to_float(decimal(root.real) ** 2 + decimal(root.imag) ** 2)
        factors.append((1.0, -2 * root.real, square))
    return tuple(factors)


def _require_room(degree: int, bits: int) -> None:
    if degree > MAX_DEGREE or bits > MAX_BITS:
        raise InputError(
            f"a transfer function is past the limit of degree {MAX_DEGREE}, or of "
            f"{MAX_BITS:,} bits in a coefficient: give the model in state space"
        )


def _factors(polynomial: fmpq_poly) -> Factors:
    """Monic, and none for a constant."""
    if polynomial.degree() < 1:
        return ()
    parts = polynomial.factor()[1] if polynomial.degree() <= FACTORED_DEGREE else [(polynomial, 1)]
    return tuple(
        tuple(to_float(c / part[part.degree()]) for c in part.coeffs()[::-1])
        for part, count in parts
        for _ in range(count)
    )


def _written(factor: fmpq_poly, variable: str) -> str:
    if factor.degree() > 4:
        return f"of degree {factor.degree()}"
    terms = []
    for power, exact in reversed(list(enumerate(factor.coeffs()))):
        if value := to_float(exact):
            size = "" if abs(value) == 1 and power else f"{abs(value):.6g}"
            name = {0: "", 1: variable}.get(power, f"{variable}^{power}")
            terms.append(f"{'-' if value < 0 else '+'} {size}{name}")
    return " ".join(terms).removeprefix("+ ")
