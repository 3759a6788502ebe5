"""The condition number of an LMI's optimum, from its proved primal and dual solutions.

For the least cᵀx with b − Ax ⪰ 0 and the dual solution Z, a change of b and A moves the optimum
by ⟨Z, δA x − δb⟩ to first order, and so by at most ε‖Z‖(‖b‖ + ‖A‖‖x‖). The optimal x of an H∞
LMI is not unique, and may be arbitrarily large. The smallest one decides how far the optimum can
rise, and that is what is measured here. It can fall further.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.references.sdp_proof.proof import ENCLOSED
from hinfbench.references.sdp_proof.search import Request, decide
from hinfbench.references.sensitivity.measured import EFFECT, Sensitivity
from hinfbench.systems.exact_sdp import ExactSdp, exact, nearest
from hinfbench.systems.sdp import Sdp, Vector, diagonal_marks, triangle_scale

NEARLY_OPTIMAL = EFFECT / 100
"""The smallest point is sought among those this near the optimum, which have an interior."""


class PrimalDual(NamedTuple):
    """`x` is the nearly optimal point of least trace in the last block. `z` is laid out as b."""

    optimum: float
    x: Vector
    z: Vector


def smallest_solution(sdp: Sdp, seconds: float) -> PrimalDual:
    """For an LMI whose last block holds its unknown matrices. Each proof gets the `seconds`."""
    proof = decide(sdp, Request(seconds=seconds, certify=True))[0]
    dual = proof.certificate.dual if proof.certificate else None
    if proof.status not in ENCLOSED or dual is None or not proof.upper:
        raise NoAnswer(f"the LMI's optimum is {proof.status}, with no dual solution")
    if proof.is_near_zero:
        raise NoAnswer("an optimum of zero has no relative condition number")
    least = decide(_least_trace(sdp, proof.upper), Request(seconds=seconds, width=1e-4))[0]
    if least.status not in ENCLOSED and not _is_within(least.lower, least.upper, 1e-2):
        raise NoAnswer("the LMI's smallest solution is not proved")
    z = np.array([nearest(dual.get(index, 0.0)) for index in range(len(sdp.b))])
    return PrimalDual(proof.upper, np.array(least.x), z)


def _is_within(lower: float | None, upper: float | None, width: float) -> bool:
    return lower is not None and upper is not None and upper - lower <= width * abs(upper)


def _least_trace(sdp: Sdp, optimum: float) -> ExactSdp:
    start, _ = list(sdp.spans())[-1]
    trace = -diagonal_marks(sdp.nonnegatives, sdp.blocks)[start:] @ sdp.A.toarray()[start:]
    given = ExactSdp.of(sdp)
    limit = [(0, k, cost) for k, cost in enumerate(given.c) if cost]
    return ExactSdp(
        trace.tolist(),
        [*limit, *((row + 1, k, value) for row, k, value in given.entries)],
        [optimum * (1 + NEARLY_OPTIMAL) - sdp.offset, *given.b],
        sdp.nonnegatives + 1,
        sdp.blocks,
    )


def sdp_sensitivity(sdp: Sdp, solution: PrimalDual, seconds: float) -> Sensitivity:
    """The changed SDP is formed in rationals, since ε is often below the last bit of a double."""
    weights = triangle_scale(sdp.nonnegatives, sdp.blocks)
    A = sdp.A.toarray()
    parts = solution.z * weights, sdp.b * weights, A * weights[:, None], solution.x
    size_z, size_b, size_A, size_x = (float(np.linalg.norm(part)) for part in parts)
    condition = size_z * (size_b + size_A * size_x) / solution.optimum
    epsilon = EFFECT / condition
    step = epsilon * solution.z / size_z
    change = size_A * np.outer(step, solution.x / size_x)
    places = np.argwhere((A != 0) | (change != 0)).tolist()
    changed = replace(
        ExactSdp.of(sdp),
        b=[exact(float(b)) - exact(float(size_b * s)) for b, s in zip(sdp.b, step, strict=True)],
        entries=[(i, k, exact(float(A[i, k])) + exact(float(change[i, k]))) for i, k in places],
    )
    proof = decide(changed, Request(seconds=seconds))[0]
    if proof.upper is None or not _is_within(proof.lower, proof.upper, EFFECT / 100):
        return Sensitivity(condition, None)
    return Sensitivity(condition, (proof.upper / solution.optimum - 1) / epsilon)
