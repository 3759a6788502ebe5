"""A proof's statuses, and how narrow an enclosure must be to be called optimal."""

import statistics
from operator import itemgetter
from typing import Literal

import numpy as np
from flint import fmpq

from hinfbench.systems.exact_sdp import ExactSdp, exact, nearest

Status = Literal["optimal", "plateau", "infeasible", "unbounded", "unproved"]
ENCLOSED = ("optimal", "plateau")
DECIDED = (*ENCLOSED, "infeasible", "unbounded")
COMPUTED_ZERO = 1e-14
"""Beside 1, a number below this is taken for rounding."""


def zero_width(sdp: ExactSdp) -> fmpq:
    """The widest enclosure of zero that counts as optimal, since no relative width exists there.

    It is 1e-12 of the least objective that the data suggest: min|c| · min|b| / max|A|.
    """
    key = None if sdp.are_doubles else nearest
    c, b = (min(map(abs, filter(None, vector)), key=key, default=1.0) for vector in (sdp.c, sdp.b))
    A = max(map(abs, map(itemgetter(2), sdp.entries)), key=key, default=1.0)
    return exact(c) * exact(b) / exact(A) / 10**12


def data_scale(sdp: ExactSdp) -> float:
    """The largest cost, times the x that matches the constant term of the median block."""
    rough = sdp.rounded
    constants, effects = rough.block_constants, rough.block_effects
    telling = (constants > 0) & (effects > 0)
    units = constants[telling] / effects[telling]
    # A constant at the level of rounding, beside both its own block and another, is a computed 0.
    units = units[units > COMPUTED_ZERO * min(1.0, units.max(initial=0))]
    unit = statistics.median(units.tolist()) if units.size else 1.0
    return float(np.abs(rough.c).max(initial=0)) * unit or 1.0


def is_narrow(lower: float | None, upper: float | None, zero: float, width: float = 1e-6) -> bool:
    if lower is None or upper is None:
        return False
    allowed = zero if lower <= 0 <= upper else width * min(abs(lower), abs(upper))
    return upper - lower <= allowed * (1 - 1e-9)
