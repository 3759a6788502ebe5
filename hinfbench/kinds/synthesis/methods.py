"""The methods, as the harness calls them. A design hands over its claim and its controller."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.lmi.output_feedback import PlantLmis, lmi
from hinfbench.design.problem import DesignProblem
from hinfbench.design.riccati import slicot
from hinfbench.design.riccati.bilinear import bilinear, bilinear_at
from hinfbench.design.riccati.central import riccati, riccati_at
from hinfbench.design.riccati.with_lmi_formulas import from_riccati_pair, riccati_lmi
from hinfbench.errors import NoAnswer
from hinfbench.kinds.designing import proposed
from hinfbench.kinds.sensitivity import SECONDS, sensitivity_columns
from hinfbench.kinds.synthesis.conditioning import (
    Conditions,
    as_met,
    conditioning,
    estimated,
    exact,
)
from hinfbench.kinds.synthesis.handover import AtLevel, Check, check_of, handed_over
from hinfbench.kinds.synthesis.judge import LmiMethod, RiccatiMethod
from hinfbench.references.sdp_proof import prove
from hinfbench.references.sdp_proof.proof import ENCLOSED
from hinfbench.references.sensitivity.of_optimum import optimum_sensitivity
from hinfbench.solvers import Solve, compile_problem
from hinfbench.study import Answer, Case, Method, Truth
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import spectral_norm
from hinfbench.systems.structures import FREE, Order

Bisection = Callable[[GeneralisedPlant, float], Candidate]

WELL_POSED = 1e7
"""Below this condition number, rounding the LMIs' data moves their optimum by about 1e-9."""

CLEAR_OF_OPTIMUM = 1.5
"""The equations are tried this far above the optimum, near which they are always ill-posed."""

RADIUS = 1e6
"""Where none is given: about as far as solvers in double precision follow an entry of R or S."""


def _answer(candidate: Candidate) -> Answer:
    K = candidate.controller
    columns = {
        f"norm_{name}K": spectral_norm(M) for name, M in zip("ABCD", K.matrices, strict=True)
    }
    direct = K.D.item() if K.D.size == 1 else None
    # Estimates made at the claimed γ would overwrite those at the γ that the config asks for.
    measures = {k: v for k, v in candidate.measures.items() if not k.startswith("estimate_")}
    return Answer(candidate.gamma, K, {**measures, **columns, "order": K.states, "DK": direct})


def _bisected(method: Bisection, at: AtLevel, case: Case, solve: Solve) -> Answer:
    plant, gamma_tol = as_met(case), case.parameters.get("gamma_tol", GAMMA_TOL)
    least, passes = method(plant, gamma_tol), check_of(case, plant)
    return _answer(handed_over(plant, least, at, gamma_tol, passes) if passes else least)


def _formulate(case: Case) -> tuple[PlantLmis, float | None, Check | None]:
    plant = as_met(case)
    return PlantLmis.of(plant), case.parameters.get("gamma_tol"), check_of(case, plant)


def _lmi(built: tuple[PlantLmis, float | None, Check | None], solve: Solve) -> Answer:
    formulated, gamma_tol, passes = built
    return _answer(lmi(formulated, solve, gamma_tol, passes))


def _proposed(name: str, case: Case, solve: Solve) -> Answer:
    order, tolerance = case.parameters.get("order"), case.parameters.get("gamma_tol")
    structure = FREE if order is None else Order(order)
    found = proposed(
        name, DesignProblem.of(as_met(case), structure=structure, tolerance=tolerance), solve
    )
    answer = _answer(replace(found, measures={"route": found.findings["route"]}))
    return replace(answer, message=found.findings["note"])


def _within_radius(case: Case, solve: Solve) -> Answer:
    """The least γ of the LMIs with no entry of R or S above the radius, proved."""
    radius = case.parameters.get("radius", RADIUS)
    sdp = compile_problem(PlantLmis.of(as_met(case)).lmi.problem).sdp
    proof = prove(sdp, radius, seconds=math.inf)  # the row's own time limit ends it
    if proof.status not in ENCLOSED or proof.upper is None:
        raise NoAnswer(f"{proof.status} within the radius {radius:g}")
    return Answer(proof.upper)


def _sensitivity(case: Case) -> dict[str, float | str | None]:
    return sensitivity_columns(
        lambda: PlantLmis.of(as_met(case)).lmi.problem,
        lambda sdp, solution: optimum_sensitivity(as_met(case), sdp, solution, SECONDS),
    )


def _with_lmi(case: Case) -> bool:
    return bool(case.details.with_lmi)


def _optimum(case: Case, truth: Truth) -> float | None:
    """Rounding the LMIs' data moves their optimum unless both Riccati equations are well posed."""
    if not truth.reference:
        return None
    found = conditioning(exact, case, CLEAR_OF_OPTIMUM * truth.reference)
    conditions = (float(found.get(f"condition_{name}", "nan")) for name in "XZ")
    return truth.reference if all(condition < WELL_POSED for condition in conditions) else None


def _riccati(
    name: str, method: Bisection, at: AtLevel, conditions: Conditions, **more: Any
) -> Method:
    run, measure = partial(_bisected, method, at), partial(conditioning, conditions)
    return RiccatiMethod(name, run, needs_solver=False, norm="hinf", conditioning=measure, **more)


def _discrete(name: str, method: Bisection, at: AtLevel) -> Method:
    return Method(
        name, partial(_bisected, method, at), needs_solver=False, norm="hinf", time="discrete"
    )


def _value_at(case: Case, objective: float) -> float:
    return max(objective, 0.0)


def _without_an_order(method: Method) -> Method:
    """It chooses its controller's order itself, so it is left out where the config gives one."""

    def applies(case: Case) -> bool:
        return "order" not in case.parameters and (not method.applies or method.applies(case))

    return replace(method, applies=applies)


_OF_FULL_ORDER = (
    _riccati("riccati", riccati, riccati_at, exact),
    _discrete("riccati-lmi", riccati_lmi, from_riccati_pair),
    LmiMethod(
        "lmi",
        _lmi,
        _formulate,
        applies=_with_lmi,
        optimum=_optimum,
        norm="hinf",
        value_at=_value_at,
        sensitivity=_sensitivity,
    ),
    _discrete("bilinear", bilinear, bilinear_at),
    _riccati("slicot", slicot.slicot, slicot.slicot_at, estimated, missing=slicot.missing),
)
DESIGNS = (
    *map(_without_an_order, _OF_FULL_ORDER),
    Method("hybrid", partial(_proposed, "hybrid"), needs_solver=False, norm="hinf"),
)
TUNED = Method("tuned", partial(_proposed, "tuned"), needs_solver=False, norm="hinf")
WITHIN_RADIUS = Method(
    "lmi-radius", _within_radius, needs_solver=False, applies=_with_lmi, gives="bound", norm="hinf"
)
