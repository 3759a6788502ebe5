"""The six methods, as the harness calls them. Each hands over its claim and its controller."""

from collections.abc import Callable
from functools import partial

from hinfbench.kinds.synthesis.conditioning import conditioning
from hinfbench.solvers import Solve
from hinfbench.study import Answer, Case, Method, Truth
from hinfbench.synthesis import slicot
from hinfbench.synthesis.candidate import GAMMA_TOL, Candidate
from hinfbench.synthesis.hybrid import hybrid
from hinfbench.synthesis.lmi import Formulated, lmi
from hinfbench.synthesis.riccati import bilinear, riccati
from hinfbench.synthesis.riccati_lmi import riccati_lmi
from hinfbench.synthesis.transforms import size
from hinfbench.systems import GeneralisedPlant

Bisection = Callable[[GeneralisedPlant, float], Candidate]


def _answer(candidate: Candidate) -> Answer:
    K = candidate.controller
    columns = {f"norm_{name}K": size(M) for name, M in zip("ABCD", K.matrices, strict=True)}
    direct = K.D.item() if K.D.size == 1 else None
    return Answer(
        candidate.gamma, K, {**candidate.measures, **columns, "order": K.states, "DK": direct}
    )


def _bisected(method: Bisection, case: Case, solve: Solve) -> Answer:
    return _answer(method(case.plant, case.parameters.get("gamma_tol", GAMMA_TOL)))


def _formulate(case: Case) -> tuple[Formulated, float | None]:
    return Formulated.of(case.plant), case.parameters.get("gamma_tol")


def _lmi(built: tuple[Formulated, float | None], solve: Solve) -> Answer:
    return _answer(lmi(built[0], solve, built[1]))


def _hybrid(case: Case, solve: Solve) -> Answer:
    design = hybrid(case.plant, solve, case.parameters.get("gamma_tol", GAMMA_TOL))
    return _answer(Candidate(design.claimed, design.controller, {"route": design.route}))


def _small_enough(case: Case) -> bool:
    return case.details["lmi_states"] is None or case.plant.states <= case.details["lmi_states"]


def _optimum(case: Case, truth: Truth) -> float | None:
    """Rounding the LMIs' data moves their optimum unless both Riccati equations are well posed."""
    if not truth.reference:
        return None
    found = conditioning(case.plant, "riccati", 1.5 * truth.reference)
    conditions = (float(found.get(f"condition_{name}", "nan")) for name in "XZ")
    return truth.reference if all(condition < 1e7 for condition in conditions) else None


def _by_bisection(
    name: str, method: Bisection, missing: Callable[[], str | None] | None = None
) -> Method:
    return Method(name, partial(_bisected, method), needs_solver=False, missing=missing)


METHODS = (
    _by_bisection("riccati", riccati),
    _by_bisection("riccati-lmi", riccati_lmi),
    Method("lmi", _lmi, _formulate, applies=_small_enough, optimum=_optimum),
    _by_bisection("bilinear", bilinear),
    _by_bisection("slicot", slicot.slicot, slicot.missing),
    Method("hybrid", _hybrid, needs_solver=False),
)
