"""A small config, solvers that misbehave, and hinfbench as a process."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil

MISBEHAVING = str(Path(__file__).with_name("misbehaving.py"))
TIMES = ["build_s", "solve_s", "solver_s", "proof_s"]


def config(h="[1, 0.1, 0.01]", methods="[delta]", solvers="[clarabel]", more="", name="sweep"):
    """G = 1/(s + 1), whose norm is 1 at every period."""
    return f"""
    experiments:
      {name}:
        kind: sampling
        plant: {{num: [1], den: [1, 1]}}
        sweep: {{h: {h}}}
        methods: {methods}
        solvers: {solvers}
        {more}
    """


def rows_in(folder):
    return pd.read_csv(
        Path(folder, "results.csv"), converters={"value": lambda v: float(v or "nan")}
    )


def start(*arguments, **options):
    command = [sys.executable, "-m", "hinfbench", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.05)


def alive(processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def solves(log="solves.log"):
    """How often the solver `logged` has been called."""
    return len(Path(log).read_text().splitlines()) if Path(log).exists() else 0


def ends_at_three(step):
    if step == 3:
        os._exit(7)
    return step
