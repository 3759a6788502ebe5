"""Grading a row against the proof of its SDP: did the solver solve it, and who is at fault?"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from hinfbench.harness.rows import Cell, Proved, Row, short
from hinfbench.references.sdp_proof.proof import DECIDED, ENCLOSED
from hinfbench.study import Method

BROKEN = 0.1
"""A point also breaks its constraints if one block fails by this share of its own constant term.
The DIMACS error would hide that behind a large constant in another block."""

NOT_SOLVED = ("suboptimal", "impossible", "violated", "no-answer")
_MEASURED = ("sdp_value", "sdp_violation", "sdp_dual_violation", "sdp_gap")


def with_solvers_points(proved: Proved, rows: Iterable[Row]) -> Proved:
    """The proof, improved by the best of the solvers' points that is proved feasible."""
    lower, upper = _as_minimum(proved)
    for row in rows:
        if row.sdp_reached is None or row.sdp_digest != proved.sdp_digest:
            continue
        value = proved.sign * row.sdp_reached
        is_inside = _is_inside(row, proved)
        if value < lower and (proved.beyond is None or value < proved.sign * proved.beyond):
            proved = replace(proved, beyond=row.sdp_reached)
        elif lower <= value < upper and is_inside and proved.status != "unbounded":
            if proved.sign > 0:
                proved = replace(proved, upper=row.sdp_reached)
            else:
                proved = replace(proved, lower=row.sdp_reached)
            upper = value
    return proved


def _as_minimum(proved: Proved) -> tuple[float, float]:
    """The two bounds, for the objective that is minimised."""
    lower = -math.inf if proved.lower is None else proved.lower
    upper = math.inf if proved.upper is None else proved.upper
    return (lower, upper) if proved.sign > 0 else (-upper, -lower)


def _is_inside(row: Row, proved: Proved) -> bool:
    return proved.radius is None or (row.sdp_size or 0.0) <= proved.radius


def grades(row: Row, proved: Proved | None, method: Method, tolerance: float) -> dict[str, Cell]:
    """The columns of `columns.GRADES`. `proved` is None where no proof was asked for."""
    if not method.needs_solver or (proved and proved.status == "none"):
        return {"cause": "method"} if _is_off(row, tolerance) else {}
    if proved and proved.sdp_digest and row.sdp_digest not in ("", proved.sdp_digest):
        proved = Proved(note="the method builds another SDP each time")
    found = _measured(row)
    if proved is None:
        found["cause"] = "unknown" if _is_off(row, tolerance) else None
    else:
        grade = sdp_grade(row, proved, tolerance)
        found |= proof_columns(proved, grade) | {"proved_value": proved.value}
        if grade.is_rounding:
            found["cause"] = "rounding"
        elif _is_off(row, tolerance):
            found["cause"] = _cause(row, proved, grade.verdict, method, tolerance)
    return {name: value for name, value in found.items() if value is not None}


def _measured(row: Row) -> dict[str, Cell]:
    """What was measured of the solver's answer, with no proof."""
    found: dict[str, Cell] = {name: getattr(row, name) for name in _MEASURED}
    return found | {"sdp_status": row.sdp_status or None}


def proof_columns(proved: Proved, grade: "Grade") -> dict[str, Cell]:
    return {
        "sdp_lower": proved.lower,
        "sdp_upper": proved.upper,
        "sdp_radius": proved.radius,
        "sdp_beyond": proved.beyond,
        "sdp_verdict": grade.verdict,
        "sdp_error": None if grade.error is None else short(grade.error),
        "proof_status": proved.status,
        "proof_s": proved.seconds,
        "proof_note": proved.note or None,
    }


class Grade(NamedTuple):
    """`error` is the relative distance from the farthest point of the enclosure, where that is
    known. `is_rounding` says that the last bits of the data decide the verdict."""

    verdict: str
    error: float | None = None
    is_rounding: bool = False


def sdp_grade(row: Row, proved: Proved, tolerance: float) -> Grade:
    """An answer that is right for data a few bits away is no error of the solver's."""
    grade = _against(row, proved, tolerance)
    if grade.verdict not in ("impossible", "suboptimal"):
        return grade
    others = [
        replace(proved, status=status, lower=lower, upper=upper, radius=None, beyond=None)
        for status, lower, upper in proved.nearby
        if status in DECIDED
    ]
    for verdict in ("solved", "violated"):
        for other in others:
            if (near := _against(row, other, tolerance)).verdict == verdict:
                return near._replace(is_rounding=verdict == "solved")
    ends = [end for own in (proved, *others) for end in (own.lower, own.upper) if end is not None]
    is_between = row.sdp_value is not None and ends and min(ends) < row.sdp_value < max(ends)
    if others and is_between and not _breaks_constraints(row, tolerance):
        return Grade("unproved", None, is_rounding=True)
    return grade


