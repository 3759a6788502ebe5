"""Starting a supervisor."""

import os
import subprocess
import sys
from multiprocessing.connection import Connection, Pipe

_ONE_THREAD = dict.fromkeys(
    (f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "RAYON")),
    "1",
) | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_THREADING_LAYER": "workqueue",  # the one that survives a fork
}
Launched = tuple[Connection, "subprocess.Popen[bytes]"]


def launch() -> Launched:
    """A supervisor's pipe, and its process."""
    control, theirs = Pipe()
    path = os.pathsep.join(entry for entry in sys.path if entry)
    with theirs:
        return control, subprocess.Popen(
            [sys.executable, "-P", "-m", "hinfbench.workers.supervisor", str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is the caller's to handle
        )
