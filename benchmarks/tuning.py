"""Static gains by the tuner, beside SciPy's Nelder–Mead on AB13DD given ten times as long.

The rival restarts from random gains until its time is up, and takes the spectral abscissa where
the loop is unstable. Both gains are judged by `hinf_norm`. The plants are seeded and random, each
stabilisable by a hidden gain. Times are processor seconds on one core. The ratio is the share of
plants on which the tuner is within 1% of the rival, or better.
"""

import time

import numpy as np
from scipy.optimize import minimize

import hinfbench as hb
from benchmarks._timing import Line
from benchmarks.norm import slicot as ab13dd
from hinfbench.api.designs import designed_by
from hinfbench.budget import UNLIMITED
from hinfbench.design.problem import DesignProblem
from hinfbench.systems import GeneralisedPlant, StateSpace, closed_loop
from hinfbench.systems.structures import Order

PLANTS, LONGER, UNSTABLE = 10, 10, 1e12


def drawn(index: int) -> GeneralisedPlant:
    rng, states, ncon, nmeas = np.random.default_rng(index), 4 + index % 5, 1 + index % 2, 2
    shapes = (states, states), (states, 2 + ncon), (2 + nmeas, states), (ncon, nmeas)
    A, B, C, hidden = (rng.standard_normal(shape) for shape in shapes)
    A -= (np.linalg.eigvals(A).real.max() + 0.2) * np.eye(states) + B[:, 2:] @ hidden @ C[2:]
    D = np.zeros((2 + nmeas, 2 + ncon))
    D[:2, 2:] = np.eye(2, ncon)
    return GeneralisedPlant(StateSpace(A, B, C, D), nmeas, ncon)


def rival(plant: GeneralisedPlant, seconds: float) -> float:
    def loop(x: np.ndarray) -> StateSpace:
        return closed_loop(plant, StateSpace.gain(x.reshape(plant.ncon, plant.nmeas)))

    def cost(x: np.ndarray) -> float:
        abscissa = np.linalg.eigvals((closed := loop(x)).A).real.max()
        return UNSTABLE * (1 + abscissa) if abscissa >= 0 else ab13dd(closed, 1e-6)

    rng, deadline, best = np.random.default_rng(0), time.process_time() + seconds, np.inf
    while time.process_time() < deadline:
        start = 10 ** rng.uniform(-1, 1) * rng.standard_normal(plant.ncon * plant.nmeas)
        best = min(best, hb.hinf_norm(loop(minimize(cost, start, method="Nelder-Mead").x)))
    return best


def measure() -> list[Line]:
    import slycot  # noqa: F401

    level = 0
    for plant in map(drawn, range(PLANTS)):
        start = time.process_time()
        ours = designed_by(
            DesignProblem.of(plant, structure=Order(0)), "tuned", None, UNLIMITED
        ).achieved
        seconds = time.process_time() - start
        theirs = rival(plant, LONGER * seconds)
        print(
            f"  {plant.states} states: {ours:.5g} in {seconds:.2g} s, and Nelder–Mead {theirs:.5g}"
        )
        level += ours <= 1.01 * theirs
    return [Line("tuned static gains within 1%, as a share", "Nelder–Mead", level / PLANTS, 0.9)]
