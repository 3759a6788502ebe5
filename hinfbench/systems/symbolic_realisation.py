"""A transfer matrix whose coefficients are expressions ─▶ a state-space model of expressions."""

from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq_mpoly, fmpq_poly
from numpy.typing import NDArray
from scipy.linalg import block_diag

from hinfbench.errors import InputError
from hinfbench.systems.expressions import Expression, Symbols, reduced_rows
from hinfbench.systems.models import StateSpace
from hinfbench.systems.rational_functions import is_unstable


def in_symbolic_states(entries: NDArray[Any], symbols: Symbols, dt: float) -> StateSpace:
    """Minimal for almost all parameters, but for the shared factors that could be unstable."""
    entries = entries + symbols.constant(0)
    is_transposed = entries.shape[0] < entries.shape[1]
    columns = [_column(own, symbols) for own in (entries if is_transposed else entries.T)]
    A, B = (block_diag(*(column[k] for column in columns)) for k in (0, 1))
    C, D = (np.hstack([column[k] for column in columns]) for k in (2, 3))
    if len(columns) > 1:
        A, B, C = _observable_part(A + symbols.constant(0), B, C + symbols.constant(0))
    if is_transposed:
        A, B, C, D = A.T, C.T, B.T, D.T
    for factor in _hidden_factors(entries, bool(dt)):
        mode = _column([Expression(symbols, factor**0, factor)], symbols)[0]
        A = block_diag(A, mode)
        B = np.pad(B, ((0, len(mode)), (0, 0)))
        C = np.pad(C, ((0, 0), (0, len(mode))))
    return StateSpace(A, B, C, D, dt)


def _coefficients(polynomial: fmpq_mpoly, symbols: Symbols, degree: int) -> NDArray[Any]:
    """Those of the powers of s, the highest first."""
    terms: list[dict[tuple[int, ...], Any]] = [{} for _ in range(degree + 1)]
    for (power, *others), coefficient in polynomial.terms():
        terms[degree - int(power)][0, *others] = coefficient
    one = symbols.context.constant(1)
    return np.array([Expression(symbols, symbols.context.from_dict(own), one) for own in terms])


def _column(entries: Any, symbols: Symbols) -> tuple[NDArray[Any], ...]:
    """The controller canonical form of one input."""
    common = reduce(lambda lcm, den: lcm * (den / lcm.gcd(den)), (e.den for e in entries))
    n = int(common.degrees()[0])
    numerators = [entry.num * (common / entry.den) for entry in entries]
    if any(numerator.degrees()[0] > n for numerator in numerators):
        raise InputError("the transfer function is improper")
    den = _coefficients(common, symbols, n)
    num = np.array([_coefficients(numerator, symbols, n) for numerator in numerators])
    A = np.eye(n, k=-1).astype(object)
    B = np.eye(n, 1).astype(object)
    D = num[:, :1] / den[0]
    A[:1] = -den[1:] / den[0]
    C = num[:, 1:] - D * den[1:]
    # In B, a leading coefficient that varies shares its row with A's, which keeps degrees low.
    return (A, B, C / den[0], D) if den[0].is_constant else (A, B / den[0], C, D)


def _observable_part(A: NDArray[Any], B: NDArray[Any], C: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """With T the echelon basis of the rows of C Aᵏ, the states T x."""
    T, pivots = reduced_rows(C)
    while len(pivots) < len(A):
        larger, more = reduced_rows(np.vstack([T, T @ A]))
        if len(more) == len(pivots):
            return (T @ A)[:, pivots], T @ B, C[:, pivots]
        T, pivots = larger, more
    return A, B, C


def _hidden_factors(entries: NDArray[Any], discrete: bool) -> list[fmpq_mpoly]:
    """The cancelled factors that are no poles, and are unstable or depend on a parameter."""
    found = {}
    for common in (common for entry in entries.flat for common in entry.cancelled):
        for factor, _ in common.factor()[1]:
            in_s, *in_parameters = factor.degrees()
            if in_s < 1 or any(entry.den.gcd(factor).degrees()[0] > 0 for entry in entries.flat):
                continue
            by_power = {int(powers[0]): c for powers, c in factor.terms()}
            plain = fmpq_poly([by_power.get(k, 0) for k in range(int(in_s) + 1)])
            if any(in_parameters) or is_unstable(plain, discrete):
                found[str(factor)] = factor
    return list(found.values())
