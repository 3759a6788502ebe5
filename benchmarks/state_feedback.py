"""The judged state-feedback batch, beside a plain cvxpy loop that makes the same solves.

One side is `hinfbench.run` on Table 1's batch (500 systems, four theorems) with Clarabel, on all
cores and into an empty folder. Its wall time covers starting the workers, judging every gain,
storing the rows and drawing the report.

The other side builds each problem afresh in cvxpy and calls `problem.solve` with Clarabel, in one
process, and judges nothing. To stay within two minutes it takes every fourth system, half of them
before the run and half after, and its wall time is multiplied by four.

Each side first does one small system untimed, so that neither pays for this process's imports.
The two sides' bounds must agree, or there is no result. The required ratio assumes two idle cores.
"""

import json
import tempfile
import time
from pathlib import Path

import cvxpy as cp
import numpy as np
from hinfbench.kinds.hilhorst.random_polytopes import Batch, draw

import hinfbench
from benchmarks._timing import Line
from hinfbench.systems import GeneralisedPlant, Polytope

BATCH, SEED, STRIDE = Batch(), 0, 4
THEOREMS = ("T9", "T10", "T9P", "T10P")
Key = tuple[int, int, int, str]


def plain_bound(theorem: str, polytope: Polytope[GeneralisedPlant]) -> float:
    """Theorem 9 or 10 of Hilhorst et al. (2014), μ-scaled, as one would write it in a script."""
    first, shaped, nine = polytope.vertices[0], theorem.endswith("P"), theorem.startswith("T9")
    n, nw, nz = first.states, first.disturbances, first.errors
    G, Z, mu = cp.Variable((n, n), symmetric=shaped), cp.Variable((first.ncon, n)), cp.Variable()
    W = cp.Variable((nz, nz) if nine else (nw, nw), symmetric=True)
    constraints = [cp.trace(W) <= mu]
    for plant in polytope.vertices:
        A, Bw, Bu, C, _, Dw, Du, _, _ = plant.blocks
        P = G if shaped else cp.Variable((n, n), symmetric=True)
        a, b, c, d = A @ G + Bu @ Z, Bw, C @ G + Du @ Z, Dw
        if nine:
            a, b, c, d = a.T, c.T, b.T, d.T
        E, I, O = P if shaped else G + G.T - P, mu * np.eye(d.shape[0]), np.zeros((d.shape[0], n))
        constraints.append(cp.bmat([[E, a.T, c.T], [a, P, O.T], [c, O, I]]) >> 0)
        constraints.append(cp.bmat([[W, b.T, d.T], [b, P, O.T], [d, O, I]]) >> 0)
    return float(cp.Problem(cp.Minimize(mu), constraints).solve(solver=cp.CLARABEL))


def plain_loop(systems: range) -> tuple[dict[Key, float], float]:
    bounds, start = {}, time.perf_counter()
    for nw, nz in BATCH.sizes:
        for system in systems:
            polytope = draw(BATCH, SEED, nw, nz, system)
            for theorem in THEOREMS:
                bounds[nw, nz, system, theorem] = plain_bound(theorem, polytope)
    return bounds, time.perf_counter() - start


def judged_batch(batch: Batch) -> tuple[dict[Key, float], float]:
    keys = {"kind": "state-feedback", "random": batch.model_dump(), "solvers": ["clarabel"]}
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "batch.yaml")
        config.write_text(json.dumps({"seed": SEED, "experiments": {"batch": keys}}))
        start = time.perf_counter()
        rows = hinfbench.run(config, out=Path(folder, "run"))
        seconds = time.perf_counter() - start
    return rows.set_index(["nw", "nz", "system", "method"]).value.to_dict(), seconds


def measure() -> list[Line]:
    """What was timed, what it was timed beside, how many times faster it is, and must be."""
    plain_bound("T9", draw(BATCH, SEED, 1, 1, 0))
    judged_batch(Batch(count=1, sizes=((1, 1),)))
    before, before_s = plain_loop(range(0, BATCH.count, 2 * STRIDE))
    judged, judged_s = judged_batch(BATCH)
    after, after_s = plain_loop(range(STRIDE, BATCH.count, 2 * STRIDE))
    plain = before | after
    if apart := [key for key in plain if not abs(judged[key] / plain[key] - 1) < 1e-3]:
        raise RuntimeError(f"the two sides' bounds differ, first for {apart[0]}")
    plain_s = (before_s + after_s) * len(judged) / len(plain)
    what = f"{len(judged):,} judged state-feedback designs on Clarabel"
    return [(what, "a plain cvxpy loop", plain_s / judged_s, 4.0)]
