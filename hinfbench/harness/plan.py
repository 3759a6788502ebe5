"""Every row that a config asks for, with its key. Cases are made as needed and not kept."""

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hinfbench.harness.config import Config, Planned
from hinfbench.harness.keys import case_digest, digest, source_digest
from hinfbench.harness.plugins import Catalogue
from hinfbench.harness.rows import Task
from hinfbench.harness.selection import SolverChoice
from hinfbench.study import Case, Method, Point


@dataclass(frozen=True, eq=False)
class Pairing:
    """A method on a solver within one experiment, and the part of the key that they decide."""

    planned: Planned
    method: Method
    solver: SolverChoice | None
    timeout: float
    digest: bytes

    @property
    def solver_name(self) -> str:
        return self.solver.name if self.solver else ""


class Slot(NamedTuple):
    """One line of the results."""

    pairing: Pairing
    case: int
    parameters: Point
    key: bytes


class Plan:
    """Making it goes through every case, so bad input shows before anything is solved."""

    def __init__(self, config: Config, catalogue: Catalogue) -> None:
        self.config = config
        self.slots: list[Slot] = []
        self._spans: list[tuple[Planned, range]] = []
        for planned in config.experiments:
            if planned.skipped:
                continue
            start, pairings = len(self.slots), list(_pairings(planned, catalogue))
            for index, case in enumerate(planned.cases()):
                identity = case_digest(case)
                self.slots += (
                    Slot(pairing, index, case.parameters, _key(identity, pairing))
                    for pairing in pairings
                    if pairing.method.applies is None or pairing.method.applies(case)
                )
            self._spans.append((planned, range(start, len(self.slots))))

    def tasks(self, wanted: Collection[int]) -> Iterator[Task]:
        """The tasks of these slots, in order."""
        for planned, span in self._spans:
            cases: Iterator[tuple[int, Case]] = enumerate(planned.cases())
            current = -1
            for number in filter(wanted.__contains__, span):
                pairing, index, _, key = self.slots[number]
                if index != current:
                    current, case = next(pair for pair in cases if pair[0] == index)
                    identity = case_digest(case)
                    if _key(identity, pairing) != key:
                        raise planned.experiment.error("its files changed while it was running")
                kind, method = planned.kind.name, pairing.method.name
                yield Task(
                    number,
                    planned.name,
                    kind,
                    case,
                    identity,
                    method,
                    pairing.solver,
                    pairing.timeout,
                )


def _key(identity: bytes, pairing: Pairing) -> bytes:
    return hashlib.blake2b(identity + pairing.digest, digest_size=16).digest()


def _pairings(planned: Planned, catalogue: Catalogue) -> Iterator[Pairing]:
    kind, source = planned.kind.name, source_digest(planned.kind)
    for method in planned.methods:
        for solver in planned.solvers if method.needs_solver else (None,):
            name, options = (solver.name, solver.options) if solver else ("", {})
            origins = (catalogue.origins.get(owner) for owner in ((kind, method.name), ("", name)))
            plugins = [plugin.digest for plugin in origins if plugin]
            timeout = (solver and solver.timeout) or planned.timeout
            identity = digest(source, plugins, kind, method.name, name, options)
            yield Pairing(planned, method, solver, timeout, identity)
