"""A proof beside one Clarabel solve of the same SDP, on one thread.

The SDPs are those of the five studies, exported from their thinned sweeps. Each study counts in
proportion to its number of SDPs in `results/reference/`, by an even sample of its files. The ratio
is the median; the worst is the SDP at the ninth decile, as the very worst run into a time limit.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._timing import Line, hinfbench, least_time
from hinfbench.formats.sdpa import read_sdpa
from hinfbench.harness.bundled import bundled
from hinfbench.references.sdp_proof import prove_sdp
from hinfbench.solvers import find_solver

SAMPLE = 300
REFERENCE = Path(__file__).parents[1] / "results/reference"


def count(study: str) -> int:
    rows = pd.read_csv(REFERENCE / study / "results.csv", low_memory=False)
    return len(rows.dropna(subset="sdp_verdict").drop_duplicates(["experiment", "case", "method"]))


def ratio(file: Path) -> float:
    sdp = read_sdpa(file)
    solving = least_time(partial(find_solver("clarabel").solve, sdp, {}), 2)
    return solving / least_time(partial(prove_sdp, sdp, seconds=20), 1)


def measure() -> list[Line]:
    counts, ratios = {study: count(study) for study in bundled()}, []
    for study in filter(counts.get, counts):
        with tempfile.TemporaryDirectory() as folder:
            hinfbench("export", study, "--quick", "--no-prove", "--out", folder)
            files = sorted(Path(folder).glob("*.dat-s"))
            size = max(round(SAMPLE * counts[study] / sum(counts.values())), 1)
            own = [ratio(files[k]) for k in np.linspace(0, len(files) - 1, size).astype(int)]
        print(f"  {study}, {size} SDPs: a proof takes {1 / np.median(own):.1f} solves", flush=True)
        ratios += own
    ninth, median = np.quantile(ratios, [0.1, 0.5]).tolist()
    return [Line("a proof, median over the studies", "one Clarabel solve", median, 0.1, ninth)]
