"""How far a solver's answer is from meeting its SDP, as in the DIMACS errors (Mittelmann 2003)."""

import math
from contextlib import suppress

import numpy as np

from hinfbench.harness.rows import Row, number, short
from hinfbench.references.sdp_proof.violation import standing
from hinfbench.solvers import Sdp, Solution
from hinfbench.systems.dense import is_finite, largest_entry
from hinfbench.systems.sdp import Vector, diagonal_marks


@np.errstate(all="ignore")
def measure_solution(sdp: Sdp, solution: Solution, row: Row) -> None:
    """Fill in the row's fields on its first SDP. Its values are those of the problem as posed."""
    row.sdp_variables, row.sdp_rows = int(sdp.variables), int(sdp.rows)
    row.sdp_digest, row.sdp_status = sdp.digest, str(solution.status)
    if (x := solution.point(sdp)) is None:
        return
    objective = float(sdp.c.dot(x))
    row.sdp_value, row.sdp_size = number(sdp.posed(objective)), largest_entry(x)
    with suppress(np.linalg.LinAlgError):
        reached, violations = standing(sdp, x)
        worst = max(violations, default=0.0)
        row.violation = short(worst)
        if reached is not None:
            row.sdp_reached = _posed_outwards(sdp, reached)
        row.sdp_violation = row.block_violation = 0.0
        if worst:
            constants = sdp.block_constants.tolist()
            row.sdp_violation = short(worst / (1 + max(constants)))
            pairs = zip(violations, constants, strict=True)
            row.block_violation = short(max(amount / (1 + size) for amount, size in pairs))
        z = np.asarray(() if solution.z is None else solution.z, float).ravel()
        if z.size == sdp.b.size and is_finite(z):
            row.sdp_dual_violation, row.sdp_gap = map(short, _dual_errors(sdp, objective, z))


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
    return worst / (1 + largest_entry(sdp.c)), (primal - dual) / (1 + abs(primal) + abs(dual))
