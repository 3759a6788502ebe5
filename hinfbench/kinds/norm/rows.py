"""The cases, truth and judge of kind `norm`.

A case's plant is a `StateSpace` in continuous time, and in discrete time a `Polytope`, of one
vertex where the plant is known. It is as given: each method realises it for itself.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from hinfbench.kinds.extended_lmis import STATIC
from hinfbench.kinds.promises import judge_promise
from hinfbench.references.h2 import h2_norm
from hinfbench.references.hinf import hinf_peak
from hinfbench.references.stability import clearly_stable
from hinfbench.references.worst_case import Norm, worst_case
from hinfbench.study import Answer, Case, Experiment, Judgement, Method, Point, Truth
from hinfbench.systems import Polytope, StateSpace, describe


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    if experiment.has("reference"):
        raise experiment.error(
            "this kind measures two norms and computes both: leave 'reference' out", "reference"
        )
    plant = experiment.plant(point, discrete=True)
    vertex = plant.vertices[0] if isinstance(plant, Polytope) else plant
    if not isinstance(vertex, StateSpace):
        needed = "a system, or a polytope of them, without ncon and nmeas"
        raise experiment.error(f"this kind needs {needed}, but this is {describe(plant)}", "plant")
    if not vertex.states:
        raise experiment.error(STATIC, "plant")
    yield Case(point, Polytope((vertex,)) if plant is vertex and vertex.discrete else plant)


def _vertices(case: Case) -> int:
    return len(case.plant.vertices) if isinstance(case.plant, Polytope) else 1


def _worst(case: Case, norm: Norm) -> tuple[float, str | None]:
    if isinstance(case.plant, Polytope):
        worst = worst_case(case.plant, norm)
        return worst.value, worst.place
    if not clearly_stable(case.plant):
        return math.inf, "unstable"
    return h2_norm(case.plant) if norm == "h2" else hinf_peak(case.plant).gain, None


def truth(case: Case, method: Method) -> Truth:
    """A plug-in that declares no norm measures H2 if its name ends in `h2`, and else H∞."""
    norm = method.norm or ("h2" if method.name.lower().endswith("h2") else "hinf")
    (value, place), vertices = case.once(_worst, norm), _vertices(case)
    # A bound may fail to exist although the norm does.
    certain = vertices == 1 and method.gives != "bound"
    feasible = False if math.isinf(value) else (True if certain else None)
    return Truth(value, feasible, {"norm": norm, "vertices": vertices, "worst_at": place})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    if _vertices(case) > 1 and method.gives != "approximation":
        method = replace(method, gives="bound")
    return judge_promise(method, answer.value, truth.reference, case.tolerance)
