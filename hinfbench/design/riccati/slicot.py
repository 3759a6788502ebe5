"""SLICOT through slycot: SB10DD in discrete time and SB10AD in continuous time.

Both solve two Riccati equations, and estimate their condition numbers.
"""

import math
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.riccati.bisection import gain_scale, least_gamma
from hinfbench.errors import NoAnswer
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace
from hinfbench.systems.algebra import spectral_norm

AT_LEVEL = 4
"""The job of SB10AD that tries one γ. Its own searches take a minute to give up on a singular
plant of five states."""


def missing() -> str | None:
    return None if find_spec("slycot") else "slycot is not installed. Remedy: pip install slycot"


def sb10dd(plant: GeneralisedPlant, gamma: float) -> Candidate:
    """One call. That it returns does not make γ feasible."""
    _, AK, BK, CK, DK, X, Z, reciprocals = _call("sb10dd", plant, gamma)
    measures = {"norm_X": spectral_norm(X), "norm_Z": spectral_norm(Z), **_estimates(reciprocals)}
    return Candidate(gamma, StateSpace(AK, BK, CK, DK, plant.dt), measures)


def sb10ad(plant: GeneralisedPlant, gamma: float) -> Candidate:
    """One call. It tests that the loop is stable, but not its norm."""
    gamma, AK, BK, CK, DK, *_, reciprocals = _call("sb10ad", plant, gamma, job=AT_LEVEL)
    if not all(np.isfinite(M).all() for M in (AK, BK, CK, DK)):
        raise NoAnswer("SB10AD returns a controller that is not finite")
    return Candidate(gamma, StateSpace(AK, BK, CK, DK), _estimates(reciprocals))


def slicot(plant: GeneralisedPlant, gamma_tol: float = GAMMA_TOL) -> Candidate:
    """Bisection on whether the routine returns without an error."""
    return least_gamma(lambda gamma: slicot_at(plant, gamma), gain_scale(plant), gamma_tol).found


def slicot_at(plant: GeneralisedPlant, gamma: float) -> Candidate:
    return (sb10dd if plant.dt else sb10ad)(plant, gamma)


def _call(routine: str, plant: GeneralisedPlant, gamma: float, **options: int) -> tuple[Any, ...]:
    system = plant.system
    if plant.ncon + plant.nmeas > min(system.inputs, system.outputs):
        needs = "no more controls than errors, nor measurements than disturbances"
        raise NoAnswer(f"{routine.upper()} needs {needs}")
    sizes = system.states, system.inputs, system.outputs, plant.ncon, plant.nmeas
    return tuple(call_routine(routine, (*sizes, gamma), system.matrices, **options))


def call_routine(
    routine: str, scalars: Sequence[object], matrices: Sequence[Matrix], **options: int
) -> Any:
    import slycot
    from slycot.exceptions import SlycotError

    copies = (np.array(M, order="F") for M in matrices)  # it may overwrite its inputs
    try:
        return getattr(slycot, routine)(*scalars, *copies, **options)
    except SlycotError as error:
        raise NoAnswer(f"{routine.upper()}: " + " ".join(str(error).split())) from None


def _estimates(reciprocals: Matrix) -> dict[str, float]:
    """The last two that either routine returns are those of the Riccati equations."""
    return {
        f"estimate_{name}": 1 / float(reciprocal) if reciprocal else math.inf
        for name, reciprocal in zip("XZ", reciprocals[-2:], strict=True)
    }
