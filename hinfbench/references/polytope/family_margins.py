"""Gain and phase margins that are proved for every member of a family of loops.

With S = n/d, the loop with its gain times q has the poles of n + q·(d − n). A range of q is one
more axis of the box, on which that polynomial is proved to have no root at any frequency.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from hinfbench.references.norms.margins import Margins, classical_margins
from hinfbench.references.polytope import search
from hinfbench.references.polytope.enclosure import UNFINISHED, Family
from hinfbench.references.polytope.subdivision import Subdivision, most_doubtful, on_the_ray
from hinfbench.references.polytope.transfer import OutOfReach
from hinfbench.systems import Matrix, PlantSet
from hinfbench.systems.loops import Loop

WIDEST_GAIN = 1000.001
"""Where no member tried has a limit on its gain, this factor is proved, up or down."""

MOST_RETREATS = 30
Ends = list[tuple[complex, complex]]
"""The factors on n and on d − n at the far end of each axis. At the near end both are 1."""


def family_margins(sensitivity: Loop, effort: float, gap: float, worst: Matrix) -> Margins:
    """Of a family that is proved stable. `worst` is a member to try beside the vertices.

    Raises `OutOfReach`.
    """
    plants, closed = sensitivity.plant, sensitivity.closed
    assert isinstance(plants, PlantSet)
    assert isinstance(closed, PlantSet)
    family = Family(closed, effort)

    def of_member(weights: Matrix) -> Margins:
        return classical_margins(plants.member(weights), sensitivity.controller)

    family.require_within_reach()
    least = reduce(Margins.least, map(of_member, [*np.eye(len(plants.vertices)), worst]))

    def proved(
        size: Callable[[Margins], float], widest: float, ends: Callable[[float], Ends]
    ) -> float:
        """The size is the logarithm of a gain, or an angle."""
        nonlocal least
        retreat = gap / 2
        for _ in range(MOST_RETREATS):
            known = size(least)
            claim = widest if known > widest else known - retreat * min(known, 1.0)
            limit = (claim + min(known, widest)) / 2
            is_proved, worse = _excluded(family, ends(claim), of_member, size, limit)
            if is_proved:
                return claim
            if worse is not None:
                least = least.least(worse)
                continue
            retreat *= 10
            if retreat >= 1 or known > widest:
                break
        raise OutOfReach(UNFINISHED)

    def turned(angle: float) -> Ends:
        half = 1j if angle == math.pi else cmath.exp(0.5j * angle * (1 + 1e-14))
        return [(half, half.conjugate()), (half.conjugate(), half)]

    widest = math.log(WIDEST_GAIN)
    up = proved(lambda m: math.log(m.up), widest, lambda size: [(1, math.exp(size))])
    down = proved(
        lambda m: -math.log(m.down or 1e-300), widest, lambda size: [(1, math.exp(-size))]
    )
    phase = proved(lambda m: math.radians(m.phase), math.pi, turned)
    degrees = math.inf if phase == math.pi else math.degrees(phase)
    return replace(least, up=math.exp(up), down=math.exp(-down), phase=degrees)


def _excluded(
    family: Family,
    ends: Ends,
    of_member: Callable[[Matrix], Margins],
    size: Callable[[Margins], float],
    limit: float,
) -> tuple[bool, Margins | None]:
    """Whether it is proved, and the margins of any member found whose size is below the limit."""
    response, axes = family.exact
    n, d = (axes.unfolded(response.continuous(p)) for p in (response.entries[0], response.d))
    axes = axes.with_one_more()
    t = axes.symbols.context.gen(len(axes.ranges))
    for on_n, on_rest in ends:
        parts = zip(
            on_the_ray(d), on_the_ray(n, 1j, on_n), on_the_ray(d - n, 1j, on_rest), strict=True
        )
        real, imaginary = ((1 - t) * near + t * (first + second) for near, first, second in parts)
        proof = Subdivision(axes, response.order, (real, imaginary))
        for number, boxes in enumerate(proof.open_boxes(family.effort / 5), 1):
            if number % 4 == 0:
                proof.work += 5 * search.MEMBER_WORK
                if size(found := of_member(axes.weights(most_doubtful(boxes)))) < limit:
                    return False, found
        if not proof.is_proved:
            return False, None
    return True, None
