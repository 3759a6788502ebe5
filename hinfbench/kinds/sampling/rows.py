"""The cases, methods, truth and judge of kind `sampling`."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hinfbench.kinds.promises import judge_promise
from hinfbench.kinds.sampling.diagnosis import diagnose, inner_point
from hinfbench.lmi import bounded_real
from hinfbench.references.hinf import hinf_peak
from hinfbench.references.stability import clearly_stable
from hinfbench.study import Answer, Case, Experiment, Judgement, Method, Point, Solve, Truth
from hinfbench.systems import StateSpace, describe, sample_delta, to_continuous

_UNMOVED = 1e-9
"""An optimum that rounding moves by less is still good for testing any solver's accuracy."""


class Form(NamedTuple):
    """`graded` is M = T^½ M_δ T^½ with T = diag(hI, I); one that `cancels` starts from A_q."""

    blocks: bounded_real.Formulation
    label: str
    tex: str
    graded: bool
    cancels: bool


FORMS = {
    "shift": Form(bounded_real.shift, "M_q", "$M_q$", graded=True, cancels=True),
    "difference": Form(bounded_real.difference, "M_Δ", r"$M_\Delta$", graded=True, cancels=False),
    "scaled": Form(bounded_real.scaled, "M_S", "$M_S$", graded=False, cancels=True),
    "delta": Form(bounded_real.delta, "M_δ", r"$M_\delta$", graded=False, cancels=False),
}


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    plant = experiment.plant(point, discrete=False)
    if not isinstance(plant, StateSpace) or plant.discrete:
        cause = f"kind sampling needs a continuous-time system, and this is {describe(plant)}"
        raise experiment.error(cause, "plant")
    if not plant.states:
        raise experiment.error("a static gain has no states to sample", "plant")
    if not clearly_stable(plant):
        pole = max(np.linalg.eigvals(plant.A), key=np.real)
        cause = f"the plant is unstable (a pole at {pole:.4g}), so it has no H∞ norm"
        raise experiment.error(cause, "plant")
    yield Case(point, sample_delta(plant, point["h"]))


def _squared(case: Case) -> bool:
    return case.parameters["objective"] == "gamma-squared"


def _build(form: Form, case: Case) -> bounded_real.NormLmi:
    if _squared(case):
        return bounded_real.swept_norm_lmi(form.blocks, case.plant)
    return bounded_real.norm_lmi(form.blocks, case.plant, squared=False)


def _run(lmi: bounded_real.NormLmi, solve: Solve) -> Answer:
    solve(lmi.problem)
    return Answer(lmi.gamma)


def _optimum(form: Form, case: Case, truth: Truth) -> float | None:
    """The file's own numbers have this optimum only while rounding has not moved it.

    Rounding A_q moves each pole by about ε/h, which matters against the pole's own damping.
    """
    if form.cancels:
        damping = np.abs(np.linalg.eigvals(to_continuous(case.plant).A).real).min()
        if np.finfo(float).eps / (case.plant.h * damping) > _UNMOVED:
            return None
    return truth.reference and truth.reference ** (2 if _squared(case) else 1)


METHODS = tuple(
    Method(
        name,
        _run,
        partial(_build, form),
        form.label,
        form.tex,
        optimum=partial(_optimum, form),
        gives="exact",
        norm="hinf",
    )
    for name, form in FORMS.items()
)
_FORM_OF = {method.build: form for method, form in zip(METHODS, FORMS.values(), strict=True)}


def _norm(case: Case) -> float:
    return hinf_peak(case.plant).gain if case.reference is None else case.reference


def truth(case: Case, method: Method) -> Truth:
    """A plug-in's matrix is not known here, so it gets no diagnosis."""
    form = _FORM_OF.get(method.build)
    found = form and diagnose(case.plant, case.once(inner_point), form.blocks, form.graded)
    return Truth(case.once(_norm), True, found._asdict() if found else {})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    return judge_promise(method, answer.value, truth.reference, case.tolerance)
