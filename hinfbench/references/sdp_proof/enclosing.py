"""Enclosing an SDP's optimum within one radius: the interior-point method, and the check."""

import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
from flint import arb, fmpq

from hinfbench.references.sdp_proof.check import EPS, is_surely_definite, lower_bound, upper_bound
from hinfbench.references.sdp_proof.exact_duals import best_first
from hinfbench.references.sdp_proof.frame import Frame
from hinfbench.references.sdp_proof.interior import Iterate, iterates
from hinfbench.references.sdp_proof.statuses import is_narrow
from hinfbench.systems.exact_sdp import ExactSdp, Number
from hinfbench.systems.models import Matrix
from hinfbench.systems.sdp import square_order

PLATEAU = 1e-6
"""On a plateau, e times the radius would lower the optimum by this share at most."""

START = 1e3
"""A search starts as if x were this many units, or the radius over this. A smaller start stalls."""

ITERATIONS = 500

FLOPS = 1e11
"""To refuse at once what cannot end in time: what a fast core does in a second."""


@dataclass(frozen=True)
class Dual:
    """Z proves `value`: for every x once it is corrected at the anchors, or within a radius."""

    value: float
    z: Sequence[arb | fmpq]
    radius: float | None = None
    anchors: Sequence[int] = ()


@dataclass(frozen=True)
class Enclosure:
    """What one search proved. `farkas` shows that no point is feasible, as `dual` bounds them.

    `slope` is the share by which e times the radius would lower the optimum, and `sensitivity`
    about the share by which the last bits of the data move it. `has_room` says that a feasible
    point was met which those bits cannot make infeasible.
    """

    upper: float | None = None
    x: Sequence[arb | fmpq] = ()
    dual: Dual | None = None
    farkas: Dual | None = None
    slope: float = math.inf
    sensitivity: float = 0.0
    has_room: bool = False
    note: str = ""
    out_of_time: bool = False

    @property
    def lower(self) -> float | None:
        return self.dual.value if self.dual else None

    @property
    def holds_everywhere(self) -> bool:
        proof = self.farkas or self.dual
        return proof is not None and proof.radius is None


