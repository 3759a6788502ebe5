"""A hash of the code that some functions really use.

From each function, the names that it mentions are followed to the top-level statements that bind
them, and on through imports, into hinfbench and any module that is no installed library. So a
figure beside a method is no part of the method's hash, and a helper in another file is. Comments,
docstrings and annotations do not count.
"""

import ast
import functools
import hashlib
import sys
import sysconfig
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import decode_source, resolve_name
from pathlib import Path
from types import FunctionType, MethodType, ModuleType

import numpy as np

from hinfbench.harness.plugin_files import Plugin, TextImporter

Name = tuple[str, ...]
"""A dotted name, in parts."""

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib"))
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_UNREAD = ("annotation", "returns", "type_comment", "ctx", "kind")


@dataclass
class _Piece:
    """A statement or a function: the hash of its syntax, and what it mentions and imports."""

    text: list[str] = field(default_factory=list)
    names: set[Name] = field(default_factory=set)
    imports: list[ast.Import | ast.ImportFrom] = field(default_factory=list)

    def read(self, node: object) -> None:
        if isinstance(node, list):
            self.text.append("[")
            for item in node:
                if not (isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant)):
                    self.read(item)
            self.text.append("]")
        elif not isinstance(node, ast.AST):
            self.text.append(repr(node))
        elif name := _dotted(node):
            self.names.add(name)
            self.text.append(".".join(name))
        else:
            if isinstance(node, ast.Import | ast.ImportFrom):
                self.imports.append(node)
            self.text.append(type(node).__name__)
            for key in node._fields:
                if key not in _UNREAD:
                    self.read(getattr(node, key, None))


@functools.cache
def _piece(node: ast.AST) -> _Piece:
    piece = _Piece()
    piece.read(node)
    piece.text = [hashlib.sha256(" ".join(piece.text).encode(errors="replace")).hexdigest()]
    return piece


def _dotted(node: ast.AST) -> Name:
    if isinstance(node, ast.Attribute):
        return (*base, node.attr) if (base := _dotted(node.value)) else ()
    return (node.id,) if isinstance(node, ast.Name) else ()


@dataclass(frozen=True)
class _Module:
    """`binding` has the top-level statements that bind or change each name."""

    name: str
    package: str
    loader: object
    tree: ast.Module
    binding: Mapping[str, list[ast.stmt]]

    def targets(self, node: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, Name]]:
        """The names that an import binds, each with what it stands for."""
        own = self.loader.absolute if isinstance(self.loader, TextImporter) else str
        for alias in node.names:
            if isinstance(node, ast.Import):
                whole = alias.name if alias.asname else alias.name.partition(".")[0]
                yield alias.asname or whole, tuple(own(whole).split("."))
            else:
                source = "." * node.level + (node.module or "")
                base = resolve_name(source, self.package) if node.level else own(source)
                yield alias.asname or alias.name, (*base.split("."), alias.name)


@functools.cache
def _parsed(text: str) -> tuple[ast.Module, dict[str, list[ast.stmt]]]:
    tree, binding = ast.parse(text), defaultdict[str, list[ast.stmt]](list)
    for statement in tree.body:
        for name in set(_changed(statement)):
            binding[name].append(statement)
    return tree, dict(binding)


def _changed(node: ast.AST) -> Iterator[str]:
    """The names that a statement binds, or may change in place. "" stands for a bare call."""
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        yield node.name
        # A decorator may file it in a registry, as `@function.register` does.
        names = (_dotted(getattr(each, "func", each)) for each in node.decorator_list)
        yield from (name[0] for name in names if name[-1:] == ("register",))
    elif isinstance(node, ast.alias):
        yield (node.asname or node.name).partition(".")[0]
    elif isinstance(node, ast.If) and "__main__" in ast.dump(node.test):
        return
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        yield from (inner.id for inner in ast.walk(node.value.func) if isinstance(inner, ast.Name))
        yield from [""] if isinstance(node.value.func, ast.Name) else []
    elif isinstance(getattr(node, "ctx", None), ast.Store):
        yield from (inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name))
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _changed(child)


