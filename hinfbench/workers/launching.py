"""Starting a supervisor, on demand or ahead of need."""

import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection, Pipe

_ONE_THREAD = dict.fromkeys(
    (f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "RAYON")),
    "1",
) | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_THREADING_LAYER": "workqueue",  # the one that survives a fork
}
Launched = tuple[Connection, "subprocess.Popen[bytes]"]
_spare: ContextVar[Launched | None] = ContextVar("spare", default=None)


def launch() -> Launched:
    """A supervisor's pipe, and its process."""
    if spare := _spare.get():
        _spare.set(None)
        return spare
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


@contextmanager
def head_start(modules: Iterable[str]) -> Iterator[None]:
    """The next pool's supervisor imports these now, on a core that the caller leaves idle."""
    control, process = launch()
    for module in modules:
        control.send(("prepare", partial(import_module, module)))
    _spare.set((control, process))
    try:
        yield
    finally:
        if _spare.get():
            _spare.set(None)
            process.kill()
            process.wait()
            control.close()
