"""The loop of a worker process: it takes a batch of steps, and reports on each."""

import contextlib
import ctypes
import math
import os
import pickle
import resource
import signal
import sys
import tempfile
import time
from contextvars import ContextVar
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from hinfbench.bugs import Bug, Fault, is_bug
from hinfbench.errors import InputError, NoAnswer
from hinfbench.workers.allowance import grant

MAX_GROWTH = 200 << 20
"""A worker whose peak memory has grown by this many bytes is replaced."""

_WEIGHING_SECONDS = 0.02
"""Its memory is looked at no more often than this."""

STEP_MARK = b"\x1e"
"""Printed before each step. The pool may read one step's output before the last one's result."""


@dataclass
class _Running:
    """The file of the worker's allowance, the number of its step, and that step's deadline."""

    file: int
    step: int = 0
    deadline: float = math.inf

    def stop_if_late(self) -> None:
        """The pool looks only now and then, and a step must not get past its limit unseen."""
        while time.monotonic() > self.deadline:
            time.sleep(1)


_running: ContextVar[_Running | None] = ContextVar("running", default=None)


def allow(seconds: float, note: object = None) -> None:
    """From now on, the running step may take this long. If it is lost, `note` is reported."""
    if (running := _running.get()) is not None:
        running.stop_if_late()
        running.deadline = grant(running.file, running.step, seconds, note)


def serve(connection: Connection, output: int, allowance: int, scratch: Path) -> None:
    _isolate(output, scratch)
    running = _Running(allowance)
    _running.set(running)
    start = _peak_memory()
    function, steps = connection.recv()
    weighed = -math.inf
    spent = False
    while True:
        for step in steps:
            os.write(output, STEP_MARK)
            try:
                value = function(step)
            except Exception as error:
                _send_error(connection, error)
                return
            running.stop_if_late()
            running.step += 1
            running.deadline = math.inf
            if (now := time.monotonic()) > weighed + _WEIGHING_SECONDS:
                weighed = now
                spent = _peak_memory() - start > MAX_GROWTH
            connection.send_bytes(pickle.dumps(("spent" if spent else "done", value)))
            if spent:
                return
        new, steps = connection.recv()
        function = new or function


def _send_error(connection: Connection, error: Exception) -> None:
    """A bug is sent as a `Bug`, which keeps the line to blame when its traceback is lost."""
    if not isinstance(error, InputError | NoAnswer | OSError | MemoryError | Bug) and is_bug(error):
        error = Bug([Fault.of(error)])
    try:
        connection.send(("raised", error))
    except Exception:  # It cannot be pickled.
        connection.send(("raised", RuntimeError(repr(error))))


def _isolate(output: int, scratch: Path) -> None:
    os.dup2(output, 1)
    os.dup2(output, 2)
    tempfile.tempdir = str(scratch)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG: die with the supervisor
        with contextlib.suppress(OSError):  # out of memory, the kernel should pick a worker
            Path("/proc/self/oom_score_adj").write_text("1000")


def _peak_memory() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
