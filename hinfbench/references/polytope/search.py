"""The search for the worst member of a set of plants.

Each value is that of a real member, so it is a lower bound on the true worst case.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from hinfbench.references.norms.h2 import loop_h2, system_h2
from hinfbench.references.norms.hinf import hinf_peak, is_stable, loop_peak
from hinfbench.references.norms.periodic import monodromy, periodic_h2, periodic_hinf
from hinfbench.references.norms.sampled_data import sampled_norm
from hinfbench.references.norms.stability import is_clearly_stable
from hinfbench.references.polytope.grid_search import Domain, climb, maximise
from hinfbench.systems import (
    GeneralisedPlant,
    Matrix,
    Periodic,
    PlantSet,
    SampledLoop,
    StateSpace,
    closed_loop,
    sample_shift,
)
from hinfbench.systems.eigenvalues import eigenvalues
from hinfbench.systems.lifting import as_periodic
from hinfbench.systems.loops import Closing
from hinfbench.systems.requirements import Norm, Region, in_continuous_time

Steps = Sequence[tuple[Matrix, ...]]
"""A, B, C and D at each instant, each stacked over vertices or members on its first axis."""

MEMBER_WORK = 20_000
"""What looking at one member counts as in the effort of a proof."""

_CHUNK_ENTRIES = 2_000_000
_DOUBLINGS = 60
_MOST_PRODUCTS = 256
_CLEARLY_STABLE = 1 - 1e-6
_NEAR, _CLIMBING = 1e-6, 60


@dataclass(frozen=True, eq=False)
class WorstMember:
    """`weights` give the member, and `place` says in words which it is.

    A norm's `value` is infinite where a member is unstable, and then that is the member.
    """

    value: float
    weights: Matrix
    place: str


def worst_radius(polytope: PlantSet) -> WorstMember:
    """The largest spectral radius of the monodromy matrix (of A, for a period of one)."""
    return _search(polytope, _vectorised(_radii, polytope), _budget(polytope, 64, 2000))


def instability(polytope: PlantSet) -> WorstMember | None:
    """The most unstable member, or None where none is found."""
    if _contracts(_stacked(polytope)):
        return None
    worst = worst_radius(polytope)
    if worst.value < _CLEARLY_STABLE:
        return None
    # Rounding can put an eigenvalue on either side of the circle; the references decide exactly.
    if worst.value < 2 - _CLEARLY_STABLE and math.isfinite(_norm_at(polytope, "h2", worst.weights)):
        return None
    place = f"unstable at {worst.place} (spectral radius {worst.value:.6g})"
    return WorstMember(math.inf, worst.weights, place)


def search_worst(polytope: PlantSet, norm: Norm) -> WorstMember:
    """The largest norm over the vertices and the interior: over the box, where there is one."""
    if not (polytope.dt and polytope.is_affine):
        return _member_by_member(polytope, norm)
    if unstable := instability(polytope):
        return unstable
    if norm == "h2":
        worst = _search(polytope, _vectorised(_h2_norms, polytope), _budget(polytope, 64, 2000))
        if math.isfinite(worst.value) and not _delicate(polytope, worst.weights):
            return worst
    else:
        worst = _search(polytope, partial(_hinf_norms, polytope), _budget(polytope, 32, 250))
    return replace(worst, value=_norm_at(polytope, norm, worst.weights))


def member_at(plants: PlantSet, norm: Norm, weights: Matrix) -> WorstMember:
    member = plants.member(weights)
    value = member_norm(member, norm)
    if math.isinf(value) and (loop := _spoilt_in_closing(plants, member, weights)):
        value = loop_h2(*loop) if norm == "h2" else loop_peak(*loop).gain
    return WorstMember(value, weights, plants.place(weights))


def _spoilt_in_closing(
    plants: PlantSet, member: Any, weights: Matrix
) -> tuple[GeneralisedPlant, StateSpace] | None:
    """The plant and the controller, if their loop is stable and only rounding has made it not."""
    if not (
        isinstance(plants.change, Closing) and plants.origin and isinstance(member, StateSpace)
    ):
        return None
    plant = plants.origin.member(weights)
    K = plants.change.controller
    if not isinstance(K, StateSpace) or is_stable(member) or math.isinf(loop_peak(plant, K).gain):
        return None
    return plant, K


def worst_vertex(plants: PlantSet, norm: Norm) -> WorstMember:
    norms = [member_norm(vertex, norm) for vertex in plants.vertices]
    weights = np.eye(len(norms))[np.argmax(norms)]
    if math.isinf(max(norms)):
        every = (member_at(plants, norm, own) for own in np.eye(len(norms)))
        return max(every, key=lambda own: own.value)
    return WorstMember(max(norms), weights, plants.place(weights))


def climbed(plants: PlantSet, norm: Norm, start: WorstMember) -> WorstMember:
    """The top of the hill on which this member lies."""
    domain, point = _domain(plants), start.weights
    if plants.box:
        corners = np.reshape(start.weights, (2,) * domain.size)
        point = np.array([corners.take(1, axis).sum() for axis in range(domain.size)])
    measure = partial(_each, plants, partial(_rough_norm, norm))
    value, point = climb(measure, domain, start.value, point, 0.05, _CLIMBING)
    if value == start.value:
        return start
    found = member_at(plants, norm, domain.weights(point[None])[0])
    return found if start.value < found.value < math.inf else start


def maximising_member(
    plants: PlantSet, measure: Callable[[Any], float], budget: int
) -> WorstMember:
    """Of any positive function of a member, in about `budget` trials and then a climb."""
    return _search(plants, partial(_each, plants, measure), _budget(plants, 32, budget))


def _each(plants: PlantSet, measure: Callable[[Any], float], weights: Matrix) -> Matrix:
    return np.array([measure(plants.member(row)) for row in weights])


def unstable_among(plants: PlantSet, weights: Matrix) -> WorstMember | None:
    """The most unstable of these members. Eigenvalues only nominate it; the references decide."""
    members = [plants.member(row) for row in weights]
    rates = [poles_of(member) for member in members]
    for k in np.argsort([-own.real.max(initial=-math.inf) for own in rates], kind="stable"):
        speed = 1 / _step(members[k]) if _step(members[k]) else np.abs(rates[k]).max(initial=0)
        if (rates[k].real < -_NEAR * speed).all() or _is_stable(members[k]):
            continue
        if not _spoilt_in_closing(plants, members[k], weights[k]):
            return WorstMember(math.inf, weights[k], f"unstable at {plants.place(weights[k])}")
    return None


@lru_cache(maxsize=1)  # each norm asks
def least_stable(plants: PlantSet) -> WorstMember | None:
    """An unstable member, if one is found where the poles are slowest or least damped.

    A slow pole that is the same for all would hide a mode that flutters, but for its damping.
    """
    if plants.dt and plants.is_affine:
        return instability(plants)
    scale = max(abs(_abscissa(vertex)) for vertex in plants.vertices) or 1.0

    def slowness(member: Any) -> float:
        return 2 + math.atan(_abscissa(member) / scale)

    def lack_of_damping(member: Any) -> float:
        poles = poles_of(member)
        return 2 + float(np.max(poles.real / np.abs(poles).clip(1e-300), initial=-1))

    found = [
        maximising_member(plants, measure, 500).weights for measure in (slowness, lack_of_damping)
    ]
    return unstable_among(plants, np.array(found))


def excess_at(plants: PlantSet, region: Region, weights: Matrix) -> WorstMember:
    excess = region.excess(poles_of(plants.member(weights)))
    return WorstMember(excess, weights, plants.place(weights))


def furthest_outside(plants: PlantSet, region: Region) -> WorstMember:
    """Its value is the region's `excess`."""
    worst = maximising_member(plants, lambda member: 2 + region.excess(poles_of(member)), 100)
    return replace(worst, value=worst.value - 2)


