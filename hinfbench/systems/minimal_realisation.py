"""A transfer matrix ─▶ a minimal state-space model.

Entries share a pole, often only up to the rounding of their coefficients. So the poles are
gathered in clusters, and each gets as many states as the Hankel matrix of its moments has rank
(Ho and Kalman 1966). The result stands only if its response agrees with the entries' own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from flint import acb, acb_poly
from scipy.linalg import block_diag, eigvals, qr
from scipy.sparse.csgraph import connected_components

from hinfbench.errors import InputError
from hinfbench.systems.algebra import balance, response_at
from hinfbench.systems.high_precision import working_precision
from hinfbench.systems.models import Matrix, StateSpace
from hinfbench.systems.rational_functions import Ratio

Entries = Sequence[Sequence[Ratio]]

BITS = 300
WIDTHS = (1e-4, 2e-2)
"""Of a cluster, relatively. Rounding splits a triple pole by 1e-5, and a sixfold one by 1e-2."""

RANK_TOLERANCES, AGREEMENT = (1e-8, 1e-10, 1e-12), 1e-8
UNSTABLE_TOLERANCE = 1e-10
"""Only rounding may merge two copies of an unstable pole, and nothing removes the last."""

ROUNDING = 1e-13
MOST_TERMS, MOST_STATES = 20_000, 2000
"""With more partial fractions than the first, the entries keep their own states."""


def realisation(entries: Entries, dt: float) -> StateSpace:
    plain = _by_columns(entries, dt)
    degrees = [entry.den.degree() for row in entries for entry in row]
    if plain.states <= max(degrees) or sum(degrees) > MOST_TERMS:
        return plain
    with working_precision(BITS), np.errstate(all="ignore"):
        terms = _partial_fractions(entries)
        for width in WIDTHS:
            clusters = _clusters(terms, entries, width, bool(dt))
            for tolerance in RANK_TOLERANCES:
                parts = [cluster.realised(tolerance) for cluster in clusters]
                if all(cluster.agrees(parts, plain.D) for cluster in clusters):
                    A, B, C = zip(*parts, strict=True)
                    found = StateSpace(block_diag(*A), np.vstack(B), np.hstack(C), plain.D, dt)
                    return found if found.states < plain.states else plain
    return plain


def without_hidden_states(system: StateSpace) -> StateSpace:
    """Less the states that no input reaches or no output sees; the system itself if there are none.

    A cut is kept only if it leaves the response as it was, at the frequency of every pole.
    """
    if not system.states:
        return system
    scaled = balance(system)
    poles = np.linalg.eigvals(system.A).astype(complex)
    points = poles + (np.abs(poles - system.discrete) + 1e-8) * (0.6 + 0.7j)
    before = response_at(scaled, points)
    for tolerance in (1e-8, 1e-11, 1e-14):
        A, B, C, D = scaled.matrices
        for _ in range(2):  # the second time, on the transposed system
            kept, T = _in_own_states(_reachable(A, B, tolerance))
            A, B, C = _product(A[kept], T).T, _product(C, T).T, B[kept].T
        if len(A) == system.states:
            break
        least = StateSpace(A, B, C, D, system.dt)
        errors = np.abs(response_at(least, points) - before).max(axis=(1, 2))
        if (errors <= 1e-7 * np.abs(before).max(axis=(1, 2))).all():
            return least
    return system


def _in_own_states(basis: Matrix) -> tuple[Matrix, Matrix]:
    """Some of the states, and the basis T of the same subspace in which they are the coordinates.

    An orthonormal basis would mix all states, and blur each exact zero and integrator by rounding.
    """
    if not basis.size:
        return np.zeros(0, int), basis
    kept = np.sort(qr(basis.T, mode="r", pivoting=True)[1][: basis.shape[1]])
    T = np.linalg.solve(basis[kept].T, basis.T).T
    T[np.abs(T) < ROUNDING] = 0
    T[kept] = np.eye(len(kept))
    return kept, T


def _product(M: Matrix, T: Matrix) -> Matrix:
    """With a zero where the terms cancel but for rounding."""
    found = M @ T
    return np.where(np.abs(found) < ROUNDING * (np.abs(M) @ np.abs(T)), 0.0, found)


def has_near_cancellation(system: StateSpace, tolerance: float) -> bool:
    """Whether a zero of some entry is this near to a pole, or a mode this near to being hidden."""
    A, B, C, D = balance(system).matrices
    if system.D.size > 1:
        pairs = ((A, B), (A.T, C.T))
        return any(_reachable(F, G, tolerance).shape[1] < len(A) for F, G in pairs)
    zeros = eigvals(np.block([[A, B], [C, D]]), block_diag(np.eye(len(A)), 0.0))
    poles = np.linalg.eigvals(A)
    distances = np.abs(zeros[np.isfinite(zeros), None] - poles)
    return bool((distances < tolerance * np.maximum(np.abs(poles), 1)).any())


def _reachable(A: Matrix, B: Matrix, tolerance: float) -> Matrix:
    """An orthonormal basis, by the staircase algorithm."""
    basis, new, size = B[:, :0], B, np.abs(B).max(initial=0)
    while new.size and basis.shape[1] < len(A):
        for _ in range(2):
            new = new - basis @ (basis.T @ new)
        U, values, _ = np.linalg.svd(new, full_matrices=False)
        U = U[:, values > tolerance * size]
        basis = np.hstack([basis, U])
        new = A @ U
        size = np.abs(A).max()
    return basis


def _by_columns(entries: Entries, dt: float) -> StateSpace:
    """Entries of one column that share their denominator share their states."""
    p, m = len(entries), len(entries[0])
    parts: dict[tuple[int, bytes], list[Matrix]] = {}
    D, states = np.zeros((p, m)), 0
    for i, j in np.ndindex(p, m):
        try:
            A, B, C, gain = entries[i][j].function(dt).companion().matrices
        except InputError as error:
            raise InputError(f"in entry ({i + 1}, {j + 1}), {error.cause}") from None
        if (j, A.tobytes()) not in parts:
            parts[j, A.tobytes()] = [A, np.outer(B, np.arange(m) == j), np.zeros((p, len(A)))]
            if (states := states + len(A)) > 2 * MOST_STATES:
                raise InputError(f"the entries are past the limit of {MOST_STATES:,} states")
        parts[j, A.tobytes()][2][i], D[i, j] = C[0], gain.item()
    As, Bs, Cs = zip(*parts.values(), strict=True)
    return StateSpace(block_diag(*As), np.vstack(Bs), np.hstack(Cs), D, dt)


@dataclass(frozen=True)
class _Term:
    """Σ residues[k]/(s − root)^(k + 1), in one entry."""

    place: tuple[int, int]
    root: acb
    residues: list[acb]


def _partial_fractions(entries: Entries) -> list[_Term]:
    terms, roots_of = [], {}
    for i, j in np.ndindex(len(entries), len(entries[0])):
        entry = entries[i][j]
        if (key := str(entry.den)) not in roots_of:
            roots_of[key] = entry.den.complex_roots()
        for root, count in roots_of[key]:
            top, bottom = (
                _taylor(acb_poly(p), root.mid(), 2 * count) for p in (entry.num, entry.den)
            )
            series: list[acb] = []  # of (s − root)^count times the entry
            for k in range(count):
                known = sum(series[t] * bottom[count + k - t] for t in range(k))
                series.append(((top[k] - known) / bottom[count]).mid())
            terms.append(_Term((i, j), root.mid(), series[::-1]))
    return terms


def _taylor(polynomial: acb_poly, point: acb, count: int) -> list[acb]:
    coefficients = []
    for k in range(count):
        coefficients.append(polynomial(point).mid() / math.factorial(k))
        polynomial = polynomial.derivative()
    return coefficients


@dataclass(frozen=True)
class _Cluster:
    """Of a conjugate pair, the upper one. `moments` are about `centre`, in units of `radius`.

    `response` is the whole matrix at `probe`, and `rows` and `columns` are its sizes there.
    """

    centre: complex
    radius: float
    is_stable: bool
    moments: Matrix
    probe: complex
    response: Matrix
    rows: Matrix
    columns: Matrix

    def realised(self, tolerance: float) -> tuple[Matrix, Matrix, Matrix]:
        """From rows and columns of the Hankel matrix itself, which keeps its zeros exact."""
        count = len(self.moments) // 2
        p, m = self.response.shape
        first, second = (
            np.block([[self.moments[i + j + k] for j in range(count)] for i in range(count)])
            for k in (0, 1)
        )
        left = first / np.tile(self.rows, count)[:, None] / np.tile(self.columns, count)
        tolerance = tolerance if self.is_stable else min(tolerance, UNSTABLE_TOLERANCE)
        I, J = list[int](), list[int]()
        while len(I) < min(left.shape):  # Gauss's elimination with complete pivoting
            i, j = map(int, np.unravel_index(np.abs(left).argmax(), left.shape))
            if not abs(left[i, j]) > (tolerance if I or self.is_stable else 0):
                break
            I.append(i)
            J.append(j)
            left = left - np.outer(left[:, j], left[i] / left[i, j])
        solved = np.linalg.solve(first[np.ix_(I, J)], np.hstack([second[I][:, J], first[I, :m]]))
        A = self.centre * np.eye(len(I)) + self.radius * solved[:, : len(I)]
        B, C = solved[:, len(I) :], self.radius * first[:p, J]
        if not self.centre.imag:
            return A.real, B.real, C.real
        turned = np.block([[A.real, -A.imag], [A.imag, A.real]])
        return turned, np.vstack([B.real, B.imag]), 2 * np.hstack([C.real, -C.imag])

    def agrees(self, parts: Sequence[tuple[Matrix, Matrix, Matrix]], D: Matrix) -> bool:
        shares = [C @ np.linalg.solve(self.probe * np.eye(len(A)) - A, B) for A, B, C in parts]
        allowed = AGREEMENT * np.outer(self.rows, self.columns) + ROUNDING * sum(map(abs, shares))
        return bool((np.abs(sum(shares) + D - self.response) <= allowed).all())


def _clusters(terms: list[_Term], entries: Entries, width: float, discrete: bool) -> list[_Cluster]:
    roots, index = np.unique([complex(term.root) for term in terms], return_inverse=True)
    sizes = np.abs(roots - discrete)  # fast sampling crowds the poles round z = 1
    noise = ROUNDING * max(sizes.max(), discrete)
    near = np.abs(roots[:, None] - roots) <= width * np.maximum(sizes[:, None], sizes) + noise
    count, labels = connected_components(near, directed=False)
    shape, clusters = (len(entries), len(entries[0])), []
    for label in range(count):
        own = roots[labels == label]
        if own.imag.max() < 0:
            continue
        centre = complex(own.mean() if own.imag.min() > 0 else own.real.mean())
        size = abs(centre - discrete)
        inside = 1 - abs(centre) if discrete else -centre.real
        radius = max(abs(inside), width * size, float(np.abs(own - centre).max()))
        if radius <= 10 * noise:  # an integrator has no scale of its own
            radius = float(sizes[labels != label].min(initial=max(sizes.max(), 1.0)))
        radius = 2.0 ** round(math.log2(radius))
        members = [term for term, k in zip(terms, index, strict=True) if labels[k] == label]
        orders = np.zeros(shape, int)
        for term in members:
            orders[term.place] += len(term.residues)
        moments = np.zeros((2 * (orders.max() + min(len(own) - 1, 3)), *shape), complex)
        for k in range(len(moments)):
            sums = dict.fromkeys(np.ndindex(shape), acb(0))
            for term in members:
                for t, residue in enumerate(term.residues[: k + 1]):
                    sums[term.place] += residue * math.comb(k, t) * (term.root - centre) ** (k - t)
            moments[k].flat = [complex(value / acb(radius) ** (k + 1)) for value in sums.values()]
        probe = centre + radius * (0.9 + 0.4j)
        response = np.zeros(shape, complex)
        for i, j in product(*map(range, shape)):
            num, den = (acb_poly(p)(acb(probe)) for p in (entries[i][j].num, entries[i][j].den))
            response[i, j] = complex(num / den)
        rows = np.where(response.any(axis=1), np.abs(response).max(axis=1), 1.0)
        columns = np.where(response.any(axis=0), np.abs(response / rows[:, None]).max(axis=0), 1.0)
        is_stable = inside > UNSTABLE_TOLERANCE * size + noise
        clusters.append(
            _Cluster(centre, radius, is_stable, moments, probe, response, rows, columns)
        )
    return clusters
