"""Bounds on a polytope's worst norms by checked LMIs, for where the vertices are many."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from hinfbench.errors import NoAnswer
from hinfbench.lmi.bounds import BoundLmi, with_growing_margin
from hinfbench.lmi.continuous_polytope import continuous_norm_lmi
from hinfbench.lmi.periodic import farges, lifted_slack, quadratic
from hinfbench.systems import Instant, Periodic, Polytope, StateSpace, balancing_scales
from hinfbench.systems.lifting import as_periodic, unroll
from hinfbench.systems.requirements import Norm
from hinfbench.systems.scaling import shared_units

_TIGHT = 1 + 1e-4
Solve = Callable[[Any], object]
_REPEATS = (1, 2, 3, 4, 6, 8)
# Floating-point operations in one iteration of a solver: to get a bound, and to tighten one.
_FIRST_EFFORT, _FURTHER_EFFORT = 3e10, 3e8


def bound_by_lmis(polytope: Polytope, norm: Norm, worst: float, solve: Solve) -> float:
    """The lowest bound whose LMIs hold strictly at the solver's point; inf if there is none.

    `worst` is the worst case found. Larger LMIs are tried until the bound meets it, or they cost
    too much.
    """
    unit, best = worst or 1.0, math.inf
    if not polytope.states:  # the norm of a gain is convex, so a vertex is the worst
        return worst
    if polytope.dt:
        candidates = _candidates(_normalised([*map(as_periodic, polytope.vertices)], unit), norm)
    else:
        candidates = _continuous_candidates(polytope.vertices, norm, unit)
    for effort, build in sorted(candidates, key=lambda candidate: candidate[0]):
        if best <= _TIGHT * unit or effort > (
            _FURTHER_EFFORT if best < 2 * unit else _FIRST_EFFORT
        ):
            break
        bound = unit * _checked(build, solve)
        if bound >= worst:
            best = min(best, bound)
    return best


def _candidates(
    vertices: Sequence[Periodic], norm: Norm
) -> Iterator[tuple[float, Callable[..., BoundLmi]]]:
    """Each LMI that could give the bound, after an estimate of its cost."""
    steps = vertices[0].instants

    def effort(*sizes: int) -> float:
        return len(vertices) * sum((size * (size + 1) / 2) ** 3 for size in sizes)

    own = [step.states + step.inputs for step in steps]
    yield effort(*own), partial(quadratic, vertices, norm)
    wide = [size + len(step.A) for size, step in zip(own, steps, strict=True)]
    yield effort(*wide), partial(farges, vertices, norm, conditioned=True)
    for repeats in _REPEATS:
        cost = effort(steps[0].states + repeats * sum(own))
        if cost > _FURTHER_EFFORT:
            return
        longer = [unroll(vertex, 0, repeats) for vertex in vertices]
        yield cost, partial(lifted_slack, longer, norm, "noncausal", conditioned=True)


def _continuous_candidates(
    vertices: Sequence[StateSpace], norm: Norm, unit: float
) -> Iterator[tuple[float, Callable[..., BoundLmi]]]:
    """For the vertices with their norms divided by `unit`."""
    units = shared_units(vertices)
    size = unit / units.norm(1.0, norm)
    scaled = [
        StateSpace(A, B / size**0.5, C / size**0.5, D / size)
        for A, B, C, D in (units.applied(vertex).matrices for vertex in vertices)
    ]
    for extended in (False, True):
        rows = (1 + extended) * scaled[0].states + sum(scaled[0].D.shape)
        yield (
            len(scaled) * (rows * (rows + 1) / 2) ** 3,
            partial(continuous_norm_lmi, scaled, norm, extended),
        )


def _checked(build: Callable[..., BoundLmi], solve: Solve) -> float:
    """A solver ends on the boundary or just outside, so ask for a margin and see what is left."""

    def attempt(margin: float) -> float:
        lmi = build(margin=10 * margin)
        solve(lmi.problem)
        if not lmi.holds_strictly():
            raise NoAnswer("the LMIs do not hold at the solver's point")
        return lmi.bound()

    try:
        return with_growing_margin(attempt)
    except NoAnswer:
        return math.inf


def _normalised(vertices: Sequence[Periodic], unit: float) -> list[Periodic]:
    """The vertices with their norms divided by `unit`, in balanced states that they share."""
    root = math.sqrt(unit)
    ends = np.cumsum([step.states for step in vertices[0].instants])
    periods = [[step.matrices for step in vertex.instants] for vertex in vertices]
    largest = [
        [np.abs(same).max(axis=0) for same in zip(*instant, strict=True)]
        for instant in zip(*periods, strict=True)
    ]
    A, B, C, D = (block_diag(*blocks) for blocks in zip(*largest, strict=True))
    cyclic = StateSpace(np.roll(A, ends[0], 0), np.roll(B, ends[0], 0) / root, C / root, D)
    t = np.split(balancing_scales(cyclic), ends[:-1])
    after = [scales[:, None] for scales in t[1:] + t[:1]]
    return [
        Periodic(
            tuple(
                Instant(A * t[k] / after[k], B / after[k] / root, C * t[k] / root, D / unit)
                for k, (A, B, C, D) in enumerate(period)
            )
        )
        for period in periods
    ]
