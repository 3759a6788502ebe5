"""Every row and proof that a config asks for, with its key. Cases are made as needed, not kept."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hinfbench.harness.catalogue import Catalogue
from hinfbench.harness.config import Config, Planned
from hinfbench.harness.keys import case_digest, digest
from hinfbench.harness.rows import Task
from hinfbench.harness.selection import SolverChoice, names_of
from hinfbench.harness.source_digests import package_digest, plugins_digest
from hinfbench.solvers.adapter import UNKNOWN_VERSION
from hinfbench.study import Case, Method, Point


@dataclass(frozen=True, eq=False)
class Pairing:
    """A method on a solver, or on the prover, and the part of the key that they decide.

    It `is_versioned` unless a plug-in may read data or run programs that no version covers.
    """

    planned: Planned
    method: Method
    solver: SolverChoice | None
    timeout: float
    digest: bytes
    proves: bool = False
    is_versioned: bool = True

    @property
    def solver_name(self) -> str:
        return self.solver.name if self.solver else ""


class Slot(NamedTuple):
    """One line of the results, or the proof for the lines of its case and method before it."""

    pairing: Pairing
    case: int
    parameters: Point
    key: bytes

    def stored_key(self, attempt: bytes) -> bytes:
        """A row with no version is found again only by the same attempt at a run."""
        return self.key if self.pairing.is_versioned else digest(self.key, attempt)


class Plan:
    """The slots of a config. Every case is made once here, so bad input shows before any solve.

    `left_out` has, by experiment, the methods that do not fit the time domain of some plant.
    """

    def __init__(self, config: Config, catalogue: Catalogue) -> None:
        self.config = config
        self._catalogue = catalogue
        self.slots: list[Slot] = []
        self.left_out: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._plugins = digest(plugins_digest(catalogue.plugins), catalogue.declared_versions)
        self._spans: list[tuple[Planned, range]] = []
        for planned in config.experiments:
            if planned.skipped:
                continue
            start = len(self.slots)
            pairings = list(self._pairings(planned))
            for index, case in enumerate(planned.cases()):
                identity = case_digest(case)
                fitting = {m.name for m in planned.methods if self._fits(planned, m, case)}
                self.slots += (
                    Slot(pairing, index, case.parameters, _key(identity, pairing))
                    for pairing in pairings
                    if pairing.method.name in fitting
                )
            self._spans.append((planned, range(start, len(self.slots))))

    def notes(self, experiment: str) -> list[str]:
        by_time = defaultdict(list)
        for name, time in self.left_out.get(experiment, {}).items():
            by_time[time].append(name)
        return [
            f"Left out where the plant is not in {time} time: {', '.join(names)}."
            for time, names in by_time.items()
        ]

    def tasks(self, wanted: Collection[int]) -> Iterator[Task]:
        """The tasks of these slots, in order."""
        for planned, span in self._spans:
            cases: Iterator[tuple[int, Case]] = enumerate(planned.cases())
            current = -1
            for number in span:
                if number not in wanted:
                    continue
                pairing, index, _, key = self.slots[number]
                if index != current:
                    current, case = next(pair for pair in cases if pair[0] == index)
                    identity = case_digest(case)
                    if _key(identity, pairing) != key:
                        raise planned.experiment.error("its files changed while it was running")
                yield Task(
                    slot=number,
                    experiment=planned.name,
                    kind=planned.kind.name,
                    case=case,
                    case_digest=identity,
                    method=pairing.method.name,
                    solver=pairing.solver,
                    timeout=pairing.timeout,
                    proves=pairing.proves,
                )

    def _fits(self, planned: Planned, method: Method, case: Case) -> bool:
        if not fits_time_domain(method, case):
            for node in names_of(planned.experiment.node.get("methods")):
                if node.text().lower() == method.name.lower():
                    plant = f" ({case.parameters['plant']} is not)" if planned.plants else ""
                    raise node.error(f"{method.name} needs a {method.time}-time plant{plant}")
            if method.time == "discrete":  # a continuous method has a discrete twin to stand in
                self.left_out[planned.name][method.name] = method.time
            return False
        return method.applies is None or method.applies(case)

    def _pairings(self, planned: Planned) -> Iterator[Pairing]:
        """Only a row that uses something of a plug-in's depends on the plug-ins."""
        kind = planned.kind.name
        known = self._catalogue
        what = f"method of kind {kind}"
        for method in planned.methods:
            owners = {known.plugin_of("kind", kind), known.plugin_of(what, method.name)} - {None}
            is_versioned = owners <= known.declared_versions.keys()
            shared = kind, method.name, package_digest(True), self._plugins if owners else b""
            for choice in planned.solvers if method.needs_solver else (None,):
                name, options = (choice.name, choice.options) if choice else ("", {})
                code = self._plugins if known.plugin_of("solver", name) else b""
                own_timeout = choice.timeout if choice else None
                yield Pairing(
                    planned,
                    method,
                    choice,
                    own_timeout or planned.timeout,
                    digest(shared, name, options, code),
                    is_versioned=is_versioned and self._has_a_version(name),
                )
            if method.needs_solver and (seconds := planned.proof_seconds):
                yield Pairing(
                    planned,
                    method,
                    None,
                    seconds,
                    digest(shared),
                    proves=True,
                    is_versioned=is_versioned,
                )

    def _has_a_version(self, solver: str) -> bool:
        known = self._catalogue
        owner = known.plugin_of("solver", solver)
        if owner is None or owner in known.declared_versions:
            return True
        return known.solvers[solver].version() != UNKNOWN_VERSION


def fits_time_domain(method: Method, case: Case) -> bool:
    dt = getattr(case.plant, "dt", None)
    if method.time is None or dt is None:
        return True
    return method.time == ("discrete" if dt else "continuous")


def _key(identity: bytes, pairing: Pairing) -> bytes:
    return hashlib.blake2b(identity + pairing.digest, digest_size=16).digest()
