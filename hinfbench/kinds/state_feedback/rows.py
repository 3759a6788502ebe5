"""The cases and methods of kind `state-feedback`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Annotated

from pydantic import Field

from hinfbench.design.designers.hybrid import HYBRID
from hinfbench.design.problem import DesignProblem
from hinfbench.kinds.designing import proposed
from hinfbench.kinds.plant_checks import generalised_polytope, require_objective
from hinfbench.kinds.state_feedback.random_polytopes import Batch, draw
from hinfbench.kinds.state_feedback.scalar_search import best_scalar
from hinfbench.lmi.continuous_polytope import ContinuousFeedback
from hinfbench.lmi.scalar_feedback import ScalarLmi, scalar_lmi
from hinfbench.lmi.state_feedback import THEOREMS, FeedbackLmi, Shape, feedback_lmi
from hinfbench.solvers import Solve
from hinfbench.study import Answer, Case, Experiment, Method, Number, Point, Settings
from hinfbench.systems.requirements import H2, Requirements
from hinfbench.systems.scaling import shared_units

_lmi_of_shape = lru_cache(maxsize=64)(feedback_lmi)
_scalar_lmi_of_shape = lru_cache(maxsize=64)(scalar_lmi)


class FeedbackSettings(Settings):
    """Two bounds, or two norms, that differ by less than `tie` of the smaller are a tie."""

    random: Batch | None = None
    tie: Annotated[Number, Field(ge=0)] = 1e-4


@dataclass(frozen=True)
class Known:
    """`feasible` is True where the plant was drawn so that every method's LMIs can be met."""

    feasible: bool | None = None


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    batch: Batch | None = experiment.settings.random
    if batch is None:
        yield _given(experiment, point)
        return
    if experiment.has("plant"):
        raise experiment.error("give either 'plant' or 'random', not both", "random")
    details = Known(True if batch.family == "contractive" else None)
    for nw, nz in batch.sizes:
        for index in range(batch.count):
            polytope = draw(batch, experiment.seed, nw, nz, index)
            yield Case({**point, "nw": nw, "nz": nz, "system": index}, polytope, details)


def _given(experiment: Experiment, point: Point) -> Case:
    if not experiment.has("plant"):
        raise experiment.error("this kind needs a 'plant', or 'random' for a batch of them")
    needed = "a plant with ncon, or a polytope of them"
    polytope = generalised_polytope(experiment, point, needed, any_time=True)
    plant = polytope.vertices[0]
    if plant.nmeas:
        cause = "state feedback measures the whole state: give ncon, and leave nmeas out"
        raise experiment.error(cause, "plant", "nmeas")
    require_objective(experiment, plant, "h2")
    sizes = {"nw": plant.disturbances, "nz": plant.errors, "system": 0}
    return Case({**point, **sizes}, polytope, Known())


def _build(theorem: str, case: Case) -> FeedbackLmi:
    form, margin = case.parameters["form"], case.parameters["margin"]
    feedback = _lmi_of_shape(theorem, Shape.of(case.plant), form, margin)
    feedback.load(case.plant)
    return feedback


def _continuous(is_extended: bool, case: Case) -> ContinuousFeedback:
    """The slack's scale is a tenth of the plant's own time."""
    vertices = case.plant.vertices
    time = 0.1 / shared_units([plant.system for plant in vertices]).speed if is_extended else None
    return ContinuousFeedback(vertices, "h2", time, margin=case.parameters["margin"])


def _run(feedback: FeedbackLmi | ContinuousFeedback, solve: Solve) -> Answer:
    solve(feedback.lmi.problem)
    return Answer(feedback.lmi.bound(), feedback.gain())


def _build_scalar(theorem: str, case: Case) -> tuple[ScalarLmi, Case]:
    form, margin = case.parameters["form"], case.parameters["margin"]
    feedback = _scalar_lmi_of_shape(theorem, Shape.of(case.plant), form, margin)
    feedback.load(case.plant, 0.0)
    return feedback, case


def _run_scalar(built: tuple[ScalarLmi, Case], solve: Solve) -> Answer:
    feedback, case = built
    best = best_scalar(feedback, case.plant, solve)
    return Answer(best.bound, best.gain, {"scalar": best.scalar}, status="optimal", message="")


def _tuned(case: Case, solve: Solve) -> Answer:
    """From the best gain of the LMIs, where they have one, and from random starts."""
    found = proposed(HYBRID, DesignProblem(case.plant, Requirements((H2,))), solve)
    return Answer(found.gamma, found.controller)


def _value_at(case: Case, objective: float) -> float:
    return max(objective, 0.0) ** (0.5 if case.parameters["form"] == "printed" else 1)


def batch_size(settings: FeedbackSettings) -> int:
    return settings.random.count * len(settings.random.sizes) if settings.random else 1


_DESIGN = partial(Method, run=_run, gives="design", norm="h2")
DEFAULTS = (
    *(
        _DESIGN(theorem, build=partial(_build, theorem), value_at=_value_at, time="discrete")
        for theorem in THEOREMS
    ),
    *(
        _DESIGN(
            f"continuous-{name}",
            label=name,
            build=partial(_continuous, name == "extended"),
            time="continuous",
        )
        for name in ("quadratic", "extended")
    ),
)
METHODS = (
    *DEFAULTS,
    *(
        _DESIGN(theorem, build=partial(_build, theorem), value_at=_value_at, time="discrete")
        for theorem in ("T9W", "T10W")
    ),
    *(
        _DESIGN(
            f"{name}-scalar", run=_run_scalar, build=partial(_build_scalar, name), time="discrete"
        )
        for name in ("T9", "T10")
    ),
    _DESIGN("tuned", run=_tuned, needs_solver=False),
)
