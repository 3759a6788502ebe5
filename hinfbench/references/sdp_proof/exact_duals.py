"""From an approximate dual point to one in exact rationals that meets its equations exactly."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
from flint import arb, fmpq, fmpq_mat, nmod_mat
from scipy.linalg import lapack

from hinfbench.references.sdp_proof.check import BITS, is_semidefinite
from hinfbench.systems.exact_sdp import ExactSdp, Triangle, nearest
from hinfbench.systems.high_precision import working_precision
from hinfbench.systems.models import Matrix

PRIME = 2**61 - 1
MOST_EXACT = 400
"""More equations than this are not solved in rationals, unless a certificate is asked for."""

GAP = 1e3
"""A fall by this factor among the sorted sizes of a dual's rows may be where the zeros begin."""

MOST_GUESSES, DENOMINATOR = 4, 10**5
"""Of where the zeros begin; and the largest denominator in a guessed basis of a dual's range."""

Vector = dict[int, fmpq]
"""A vector within one block: its entries that are not zero, by their row in the whole matrix."""


def as_rational(ball: arb | float | fmpq, bits: int | None = None) -> fmpq:
    """The middle of a ball, exactly or cut to its leading bits."""
    if isinstance(ball, fmpq):
        return ball
    mantissa, exponent = map(int, arb(ball).mid().man_exp())
    cut = max(mantissa.bit_length() - bits, 0) if bits else 0
    return fmpq(2) ** (exponent + cut) * (mantissa >> cut)


def symmetric_product(sdp: ExactSdp, u: Vector, v: Vector) -> Triangle:
    """(u vᵀ + v uᵀ)/2."""
    sums = defaultdict[int, fmpq](fmpq)
    for i, a in u.items():
        for j, b in v.items():
            sums[sdp.indices[min(i, j), max(i, j)]] += a * b if i == j else a * b / 2
    return sums


def added(Z: Triangle, directions: Sequence[Triangle], amounts: Sequence[fmpq]) -> Triangle:
    total = defaultdict(fmpq, Z)
    for direction, amount in zip(directions, amounts, strict=True):
        for index, entry in direction.items():
            total[index] += amount * entry
    return {index: entry for index, entry in total.items() if entry}


def pivot_columns(M: fmpq_mat) -> list[int]:
    """The first independent columns, found modulo a prime. Those are independent exactly, too."""
    echelon, rank = nmod_mat(M.numer_denom()[0], PRIME).rref()
    found, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        found.append(column)
    return found


def best_first(M: Matrix) -> list[int]:
    """The columns in the order in which pivoted QR takes them, with the rows made equally large."""
    largest = np.abs(M).max(axis=1, keepdims=True, initial=0)
    M = M / np.where(largest > 0, largest, 1.0)
    M[~np.isfinite(M)] = 0
    if not M.size:
        return list(range(M.shape[1]))
    return list((lapack.dgeqp3(M, lwork=66 * (M.shape[1] + 1), overwrite_a=1)[1] - 1).tolist())


def corrected(
    sdp: ExactSdp,
    Z: Triangle,
    directions: Sequence[Triangle],
    wanted: Mapping[int, fmpq],
    sizes: Sequence[float] | None = None,
) -> Triangle | None:
    """Z plus some of the directions, with the `wanted` inner products with columns of [A b].

    Directions of a large size are preferred. It is None where no such sum exists.
    """
    now = sdp.inner_products(Z)
    missing = [value - now.get(column, 0) for column, value in wanted.items()]
    if not any(missing):
        return Z
    row_of = {column: k for k, column in enumerate(wanted)}
    effects = []
    for direction, size in zip(directions, sizes or [1.0] * len(directions), strict=True):
        products = sdp.inner_products(direction).items()
        if effect := {row_of[column]: v for column, v in products if column in row_of}:
            effects.append((effect, direction, size))
    if not effects:
        return None
    rough = np.zeros((len(row_of), len(effects)))
    for k, (effect, _, size) in enumerate(effects):
        rough[list(effect), k] = [nearest(value) * size for value in effect.values()]
    effects = [effects[k] for k in best_first(rough)]
    M = fmpq_mat(len(row_of), len(effects))
    for k, (effect, _, _) in enumerate(effects):
        for row, value in effect.items():
            M[row, k] = value
    columns = pivot_columns(M)
    table = [[M[row, k] for k in columns] for row in range(len(row_of))]
    rows = pivot_columns(fmpq_mat(table).transpose())
    right = fmpq_mat([[missing[row]] for row in rows])
    amounts = fmpq_mat([table[row] for row in rows]).solve(right)
    if (fmpq_mat(table) * amounts).entries() != missing:
        return None
    return added(Z, [effects[k][1] for k in columns], amounts.entries())


