"""A plain loop's share of the work on each core, each share in a process of its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

CORES = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def on_every_core(module: str) -> tuple[float, str]:
    """The wall time of `module.plain_loop(share, shares)` for all shares, and what they print."""
    start, root = time.perf_counter(), Path(__file__).parents[1]
    calls = (f"import {module} as m; m.plain_loop({k}, {CORES})" for k in range(CORES))
    processes = [
        subprocess.Popen(
            [sys.executable, "-W", "ignore", "-c", call], cwd=root, stdout=subprocess.PIPE
        )
        for call in calls
    ]
    printed = b"".join(process.communicate()[0] for process in processes)
    if any(process.returncode for process in processes):
        raise RuntimeError(f"the plain loop of {module} failed")
    return time.perf_counter() - start, printed.decode()
