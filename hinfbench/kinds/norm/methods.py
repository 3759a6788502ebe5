"""The methods of kind `norm`: LMIs in discrete and in continuous time, and SLICOT."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np

from hinfbench.design.riccati.slicot import missing
from hinfbench.kinds.norm import slicot
from hinfbench.kinds.realisations import realised
from hinfbench.lmi import bounded_real, continuous_polytope, gramian
from hinfbench.lmi.bounds import BoundLmi
from hinfbench.lmi.extended import LEMMAS, lemma_lmi, lemma_norm
from hinfbench.study import Answer, Case, Method, Solve, Truth
from hinfbench.study.kind import Norm
from hinfbench.systems import StateSpace

Builder = Callable[[StateSpace], object]


def _vertices(case: Case) -> list[StateSpace]:
    given = case.plant.vertices
    how = case.parameters["realisation"]
    centre = case.plant.member(np.full(len(given), 1 / len(given)))
    return [realised(vertex, how, like=centre) for vertex in given]


def _lemma(lemma: int, case: Case) -> BoundLmi:
    return lemma_lmi(lemma, _vertices(case), case.parameters["form"])


def _continuous(build: Builder, case: Case) -> object:
    return build(realised(case.plant, case.parameters["realisation"]))


def _run(lmi: BoundLmi | bounded_real.NormLmi, solve: Solve) -> Answer:
    solve(lmi.problem)
    return Answer(lmi.bound() if isinstance(lmi, BoundLmi) else lmi.gamma)


def _peer(routine: Callable[[StateSpace], float], case: Case, solve: Solve) -> Answer:
    return Answer(routine(realised(case.plant, case.parameters["realisation"])))


def _optimum(squared: bool, case: Case, truth: Truth) -> float | None:
    if not truth.feasible or truth.reference is None:
        return None
    return truth.reference**2 if squared else truth.reference


def _lemma_optimum(case: Case, truth: Truth) -> float | None:
    squared = truth.columns["norm"] == "h2" and case.parameters["form"] == "printed"
    return _optimum(squared, case, truth)


def _bounded_real(squared: bool) -> Callable[[StateSpace], bounded_real.NormLmi]:
    return partial(bounded_real.norm_lmi, bounded_real.continuous, squared=squared)


def _discrete_lmi(lemma: int) -> Method:
    build, label = partial(_lemma, lemma), f"Lemma {lemma}"
    method = Method(f"lemma{lemma}", _run, build, label, optimum=_lemma_optimum, time="discrete")
    return replace(method, norm=lemma_norm(lemma))


def _continuous_lmi(name: str, label: str, build: Builder, norm: Norm, squared: bool) -> Method:
    build_case, optimum = partial(_continuous, build), partial(_optimum, squared)
    method = Method(name, _run, build_case, label, optimum=optimum, norm=norm, time="continuous")
    return replace(method, applies=_is_known)


def _is_known(case: Case) -> bool:
    return not case.plant.is_uncertain


def _polytope_lmi(form: str, norm: Norm) -> Method:
    def build(case: Case) -> BoundLmi:
        return continuous_polytope.continuous_norm_lmi(_vertices(case), norm, form == "extended")

    label = f"{form}, {'H2' if norm == 'h2' else 'H∞'}"
    method = Method(
        f"continuous-{form}-{norm}", _run, build, label, gives="bound", norm=norm, time="continuous"
    )
    return replace(method, applies=lambda case: not _is_known(case))


def _routine(name: str, label: str, routine: Callable[[StateSpace], float], norm: Norm) -> Method:
    method = Method(name, partial(_peer, routine), label=label, norm=norm, time="continuous")
    return replace(method, needs_solver=False, missing=missing, applies=_is_known)


METHODS = (
    *map(_discrete_lmi, LEMMAS),
    _continuous_lmi("bounded-real", "bounded real, γ", _bounded_real(False), "hinf", False),
    _continuous_lmi("bounded-real-squared", "bounded real, γ²", _bounded_real(True), "hinf", True),
    _continuous_lmi(
        "h2-controllability", "H2, controllability", gramian.controllability, "h2", True
    ),
    _continuous_lmi("h2-observability", "H2, observability", gramian.observability, "h2", True),
    *(_polytope_lmi(form, norm) for norm in get_args(Norm) for form in ("quadratic", "extended")),
    _routine("slicot", "SLICOT AB13DD", slicot.hinf, "hinf"),
    _routine("slicot-h2", "SLICOT AB13BD", slicot.h2, "h2"),
)
