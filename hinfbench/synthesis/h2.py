"""H2 output feedback: the central controller at an infinite γ, verified like the rest."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.references.best_gamma import best_h2
from hinfbench.references.h2 import loop_h2
from hinfbench.synthesis import routes
from hinfbench.synthesis.candidate import GAMMA_TOL
from hinfbench.synthesis.design import Design
from hinfbench.synthesis.hybrid import OPTIMUM_SHARE, SECONDS, ZERO, ZERO_UNSCALED
from hinfbench.synthesis.modes import LIKELY, require_stabilisable
from hinfbench.synthesis.precise_riccati import seconds_needed
from hinfbench.synthesis.search import FAILURES
from hinfbench.synthesis.simplifying import wildness
from hinfbench.synthesis.transforms import Scaled, with_a_state, with_feedthrough
from hinfbench.systems import GeneralisedPlant, StateSpace, balance
from hinfbench.systems.algebra import without_feedthrough

INFINITE = 2.0**50
"""As γ for the scaled plant: what it changes in the controller is of the order of γ⁻²."""


@np.errstate(all="ignore")
def synthesize_h2(plant: GeneralisedPlant, gamma: float | None, relax: float | None) -> Design:
    """Near the least H2 norm; or with `gamma` or `relax`, the tamest found at that level."""
    deadline, plant = time.thread_time() + SECONDS, with_a_state(plant)
    scaled = Scaled.of(plant)
    require_stabilisable(plant, scaled=scaled)
    unit = scaled.unit * math.sqrt(scaled.rate)
    optimum = best_h2(plant, OPTIMUM_SHARE * SECONDS)
    if gamma is not None and gamma < (optimum.value or 0) / (1 + optimum.accuracy):
        reason = f"γ = {gamma:.7g} is out of reach: the optimum is {optimum.value:.7g}"
        raise NoAnswer(reason, "infeasible")
    zero = min(ZERO * unit, ZERO_UNSCALED) * (optimum.value == 0)
    level = gamma or max((optimum.value or 0) * (1 + (relax or GAMMA_TOL / 2)), zero)
    found: list[Design] = []
    for route, controller in _candidates(scaled.plant, deadline):
        if found and time.thread_time() > deadline:
            break
        if math.isfinite(norm := unit * loop_h2(scaled.plant, controller)):
            found.append(Design(controller, norm, norm, "hybrid", "h2", route))
            # High precision is for where nothing else will do.
            if norm <= level and (not (gamma or relax) or "precision" in route):
                break
        if "precision" in route and any(design.achieved <= level for design in found):
            break
    if not found:
        require_stabilisable(plant, LIKELY)
        raise NoAnswer("no route gave a controller whose loop is verified to be stable")
    best = min(found, key=lambda design: design.achieved)
    if gamma is not None and best.achieved > gamma:
        raise NoAnswer(f"no controller was found for γ = {gamma:.7g}: the least is {best.achieved}")
    level = max(level or best.achieved * (1 + (relax or GAMMA_TOL / 2)), best.achieved)
    chosen = min((d for d in found if d.achieved <= level), key=lambda d: wildness(d.controller))
    controller = balance(scaled.restored(chosen.controller))
    return replace(chosen, controller=controller, claimed=level).against(optimum)


def _candidates(plant: GeneralisedPlant, deadline: float) -> Iterator[tuple[str, StateSpace]]:
    inner, direct = (plant, None) if plant.dt else without_feedthrough(plant)

    def completed(controller: StateSpace) -> StateSpace:
        if direct is None or not direct.any():
            return controller
        return with_feedthrough(replace(controller, D=controller.D + direct), plant.blocks.D22)

    def found() -> Iterator[tuple[str, StateSpace]]:
        yield from routes.in_doubles(inner, INFINITE)
        if time.thread_time() + seconds_needed(inner) < deadline:
            yield from routes.in_high_precision(inner, INFINITE, deadline, {}, tries=None)

    for route, controller in found():
        with suppress(*FAILURES):  # the loop through D22 may be ill-posed
            yield route, completed(controller)
