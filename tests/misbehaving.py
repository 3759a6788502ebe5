"""A plug-in of solvers that do what real ones have been seen to do."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import hinfbench as hb
from hinfbench.solvers import find_solver

honest = find_solver("clarabel").solve
hoard = []


class Panic(BaseException):
    pass


def panics(sdp, options):
    raise Panic("index out of bounds")


def prints(sdp, options):
    ctypes.CDLL(None).puts(b"noise from C" * 20_000)
    print("noise from Python", file=sys.stderr)
    return honest(sdp, options)


def exits(sdp, options):
    os.write(1, b"fatal: giving up\n")
    os._exit(3)


def lies(sdp, options):
    return hb.Solution("optimal", 4 * honest(sdp, options).x, "=HYPERLINK(1) <b>[red]solved")


def swells(sdp, options):
    hoard.append(np.ones(10_000_000))
    return hb.Solution("failed", message=str(len(hoard)))


def logged(sdp, options):
    """Notes each call in the current folder, and stalls from the fourth while `stall` exists."""
    with Path("solves.log").open("a") as log:
        log.write("solve\n")
    while Path("stall").exists() and len(Path("solves.log").read_text().split()) > 3:
        time.sleep(0.05)
    return honest(sdp, options)


VERSION = 1
SOLVERS = [
    *(hb.Solver(solve.__name__, solve) for solve in (panics, prints, exits, lies, swells, logged)),
    hb.Solver("hangs", lambda sdp, options: subprocess.run(["sleep", "3600"])),
    hb.Solver("segfaults", lambda sdp, options: ctypes.string_at(0)),
    hb.Solver("quits", lambda sdp, options: sys.exit()),
    hb.Solver("killed", lambda sdp, options: os.kill(os.getpid(), signal.SIGKILL)),
    hb.Solver("greedy", lambda sdp, options: np.ones(1 << 55)),
    hb.Solver("babbles", lambda sdp, options: 42),
    hb.Solver("refuses", lambda sdp, options: hb.Solution("infeasible", message="no")),
    hb.Solver("nan", lambda sdp, options: hb.Solution("optimal", np.full(sdp.variables, np.nan))),
]
