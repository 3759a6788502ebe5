"""Reusable workers with a time limit for each step."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from multiprocessing.connection import Connection, Pipe
from multiprocessing.reduction import send_handle
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from hinfbench.errors import NoAnswer
from hinfbench.workers.allowance import Allowance, allowance_of, new_file, note_of
from hinfbench.workers.worker import STEP_MARK, allow

Step = TypeVar("Step")
T = TypeVar("T")

_WATCH = 0.05
"""Seconds between two looks at the time limit of a worker that is silent."""

_THREADED_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "RAYON")
_ONE_THREAD = {
    **{f"{library}_NUM_THREADS": "1" for library in _THREADED_LIBRARIES},
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_THREADING_LAYER": "workqueue",  # This is the layer that survives a fork.
}

_AT_ONCE = 16
"""So many results are taken from one worker before the others are looked at."""


@dataclass(frozen=True)
class Lost:
    """A step whose worker was killed at its time limit (`timeout`) or died (`crashed`).

    `note` is what the step last gave to `allow`. `from_outside` is for a worker that something
    else killed, such as the kernel for lack of memory.
    """

    status: str
    message: str
    note: Any = None
    from_outside: bool = False


@dataclass(eq=False)
class _Worker:
    pid: int
    channel: Connection
    output: int
    allowance: int
    steps: deque[Any] = field(default_factory=deque)
    finished: int = 0
    note: Any = None
    printed: bytes = b""
    function: object = None

    def close(self) -> None:
        self.channel.close()
        os.close(self.output)
        os.close(self.allowance)

    def listen(self) -> None:
        """Keep the end of what its latest step prints."""
        with contextlib.suppress(BlockingIOError):
            data = os.read(self.output, 1 << 16)
            self.printed = (self.printed + data)[-400:].rpartition(STEP_MARK)[2]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_limiting = threading.Lock()
_limits: list[threadpool_limits] = []


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Limits BLAS to one thread in the driver.

    Beside busy workers, its threads would make a small `expm` take milliseconds.
    The limit is the whole process's, so the last thread to leave restores what the first found.
    """
    with _limiting:
        _limits.append(_limits[0] if _limits else threadpool_limits(1))
    try:
        yield
    finally:
        with _limiting:
            first = _limits.pop()
            if not _limits:
                first.restore_original_limits()


def _readable(ends: Iterable[int], seconds: float) -> set[int]:
    """The descriptors that can be read within this time.

    `multiprocessing.connection.wait` does the same, but would be a third of the driver's cost for
    a row.
    """
    poll = select.poll()
    for end in ends:
        poll.register(end, select.POLLIN)
    return {end for end, _ in poll.poll(1000 * max(seconds, 0))}


