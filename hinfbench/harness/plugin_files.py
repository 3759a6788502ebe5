"""A plug-in as text: its module and the helper modules that it imports.

Workers are sent the text, so they need no shared file system. Each plug-in is loaded under a
package name of its own, so two may both have a `helpers.py`, and an edited one is loaded anew.
"""

import ast
import builtins
import hashlib
import importlib
import importlib.abc
import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import metadata
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

from hinfbench.errors import InputError
from hinfbench.formats.text import read_text

GROUP = "hinfbench.plugins"


@dataclass(frozen=True)
class Source:
    module: str
    file: str
    text: str = field(repr=False)

    @property
    def is_package(self) -> bool:
        return self.file.endswith("__init__.py") and self.module != "__plugin__"


@dataclass(frozen=True)
class Plugin:
    """The first of `sources` is its own module. `version` is that of an installed one."""

    origin: str
    sources: tuple[Source, ...]
    version: str | None = None

    @cached_property
    def package(self) -> str:
        texts = repr([(source.module, source.file, source.text) for source in self.sources])
        return "hinfbench_plugin_" + hashlib.sha256(texts.encode()).hexdigest()[:16]


def find_plugins(paths: Iterable[str | Path] = ()) -> tuple[Plugin, ...]:
    """The installed plug-ins, and those in these files or folders. Copies count once."""
    plugins = [*map(_installed, metadata.entry_points(group=GROUP)), *map(_given, map(Path, paths))]
    return tuple({_texts(plugin): plugin for plugin in plugins}.values())


def _given(path: Path) -> Plugin:
    if path.is_dir():
        path = _main_file(path)
    own = Source("__plugin__", str(path), read_text(path))
    return Plugin(str(path), _with_helpers([own], path.parent, _hides_no_library))


def _main_file(folder: Path) -> Path:
    files = list(folder.glob("*.py"))
    for name in ("__init__.py", "study.py"):
        if folder / name in files:
            return folder / name
    if len(files) != 1:
        raise InputError("a plug-in's folder needs a study.py or an __init__.py", str(folder))
    return files[0]


def _hides_no_library(name: str, file: Path) -> bool:
    """A `scs.py` beside the plug-in must not stand in for the solver."""
    try:
        spec = importlib.util.find_spec(name.partition(".")[0])
    except (ImportError, ValueError):
        return False
    if spec is None or spec.origin is None:
        return True
    folder = Path(spec.origin).resolve().parent
    return folder in (file.resolve().parent, *file.resolve().parents[: name.count(".") + 1])


def _installed(entry: metadata.EntryPoint) -> Plugin:
    try:
        file = Path(str(importlib.import_module(entry.module).__file__))
        module_path = file.parent if file.stem == "__init__" else file
        root = module_path.parents[entry.module.count(".")]
        own = Source(entry.module, str(file), read_text(file))
    except Exception as error:
        raise InputError(f"cannot be loaded: {error!r}", f"plug-in {entry.name}") from None
    files = entry.dist.files if entry.dist else None
    listed = {str(name) for name in files or ()}

    def is_own(name: str, file: Path) -> bool:
        if root.name not in ("site-packages", "dist-packages"):
            return not name.startswith("hinfbench.") and _hides_no_library(name, file)
        same_package = name.partition(".")[0] == entry.module.partition(".")[0]
        return same_package or file.relative_to(root).as_posix() in listed

    version = entry.dist.version if entry.dist else ""
    return Plugin(entry.module, _with_helpers([own], root, is_own), version)


def _with_helpers(
    sources: list[Source], root: Path, is_own: Callable[[str, Path], bool]
) -> tuple[Source, ...]:
    seen = {sources[0].module, "hinfbench"}
    for source in sources:  # The list grows as helpers are found.
        for name in _imported(source):
            stem = root.joinpath(*name.split("."))
            for file in (stem / "__init__.py", stem.with_name(stem.name + ".py")):
                if name not in seen and file.is_file() and is_own(name, file):
                    seen.add(name)
                    sources.append(Source(name, str(file), read_text(file)))
    return tuple(sources)


def _imported(source: Source) -> Iterator[str]:
    """Every module that the source may import, with the packages above each and above itself."""
    own = source.module.split(".")
    yield from _with_parents(own)
    yield from imported_modules(source.text, own if source.is_package else own[:-1])


def imported_modules(text: str, package: list[str]) -> Iterator[str]:
    """The modules that this text of a module in `package` imports, with the packages above."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # Loading the module will say where the fault is.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _with_parents(alias.name.split("."))
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            if node.module:
                base += node.module.split(".")
            for alias in node.names:
                yield from _with_parents([*base, alias.name])


def _with_parents(parts: list[str]) -> list[str]:
    """`a`, `a.b` and `a.b.c` for the module `a.b.c`. Those of hinfbench itself are left out."""
    if parts[0] == "hinfbench":
        return []
    return [".".join(parts[:end]) for end in range(1, len(parts) + 1)]


class TextImporter(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Serves one plug-in's modules from their text."""

    def __init__(self, plugin: Plugin) -> None:
        self.package = plugin.package
        self.sources = {f"{self.package}.{source.module}": source for source in plugin.sources}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        source = self.sources.get(name)
        has_children = any(other.startswith(name + ".") for other in self.sources)
        if source is None:
            return ModuleSpec(name, self, is_package=True) if has_children else None
        is_package = has_children or source.is_package
        return ModuleSpec(name, self, origin=source.file, is_package=is_package)

    def absolute(self, name: str) -> str:
        """What `import name` means within this plug-in."""
        is_own = self.find_spec(f"{self.package}.{name.partition('.')[0]}")
        return f"{self.package}.{name}" if is_own else name

    def exec_module(self, module: ModuleType) -> None:
        if source := self.sources.get(module.__name__):
            module.__file__ = source.file
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(compile(source.text, source.file, "exec", dont_inherit=True), vars(module))

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        if level or self.absolute(name) == name:
            return __import__(name, globals, locals, fromlist, level)
        module = __import__(self.absolute(name), globals, locals, fromlist)
        return module if fromlist else sys.modules[self.absolute(name.partition(".")[0])]


def load_plugin(plugin: Plugin) -> ModuleType:
    """An installed plug-in that a cluster's worker lacks is loaded from its text too."""
    own = plugin.sources[0]
    if plugin.version is not None:
        for entry in metadata.entry_points(group=GROUP):
            if entry.module == own.module and _texts(_installed(entry)) == _texts(plugin):
                return importlib.import_module(own.module)
    if plugin.package not in sys.modules:
        sys.meta_path.insert(0, TextImporter(plugin))
    try:
        return importlib.import_module(f"{plugin.package}.{own.module}")
    except (Exception, SystemExit) as error:
        raise InputError(f"{type(error).__name__}: {error}", _place_of(error, plugin)) from error


def _place_of(error: BaseException, plugin: Plugin) -> str:
    """The deepest line of the plug-in's own files that led to the error."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
    files = {source.file for source in plugin.sources}
    for file, line in reversed(places):
        if file in files:
            return f"{file}, line {line}"
    return f"{plugin.sources[0].file}, line 1"


def _texts(plugin: Plugin) -> tuple[str, ...]:
    return tuple(source.text for source in plugin.sources)
