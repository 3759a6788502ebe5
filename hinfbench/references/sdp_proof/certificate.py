"""A proof in exact rational numbers, and its check. `docs/certificates.md` gives the format.

`hinfbench/standalone_checker.py` checks the same certificates, and shares no code with this.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

from flint import fmpq, fmpq_mat

from hinfbench.references.sdp_proof.exact_duals import is_exactly_semidefinite
from hinfbench.references.sdp_proof.statuses import ENCLOSED, Status, zero_width
from hinfbench.systems.exact_sdp import ExactSdp, Number, Triangle, exact


class Rejected(Exception):
    """The certificate does not prove what it claims."""


@dataclass(frozen=True)
class Certificate:
    """The claims of a `Proof`, in the problem's own sense, and what shows them.

    `x` and `beyond_x` are feasible points, and `ray` a direction of endless descent. `reductions`
    is the chain of facial reduction. `dual` gives the other bound, or shows infeasibility.
    """

    status: Status
    lower: float | None = None
    upper: float | None = None
    radius: float | None = None
    beyond: float | None = None
    infeasible_within: float | None = None
    strict: bool = False
    x: list[fmpq] | None = None
    beyond_x: list[fmpq] | None = None
    ray: list[fmpq] | None = None
    reductions: tuple[Triangle, ...] = ()
    dual: Triangle | None = None


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise Rejected(fault)


def check_certificate(sdp: ExactSdp, claim: Certificate | None) -> None:
    """Raises `Rejected` unless every claim holds."""
    assert claim is not None
    reached, bound = (claim.upper, claim.lower) if sdp.sign > 0 else (claim.lower, claim.upper)
    face, status = _Face(sdp), claim.status
    for number, Y in enumerate(claim.reductions, 1):
        _require(not sdp.inner_products(Y), f"reduction {number} is not orthogonal to the data")
        _require(face.holds(Y), f"reduction {number} is not semidefinite on its face")
        face.narrow(Y)
    if claim.x is not None or reached is not None or status in (*ENCLOSED, "unbounded"):
        value = _feasible(sdp, claim.x, claim.strict, "x")
        is_inside = claim.radius is None or all(
            abs(e) <= exact(claim.radius) for e in claim.x or ()
        )
        _require(is_inside, "x is outside the radius")
        _require(
            reached is None or value <= sdp.sign * exact(reached), "x does not reach its bound"
        )
    if bound is not None:
        proved = face.bound(claim.dual, sdp.c, claim.radius) + exact(sdp.offset)
        _require(sdp.sign * exact(bound) <= proved, "the dual does not prove its bound")
    if claim.beyond is not None:
        value = _feasible(sdp, claim.beyond_x, claim.strict, "beyond_x")
        beyond = exact(claim.beyond)
        _require(value <= sdp.sign * beyond, "beyond_x does not reach `beyond`")
        is_past = bound is not None and sdp.sign * (beyond - exact(bound)) < 0
        _require(is_past, "`beyond` is not past the bound")
    if claim.infeasible_within is not None:
        _require(face.bound(claim.dual, (), claim.infeasible_within) > 0, "the dual shows nothing")
    if status in ENCLOSED:
        _require(status == "optimal" or claim.radius is not None, "a plateau needs a radius")
        _require(_is_narrow(sdp, claim), "the enclosure is too wide to be called optimal")
    elif status == "infeasible" and not (claim.strict and face.has_lost_an_inequality):
        _require(face.bound(claim.dual, (), claim.radius) > 0, "the dual shows no infeasibility")
    elif status == "unbounded":
        ray = claim.ray or []
        _require(
            len(ray) == sdp.variables and claim.radius is None, "it needs a ray, and no radius"
        )
        _require(_Face(sdp).holds(sdp.slack(ray, 0)), "the ray leaves the cone")
        _require(
            sdp.objective(ray) < exact(sdp.offset), "the objective does not fall along the ray"
        )


def _feasible(sdp: ExactSdp, x: list[fmpq] | None, strict: bool, name: str) -> fmpq:
    """The objective at x."""
    _require(x is not None and len(x) == sdp.variables, f"{name} needs {sdp.variables} entries")
    _require(
        _Face(sdp).holds(sdp.slack(x or []), strict),
        f"{name} is not {'strictly ' * strict}feasible",
    )
    return sdp.objective(x or [])


def _is_narrow(sdp: ExactSdp, claim: Certificate) -> bool:
    if claim.lower is None or claim.upper is None:
        return False
    lower, upper = exact(claim.lower), exact(claim.upper)
    allowed = zero_width(sdp) if lower <= 0 <= upper else min(abs(lower), abs(upper)) / 10**6
    return bool(upper - lower <= allowed)


class _Face:
    """For each block that has been reduced, a basis V such that a feasible S(x) is V W Vᵀ."""

    def __init__(self, sdp: ExactSdp) -> None:
        self._sdp, self._bases = sdp, dict[range, fmpq_mat]()

    @property
    def has_lost_an_inequality(self) -> bool:
        lost = (span for span, V in self._bases.items() if V.ncols() < len(span))
        return any(span.start not in self._sdp.never_strict for span in lost)

    def _restricted(self, Y: Triangle, span: range) -> fmpq_mat:
        at = self._sdp.indices
        M = fmpq_mat([[Y.get(at[min(i, j), max(i, j)], 0) for j in span] for i in span])
        V = self._bases.get(span)
        return M if V is None else V.transpose() * M * V

    def holds(self, Y: Triangle, strict: bool = False) -> bool:
        """Whether VᵀYV is semidefinite in each block, so that ⟨Y, S(x)⟩ ≥ 0 at a feasible x."""
        for span in self._sdp.spans:
            M = self._restricted(Y, span)
            n = M.nrows()
            is_strict = strict and span.start not in self._sdp.never_strict
            triangle = [M[place] for place in combinations_with_replacement(range(n), 2)]
            if not is_exactly_semidefinite(triangle, n, is_strict):
                return False
        return True

    def narrow(self, Y: Triangle) -> None:
        for span in self._sdp.spans:
            M = self._restricted(Y, span)
            if any(M.entries()):
                kernel, count = M.numer_denom()[0].nullspace()
                entries = [entry for row in kernel.tolist() for entry in row[:count]]
                V = fmpq_mat(M.nrows(), count, entries)
                self._bases[span] = self._bases[span] * V if span in self._bases else V

    def bound(self, Z: Triangle | None, c: Sequence[Number], radius: float | None) -> fmpq:
        """What Z proves to be below cᵀx at every feasible x within the radius."""
        _require(Z is not None, "the dual is missing")
        _require(self.holds(Z or {}), "the dual is not semidefinite on its face")
        products = self._sdp.inner_products(Z or {})
        m = self._sdp.variables
        terms = (products.get(k, 0) + (exact(c[k]) if c else 0) for k in range(m))
        residual = sum(map(abs, terms), fmpq())
        _require(radius is not None or not residual, "the dual has a residual, and no radius")
        return -products.get(m, fmpq()) - residual * exact(radius or 0.0)
