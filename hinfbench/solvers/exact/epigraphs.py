"""cvxpy's convex and concave atoms, each as new variables that are held above or below it.

Each variable can take its atom's value. So every feasible point of the user's problem is one of the
SDP, and a lower bound or an infeasibility holds whatever cvxpy believes of signs and curvatures.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq

from hinfbench.solvers.exact.affine import (
    ONE,
    ZERO,
    Affine,
    Entries,
    adjoint,
    along_axis,
    array_of,
    diagonal_of,
    not_translated,
    sum_of_products,
    total,
)
from hinfbench.solvers.exact.program import Program
from hinfbench.systems.cones import HALF
from hinfbench.systems.exact_sdp import exact

LARGEST_DENOMINATOR = 1024
ROUNDING = fmpq(1, 10**12)
"""A matrix whose asymmetry is below this share of its entries stands for its symmetric part."""


def epigraph(program: Program, atom: Any, arguments: Sequence[Entries]) -> Iterable[Affine] | None:
    """The entries that stand for the atom, row by row. It is None for an atom that has none."""
    name = type(atom).__name__.removesuffix("Approx")
    x = arguments[0]
    match name:
        case "abs":
            return [_modulus(program, entry) for entry in x.flat]
        case "maximum" | "minimum":
            rivals = zip(*(np.broadcast_to(a, atom.shape).flat for a in arguments), strict=True)
            return [_extreme(program, group, name == "maximum") for group in rivals]
        case "max" | "min":
            return [_extreme(program, group, name == "max") for group in along_axis(atom, x)]
        case "cummax":
            return _running_maximum(program, x, atom.axis).flat
        case "norm1":
            return [total(_modulus(program, e) for e in group) for group in along_axis(atom, x)]
        case "norm_inf":
            moduli = ([_modulus(program, e) for e in group] for group in along_axis(atom, x))
            return [_extreme(program, group, True) for group in moduli]
        case "Pnorm":
            p = _fraction(atom.original_p, "pnorm")
            return [_p_norm(program, group, p) for group in along_axis(atom, x)]
        case "Power" | "power":
            p = _fraction(atom.p.value, "power")
            return [_power(program, entry, p) for entry in x.flat]
        case "GeoMean" | "geo_mean":
            return _geometric_means(program, atom, x)
        case "sum_largest":
            groups = along_axis(atom, x)
            return [_sum_largest(program, group, exact(float(atom.k))) for group in groups]
        case "dotsort":
            return [_dotsort(program, list(x.flat), [w.constant for w in arguments[1].flat])]
        case "HuberAtom" | "huber":
            return [_huber(program, entry, exact(float(atom.M.value))) for entry in x.flat]
        case "quad_over_lin":
            groups = along_axis(atom, x)
            return [_squares_over(program, group, arguments[1].item()) for group in groups]
        case "QuadForm":
            return [_quadratic_form(program, list(x.flat), arguments[1])]
        case "lambda_max" | "lambda_sum_largest":
            k = exact(float(getattr(atom, "k", 1)))
            matrices = x.reshape(-1, *x.shape[-2:])
            return [_largest_eigenvalues(program, M, k, name) for M in matrices]
        case "sigma_max":
            return [_largest_singular_value(program, x.reshape(len(np.atleast_1d(x)), -1))]
        case "normNuc":
            return [_nuclear_norm(program, x.reshape(len(np.atleast_1d(x)), -1))]
        case "MatrixFrac":
            return [_matrix_fraction(program, x.reshape(len(x), -1), arguments[1], "matrix_frac")]
        case "tr_inv":
            return [_matrix_fraction(program, diagonal_of([ONE] * len(x)), x, name)]
    return None


def _fraction(number: float | Fraction, name: str) -> Fraction:
    """The double nearest to a simple fraction, such as 1/3, stands for that fraction."""
    simple = Fraction(float(number)).limit_denominator(LARGEST_DENOMINATOR)
    if float(simple) != float(number):
        raise not_translated(
            f"{name} has the exponent {float(number)!r}. Only fractions with a denominator of up "
            f"to {LARGEST_DENOMINATOR:,} are proved"
        )
    return simple


def _modulus(program: Program, x: Affine) -> Affine:
    if not x.imaginary:
        return _extreme(program, [x, -x], True)
    bound = program.variable()
    program.length_at_most([x], bound)
    return bound


def _extreme(program: Program, group: Sequence[Affine], is_maximum: bool) -> Affine:
    if all(entry.is_constant and not entry.imaginary for entry in group):
        numbers = [entry.constant for entry in group]
        return Affine.of(max(numbers) if is_maximum else min(numbers))
    bound = program.variable()
    program.nonnegative(bound - entry if is_maximum else entry - bound for entry in group)
    return bound


def _running_maximum(program: Program, x: Entries, axis: int | None) -> Entries:
    found = x.flatten() if axis is None else x.copy()
    moved = np.moveaxis(found, axis or 0, -1)
    for line in (moved[place] for place in np.ndindex(moved.shape[:-1])):
        for k in range(1, len(line)):
            line[k] = _extreme(program, list(line[k - 1 : k + 1]), True)
    return found


def _power(program: Program, x: Affine, p: Fraction) -> Affine:
    """As cvxpy defines it: x must not be negative, unless p is 0, 1, 2, 4, 8 and so on."""
    if p in (0, 1):
        return x if p else ONE
    if x.is_constant and not x.imaginary and p.denominator == 1 and (x or p > 0):
        return Affine.of(x.constant**p.numerator)
    value = program.variable()
    if not (p.denominator == 1 and p > 1 and p.numerator.bit_count() == 1):
        program.nonnegative([x])
    if p > 1:
        program.below_geometric_mean(x, [value, ONE], [1 / p, 1 - 1 / p])
    elif p > 0:
        program.below_geometric_mean(value, [x, ONE], [p, 1 - p])
    else:
        program.below_geometric_mean(ONE, [x, value], [p / (p - 1), 1 / (1 - p)])
    return value


def _p_norm(program: Program, group: Sequence[Affine], p: Fraction) -> Affine:
    norm = program.variable()
    if p == 2:
        program.length_at_most(group, norm)
        return norm
    shares = [program.variable() for _ in group]
    for x, share in zip(group, shares, strict=True):
        if p > 1:
            program.below_geometric_mean(_modulus(program, x), [share, norm], [1 / p, 1 - 1 / p])
        elif p > 0:
            program.below_geometric_mean(share, [x, norm], [p, 1 - p])
        else:
            program.below_geometric_mean(norm, [x, share], [p / (p - 1), 1 / (1 - p)])
    excess = total(shares) - norm
    program.nonnegative([excess if 0 < p < 1 else -excess])
    return norm


def _geometric_means(program: Program, atom: Any, x: Entries) -> list[Affine]:
    given = [_fraction(weight, "geo_mean") for weight in atom.p]
    weights = [weight / sum(given) for weight in given]
    means = []
    for group in along_axis(atom, x):
        factors = array_of(group, (len(group),))[getattr(atom, "_keep", slice(None))]
        means.append(program.variable())
        program.below_geometric_mean(means[-1], list(factors), weights)
    return means


def _sum_largest(program: Program, group: Sequence[Affine], k: fmpq) -> Affine:
    if k >= len(group):
        return total(group)
    level = program.variable()
    return level.scaled(k) + total(_extreme(program, [x - level, ZERO], True) for x in group)


def _dotsort(program: Program, group: Sequence[Affine], weights: list[fmpq]) -> Affine:
    ordered = sorted(weights + [fmpq()] * (len(group) - len(weights)), reverse=True)
    steps = (larger - smaller for larger, smaller in pairwise([*ordered, fmpq()]))
    return total(
        _sum_largest(program, group, fmpq(k)).scaled(step)
        for k, step in enumerate(steps, 1)
        if step
    )


def _huber(program: Program, x: Affine, width: fmpq) -> Affine:
    inner = program.variable()
    return _squares_over(program, [inner], ONE) + _modulus(program, x - inner).scaled(2 * width)


def _squares_over(program: Program, group: Sequence[Affine], divisor: Affine) -> Affine:
    if all(entry.is_constant for entry in (*group, divisor)) and divisor.constant > 0:
        return sum_of_products((entry, entry.conjugate()) for entry in group) / divisor
    bound = program.variable()
    program.squares_at_most(group, bound, divisor)
    return bound


def _quadratic_form(program: Program, x: Sequence[Affine], P: Entries) -> Affine:
    """With P = ±Σ dₖ lₖ lₖ*, from Gaussian elimination in rationals, it is ±Σ dₖ |lₖ* x|²."""
    sign = -1 if any(entry.constant < 0 for entry in P.diagonal()) else 1
    rest = array_of((entry.scaled(sign * HALF) for entry in (P + adjoint(P)).flat), P.shape)
    edge, divisors = [], []
    while any(rest.flat):
        pivot, k = max((entry.constant, k) for k, entry in enumerate(rest.diagonal()))
        if pivot <= 0:
            raise not_translated(
                "the matrix of a quad_form is indefinite, if perhaps only by rounding, so it is "
                "not convex. For a matrix that was computed as C.T @ C, write sum_squares(C @ x)"
            )
        row = array_of((entry.scaled(1 / pivot) for entry in rest[k]), (len(x),))
        rest = rest - np.outer(rest[:, k], row)
        # A power of two near √pivot leaves the block's diagonal near 1, as solvers need it.
        root = fmpq(2) ** ((pivot.p.bit_length() - pivot.q.bit_length()) // 2)
        edge.append(sum_of_products(zip(row, x, strict=True)).scaled(root))
        divisors.append(Affine.of(root**2 / pivot))
    if not edge:
        return ZERO
    column = array_of(edge, (len(edge), 1))
    return _matrix_fraction(program, column, diagonal_of(divisors), "quad_form").scaled(sign)


def _is_hermitian(M: Entries) -> bool:
    """But for rounding, in the coefficients of each variable."""
    sizes: dict[int, fmpq] = {}
    for entry in M.flat:
        for key, value in (*entry.real.items(), *entry.imaginary.items()):
            sizes[key] = max(sizes.get(key, fmpq()), abs(value))
    return all(
        abs(value) <= ROUNDING * sizes[key]
        for gap in (M - adjoint(M)).flat
        for key, value in (*gap.real.items(), *gap.imaginary.items())
    )


def _largest_eigenvalues(program: Program, M: Entries, k: fmpq, name: str) -> Affine:
    """cvxpy makes the symmetry of the matrix a constraint."""
    if not _is_hermitian(M):
        gaps = (M - adjoint(M))[np.triu_indices(len(M))]
        if any(gap and gap.is_constant for gap in gaps):
            raise not_translated(f"the matrix of a {name} is not symmetric")
        program.zero(gaps)
    if k >= len(M):
        return Affine(total(M.diagonal()).real)
    level = program.variable()
    below = diagonal_of([level] * len(M)) - M
    if k <= 1:
        program.semidefinite(below)
        return level.scaled(k)
    excess = program.hermitian_variable(len(M), _is_complex(M))
    program.semidefinite(excess)
    program.semidefinite(excess + below)
    return level.scaled(k) + total(excess.diagonal())


def _largest_singular_value(program: Program, M: Entries) -> Affine:
    bound = program.variable()
    first, second = (diagonal_of([bound] * size) for size in M.shape)
    program.semidefinite(np.block([[first, M], [adjoint(M), second]]))
    return bound


def _nuclear_norm(program: Program, M: Entries) -> Affine:
    first, second = (program.hermitian_variable(size, _is_complex(M)) for size in M.shape)
    program.semidefinite(np.block([[first, M], [adjoint(M), second]]))
    return total([*first.diagonal(), *second.diagonal()]).scaled(HALF)


def _matrix_fraction(program: Program, X: Entries, P: Entries, name: str) -> Affine:
    """The trace of X* P⁻¹ X."""
    if not _is_hermitian(P):
        raise not_translated(f"the matrix of a {name} is not symmetric. Declare its variables so")
    bound = program.hermitian_variable(X.shape[1], _is_complex(X) or _is_complex(P))
    program.semidefinite(np.block([[bound, adjoint(X)], [X, P]]))
    return total(bound.diagonal())


def _is_complex(M: Entries) -> bool:
    return any(entry.imaginary for entry in M.flat)
