"""Choosing the radius: is the optimum within one radius the optimum of the SDP?

Many LMIs of control reach their infimum only as x grows without bound, and at a large enough x the
rounding of their data takes over. So the optimum is followed far past any plateau. A fall that the
last bits of the data cannot explain belongs to the problem; one that they can is only reported.
"""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from flint import fmpq

from hinfbench.references.sdp_proof.enclosing import PLATEAU, Dual, Enclosure, OptimumSearch
from hinfbench.references.sdp_proof.exact_duals import singular_duals
from hinfbench.systems.exact_sdp import ExactSdp, Number, exact, nearest, rounded_down

RADII = (1e6, 1e9, 1e12, 1e15, 1e18, 1e24, 1e30)
"""In the data's own unit of x."""

PAST_THE_RADII = (1e45, 1e60, 1e80, 1e100)
"""For an optimum that still falls towards a bound that its constraints set."""

FAR_ENOUGH = 1e24
"""A plateau is confirmed only by an enclosure at this radius or beyond."""

QUICKLY_FREED = 100
"""Above so many variables, a dual in rationals costs more than a search, and is tried last."""

NOISE = 4.0
"""A fall of this many times the first-order effect of the last bits is not their doing."""

SURVIVES = 1e-2
"""A fall survives a change of the last bits if that changes it by this share at most."""


@dataclass(frozen=True)
class Settled:
    """`is_optimum` says that the enclosure is of the infimum, or of a confirmed plateau."""

    found: Enclosure
    is_optimum: bool = False
    beyond: Enclosure | None = None
    note: str = ""


def settle(search: OptimumSearch, first: Enclosure) -> Settled:
    """From the enclosure within the first radius, which does not show infeasibility everywhere."""
    if search.sdp.variables <= QUICKLY_FREED:
        return _followed(search, first, partial(_freed, search))
    settled = _followed(search, first, lambda found: found)
    is_late = search.seconds_left < search.seconds / 4
    if settled.beyond or settled.found.holds_everywhere or is_late:
        return settled
    freed = _freed(search, first)
    return Settled(freed, True) if freed.holds_everywhere and search.is_narrow(freed) else settled


def _followed(
    search: OptimumSearch, first: Enclosure, freed: Callable[[Enclosure], Enclosure]
) -> Settled:
    first = freed(first)
    if first.out_of_time or (first.holds_everywhere and search.is_narrow(first)):
        return Settled(first, search.is_narrow(first) and first.holds_everywhere)
    if search.is_narrow(first) and search.seconds_left < search.seconds / 2:
        note = "there was no time to confirm the optimum at a far larger radius"
        return Settled(replace(first, out_of_time=True), note=note)
    far = freed(search.within(RADII[-1] * search.unit))
    if far.farkas:
        return Settled(far)
    if search.is_narrow(joined := _joined(first, far)) and _is_level(search, far):
        return Settled(joined, True)
    return _through_the_radii(search, first, far, freed)


def _through_the_radii(
    search: OptimumSearch, first: Enclosure, far: Enclosure, freed: Callable[[Enclosure], Enclosure]
) -> Settled:
    """Where the first and the farthest radius disagree, those between show where it falls."""
    plateau = first if _is_level(search, first) else None
    latest = first
    for radius in RADII[1:]:
        found = far if radius == RADII[-1] else freed(search.within(radius * search.unit))
        if found.out_of_time:
            latest = replace(latest, out_of_time=True, note=found.note)
            break
        if not search.is_narrow(found):
            is_first_point = latest.upper is None and found.upper is not None
            if is_first_point or (found.farkas and latest.farkas):
                latest = found
            continue
        if plateau and search.is_narrow(joined := _joined(plateau, found)):
            if found.holds_everywhere or (radius >= FAR_ENOUGH and not search.is_narrow(far)):
                return Settled(joined, True)
            latest = joined
            continue
        if plateau and _is_rounding(search, plateau, found, radius * search.unit):
            is_far_lower = far.upper is not None and far.upper < (found.upper or 0.0)
            return Settled(plateau, True, far if is_far_lower else found)
        if found.holds_everywhere:
            return Settled(found, True)
        if search.is_narrow(joined := _joined(found, far)) and _is_level(search, far):
            return Settled(joined, True)
        plateau = found if _is_level(search, found) else None
        latest = found
    return _after_the_last_radius(search, latest, is_level=plateau is not None)