@dataclass(frozen=True)
class OptimumSearch:
    """Searches of one SDP. They aim for the relative `width`, and end at the `deadline`."""

    sdp: ExactSdp
    width: float
    deadline: float
    seconds: float
    zero: float

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @cached_property
    def unit(self) -> float:
        """A power of ten, at least 1: the median x that matches the constant term of a block."""
        sdp = self.sdp.rounded
        block, (rows, columns, values) = sdp.block_numbers, sdp.nonzeros
        constant = sdp.block_constants
        effect = np.zeros(sdp.variables)
        # A margin such as 1e-9·I says nothing of the size of x.
        telling = constant[block[rows]] > 1e-4 * constant.max(initial=0)
        np.maximum.at(effect, columns[telling], np.abs(values / constant[block[rows]])[telling])
        exponents = -np.log10(effect[effect > 0])
        if not exponents.size:
            return 1.0
        return 10.0 ** int(min(max(statistics.median(exponents.tolist()), 0), 100))

    def is_narrow(self, found: Enclosure, width: float = 1e-6) -> bool:
        return is_narrow(found.lower, found.upper, self.zero * width / 1e-6, width)

    def within(self, radius: float) -> Enclosure:
        sdp = self.sdp
        frame = Frame(self.sdp, radius)
        rough = self.sdp.rounded
        most = radius * np.abs(rough.c).sum() + abs(frame.objective[0])
        best, latest, has_room = Enclosure(), None, None
        note = f"no convergence in {ITERATIONS} iterations"
        late = False
        start = min(max(START * self.unit, radius / START), radius)
        try:
            for latest in islice(iterates(frame, start), ITERATIONS):
                scale = max(abs(latest.primal), self.zero * 1e6)
                if latest.dual > 2 * most and (farkas := self._farkas(frame, latest, radius)):
                    return Enclosure(farkas=farkas)
                if latest.primal_feasible and not has_room:
                    has_room = self._has_room(frame.point(latest.y))
                if latest.primal_feasible and not rough.c.any():
                    x = frame.point(latest.y)
                    if (upper := upper_bound(sdp, x, radius)) is not None:
                        return self._feasible(x, upper, bool(has_room))
                is_feasible = latest.primal_feasible and latest.dual_feasible
                if is_feasible and latest.gap <= self.width * scale:
                    found = replace(self._enclosure(frame, latest, radius), has_room=bool(has_room))
                    if self.is_narrow(found, 3 * self.width):
                        return found
                    best = found if found.upper is not None else best
                least = scale if latest.primal_feasible else max(scale, 1.0)
                if latest.dual_feasible and latest.gap <= 1e-18 * self.width * least:
                    note = "the feasible set has no interior that could be found"
                    break
                if late := time.monotonic() > self.deadline:
                    note = f"no proof within {self.seconds:g} s"
                    break
        except np.linalg.LinAlgError as failure:
            note = f"the search broke down: {failure}"
        # A frame that has just moved no longer fits the latest iterate, and the check then fails.
        last = self._enclosure(frame, latest, radius) if latest else best
        best = min(last, best, key=_width)
        return best if self.is_narrow(best) else replace(best, note=note, out_of_time=late)

    def _feasible(self, x: Sequence[arb], upper: float, has_room: bool) -> Enclosure:
        """With no objective, Z = 0 is the dual."""
        z = [arb(0)] * len(self.sdp.b)
        lower = lower_bound(self.sdp, z, self.sdp.c, None)
        dual = None if lower is None else Dual(lower, z)
        return Enclosure(upper, x, dual, slope=0.0, has_room=has_room)

    def _has_room(self, point: Sequence[arb]) -> bool:
        sdp = self.sdp.rounded
        x = np.array([float(entry) for entry in point])
        slack = sdp.slack(x)
        noise = 100 * EPS * sdp.term_sizes(x)
        if (slack <= noise)[: sdp.nonnegatives].any():
            return False
        return all(map(is_surely_definite, sdp.as_blocks(slack), sdp.as_blocks(noise)))

    def _enclosure(self, frame: Frame, iterate: Iterate, radius: float) -> Enclosure:
        sdp = self.sdp
        x = frame.point(iterate.y)
        z = iterate.z(frame)
        upper = upper_bound(sdp, x, radius)
        box = iterate.box(frame)
        is_confined = box > iterate.gap
        good = iterate.dual - 3 * iterate.gap
        dual = None if is_confined else self.for_every_x(z, sdp.c)
        if dual is None or dual.value < good:
            rough, z = z, iterate.polished(frame, z)
            dual = None if is_confined or z is rough else self.for_every_x(z, sdp.c)
        z = z[: len(sdp.b)]
        if dual is None or dual.value < good:
            lower = lower_bound(sdp, z, sdp.c, radius)
            dual = None if lower is None else Dual(lower, z, radius)
        scale = max(abs(iterate.primal), self.zero * 1e6)
        sizes = np.abs([float(entry) for entry in x])
        data = sdp.rounded
        terms = _sizes(z) * sdp.weights @ data.term_sizes(sizes)
        sensitivity = EPS * (terms + np.abs(data.c) @ sizes) / scale
        return Enclosure(upper, x, dual, None, box / scale, float(sensitivity))

    def _farkas(self, frame: Frame, iterate: Iterate, radius: float) -> Dual | None:
        search = replace(self, sdp=self._without_objective)
        sdp, z = search.sdp, iterate.z(frame)
        z = (iterate.polished(frame, z) if iterate.dual_feasible else z)[: len(sdp.b)]
        if (value := lower_bound(sdp, z, sdp.c, radius) or 0.0) <= 0:
            return None
        everywhere = search.for_every_x(z, sdp.c)
        return everywhere if everywhere and everywhere.value > 0 else Dual(value, z, radius)

    @cached_property
    def _without_objective(self) -> ExactSdp:
        return replace(self.sdp, c=[0.0] * self.sdp.variables, offset=0.0)

    def for_every_x(self, z: Sequence[arb], c: Sequence[Number]) -> Dual | None:
        """The anchors are the entries of Z that mend the residual at the least relative cost."""
        sdp, z = self.sdp.rounded, z[: len(self.sdp.b)]
        sizes, (rows, columns, values) = _sizes(z), sdp.nonzeros
        for (start, n), block in zip(sdp.spans(), sdp.as_blocks(sizes), strict=True):
            roots = np.sqrt(block.diagonal())
            sizes[start + square_order(n)] = (roots[:, None] * roots).ravel()
        used = np.flatnonzero(np.bincount(rows))
        if len(used) < len(c):
            return None
        effects = np.zeros((len(c), len(used)), order="F")
        effects[columns, used.searchsorted(rows)] = values * sizes[rows]
        anchors = used[best_first(effects)[: len(c)]].tolist()
        lower = lower_bound(self.sdp, z, c, None, anchors)
        return None if lower is None else Dual(lower, z, None, anchors)


def _sizes(z: Sequence[arb]) -> Matrix:
    return np.abs([float(entry) for entry in z])


def _width(found: Enclosure) -> tuple[bool, float]:
    """An order in which an enclosure with a point comes first, and then a narrow one."""
    if found.lower is None or found.upper is None:
        return found.upper is None, math.inf
    return False, found.upper - found.lower
