"""The LMIs of `lmi.periodic`, as methods."""

from collections.abc import Callable, Sequence
from functools import partial

from hinfbench.errors import NoAnswer
from hinfbench.kinds.periodic.judge import StabilityTest, is_known, unstable_member
from hinfbench.lmi import periodic, periodic_stability
from hinfbench.lmi.bounds import BoundLmi
from hinfbench.lmi.periodic_stability import StabilityLmi
from hinfbench.lmi.slack import STRUCTURES, Structure
from hinfbench.solvers import Solve
from hinfbench.study import Answer, Case, Method, Truth
from hinfbench.systems import Periodic
from hinfbench.systems.lifting import unroll

Formulation = Callable[[Sequence[Periodic], periodic.Norm, bool], BoundLmi]
"""From the vertices, the norm, and whether to condition."""

StabilityFormulation = Callable[[Sequence[Periodic], bool], StabilityLmi]

_SUBSCRIPTS = dict(zip(STRUCTURES, ("nc", "d", "s", "z"), strict=True))


def _vertices(case: Case) -> list[Periodic]:
    instant, repeats = case.parameters["instant"], case.parameters["repeats"]
    return [unroll(vertex, instant, repeats) for vertex in case.plant.vertices]


def _build(formulation: Formulation, case: Case) -> BoundLmi:
    # Solvers read ≻ as ⪰, which an unstable mode that z does not see would pass.
    if unstable := unstable_member(case):
        raise NoAnswer(f"no bound exists: {unstable}", "infeasible")
    conditioned = case.parameters["form"] == "conditioned"
    return formulation(_vertices(case), case.parameters["norm"], conditioned)


def _build_stability(formulation: StabilityFormulation, case: Case) -> StabilityLmi:
    vertices = _vertices(case)
    if not vertices[0].instants[0].states:
        raise NoAnswer("the representative instant has no state, so there is nothing to prove")
    return formulation(vertices, case.parameters["form"] == "conditioned")


def _run(lmi: BoundLmi | StabilityLmi, solve: Solve) -> Answer:
    solve(lmi.problem)
    return Answer(lmi.bound())


def _squared_norm(case: Case, truth: Truth) -> float | None:
    return truth.reference**2 if truth.feasible and truth.reference is not None else None


def _bound(name: str, subscript: str, formulation: Formulation) -> Method:
    tex = rf"$\gamma_{{{subscript}}}$"
    return Method(name, _run, partial(_build, formulation), f"γ_{subscript}", tex, gives="bound")


def _stability(
    name: str,
    label: str,
    formulation: StabilityFormulation,
    applies: Callable[[Case], bool] | None = None,
) -> Method:
    build = partial(_build_stability, formulation)
    return StabilityTest(
        name, _run, build, label, applies=applies, gives="bound", question="stability"
    )


def _lifted(
    structure: Structure, vertices: Sequence[Periodic], norm: periodic.Norm, conditioned: bool
) -> BoundLmi:
    return periodic.lifted_slack(vertices, norm, structure, conditioned=conditioned)


def _kept_apart(
    structure: Structure, vertices: Sequence[Periodic], _: periodic.Norm, conditioned: bool
) -> BoundLmi:
    return periodic.separate_slack(vertices, structure, conditioned=conditioned)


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
    *(_bound(name, subscript, partial(_lifted, name)) for name, subscript in _SUBSCRIPTS.items()),
)
NOMINAL = Method(
    "nominal",
    _run,
    partial(_build, lambda vertices, norm, _: periodic.nominal(vertices[0], norm)),
    applies=is_known,
    optimum=_squared_norm,
    gives="exact",
)
SEPARATE = Method(
    "nominal-separate",
    _run,
    partial(_build, lambda vertices, *_: periodic.separate(vertices[0])),
    applies=lambda case: is_known(case) and case.parameters["norm"] == "h2",
    optimum=_squared_norm,
    gives="exact",
    norm="h2",
)
SEPARATE_BOUNDS = tuple(
    Method(
        f"{name}-separate",
        _run,
        partial(_build, partial(_kept_apart, name)),
        f"γ_{_SUBSCRIPTS[name]} apart",
        rf"$\gamma_{{{_SUBSCRIPTS[name]}}}$ apart",
        applies=lambda case: case.parameters["norm"] == "h2",
        gives="bound",
        norm="h2",
    )
    for name in STRUCTURES
)
STABILITY_TESTS = (
    _stability(
        "stability",
        "stability",
        lambda vertices, _: periodic_stability.nominal_stability(vertices[0]),
        is_known,
    ),
    _stability(
        "stability-quadratic",
        "quadratic stability",
        lambda vertices, _: periodic_stability.quadratic_stability(vertices),
    ),
    *(
        _stability(
            f"stability-{name}",
            f"{name} slack",
            partial(periodic_stability.lifted_slack_stability, name),
        )
        for name in STRUCTURES
    ),
)
