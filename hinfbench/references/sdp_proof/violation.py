"""How far a solver's point is outside an SDP's constraints, free of our own rounding.

At a point with entries of 1e16, an eigenvalue in doubles can be −0.01 where the true one is −1e-8,
or the reverse. A solver must not be blamed or excused for that.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from hinfbench.references.sdp_proof.check import (
    BITS,
    EPS,
    is_semidefinite,
    slack_of,
    triangles,
    upper_bound_of_doubles,
)
from hinfbench.systems.exact_sdp import ExactSdp
from hinfbench.systems.high_precision import working_precision
from hinfbench.systems.sdp import Sdp, Vector

NEGLIGIBLE = 1e-9
"""Rounding below this is left in."""

MOST_WORK = 64**3
"""With a larger sum of the blocks' sizes cubed, high precision would take more than a second."""

_LEAST = 1e-30


class Standing(NamedTuple):
    """`reached` is cᵀx rounded up, at a point that is proved feasible. `violations` are the most
    negative eigenvalues, negated, of each inequality and then of each block."""

    reached: float | None
    violations: list[float]


@np.errstate(all="ignore")
def standing(sdp: Sdp, x: Vector) -> Standing:
    violations = sdp.distances_outside(sdp.slack(x))
    worst = max(violations, default=0.0)
    rounding = EPS * sdp.total_size(x)
    most_rounding = 8 * (sdp.variables + sdp.rows + 2) * rounding
    if worst > most_rounding:
        return Standing(None, violations)
    if (reached := upper_bound_of_doubles(sdp, x)) is not None:
        return Standing(reached, [0.0] * len(violations))
    if NEGLIGIBLE < rounding < 1e280 and sum(n**3 for n in sdp.blocks) <= MOST_WORK:
        exact = ExactSdp.of(sdp)
        with working_precision(BITS):
            blocks = triangles(exact, slack_of(exact, [arb(entry) for entry in x.tolist()]))
            violations = [_least_shift(*block, 4 * most_rounding) for block in blocks]
    return Standing(None, violations)


def _least_shift(triangle: Sequence[arb], n: int, enough: float) -> float:
    """The least t, to four digits, at which the block plus t I is semidefinite."""
    if n == 1:
        return max(0.0, -float(triangle[0]))
    if is_semidefinite(triangle, n):
        return 0.0
    low, high = _LEAST, enough
    while high > 1.0001 * low:
        middle = math.sqrt(low) * math.sqrt(high)
        shifted = list(triangle)
        for i in range(n):
            shifted[i * n - i * (i - 1) // 2] += middle
        low, high = (low, middle) if is_semidefinite(shifted, n) else (middle, high)
    return high
