"""Answers, the truth, and the verdict rules that kinds share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Verdict = Literal["right", "wrong", "no-answer", "unchecked"]
Columns = Mapping[str, Any]
"""Further columns of a row: numbers, text, booleans or None."""


@dataclass(frozen=True)
class Answer:
    """What a method returns. One that has no answer raises `NoAnswer` instead.

    `value` is a norm, a bound or a claimed γ, never its square. `design` goes to the judge and is
    not stored. Left out, `status` and `message` are the first solve's, and `iterations` is the
    sum over all solves.
    """

    value: float
    design: Any = None
    columns: Columns = field(default_factory=dict)
    status: Literal["optimal", "inaccurate"] | None = None
    message: str = ""
    iterations: int | None = None


@dataclass(frozen=True)
class Truth:
    """What is known of a case without the method. Its columns stay on a row that fails.

    `feasible` decides the verdict on "infeasible": wrong if True, right if False, and no answer
    if None.
    """

    reference: float | None = None
    feasible: bool | None = None
    columns: Columns = field(default_factory=dict)


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    rel_error: float | None = None
    achieved: float | None = None
    columns: Columns = field(default_factory=dict)


def relative_error(value: float, reference: float | None) -> float | None:
    """Absolute where the reference is zero; None where there is no finite reference."""
    if reference is None or not math.isfinite(reference):
        return None
    return abs(value - reference) / (abs(reference) or 1.0) if math.isfinite(value) else math.inf


def judge_exact(value: float, reference: float | None, tolerance: float) -> Judgement:
    """Right within the tolerance of the reference."""
    if reference is None:
        return Judgement("unchecked")
    error = relative_error(value, reference)
    return Judgement("right" if error is not None and error <= tolerance else "wrong", error)


def judge_bound(value: float, worst_case: float, tolerance: float) -> Judgement:
    """Right when not below the true worst case; `rel_error` is the distance from it."""
    holds = math.isfinite(worst_case) and value >= worst_case - tolerance * (worst_case or 1.0)
    return Judgement("right" if holds else "wrong", relative_error(value, worst_case))


def judge_design(
    claimed: float, achieved: float, optimum: float | None, tolerance: float
) -> Judgement:
    """Right when the loop is stable and achieves the claim; `rel_error` is that of `achieved`."""
    holds = math.isfinite(achieved) and achieved <= claimed + tolerance * (
        1.0 if optimum == 0 else claimed
    )
    return Judgement("right" if holds else "wrong", relative_error(achieved, optimum), achieved)
