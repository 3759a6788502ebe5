"""Proving an interval for the H∞ norm of a model exactly as it is stored.

The poles and the level crossings are roots of polynomials with exact rational coefficients,
enclosed in ball arithmetic. No step trusts a rounded number.
"""

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from hinfbench.errors import NoAnswer
from hinfbench.references.norms.exact_response import ExactResponse, binary
from hinfbench.references.norms.level_set import largest_gain


@dataclass(frozen=True)
class Interval:
    lower: float
    upper: float


def prove_norm(response: ExactResponse) -> Interval:
    """Both ends are infinite for a system proved not to be stable."""
    if response.poles is None:
        return Interval(math.inf, math.inf)
    if all(p == 0 for row in response.N for p in row):
        return Interval(0.0, 0.0)
    gain, frequency = largest_gain(response, response.poles)
    lower = gain * (1 - 1e-12)
    if 0 < gain < math.inf and is_lower_bound(response, lower, frequency):
        for slack in (1e-12, 1e-10, 1e-8, 9e-7):
            if is_upper_bound(response, gain * (1 + slack)):
                return Interval(lower, gain * (1 + slack))
    raise NoAnswer("the peak is too sharp or too large for double precision")


def is_lower_bound(response: ExactResponse, gamma: float, frequency: float) -> bool:
    """Whether ‖G(jν)v‖ ≥ γ‖v‖, for the input direction v that rounded arithmetic suggests."""
    direction = np.linalg.svd(response.rounded_response(frequency))[2][0].conj()
    v = [(binary(entry.real), binary(entry.imag)) for entry in direction]
    G, output = response.response(frequency), fmpq(0)
    for start in range(0, len(G), len(v)):
        pairs = list(zip(G[start : start + len(v)], v, strict=True))
        output += sum(a * x - b * y for (a, b), (x, y) in pairs) ** 2
        output += sum(a * y + b * x for (a, b), (x, y) in pairs) ** 2
    return output >= binary(gamma) ** 2 * sum(x * x + y * y for x, y in v)


def is_upper_bound(response: ExactResponse, gamma: float) -> bool:
    """Whether the system is stable and γ²I − G*G is positive definite at every frequency.

    It is so if it is at ν = 0 (Sylvester's criterion) and its determinant has no zero up to and
    including ν = ∞, where a zero would lower the degree.
    """
    if response.poles is None:
        return False
    try:
        minors = response.minors(gamma)
    except ZeroDivisionError:
        return False
    return (
        all(minor[0] > 0 for minor in minors)
        and minors[-1].degree() == response.order
        and not response.crossings(gamma).size
    )
