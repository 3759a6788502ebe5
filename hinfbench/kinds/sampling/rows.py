"""The cases and methods of kind `sampling`."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.kinds.realisations import realised
from hinfbench.kinds.sampling.diagnosis import diagnose, inner_point
from hinfbench.kinds.sampling.judge import DiagnosedMethod
from hinfbench.kinds.sampling.random_plants import Batch, draw
from hinfbench.kinds.sensitivity import sensitivity_columns
from hinfbench.lmi import bounded_real
from hinfbench.references.norms.stability import is_clearly_stable
from hinfbench.references.sensitivity.of_norm import norm_sensitivity
from hinfbench.solvers import Sdp, compile_problem
from hinfbench.study import Answer, Case, Experiment, Point, Settings, Solve, Truth
from hinfbench.systems import DeltaSystem, StateSpace, sample_delta, to_continuous

_UNMOVED = 1e-9
"""An optimum that rounding moves by less is still good for testing any solver's accuracy."""


class LemmaForm(NamedTuple):
    """`graded` is M = T^½ M_δ T^½ with T = diag(hI, I); one that `cancels` starts from A_q."""

    blocks: bounded_real.Formulation
    label: str
    tex: str
    graded: bool
    cancels: bool


FORMS = {
    "shift": LemmaForm(bounded_real.shift, "M_q", "$M_q$", graded=True, cancels=True),
    "difference": LemmaForm(
        bounded_real.difference, "M_Δ", r"$M_\Delta$", graded=True, cancels=False
    ),
    "scaled": LemmaForm(bounded_real.scaled, "M_S", "$M_S$", graded=False, cancels=True),
    "delta": LemmaForm(bounded_real.delta, "M_δ", r"$M_\delta$", graded=False, cancels=False),
}


class SamplingSettings(Settings):
    random: Batch | None = None


def batch(settings: SamplingSettings) -> int:
    return settings.random.count * len(settings.random.families) if settings.random else 1


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    drawn: Batch | None = experiment.settings.random
    if not drawn:
        yield Case(point, _sampled(experiment, point, _given(experiment, point)))
        return
    if experiment.has("plant") or experiment.has("plants"):
        raise experiment.error("give either 'plant' or 'random', not both", "random")
    for family in dict.fromkeys(drawn.families):
        for index in range(drawn.count):
            plant = _sampled(experiment, point, draw(experiment.seed, family, index))
            yield Case({**point, "family": family, "draw": index}, plant)


def _sampled(experiment: Experiment, point: Point, plant: StateSpace) -> DeltaSystem:
    try:
        return sample_delta(realised(plant, point.get("realisation", "given")), point["h"])
    except NoAnswer as reason:
        raise experiment.error(str(reason), "plant") from None


def _given(experiment: Experiment, point: Point) -> StateSpace:
    plant = experiment.plant(point, discrete=False)
    if not isinstance(plant, StateSpace) or plant.discrete:
        cause = f"kind sampling needs a continuous-time system, and this is {plant.description}"
        raise experiment.error(cause, "plant")
    if not plant.states:
        raise experiment.error("a static gain has no states to sample", "plant")
    if not is_clearly_stable(plant):
        pole = max(np.linalg.eigvals(plant.A), key=np.real)
        cause = f"the plant is unstable (a pole at {pole:.4g}), so it has no H∞ norm"
        raise experiment.error(cause, "plant")
    return plant


def _squared(case: Case) -> bool:
    return case.parameters["objective"] == "gamma-squared"


def _build(form: LemmaForm, case: Case) -> tuple[bounded_real.NormLmi, Sdp]:
    if _squared(case):
        lmi = bounded_real.swept_norm_lmi(form.blocks, case.plant)
    else:
        lmi = bounded_real.norm_lmi(form.blocks, case.plant, squared=False)
    return lmi, compile_problem(lmi.problem).sdp


def _run(built: tuple[bounded_real.NormLmi, Sdp], solve: Solve) -> Answer:
    """Only the objective is read, so cvxpy is not asked to restore P and the duals."""
    lmi, sdp = built
    x = np.asarray(solve(sdp).x, float).ravel()
    return Answer(lmi.gamma_at(sdp.posed(sdp.c @ x)))


def _optimum(form: LemmaForm, case: Case, truth: Truth) -> float | None:
    """The file's own numbers have this optimum only while rounding has not moved it.

    Rounding A_q moves each pole by about ε/h, which matters against the pole's own damping.
    """
    if form.cancels:
        damping = np.abs(np.linalg.eigvals(to_continuous(case.plant).A).real).min()
        if np.finfo(float).eps / (case.plant.h * damping) > _UNMOVED:
            return None
    if truth.reference is None:
        return None
    return truth.reference**2 if _squared(case) else truth.reference


def _diagnosis(form: LemmaForm, case: Case) -> dict[str, object]:
    found = diagnose(case.plant, case.once(inner_point), form.blocks, form.graded)
    columns = found._asdict() if found else {}
    if case.parameters.get("sensitivity"):
        columns |= sensitivity_columns(
            lambda: bounded_real.norm_lmi(form.blocks, case.plant, _squared(case)).problem,
            lambda *_: norm_sensitivity(case.plant, in_shift_form=form.cancels),
            _squared(case),
        )
    return columns


METHODS = tuple(
    DiagnosedMethod(
        name,
        _run,
        partial(_build, form),
        form.label,
        form.tex,
        optimum=partial(_optimum, form),
        gives="exact",
        norm="hinf",
        diagnosis=partial(_diagnosis, form),
    )
    for name, form in FORMS.items()
)
