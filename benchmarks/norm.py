"""`hinf_norm` beside SLICOT's AB13DD, on one thread, each asked for ten digits.

At each size there are twelve dense plants with three inputs and outputs: two each of three sorts,
in continuous and in discrete time. A plant's time is the least of several calls. There is no
result unless the two norms agree, or ours is the higher and is attained at its frequency.
"""

import time
from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.linalg import block_diag, expm

import hinfbench as hb
from benchmarks._timing import Line, over_plants
from hinfbench.references.norms.hinf import hinf_peak

SORTS = ("random", "lightly damped", "stiff")
SIZES = ((20, 15, 0.7), (40, 15, None), (200, 2, 5.0), (1000, 1, 6.0))
"""States, calls for each time, and the ratio required.

At 20 states the search for the peak and the one eigenvalue problem that confirms it would, with
nothing else, give 0.9. The requirement there is set from that profile, in docs/performance.md.
"""


def draw(sort: str, n: int, discrete: bool, seed: int) -> hb.StateSpace:
    """Stiff means real poles over six decades; light damping is from 0.001 to 0.1."""
    rng = np.random.default_rng([n, seed, discrete, SORTS.index(sort)])
    B, C, D = rng.normal(size=(n, 3)), rng.normal(size=(3, n)), seed * rng.normal(size=(3, 3))
    if sort == "random":
        A = rng.normal(size=(n, n)) / np.sqrt(n)
        poles = np.linalg.eigvals(A)
        A = 0.95 * A / np.abs(poles).max() if discrete else A - (poles.real.max() + 0.1) * np.eye(n)
        return hb.StateSpace(A, B, C, D, float(discrete))
    if sort == "stiff":
        A, h = np.diag(-(10 ** rng.uniform(-3, 3, n))), 0.01
    else:
        omega, zeta = 10 ** rng.uniform(-1, 1, n // 2), 10 ** rng.uniform(-3, -1, n // 2)
        blocks = ([[0, w], [-w, -2 * z * w]] for w, z in zip(omega, zeta, strict=True))
        A, h = block_diag(*blocks), 0.2
    T = np.linalg.qr(rng.normal(size=(n, n)))[0]
    return hb.StateSpace(
        T @ (expm(A * h) if discrete else A) @ T.T, B, C, D, h if discrete else 0.0
    )


def slicot(plant: hb.StateSpace, tolerance: float = 1e-10) -> float:
    from slycot import ab13dd

    (A, B, C, D), time_domain = plant.matrices, "D" if plant.dt else "C"
    sizes = plant.states, plant.inputs, plant.outputs
    return ab13dd(time_domain, "I", "S", "D", *sizes, A, np.eye(len(A)), B, C, D, tolerance)[0]


def gain_at_peak(plant: hb.StateSpace) -> float:
    (A, B, C, D), s = plant.matrices, 1j * (hinf_peak(plant).frequency or 0.0)
    point = np.exp(s * plant.dt) if plant.dt else s
    return float(np.linalg.norm(C @ np.linalg.solve(point * np.eye(len(A)) - A, B) + D, 2))


def ratio(plant: hb.StateSpace, calls: int) -> float:
    def timed(method: Callable[[hb.StateSpace], float]) -> tuple[float, float]:
        start = time.process_time()
        norm = method(plant)
        return time.process_time() - start, norm

    pairs = [(timed(hb.hinf_norm), timed(slicot)) for _ in range(calls)]
    (ours_s, ours), (theirs_s, theirs) = map(min, zip(*pairs, strict=True))
    if abs(ours / theirs - 1) > 1e-8:
        print(f"  AB13DD's norm is off by {theirs / ours - 1:.1e}")
        if ours < theirs or abs(gain_at_peak(plant) / ours - 1) > 1e-8:
            raise RuntimeError(f"our norm is {ours!r}, and AB13DD's {theirs!r}")
    return theirs_s / ours_s


def measure(sizes: tuple[tuple[int, int, float | None], ...] = SIZES) -> list[Line]:
    lines = []
    for n, calls, required in sizes:
        ratios = []
        for sort, discrete, seed in product(SORTS, (False, True), range(2)):
            ratios.append(ratio(draw(sort, n, discrete, seed), calls))
            time_domain = "discrete" if discrete else "continuous"
            print(f"  {n} states, {sort}, {time_domain}: {ratios[-1]:.3g}", flush=True)
        lines.append(over_plants(f"`hinf_norm`, {n:,} states", "AB13DD", ratios, required))
    return lines
