"""Plant ─▶ verified H∞ controller, by the method of the user's choice."""

import math
from typing import TYPE_CHECKING

from hinfbench.errors import InputError, NoAnswer, unknown
from hinfbench.references.hinf import loop_peak
from hinfbench.synthesis.candidate import GAMMA_TOL, Candidate
from hinfbench.synthesis.design import Design
from hinfbench.synthesis.hybrid import hybrid
from hinfbench.synthesis.lmi import Formulated, lmi
from hinfbench.synthesis.modes import require_stabilisable
from hinfbench.synthesis.riccati import bilinear, riccati
from hinfbench.synthesis.transforms import with_a_state
from hinfbench.systems import GeneralisedPlant

if TYPE_CHECKING:
    from hinfbench.solvers import Solve

METHODS = ("hybrid", "riccati", "lmi", "bilinear")

LMI_STATES = 50
"""Beyond this order the LMIs take hours and gigabytes."""


def synthesize(
    plant: GeneralisedPlant,
    method: str,
    solve: "Solve",
    gamma_tol: float | None = None,
    floor: float = 0.0,
    gamma: float | None = None,
    relax: float | None = None,
) -> Design:
    """A controller whose loop is verified to be stable, or `NoAnswer` with the reason.

    Only `hybrid` also makes sure of its claim, and only it takes `floor`, `gamma` and `relax`.
    With `nmeas` 0 the controller is a static gain on the state.
    """
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if method == "hybrid":
        return hybrid(plant, solve, gamma_tol or GAMMA_TOL, floor, gamma, relax)
    plant = with_a_state(plant)
    require_stabilisable(plant)
    try:
        candidate = _unverified(plant, method, solve, gamma_tol)
    except NoAnswer as failure:
        raise NoAnswer(f"{method}: {failure}; try the hybrid method", failure.status) from None
    achieved = loop_peak(plant, candidate.controller, accuracy=1e-6).gain
    if math.isinf(achieved):
        raise NoAnswer(
            f"{method} claims γ = {candidate.gamma:.6g}, but its controller does not stabilise "
            "the plant; try the hybrid method"
        )
    return Design(candidate.controller, candidate.gamma, achieved, method)


def _unverified(
    plant: GeneralisedPlant, method: str, solve: "Solve", gamma_tol: float | None
) -> Candidate:
    if method != "lmi":
        return (riccati if method == "riccati" else bilinear)(plant, gamma_tol or GAMMA_TOL)
    if plant.states > LMI_STATES:
        raise NoAnswer(
            f"its cost grows as n⁶, so it is not tried above {LMI_STATES} states, "
            f"and the plant has {plant.states}"
        )
    return lmi(Formulated.of(plant), solve, gamma_tol)
