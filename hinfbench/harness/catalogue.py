"""Every kind, paper, method and solver at hand.

A plug-in is a module with any of `KINDS`, `PAPERS`, `METHODS` (by kind) and `SOLVERS`. Each module
under `hinfbench.kinds` and `hinfbench.papers` is one.
"""

import importlib
import pkgutil
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from types import ModuleType
from typing import TypeVar

from hinfbench.errors import InputError, unknown
from hinfbench.harness.plugin_files import Plugin, load_plugin
from hinfbench.solvers import Solver, built_in
from hinfbench.study import Claim, Kind, Method, Paper

Named = TypeVar("Named", Kind, Paper, Method, Solver)
_LISTS = ("KINDS", "PAPERS", "METHODS", "SOLVERS")


@dataclass
class Catalogue:
    """`methods` is by kind. `sources` names the module of each, by what it is and its name.

    `declared_versions` has the `VERSION` of each plug-in that has one, by its origin.
    """

    plugins: tuple[Plugin, ...]
    kinds: dict[str, Kind] = field(default_factory=dict)
    papers: dict[str, Paper] = field(default_factory=dict)
    methods: dict[str, dict[str, Method]] = field(default_factory=dict)
    solvers: dict[str, Solver] = field(default_factory=dict)
    sources: dict[tuple[str, str], str] = field(default_factory=dict)
    declared_versions: dict[str, str] = field(default_factory=dict)

    def claims(self, kind: str) -> dict[str, tuple[Paper, Claim]]:
        return {
            claim.id: (paper, claim)
            for paper in self.papers.values()
            for claim in paper.claims.get(kind, ())
        }

    def retired(self, kind: str) -> dict[str, tuple[Paper, str]]:
        return {
            name: (paper, why)
            for paper in self._papers_on(kind)
            for name, why in paper.retired.items()
        }

    def papers_of(self, kind: str, claims: Iterable[str]) -> list[str]:
        """For a `published` block that names none: the owners of its claims, or the first."""
        owners = {**self.retired(kind), **self.claims(kind)}
        names = dict.fromkeys(owners[claim][0].name.lower() for claim in claims if claim in owners)
        return list(names) or [paper.name.lower() for paper in self._papers_on(kind)[:1]]

    def plugin_of(self, what: str, name: str) -> str | None:
        """The origin of the plug-in that defines it; None for what is built in."""
        source = self.sources.get((what, name.lower()))
        return source if any(plugin.origin == source for plugin in self.plugins) else None

    def _papers_on(self, kind: str) -> list[Paper]:
        return [p for p in self.papers.values() if kind in p.claims or kind in p.outputs]

    def _named(self, what: str, name: str, source: str) -> str:
        """Notes where the name is defined, and returns it. A name may be defined only once."""
        if not re.fullmatch(r"[\w.+-]+", name) or name.lower() == "all":
            raise InputError(f"{name!r}: a name has letters, digits and . + - _", source)
        if first := self.sources.get((what, name.lower())):
            raise InputError(
                f"the name '{name}' is taken: this {what} is defined in {first} and in {source}",
                source,
            )
        self.sources[what, name.lower()] = source
        return name

    def _kind(self, name: object, source: str) -> Kind:
        if str(name).lower() not in self.kinds:
            raise InputError(unknown("kind", str(name), self.kinds), source)
        return self.kinds[str(name).lower()]

    def add_kinds(self, kinds: object, source: str) -> None:
        for kind in _each(kinds, Kind, source):
            name = self._named("kind", kind.name.lower(), source)
            self.kinds[name] = replace(kind, name=name)
            self.methods[name] = {}
            self.add_methods({name: kind.methods}, source)

    def add_methods(self, by_kind: object, source: str) -> None:
        if not isinstance(by_kind, Mapping):
            raise InputError("METHODS is a dict, as in {kind: [Method(…)]}", source)
        for name, methods in by_kind.items():
            kind = self._kind(name, source)
            for method in _each(methods, Method, source):
                self._named(f"method of kind {kind.name}", method.name, source)
                declared = replace(method, gives=method.gives or kind.gives)
                self.methods[kind.name][method.name] = declared

    def add_solvers(self, solvers: object, source: str) -> None:
        for solver in _each(solvers, Solver, source):
            self.solvers[self._named("solver", solver.name.lower(), source)] = solver

    def add_papers(self, papers: object, source: str) -> None:
        for paper in _each(papers, Paper, source):
            if not isinstance(paper.claims, Mapping) or not isinstance(paper.outputs, Mapping):
                raise InputError("a paper's claims and outputs are dicts, by kind", source)
            name = self._named("paper", paper.name.lower(), source)
            self.papers[name] = replace(
                paper,
                claims={self._kind(k, source).name: v for k, v in paper.claims.items()},
                outputs={self._kind(k, source).name: v for k, v in paper.outputs.items()},
            )
            for kind, claims in self.papers[name].claims.items():
                for claim in claims:
                    self._named(f"claim on kind {kind}", claim.id, source)


def _each(items: object, expected: type[Named], source: str) -> Iterator[Named]:
    for item in items if isinstance(items, list | tuple) else [items]:
        if not isinstance(item, expected):
            home = "hinfbench.study" if expected in (Kind, Paper) else "hinfbench"
            raise InputError(f"{item!r} is not a {home}.{expected.__name__}", source)
        yield item


def _bundled(package: str) -> Iterator[tuple[str, ModuleType]]:
    for found in pkgutil.iter_modules(importlib.import_module(package).__path__, package + "."):
        yield found.name, importlib.import_module(found.name)


@cache
def catalogue(plugins: tuple[Plugin, ...] = ()) -> Catalogue:
    modules = [*_bundled("hinfbench.kinds"), *_bundled("hinfbench.papers")]
    found = Catalogue(plugins)
    for plugin in plugins:
        module = load_plugin(plugin)
        modules.append((plugin.origin, module))
        if getattr(module, "VERSION", None) is not None:
            found.declared_versions[plugin.origin] = str(module.VERSION)
        if not any(getattr(module, name, None) for name in _LISTS):
            raise InputError(
                "a plug-in defines METHODS = {kind: [Method(…)]}, SOLVERS, KINDS or PAPERS",
                plugin.origin,
            )
    found.add_solvers(list(built_in().values()), "hinfbench.solvers")
    # Kinds first, so that one plug-in may build on another's in any order.
    for source, module in modules:
        found.add_kinds(getattr(module, "KINDS", ()), source)
    for source, module in modules:
        found.add_methods(getattr(module, "METHODS", {}), source)
        found.add_solvers(getattr(module, "SOLVERS", ()), source)
        found.add_papers(getattr(module, "PAPERS", ()), source)
    return found
