"""Which methods and solvers an experiment runs, given its config and what is installed."""

import itertools
import json
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hinfbench.errors import InputError, unknown
from hinfbench.formats.arithmetic import number
from hinfbench.formats.document import Node
from hinfbench.harness.catalogue import Catalogue
from hinfbench.solvers import Solver, find_solver
from hinfbench.study import Kind, Method

_log = logging.getLogger("hinfbench")
PLUGIN_METHODS = "plug-ins"
"""In a list of methods, this stands for every method that a plug-in adds to the kind."""

MOST_VARIANTS = 100
_FILE_OPTIONS = ("file", "result", "print", "path")


@dataclass(frozen=True)
class SolverChoice:
    """`timeout` is its own time limit, if it has one."""

    label: str
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    timeout: float | None = None


_Requested = dict[str, tuple[SolverChoice, Node | None]]
"""By label in lower case, a solver and the place that demands it. None makes it optional."""


def positive(node: Node) -> float:
    if (value := number(node)) <= 0:
        raise node.error(f"must be positive, but is {value:g}")
    return value


def names_of(node: Node | None) -> list[Node]:
    """A list of names, which may also be typed as `a, b`."""
    if node is None:
        return []
    if isinstance(node.value, str):
        return [node.with_value(name) for name in node.value.replace(",", " ").split()]
    if node.value == []:
        raise node.error("the list is empty; leave the key out for the default")
    return node.items()


class Selector:
    """Chooses the methods and solvers of each experiment. `only` is the value of `--solvers`.

    What cannot run is named once, however many experiments skip it.
    """

    def __init__(self, catalogue: Catalogue, only: Sequence[str] | None = None) -> None:
        self.catalogue = catalogue
        self.only = [name.strip().lower() for name in only or ()]
        self.skipped: dict[str, str] = {}
        self._lacks: dict[str, str | None] = {}
        self._labels: set[str] = set()

    def methods(self, kind: Kind, fields: Mapping[str, Node]) -> tuple[Method, ...]:
        by_lower = {name.lower(): m for name, m in self.catalogue.methods[kind.name].items()}
        requested = self._requested_methods(kind, names_of(fields.get("methods")))
        optional = self._optional(fields)
        usable = []
        for name, node in requested.items():
            method = by_lower[name]
            lack = method.missing() if method.missing else None
            if self._usable(f"method {method.name}", lack, None if name in optional else node):
                usable.append(method)
        return tuple(usable)

    def _requested_methods(self, kind: Kind, listed: Sequence[Node]) -> dict[str, Node | None]:
        """By name in lower case, the place that lists the method, or None for a default."""
        known = self.catalogue.methods[kind.name]
        names = [name.lower() for name in known]
        from_plugins = names[len(kind.methods) :]
        if not listed:
            defaults = [name.lower() for name in kind.default_methods or known]
            return dict.fromkeys([*defaults, *from_plugins])
        requested: dict[str, Node | None] = {}
        takes_plugins = False
        for node in listed:
            name = node.text().lower()
            if name == PLUGIN_METHODS and name not in names:
                takes_plugins = True
            elif name not in names:
                raise node.error(unknown("method", node.text(), known))
            elif name in requested:
                raise node.error(f"the method '{node.text()}' is listed twice")
            else:
                requested[name] = node
        if takes_plugins:
            for name in from_plugins:
                requested.setdefault(name, None)
        return requested

    def solvers(self, fields: Mapping[str, Node]) -> tuple[SolverChoice, ...]:
        settings = self._solver_settings(fields.get("solver_settings"))
        requested = self._requested_solvers(fields, settings)
        self._labels.update(requested)
        if self.only:
            requested = self._restricted(requested, settings)
        return tuple(
            choice
            for choice, node in requested.values()
            if self._usable(f"solver {choice.name}", self.lack(choice.name), node)
        )

    def _solver_settings(self, node: Node | None) -> dict[str, SolverChoice]:
        if node is None:
            return {}
        settings = {}
        for name, entry in node.mapping().items():
            solver = self._find(entry.with_value(name))
            settings[solver.name] = self._configured(solver, entry.fields(("options", "timeout")))
        return settings

    def _requested_solvers(
        self, fields: Mapping[str, Node], settings: Mapping[str, SolverChoice]
    ) -> _Requested:
        """`all`, and a config that lists none, stand for every solver that is not listed."""
        listed = [
            (self._entry(variant, settings), variant)
            for node in names_of(fields.get("solvers"))
            for variant in _swept(node)
        ]
        labels = set()
        for choice, node in listed:
            if choice is None:
                continue
            if choice.label.lower() in labels:
                raise node.error(f"'{choice.label}' is listed twice: give one of them a label")
            labels.add(choice.label.lower())
        unlisted: _Requested = {
            name: (settings.get(name) or SolverChoice(name, name), None)
            for name in self.catalogue.solvers
            if name not in labels
        }
        optional = self._optional(fields)
        if not listed:
            return unlisted
        requested: _Requested = {}
        for choice, node in listed:
            if choice is None:
                requested |= unlisted
            else:
                label = choice.label.lower()
                is_optional = choice.name in optional or label in optional
                requested[label] = choice, None if is_optional else node
        return requested

    def finish(self) -> None:
        """After the last experiment: refuse unknown `--solvers`, and say what was skipped."""
        for name in self.only:
            if name not in self._labels and not self._is_solver(name):
                valid = {*self.catalogue.solvers, *self._labels}
                raise InputError(unknown("solver", name, sorted(valid)), "--solvers")
        for what, why in self.skipped.items():
            if why:
                _log.warning("Skipping %s: %s", what, why)
        self.skipped = dict.fromkeys(self.skipped, "")

    def lack(self, name: str) -> str | None:
        if name not in self._lacks:
            self._lacks[name] = find_solver(name, self.catalogue.solvers).lack()
        return self._lacks[name]

    def _restricted(self, entries: _Requested, settings: Mapping[str, SolverChoice]) -> _Requested:
        """A solver that the config lists keeps its variants; any other runs on its defaults."""
        flag = Node(None, "--solvers")
        kept: _Requested = {}
        for name in self.only:
            matching = [c for label, (c, _) in entries.items() if name in (label, c.name)]
            if not matching and self._is_solver(name):
                matching = [settings.get(name) or SolverChoice(name, name)]
            kept |= {choice.label.lower(): (choice, flag) for choice in matching}
        return kept

    def _is_solver(self, name: str) -> bool:
        try:
            find_solver(name, self.catalogue.solvers)
        except InputError:
            return False
        return True

    def _usable(self, what: str, lack: str | None, asked_at: Node | None) -> bool:
        if lack and asked_at:
            raise asked_at.error(f"{what} cannot be used: {lack}")
        if lack:
            self.skipped.setdefault(what, lack)
        return not lack

    def _optional(self, fields: Mapping[str, Node]) -> set[str]:
        return {node.text().lower() for node in names_of(fields.get("optional"))}

    def _find(self, node: Node) -> Solver:
        try:
            solver = find_solver(node.text(), self.catalogue.solvers)
        except InputError as error:
            raise node.error(error.cause) from None
        return replace(solver, name=solver.name.lower())

    def _entry(self, node: Node, settings: Mapping[str, SolverChoice]) -> SolverChoice | None:
        """One item of the list of solvers. None stands for `all`."""
        if isinstance(node.value, dict):
            fields = node.fields(("name", "label", "options", "timeout"))
        elif node.text().lower() == "all":
            return None
        else:
            fields = {"name": node}
        if "name" not in fields:
            raise node.error("a solver is a name, or {name: …, label: …, options: …, timeout: …}")
        solver = self._find(fields["name"])
        own = self._configured(solver, fields)
        base = settings.get(solver.name, own)
        options = {**base.options, **own.options}
        return replace(own, options=options, timeout=own.timeout or base.timeout)

    def _option(self, solver: Solver, key: str, node: Node) -> object:
        value = node.value
        if not isinstance(value, str | bool):
            number(node)  # It raises an error for a list, a mapping or an empty value.
        if self.lack(solver.name):
            return value
        if key in solver.ignored:
            self.skipped.setdefault(f"option {key} of {solver.name}", "the solver would drop it")
        if isinstance(value, str) and type(solver.option_types().get(key)) in (int, float):
            value = number(node)
        try:
            return value if isinstance(value, str) else solver.converted(key, value)
        except ValueError as error:
            raise node.error(str(error)) from None

    def _configured(self, solver: Solver, fields: Mapping[str, Node]) -> SolverChoice:
        options = {}
        given = fields["options"].mapping() if "options" in fields else {}
        if given and solver.options and not self.lack(solver.name) and (valid := solver.options()):
            given = fields["options"].fields(valid)
        for key, node in given.items():
            # A config is data: it may not make a solver write a file, or reach another host.
            if _names_a_file_or_host(key, node.value):
                raise node.error("options that name a file or a host are not allowed in a config")
            options[key] = self._option(solver, key, node)
        label = fields["label"].text().strip() if "label" in fields else solver.name
        if not label:
            raise fields["label"].error("a label cannot be empty")
        timeout = positive(fields["timeout"]) if "timeout" in fields else None
        return SolverChoice(label, solver.name, options, timeout)


