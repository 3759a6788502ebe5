"""The paper's theorems and propositions, as methods."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import cvxpy as cp
import numpy as np
from scipy.linalg import eigh

from hinfbench.errors import NoAnswer
from hinfbench.kinds.periodic.reference import unstable_member
from hinfbench.lmi import periodic
from hinfbench.lmi.bounds import BoundLmi
from hinfbench.lmi.slack import STRUCTURES, Structure
from hinfbench.solvers import Solve
from hinfbench.study import Answer, Case, Method, Truth
from hinfbench.systems import Matrix, Periodic
from hinfbench.systems.lifting import lift, unroll

Formulation = Callable[[Sequence[Periodic], periodic.Norm, bool], BoundLmi]
"""From the vertices, the norm, and whether to condition."""


def _vertices(case: Case) -> list[Periodic]:
    instant, repeats = case.parameters["instant"], case.parameters["repeats"]
    return [unroll(vertex, instant, repeats) for vertex in case.plant.vertices]


def _is_known(case: Case) -> bool:
    return len(case.plant.vertices) == 1


def _build(formulation: Formulation, case: Case) -> BoundLmi:
    # Solvers read ≻ as ⪰, which an unstable mode that z does not see would pass.
    if unstable := unstable_member(case):
        raise NoAnswer(f"no bound exists: {unstable}", "infeasible")
    conditioned = case.parameters["form"] == "conditioned"
    return formulation(_vertices(case), case.parameters["norm"], conditioned)


def _run(lmi: BoundLmi, solve: Solve) -> Answer:
    solve(lmi.problem)
    return Answer(lmi.bound())


def _bound(name: str, subscript: str, formulation: Formulation) -> Method:
    tex = rf"$\gamma_{{{subscript}}}$"
    return Method(name, _run, partial(_build, formulation), f"γ_{subscript}", tex)


def _theorem_4(structure: Structure) -> Formulation:
    return lambda vertices, norm, conditioned: periodic.lifted_slack(
        vertices, norm, structure, conditioned=conditioned
    )


def _squared_norm(case: Case, truth: Truth) -> float | None:
    return truth.reference**2 if truth.feasible and truth.reference is not None else None


def _build_stability(case: Case) -> tuple[cp.Problem, cp.Variable, Matrix]:
    (system,) = _vertices(case)
    if not system.instants[0].states:
        raise NoAnswer("the representative instant has no state, so there is nothing to prove")
    return *periodic.stability(system), lift(system).A


def _run_stability(built: tuple[cp.Problem, cp.Variable, Matrix], solve: Solve) -> Answer:
    """The factor by which √(xᵀ P x) is sure to shrink in a period: a bound on the radius."""
    problem, P, monodromy = built
    solve(problem)
    try:
        shrinks = eigh(monodromy.T @ P.value @ monodromy, P.value, eigvals_only=True)[-1]
    except np.linalg.LinAlgError:  # P is not positive definite, so it proves nothing
        return Answer(math.inf)
    return Answer(math.sqrt(max(shrinks, 0.0)))


BOUNDS = (
    _bound("quadratic", "q", lambda vertices, norm, _: periodic.quadratic(vertices, norm)),
    _bound("farges-zero", "fz", lambda vertices, norm, _: periodic.farges_zero(vertices, norm)),
    _bound(
        "farges",
        "f",
        lambda vertices, norm, conditioned: periodic.farges(
            vertices, norm, conditioned=conditioned
        ),
    ),
    *(
        _bound(structure, subscript, _theorem_4(structure))
        for structure, subscript in zip(STRUCTURES, ("nc", "d", "s", "z"), strict=True)
    ),
)
NOMINAL = Method(
    "nominal",
    _run,
    partial(_build, lambda vertices, norm, _: periodic.nominal(vertices[0], norm)),
    label="Theorem 2",
    applies=_is_known,
    optimum=_squared_norm,
)
STABILITY = Method("stability", _run_stability, _build_stability, "Theorem 1", applies=_is_known)