class Pool:
    """`prepare` runs once, before any worker is forked, so a replacement starts at once."""

    def __init__(self, size: int, prepare: Callable[[], object] | None = None) -> None:
        self.size = size
        self._prepare = prepare
        self._workers: list[_Worker] = []
        self._launch()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._control.close()
        if not self._workers:  # it may still be importing, and has nothing to clean up
            self._supervisor.kill()
        for worker in self._workers:
            worker.close()
        self._workers = []
        self._supervisor.wait()

    def run(
        self,
        function: Callable[[Step], T],
        batches: Iterable[Sequence[Step]],
        before_waiting: Callable[[], None] = lambda: None,
    ) -> Iterator[tuple[Step, T | Lost]]:
        """Each step with its result, as it ends. A batch stays on one worker while that lives.

        A worker keeps its copy of `function` from batch to batch, and whatever that remembers. An
        exception from it is raised here. `before_waiting` is called before a batch is made, and
        whenever no result is ready.
        """
        batches = iter(batches)
        waiting = deque[Sequence[Step]]()

        def make() -> None:
            if not waiting:
                before_waiting()
                waiting.extend(islice(batches, 1))

        while True:
            while sum(bool(worker.steps) for worker in self._workers) < self.size:
                make()
                if not waiting:
                    break
                self._dispatch(function, waiting.popleft())
            busy = [worker for worker in self._workers if worker.steps]
            if not busy:
                return
            make()  # while the workers are busy, so that none waits for it
            ends = [end for worker in busy for end in (worker.channel.fileno(), worker.output)]
            if not (ready := _readable(ends, 0)):
                before_waiting()
                ready = _readable(ends, _WATCH)
            for worker in busy:
                yield from self._attend(worker, ready)
                if worker.channel.closed and worker.steps:
                    waiting.append(list(worker.steps))

    def _attend(self, worker: _Worker, ready: set[int]) -> Iterator[tuple[Any, Any]]:
        """Takes what the worker has printed and finished, or ends it if its step is late."""
        if worker.output in ready:
            worker.listen()
        if worker.channel.fileno() in ready:
            yield from self._drain(worker)
        elif limit := _passed_limit(worker):
            self._end(worker)
            message = f"no answer within the time limit of {limit.seconds:g} s"
            yield worker.steps.popleft(), Lost("timeout", message, worker.note)

    def _dispatch(self, function: Callable[[Any], Any], batch: Sequence[object]) -> None:
        worker = next((worker for worker in self._workers if not worker.steps), None)
        if worker and worker.channel.poll():  # it died while idle
            self._end(worker)
            worker = None
        worker = worker or self._start()
        worker.steps.extend(batch)
        with contextlib.suppress(ConnectionError):  # reading will show its death
            new = None if function is worker.function else function
            worker.channel.send((new, batch))
        worker.function = function

    def _drain(self, worker: _Worker) -> Iterator[tuple[Any, Any]]:
        """The results that have gathered, but not so many that another worker stands idle."""
        for _ in range(_AT_ONCE):
            yield from self._receive(worker)
            channel = worker.channel
            if channel.closed or not (worker.steps and _readable([channel.fileno()], 0)):
                return

    def _receive(self, worker: _Worker) -> Iterator[tuple[Any, Any]]:
        try:
            event, value = worker.channel.recv()
        except (EOFError, OSError):
            code = self._end(worker)
            how = f"exit code {code}" if code >= 0 else f"signal: {signal.strsignal(-code)}"
            words = " ".join(worker.printed.decode(errors="replace").split())
            message = f"the process ended ({how})" + (f" after: {words}" if words else "")
            outside = -code in (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
            yield worker.steps.popleft(), Lost("crashed", message, worker.note, outside)
            return
        if event != "done":
            self._end(worker)
        if event == "raised":
            raise value
        worker.finished += 1
        yield worker.steps.popleft(), value

    def _launch(self) -> None:
        """Starts the supervisor, which forks the workers."""
        self._control, theirs = Pipe()
        path = os.pathsep.join(entry for entry in sys.path if entry)
        with theirs:
            self._supervisor = subprocess.Popen(
                [sys.executable, "-P", "-m", "hinfbench.workers.supervisor", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env={**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
                start_new_session=True,  # Ctrl-C is the caller's to handle.
            )
        if self._prepare:
            self._control.send(("prepare", self._prepare))

    def _start(self, again: bool = True) -> _Worker:
        channel, theirs = Pipe()
        output, their_output = os.pipe()
        allowance = new_file()
        try:
            self._control.send(("start", None))
            for handle in (theirs.fileno(), their_output, allowance):
                send_handle(self._control, handle, self._supervisor.pid)
            pid = self._control.recv()
        except (EOFError, OSError):
            channel.close()
            os.close(output)
            os.close(allowance)
            if not again:
                raise OSError("the worker processes could not be started") from None
            self._control.close()
            self._supervisor.wait()
            self._launch()
            return self._start(again=False)
        finally:
            theirs.close()
            os.close(their_output)
        os.set_blocking(output, False)
        self._workers.append(_Worker(pid, channel, output, allowance))
        return self._workers[-1]

    def _end(self, worker: _Worker) -> int:
        """Kill it and all that it started. Returns its exit code."""
        try:
            self._control.send(("end", worker.pid))
            code = self._control.recv()
        except (EOFError, OSError):  # the supervisor was killed
            code = -signal.SIGKILL
            with contextlib.suppress(OSError):
                os.killpg(worker.pid, signal.SIGKILL)
        for _ in range(32):
            worker.listen()
        self._workers.remove(worker)
        worker.note = note_of(worker.allowance, worker.finished)
        worker.close()
        return code


def _passed_limit(worker: _Worker) -> Allowance | None:
    limit = allowance_of(worker.allowance, worker.finished)
    return limit if time.monotonic() > limit.deadline and not worker.channel.poll() else None


def _limited(seconds: float, function: Callable[[], T]) -> T:
    allow(seconds)
    return function()


def call(function: Callable[..., T], *arguments: object, timeout: float) -> T:
    """One call in a worker of its own. Raises `NoAnswer` if that is lost."""
    with Pool(1) as pool:
        ((_, result),) = pool.run(partial(_limited, timeout), [[partial(function, *arguments)]])
    if isinstance(result, Lost):
        raise NoAnswer(result.message, result.status)
    return result
