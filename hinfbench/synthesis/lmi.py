"""The LMI method with order reduction (Mehrmann and Petkov 2005, section 5)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.synthesis.candidate import GAMMA_TOL, Candidate
from hinfbench.synthesis.recovery import NEEDED, recover
from hinfbench.synthesis.search import FAILURES
from hinfbench.synthesis.transforms import Image, gain_scale, size
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.algebra import with_measurement

if TYPE_CHECKING:
    from hinfbench.lmi.output_feedback import SynthesisLmi
    from hinfbench.solvers import Solve

WIDEST_STEP = 0.1
CONTRACTION = 1 + 1e-7
"""The bounded real lemma is taken to hold up to here, since solvers stop at about 1e-8."""


@dataclass(frozen=True)
class Formulated:
    """The LMIs of a plant; in continuous time, those of its bilinear image."""

    plant: GeneralisedPlant
    lmi: "SynthesisLmi"
    image: Image | None
    static: bool

    @staticmethod
    def of(plant: GeneralisedPlant) -> "Formulated":
        from hinfbench.lmi.output_feedback import least_gamma_lmi

        measured = with_measurement(plant)
        image = None if plant.dt else Image.of(measured)
        discrete = image.plant if image else measured
        return Formulated(discrete, least_gamma_lmi(discrete), image, not plant.nmeas)


def lmi(formulated: Formulated, solve: "Solve", gamma_tol: float | None = None) -> Candidate:
    """The first controller that passes the method's own test, the bounded real lemma.

    `gamma_tol` is the solver's stopping accuracy and the first step back from the optimum.
    Without it the solver keeps its default.
    """
    solution = solve(formulated.lmi.problem, gamma_tol)
    optimum = float(formulated.lmi.problem.value)
    measures = {
        "lmi_gamma": optimum,
        "lmi_iterations": math.nan if solution.iterations is None else solution.iterations,
        "norm_R": size(formulated.lmi.R.value),
        "norm_S": size(formulated.lmi.S.value),
    }
    for candidate, contraction in backing_off(formulated, solve, gamma_tol or GAMMA_TOL):
        if contraction <= CONTRACTION:
            return replace(candidate, measures=measures)
    raise NoAnswer(
        f"the solver reports γ = {optimum:.6g}, but no controller built from its R and S "
        f"satisfies the bounded real lemma, up to {WIDEST_STEP:.0%} above that",
        columns=measures,
    )


def backing_off(
    formulated: Formulated, solve: "Solve", first_step: float
) -> Iterator[tuple[Candidate, float]]:
    """Controllers ever further above the solved optimum, where Δ is singular.

    Each comes with its contraction. At each γ the pair of least trace is tried first, for its
    lower order, and then the optimal pair.
    """
    from hinfbench.lmi.output_feedback import least_trace_lmi

    plant, solved = formulated.plant, formulated.lmi
    optimum = max(float(solved.problem.value), 0.0)
    unit = max(optimum, 1e-4 * gain_scale(plant))  # a relative step would never leave zero
    widest = max(WIDEST_STEP, first_step)
    count = min(4, 1 + round(math.log10(widest / first_step)))
    for step in np.geomspace(first_step, widest, count) * unit:
        gamma = optimum + float(step)
        reduced = least_trace_lmi(plant, gamma - step / 2, step * 1e-3)
        try:
            solve(reduced.problem)
        except NoAnswer:
            pass
        else:
            yield from _controllers(formulated, reduced.R.value, reduced.S.value, gamma)
        yield from _controllers(formulated, solved.R.value, solved.S.value, gamma)


def _controllers(
    formulated: Formulated, R: Matrix, S: Matrix, gamma: float
) -> Iterator[tuple[Candidate, float]]:
    orders = set()
    for needed in (math.inf,) if formulated.static else (NEEDED, 1 + 1e-9):
        try:
            with np.errstate(all="ignore"):
                partner = np.linalg.inv(R) if formulated.static else S
                found = recover(formulated.plant, R, partner, gamma, needed)
                image = formulated.image
                controller = image.restored(found.controller) if image else found.controller
        except FAILURES:
            continue
        if controller.states not in orders:
            orders.add(controller.states)
            yield Candidate(gamma, controller), found.contraction
