"""A check of the optimum that does not use the function which computed it.

The design aims just above the optimum and stops there. If the optimum were too high, the design
would be as bad, and would still look optimal.
"""

from dataclasses import replace

import numpy as np

from hinfbench.design.hybrid.routes import LEAST_IN_DOUBLES
from hinfbench.design.hybrid.search import Search
from hinfbench.references.optimum.best_norm import SMALL_STATES, Optimum
from hinfbench.references.optimum.lmi_optimum import ROUNDING, lmi_optimum
from hinfbench.systems import GeneralisedPlant, StateSpace

EPS = float(np.finfo(float).eps)
BELOW = 1e-3
"""An optimum that is too high by this share is found out."""


def check_optimum(search: Search) -> None:
    """Confirm the optimum and say how, or drop it and say why.

    A regular plant needs no LMIs: there the design's own Riccati equations are an exact test, at
    a hundredth of the cost.
    """
    optimum, builder = search.optimum, search.objective.builder
    assert optimum.value
    below = optimum.value / (1 + optimum.accuracy) / (1 + BELOW)
    is_singular = search.is_hinf and not optimum.is_regular
    if is_singular and (proved := lmi_optimum(search.plant, search.seconds / 4)) is not None:
        if proved + ROUNDING < below:
            return _drop(search, f"the LMIs are proved feasible at {proved * search.unit:.7g}")
        if abs(proved / optimum.value - 1) + ROUNDING / optimum.value < BELOW:
            search.check = f"the LMIs' proved optimum agrees to {BELOW:.1%}"
            return None
    proposals = builder.at(0.0, below) if optimum.is_regular else search.objective.in_doubles(below)
    best, trial = search.best, replace(search.best)  # a failed try must not steer the design
    if best.achieved <= below or any(trial.replace(*found, below) for found in proposals):
        search.best = trial
        return _drop(search, f"a verified controller achieves {trial.achieved * search.unit:.7g}")
    if is_singular and builder.precisely_at(LEAST_IN_DOUBLES, below):
        return _drop(search, f"the design's own equations reach {below * search.unit:.7g}")
    search.check = f"a try {BELOW:.1%} below it found no controller"
    return None


def doubt_of_rounding(search: Search) -> None:
    """Where a Markov parameter is only rounding, the plant as stored has zeros that were never
    meant, and they can decide the optimum. A change of that size shows whether they do."""
    optimum, system = search.optimum, search.plant.system
    if not (optimum.value and _has_a_blurred_degree(search.plant)):
        return
    rng = np.random.default_rng(0)
    A, B, C = (
        M + EPS * rng.uniform(-4, 4, M.shape) * (M != 0) * np.abs(M).max(axis, keepdims=True)
        for M, axis in zip(system.matrices, (1, 0, 1), strict=False)
    )
    moved = replace(search.plant, system=StateSpace(A, B, C, system.D, system.dt))
    objective = type(search.objective)(moved, search.deadline)
    other = objective.optimum(search.seconds / 4, optimum.value, SMALL_STATES).value
    if other is not None and abs(other / optimum.value - 1) > BELOW:
        search.check += (
            f"; but rounding in the plant's matrices decides it: a change of that size gives "
            f"{other * search.unit:.3g}"
        )


def _has_a_blurred_degree(plant: GeneralisedPlant) -> bool:
    """Whether an entry of some C Aᵏ B, from u to z or from w to y, is zero but for rounding."""
    P = plant.blocks
    for C, B in ((P.C1, P.B2), (P.C2, P.B1)):
        terms = np.abs(B)
        for _ in range(min(plant.states, SMALL_STATES)):
            markov = np.abs(C @ B)
            size = np.abs(C).sum(axis=1)[:, None] * terms.max(axis=0)
            if ((markov > 0) & (markov < 1e3 * EPS * size)).any():
                return True
            B, terms = P.A @ B, np.abs(P.A) @ np.abs(B)
    return False


def _drop(search: Search, evidence: str) -> None:
    value = search.optimum.times(search.unit).value
    search.refutation = f"the Riccati test gives {value:.7g}, but {evidence}"
    search.optimum = Optimum(None, search.refutation)
