"""How far a solver's answer is from meeting its SDP, as in the DIMACS errors (Mittelmann 2003)."""

import math
from contextlib import suppress

import numpy as np

from hinfbench.harness.rows import Row, as_float, short
from hinfbench.references.sdp_proof.violation import standing
from hinfbench.solvers import Sdp, Solution
from hinfbench.systems.sdp import Vector, diagonal_marks


@np.errstate(all="ignore")
def measure_solution(sdp: Sdp, solution: Solution, row: Row) -> None:
    """Fill in the row's fields on its first SDP. Its values are those of the problem as posed."""
    row.sdp_variables, row.sdp_rows = int(sdp.variables), int(sdp.rows)
    row.sdp_digest = sdp.digest
    row.sdp_status = str(solution.status)
    if (x := solution.point(sdp)) is None:
        return
    objective = float(sdp.c.dot(x))
    row.sdp_value = as_float(sdp.posed(objective))
    row.sdp_size = float(np.abs(x).max())
    with suppress(np.linalg.LinAlgError):
        reached, violations = standing(sdp, x)
        worst = max(violations, default=0.0)
        row.violation = short(worst)
        if reached is not None:
            row.sdp_reached = _posed_outwards(sdp, reached)
        row.sdp_violation = row.block_violation = 0.0
        if solution.resolution is not None:
            row.sdp_resolution = float(np.abs(sdp.c) @ solution.resolution)
        if worst:
            _relate_to_the_data(sdp, x, _beyond_the_digits(sdp, solution, violations), row)
        z = np.asarray(() if solution.z is None else solution.z, float).ravel()
        if z.size == sdp.b.size and np.isfinite(z).all():
            row.sdp_dual_violation, row.sdp_gap = map(short, _dual_errors(sdp, objective, z))


def _beyond_the_digits(sdp: Sdp, solution: Solution, violations: list[float]) -> Vector:
    """What is left of each violation once the digits that were not printed are allowed for."""
    if solution.resolution is None:
        return np.array(violations)
    unknown = abs(sdp.A) @ solution.resolution
    allowed = [
        *unknown[: sdp.nonnegatives],
        *(np.linalg.norm(M, 2) for M in sdp.as_blocks(unknown)),
    ]
    return np.maximum(np.array(violations) - allowed, 0)


def _relate_to_the_data(sdp: Sdp, x: Vector, violations: Vector, row: Row) -> None:
    constants = sdp.block_constants
    pairs = list(sdp.equalities)
    row.sdp_violation = short(violations.max() / (1 + constants.max()))
    row.block_violation = short((violations / (1 + constants)).max())
    if pairs:
        sizes = (abs(sdp.A) @ np.maximum(np.abs(x), 1) + np.abs(sdp.b))[pairs]
        row.equality_violation = short((violations[pairs] / np.where(sizes, sizes, 1)).max())


def _posed_outwards(sdp: Sdp, objective: float) -> float:
    """Adding the constant rounds, so the sum is moved to the side that the point surely reaches."""
    value = sdp.posed(objective)
    return float(np.nextafter(value, sdp.sign * np.inf)) if sdp.offset else value


def _dual_errors(sdp: Sdp, primal: float, z: Vector) -> tuple[float, float]:
    """The larger of the dual's residual and its distance from the cone; and the duality gap."""
    weighted = (2 - diagonal_marks(sdp.nonnegatives, sdp.blocks)) * z
    rows, columns, values = sdp.nonzeros
    residual = sdp.c + np.bincount(columns, values * weighted[rows], sdp.variables)
    worst = max([math.sqrt(residual.dot(residual)), *sdp.distances_outside(z)])
    dual = -float(sdp.b.dot(weighted))
    return worst / (1 + np.abs(sdp.c).max()), (primal - dual) / (1 + abs(primal) + abs(dual))
