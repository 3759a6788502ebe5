"""Kind `norm`: Lemmas 1 to 8 on a discrete-time plant or polytope, against the reference norms."""

import math
from collections.abc import Iterator
from functools import partial

from hinfbench.kinds.hilhorst import norm_outputs
from hinfbench.kinds.hilhorst.common import FORM, polytope_of
from hinfbench.lmi.bounds import BoundLmi
from hinfbench.lmi.extended import LEMMAS, lemma_norm, norm_lmi
from hinfbench.references.worst_case import Norm, WorstCase, worst_case
from hinfbench.solvers import Solve
from hinfbench.study import (
    Answer,
    Case,
    Experiment,
    Judgement,
    Kind,
    Method,
    Point,
    Truth,
    judge_bound,
    judge_exact,
)
from hinfbench.systems import StateSpace

NORMS = {f"lemma{lemma}": lemma_norm(lemma) for lemma in LEMMAS}


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    if experiment.has("reference"):
        raise experiment.error(
            "this kind measures two norms and computes both: leave 'reference' out", "reference"
        )
    needed = "a discrete-time system, or a polytope of them, without ncon and nmeas"
    yield Case(point, polytope_of(experiment, point, StateSpace, needed))


def _build(lemma: int, case: Case) -> BoundLmi:
    return norm_lmi(lemma, case.plant.vertices, case.parameters["form"])


def _run(lmi: BoundLmi, solve: Solve) -> Answer:
    solve(lmi.problem)
    return Answer(lmi.bound())


def _worst(case: Case, norm: Norm) -> WorstCase:
    return worst_case(case.plant, norm)


def truth(case: Case, method: Method) -> Truth:
    """A method from a plug-in measures the H2 norm if its name ends in `h2`, and else H∞."""
    norm = NORMS.get(method.name) or ("h2" if method.name.lower().endswith("h2") else "hinf")
    worst, vertices = case.once(_worst, norm), len(case.plant.vertices)
    feasible = False if math.isinf(worst.value) else (True if vertices == 1 else None)
    return Truth(
        worst.value, feasible, {"norm": norm, "vertices": vertices, "worst_at": worst.place}
    )


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    rule = judge_exact if len(case.plant.vertices) == 1 else judge_bound
    return rule(
        answer.value, math.inf if truth.reference is None else truth.reference, case.tolerance
    )


def _optimum(case: Case, truth: Truth) -> float | None:
    if not truth.feasible or truth.reference is None:
        return None
    squared = truth.columns["norm"] == "h2" and case.parameters["form"] == "printed"
    return truth.reference**2 if squared else truth.reference


KIND = Kind(
    name="norm",
    methods=tuple(
        Method(name, _run, partial(_build, lemma), label=f"Lemma {lemma}", optimum=_optimum)
        for lemma, name in zip(LEMMAS, NORMS, strict=True)
    ),
    cases=cases,
    truth=truth,
    judge=judge,
    outputs=norm_outputs.outputs,
    parameters=(FORM,),
    columns={
        "norm": "which norm the method bounds: h2 or hinf",
        "vertices": "the number of vertices; 1 for a known plant",
        "worst_at": "the member with the largest norm, or an unstable one",
    },
)