def _after_the_last_radius(search: OptimumSearch, latest: Enclosure, is_level: bool) -> Settled:
    if is_level and latest.dual and latest.dual.radius == RADII[-1] * search.unit:
        return Settled(latest, True)
    if not search.is_narrow(latest):
        return Settled(latest)
    if is_level:
        return Settled(latest, note="the optimum is not confirmed at a far larger radius")
    return Settled(latest, note="the optimum still falls as the radius grows")


def down_to(search: OptimumSearch, settled: Settled, floor: Dual) -> Settled:
    """With a lower bound for every x, and a point as near to it as a larger radius gives."""
    latest = replace(settled.found, dual=floor)
    for radius in PAST_THE_RADII:
        if search.is_narrow(latest):
            break
        found = search.within(radius * search.unit)
        if found.upper is None or latest.upper is None:
            break
        is_falling = found.upper - floor.value < (latest.upper - floor.value) / 2
        if not is_falling:
            return settled
        latest = replace(found, dual=floor)
    if search.is_narrow(latest):
        return Settled(latest, True)
    return Settled(latest, note=settled.note)


def _is_level(search: OptimumSearch, found: Enclosure) -> bool:
    return search.is_narrow(found) and (found.holds_everywhere or found.slope <= PLATEAU)


def _joined(near: Enclosure, far: Enclosure) -> Enclosure:
    """The smaller point, with the bound that holds farther out."""
    return replace(near, dual=far.dual, slope=far.slope)


def _is_rounding(
    search: OptimumSearch, plateau: Enclosure, found: Enclosure, radius: float
) -> bool:
    """Whether the fall is no larger than the last bits can cause, and changes when they do."""
    assert plateau.upper is not None and found.upper is not None
    fall = plateau.upper - found.upper
    if fall > NOISE * found.sensitivity * abs(found.upper):
        return False
    moved = replace(search, sdp=with_last_bits_moved(search.sdp, 1)).within(radius)
    return moved.upper is None or abs(moved.upper - found.upper) > SURVIVES * fall


def with_last_bits_moved(sdp: ExactSdp, pattern: int) -> ExactSdp:
    """Each number moves by two to four units in a double's last place, and zeros stay.

    Numbers of one size move alike, as they would in whatever computed them. A negative pattern
    moves each the other way.
    """

    @cache
    def moved(number: Number) -> Number:
        if number < 0:
            return -moved(-number)
        bits = zlib.crc32(repr((nearest(number), abs(pattern))).encode())
        units = (2 + bits % 3) * (-1) ** (bits >> 8 & 1) * (1 if pattern > 0 else -1)
        return (
            number + units * math.ulp(number)
            if isinstance(number, float)
            else number * (1 + fmpq(units, 2**52))
        )

    return sdp.with_numbers(moved)


def _freed(search: OptimumSearch, found: Enclosure) -> Enclosure:
    """With a lower bound for every x from a singular dual, where one is as good."""
    if found.dual is None or found.holds_everywhere or found.upper is None:
        return found
    sdp = search.sdp
    is_tiny = abs(found.upper) <= search.zero
    if found.slope > PLATEAU and not is_tiny:
        return found
    for Z in singular_duals(sdp, found.dual.z, [{k: -exact(c) for k, c in enumerate(sdp.c)}]):
        bound = exact(sdp.offset) - sdp.inner_products(Z).get(sdp.variables, 0)
        z = [Z.get(index, fmpq()) for index in range(len(sdp.b))]
        freed = replace(found, dual=Dual(rounded_down(bound), z))
        if search.is_narrow(freed):
            return freed
    return found
