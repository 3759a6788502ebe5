"""The polytopes of an experiment: its own, the members of a grid, or random ones."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from hinfbench.errors import unknown
from hinfbench.kinds.periodic.random_polytopes import Batch, draw
from hinfbench.references.polytope.grid_search import Domain
from hinfbench.study import Case, Experiment, Parameter, Point, Settings
from hinfbench.systems import Periodic, Polytope, StateSpace
from hinfbench.systems.lifting import as_periodic

Members = Iterator[tuple[Point, Polytope[Periodic]]]
"""Polytopes, each after the columns that tell it from the others."""

PARAMETERS = (
    Parameter("norm", str, default="h2", choices=("h2", "hinf")),
    Parameter("instant", int, default=0, minimum=0),
    Parameter("repeats", int, default=1, minimum=1, maximum=100),
    Parameter("form", str, default="plain", choices=("plain", "conditioned")),
)


class PeriodicSettings(Settings):
    """`stand_in` marks a plant that stands in for another, wherever its numbers are shown.

    With `grid`, the cases are members of the box: so many values of each uncertain parameter.
    """

    stand_in: bool = False
    grid: dict[str, Annotated[int, Field(ge=2, le=1000)]] = Field(default_factory=dict)
    random: Batch | None = None


def batch(settings: PeriodicSettings) -> int:
    if drawn := settings.random:
        return drawn.count * len(drawn.families) * len(drawn.states) * len(drawn.vertices)
    return math.prod(settings.grid.values())


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    mark = {"stand_in": True} if experiment.settings.stand_in else {}
    for values, polytope in _members(experiment, point):
        _require_instant(experiment, point["instant"], len(polytope.vertices[0].instants))
        yield Case({**point, **values, **mark}, polytope)


def _members(experiment: Experiment, point: Point) -> Members:
    settings: PeriodicSettings = experiment.settings
    if settings.random:
        yield from _drawn(experiment, settings.random)
    elif settings.grid:
        yield from _grid(experiment, _given(experiment, point))
    else:
        yield {}, _given(experiment, point)


def _require_instant(experiment: Experiment, instant: int, period: int) -> None:
    if instant >= period:
        section = "sweep" if experiment.node.nearest(["sweep"]).get("instant") else "parameters"
        cause = f"instant = {instant}, but the period has instants 0 to {period - 1}"
        raise experiment.error(cause, section, "instant")


def _given(experiment: Experiment, point: Point) -> Polytope[Periodic]:
    plant = experiment.plant(point, discrete=True)
    vertices, box = (plant.vertices, plant.box) if isinstance(plant, Polytope) else ((plant,), ())
    systems = [v for v in vertices if isinstance(v, Periodic | StateSpace) and v.dt]
    if not systems:
        needed = "a periodic or discrete-time system, or a polytope of them"
        raise experiment.error(
            f"this kind needs {needed}, but this is {plant.description}", "plant"
        )
    polytope = Polytope(tuple(map(as_periodic, systems)), box)
    steps = polytope.vertices[0].instants
    if not any(step.inputs for step in steps) or not any(step.outputs for step in steps):
        raise experiment.error("the plant has no input, or no output, at any instant", "plant")
    return polytope


def _drawn(experiment: Experiment, batch: Batch) -> Members:
    for key in ("plant", "grid"):
        if experiment.has(key):
            raise experiment.error(f"give either '{key}' or 'random', not both", "random")
    sorts = itertools.product(batch.families, batch.states, batch.vertices, range(batch.count))
    for family, states, vertices, index in dict.fromkeys(sorts):
        polytope = draw(experiment.seed, family, batch.period, states, vertices, index)
        yield {"family": family, "states": states, "corners": vertices, "draw": index}, polytope


def _grid(experiment: Experiment, polytope: Polytope[Periodic]) -> Members:
    counts = experiment.settings.grid
    names = [name for name, _, _ in polytope.box]
    if not names:
        raise experiment.error("a grid needs a plant with 'uncertain' parameters", "grid")
    for name in counts:
        if name not in names:
            raise experiment.error(unknown("uncertain parameter", name, names), "grid", name)
    if missing := [name for name in names if name not in counts]:
        raise experiment.error(f"give a number of values for {' and '.join(missing)} too", "grid")
    box = Domain(len(names), box=True)
    for shares in itertools.product(*(np.linspace(0, 1, counts[name]) for name in names)):
        values = {
            name: float(f"{(1 - t) * low + t * high:.15g}")
            for (name, low, high), t in zip(polytope.box, shares, strict=True)
        }
        yield values, Polytope((polytope.member(box.weights(np.array([shares]))[0]),))