def _names_a_file_or_host(option: str, value: object) -> bool:
    if not isinstance(value, str):
        return False
    return (
        any(word in option.lower() for word in _FILE_OPTIONS)
        or "_SPAR_" in option.upper()
        or any(sign in value for sign in "/\\\n")
    )


def _swept(node: Node) -> list[Node]:
    """A solver's entry with a `sweep` over options stands for one entry for each combination."""
    if not isinstance(node.value, dict):
        return [node]
    fields = node.fields(("name", "label", "options", "timeout", "sweep"))
    if (sweep := fields.pop("sweep", None)) is None or "name" not in fields:
        return [node.with_value(fields)]
    fixed = fields["options"].mapping() if "options" in fields else {}
    values = {key: listed.items() for key, listed in sweep.mapping().items()}
    if not 0 < math.prod(map(len, values.values())) <= MOST_VARIANTS or fixed.keys() & values:
        raise sweep.error(f"give 1 to {MOST_VARIANTS} combinations, of options that are not fixed")
    base = fields.get("label", fields["name"])
    variants = []
    for combination in itertools.product(*values.values()):
        own = dict(zip(values, combination, strict=True))
        label = " ".join([base.text(), *(f"{key}={value.text()}" for key, value in own.items())])
        named = {
            "label": Node(label, node.file, node.line),
            "options": sweep.with_value(fixed | own),
        }
        variants.append(node.with_value(fields | named))
    return variants


def in_words(options: Mapping[str, object], own_timeout: float | None) -> str:
    words = [f"{name} = {json.dumps(value)}" for name, value in options.items()]
    if own_timeout:
        words.append(f"time limit {own_timeout:g} s")
    return ", ".join(words)
