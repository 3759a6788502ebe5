"""Kind `state-feedback`: T9, T10, T9P and T10P on a polytope or a random batch (section 3)."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Annotated

from pydantic import Field

from hinfbench.errors import NoAnswer
from hinfbench.kinds.hilhorst import feedback_claims, feedback_outputs
from hinfbench.kinds.hilhorst.common import FORM, MARGIN, polytope_of
from hinfbench.kinds.hilhorst.random_polytopes import Batch, draw
from hinfbench.lmi.state_feedback import THEOREMS, FeedbackLmi, Shape, feedback_lmi
from hinfbench.solvers import Solve
from hinfbench.study import (
    Answer,
    Case,
    Experiment,
    Judgement,
    Kind,
    Method,
    Number,
    Point,
    Settings,
    Truth,
    judge_design,
)
from hinfbench.synthesis.state_feedback import robust_h2
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.controllers import as_controller

_lmi_of_shape = lru_cache(maxsize=64)(feedback_lmi)


class FeedbackSettings(Settings):
    """Two bounds, or two norms, that differ by less than `tie` of the smaller are a tie."""

    random: Batch | None = None
    tie: Annotated[Number, Field(ge=0)] = 1e-4


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    batch: Batch | None = experiment.settings.random
    if batch is None:
        yield _given(experiment, point)
        return
    if experiment.has("plant"):
        raise experiment.error("give either 'plant' or 'random', not both", "random")
    details = {"feasible": True if batch.family == "contractive" else None}
    for nw, nz in batch.sizes:
        for index in range(batch.count):
            polytope = draw(batch, experiment.seed, nw, nz, index)
            yield Case({**point, "nw": nw, "nz": nz, "system": index}, polytope, details)


def _given(experiment: Experiment, point: Point) -> Case:
    if not experiment.has("plant"):
        raise experiment.error("this kind needs a 'plant', or 'random' for a batch of them")
    needed = "a discrete-time plant with ncon, or a polytope of them"
    polytope = polytope_of(experiment, point, GeneralisedPlant, needed)
    plant = polytope.vertices[0]
    if plant.nmeas:
        cause = "state feedback measures the whole state: give ncon, and leave nmeas out"
        raise experiment.error(cause, "plant", "nmeas")
    sizes = {"nw": plant.disturbances, "nz": plant.errors, "system": 0}
    return Case({**point, **sizes}, polytope, {"feasible": None})


def _build(theorem: str, case: Case) -> FeedbackLmi:
    form, margin = case.parameters["form"], case.parameters["margin"]
    feedback = _lmi_of_shape(theorem, Shape.of(case.plant), form, margin)
    feedback.load(case.plant)
    return feedback


def _run(feedback: FeedbackLmi, solve: Solve) -> Answer:
    solve(feedback.lmi.problem)
    return Answer(feedback.lmi.bound(), feedback.gain())


def truth(case: Case, method: Method) -> Truth:
    return Truth(case.reference, None if case.parameters["margin"] else case.details["feasible"])


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    plant = case.plant.vertices[0]
    gain = as_controller(answer.design, plant, plant.dt)
    if gain.states:
        raise NoAnswer("the design must be a static gain")
    worst = robust_h2(case.plant, gain.D)
    found = judge_design(answer.value, worst.value, truth.reference, case.tolerance)
    return Judgement(found.verdict, found.rel_error, found.achieved, {"worst_at": worst.place})


def _batch(settings: FeedbackSettings) -> int:
    return settings.random.count * len(settings.random.sizes) if settings.random else 1


KIND = Kind(
    name="state-feedback",
    methods=tuple(Method(theorem, _run, partial(_build, theorem)) for theorem in THEOREMS),
    cases=cases,
    truth=truth,
    judge=judge,
    outputs=feedback_outputs.outputs,
    parameters=(FORM, MARGIN),
    columns={
        "nw": "the size of w",
        "nz": "the size of z",
        "system": "the system's number among the random ones of its size",
        "worst_at": "the member whose loop has the largest H2 norm, or is unstable",
    },
    settings=FeedbackSettings,
    batch=_batch,
)
