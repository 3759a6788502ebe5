"""SLICOT's SB10DD through slycot: the formulas of section 4, with estimated condition numbers."""

import math
from importlib.util import find_spec

import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.synthesis.candidate import GAMMA_TOL, Candidate
from hinfbench.synthesis.search import least_gamma
from hinfbench.synthesis.transforms import gain_scale, size
from hinfbench.systems import GeneralisedPlant, StateSpace


def missing() -> str | None:
    return None if find_spec("slycot") else "slycot is not installed. Remedy: pip install slycot"


def sb10dd(plant: GeneralisedPlant, gamma: float) -> Candidate:
    """One call. That it returns does not make γ feasible."""
    import slycot
    from slycot.exceptions import SlycotError

    system = plant.system
    if plant.ncon + plant.nmeas > min(system.inputs, system.outputs):
        raise NoAnswer(
            "SB10DD needs no more controls than errors, nor measurements than disturbances"
        )
    sizes = system.states, system.inputs, system.outputs, plant.ncon, plant.nmeas
    copies = (np.array(M, order="F") for M in system.matrices)  # it may overwrite its inputs
    try:
        _, AK, BK, CK, DK, X, Z, reciprocals = slycot.sb10dd(*sizes, gamma, *copies)
    except SlycotError as error:
        raise NoAnswer("SB10DD: " + " ".join(str(error).split())) from None
    controller = StateSpace(AK, BK, CK, DK, plant.dt)
    measures = {"norm_X": size(X), "norm_Z": size(Z)}
    for name, reciprocal in zip("XZ", reciprocals[6:], strict=True):
        measures[f"estimate_{name}"] = 1 / float(reciprocal) if reciprocal else math.inf
    return Candidate(gamma, controller, measures)


def slicot(plant: GeneralisedPlant, gamma_tol: float = GAMMA_TOL) -> Candidate:
    """Bisection on whether SB10DD returns without an error."""
    return least_gamma(lambda gamma: sb10dd(plant, gamma), gain_scale(plant), gamma_tol).found
