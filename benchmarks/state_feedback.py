"""The judged state-feedback batch, beside a plain cvxpy loop that makes the same solves.

One side is `hinfbench run --no-prove` on Table 1's batch (500 systems, four theorems) with
Clarabel. It judges every gain by a proved worst case, stores the rows and draws the report.
The other builds each problem afresh in cvxpy, solves it with Clarabel, and judges nothing.

Both use every core, and are timed from start to exit. Their bounds must agree, or there is no
result.
"""

import json
import tempfile
from itertools import product
from pathlib import Path

import cvxpy as cp
import numpy as np

from benchmarks._plain import on_every_core
from benchmarks._timing import Line, hinfbench
from hinfbench.kinds.state_feedback.random_polytopes import Batch, draw
from hinfbench.systems import GeneralisedPlant, Polytope

BATCH, SEED = Batch(), 0
THEOREMS = ("T9", "T10", "T9P", "T10P")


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


def plain_loop(share: int, shares: int) -> None:
    bounds = []
    for (nw, nz), system in list(product(BATCH.sizes, range(BATCH.count)))[share::shares]:
        polytope = draw(BATCH, SEED, nw, nz, system)
        bounds += [(nw, nz, system, name, plain_bound(name, polytope)) for name in THEOREMS]
    print(json.dumps(bounds))


def measure() -> list[Line]:
    import pandas as pd

    keys = {"kind": "state-feedback", "random": BATCH.model_dump(), "solvers": ["clarabel"]}
    with tempfile.TemporaryDirectory() as folder:
        config, out = Path(folder, "batch.yaml"), Path(folder, "run")
        config.write_text(json.dumps({"seed": SEED, "experiments": {"batch": keys}}))
        ours = hinfbench("run", config, "--out", out, "--no-prove").seconds
        judged = pd.read_csv(out / "results.csv").set_index(["nw", "nz", "system", "method"]).value
    seconds, printed = on_every_core("benchmarks.state_feedback")
    for *key, bound in (entry for line in printed.splitlines() for entry in json.loads(line)):
        if not abs(judged[tuple(key)] / bound - 1) < 1e-3:
            raise RuntimeError(f"the two sides' bounds differ, first for {key}")
    what = f"{len(judged):,} judged state-feedback designs on Clarabel"
    return [Line(what, "a plain cvxpy loop", seconds / ours)]
