"""Bounds on an SDP's optimum from a point and a dual point. It trusts nothing that found them.

The SDP is: minimise cᵀx subject to S(x) = b − A x ⪰ 0. For any Z ⪰ 0, let r = c + Aᵀ Z. Then for
each feasible x,

    cᵀx = ⟨Z, S(x)⟩ − ⟨Z, b⟩ + rᵀx ≥ −⟨Z, b⟩ − ‖r‖₁ max|xᵢ|

(Jansson, Chaykin and Keil 2007). All arithmetic is on balls, and a comparison of balls is true
only if it holds for every point in them. Matrices are upper triangles, laid out as b is.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from flint import arb, arb_mat, fmpq
from scipy.linalg import lapack

from hinfbench.systems.exact_sdp import ExactSdp, Number, nearest
from hinfbench.systems.high_precision import working_precision
from hinfbench.systems.models import Matrix
from hinfbench.systems.sdp import Sdp, diagonal_marks, square_order

BITS = 768
"""More bits only let more certificates pass: no precision can make a false one pass."""

SMALL_BLOCK = 5
"""Above this size, a block is first tried in doubles, with a bound on their rounding."""

SLOW_ANCHORS = 250
"""More equations than this are solved in doubles or not at all."""

EPS = float(np.finfo(float).eps)
Balls = Sequence[arb | float | fmpq]


def upper_bound(sdp: ExactSdp, x: Balls, radius: float = math.inf) -> float | None:
    """The objective rounded up, if x is feasible and within the radius."""
    with working_precision(BITS):
        point = [arb(entry) for entry in x]
        slack = slack_of(sdp, point)
        if not (all(abs(entry) <= radius for entry in point) and _in_cone(sdp, slack)):
            return None
        terms = (entry * c for entry, c in zip(point, sdp.c, strict=True))
        return rounded_up(sum(terms, arb(sdp.offset)))


def slack_of(sdp: ExactSdp, point: Sequence[arb]) -> list[arb]:
    """b − A x, at the working precision."""
    slack = [arb(entry) for entry in sdp.b]
    for row, column, value in sdp.entries:
        slack[row] -= point[column] * value
    return slack


def lower_bound(
    sdp: ExactSdp, z: Balls, c: Sequence[Number], radius: float | None, anchors: Sequence[int] = ()
) -> float | None:
    """A number below the objective, with this c, at every feasible x within the radius.

    Without a radius, r must vanish. So the entries of Z at `anchors`, one for each variable, are
    replaced by balls round the values that make it vanish.
    """
    with working_precision(BITS):
        dual, residual = [arb(entry) for entry in z], [arb(entry) for entry in c]
        weight = sdp.weights
        weighted = [entry * w for entry, w in zip(dual, weight, strict=True)]
        for row, column, value in sdp.entries:
            residual[column] += weighted[row] * value
        loss = -arb(sdp.offset)
        if radius is not None:
            loss += sum(map(abs, residual), arb(0)) * radius
        elif not all(entry.is_zero() for entry in residual):
            if (excess := _excess(sdp, residual, anchors, _scales(sdp, dual, anchors))) is None:
                return None
            for row, change in zip(anchors, excess, strict=True):
                dual[row] -= change
        if not _in_cone(sdp, dual):
            return None
        terms = zip(dual, weight, sdp.b, strict=True)
        negated = rounded_up(sum((entry * w * b for entry, w, b in terms if b), loss))
        return None if negated is None else 0.0 - negated


def _scales(sdp: ExactSdp, z: list[arb], anchors: Sequence[int]) -> Matrix:
    """Powers of two near √(Zᵢᵢ Zⱼⱼ), the size beside which a change of Zᵢⱼ counts."""
    places = (sdp.places[anchor] for anchor in anchors)
    sizes = [abs(float(z[sdp.indices[i, i]] * z[sdp.indices[j, j]])) for i, j in places]
    return np.exp2(np.frexp(np.array(sizes))[1] // 2)


def _excess(
    sdp: ExactSdp, residual: list[arb], anchors: Sequence[int], scales: Matrix
) -> list[arb] | None:
    """Balls round the changes of Z at the anchors that have this effect on r."""
    m = len(residual)
    place = {row: k for k, row in enumerate(anchors)}
    if not len(place) == len(anchors) == m:
        return None
    effects = [(k, place[i], v * sdp.weights[i]) for i, k, v in sdp.entries if i in place]
    rough = np.zeros((m, m))
    for row, column, value in effects:
        rough[row, column] = nearest(value)
    if found := _enclosed_solution(rough * scales, residual):
        return [ball * scale for ball, scale in zip(found, scales.tolist(), strict=True)]
    if m > SLOW_ANCHORS:
        return None
    effect = arb_mat(m, m)
    for row, column, value in effects:
        effect[row, column] = value
    try:
        return list(effect.solve(arb_mat(m, 1, residual), algorithm="lu").entries())
    except ZeroDivisionError:
        return None


@np.errstate(all="ignore")
def _enclosed_solution(E: Matrix, right: list[arb]) -> list[arb] | None:
    """Balls round the solution of E d = r, for any matrix within a rounding of E. In doubles.

    With R near the inverse and α = ‖I − R E‖ < 1, the error of R r is at most α/(1 − α) of it.
    """
    m = len(E)
    rows = np.exp2(-np.frexp(np.abs(E).max(axis=1))[1].astype(float))
    r, error = (part * rows for part in _middle_and_error(right))
    E, rounding = E * rows[:, None], 2 * (m + 3) * EPS
    try:
        R = np.linalg.inv(E)
    except np.linalg.LinAlgError:
        return None
    alpha = (np.abs(np.eye(m) - R @ E) + rounding * np.abs(R) @ np.abs(E)).sum(axis=1).max()
    d = R @ r
    noise = (np.abs(R) @ (error + rounding * np.abs(r))).max()
    radius = 2 * (noise + alpha * (np.abs(d).max() + noise)) + 1e-290
    return [arb(v, radius) for v in d.tolist()] if alpha < 1e-3 and np.isfinite(radius) else None


def _middle_and_error(balls: Sequence[arb]) -> tuple[Matrix, Matrix]:
    middle = np.array([float(ball) for ball in balls])
    return middle, 2 * np.array([float(ball.rad()) for ball in balls]) + EPS * np.abs(
        middle
    ) + 1e-300


def triangles(sdp: ExactSdp, entries: Sequence[arb]) -> Iterator[tuple[Sequence[arb], int]]:
    """Each inequality and each block of a vector that is laid out as b, with its size."""
    end = 0
    for n in map(len, sdp.spans):
        start, end = end, end + n * (n + 1) // 2
        yield entries[start:end], n


def _in_cone(sdp: ExactSdp, entries: Sequence[arb]) -> bool:
    return all(is_semidefinite(*block) for block in triangles(sdp, entries))


def is_semidefinite(triangle: Sequence[arb] | Sequence[fmpq], n: int, strict: bool = False) -> bool:
    """Gaussian elimination meets only positive pivots, and rows that are exactly zero.

    On balls, a matrix that fails may yet be semidefinite. On rationals the answer is exact.
    """
    if n > SMALL_BLOCK and isinstance(triangle[0], arb):
        parts = _middle_and_error(triangle)
        if is_surely_definite(*(part[square_order(n)].reshape(n, n) for part in parts)):
            return True
    rest = iter(triangle)
    rows = [[next(rest) for _ in range(i, n)] for i in range(n)]
    while rows:
        pivot, *top = rows.pop(0)
        if pivot > 0:
            for k, entry in enumerate(top):
                factor = entry / pivot
                rows[k] = [a - factor * b for a, b in zip(rows[k], top[k:], strict=True)]
        elif strict or not all(entry == 0 for entry in (pivot, *top)):
            return False
    return True


@np.errstate(all="ignore")
def is_surely_definite(M: Matrix, error: Matrix) -> bool:
    """Whether every symmetric matrix within `error` of M, entry by entry, is positive definite.

    A Cholesky factorisation in doubles that ends is exact for a matrix within (n + 1) ε tr M / 2
    of the given one (Rump 2006). So it is tried with more than that taken off the diagonal.
    """
    n, diagonal = len(M), M.diagonal()
    if not (np.isfinite(M).all() and all(1e-200 < entry < 1e200 for entry in diagonal.tolist())):
        return False
    scales = np.ldexp(1.0, -(np.frexp(diagonal)[1] // 2))  # powers of two, so nothing is rounded
    both = scales * scales[:, None]
    M = M * both
    widest = np.maximum.reduce(np.add.reduce(error * both, 1))
    shift = 2 * ((n + 2) * EPS * sum(M.diagonal().tolist()) + widest)
    M.flat[:: n + 1] -= shift
    return bool(shift < 1 and not lapack.dpotrf(M)[1])


@np.errstate(all="ignore")
def upper_bound_of_doubles(sdp: Sdp, x: Matrix) -> float | None:
    """cᵀx rounded up, if a solver's point is feasible. Most are decided quickly in doubles."""
    slack, share = sdp.slack(x), (sdp.variables + 2) * EPS
    if not _is_far_inside(sdp, slack, sdp.total_size(x)):
        error = share * sdp.term_sizes(x) + 1e-300
        lines, noise = slack[: sdp.nonnegatives], error[: sdp.nonnegatives]
        if not np.isfinite(error).all() or (lines < -noise).any():
            return None
        blocks = zip(sdp.as_blocks(slack), sdp.as_blocks(error), strict=True)
        unclear = [(M, E) for M, E in blocks if not is_surely_definite(M, E)]
        if any(lapack.dsyevd(M, 0)[0][0] < -4 * E.sum() for M, E in unclear):
            return None
        if unclear or (lines <= noise).any():
            return upper_bound(replace(ExactSdp.of(sdp), offset=0.0), x.tolist())
    return float(sdp.c.dot(x) + share * np.abs(sdp.c).dot(np.abs(x)))


def _is_far_inside(sdp: Sdp, slack: Matrix, total: float) -> bool:
    """`is_surely_definite` with no scaling and one shift for all blocks: the sum of the sizes of
    all terms bounds each trace, and each row's sum of them."""
    if not 1e-100 < total < 1e100:
        return False
    shift = 2 * (sdp.rows + sdp.variables + 4) * EPS * total
    lowered = slack - shift * diagonal_marks(sdp.nonnegatives, sdp.blocks)
    if min(lowered[: sdp.nonnegatives].tolist(), default=1) <= 0:
        return False
    return not any(lapack.dpotrf(M)[1] for M in sdp.as_blocks(lowered))


def rounded_up(ball: arb) -> float | None:
    """A double that is not below the ball."""
    near = float(ball.upper())
    for bound in (near, math.nextafter(near, math.inf)):
        if math.isfinite(bound) and arb(bound) >= ball:
            return bound
    return None
