"""Kind `periodic`: bounds on the norms of a periodic system or a polytope of them."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hinfbench.errors import unknown
from hinfbench.kinds.periodic import claims, outputs
from hinfbench.kinds.periodic.methods import BOUNDS, NOMINAL, STABILITY
from hinfbench.kinds.periodic.reference import unstable_member, worst_member
from hinfbench.references.search import Domain
from hinfbench.references.worst_case import worst_radius
from hinfbench.study import (
    Answer,
    Case,
    Experiment,
    Judgement,
    Kind,
    Method,
    Parameter,
    Point,
    Settings,
    Truth,
    judge_bound,
    judge_exact,
    relative_error,
)
from hinfbench.systems import Periodic, Polytope, StateSpace, describe
from hinfbench.systems.lifting import as_periodic


class PeriodicSettings(Settings):
    """`stand_in` marks a plant that is not the paper's, wherever its numbers are shown.

    With `grid`, the cases are members of the box: so many values of each uncertain parameter.
    """

    stand_in: bool = False
    grid: dict[str, Annotated[int, Field(ge=2, le=1000)]] = Field(default_factory=dict)


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    polytope = _polytope(experiment, point)
    members = _grid(experiment, polytope) if experiment.settings.grid else [({}, polytope)]
    mark = {"stand_in": True} if experiment.settings.stand_in else {}
    for values, plant in members:
        yield Case({**point, **values, **mark}, plant)


def _polytope(experiment: Experiment, point: Point) -> Polytope[Periodic]:
    plant: Any = experiment.plant(point, discrete=True)
    vertices, box = (plant.vertices, plant.box) if isinstance(plant, Polytope) else ((plant,), ())
    if not isinstance(vertices[0], Periodic | StateSpace) or not vertices[0].dt:
        needed = "a periodic or discrete-time system, or a polytope of them"
        raise experiment.error(f"this kind needs {needed}, but this is {describe(plant)}", "plant")
    polytope = Polytope(tuple(map(as_periodic, vertices)), box)
    steps = polytope.vertices[0].instants
    if not any(step.inputs for step in steps) or not any(step.outputs for step in steps):
        raise experiment.error("the plant has no input, or no output, at any instant", "plant")
    if point["instant"] >= len(steps):
        section = "sweep" if experiment.node.nearest(["sweep"]).get("instant") else "parameters"
        cause = f"instant = {point['instant']}, but the period has instants 0 to {len(steps) - 1}"
        raise experiment.error(cause, section, "instant")
    return polytope


def _grid(experiment: Experiment, polytope: Polytope) -> Iterator[tuple[Point, Polytope]]:
    counts, names = experiment.settings.grid, [name for name, _, _ in polytope.box]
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


def truth(case: Case, method: Method) -> Truth:
    polytope, repeats = case.plant, case.parameters["repeats"]
    unstable, known = unstable_member(case), len(polytope.vertices) == 1
    columns = {
        "length": repeats * len(polytope.vertices[0].instants),
        "vertices": len(polytope.vertices),
    }
    if method is STABILITY:
        radius = float(np.float64(worst_radius(polytope).value) ** repeats)
        return Truth(radius, not unstable, columns | {"worst_at": unstable})
    if unstable:  # the methods refuse before they solve, so "infeasible" is no solver's merit
        return Truth(math.inf, None, columns | {"worst_at": unstable})
    if case.reference is not None:
        return Truth(case.reference, known or None, columns)
    worst = worst_member(case)
    return Truth(worst.value, known or None, columns | {"worst_at": "" if known else worst.place})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    reference = math.inf if truth.reference is None else truth.reference
    if method is STABILITY:
        proved = truth.feasible and reference - case.tolerance <= answer.value < 1
        return Judgement("right" if proved else "wrong", relative_error(answer.value, reference))
    rule = judge_exact if method is NOMINAL else judge_bound
    found = rule(answer.value, reference, case.tolerance)
    if found.rel_error is None:
        return found
    return replace(
        found, columns={"excess": math.copysign(found.rel_error, answer.value - reference)}
    )


KIND = Kind(
    name="periodic",
    methods=(*BOUNDS, NOMINAL, STABILITY),
    cases=cases,
    truth=truth,
    judge=judge,
    outputs=outputs.outputs,
    parameters=(
        Parameter("norm", str, default="h2", choices=("h2", "hinf")),
        Parameter("instant", int, default=0, minimum=0),
        Parameter("repeats", int, default=1, minimum=1, maximum=100),
        Parameter("form", str, default="plain", choices=("plain", "conditioned")),
    ),
    columns={
        "stand_in": "true where the plant is a stand-in for the paper's",
        "length": "N, the number of instants in the period as repeated",
        "vertices": "the number of vertices; 1 for a known plant",
        "worst_at": "the member with the largest norm, or an unstable one",
        "excess": "value / reference − 1; below zero, the bound is under the true worst case",
    },
    settings=PeriodicSettings,
    batch=lambda settings: math.prod(settings.grid.values()),
    default_methods=tuple(method.name for method in (*BOUNDS, NOMINAL)),
)
