"""The proof itself. It reads the stored doubles as exact, and trusts nothing else.

The SDP is: minimise cᵀx subject to S(x) = b − A x ⪰ 0. For any Z ⪰ 0, let r = c + Aᵀ Z. Then for
each feasible x,

    cᵀx = ⟨Z, S(x)⟩ − ⟨Z, b⟩ + rᵀx ≥ −⟨Z, b⟩ − ‖r‖₁ max|xᵢ|

(Jansson, Chaykin and Keil 2007). All arithmetic is on balls, and a comparison of balls is true
only if it holds for every point in them. Matrices are upper triangles, laid out as b is.
"""

import math
from collections.abc import Sequence

from flint import arb, arb_mat, ctx

from hinfbench.systems.sdp import Sdp

BITS = 448
"""More bits only let more certificates pass: no precision can make a false one pass."""

Balls = Sequence[arb | float]


def upper_bound(sdp: Sdp, x: Balls, radius: float = math.inf) -> float | None:
    """cᵀx rounded up, if x is feasible and within the radius."""
    with ctx.workprec(BITS):
        point, slack = [arb(entry) for entry in x], [arb(entry) for entry in sdp.b.tolist()]
        for row, column, value in _entries(sdp):
            slack[row] -= point[column] * value
        if not (all(abs(entry) <= radius for entry in point) and _in_cone(sdp, slack)):
            return None
        return _up(sum((e * c for e, c in zip(point, sdp.c.tolist(), strict=True)), arb(0)))


def lower_bound(
    sdp: Sdp, z: Balls, c: Sequence[float], radius: float | None, anchors: Sequence[int] = ()
) -> float | None:
    """A number below cᵀx at every feasible x within the radius. For c = 0, a positive one shows
    that there is no such x.

    Without a radius, r must vanish. So the entries of Z at `anchors`, one for each variable, are
    replaced by balls round the values that make it vanish.
    """
    with ctx.workprec(BITS):
        dual, residual = [arb(entry) for entry in z], [arb(entry) for entry in c]
        weight = [1] * sdp.nonnegatives  # an entry off the diagonal stands for two
        weight += [1 + (i < j) for n in sdp.blocks for i in range(n) for j in range(i, n)]
        weighted = [entry * w for entry, w in zip(dual, weight, strict=True)]
        entries = _entries(sdp)
        for row, column, value in entries:
            residual[column] += weighted[row] * value
        loss = arb(0)
        if radius is not None:
            loss = sum(map(abs, residual), loss) * radius
        elif not all(entry.is_zero() for entry in residual):
            place, effect = {row: k for k, row in enumerate(anchors)}, arb_mat(len(c), len(c))
            if not len(place) == len(anchors) == len(c):
                return None
            for row, column, value in entries:
                if row in place:
                    effect[column, place[row]] += arb(value) * weight[row]
            try:
                excess = effect.solve(arb_mat(len(c), 1, residual), algorithm="lu")
            except ZeroDivisionError:
                return None
            for row, k in place.items():
                dual[row] -= excess[k, 0]
        if not _in_cone(sdp, dual):
            return None
        terms = zip(dual, weight, sdp.b.tolist(), strict=True)
        negated = _up(sum((entry * w * b for entry, w, b in terms if b), loss))
        return None if negated is None else 0.0 - negated


def _entries(sdp: Sdp) -> list[tuple[int, int, float]]:
    A = sdp.A.tocoo()
    return list(zip(A.row.tolist(), A.col.tolist(), A.data.tolist(), strict=True))


def _in_cone(sdp: Sdp, entries: Sequence[arb]) -> bool:
    """Gaussian elimination meets only positive pivots, and rows that are exactly zero."""
    rest = iter(entries)
    for n in (1,) * sdp.nonnegatives + sdp.blocks:
        rows = [[next(rest) for _ in range(i, n)] for i in range(n)]
        while rows:
            pivot, *top = rows.pop(0)
            if pivot > 0:
                for k, entry in enumerate(top):
                    factor = entry / pivot
                    rows[k] = [a - factor * b for a, b in zip(rows[k], top[k:], strict=True)]
            elif not all(entry.is_zero() for entry in (pivot, *top)):
                return False
    return True


def _up(ball: arb) -> float | None:
    """A double that is not below the ball."""
    near = float(ball.upper())
    for bound in (near, math.nextafter(near, math.inf)):
        if math.isfinite(bound) and arb(bound) >= ball:
            return bound
    return None
