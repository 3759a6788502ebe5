"""The methods, as the harness calls them. A design hands over its claim and its controller."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from hinfbench.design.candidate import Candidate
from hinfbench.design.designers.hybrid import HYBRID
from hinfbench.design.designers.lmi import LMI, formulated
from hinfbench.design.designers.riccati import BILINEAR, RICCATI, bisecting
from hinfbench.design.designers.tuned import TUNER
from hinfbench.design.lmi.output_feedback import PlantLmis
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.design.riccati import slicot
from hinfbench.design.riccati.with_lmi_formulas import from_riccati_pair, riccati_lmi
from hinfbench.errors import NoAnswer
from hinfbench.kinds.designing import proposed
from hinfbench.kinds.sensitivity import SECONDS, sensitivity_columns
from hinfbench.kinds.synthesis.conditioning import (
    Conditions,
    as_met,
    conditioning,
    estimated,
    exact_conditions,
)
from hinfbench.kinds.synthesis.handover import check_of
from hinfbench.kinds.synthesis.judge import LmiMethod, RiccatiMethod
from hinfbench.references.sdp_proof import prove_sdp
from hinfbench.references.sdp_proof.proof import ENCLOSED
from hinfbench.references.sensitivity.of_optimum import optimum_sensitivity
from hinfbench.solvers import Solve, compile_problem
from hinfbench.study import Answer, Case, Method, Truth
from hinfbench.systems.algebra import spectral_norm
from hinfbench.systems.structures import FREE, Order

# These two are only compared with the others, and `synth` does not offer them.
_RICCATI_LMI = bisecting("riccati-lmi", riccati_lmi, from_riccati_pair)
_SLICOT = bisecting("slicot", slicot.slicot, slicot.slicot_at)

WELL_POSED = 1e7
"""Below this condition number, rounding the LMIs' data moves their optimum by about 1e-9."""

CLEAR_OF_OPTIMUM = 1.5
"""The equations are tried this far above the optimum, near which they are always ill-posed."""

RADIUS = 1e6
"""Where none is given: about as far as solvers in double precision follow an entry of R or S."""


def _answer(candidate: Candidate) -> Answer:
    K = candidate.controller
    # Estimates made at the claimed γ would overwrite those at the γ that the config asks for.
    columns: dict[str, object] = {
        name: value
        for name, value in candidate.measures.items()
        if not name.startswith("estimate_")
    }
    if "route" in candidate.findings:
        columns["route"] = candidate.findings["route"]
    for name, M in zip("ABCD", K.matrices, strict=True):
        columns[f"norm_{name}K"] = spectral_norm(M)
    columns |= {"order": K.states, "DK": K.D.item() if K.D.size == 1 else None}
    return Answer(candidate.gamma, K, columns, message=candidate.findings.get("note", ""))


def _problem(case: Case) -> DesignProblem:
    plant = as_met(case)
    order = case.parameters.get("order")
    return DesignProblem.of(
        plant,
        structure=FREE if order is None else Order(order),
        tolerance=case.parameters.get("gamma_tol"),
        handover=check_of(case, plant),
    )


def _run(designer: Designer, case: Case, solve: Solve) -> Answer:
    return _answer(proposed(designer, _problem(case), solve))


def _build_lmis(case: Case) -> DesignProblem:
    """The LMIs are built here, so that every solver's row has that time."""
    problem = _problem(case)
    formulated(problem.member)
    return problem


def _run_lmis(problem: DesignProblem, solve: Solve) -> Answer:
    return _answer(proposed(LMI, problem, solve))


def _within_radius(case: Case, solve: Solve) -> Answer:
    """The least γ of the LMIs with no entry of R or S above the radius, proved."""
    radius = case.parameters.get("radius", RADIUS)
    sdp = compile_problem(PlantLmis.of(as_met(case)).lmi.problem).sdp
    proof = prove_sdp(sdp, radius, seconds=math.inf)  # the row's own time limit ends it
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
    found = conditioning(exact_conditions, case, CLEAR_OF_OPTIMUM * truth.reference)
    conditions = (float(found.get(f"condition_{name}", "nan")) for name in "XZ")
    return truth.reference if all(condition < WELL_POSED for condition in conditions) else None


def _riccati(designer: Designer, conditions: Conditions, **more: Any) -> Method:
    return RiccatiMethod(
        designer.name,
        partial(_run, designer),
        needs_solver=False,
        norm="hinf",
        conditioning=partial(conditioning, conditions),
        **more,
    )


def _without_a_solver(designer: Designer, **more: Any) -> Method:
    return Method(designer.name, partial(_run, designer), needs_solver=False, norm="hinf", **more)


def _value_at(case: Case, objective: float) -> float:
    return max(objective, 0.0)


def _without_an_order(method: Method) -> Method:
    """It chooses its controller's order itself, so it is left out where the config gives one."""

    def applies(case: Case) -> bool:
        return "order" not in case.parameters and (not method.applies or method.applies(case))

    return replace(method, applies=applies)


_OF_FULL_ORDER = (
    _riccati(RICCATI, exact_conditions),
    _without_a_solver(_RICCATI_LMI, time="discrete"),
    LmiMethod(
        "lmi",
        _run_lmis,
        _build_lmis,
        applies=_with_lmi,
        optimum=_optimum,
        norm="hinf",
        value_at=_value_at,
        sensitivity=_sensitivity,
    ),
    _without_a_solver(BILINEAR, time="discrete"),
    _riccati(_SLICOT, estimated, missing=slicot.missing),
)
DESIGNS = (
    *map(_without_an_order, _OF_FULL_ORDER),
    _without_a_solver(HYBRID),
)
TUNED = _without_a_solver(TUNER)
WITHIN_RADIUS = Method(
    "lmi-radius", _within_radius, needs_solver=False, applies=_with_lmi, gives="bound", norm="hinf"
)
