"""Proofs about every member of a family: its stability, its worst norms, and its poles' region.

A family is stable if one member is, and no pole of any member lies on the boundary (Frazer and
Duncan 1929). Where a proof fails on a box, the box shows which member to try.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import cast

import numpy as np
from flint import fmpq_mpoly, fmpq_poly

from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.polytope import search
from hinfbench.references.polytope.axes import Axes
from hinfbench.references.polytope.search import WorstMember
from hinfbench.references.polytope.subdivision import Subdivision, most_doubtful, on_the_ray
from hinfbench.references.polytope.transfer import (
    FamilyResponse,
    OutOfReach,
    bilinear_image,
    by_power,
    substituted,
)
from hinfbench.systems import Matrix, PlantSet
from hinfbench.systems.rational_functions import binary
from hinfbench.systems.requirements import Norm, Region

GAP = 0.01
FULL_EFFORT, QUICK_EFFORT = 1.5e8, 1e6
"""Coefficients looked at in one proof. Ten million take about a second."""

WIDER_GAPS = (0.1, 1.0, 10.0)
UNFINISHED = "the proof needs more work than is allowed for it"


@dataclass(frozen=True)
class Enclosed:
    """The worst norm is at least the member's, and at most `upper`. `reason` says why that is
    not within the gap."""

    member: WorstMember
    upper: float = math.inf
    reason: str = ""


@dataclass(frozen=True)
class Stability:
    """It `is_stable` by a proof, or is not by this member. Else it is None, for this reason."""

    is_stable: bool | None
    member: WorstMember | None = None
    reason: str = ""


class Family:
    """The members are time-invariant or periodic systems, or sampled-data loops."""

    def __init__(self, plants: PlantSet, effort: float = FULL_EFFORT, algebra: float = 1.0) -> None:
        """`algebra` times the effort may go into finding the polynomials."""
        self.plants, self.effort, self.algebra = plants, effort, algebra

    def of_channel(self, plants: PlantSet) -> "Family":
        """The same loops, between fewer inputs and outputs."""
        other = Family(plants, self.effort, self.algebra)
        other.stability = self.stability
        return other

    @cached_property
    def _exact(self) -> tuple[FamilyResponse, Axes] | OutOfReach:
        try:
            return FamilyResponse.of(self.plants, self.algebra * self.effort), Axes.of(self.plants)
        except OutOfReach as reason:
            return reason

    @property
    def is_within_reach(self) -> bool:
        return not isinstance(self._exact, OutOfReach)

    def require_within_reach(self) -> None:
        if isinstance(self._exact, OutOfReach):
            raise self._exact

    @property
    def exact(self) -> tuple[FamilyResponse, Axes]:
        """Raises `OutOfReach`."""
        self.require_within_reach()
        return cast(tuple[FamilyResponse, Axes], self._exact)

    @cached_property
    def stability(self) -> Stability:
        if unstable := search.unstable_among(self.plants, np.eye(len(self.plants.vertices))):
            return Stability(False, unstable)
        try:
            response, _ = self.exact
            d = response.continuous(response.d)
            outside = self._outside(d, 1j, lambda at: search.unstable_among(self.plants, at[None]))
        except OutOfReach as reason:
            outside = search.least_stable(self.plants)
            return Stability(False, outside) if outside else Stability(None, None, str(reason))
        return Stability(outside is None, outside)

    def _outside(
        self, d: fmpq_mpoly, direction: complex, probe: Callable[[Matrix], WorstMember | None]
    ) -> WorstMember | None:
        """A member that the probe finds, or None if no member has a root of d on this ray."""
        response, axes = self.exact
        if direction == 1j and not _is_hurwitz(d, response.order, axes):
            raise OutOfReach("a pole is within rounding of the boundary")
        d = d / reduce(fmpq_mpoly.gcd, by_power(d, response.order))
        proof = Subdivision(axes, response.order, on_the_ray(axes.unfolded(d), direction))
        for boxes in proof.open_boxes(self.effort):
            if found := probe(axes.weights(most_doubtful(boxes))):
                return found
            proof.work += search.MEMBER_WORK
        if not proof.is_proved:
            raise OutOfReach(f"a pole may touch the boundary, or {UNFINISHED}")
        return None

    def norms(self, norm: Norm, gap: float = GAP) -> Iterator[Enclosed]:
        """Ever better enclosures of the worst case. The last is the result."""
        if unstable := self.stability.member:
            yield Enclosed(unstable)
            return
        found = Enclosed(search.worst_vertex(self.plants, norm))
        yield found
        if math.isinf(found.member.value):
            return
        try:
            if not self.stability.is_stable:
                raise OutOfReach(self.stability.reason)
            for found in self._narrowing(norm, gap, found.member):  # noqa: B020
                yield found
        except OutOfReach as reason:
            found = replace(found, reason=str(reason))
        if found.reason:
            other = search.search_worst(self.plants, norm)
            found = replace(found, member=max(found.member, other, key=lambda own: own.value))
        yield replace(found, upper=max(found.upper, found.member.value))

    def norm(self, norm: Norm, gap: float = GAP) -> Enclosed:
        *_, last = self.norms(norm, gap)
        return last

    def _narrowing(self, norm: Norm, gap: float, worst: WorstMember) -> Iterator[Enclosed]:
        proof, power = self._norm_proof(norm)
        if proof is None:
            yield Enclosed(worst, worst.value)
            return
        effort = self.effort if norm == "hinf" else self.effort / 10
        for tried in (gap, *(wider for wider in WIDER_GAPS if wider > gap)):
            worst = self._raised(proof, power, norm, tried, worst, effort)
            if math.isinf(worst.value):
                raise OutOfReach("a member's norm is infinite")
            if proof.is_proved:
                break
            effort = self.effort / 10
        else:
            raise OutOfReach(UNFINISHED)
        upper = _root(proof.level, power)
        yield Enclosed(worst, upper, "" if tried == gap else UNFINISHED)
        worst = search.climbed(self.plants, norm, worst)
        if proof.work < QUICK_EFFORT:  # an easy proof may as well be a sharp one
            proof.restart()
            worst = self._raised(proof, power, norm, gap / 100, worst, QUICK_EFFORT)
            upper = min(upper, _root(proof.level, power)) if proof.is_proved else upper
        yield Enclosed(worst, upper, "" if tried == gap else UNFINISHED)

    def _norm_proof(self, norm: Norm) -> tuple[Subdivision | None, int]:
        """None for a response of zero; and the power of the norm that the proof bounds."""
        response, axes = self.exact
        if all(entry.is_zero() for entry in response.entries):
            return None, 1
        response = response.in_lowest_terms()
        if norm == "h2":
            ratio = response.squared_h2(axes.symbols, self.effort / 30)
            numerator, denominator = (on_the_ray(axes.unfolded(part)) for part in ratio)
            return Subdivision(axes, 0, denominator, [numerator]), 2
        d, *N = (
            on_the_ray(axes.unfolded(response.continuous(polynomial)))
            for polynomial in (response.d, *response.entries)
        )
        return Subdivision(axes, response.order, d, N, len(response.N)), 1

    def _raised(
        self,
        proof: Subdivision,
        power: int,
        norm: Norm,
        gap: float,
        worst: WorstMember,
        work: float,
    ) -> WorstMember:
        """Prove a level just above the worst member, and raise both whenever a worse is met."""

        def level() -> float:
            return max(worst.value * (1 + 0.98 * gap), 1e-100) ** power

        proof.level, tried = level(), set()
        for boxes in proof.open_boxes(work):
            gain, point = proof.highest_corner(boxes)
            weights = proof.axes.weights(point)
            if gain ** (1 / power) > worst.value * (1 + gap / 10) and (*weights,) not in tried:
                tried.add((*weights,))
                proof.work += 5 * search.MEMBER_WORK
                other = search.member_at(self.plants, norm, weights)
                if math.isinf(other.value):
                    return other
                worst = max(worst, other, key=lambda own: own.value)
                proof.level = level()
        return worst

    def region(self, region: Region) -> Stability:
        """As `stability`, with this region in place of the stable one."""
        worst = search.furthest_outside(self.plants, region)
        if worst.value > 0:
            return Stability(False, worst)

        def probe(weights: Matrix) -> WorstMember | None:
            found = search.excess_at(self.plants, region, weights)
            return found if found.value > 0 else None

        with suppress(OutOfReach):
            for d, direction in self._edges(region):
                if outside := self._outside(d, direction, probe):
                    return Stability(False, outside)
            return Stability(self.stability.is_stable)
        return Stability(None, None, "the poles are in the region at each member tried")

    def _edges(self, region: Region) -> Iterator[tuple[fmpq_mpoly, complex]]:
        """For each edge of the region, a polynomial that then has no root on a ray."""
        response, axes = self.exact
        s, d = axes.symbols.context.gen(0), response.d
        if response.is_discrete:
            if region.damping or region.max_pole < math.inf:
                raise OutOfReach("its edges are spirals in z")
            radius = math.exp(-region.decay * self.plants.dt * response.period)
            yield response.continuous(substituted(d, s * binary(radius))), 1j
            return
        if region.decay:
            yield substituted(d, s - binary(region.decay)), 1j
        if region.damping:
            yield d, complex(-region.damping, math.sqrt(1 - region.damping**2))
        if region.max_pole < math.inf:
            yield bilinear_image(substituted(d, s * binary(region.max_pole)), response.order), 1j


def _root(level: float, power: int) -> float:
    return level if power == 1 else math.nextafter(math.sqrt(level), math.inf)


def _is_hurwitz(d: fmpq_mpoly, order: int, axes: Axes) -> bool:
    """Exactly, at the first vertex."""
    point = axes.symbols.point([low for _, low, _ in axes.symbols.box])
    own = fmpq_poly([coefficient(*point) for coefficient in by_power(d, order)])
    return own.degree() == order and ExactResponse([[own]], own).poles is not None
