"""Deciding an SDP: facial reduction where it has no interior, then the radius, then the status."""

import time
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from hinfbench.references.sdp_proof import lyapunov, sparse_search
from hinfbench.references.sdp_proof.certificate import Certificate, Rejected, check_certificate
from hinfbench.references.sdp_proof.enclosing import FLOPS, PLATEAU, Dual, Enclosure, OptimumSearch
from hinfbench.references.sdp_proof.exact_duals import (
    as_rational,
    corrected,
    failing_parts,
    in_cone,
)
from hinfbench.references.sdp_proof.faces import Face
from hinfbench.references.sdp_proof.proof import Proof, Status
from hinfbench.references.sdp_proof.radii import RADII, Settled, down_to, settle
from hinfbench.references.sdp_proof.rays import floor_of, ray_problem
from hinfbench.references.sdp_proof.reducing import obvious_step, reducing_step
from hinfbench.references.sdp_proof.statuses import COMPUTED_ZERO, data_scale, zero_width
from hinfbench.systems.exact_sdp import ExactSdp, Triangle, exact, nearest, rounded_down
from hinfbench.systems.sdp import Sdp

SPARSE_FROM = 4e5
"""From so many variables times entries, the search in doubles is tried first."""

NEAR_ZERO = 1e-6
"""Below this share of the terms that cancel in it, an optimum has no relative error to speak of."""

MOST_ENTRIES = 1.5e8
"""The dense data may have this many doubles, and are held about three times."""


@dataclass(frozen=True)
class Request:
    """What is asked. With `certify`, the proof comes with its certificate.

    The `seconds` count from `start` on the monotonic clock, or else from the search's own start.
    """

    radius: float | None = None
    seconds: float = 120.0
    width: float = 1e-9
    strict: bool = False
    certify: bool = False
    start: float | None = None

    def deadline(self) -> float:
        return (self.start or time.monotonic()) + self.seconds


def prove_sdp(
    sdp: Sdp | ExactSdp, radius: float | None = None, seconds: float = 120.0, width: float = 1e-9
) -> Proof:
    """Aims for this relative `width`. A radius is part of the problem."""
    return decide(sdp, Request(radius, seconds, width))[0]


@np.errstate(all="ignore")
def decide(given: Sdp | ExactSdp, request: Request) -> tuple[Proof, bool]:
    """The proof, and whether it plainly survives a change of the data's last bits."""
    sdp = given if isinstance(given, ExactSdp) else ExactSdp.of(given)
    if refusal := too_hard(sdp.rounded, request.seconds):
        return refusal, False
    decision = _Decision(sdp, request)
    refusal = _too_hard_if_dense(sdp.rounded, request.seconds)
    proof = decision.sparse_proof(is_last_resort=bool(refusal)) or refusal or decision.proof()
    is_open = proof.status == "unproved" and proof.x is None and not refusal
    if is_open and not request.strict and (trivial := _at_the_origin(sdp)):
        proof = trivial
    elif is_open and lyapunov.has_unstable_mode(sdp, request.strict):
        if not request.certify:
            return Proof("infeasible", note=lyapunov.NOTE), False
        proof = replace(proof, note=f"{lyapunov.NOTE}, but no certificate in rationals was found")
    if sdp.sign < 0:
        proof = _of_the_maximisation(proof)
    if proof.certificate:
        claims = {key: getattr(proof, key) for key in ("lower", "upper", "beyond")}
        proof = replace(proof, certificate=replace(proof.certificate, **claims))
        try:
            check_certificate(sdp, proof.certificate)
        except Rejected as fault:
            return Proof("unproved", note=f"the certificate that was found fails: {fault}"), False
    return proof, decision.is_robust


def _at_the_origin(sdp: ExactSdp) -> Proof | None:
    """For a problem with no objective, if x = 0 is feasible."""
    origin = [fmpq()] * sdp.variables
    if any(sdp.c) or not in_cone(sdp, sdp.slack(origin)):
        return None
    value = exact(sdp.offset)
    return Proof(
        "optimal",
        lower=rounded_down(value),
        upper=0.0 - rounded_down(-value),
        x=(0.0,) * sdp.variables,
        exact_x=tuple(origin),
        certificate=Certificate("optimal", x=origin, dual={}),
    )