def _against(row: Row, proved: Proved, tolerance: float) -> Grade:
    lower, upper = _as_minimum(proved)
    status = proved.status
    if row.sdp_status == status and status in ("infeasible", "unbounded"):
        return Grade("solved", 0.0)
    if row.sdp_status == "infeasible":
        is_feasible = upper < math.inf or status == "unbounded" or proved.beyond is not None
        return Grade("impossible" if is_feasible else "unproved")
    if row.sdp_status == "unbounded":
        bounded = status == "infeasible" or (proved.radius is None and lower > -math.inf)
        return Grade("impossible" if bounded else "unproved")
    if row.sdp_value is None:
        return Grade("no-answer")
    if status in ("infeasible", "unbounded"):
        return Grade("impossible" if status == "infeasible" else "suboptimal")
    return _value_against(proved.sign * row.sdp_value, row, proved, tolerance)


def _value_against(value: float, row: Row, proved: Proved, tolerance: float) -> Grade:
    """`value` is the solver's objective, as one that is minimised."""
    lower, upper = _as_minimum(proved)
    status = proved.status
    is_feasible = row.sdp_reached is not None
    scale = min(abs(lower), abs(upper))
    if proved.is_near_zero or row.reference == 0 or not scale:
        scale = proved.scale
    if math.isinf(scale):
        return Grade("unproved")
    allowed = tolerance * scale + (row.sdp_resolution or 0.0)
    distance = max(abs(value - lower), abs(value - upper))
    error = distance / scale if math.isfinite(distance) else None
    if value > upper + allowed:
        return Grade("suboptimal", error)
    # Within a radius that is no confirmed plateau, the optimum may be anywhere below.
    is_settled = status in ENCLOSED or proved.radius is None
    if is_settled and distance <= allowed:
        return Grade("violated" if _breaks_constraints(row, tolerance) else "solved", error)
    if status in ENCLOSED and is_feasible:
        return Grade("solved", 0.0)  # it has gone below the plateau, outside the radius
    if value < lower - allowed and _is_inside(row, proved):
        return Grade("impossible", error)
    return Grade("unproved")


def _breaks_constraints(row: Row, tolerance: float) -> bool:
    worst = max(row.sdp_violation or 0.0, row.equality_violation or 0.0)
    return worst > tolerance or (row.block_violation or 0.0) > BROKEN


def _is_off(row: Row, tolerance: float) -> bool:
    return row.verdict != "right" or (row.rel_error or 0.0) > tolerance


def _cause(row: Row, proved: Proved, verdict: str, method: Method, tolerance: float) -> str | None:
    """Where a perfect solver would be wrong too, the solver is not blamed."""
    ideal, reference = proved.value, row.reference
    excess = 0.0
    if ideal is not None and reference is not None and math.isfinite(reference):
        excess = (ideal - reference) / (abs(reference) or 1.0)
    if max(row.solves, proved.solves) > 1 and not (method.gives == "design" and method.value_at):
        # No one of its SDPs tells. Only a perfect solver's right answer on all of them does.
        return "solver" if proved.verdict == "right" and abs(excess) <= tolerance else None
    exact_on_paper = method.optimum is not None if method.gives == "design" else False
    moved = proved.verdict == "wrong" or (exact_on_paper and abs(excess) > tolerance)
    if method.gives == "bound" and ideal == math.inf:
        moved = False  # a bound may well not exist
    # Above the truth within a radius, a point beyond that radius may yet reach it.
    if moved and (excess < 0 or not proved.confined):
        return "rounding"
    if verdict in NOT_SOLVED:
        return "solver"
    if verdict == "unproved" or moved or row.verdict == "unchecked":
        return "unknown"
    if ideal == math.inf or (row.verdict == "right" and excess > tolerance / 2):
        return "conservatism"
    if method.gives == "design":
        return "recovery"
    return "solver" if proved.verdict == "right" else "unknown"
