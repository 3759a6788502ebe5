"""The condition numbers of both Riccati equations. They are not part of any method's time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hinfbench.design.riccati import slicot
from hinfbench.design.riccati.bisection import FAILURES
from hinfbench.design.riccati.central import x_equation, z_equation
from hinfbench.design.riccati.equation import CONDITION_STATES, condition_number, library_solution
from hinfbench.errors import NoAnswer
from hinfbench.kinds.realisations import realised
from hinfbench.study import Case
from hinfbench.systems import GeneralisedPlant

Conditions = Callable[[GeneralisedPlant, float], Iterator[tuple[str, float]]]
"""From a plant and γ to columns and their values, until one fails."""


def as_met(case: Case) -> GeneralisedPlant:
    """The plant in the states that a method meets. A controller serves it in any states."""
    how = case.parameters.get("realisation", "given")
    return replace(case.plant, system=realised(case.plant.system, how))


def exact_conditions(plant: GeneralisedPlant, gamma: float) -> Iterator[tuple[str, float]]:
    if plant.states > CONDITION_STATES:
        raise NoAnswer(f"skipped above {CONDITION_STATES} states: it costs n⁶")
    first = x_equation(plant, gamma)
    X = library_solution(first)
    yield "condition_X", condition_number(first, X)
    second, _ = z_equation(plant, first, X)
    yield "condition_Z", condition_number(second, library_solution(second))


def estimated(plant: GeneralisedPlant, gamma: float) -> Iterator[tuple[str, float]]:
    measures = slicot.slicot_at(plant, gamma).measures
    yield from ((name, float(measures[name])) for name in ("estimate_X", "estimate_Z"))


def conditioning(conditions: Conditions, case: Case, gamma: float) -> dict[str, float | str]:
    """As many as exist, and why the rest do not."""
    found: dict[str, float | str] = {}
    try:
        with np.errstate(all="ignore"):
            for name, value in conditions(as_met(case), gamma):
                found[name] = value
                if math.isnan(value):
                    found["condition_note"] = "undefined where the solution is zero"
    except FAILURES as failure:
        found["condition_note"] = str(failure)
    return found
