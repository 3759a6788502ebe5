"""The same tasks on a dask.distributed cluster. Each of its threads keeps one killable worker."""

import logging
import pickle
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from hinfbench.errors import InputError, NoAnswer
from hinfbench.harness.keys import versions
from hinfbench.harness.plugin_files import Plugin
from hinfbench.harness.rows import Task
from hinfbench.harness.runner import Local
from hinfbench.harness.source_digests import package_digest
from hinfbench.harness.worker_tasks import Outcome
from hinfbench.workers import Lost

_CONNECT_SECONDS = 5
_COUNT_SECONDS = 2
_log = logging.getLogger("hinfbench")
_thread = threading.local()


class ClusterLost(NoAnswer):
    """The scheduler went away during a run."""


class Cluster:
    """`scheduler` is an address, or a client that stays the caller's to close."""

    def __init__(self, scheduler: Any, plugins: tuple[Plugin, ...]) -> None:
        self._own = isinstance(scheduler, str)
        self._plugins = plugins
        self._client = _connect(scheduler) if self._own else scheduler
        self._address = self._client.scheduler.address
        self._setup = ("", b"")
        self._futures: set[Any] = set()
        self.size = 1
        self._counted = time.monotonic()
        self.versions: dict[str, Mapping[str, str]] = {}

    def accepted(self, solvers: Sequence[str]) -> set[str]:
        self._setup = package_digest(), pickle.dumps((self._plugins, tuple(solvers)))
        try:
            if not self._client.nthreads():
                _log.warning("Waiting for a worker to join %s", self._address)
                self._client.wait_for_workers(1)
            found = self._client.run(worker_versions, *self._setup, on_error="return")
            self.size = sum(self._client.nthreads().values()) or 1
        except (ImportError, AttributeError) as error:
            raise _refusal(self._address, error) from None
        except OSError:
            raise self._lost() from None
        for address, answer in found.items():
            if isinstance(answer, OSError):  # That worker has died meanwhile.
                continue
            if isinstance(answer, BaseException):
                raise _refusal(address, answer)
            self.versions.update(answer)
        return set(self.versions)

    def run(
        self, batches: Iterable[Sequence[Task]], before_waiting: Callable[[], None]
    ) -> Iterator[tuple[Task, Outcome | Lost]]:
        """Dask runs a batch again when its worker dies, and a batch reports only once."""
        from distributed import KilledWorker

        batches = iter(batches)
        finished = queue.SimpleQueue[Any]()
        sent: dict[Any, Sequence[Task]] = {}
        while True:
            before_waiting()
            self._watch()
            while len(sent) < 2 * self.size and (batch := next(batches, None)):
                future = self._client.submit(
                    run_batch,
                    *self._setup,
                    pickle.dumps(batch),
                    key=f"hinfbench-{uuid.uuid4().hex}",
                )
                sent[future] = batch
                self._futures.add(future)
                future.add_done_callback(finished.put)
            if not sent:
                return
            try:
                future = finished.get(timeout=0.5)
                found, results = pickle.loads(future.result())
            except queue.Empty:
                continue
            except KilledWorker:
                lost = Lost("crashed", "the cluster's workers died on it", from_outside=True)
                found = {}
                results = [lost] * len(sent[future])
            except (InputError, ImportError, AttributeError) as error:
                raise _refusal(self._address, error) from None
            except Exception:
                if future.status == "error":
                    raise
                raise self._lost() from None
            self.versions.update(found)
            self._futures.discard(future)
            yield from zip(sent.pop(future), results, strict=True)

    def close(self) -> None:
        if self._own:
            self._client.close(timeout=2)
        elif self._client.status == "running":
            self._client.cancel(list(self._futures))

    def _watch(self) -> None:
        """Notice a lost scheduler, and workers that join or leave."""
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() > self._counted + _COUNT_SECONDS:
            try:
                self.size = sum(self._client.nthreads().values()) or self.size
            except (OSError, RuntimeError):
                raise self._lost() from None
            self._counted = time.monotonic()

    def _lost(self) -> ClusterLost:
        return ClusterLost(
            f"lost the scheduler at {self._address}. "
            "The finished rows are stored, and the same command resumes"
        )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask: pip install distributed", "--scheduler") from None
    if not address.strip():  # Dask would start a cluster of its own, and listen
        raise InputError("give an address such as tcp://HOST:PORT", "--scheduler")
    # These loggers would print tracebacks for the failures that are reported here as messages.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers there ({error})", address) from None


def _refusal(address: str, error: BaseException) -> InputError:
    cause = error if isinstance(error, InputError) else f"it lacks this hinfbench ({error})"
    return InputError(f"a worker is refused: {cause}", address)


def worker_versions(source: str, setup: bytes) -> dict[str, Mapping[str, str]]:
    """On a Dask worker. The setup stays pickled until the code is known to be the same."""
    if source != package_digest():
        raise InputError(f"it has another hinfbench (source {package_digest()}, here {source})")
    plugins, solvers = pickle.loads(setup)
    found: dict[str, Mapping[str, str]] = {}
    for solver in solvers:
        try:
            found.update([versions(solver, plugins)])
        except LookupError as reason:
            raise InputError(f"{solver}: {reason}; leave it out with --solvers") from None
    return found


def run_batch(source: str, setup: bytes, batch: bytes) -> bytes:
    """On a Dask worker."""
    if getattr(_thread, "setup", None) != (source, setup):
        worker_versions(source, setup)
        _discard_pool()
        plugins, solvers = pickle.loads(setup)
        _thread.local = Local(1, plugins)
        _thread.local.accepted(solvers)
        _thread.setup = source, setup
    try:
        results = [result for _, result in _thread.local.run([pickle.loads(batch)])]
    except BaseException:
        _discard_pool()
        raise
    return pickle.dumps((_thread.local.versions, results))


def _discard_pool() -> None:
    if getattr(_thread, "setup", None):
        _thread.local.close()
    _thread.setup = None
