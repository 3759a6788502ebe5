"""A system's transfer matrix in exact rational arithmetic, for when rounding cannot be trusted.

Every double is a rational number, so the model is taken exactly as stored. Only the roots of
polynomials are not rational, and those are enclosed in ball arithmetic.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import mul

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat, fmpq_poly
from numpy.typing import NDArray

from hinfbench.errors import InputError
from hinfbench.systems import DeltaSystem, GeneralisedPlant, Matrix, StateSpace, TransferFunction
from hinfbench.systems.high_precision import loop_in, working_precision
from hinfbench.systems.rational_functions import Reading, binary, product, to_float

_MINUS_S = fmpq_poly([0, -1])


def _matrix(M: Matrix, read: Reading = binary) -> fmpq_mat:
    return fmpq_mat(*M.shape, [read(entry) for entry in M.flat])


def _precisions() -> Iterator[int]:
    return (64 << k for k in range(16))


class ExactResponse:
    """N(s)/d(s) in continuous time; a discrete model enters by z = (1 + sh/2)/(1 − sh/2)."""

    def __init__(
        self, N: Sequence[Sequence[fmpq_poly]], d: fmpq_poly, h: float = 0.0, delta: bool = False
    ) -> None:
        self.order, self.h = d.degree(), binary(h)
        if len(N) < len(N[0]):  # transposing keeps both norms, and makes G*G the smaller product
            N = list(zip(*N, strict=True))
        top = fmpq_poly([0, 1] if delta else [1, self.h / 2])
        bottom = fmpq_poly([1, -self.h / 2])

        def image(p: fmpq_poly) -> fmpq_poly:
            if not h:
                return p
            result, power = fmpq_poly([p[self.order]]), fmpq_poly([1])
            for k in reversed(range(self.order)):
                power *= bottom
                result = result * top + p[k] * power
            return result

        self.N = [[image(p) for p in row] for row in N]
        self.d = image(d)

    @staticmethod
    def of(
        system: StateSpace | DeltaSystem | TransferFunction, read: Reading = binary
    ) -> "ExactResponse":
        if isinstance(system, TransferFunction):
            return ExactResponse(
                [[product(system.num, read)]], product(system.den, read), system.dt
            )
        N, d = _transfer(*(_matrix(M, read) for M in system.matrices))
        if isinstance(system, DeltaSystem):
            return ExactResponse(N, d, system.h, delta=True)
        return ExactResponse(N, d, system.dt)

    @staticmethod
    def of_loop(plant: GeneralisedPlant, controller: StateSpace) -> "ExactResponse":
        """The loop u = K y, closed without rounding."""
        try:
            N, d = _transfer(*loop_in(_matrix, fmpq_mat.solve, plant, controller))
        except ZeroDivisionError:
            raise InputError("the loop is ill-posed: I − D_K D22 is singular") from None
        return ExactResponse(N, d, plant.dt)

    @cached_property
    def poles(self) -> NDArray[np.complex128] | None:
        """The distinct poles, or None unless all are proved to lie in the open left half plane."""
        d = self.d
        if d.degree() < self.order:  # a pole at z = −1
            return None
        if any(c * d[self.order] <= 0 for c in d.coeffs()) or d.gcd(d(_MINUS_S)).degree() > 0:
            return None
        for bits in _precisions():
            with working_precision(bits):
                roots = [root for root, _ in d.complex_roots()]
            if any(root.real > 0 for root in roots):
                return None
            if all(root.real < 0 and root.real.rel_accuracy_bits() > 4 for root in roots):
                return np.array([complex(root) for root in roots], dtype=complex)
        raise ArithmeticError("the poles could not be separated from the imaginary axis")

    @cached_property
    def _halves(self) -> list[tuple[fmpq_poly, fmpq_poly]]:
        entries = [self.d, *(p for row in self.N for p in row)]
        return [(fmpq_poly(p.coeffs()[::2]), fmpq_poly(p.coeffs()[1::2])) for p in entries]

    def response(self, frequency: float) -> list[tuple[fmpq, fmpq]]:
        """The real and imaginary parts of G(jν), row after row."""
        if math.isinf(frequency):
            return [(p[self.order] / self.d[self.order], fmpq(0)) for row in self.N for p in row]
        nu = binary(frequency)
        (a, b), *entries = ((even(-nu * nu), nu * odd(-nu * nu)) for even, odd in self._halves)
        size = a * a + b * b
        return [((x * a + y * b) / size, (y * a - x * b) / size) for x, y in entries]

    def rounded_response(self, frequency: float) -> NDArray[np.complex128]:
        values = [complex(to_float(x), to_float(y)) for x, y in self.response(frequency)]
        return np.reshape(values, (len(self.N), -1))

    def gain(self, frequency: float) -> float:
        G = self.rounded_response(frequency)
        return float(np.linalg.svd(G, compute_uv=False)[0]) if np.isfinite(G).all() else math.inf

    @cached_property
    def _gram(self) -> tuple[list[list[fmpq_poly]], fmpq_poly]:
        """G(−s)ᵀG(s), as numerators and their denominator."""
        columns = list(zip(*self.N, strict=True))
        mirrored = [[p(_MINUS_S) for p in column] for column in columns]
        gram = [[sum(map(mul, left, right)) for right in columns] for left in mirrored]
        return gram, self.d * self.d(_MINUS_S)

    def minors(self, gamma: float) -> list[fmpq_poly]:
        """|d|² times each leading minor of γ²I − G*G, as polynomials in ν².

        Every minor has the one denominator |d|², so Bareiss's elimination may start from it.
        """
        gram, previous = self._gram
        level, m = binary(gamma) ** 2 * previous, len(gram)
        M = [[(level if i == j else 0) - gram[i][j] for j in range(m)] for i in range(m)]
        for k in range(m - 1):
            for i in range(k + 1, m):
                for j in range(k + 1, m):
                    M[i][j] = (M[k][k] * M[i][j] - M[i][k] * M[k][j]) // previous
            previous = M[k][k]
        return [fmpq_poly(M[k][k].coeffs()[::2])(_MINUS_S) for k in range(m)]

    def crossings(self, gamma: float) -> Matrix:
        """Every finite frequency at which a singular value may equal γ."""
        determinant = self.minors(gamma)[-1]
        signs = {c > 0 for c in determinant.coeffs() if c}
        if len(signs) == 1 and determinant[0]:  # Descartes' rule
            return np.zeros(0)
        with working_precision(64):
            roots = [root for root, _ in determinant.complex_roots()]
            squares = [r.real for r in roots if r.imag.contains(0) and not r.real < 0]
            return np.array([float(abs(square).mid().sqrt()) for square in squares])

    def strictly_proper(self) -> "ExactResponse":
        """A continuous system without its feedthrough."""
        return ExactResponse([[p % self.d for p in row] for row in self.N], self.d)

    def h2(self) -> float:
        """For a stable system: split tr G*G into x/d and its mirror image, and read off x."""
        gram, _ = self._gram
        power = sum(gram[k][k] for k in range(len(gram)))
        d = self.d
        if self.h:  # dθ = h dν / |1 + jνh/2|²
            power, d = power * self.h, d * fmpq_poly([1, self.h / 2])
        n = d.degree()
        if power == 0:
            return 0.0
        if power.degree() >= 2 * n:
            return math.inf
        rows = [[2 * (-1) ** j * d[2 * i - j] for j in range(n)] for i in range(n)]
        for bits in _precisions():
            with working_precision(bits):
                right = arb_mat(n, 1, [power[2 * i] for i in range(n)])
                square = arb_mat(rows).solve(right, nonstop=True)[n - 1, 0] / d[n]
                if square.is_finite() and square.rel_accuracy_bits() > 55:
                    return float(square.sqrt())
        raise ArithmeticError("the H2 norm could not be enclosed")


def _transfer(
    A: fmpq_mat, B: fmpq_mat, C: fmpq_mat, D: fmpq_mat
) -> tuple[list[list[fmpq_poly]], fmpq_poly]:
    """N and d = det(sI − A): N is the polynomial part of d times the Markov series."""
    n, d = A.nrows(), A.charpoly()
    markov = [D]
    for _ in range(n):
        markov.append(C * B)
        B = A * B
    N = [
        [(d * fmpq_poly([M[i, j] for M in markov[::-1]])).right_shift(n) for j in range(D.ncols())]
        for i in range(D.nrows())
    ]
    return N, d
