"""The hybrid synthesis beside the LMI method and SLICOT's SB10DD.

All get the same seeded regular plants (three disturbances and errors, two controls and
measurements) and the same tolerance of 1e-3 in γ, and end with a verified controller. The LMIs go
to Clarabel. SB10DD is bisected, and a level counts only if its closed loop meets it: without that
test it accepts levels that are not feasible. "With verification" uses the hybrid's own check,
which estimates its rounding error. "With AB13DD" uses SLICOT's norm, which is compiled and does
not. SB10DD spends no time on order reduction, and the others do. A comparison is refused if the
hybrid's norm is more than 1% above the other's.

Times are processor seconds on one thread, summed over the plants, after a warm-up on a small
plant; at 8 states each is the least of three. The 200-state design runs in a fresh process, whose
peak memory is printed.
"""

import math
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from hinfbench.errors import NoAnswer
from hinfbench.kinds.synthesis.random_plants import draw
from hinfbench.references.hinf import loop_peak
from hinfbench.solvers import solver_function
from hinfbench.synthesis import slicot
from hinfbench.synthesis.candidate import GAMMA_TOL
from hinfbench.synthesis.output_feedback import synthesize
from hinfbench.synthesis.search import least_gamma
from hinfbench.synthesis.transforms import gain_scale
from hinfbench.systems import GeneralisedPlant, StateSpace, close_loop

LARGE = 200
Timing = tuple[float, list[float]]
"""Seconds, and the norm achieved on each plant."""


def by_hybrid(plant: GeneralisedPlant) -> float:
    return synthesize(plant, "hybrid", solver_function()).achieved


def by_lmi(plant: GeneralisedPlant) -> float:
    return synthesize(plant, "lmi", solver_function()).achieved


def our_norm(plant: GeneralisedPlant, controller: StateSpace) -> float:
    return loop_peak(plant, controller, accuracy=1e-5).gain


def ab13dd_norm(plant: GeneralisedPlant, controller: StateSpace) -> float:
    from slycot import ab13dd

    loop = close_loop(plant, controller)
    A, B, C, D = (np.array(M) for M in loop.matrices)
    if np.abs(np.linalg.eigvals(A)).max() >= 1:
        return math.inf
    sizes = loop.states, loop.inputs, loop.outputs
    return ab13dd("D", "I", "S", "D", *sizes, A, np.eye(len(A)), B, C, D, 1e-5)[0]


def by_sb10dd(
    norm: Callable[[GeneralisedPlant, StateSpace], float], plant: GeneralisedPlant
) -> float:
    def verified(gamma: float) -> float:
        achieved = norm(plant, slicot.sb10dd(plant, gamma).controller)
        if achieved > gamma * (1 + GAMMA_TOL):
            raise NoAnswer("the claim is false")
        return achieved

    return least_gamma(verified, gain_scale(plant), GAMMA_TOL).found


def timed(method: Callable[[GeneralisedPlant], float], states: int, count: int) -> Timing:
    def once(plant: GeneralisedPlant) -> tuple[float, float]:
        start = time.process_time()
        norm = method(plant)
        return time.process_time() - start, norm

    plants = [draw(0, "regular", states, index) for index in range(count)]
    with threadpool_limits(1):
        method(draw(0, "regular", 3, 0))
        runs = [min(once(plant) for _ in range(3 if states < 10 else 1)) for plant in plants]
    return sum(seconds for seconds, _ in runs), [norm for _, norm in runs]


def speedup(hybrid: Timing, other: Timing) -> float:
    if any(ours > 1.01 * theirs for ours, theirs in zip(hybrid[1], other[1], strict=True)):
        raise RuntimeError(f"the hybrid reached {hybrid[1]}, and the other method {other[1]}")
    return other[0] / hybrid[0]


def large_design() -> Timing:
    command = [sys.executable, __file__, "--large"]
    seconds, norm, megabytes = map(float, subprocess.check_output(command).split())
    print(f"synthesize at {LARGE} states: {seconds:.1f} s, {megabytes:.0f} MB at the peak")
    return seconds, [norm]


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux getrusage would count the parent's memory too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure() -> list[tuple[str, str, float, float | None]]:
    """(what, beside, how many times faster, the ratio required)."""
    lines: list[tuple[str, str, float, float | None]] = []
    for states, count, required in ((8, 10, None), (24, 2, 20.0)):
        ratio = speedup(timed(by_hybrid, states, count), timed(by_lmi, states, count))
        lines.append((f"synthesize, {states} states", "the LMI method", ratio, required))
    large = large_design()
    if lack := slicot.missing():
        print(f"Skipping SB10DD: {lack}")
        return lines
    for states, count in ((8, 20), (24, 10), (LARGE, 1)):
        hybrid = large if states == LARGE else timed(by_hybrid, states, count)
        what = f"synthesize, {states} states"
        ratio = speedup(hybrid, timed(partial(by_sb10dd, our_norm), states, count))
        lines.append((what, "SB10DD with verification", ratio, 0.5))
        if states < LARGE:
            ratio = speedup(hybrid, timed(partial(by_sb10dd, ab13dd_norm), states, count))
            lines.append((what, "SB10DD with AB13DD", ratio, None))
    return lines


if __name__ == "__main__":
    if sys.argv[1:] == ["--large"]:
        seconds, (norm,) = timed(by_hybrid, LARGE, 1)
        print(seconds, norm, peak_megabytes())
    else:
        for what, beside, ratio, _ in measure():
            print(f"{what}: {ratio:.3g} times as fast as {beside}")
