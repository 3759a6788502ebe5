"""Plug-ins: Python modules that list `METHODS` (by kind) or `SOLVERS`."""

import hashlib
import importlib
import inspect
import re
import sys
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType

from hinfbench.errors import InputError, unknown
from hinfbench.kinds import kinds
from hinfbench.reading.text import read_text
from hinfbench.solvers import Solver, built_in
from hinfbench.study import Kind, Method

GROUP = "hinfbench.plugins"


@dataclass(frozen=True)
class Plugin:
    """It travels as its text, so a worker needs no shared file system.

    `module` and `version` are those of an installed one.
    """

    file: str
    source: str = field(repr=False)
    module: str = ""
    version: str = ""

    @property
    def digest(self) -> str:
        return hashlib.sha256((self.version + self.source).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Catalogue:
    """Every kind, method and solver at hand. `origins` has the plug-in of each that has one."""

    kinds: dict[str, Kind]
    methods: dict[str, dict[str, Method]]
    solvers: dict[str, Solver]
    origins: dict[tuple[str, str], Plugin]


def find_plugins(files: Iterable[str | Path] = ()) -> tuple[Plugin, ...]:
    """The installed ones, and these files."""
    plugins = []
    for entry in metadata.entry_points(group=GROUP):
        try:
            source = inspect.getsource(importlib.import_module(entry.module))
        except Exception as error:
            raise InputError(f"cannot be loaded: {error!r}", f"plug-in {entry.name}") from None
        version = entry.dist.version if entry.dist else ""
        plugins.append(Plugin(entry.module, source, entry.module, version))
    plugins += [Plugin(str(file), read_text(Path(file))) for file in files]
    return tuple({plugin.source: plugin for plugin in plugins}.values())


@cache
def catalogue(plugins: tuple[Plugin, ...]) -> Catalogue:
    methods = {name: {m.name: m for m in kind.methods} for name, kind in kinds().items()}
    found = Catalogue(kinds(), methods, dict(built_in()), {})
    for plugin in plugins:
        module = _load(plugin)
        by_kind, solvers = getattr(module, "METHODS", {}), getattr(module, "SOLVERS", [])
        if not isinstance(by_kind, dict) or not (by_kind or solvers):
            raise InputError(
                "a plug-in defines METHODS = {kind: [Method(…)]} or SOLVERS = [Solver(…)]",
                plugin.file,
            )
        for kind, new in by_kind.items():
            if kind not in methods:
                raise InputError(unknown("kind", str(kind), methods), plugin.file)
            found.origins.update(
                {(kind, name): plugin for name in _add(methods[kind], new, Method, plugin)}
            )
        found.origins.update(
            {("", name): plugin for name in _add(found.solvers, solvers, Solver, plugin)}
        )
    return found


def _add(known: dict, new: object, expected: type[Method | Solver], plugin: Plugin) -> list[str]:
    names = []
    for item in new if isinstance(new, list | tuple) else [new]:
        if not isinstance(item, expected):
            raise InputError(f"{item!r} is not a hinfbench.{expected.__name__}", plugin.file)
        assert isinstance(item, Method | Solver)
        name = item.name.lower() if expected is Solver else item.name
        if not re.fullmatch(r"[\w.+-]+", name):
            raise InputError(f"{name!r}: a name has letters, digits and . + - _", plugin.file)
        if name.lower() in map(str.lower, [*known, "all"]):
            raise InputError(f"the name '{name}' is taken", plugin.file)
        known[name] = item
        names.append(name)
    return names


def _load(plugin: Plugin) -> ModuleType:
    if plugin.module:
        try:
            installed = importlib.import_module(plugin.module)
            if inspect.getsource(installed) == plugin.source:
                return installed
        except ImportError:  # a cluster's worker may lack it
            pass
    module = ModuleType(f"hinfbench_plugin_{plugin.digest}")
    module.__file__ = plugin.file
    sys.modules[module.__name__] = module
    try:
        exec(compile(plugin.source, plugin.file, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == plugin.file]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(
            f"{type(error).__name__}: {error}", f"{plugin.file}, line {line}"
        ) from None
    return module
