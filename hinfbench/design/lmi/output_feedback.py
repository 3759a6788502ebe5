"""The LMI method with order reduction (Mehrmann and Petkov 2005, section 5)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.lmi.recovery import NEEDED, recover
from hinfbench.design.riccati.bisection import FAILURES, WIDEST_STEP, steps_back
from hinfbench.errors import NoAnswer
from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.algebra import spectral_norm
from hinfbench.systems.models import with_measurement

if TYPE_CHECKING:
    from hinfbench.lmi.output_feedback import SynthesisLmi
    from hinfbench.solvers import Solve

CONTRACTION = 1 + 1e-7
"""The bounded real lemma is taken to hold up to here, since solvers stop at about 1e-8."""

STRICTNESS = 1e-3
"""The share of a step by which the LMIs must then hold: above a solver's error, and too little
to cost a state."""

ALL_NEEDED = 1 + 1e-9
"""Where the reduced order fails, every direction is kept that rounding can tell from 1."""

MOST_BYTES = 2e9
"""LMIs that would need more are refused. It is fixed, so that rows do not depend on the machine."""

COPIES = 6
"""An interior-point solver holds about this many dense matrices with a row and a column for each
entry of the LMIs (measured on Clarabel)."""


@dataclass(frozen=True)
class PlantLmis:
    """The LMIs of a plant. For state feedback, `static`, its y is the state."""

    plant: GeneralisedPlant
    lmi: "SynthesisLmi"
    static: bool

    @staticmethod
    def of(plant: GeneralisedPlant) -> "PlantLmis":
        """Raises `NoAnswer`, before anything is built, where they would not fit in memory."""
        from hinfbench.lmi.output_feedback import least_gamma_lmi

        if (needed := _bytes(plant)) > MOST_BYTES:
            raise NoAnswer(
                f"too large: the LMIs of {plant.states} states would need about "
                f"{needed / 1e9:.2g} GB, and the limit is {MOST_BYTES / 1e9:g} GB"
            )
        measured = with_measurement(plant)
        return PlantLmis(measured, least_gamma_lmi(measured), not plant.nmeas)


def _bytes(plant: GeneralisedPlant) -> float:
    rows = plant.states + plant.disturbances + plant.errors
    sizes = rows - plant.ncon, rows - plant.nmeas, 2 * plant.states
    return COPIES * 8.0 * sum((size * (size + 1) / 2) ** 2 for size in sizes)


def lmi(
    formulated: PlantLmis,
    solve: "Solve",
    gamma_tol: float | None = None,
    passes: Callable[[Candidate], bool] | None = None,
) -> Candidate:
    """The first controller that `passes`, or else the method's own test, the bounded real lemma.

    `gamma_tol` is the solver's stopping accuracy and the first step back from the optimum.
    Without it the solver keeps its default.
    """
    solution = solve(formulated.lmi.problem, gamma_tol)
    optimum = float(formulated.lmi.problem.value)
    measures = {
        "lmi_gamma": optimum,
        "lmi_iterations": math.nan if solution.iterations is None else solution.iterations,
        "norm_R": spectral_norm(formulated.lmi.R.value),
        "norm_S": spectral_norm(formulated.lmi.S.value),
    }
    for candidate, contraction in backing_off(formulated, solve, gamma_tol or GAMMA_TOL):
        if passes(candidate) if passes else contraction <= CONTRACTION:
            return replace(candidate, measures=measures)
    test = "can be handed over" if passes else "satisfies the bounded real lemma"
    raise NoAnswer(
        f"the solver reports γ = {optimum:.6g}, but no controller built from its R and S "
        f"{test}, up to {WIDEST_STEP:.0%} above that",
        columns=measures,
    )


def backing_off(
    formulated: PlantLmis, solve: "Solve", first_step: float
) -> Iterator[tuple[Candidate, float]]:
    """Controllers ever further above the solved optimum, where Δ is singular.

    Each comes with its contraction. At each γ the pair of least trace is tried first, for its
    lower order, and then the optimal pair.
    """
    from hinfbench.lmi.output_feedback import least_trace_lmi

    plant, solved = formulated.plant, formulated.lmi
    optimum = max(float(solved.problem.value), 0.0)
    for step in steps_back(plant, optimum, first_step):
        gamma = optimum + step
        reduced = least_trace_lmi(plant, gamma - step / 2, step * STRICTNESS)
        try:
            solve(reduced.problem)
        except NoAnswer:
            pass
        else:
            yield from _controllers(formulated, reduced.R.value, reduced.S.value, gamma)
        yield from _controllers(formulated, solved.R.value, solved.S.value, gamma)


def _controllers(
    formulated: PlantLmis, R: Matrix, S: Matrix, gamma: float
) -> Iterator[tuple[Candidate, float]]:
    orders = set()
    for needed in (math.inf,) if formulated.static else (NEEDED, ALL_NEEDED):
        try:
            with np.errstate(all="ignore"):
                partner = np.linalg.inv(R) if formulated.static else S
                found = recover(formulated.plant, R, partner, gamma, needed)
        except FAILURES:
            continue
        if found.controller.states not in orders:
            orders.add(found.controller.states)
            yield Candidate(gamma, found.controller), found.contraction
