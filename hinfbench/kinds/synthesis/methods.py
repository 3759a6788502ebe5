"""The methods, as the harness calls them. A design hands over its claim and its controller."""

import math
from collections.abc import Callable
from functools import partial

from hinfbench.errors import NoAnswer
from hinfbench.kinds.synthesis.conditioning import (
    RiccatiMethod,
    as_met,
    conditioning,
    estimated,
    exact,
)
from hinfbench.references.sdp_proof import prove
from hinfbench.solvers import Solve, compile_problem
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

WELL_POSED = 1e7
"""Below this condition number, rounding the LMIs' data moves their optimum by about 1e-9."""

CLEAR_OF_OPTIMUM = 1.5
"""The equations are tried this far above the optimum, near which they are always ill-posed."""

RADIUS = 1e6
"""Where none is given: about as far as solvers in double precision follow an entry of R or S."""


def _answer(candidate: Candidate) -> Answer:
    K = candidate.controller
    columns = {f"norm_{name}K": size(M) for name, M in zip("ABCD", K.matrices, strict=True)}
    direct = K.D.item() if K.D.size == 1 else None
    # Estimates made at the claimed γ would overwrite those at the γ that the config asks for.
    measures = {k: v for k, v in candidate.measures.items() if not k.startswith("estimate_")}
    return Answer(candidate.gamma, K, {**measures, **columns, "order": K.states, "DK": direct})


def _bisected(method: Bisection, case: Case, solve: Solve) -> Answer:
    return _answer(method(as_met(case), case.parameters.get("gamma_tol", GAMMA_TOL)))


def _formulate(case: Case) -> tuple[Formulated, float | None]:
    return Formulated.of(as_met(case)), case.parameters.get("gamma_tol")


def _lmi(built: tuple[Formulated, float | None], solve: Solve) -> Answer:
    formulated, gamma_tol = built
    return _answer(lmi(formulated, solve, gamma_tol))


def _hybrid(case: Case, solve: Solve) -> Answer:
    design = hybrid(as_met(case), solve, case.parameters.get("gamma_tol", GAMMA_TOL))
    return _answer(Candidate(design.claimed, design.controller, {"route": design.route}))


def _within_radius(case: Case, solve: Solve) -> Answer:
    """The least γ of the LMIs with no entry of R or S above the radius, proved."""
    radius = case.parameters.get("radius", RADIUS)
    sdp = compile_problem(Formulated.of(as_met(case)).lmi.problem).sdp
    proof = prove(sdp, radius, seconds=math.inf)  # the row's own time limit ends it
    if proof.status != "optimal" or proof.upper is None:
        raise NoAnswer(f"{proof.status} within the radius {radius:g}")
    return Answer(proof.upper)


def _with_lmi(case: Case) -> bool:
    return bool(case.details.with_lmi)


def _optimum(case: Case, truth: Truth) -> float | None:
    """Rounding the LMIs' data moves their optimum unless both Riccati equations are well posed."""
    if not truth.reference:
        return None
    found = conditioning(case, exact, CLEAR_OF_OPTIMUM * truth.reference)
    conditions = (float(found.get(f"condition_{name}", "nan")) for name in "XZ")
    return truth.reference if all(condition < WELL_POSED for condition in conditions) else None


DESIGNS = (
    RiccatiMethod(
        "riccati", partial(_bisected, riccati), needs_solver=False, gives="design", norm="hinf"
    ),
    Method(
        "riccati-lmi",
        partial(_bisected, riccati_lmi),
        needs_solver=False,
        gives="design",
        norm="hinf",
        time="discrete",
    ),
    Method(
        "lmi",
        _lmi,
        _formulate,
        applies=_with_lmi,
        optimum=_optimum,
        gives="design",
        norm="hinf",
        value_at=lambda case, objective: max(objective, 0.0),
    ),
    Method(
        "bilinear",
        partial(_bisected, bilinear),
        needs_solver=False,
        gives="design",
        norm="hinf",
        time="discrete",
    ),
    RiccatiMethod(
        "slicot",
        partial(_bisected, slicot.slicot),
        needs_solver=False,
        missing=slicot.missing,
        gives="design",
        norm="hinf",
        conditions=estimated,
    ),
    Method("hybrid", _hybrid, needs_solver=False, gives="design", norm="hinf"),
)
WITHIN_RADIUS = Method(
    "lmi-radius", _within_radius, needs_solver=False, applies=_with_lmi, gives="bound", norm="hinf"
)