def _member_by_member(plants: PlantSet, norm: Norm) -> WorstMember:
    if unstable := least_stable(plants):
        return unstable
    budget = 17 if isinstance(plants.vertices[0], SampledLoop) else 150
    inside = member_at(
        plants, norm, maximising_member(plants, partial(_rough_norm, norm), budget).weights
    )
    worst = max(worst_vertex(plants, norm), inside, key=lambda own: own.value)
    if math.isinf(worst.value) and not _is_stable(plants.member(worst.weights)):
        return replace(worst, place=f"unstable at {worst.place}")
    return worst


def _rough_norm(norm: Norm, member: Any) -> float:
    """Doubles alone can call a stiff, stable member unstable, which would end a search."""
    value = member_norm(member, norm, precise=False)
    return value if math.isfinite(value) else member_norm(member, norm)


def _is_stable(member: StateSpace | Periodic | SampledLoop) -> bool:
    if isinstance(member, StateSpace):
        return is_clearly_stable(member)
    return math.isfinite(member_norm(member, "h2" if isinstance(member, Periodic) else "hinf"))


def _step(member: StateSpace | Periodic | SampledLoop) -> float:
    """The time after which its states are mapped to the same ones again."""
    if isinstance(member, Periodic):
        return member.dt * len(member.instants)
    return float(member.h if isinstance(member, SampledLoop) else member.dt)


