"""Getting each row of a plan: from the store if it is there, and otherwise from a worker."""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from hinfbench.bugs import Fault
from hinfbench.harness.keys import versions
from hinfbench.harness.plan import Plan
from hinfbench.harness.plugin_files import Plugin
from hinfbench.harness.result_lines import Lines
from hinfbench.harness.rows import Proved, Row, Task, packed
from hinfbench.harness.store import Store
from hinfbench.harness.worker_tasks import Outcome, TaskRunner, prepare, record_of_lost_task
from hinfbench.workers import Lost, Pool


@dataclass
class Tally:
    computed: int = 0
    reused: int = 0
    total: int = 0


@dataclass
class Filled:
    """Each slot's row or proof, or nothing where one of the `faults` struck."""

    lines: Lines
    faults: dict[Fault, None] = field(default_factory=dict)


Progress = Callable[[Tally, Tally], None]
"""Called with the state of the rows, and of the proofs."""

_BATCH_SECONDS = 0.5
_BATCH_ROWS = 500


class Executor(Protocol):
    """Where tasks run. `versions` explains every name that its rows may carry in that column."""

    size: int
    versions: dict[str, Mapping[str, str]]

    def accepted(self, solvers: Sequence[str]) -> set[str]:
        """Get ready for these solvers, and name the versions that would compute their rows."""

    def run(
        self, batches: Iterable[Sequence[Task]], before_waiting: Callable[[], None]
    ) -> Iterator[tuple[Task, Outcome | Lost]]:
        """`before_waiting` is called whenever the next result may be long in coming."""

    def close(self) -> None: ...


class Local:
    """Workers on this machine, started when the first task comes."""

    def __init__(self, size: int, plugins: tuple[Plugin, ...]) -> None:
        self.size = size
        self._plugins = plugins
        self._task_runner = TaskRunner(plugins)
        self.versions: dict[str, Mapping[str, str]] = {}
        self._solvers: tuple[str, ...] = ()
        self.pool: Pool | None = None

    def accepted(self, solvers: Sequence[str]) -> set[str]:
        if not set(solvers) <= set(self._solvers):
            self.close()
            self._solvers = tuple(solvers)
        self.versions.update(versions(name, self._plugins) for name in solvers)
        return set(self.versions)

    def run(
        self, batches: Iterable[Sequence[Task]], before_waiting: Callable[[], None] = lambda: None
    ) -> Iterator[tuple[Task, Outcome | Lost]]:
        self.pool = self.pool or Pool(self.size, partial(prepare, self._plugins, self._solvers))
        return self.pool.run(self._task_runner, batches, before_waiting)

    def close(self) -> None:
        if self.pool:
            self.pool.close()
        self.pool = None


def fill(plan: Plan, store: Store, executor: Executor, fresh: bool, progress: Progress) -> Filled:
    """Gets every slot's row or proof. What has arrived is stored before the driver waits for more.

    Slots with the same key and time limit are twins, and only the first of them is computed.
    """
    accepted = executor.accepted(sorted({slot.pairing.solver_name for slot in plan.slots}))
    filled = Filled(Lines(plan))
    rows, proofs = Tally(), Tally()
    first: dict[tuple[bytes, float], int] = {}
    attempt = store.attempt()
    twins: defaultdict[int, list[int]] = defaultdict(list)
    for number, slot in enumerate(plan.slots):
        pairing = slot.pairing
        key = slot.stored_key(attempt)
        tally = proofs if pairing.proves else rows
        tally.total += 1
        if not fresh and (stored := store.get(key, accepted, pairing.timeout)):
            filled.lines.texts[number] = stored
            tally.reused += 1
        elif (original := first.setdefault((key, pairing.timeout), number)) != number:
            twins[original].append(number)
    wanted = set(first.values())
    del first
    progress(rows, proofs)
    if not wanted:
        return filled

    batcher = _Batcher(executor.size, len(wanted))
    for task, result in executor.run(batcher.batches(plan.tasks(wanted)), store.flush):
        batcher.observe(task)
        if isinstance(result, Fault):
            filled.faults[result] = None
            continue
        record = record_of_lost_task(result, task) if isinstance(result, Lost) else result
        text = packed(record)
        if _is_lasting(result, record):
            key = plan.slots[task.slot].stored_key(attempt)
            store.put(key, record.versions, task.timeout if _timed_out(record) else 0.0, text)
        tally = proofs if task.proves else rows
        for number in (task.slot, *twins.pop(task.slot, ())):
            filled.lines.texts[number] = text
            tally.computed += 1
        progress(rows, proofs)
    store.flush()
    return filled


def _timed_out(record: Row | Proved) -> bool:
    return record.out_of_time if isinstance(record, Proved) else record.status == "timeout"


def _is_lasting(result: Row | Proved | Lost, record: Row | Proved) -> bool:
    """Whether to store the record. One that shows only the machine's state is computed again."""
    if not isinstance(result, Lost):
        return record.status != "crashed"
    at_fault = record.out_of_time if isinstance(record, Proved) else record.status == result.status
    return not result.from_outside and at_fault and bool(record.versions)


class _Batcher:
    """Cuts the tasks into batches of about half a second, going by the pace of the latest batch.

    The solvers of one case and method stay together, so that it is compiled once.
    """

    def __init__(self, workers: int, tasks: int) -> None:
        self._workers = workers
        self._left = tasks
        self._sent: dict[int, tuple[float, int]] = {}
        self._size = 1

    def batches(self, tasks: Iterator[Task]) -> Iterator[list[Task]]:
        batch: list[Task] = []
        experiment = None
        for _, grouped in itertools.groupby(tasks, lambda task: (task.case_digest, task.method)):
            group = list(grouped)
            if group[0].experiment != experiment:  # its rows may be far slower
                experiment = group[0].experiment
                self._size = 1
                self._sent.clear()
            batch += group
            if len(batch) >= min(self._size, self._left / (4 * self._workers)):
                self._left -= len(batch)
                self._sent[batch[-1].slot] = time.monotonic(), len(batch)
                yield batch
                batch = []
        if batch:
            yield batch

    def observe(self, task: Task) -> None:
        if task.slot in self._sent:
            start, count = self._sent.pop(task.slot)
            fitting = _BATCH_SECONDS * count / max(time.monotonic() - start, 1e-6)
            self._size = int(min(max(fitting, 1), 4 * count, _BATCH_ROWS))
