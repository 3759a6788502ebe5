"""The peers that need no SDP: SLICOT's AB13DD and AB13BD in continuous time, through slycot."""

from typing import Any

import numpy as np

from hinfbench.design.riccati.slicot import call_routine
from hinfbench.errors import NoAnswer
from hinfbench.systems import Matrix, StateSpace


def hinf(system: StateSpace) -> float:
    """Without the routine's own scaling, so that it meets the same states as the LMIs."""
    A, B, C, D = system.matrices
    gain, _ = _call("ab13dd", system, ("C", "I", "N", "D"), A, np.eye(len(A)), B, C, D)
    return float(gain)


def h2(system: StateSpace) -> float:
    if system.D.any():
        raise NoAnswer("D is not zero, so the H2 norm is infinite", "infeasible")
    return float(_call("ab13bd", system, ("C", "H"), *system.matrices))


def _call(routine: str, system: StateSpace, modes: tuple[str, ...], *matrices: Matrix) -> Any:
    # Of an unstable system AB13DD gives the L∞ norm, so this test is the caller's.
    if np.linalg.eigvals(system.A).real.max() >= 0:
        raise NoAnswer("a pole is not in the open left half-plane", "infeasible")
    return call_routine(routine, (*modes, system.states, system.inputs, system.outputs), matrices)