def poles_of(member: StateSpace | Periodic | SampledLoop) -> Matrix:
    """In continuous time."""
    if isinstance(member, SampledLoop):
        held = replace(member.plant, system=sample_shift(member.plant.system, member.h))
        A = closed_loop(held, member.controller).A
    else:
        A = monodromy(member) if isinstance(member, Periodic) else member.A
    poles = eigenvalues(A) if np.isfinite(A).all() else np.array([1e300 + 0j])
    return in_continuous_time(poles, _step(member))


def _abscissa(member: StateSpace | Periodic | SampledLoop) -> float:
    poles = poles_of(member)
    return float(poles.real.max()) if poles.size else -1.0


def member_norm(
    member: StateSpace | Periodic | SampledLoop, norm: Norm, precise: bool = True
) -> float:
    if isinstance(member, Periodic):
        return periodic_h2(member) if norm == "h2" else periodic_hinf(member, precise=precise)
    if isinstance(member, SampledLoop):
        return sampled_norm(member).value
    if precise and not is_clearly_stable(member):
        return math.inf
    return system_h2(member) if norm == "h2" else hinf_peak(member, precise=precise).gain


def _norm_at(polytope: PlantSet, norm: Norm, weights: Matrix) -> float:
    member = as_periodic(polytope.member(weights))
    return periodic_h2(member) if norm == "h2" else periodic_hinf(member)


def _budget(polytope: PlantSet, on_a_line: int, most: int) -> int:
    """The size of the grid: it grows with the polytope's dimension, and shrinks with its order."""
    dimension = len(polytope.box) or len(polytope.vertices) - 1
    first = polytope.vertices[0]
    states = (first.instants[0] if isinstance(first, Periodic) else first).states
    points = min((on_a_line + 1) ** min(dimension, 3), most)
    return max(int(points / max(1, states / 16) ** 2), 17)


def _domain(plants: PlantSet) -> Domain:
    return Domain(len(plants.box or plants.vertices), box=bool(plants.box))


def _search(plants: PlantSet, measure: Callable[[Matrix], Matrix], budget: int) -> WorstMember:
    value, point = maximise(measure, _domain(plants), budget)
    weights = _domain(plants).weights(point[None])[0]
    return WorstMember(value, weights, plants.place(weights))


