"""Lyapunov's theorem, for the infeasible LMIs that have no certificate in rational numbers.

If A has stable and unstable modes, every dual that refutes P ≻ 0, AᵀP + PA ≺ 0 lives on the
unstable ones, whose eigenvectors are irrational as a rule. An eigenvalue λ refutes it as well: with
its eigenvector v, v*(AᵀP + PA)v = 2 Re λ · v*Pv. In discrete time, v*(AᵀPA − αP)v is
(|λ|² − α) · v*Pv. A is guessed from a few entries, and then confirmed on all.
"""

from collections.abc import Callable
from itertools import permutations, product

from flint import arb, fmpq, fmpq_mat, fmpq_poly

from hinfbench.references.sdp_proof.exact_duals import is_exactly_semidefinite
from hinfbench.systems.exact_sdp import ExactSdp, exact
from hinfbench.systems.high_precision import working_precision

MOST_STATES, MOST_BLOCKS, BITS = 30, 40, 512
NOTE = "two of its blocks are Lyapunov's inequalities for a matrix that is not stable"
Images = dict[tuple[int, int], fmpq_mat]
"""A linear map of symmetric P, by what it makes of a 1 in each place and its mirror image."""


def has_unstable_mode(sdp: ExactSdp, strict: bool) -> bool:
    """Whether two blocks are P − E and L(P) − F, with E, F ⪰ 0, and A rules them out.

    L(P) is −AᵀP − PA, or αP − AᵀPA.
    """
    spans = [span for span in sdp.spans[sdp.nonnegatives :] if len(span) <= MOST_STATES]
    for first, second in permutations(spans[:MOST_BLOCKS], 2):
        if len(first) != len(second) or (images := _images(sdp, first, second)) is None:
            continue
        n = len(first)
        E, F = ([-exact(sdp.b[k]) for k in _indices(sdp, s).values()] for s in (first, second))
        if not (is_exactly_semidefinite(E, n) and is_exactly_semidefinite(F, n)):
            continue
        is_strict = strict and sdp.never_strict.isdisjoint((first.start, second.start))
        needs_decay = is_strict or is_exactly_semidefinite(F, n, True)
        if not (needs_decay or is_exactly_semidefinite(E, n, True)):
            continue
        with working_precision(BITS):
            if _grows(images, n, needs_decay) or _grows_in_steps(images, n):
                return True
    return False


def _indices(sdp: ExactSdp, span: range) -> dict[tuple[int, int], int]:
    n = len(span)
    return {(i, j): sdp.indices[span[i], span[j]] for i in range(n) for j in range(i, n)}


def _images(sdp: ExactSdp, first: range, second: range) -> Images | None:
    """If each entry of the first block is a variable of its own, and the second has no others."""

    def terms(index: int) -> list[tuple[int, fmpq]]:
        return [(k, v) for k, v in sdp.forms.get(index, {}).items() if k < sdp.variables]

    entries = {place: terms(index) for place, index in _indices(sdp, first).items()}
    n = len(first)
    owners = {own[0][0]: (place, own[0][1]) for place, own in entries.items() if len(own) == 1}
    if len(owners) != len(entries):
        return None
    images = {place: fmpq_mat(n, n) for place in entries}
    for (i, j), index in _indices(sdp, second).items():
        for k, value in terms(index):
            if k not in owners:
                return None
            place, scale = owners[k]
            images[place][i, j] = images[place][j, i] = value / scale
    return images


def _unit(n: int, i: int, j: int) -> fmpq_mat:
    E = fmpq_mat(n, n)
    E[i, j] = E[j, i] = 1
    return E


def _is(images: Images, n: int, formula: Callable[[fmpq_mat], fmpq_mat]) -> bool:
    return all(image == formula(_unit(n, *place)) for place, image in images.items())


def _grows(images: Images, n: int, needs_decay: bool) -> bool:
    A = fmpq_mat([[-images[i, i][i, j] for j in range(n)] for i in range(n)])
    for i in range(n):
        A[i, i] /= 2
    if not _is(images, n, lambda P: -A.transpose() * P - P * A):
        return False
    p = A.charpoly()
    # Of a root that p(s) and p(−s) share, and its negative, one has Re λ ≥ 0.
    if needs_decay and p.gcd(p(fmpq_poly([0, -1]))).degree() > 0:
        return True
    return any(root.real > 0 for root, _ in p.complex_roots())


def _grows_in_steps(images: Images, n: int) -> bool:
    """With aᵣ as row r of A, α Eᵣᵣ less its image is aᵣᵀaᵣ, and α Eᵣₛ less its is aᵣᵀaₛ + aₛᵀaᵣ."""
    places = ((r, j) for r, j in permutations(range(n), 2) if images[r, r][j, j] < 0)
    r, j = next(places, (0, 0))
    if r == j:
        return False
    H = images[r, r]
    alpha = H[r, r] - H[r, j] ** 2 / H[j, j]
    square = -H[j, j]
    # The rows are those of A times its entry (r, j), which keeps them rational.
    own = [(alpha * _unit(n, r, r) - H)[j, k] for k in range(n)]
    pairs = [(min(r, s), max(r, s)) for s in range(n)]
    crossed = [alpha * _unit(n, *pair) - images[pair] for pair in pairs]
    A = fmpq_mat(n, n)
    for s, k in product(range(n), repeat=2):
        at_j, at_k = crossed[s][j, j], crossed[s][j, k]
        A[s, k] = own[k] if s == r else at_k - own[k] * at_j / (2 * square)
    if not _is(images, n, lambda P: alpha * P - A.transpose() * P * A / square):
        return False
    return any(abs(root) ** 2 > arb(alpha * square) for root, _ in A.charpoly().complex_roots())
