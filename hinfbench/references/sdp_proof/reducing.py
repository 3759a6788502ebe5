"""Finding a step of facial reduction: an exact Y ⪰ 0, not zero, with AᵀY = 0 and ⟨Y, b⟩ ≤ 0.

One exists exactly where no x is strictly feasible. If ⟨Y, b⟩ < 0, no x is feasible at all.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
from flint import arb, fmpq
from scipy import sparse

from hinfbench.references.sdp_proof.exact_duals import corrected, singular_duals
from hinfbench.references.sdp_proof.frame import FAR_BITS, Frame
from hinfbench.references.sdp_proof.interior import iterates
from hinfbench.systems.exact_sdp import ExactSdp, Triangle, exact

GAPS = (1e-12, 1e-24, 1e-48)
"""The gaps of the auxiliary problem at which an exact Y is sought near its dual point."""

ITERATIONS = 200


def obvious_step(sdp: ExactSdp) -> Triangle:
    """The diagonal entries that are always zero, and the pairs that are each other's negative."""
    rough, diagonal = sdp.rounded, _diagonal(sdp)
    found = dict[int, fmpq]()
    seen = dict[float, list[int]]()
    # Each entry is known by its value at one arbitrary point. Negation rounds nothing.
    marks = rough.slack(np.cos(np.arange(sdp.variables)))[diagonal].tolist()
    for index, mark in zip(diagonal, marks, strict=True):
        if not mark and not sdp.forms.get(index):
            found[index] = fmpq(1)
            continue
        for twin in reversed(seen.get(-mark, ())):
            if not sdp.inner_products({index: fmpq(1), twin: fmpq(1)}):
                found |= {k: found.get(k, fmpq()) + 1 for k in (index, twin)}
                break
        seen.setdefault(mark, []).append(index)
    return found


def _diagonal(sdp: ExactSdp) -> list[int]:
    return [index for index, weight in enumerate(sdp.weights) if weight == 1]


def reducing_step(sdp: ExactSdp, deadline: float) -> Triangle | None:
    """A diagonal Y if there is one, and else any that is found."""
    m = sdp.variables
    for Y in (*islice(_diagonal_steps(sdp), 1),) or _general_steps(sdp, deadline):
        if Y and sdp.inner_products(Y).get(m, 0) <= 0:
            return Y
    return None


def _targets(sdp: ExactSdp) -> list[dict[int, fmpq]]:
    """Leaving ⟨Y, b⟩ as it is, which may show infeasibility; or making it zero."""
    return [dict.fromkeys(range(sdp.variables + more), fmpq()) for more in (0, 1)]


def _diagonal_steps(sdp: ExactSdp) -> Iterator[Triangle]:
    """By a linear program for the most entries that are not zero (Permenter and Parrilo 2018)."""
    from scipy.optimize import linprog

    rows, rough = _diagonal(sdp), sdp.rounded
    data = sparse.hstack([sparse.csr_array(rough.A)[rows], rough.b[rows, None]]).toarray().T
    scales = np.exp2(-np.frexp(np.abs(data).max(axis=0))[1].astype(float))
    data = data * scales
    data *= np.exp2(-np.frexp(np.abs(data).max(axis=1))[1].astype(float))[:, None]
    # Each entry of Y is a part up to 1, which is rewarded, plus any further part.
    count, both = len(rows), np.hstack([data, data])
    bounds = [(0, 1)] * count + [(0, 1e6)] * count
    cost = -np.repeat([1.0, 0.0], count)
    result = linprog(cost, both[-1:], [0.0], both[:-1], np.zeros(sdp.variables), bounds)
    if result.x is None or result.fun > -0.5:
        return
    sizes = result.x[:count] + result.x[count:]
    Y = {row: exact(y * s) for row, y, s in zip(rows, sizes, scales, strict=True) if y > 1e-6}
    for wanted in _targets(sdp):
        found = corrected(sdp, Y, [{row: entry} for row, entry in Y.items()], wanted)
        if found and min(found.values()) > 0 >= sdp.inner_products(found).get(sdp.variables, 0):
            yield found


def _general_steps(sdp: ExactSdp, deadline: float) -> Iterator[Triangle]:
    for z in _auxiliary_duals(sdp, deadline):
        yield from singular_duals(sdp, z, _targets(sdp))


def _auxiliary_duals(sdp: ExactSdp, deadline: float) -> Iterator[list[arb]]:
    """Of: minimise t subject to τ b − A x + t I ⪰ 0 and τ + t ≥ 0, within the unit box.

    Its optimum is zero where the SDP has no strictly feasible point, and its dual is then a Y.
    """
    m = sdp.variables
    entries = [(0, m, -1.0), (0, m + 1, -1.0), *((i + 1, k, v) for i, k, v in sdp.entries)]
    entries += [(i + 1, m, -v) for i, v in enumerate(sdp.b) if v]
    entries += [(i + 1, m + 1, -1.0) for i in _diagonal(sdp)]
    cost, b = [0.0] * (m + 1) + [1.0], [0.0] * (len(sdp.b) + 1)
    frame = Frame(ExactSdp(cost, entries, b, sdp.nonnegatives + 1, sdp.blocks), 1.0, FAR_BITS)
    gaps = list(GAPS)
    with suppress(np.linalg.LinAlgError):
        for iterate in islice(iterates(frame, 1.0), ITERATIONS):
            is_feasible = iterate.primal_feasible and iterate.dual_feasible
            if (is_feasible and iterate.primal < -iterate.gap) or time.monotonic() > deadline:
                return
            if is_feasible and iterate.gap < gaps[0]:
                yield iterate.polished(frame, iterate.z(frame))[1:]
                if not (gaps := gaps[1:]):
                    return