@lru_cache(maxsize=1)  # each step of one search asks for it
def _stacked(polytope: PlantSet) -> Steps:
    periods = (as_periodic(vertex).instants for vertex in polytope.vertices)
    return [
        tuple(np.array(same) for same in zip(*(step.matrices for step in steps), strict=True))
        for steps in zip(*periods, strict=True)
    ]


def _members(vertices: Steps, weights: Matrix) -> Iterator[Steps]:
    """In chunks, to bound the memory."""
    entries = sum(M[0].size for step in vertices for M in step)
    chunk = max(1, _CHUNK_ENTRIES // max(entries, 1))
    for start in range(0, len(weights), chunk):
        part = weights[start : start + chunk]
        yield [
            tuple((part @ M.reshape(len(M), -1)).reshape(len(part), *M.shape[1:]) for M in step)
            for step in vertices
        ]


def _vectorised(
    function: Callable[[Steps], Matrix], polytope: PlantSet
) -> Callable[[Matrix], Matrix]:
    vertices = _stacked(polytope)

    def measure(weights: Matrix) -> Matrix:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.concatenate([function(members) for members in _members(vertices, weights)])

    return measure


def _monodromy(members: Steps) -> Matrix:
    return reduce(np.matmul, (A for A, *_ in reversed(members)))


def _contracts(vertices: Steps) -> bool:
    """A quick proof that every member is stable, which spares most polytopes the search.

    A power of a member's monodromy matrix is a convex combination of products of the vertices'
    A, so it is enough that all products of one length have a norm below one.
    """
    count, _, states = vertices[0][0].shape
    products, growth = np.eye(states)[None], 1.0
    for _ in range(8):
        for A, *_ in vertices:
            growth *= float(np.abs(A).sum(axis=2).max(initial=0)) + 1
            if len(products) * count > _MOST_PRODUCTS or growth > 1e10:  # rounding would tell
                return False
            products = (A[:, None] @ products).reshape(count * len(products), A.shape[1], states)
        if (products * products).sum(axis=(1, 2)).max() < 0.9:
            return True
    return False


def _radii(members: Steps) -> Matrix:
    Phi = _monodromy(members)
    finite = np.isfinite(Phi).all(axis=(1, 2))
    radii = np.full(len(Phi), math.inf)
    radii[finite] = np.abs(np.linalg.eigvals(Phi[finite])).max(axis=1, initial=0)
    return radii


def _h2_norms(members: Steps) -> Matrix:
    """The periodic Lyapunov equation of all members at once, by repeated squaring."""
    Phi = _monodromy(members)
    P = np.zeros_like(Phi)
    for A, _, C, _ in reversed(members):
        P = A.mT @ P @ A + C.mT @ C
    for _ in range(_DOUBLINGS):
        P, Phi = P + Phi.mT @ P @ Phi, Phi @ Phi
        if np.abs(Phi).max(initial=0) < 1e-20:
            break
    energy = np.zeros(len(P))
    for A, B, C, D in reversed(members):
        energy += (B * (P @ B)).sum(axis=(1, 2)) + (D * D).sum(axis=(1, 2))
        P = A.mT @ P @ A + C.mT @ C
    settled = (np.abs(Phi).max(axis=(1, 2), initial=0) < 1e-20) & ~np.isnan(energy)
    return np.where(settled, np.sqrt(np.maximum(energy, 0) / len(members)), math.inf)


def _delicate(polytope: PlantSet, weights: Matrix) -> bool:
    """Squaring loses digits where the member's powers grow large or take long to die out."""
    Phi = _monodromy(next(_members(_stacked(polytope), weights[None])))[0]
    for _ in range(16):
        if np.abs(Phi).max(initial=0) > 100:
            return True
        Phi = Phi @ Phi
    return bool(np.abs(Phi).max(initial=0) > 1e-3)


def _hinf_norms(polytope: PlantSet, weights: Matrix) -> Matrix:
    members = (as_periodic(polytope.member(row)) for row in weights)
    return np.array([periodic_hinf(member, precise=False) for member in members])