def _of_the_maximisation(proof: Proof) -> Proof:
    def negated(value: float | None) -> float | None:
        return None if value is None else 0.0 - value

    lower, upper = negated(proof.upper), negated(proof.lower)
    return replace(proof, lower=lower, upper=upper, beyond=negated(proof.beyond))


def too_hard(sdp: Sdp, seconds: float) -> Proof | None:
    if not all(np.isfinite(part).all() for part in (sdp.c, sdp.b, sdp.A.data)):
        return Proof("unproved", note="its data are not finite")
    refusal = _too_hard_if_dense(sdp, seconds)
    return None if refusal and sparse_search.fits(sdp, seconds) else refusal


def _too_hard_if_dense(sdp: Sdp, seconds: float) -> Proof | None:
    m = sdp.variables
    entries = sdp.nonnegatives + sum(n * n for n in sdp.blocks)
    if m * (entries + 2 * m) > MOST_ENTRIES:
        return Proof("unproved", note=f"too large: {m:,} variables in {sdp.rows:,} rows")
    if 30 * entries * m * m > FLOPS * seconds:
        return Proof("unproved", note=f"too large for {seconds:g} s", out_of_time=True)
    return None


class _Decision:
    """Everything here is for the minimisation. A proof on a face always gets its certificate,
    which is checked on the whole problem."""

    def __init__(self, sdp: ExactSdp, request: Request) -> None:
        self.sdp = sdp
        self.request = request
        self.face = Face(sdp)
        self.chain: tuple[Triangle, ...] = ()
        self.search = OptimumSearch(
            sdp, request.width, request.deadline(), request.seconds, float(zero_width(sdp))
        )
        self.is_robust = False

    def sparse_proof(self, is_last_resort: bool) -> Proof | None:
        """Far quicker on a large SDP, but only as narrow as doubles allow."""
        sdp, request = self.sdp.rounded, self.request
        is_large = is_last_resort or sdp.variables * sdp.b.size > SPARSE_FROM
        if request.radius or not (
            is_large and self.sdp.are_doubles and sparse_search.fits(sdp, request.seconds)
        ):
            return None
        found = sparse_search.enclose(self.search)
        if not self.search.is_narrow(found, 1e-6 if is_last_resort else 1e-8):
            return None
        if (
            request.strict
            and next(failing_parts(self.sdp, self.sdp.slack(self._point(found)), True), None)
            is not None
        ):
            return None
        return self._optimal_or_not(Settled(replace(found, has_room=True), True))

    def proof(self) -> Proof:
        """Facial reduction goes on until a search finds a point, or settles the problem."""
        radius = self.request.radius
        step = obvious_step(self.sdp)
        while True:
            if step and (ended := self._narrow(step)):
                return ended
            if self.face.kernel and (step := obvious_step(self.face.problem)):
                continue
            found = self._within(radius or RADII[0] * self.search.unit)
            if found.farkas and (radius or found.holds_everywhere):
                return self._infeasible(found.farkas)
            if found.upper is not None or found.out_of_time:
                break
            if not (step := reducing_step(self.face.problem, self.search.deadline) or {}):
                break
        if radius:
            return self._optimal_or_not(self._in_the_box(found, radius))
        return self._for_every_radius(found)

    def _for_every_radius(self, found: Enclosure) -> Proof:
        """From the enclosure within the first radius."""
        if found.upper is not None and found.slope > PLATEAU and (ray := self._ray()):
            return self._unbounded(found, ray)
        settled = settle(self.search, found)
        if (farkas := settled.found.farkas) and farkas.radius is None:
            return self._infeasible(farkas)
        latest = settled.found
        if latest.upper is None or latest.holds_everywhere or latest.out_of_time:
            return self._optimal_or_not(settled)
        if floor := floor_of(self.face.problem):
            if not settled.is_optimum or self.search.is_narrow(replace(latest, dual=floor)):
                settled = down_to(self.search, settled, floor)
        elif not found.slope > PLATEAU and (ray := self._ray()):
            return self._unbounded(latest, ray)
        return self._optimal_or_not(settled)

    def _narrow(self, Y: Triangle) -> Proof | None:
        """Take one step of facial reduction, which may settle the problem."""
        reduced = self.face.problem
        if reduced.inner_products(Y):  # only that with b is left, and it is negative
            return self._certified("infeasible", dual=self.face.lifted_dual(Y, {}))
        self.face = self.face.narrowed(Y)
        self.chain = self.face.chain
        if contradiction := self.face.contradiction():
            return self._certified("infeasible", dual=contradiction)
        if self.request.strict and self.face.has_no_strict_point:
            note = "no point satisfies the inequalities strictly"
            return replace(self._certified("infeasible"), note=note)
        self.search = replace(self.search, sdp=self.face.problem)
        return None

    def _within(self, radius: float) -> Enclosure:
        sdp = self.face.problem
        if sdp.variables:
            return self.search.within(radius)
        if not in_cone(sdp, sdp.slack([])):
            # With a variable that changes nothing, the search can show that it is infeasible.
            return replace(self.search, sdp=replace(sdp, c=[0.0])).within(radius)
        value, z = exact(sdp.offset), [fmpq()] * len(sdp.b)
        return Enclosure(0.0 - rounded_down(-value), [], Dual(rounded_down(value), z), slope=0.0)

    def _in_the_box(self, found: Enclosure, radius: float) -> Settled:
        """The search bounds only the free variables, so it is repeated if another is too large."""
        if found.upper is not None and self._size(found) > exact(radius):
            self.face = self.face.boxed(radius)
            self.search = replace(self.search, sdp=self.face.problem)
            found = self._within(radius)
            if found.dual:
                found = replace(found, dual=replace(found.dual, radius=radius))
            if found.farkas:
                found = replace(found, farkas=replace(found.farkas, radius=radius))
        return Settled(found, self.search.is_narrow(found))

    def _size(self, found: Enclosure) -> fmpq:
        return max(map(abs, self._point(found)), default=fmpq())

    def _point(self, found: Enclosure) -> list[fmpq]:
        return self.face.lifted_point([as_rational(entry) for entry in found.x])

    def _ray(self) -> list[fmpq] | None:
        """A direction along which the objective falls for ever."""
        if self.search.seconds_left <= 0:
            return None
        cone, scales = ray_problem(self.sdp)
        request = Request(seconds=self.search.seconds_left / 3, certify=True)
        found = _Decision(cone, request).feasible_point()
        if not found:
            return found
        return [entry * scale for entry, scale in zip(found, scales, strict=True)]

    def feasible_point(self) -> list[fmpq] | None:
        found = self.proof()
        return found.certificate.x if found.certificate and found.status == "optimal" else None

    def _unbounded(self, found: Enclosure, ray: list[fmpq]) -> Proof:
        return self._certified("unbounded", x=self._point(found), ray=ray)

    def _infeasible(self, farkas: Dual) -> Proof:
        if not (self.request.certify or self.chain):
            return Proof("infeasible", radius=farkas.radius)
        return self._certified("infeasible", dual=self._lifted(farkas, True), radius=farkas.radius)

    def _optimal_or_not(self, settled: Settled) -> Proof:
        found, outer = settled.found, settled.beyond
        if found.farkas and self.request.radius:
            return self._infeasible(found.farkas)
        radius = found.dual.radius if found.dual else None
        note = settled.note or found.note
        x = None if found.upper is None else self._point(found)
        if x and radius and self._size(found) > exact(radius):
            found = self._in_the_box(found, radius).found
            settled = replace(
                settled, is_optimum=settled.is_optimum and self.search.is_narrow(found)
            )
            x = None if found.upper is None else self._point(found)
        if settled.is_optimum:
            lower, upper = found.lower or 0.0, found.upper or 0.0
            is_zero = lower <= 0 <= upper and lower != upper
            note = "the optimum is zero, to within the enclosure" if is_zero else ""
        elif found.farkas:
            note = "no point is feasible within the radius, and none was found beyond it"
        is_plain = found.holds_everywhere and found.has_room and not self.chain
        self.is_robust = settled.is_optimum and is_plain and found.sensitivity < PLATEAU / 100
        status: Status = "unproved"
        if settled.is_optimum:
            status = "optimal" if radius is None or self.request.radius else "plateau"
        scale, is_near_zero = self._scale(found)
        proof = Proof(
            status,
            found.lower,
            found.upper,
            radius,
            note,
            x=None if x is None else tuple(map(nearest, x)),
            confined=bool(radius and (outer or found.slope > self.request.width)),
            fragility=found.sensitivity,
            out_of_time=found.out_of_time,
            beyond=outer.upper if outer else None,
            infeasible_within=found.farkas.radius if found.farkas else None,
            exact_x=None if x is None else tuple(x),
            scale=scale,
            is_near_zero=settled.is_optimum and is_near_zero,
        )
        if not (self.request.certify or self.chain):
            return proof
        dual = found.farkas or found.dual
        certificate = Certificate(
            proof.status,
            radius=radius,
            infeasible_within=proof.infeasible_within,
            strict=self.request.strict,
            x=x,
            beyond_x=self._point(outer) if outer else None,
            reductions=self.chain,
            dual=self._lifted(dual, dual is found.farkas) if dual else None,
        )
        return replace(proof, certificate=certificate)

    def _scale(self, found: Enclosure) -> tuple[float, bool]:
        """The size of the objective, and whether the optimum is as good as zero beside it.

        The optimum is −⟨Z, b⟩ plus a constant. It is near zero where those terms cancel, or
        where it is only the rounding of a constant.
        """
        if found.dual is None or found.upper is None:
            return data_scale(self.sdp), False
        sdp = self.face.problem
        products = zip(found.dual.z, sdp.weights, sdp.b, strict=False)
        terms = sum(abs(float(z) * weight * nearest(b)) for z, weight, b in products if b)
        terms += abs(nearest(sdp.offset))
        if found.dual.value <= 0 <= found.upper:
            return max(terms, data_scale(self.sdp)), True
        if abs(found.upper) <= NEAR_ZERO * terms:
            return terms, True
        scale = data_scale(self.sdp)
        cost = float(np.abs(self.sdp.rounded.c).max(initial=0))
        return scale, abs(found.upper) <= COMPUTED_ZERO * min(scale, cost)

    def _certified(
        self,
        status: Status,
        radius: float | None = None,
        x: list[fmpq] | None = None,
        ray: list[fmpq] | None = None,
        dual: Triangle | None = None,
    ) -> Proof:
        certificate = Certificate(status, radius=radius, strict=self.request.strict, x=x, ray=ray)
        certificate = replace(certificate, reductions=() if ray else self.chain, dual=dual)
        proof = Proof(status, radius=radius, certificate=certificate)
        return proof if x is None else replace(proof, x=tuple(map(nearest, x)), exact_x=tuple(x))

    def _exact_dual(self, dual: Dual, sdp: ExactSdp, is_farkas: bool) -> Triangle:
        Z = {index: as_rational(entry) for index, entry in enumerate(dual.z) if entry != 0}
        if not dual.anchors:
            return Z
        wanted = {k: fmpq() if is_farkas else -exact(c) for k, c in enumerate(sdp.c)}
        return corrected(sdp, Z, [{index: fmpq(1)} for index in dual.anchors], wanted) or Z

    def _lifted(self, dual: Dual, is_farkas: bool) -> Triangle:
        """The dual of the whole problem, without the inequalities that `boxed` has added."""
        cost = {} if is_farkas else dict(enumerate(map(exact, self.sdp.c)))
        Z = self.face.lifted_dual(self._exact_dual(dual, self.face.problem, is_farkas), cost)
        added = self.face.whole.nonnegatives - self.sdp.nonnegatives
        return {index - added: entry for index, entry in Z.items() if index >= added}
