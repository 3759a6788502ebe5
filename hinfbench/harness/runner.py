"""Filling a plan's slots: from the store where it has the row, and from workers otherwise."""

import itertools
import json
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Protocol

from hinfbench.harness.keys import versions
from hinfbench.harness.plan import Plan
from hinfbench.harness.plugins import Plugin
from hinfbench.harness.rows import Row, Task, compute, lost_row, prepare
from hinfbench.harness.store import Store
from hinfbench.workers import Lost, Pool

Progress = Callable[[int, int, int], None]
"""Called with the rows done, of these the rows taken from the store, and the rows in all."""

_BATCH_SECONDS, _BATCH_ROWS = 0.25, 500


class Executor(Protocol):
    """Where tasks run. `versions` explains every name that its rows may carry in that column."""

    size: int
    versions: dict[str, Mapping[str, str]]

    def accepted(self, solvers: Sequence[str]) -> set[str]:
        """Get ready for these solvers, and name the versions that would compute their rows."""

    def run(self, batches: Iterable[Sequence[Task]]) -> Iterator[tuple[Task, Row | Lost]]: ...

    def close(self) -> None: ...


class Local:
    """Workers on this machine, started when the first task comes."""

    def __init__(self, size: int, plugins: tuple[Plugin, ...]) -> None:
        self.size, self._plugins = size, plugins
        self.versions: dict[str, Mapping[str, str]] = {}
        self._solvers: tuple[str, ...] = ()
        self.pool: Pool | None = None

    def accepted(self, solvers: Sequence[str]) -> set[str]:
        if not set(solvers) <= set(self._solvers):
            self.close()
            self._solvers = tuple(solvers)
        self.versions.update(versions(name, self._plugins) for name in solvers)
        return set(self.versions)

    def run(self, batches: Iterable[Sequence[Task]]) -> Iterator[tuple[Task, Row | Lost]]:
        self.pool = self.pool or Pool(self.size, partial(prepare, self._plugins, self._solvers))
        return self.pool.run(partial(compute, self._plugins), batches)

    def close(self) -> None:
        if self.pool:
            self.pool.close()
        self.pool = None


def fill(
    plan: Plan, store: Store, executor: Executor, fresh: bool, progress: Progress
) -> list[bytes]:
    """One row for each slot, as JSON. Each is stored the moment it arrives."""
    accepted = executor.accepted(sorted({slot.pairing.solver_name for slot in plan.slots}))
    rows = [b""] * len(plan.slots)
    first: dict[tuple[bytes, float], int] = {}
    twins: defaultdict[int, list[int]] = defaultdict(list)
    for number, (pairing, _, _, key) in enumerate(plan.slots):
        if not fresh and (stored := store.get(key, accepted, pairing.timeout)):
            rows[number] = stored
        elif (original := first.setdefault((key, pairing.timeout), number)) != number:
            twins[original].append(number)
    wanted = set(first.values())
    del first
    done = reused = sum(map(bool, rows))
    progress(done, reused, len(rows))
    if not wanted:
        return rows
    batcher = _Batcher(executor.size, len(wanted))
    for task, result in executor.run(batcher.batches(plan.tasks(wanted))):
        row = lost_row(result, task) if isinstance(result, Lost) else result
        text = json.dumps(row).encode()
        if _is_lasting(result, row):
            limit_hit = task.timeout if row["status"] == "timeout" else 0
            store.put(plan.slots[task.slot].key, row["versions"], limit_hit, text)
        for number in (task.slot, *twins.pop(task.slot, ())):
            rows[number], done = text, done + 1
        batcher.observe(task)
        progress(done, reused, len(rows))
    return rows


def _is_lasting(result: Row | Lost, row: Row) -> bool:
    """Not for a row that tells more of the machine's state than of the method."""
    if isinstance(result, Lost):
        return not result.from_outside and row["status"] == result.status and "versions" in row
    return row["status"] != "crashed"


class _Batcher:
    """Batches of about a quarter of a second, from the pace of the latest one.

    The solvers of one case and method stay together, so that it is compiled once.
    """

    def __init__(self, workers: int, tasks: int) -> None:
        self._workers, self._left = workers, tasks
        self._sent: dict[int, tuple[float, int]] = {}
        self._size = 1

    def batches(self, tasks: Iterator[Task]) -> Iterator[list[Task]]:
        batch: list[Task] = []
        experiment = None
        for _, grouped in itertools.groupby(tasks, lambda task: (task.case_digest, task.method)):
            group = list(grouped)
            if group[0].experiment != experiment:  # its rows may be far slower
                experiment, self._size = group[0].experiment, 1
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
