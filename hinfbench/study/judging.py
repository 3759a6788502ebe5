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

    Attributes:
        value: A norm, a bound or a claimed γ, never its square.
        design: What the judge needs, such as a controller. It is not stored.
        columns: Further columns: numbers, text, booleans or None.
        status: By default the first solve's.
        message: Likewise.
        iterations: By default the sum over all solves.

    Examples:
        >>> Answer(1.5, columns={"order": 3}).value
        1.5
    """

    value: float
    design: Any = None
    columns: Columns = field(default_factory=dict)
    status: Literal["optimal", "inaccurate"] | None = None
    message: str = ""
    iterations: int | None = None


@dataclass(frozen=True)
class Truth:
    """What is known of a case without the method's answer.

    Attributes:
        reference: The true value.
        feasible: Decides the verdict on "infeasible": wrong if True, right if False, and no answer
            if None.
        columns: Further columns, which stay on a row that fails.

    Examples:
        >>> Truth(2.0, feasible=True).reference
        2.0
    """

    reference: float | None = None
    feasible: bool | None = None
    columns: Columns = field(default_factory=dict)


@dataclass(frozen=True)
class Judgement:
    """A judge's word on an answer.

    Attributes:
        verdict: `right`, `wrong`, `no-answer` or `unchecked`.
        rel_error: The distance from the true value.
        achieved: For a design, the norm that its loop really has.
        columns: Further columns.

    Examples:
        >>> Judgement("unchecked").rel_error is None
        True
    """

    verdict: Verdict
    rel_error: float | None = None
    achieved: float | None = None
    columns: Columns = field(default_factory=dict)


def relative_error(value: float, reference: float | None) -> float | None:
    """The distance of a value from the truth, relative to that.

    Args:
        value: The answer.
        reference: The truth. The error is absolute where it is zero, and None unless it is finite.

    Examples:
        >>> relative_error(3.0, 2.0), relative_error(0.25, 0.0)
        (0.5, 0.25)
    """
    if reference is None or not math.isfinite(reference):
        return None
    if not math.isfinite(value):
        return math.inf
    distance = abs(value - reference)
    return distance if reference == 0 else distance / abs(reference)


def judge_exact(value: float, reference: float | None, tolerance: float) -> Judgement:
    """Right within the tolerance of the reference.

    Args:
        value: The answer.
        reference: The truth; without one the verdict is `unchecked`.
        tolerance: Relative, or absolute where the reference is zero.

    Examples:
        >>> judge_exact(1.002, 1.0, 1e-3).verdict
        'wrong'
    """
    if reference is None:
        return Judgement("unchecked")
    error = relative_error(value, reference)
    return Judgement("right" if error is not None and error <= tolerance else "wrong", error)


def judge_bound(value: float, worst_case: float, tolerance: float) -> Judgement:
    """Right when not below the true worst case; `rel_error` is the distance from it.

    Args:
        value: The upper bound.
        worst_case: The truth. No bound is right where it is infinite.
        tolerance: How far below it the bound may be, relatively.

    Examples:
        >>> judge_bound(1.5, 1.0, 1e-3).verdict, judge_bound(0.9, 1.0, 1e-3).verdict
        ('right', 'wrong')
    """
    allowed = tolerance if worst_case == 0 else tolerance * worst_case
    holds = math.isfinite(worst_case) and value >= worst_case - allowed
    return Judgement("right" if holds else "wrong", relative_error(value, worst_case))


def judge_design(
    claimed: float, achieved: float, optimum: float | None, tolerance: float
) -> Judgement:
    """Right when the loop is stable and achieves the claim; `rel_error` is that of `achieved`.

    Args:
        claimed: The method's own figure.
        achieved: The loop's norm, infinite where it is unstable.
        optimum: The least norm of any loop, if that is known.
        tolerance: How far above the claim the loop may be, relatively.

    Examples:
        >>> judge_design(2.0, 1.5, 1.0, 1e-3)
        Judgement(verdict='right', rel_error=0.5, achieved=1.5, columns={})
    """
    allowed = tolerance if optimum == 0 else tolerance * claimed
    holds = math.isfinite(achieved) and achieved <= claimed + allowed
    return Judgement("right" if holds else "wrong", relative_error(achieved, optimum), achieved)
