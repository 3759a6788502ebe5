"""Proofs beside SDPA-GMP at the same width, on bounded real lemmas.

Its package, sdpa-multiprecision, cannot share an environment with sdpa-python. So the variable
GMP_PYTHON names the Python of one that has it. On either side a time is the least of `CALLS`, or of
one call where that takes over a second.
"""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

import hinfbench as hb
from benchmarks._timing import Line
from hinfbench.formats.sedumi import sedumi_bytes
from hinfbench.lmi import bounded_real
from hinfbench.references.sdp_proof import prove_sdp
from hinfbench.solvers import compile_problem

WIDTH, STATES, DAMPINGS = 1e-10, (6, 12, 24), (0.3, 1e-3)
CALLS = 5
PEER = f"""
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
import sdpap
from scipy import io, sparse
from sdpap.sdpacall import sdpacall
file = io.loadmat(sys.argv[1])
K = file["K"][0, 0]
cone = sdpap.SymCone(l=int(K["l"].item()), s=tuple(map(int, K["s"].ravel())))
options = {{"print": "no", "numThreads": 1, "epsilonStar": {WIDTH}, "epsilonDash": {WIDTH}}}
data = [sparse.csc_matrix(file[name]) for name in "Abc"]
times = []
while len(times) < {CALLS} and min(times, default=0) < 1:
    start = time.process_time()
    info = sdpacall.solve_sdpa(*data, cone, sdpap.param(dict(options), True))[3]
    times.append(time.process_time() - start)
print(json.dumps([min(times), info["phasevalue"]]))
"""


def _plant(states: int, damping: float) -> hb.StateSpace:
    """Resonances in dense coordinates."""
    rng = np.random.default_rng(states)
    modes = (
        w * np.array([[-damping, 1], [-1, -damping]]) for w in rng.uniform(0.5, 5, states // 2)
    )
    Q = np.linalg.qr(rng.standard_normal((states, states)))[0]
    B, C = rng.standard_normal((states, 1)), rng.standard_normal((1, states))
    return hb.StateSpace(Q @ block_diag(*modes) @ Q.T, B, C, np.zeros((1, 1)))


def measure() -> Iterator[Line]:
    if not (python := os.environ.get("GMP_PYTHON")):
        raise ImportError(name="GMP_PYTHON, a Python that has sdpa-multiprecision")
    for states in STATES:
        ratios = []
        for damping in DAMPINGS:
            lmi = bounded_real.norm_lmi(
                bounded_real.continuous, _plant(states, damping), squared=False
            )
            sdp = compile_problem(lmi.problem).sdp
            times: list[float] = []
            while len(times) < CALLS and min(times, default=0) < 1:
                start = time.process_time()
                proof = prove_sdp(sdp, width=WIDTH)
                times.append(time.process_time() - start)
            ours = min(times)
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder, "lemma.mat")).write_bytes(sedumi_bytes(sdp))
                output = subprocess.check_output([python, "-c", PEER, file], text=True, timeout=900)
            (line,) = (line for line in output.splitlines() if line.startswith("["))
            theirs, word = json.loads(line)
            print(
                f"{states} states, damping {damping:g}: {proof.status} in {ours:.3g} s; "
                f"{word} in {theirs:.3g} s"
            )
            ratios.append(theirs / ours if proof.status in ("optimal", "plateau") else 0.0)
        yield Line(
            f"a proof at {states} states", "SDPA-GMP", float(np.prod(ratios) ** 0.5), 5, min(ratios)
        )