class CodeDigest:
    """Call it with functions, or objects that hold them. It reads each module once."""

    def __init__(self, plugins: tuple[Plugin, ...] = ()) -> None:
        self._installed = {s.module for p in plugins if p.version is not None for s in p.sources}
        self._modules: dict[str, _Module | None] = {}
        self._known: dict[int, tuple[object, str]] = {}

    def __call__(self, *roots: object) -> str:
        return "".join(map(self._root, roots))

    def _root(self, root: object) -> str:
        if id(root) not in self._known:  # the root is kept too, so that its id stays its own
            reached: set[object] = set()
            text = self._value(root, set(), reached) + _texts(reached)
            self._known[id(root)] = root, hashlib.sha256(text.encode(errors="replace")).hexdigest()
        return self._known[id(root)][1]

    def _value(self, value: object, within: set[int], reached: set[object]) -> str:
        """What a function carries at run time. The statements that it needs go into `reached`."""
        if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
            return repr(value)
        if isinstance(value, np.ndarray) and value.dtype != object:
            return hashlib.sha256(value.tobytes()).hexdigest() + repr(value.shape)
        if id(value) in within:
            return "itself"
        inner = functools.partial(self._value, within=within | {id(value)}, reached=reached)
        if isinstance(value, list | tuple):
            return repr([inner(item) for item in value])
        if isinstance(value, set | frozenset):
            return repr(sorted(map(inner, value)))
        if isinstance(value, dict):
            return inner(list(value.items()))
        if isinstance(value, functools.partial):
            return inner((value.func, value.args, value.keywords))
        if isinstance(value, MethodType):
            return inner((value.__func__, value.__self__))
        if isinstance(value, ModuleType):
            self._follow(tuple(value.__name__.split(".")), reached)
            return "module"
        if isinstance(value, FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return self._function(value, reached) + inner((cells, value.__defaults__))
        if hasattr(value, "__wrapped__"):
            return inner(value.__wrapped__)
        sort = value if isinstance(value, type) else type(value)
        if module := self._module(sort.__module__):
            self._name(module, (sort.__qualname__.partition(".")[0],), reached)
            return sort.__name__ + (
                inner(getattr(value, "__dict__", None)) if value is not sort else ""
            )
        return str(getattr(value, "__qualname__", sort.__name__))

    def _function(self, function: FunctionType, reached: set[object]) -> str:
        code, module = function.__code__, self._module(function.__globals__.get("__name__", ""))
        if module is None:
            return function.__qualname__
        line = code.co_firstlineno
        holders = [s for s in module.tree.body if _first_line(s) <= line <= (s.end_lineno or 0)]
        nodes = [n for s in holders for n in ast.walk(s) if isinstance(n, _FUNCTIONS)]
        own: list[ast.AST] = [node for node in nodes if _first_line(node) == line]
        own = own or [module.tree]
        for node in own:
            self._statement(module, node, reached)
        # Two lambdas on one line differ only in their compiled code.
        return _piece(own[0]).text[0] + (code.co_code.hex() if len(own) > 1 else "")

    def _statement(self, module: _Module, node: ast.AST, reached: set[object]) -> None:
        if node in reached:
            return
        reached.add(node)
        piece = _piece(node)
        local = dict(pair for each in piece.imports for pair in module.targets(each))
        for name in piece.names:
            if name[0] in local:
                self._follow((*local[name[0]], *name[1:]), reached)
            self._name(module, name, reached)
        self._name(module, ("",), reached)

    def _name(self, module: _Module, name: Name, reached: set[object]) -> None:
        if (module.name, name) in reached:
            return
        reached.add((module.name, name))
        for statement in module.binding.get(name[0]) or module.binding.get("*", []):
            if not isinstance(statement, ast.Import | ast.ImportFrom):
                self._statement(module, statement, reached)
            for node in _piece(statement).imports:
                for bound, target in module.targets(node):
                    if bound == name[0]:
                        self._follow((*target, *name[1:]), reached)
                    elif bound == "*" and name[0]:
                        self._follow((*target[:-1], *name), reached)

    def _follow(self, name: Name, reached: set[object]) -> None:
        """From an absolute name into the deepest module on its way."""
        end, module = 1, self._module(name[0])
        while module and end < len(name) and (deeper := self._module(".".join(name[: end + 1]))):
            self._name(module, name[end:], reached)  # a package may hide a module by a name
            end, module = end + 1, deeper
        if module is None:  # a library: which of its functions is meant still counts
            reached.add(".".join(name))
        else:
            for rest in [name[end:]] if name[end:] else [(each,) for each in module.binding]:
                self._name(module, rest, reached)

    def _module(self, name: str) -> _Module | None:
        if name not in self._modules:
            spec, self._modules[name] = self._spec(name), None
            if spec and (text := self._text(spec)) is not None:
                self._modules[name] = _Module(name, spec.parent or "", spec.loader, *_parsed(text))
        return self._modules[name]

    def _spec(self, name: str) -> ModuleSpec | None:
        """Found without importing anything, since a library that is imported late may be slow."""
        if spec := getattr(sys.modules.get(name), "__spec__", None):
            return spec  # type: ignore[no-any-return]
        if name.startswith("hinfbench_plugin_"):
            finders = (finder for finder in sys.meta_path if isinstance(finder, TextImporter))
            return next(filter(None, (finder.find_spec(name) for finder in finders)), None)
        parent, _, last = name.rpartition(".")
        if not parent:
            return PathFinder.find_spec(name) if last else None
        above = self._spec(parent)
        places = above and above.submodule_search_locations
        return PathFinder.find_spec(name, list(places)) if places else None

    def _text(self, spec: ModuleSpec) -> str | None:
        if isinstance(spec.loader, TextImporter):
            return spec.loader.get_source(spec.name)
        file = spec.origin or ""
        is_library = file.startswith(_LIBRARIES) or "-packages/" in file
        is_ours = spec.name.partition(".")[0] == "hinfbench" or spec.name in self._installed
        if not file.endswith(".py") or (is_library and not is_ours):
            return "" if spec.origin is None and spec.submodule_search_locations else None
        return decode_source(Path(file).read_bytes())


def _first_line(node: ast.stmt | ast.expr) -> int:
    return min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))


def _texts(reached: set[object]) -> str:
    libraries = sorted(item for item in reached if isinstance(item, str))
    return repr((libraries, sorted(_piece(n).text[0] for n in reached if isinstance(n, ast.AST))))
