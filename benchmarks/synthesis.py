"""`synthesize`, with its optimum, beside SLICOT's SB10DD bisected and verified by AB13DD.

Both get the same seeded regular plants (three disturbances and errors, two controls and
measurements), twelve at each size, and the same tolerance of 1e-3 in γ. A level counts for SB10DD
only if its closed loop meets it: without that test it accepts levels that are not feasible. It
spends no time on the optimum or on lowering the controller's order, and `synthesize` does. There
is no result if our norm is more than 0.1% above SLICOT's.

A plant's time is the least of several calls, in processor seconds on one thread.
"""

import math
import time
from collections.abc import Callable

import numpy as np

import hinfbench as hb
from benchmarks._timing import Line, over_plants
from benchmarks.norm import slicot as ab13dd
from hinfbench.design.candidate import GAMMA_TOL
from hinfbench.design.riccati import slicot
from hinfbench.design.riccati.bisection import gain_scale, least_gamma
from hinfbench.errors import NoAnswer
from hinfbench.kinds.synthesis.random_plants import draw
from hinfbench.systems import GeneralisedPlant, closed_loop

PLANTS = 12
SIZES = ((8, 5, 1.5), (24, 3, 3.0))
"""States, calls for each time, and the ratio required."""


def ours(plant: GeneralisedPlant) -> float:
    design = hb.synthesize(plant)
    if design.optimum is None:
        raise RuntimeError(f"there is no optimum: {design.note}")
    return design.achieved


def theirs(plant: GeneralisedPlant) -> float:
    def verified(gamma: float) -> float:
        loop = closed_loop(plant, slicot.sb10dd(plant, gamma).controller)
        achieved = ab13dd(loop, 1e-5) if np.abs(np.linalg.eigvals(loop.A)).max() < 1 else math.inf
        if achieved > gamma * (1 + GAMMA_TOL):
            raise NoAnswer("the claim is false")
        return achieved

    return least_gamma(verified, gain_scale(plant), GAMMA_TOL).found


def ratio(plant: GeneralisedPlant, calls: int) -> float:
    def timed(method: Callable[[GeneralisedPlant], float]) -> tuple[float, float]:
        start = time.process_time()
        norm = method(plant)
        return time.process_time() - start, norm

    pairs = [(timed(ours), timed(theirs)) for _ in range(calls)]
    (our_s, our_norm), (their_s, their_norm) = map(min, zip(*pairs, strict=True))
    if our_norm > their_norm * (1 + GAMMA_TOL):
        raise RuntimeError(f"we reached {our_norm}, and SLICOT {their_norm}")
    print(f"  {plant.states} states: {our_s * 1e3:.3g} ms, and SLICOT {their_s * 1e3:.3g} ms")
    return their_s / our_s


def measure() -> list[Line]:
    import slycot  # noqa: F401

    lines = []
    for n, calls, required in SIZES:
        ratios = [ratio(draw(0, "regular", n, index), calls) for index in range(PLANTS)]
        lines.append(
            over_plants(f"`synthesize`, {n} states", "SB10DD and AB13DD", ratios, required)
        )
    return lines
