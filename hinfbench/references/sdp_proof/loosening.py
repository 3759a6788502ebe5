"""Is there a better point for data that are a few bits away? It is sought by loosening them.

Moving the bits at random never finds it where the data have lost an exact relation, as when PB = Cᵀ
no longer has a symmetric solution. So the constraints are first loosened generously, which shows
where such a point would lie. They are then loosened by the rounding of their terms at that point.
The point that this gives is confirmed as Oettli and Prager (1964) confirm a linear system's.
"""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from hinfbench.references.sdp_proof.check import EPS
from hinfbench.references.sdp_proof.enclosing import OptimumSearch
from hinfbench.references.sdp_proof.exact_duals import as_rational, failing_parts
from hinfbench.references.sdp_proof.proof import Nearby, Proof
from hinfbench.references.sdp_proof.search import Request
from hinfbench.references.sdp_proof.statuses import zero_width
from hinfbench.systems.exact_sdp import ExactSdp, Number, exact, nearest
from hinfbench.systems.sdp import Vector

GENEROUS = 1e-10
"""The share of its data by which each constraint is loosened at first."""

SOUGHT_BITS, ALLOWED_BITS = 4 * EPS, 32 * EPS
"""The share of its terms by which an entry may move in the search, and in the confirmation."""

REACH = 1e6
"""Far beyond this many units of x, rounding makes almost any problem feasible."""

BETTER = 1e-6
MOST_FREE_ENTRIES = 200
"""In a larger problem, an entry off a block's diagonal moves only if its row's diagonal is zero."""


@np.errstate(all="ignore")
def loosened_answer(sdp: ExactSdp, proof: Proof, request: Request) -> Nearby | None:
    """The optimum for such data, if they are feasible where these are not, or do better."""
    seconds = request.deadline() - time.monotonic()
    search = OptimumSearch(sdp, 1e-8, request.deadline(), seconds, float(zero_width(sdp)))
    unit, sizes = _data_sizes(sdp)
    generous = replace(sdp, b=_raised_diagonal(sdp, GENEROUS * sizes))
    loose = replace(search, sdp=generous).within(REACH * unit)
    if loose.upper is None or loose.lower is None:
        return None
    scale = max(abs(loose.upper), search.zero * 1e6)
    reached = proof.upper if sdp.sign > 0 else proof.lower
    if reached is not None and loose.upper > sdp.sign * reached - BETTER * scale:
        return None
    smallest = _smallest_point(generous, loose.upper + BETTER * scale / 10)
    near = replace(search, sdp=smallest, width=1e-3, zero=1e-12 * unit).within(REACH * unit)
    if near.upper is None:
        return None
    guess = np.array([float(entry) for entry in near.x[:-1]])
    tight = _within_rounding(sdp, SOUGHT_BITS * sdp.rounded.term_sizes(guess))
    box = 2 * max(near.upper, GENEROUS * unit)
    found = replace(search, sdp=_with_scaled_moves(tight, sdp.variables, box)).within(box)
    if found.upper is None:
        return None
    x = [as_rational(entry) for entry in found.x[: sdp.variables]]
    moves = [as_rational(entry) / exact(box) for entry in found.x[sdp.variables :]]
    if not _is_confirmed(sdp, x, tight.slack([*x, *moves]), request.strict):
        return None
    ends = sorted((sdp.sign * min(loose.lower, found.upper), sdp.sign * found.upper))
    return Nearby("optimal", *ends)


def _data_sizes(sdp: ExactSdp) -> tuple[float, Vector]:
    """The x that matches the largest constant term; and for each entry, its block's size there."""
    constants, effects = sdp.rounded.block_constants, sdp.rounded.block_effects
    unit = float((constants[effects > 0] / effects[effects > 0]).max(initial=0)) or 1.0
    return unit, (constants + effects * unit)[sdp.rounded.block_numbers]


def _raised_diagonal(sdp: ExactSdp, amounts: Vector) -> list[Number]:
    entries = zip(sdp.b, amounts.tolist(), sdp.weights, strict=True)
    return [exact(b) + exact(amount) if weight == 1 else b for b, amount, weight in entries]


def _smallest_point(sdp: ExactSdp, level: float) -> ExactSdp:
    """Minimise max |xᵢ|, which is the last variable, with the objective at most the level."""
    m = sdp.variables
    entries: list[tuple[int, int, Number]] = [(0, k, c) for k, c in enumerate(sdp.c) if c]
    b: list[Number] = [exact(level) - exact(sdp.offset) if entries else 1.0, *[0.0] * (2 * m)]
    for row in range(1, 2 * m + 1):
        entries += [(row, (row - 1) // 2, (-1.0) ** row), (row, m, -1.0)]
    entries += [(index + len(b), k, value) for index, k, value in sdp.entries]
    return ExactSdp([0.0] * m + [1.0], entries, [*b, *sdp.b], sdp.nonnegatives + len(b), sdp.blocks)


def _within_rounding(sdp: ExactSdp, rounding: Vector) -> ExactSdp:
    """The diagonal is raised by its rounding. Each further variable, between −1 and 1, moves an
    entry off the diagonal by its own."""
    movable = [index for index, weight in enumerate(sdp.weights) if weight == 2 and rounding[index]]
    if len(movable) > MOST_FREE_ENTRIES:
        movable = [
            index
            for index in movable
            if not all(rounding[sdp.indices[i, i]] for i in sdp.places[index])
        ]
    moves = [(index, k, float(rounding[index])) for k, index in enumerate(movable, sdp.variables)]
    c = [*sdp.c, *[0.0] * len(moves)]
    b = _raised_diagonal(sdp, rounding)
    return replace(sdp, c=c, entries=[*sdp.entries, *moves], b=b)


def _with_scaled_moves(sdp: ExactSdp, first: int, radius: float) -> ExactSdp:
    """The search's one radius is then the range of each move too."""
    entries = [(i, k, v if k < first else exact(v) / exact(radius)) for i, k, v in sdp.entries]
    return replace(sdp, entries=entries)


def _is_confirmed(sdp: ExactSdp, x: Sequence[fmpq], moved: dict[int, fmpq], strict: bool) -> bool:
    """Whether a matrix within the rounding of the terms at x itself is in the cone."""
    allowed = ALLOWED_BITS * sdp.rounded.term_sizes(np.array([*map(nearest, x)]))
    slack, near = sdp.slack(x), {}
    for index, weight in enumerate(sdp.weights):
        entry = slack.get(index, fmpq())
        most = exact(float(allowed[index]))
        wanted = entry + most if weight == 1 else moved.get(index, fmpq())
        near[index] = min(max(wanted, entry - most), entry + most)
    return next(failing_parts(sdp, near, strict), None) is None
