"""The search for the scalar ξ that gives T9 or T10 its lowest bound."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.lmi.bounds import BoundLmi
from hinfbench.lmi.scalar_feedback import ScalarLmi
from hinfbench.solvers import Solve
from hinfbench.systems import GeneralisedPlant, Matrix, Polytope

GRID = (0.0, -0.25, 0.25, -0.5, 0.5, -0.75, 0.75)
STEPS = (1 / 8, 1 / 16, 1 / 32, 1 / 64)
"""Each is tried on both sides of the best ξ so far. Together they stay within |ξ| < 1."""

MET = 1e-6
"""A point further outside its LMIs, relative to the objective, would win by its error."""


class Trial(NamedTuple):
    bound: float
    scalar: float
    gain: Matrix


def best_scalar(lmi: ScalarLmi, polytope: Polytope[GeneralisedPlant], solve: Solve) -> Trial:
    trials: list[Trial] = []

    def attempt(scalar: float) -> None:
        lmi.load(polytope, scalar)
        with suppress(NoAnswer):
            solve(lmi.feedback.lmi.problem)
            if _is_met(lmi.feedback.lmi):
                trials.append(Trial(lmi.feedback.lmi.bound(), scalar, lmi.feedback.gain()))

    def best() -> Trial:
        return min(trials, key=lambda trial: trial.bound)

    for scalar in GRID:
        attempt(scalar)
    if not trials:
        raise NoAnswer("no ξ that was tried gave a point that meets the LMIs")
    for step in STEPS:
        middle = best().scalar
        attempt(middle - step)
        attempt(middle + step)
    return best()


def _is_met(lmi: BoundLmi) -> bool:
    least = -MET * (1 + abs(float(lmi.problem.objective.value)))
    values = (np.atleast_2d(matrix.value) for matrix in lmi.matrices)
    return all(np.isfinite(M).all() and np.linalg.eigvalsh(M)[0] >= least for M in values)
