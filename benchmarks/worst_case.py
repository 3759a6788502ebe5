"""The proved worst H∞ norm of a family, beside an LMI's bound and beside a grid on AB13DD.

The grid has 20 points for each parameter, and proves nothing. It is timed on at most 400 of its
members, built beforehand, and scaled to all. The LMI's bound is that of `norm` on a polytope with
many vertices, and exists only where the parameters enter affinely. Times are processor seconds.
"""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import hinfbench as hb
from benchmarks._timing import Line, over_plants
from benchmarks.norm import slicot as ab13dd
from hinfbench.api.plants import as_plant
from hinfbench.lmi.polytope_bounds import bound_by_lmis
from hinfbench.references.polytope.enclosure import Family
from hinfbench.solvers import solver_function
from tests.engineered import STAGE, STAGE_PID, chain

POINTS, TIMED = 20, 400


def families() -> Iterator[tuple[str, Any]]:
    yield "a stage with a delay and a PID", hb.close_loop(STAGE, STAGE_PID)
    for masses in (3, 8):
        yield f"{masses} masses", as_plant(chain(masses))
    springs = {
        "uncertain": {"k1": [0.8, 1.25], "k2": [0.8, 1.25]},
        "parameters": {"m1": 1, "m2": 1},
    }
    yield "4 masses, affine", as_plant(chain(4) | springs)
    rng = np.random.default_rng(0)
    middle, B, C = (rng.standard_normal(shape) for shape in ((6, 6), (6, 2), (2, 6)))
    middle -= (np.linalg.eigvals(middle).real.max() + 1) * np.eye(6)
    vertices = (middle + 0.3 * rng.standard_normal((6, 6)) for _ in range(3))
    systems = (hb.StateSpace(A, B, C, np.zeros((2, 2))) for A in vertices)
    yield "3 random vertices", hb.Polytope(tuple(systems))


def timed(work: Callable[..., Any], *arguments: object) -> tuple[float, Any]:
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def on_a_grid(plants: Any) -> float:
    rng, axes = np.random.default_rng(0), len(plants.symbols.box)
    points = list(itertools.product(np.linspace(0, 1, POINTS), repeat=axes))
    axes_of = Family(plants).exact[1]
    chosen = rng.choice(len(points), min(TIMED, len(points)), replace=False)
    members = [plants.member(axes_of.weights(np.array(points[k]))) for k in chosen]
    seconds, _ = timed(lambda: [ab13dd(member, 1e-6) for member in members])
    return seconds * len(points) / len(members)


def measure() -> list[Line]:
    import slycot  # noqa: F401

    beside_grid, beside_lmi = [], []
    for name, plants in families():
        seconds, found = timed(Family(plants).norm, "hinf")
        worst, grid = found.member.value, on_a_grid(plants)
        words = (
            f"  {name}, {plants.states} states: {seconds:.2g} s, gap {found.upper / worst - 1:.2%}"
        )
        beside_grid.append(grid / seconds)
        if plants.is_affine:
            lmi, bound = timed(bound_by_lmis, plants, "hinf", worst, solver_function())
            words += f"; LMI {lmi:.2g} s, gap {bound / worst - 1:.2%}"
            beside_lmi.append(lmi / seconds)
        print(f"{words}; grid {grid:.2g} s")
        if not found.upper <= 1.01 * worst < math.inf:
            raise RuntimeError(f"{name} is not enclosed within 1%")
    return [
        over_plants("a proved worst case", "a grid on AB13DD", beside_grid, None),
        over_plants("a proved worst case", "an LMI's bound", beside_lmi, None),
    ]
