"""The ways from a level γ to a controller that the hybrid tries. None of them verifies."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from hinfbench.synthesis.precise_riccati import precise_central
from hinfbench.synthesis.riccati import central
from hinfbench.synthesis.riccati_equation import (
    QZ_STATES,
    EquationSolver,
    solve_by_doubling,
    solve_carefully,
)
from hinfbench.synthesis.riccati_lmi import from_riccati_pair
from hinfbench.synthesis.search import attempt
from hinfbench.synthesis.transforms import Image, amplified, regularised
from hinfbench.systems import GeneralisedPlant, StateSpace

EPSILONS = (1e-4, 1e-6, 1e-2, 1e-8, 1e-3, 1e-5, 1e-7, 1e-10, 1e-12)
"""Regularisations of the scaled plant in double precision, the most promising first."""

PRECISE_EPSILONS = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-13, 1e-16, 1e-20, 1e-25, 1e-32, 1e-40)
"""The same in high precision. The largest that reaches γ gives the smallest gains."""

REFINEMENTS = 2
"""Where that largest does not survive rounding, the step above it is bisected so many times."""

GENEROUS = (3e1, 1e3, 1e5)
"""Levels in units of ε."""

PRECISE_TRIES = 2
"""Once so many regularisations reach γ and none survives rounding, a smaller one will not."""


@dataclass(frozen=True)
class Route:
    """`build(γ)` proposes a controller for the scaled plant, or raises."""

    name: str
    build: Callable[[float], StateSpace]


def epsilons(plant: GeneralisedPlant) -> tuple[float, ...]:
    """A large plant has time for only a few."""
    return EPSILONS[: 4 if plant.states > QZ_STATES else None]


def riccati_route(plant: GeneralisedPlant, epsilon: float) -> Route:
    # In continuous time X and Z shrink with ε, and would sink below the pencil's rounding.
    factor = 1 / epsilon if epsilon and not plant.dt else 1.0
    near = amplified(regularised(plant, epsilon), factor) if epsilon else plant
    name = f"Riccati, regularised by {epsilon:g}" if epsilon else "Riccati"
    return Route(name, lambda gamma: _direct(near, solve_carefully, gamma * factor))


def double_routes(plant: GeneralisedPlant) -> Iterator[Route]:
    """For a search on γ."""
    yield riccati_route(plant, 0.0)
    if plant.dt:
        yield Route("Riccati, by doubling", partial(_direct, plant, solve_by_doubling))
    yield from (riccati_route(plant, epsilon) for epsilon in epsilons(plant))
    if not plant.nmeas or plant.states > QZ_STATES:
        return
    for epsilon in EPSILONS[:3]:
        suffix = f", regularised by {epsilon:g}"
        near = regularised(plant, epsilon)
        if plant.dt:
            yield Route("Riccati pair" + suffix, partial(_paired, near))
        else:
            yield Route("Riccati, bilinear image" + suffix, partial(_mapped, Image.of(near)))


def in_doubles(plant: GeneralisedPlant, gamma: float) -> Iterator[tuple[str, StateSpace]]:
    """Controllers for one level, with their routes' names, the likely tamest first."""
    for epsilon in (0.0, 1e-1, *sorted(epsilons(plant), reverse=True)):
        route = riccati_route(plant, epsilon)
        if (controller := attempt(route.build, gamma)) is not None:
            yield route.name, controller


def in_high_precision(
    plant: GeneralisedPlant,
    gamma: float,
    deadline: float,
    beyond: dict[float, float],
    tries: int | None = PRECISE_TRIES,
) -> Iterator[tuple[str, StateSpace]]:
    """Likewise. `beyond` keeps, for each regularisation, a level that it is known not to reach."""

    def reaching(epsilon: float) -> Iterator[tuple[str, StateSpace]] | None:
        if gamma <= beyond.get(epsilon, 0.0):
            return None
        if (found := attempt(partial(precise_central, plant, epsilon, deadline), gamma)) is None:
            beyond[epsilon] = gamma
            return None
        return ((f"Riccati in high precision, regularised by {epsilon:.2g}", K) for K in found)

    too_large, count = 1.0, 0
    for epsilon in PRECISE_EPSILONS:
        if (controllers := reaching(epsilon)) is None:
            too_large = epsilon
            continue
        yield from controllers
        for _ in range(0 if count else REFINEMENTS):
            middle = math.sqrt(too_large * epsilon)
            if (controllers := reaching(middle)) is None:
                too_large = middle
            else:
                epsilon = middle
                yield from controllers
        if (count := count + 1) == tries:
            return


def towards_zero(plant: GeneralisedPlant) -> Iterator[tuple[str, StateSpace]]:
    """Where the optimum is zero, the norm falls with ε at any level, and a generous one is safe."""
    for epsilon in sorted(epsilons(plant), reverse=True):
        route = riccati_route(plant, epsilon)
        for factor in GENEROUS:
            if (controller := attempt(route.build, factor * epsilon)) is not None:
                yield route.name, controller


def _direct(plant: GeneralisedPlant, solver: EquationSolver, gamma: float) -> StateSpace:
    return central(plant, gamma, solver).controller


def _paired(plant: GeneralisedPlant, gamma: float) -> StateSpace:
    return from_riccati_pair(plant, gamma, solve_carefully, shift=0.0).controller


def _mapped(image: Image, gamma: float) -> StateSpace:
    return image.restored(central(image.plant, gamma, solve_carefully).controller)
