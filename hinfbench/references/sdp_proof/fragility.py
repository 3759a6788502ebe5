"""Does the answer depend on the last bits of the data? It is found out by changing them."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hinfbench.references.sdp_proof.enclosing import OptimumSearch
from hinfbench.references.sdp_proof.exact_duals import as_rational
from hinfbench.references.sdp_proof.loosening import ALLOWED_BITS, loosened_answer
from hinfbench.references.sdp_proof.proof import ENCLOSED, Nearby, Proof
from hinfbench.references.sdp_proof.radii import RADII, with_last_bits_moved
from hinfbench.references.sdp_proof.reducing import obvious_step
from hinfbench.references.sdp_proof.search import Request, decide
from hinfbench.references.sdp_proof.statuses import zero_width
from hinfbench.systems.exact_sdp import ExactSdp, exact, nearest

PATTERNS = (1, -1, 2, -2)
MOVED = 1e-6
"""An optimum that moves by more than this share is fragile."""


def with_fragility(
    sdp: ExactSdp, request: Request, as_typed: Callable[[], ExactSdp | None] = lambda: None
) -> Proof:
    """The proof, with `fragile` and `nearby`. `as_typed` gives the problem in a file's decimals."""
    request = replace(request, start=request.start or time.monotonic())
    proof, is_robust = decide(sdp, request)
    if is_robust or proof.status == "unproved":
        return proof
    request = replace(request, certify=False)
    nearby = []
    typed = as_typed()
    other = None if typed is None else _answer(decide(typed, request)[0])
    if other and _differs(proof, other):
        nearby.append(other)
        said = (
            f"the optimum is {other.upper:.10g}"
            if other.status in ENCLOSED
            else f"it is {other.status}"
        )
        proof = proof.noted(
            f"the file's decimals decide this: read exactly as typed, not as doubles, {said}"
        )
    nearby += _nearby(sdp, proof, request, PATTERNS)
    is_fragile = bool(nearby) or proof.beyond is not None
    if not is_fragile and time.monotonic() > request.deadline():
        proof = proof.noted("there was no time left to try whether it is fragile")
    return replace(proof, fragile=is_fragile, nearby=tuple(nearby))


def prove_for_judging(sdp: ExactSdp, seconds: float, tolerance: float) -> Proof:
    """The proof, with the `nearby` answers that could change a verdict at this tolerance.

    It spares the random changes of an SDP whose optimum they would hardly move, to first order.
    """
    request = Request(seconds=seconds, start=time.monotonic())
    proof, is_robust = decide(sdp, request)
    if is_robust or proof.status == "unproved":
        return proof
    patterns = PATTERNS if proof.fragility > tolerance / 100 else ()
    return replace(proof, nearby=tuple(_nearby(sdp, proof, request, patterns)))


def _nearby(
    sdp: ExactSdp, proof: Proof, request: Request, patterns: tuple[int, ...]
) -> Iterator[Nearby]:
    """The answers for data a few bits away that differ from the proof."""
    others = []
    is_dense = sdp.variables * len(sdp.b) < 1e7
    if is_dense and (proof.status == "infeasible" or proof.certificate or obvious_step(sdp)):
        others.append(loosened_answer(sdp, proof, request))
    if patterns:
        others.append(_before_the_fall(sdp, proof, request))
    for pattern in patterns:
        if time.monotonic() < request.deadline():
            others.append(_answer(decide(with_last_bits_moved(sdp, pattern), request)[0]))
    return (other for other in others if other and _differs(proof, other))


@np.errstate(all="ignore")
def _before_the_fall(sdp: ExactSdp, proof: Proof, request: Request) -> Nearby | None:
    """The optimum within the first radius, if it is the one for every x of data a few bits away.

    That is so if its dual's residual is within the rounding of each variable's matrix in a block.
    """
    search = OptimumSearch(sdp, 1e-8, request.deadline(), request.seconds, float(zero_width(sdp)))
    radius, rough = RADII[0] * search.unit, sdp.rounded
    is_far_out = proof.status == "unbounded" or max(map(abs, proof.x or [0])) > radius
    if request.radius or not is_far_out or obvious_step(sdp):
        return None
    found = search.within(radius)
    if found.dual is None or found.upper is None or not search.is_narrow(found):
        return None
    Z = {index: as_rational(entry) for index, entry in enumerate(found.dual.z)}
    products = sdp.inner_products(Z)
    residuals = [abs(nearest(products.get(k, 0) + exact(c))) for k, c in enumerate(sdp.c)]
    rows, columns, values = rough.nonzeros
    places = (rough.block_numbers[rows], columns)
    largest = np.zeros((len(sdp.spans), sdp.variables))
    np.maximum.at(largest, places, np.abs(values))
    terms = largest[places] * np.abs([nearest(Z[row]) for row in rows.tolist()])
    if (residuals > ALLOWED_BITS * np.bincount(columns, terms, sdp.variables)).any():
        return None
    return Nearby("optimal", *sorted((sdp.sign * found.dual.value, sdp.sign * found.upper)))


def _answer(proof: Proof) -> Nearby | None:
    return None if proof.out_of_time else Nearby(proof.status, proof.lower, proof.upper)


def _differs(proof: Proof, other: Nearby) -> bool:
    if proof.status not in ENCLOSED or other.status not in ENCLOSED:
        return other.status != proof.status
    assert proof.lower is not None and proof.upper is not None
    assert other.lower is not None and other.upper is not None
    apart = max(other.lower - proof.upper, proof.lower - other.upper)
    return apart > MOVED * (proof.scale if proof.is_near_zero else abs(proof.upper))
