"""The methods of kind `norm`: eight discrete LMIs, four continuous ones, and SLICOT."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hinfbench.kinds.norm import slicot
from hinfbench.kinds.realisations import realised
from hinfbench.lmi import bounded_real, gramian
from hinfbench.lmi.bounds import BoundLmi
from hinfbench.lmi.extended import LEMMAS, lemma_norm, norm_lmi
from hinfbench.study import Answer, Case, Method, Solve, Truth
from hinfbench.synthesis.slicot import missing
from hinfbench.systems import StateSpace


def _lemma(lemma: int, case: Case) -> BoundLmi:
    given, how = case.plant.vertices, case.parameters["realisation"]
    centre = case.plant.member(np.full(len(given), 1 / len(given)))
    vertices = [realised(vertex, how, like=centre) for vertex in given]
    return norm_lmi(lemma, vertices, case.parameters["form"])


def _continuous(build: Callable[[StateSpace], object], case: Case) -> object:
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


_DISCRETE = tuple(
    Method(
        f"lemma{lemma}",
        _run,
        partial(_lemma, lemma),
        f"Lemma {lemma}",
        optimum=_lemma_optimum,
        gives="exact",
        norm=lemma_norm(lemma),
        time="discrete",
    )
    for lemma in LEMMAS
)
_CONTINUOUS = tuple(
    Method(
        name,
        _run,
        partial(_continuous, build),
        label,
        optimum=partial(_optimum, squared),
        gives="exact",
        norm="h2" if h2 else "hinf",
        time="continuous",
    )
    for name, label, build, h2, squared in (
        ("bounded-real", "bounded real, γ", _bounded_real(False), False, False),
        ("bounded-real-squared", "bounded real, γ²", _bounded_real(True), False, True),
        ("h2-controllability", "H2, controllability", gramian.controllability, True, True),
        ("h2-observability", "H2, observability", gramian.observability, True, True),
    )
)
_PEERS = tuple(
    Method(
        name,
        partial(_peer, routine),
        label=label,
        needs_solver=False,
        missing=missing,
        gives="exact",
        norm="h2" if routine is slicot.h2 else "hinf",
        time="continuous",
    )
    for name, label, routine in (
        ("slicot", "SLICOT AB13DD", slicot.hinf),
        ("slicot-h2", "SLICOT AB13BD", slicot.h2),
    )
)
METHODS = _DISCRETE + _CONTINUOUS + _PEERS