def in_cone(sdp: ExactSdp, Z: Triangle) -> bool:
    return next(failing_parts(sdp, Z), None) is None


def failing_parts(sdp: ExactSdp, Z: Triangle, strict: bool = False) -> Iterator[int]:
    """The inequalities and blocks, counted as in `spans`, where Z is outside the cone."""
    for part, span in enumerate(sdp.spans):
        triangle = [Z.get(sdp.indices[place], fmpq()) for place in _triangle(span)]
        is_strict = strict and span.start not in sdp.never_strict
        if not is_exactly_semidefinite(triangle, len(span), is_strict):
            yield part


def is_exactly_semidefinite(triangle: Sequence[fmpq], n: int, strict: bool = False) -> bool:
    """Balls decide most matrices, far sooner than rationals do."""
    with working_precision(BITS):
        if is_semidefinite([arb(entry) for entry in triangle], n, strict):
            return True
        # A matrix that fails even with a little added to its diagonal is plainly indefinite.
        raised = [
            arb(entry) * (1 + arb(2) ** -100) if i == j else arb(entry)
            for entry, (i, j) in zip(triangle, _triangle(range(n)), strict=True)
        ]
        if not is_semidefinite(raised, n):
            return False
    return is_semidefinite(triangle, n, strict)


def _triangle(rows: Sequence[int]) -> Iterator[tuple[int, int]]:
    return combinations_with_replacement(rows, 2)


def singular_duals(
    sdp: ExactSdp, z: Sequence[arb], targets: Sequence[Mapping[int, fmpq]]
) -> Iterator[Triangle]:
    """Exact semidefinite matrices near z that have one of the targets' inner products.

    An interior-point method only nears a singular Z. So its range is guessed, and Z is corrected
    within that: first as the rows that are not tiny, and then as a basis of simple fractions.
    """
    if sdp.variables > MOST_EXACT:
        return
    rough = np.array([float(entry) for entry in z[: len(sdp.b)]])
    blocks = [
        np.array([[rough[sdp.indices[min(i, j), max(i, j)]] for j in span] for i in span])
        for span in sdp.spans
    ]
    for bases in _guessed_ranges(sdp, blocks):
        directions, amounts, sizes = [], [], []
        for basis in bases:
            for p, q in _triangle(list(basis)):
                directions.append(symmetric_product(sdp, basis[p], basis[q]))
                entry = as_rational(z[sdp.indices[p, q]], 120)
                amounts.append(entry if p == q else 2 * entry)
                sizes.append(abs(rough[sdp.indices[p, p]] * rough[sdp.indices[q, q]]) ** 0.5)
        start = added({}, directions, amounts)
        for wanted in targets:
            Z = corrected(sdp, start, directions, wanted, sizes)
            if Z is not None and in_cone(sdp, Z):
                yield Z


def _guessed_ranges(sdp: ExactSdp, blocks: list[Matrix]) -> Iterator[list[dict[int, Vector]]]:
    """For each block a basis, whose vectors are 1 in their own row and 0 in the others' rows."""
    diagonal = np.concatenate([M.diagonal() for M in blocks])
    for floor in (*_floors(diagonal), -1.0):
        yield [{i: {i: fmpq(1)} for i in span if diagonal[i] > floor} for span in sdp.spans]
    spectra = [np.linalg.eigh(M) for M in blocks]
    for floor in _floors(np.concatenate([values for values, _ in spectra]), 1e-15):
        bases = []
        for span, (values, vectors) in zip(sdp.spans, spectra, strict=True):
            U = vectors[:, values > floor]
            own = sorted(best_first(U.T)[: U.shape[1]]) if U.size else []
            U = U @ np.linalg.inv(U[own])
            bases.append({span[p]: _in_fractions(span, u) for p, u in zip(own, U.T, strict=True)})
        yield bases


def _floors(sizes: Matrix, noise: float = 1e-200) -> list[float]:
    """Levels within the widest gaps between the sizes, on a logarithmic scale."""
    ordered = np.sort(np.maximum(sizes, noise * sizes.max(initial=0) + 1e-300))
    ratios = ordered[1:] / ordered[:-1]
    widest = np.argsort(-ratios)[:MOST_GUESSES]
    return [float(ordered[k] * np.sqrt(ratios[k])) for k in widest if ratios[k] > GAP]


def _in_fractions(span: range, vector: Matrix) -> Vector:
    fractions = (Fraction(entry).limit_denominator(DENOMINATOR) for entry in vector.tolist())
    return {i: fmpq(*f.as_integer_ratio()) for i, f in zip(span, fractions, strict=True) if f}
