"""Data that knows where it came from, so that an error can name the file and the place."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hinfbench.errors import InputError, unknown

MAX_DEPTH = 40


@dataclass(frozen=True, eq=False)
class Node:
    """`value` is a dict or list of nodes, an array, or a scalar.

    `source` is a scalar or a `[…]` list as it was typed.
    """

    value: Any
    file: str = ""
    line: int | None = None
    path: str = ""
    source: str | None = field(default=None, repr=False)

    @staticmethod
    def of(data: object, file: str = "", path: str = "") -> "Node":
        """A node made from plain Python data."""
        if path.count(".") + path.count("[") > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH} levels", file)
        if isinstance(data, Mapping):
            data = {str(k): Node.of(v, file, child_path(path, str(k))) for k, v in data.items()}
        elif isinstance(data, list | tuple):
            data = [Node.of(v, file, child_path(path, k)) for k, v in enumerate(data)]
        elif isinstance(data, np.generic):
            data = data.item()
        return Node(data, file, None, path)

    def with_value(self, value: object) -> "Node":
        return Node(value, self.file, self.line, self.path)

    @property
    def place(self) -> str:
        path = self.path if len(self.path) < 100 else self.path[:100] + "…"
        parts = (self.file, f"line {self.line}" if self.line else "", f"at {path}" if path else "")
        return ", ".join(filter(None, parts))

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.place)

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Gives this node's place to errors that have none."""
        try:
            yield
        except InputError as error:
            raise (error if error.place else self.error(error.cause)) from None

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value.tolist() if isinstance(self.value, np.ndarray) else self.value

    def mapping(self) -> dict[str, "Node"]:
        if not isinstance(self.value, dict):
            is_script = re.match(r"(%|\w+ *=|clear|clc)", str(self.value)) and not self.path
            hint = "; the name of a MATLAB script ends in .m" if is_script else ""
            raise self.error(
                f"expected keys with values (key: value), but found {self.described}{hint}"
            )
        return self.value

    def items(self) -> list["Node"]:
        """A list's items. One item may stand without a list."""
        if isinstance(self.value, np.ndarray) and self.value.ndim:
            return [self.with_value(item) for item in self.value.tolist()]
        return self.value if isinstance(self.value, list) else [self]

    def text(self) -> str:
        if isinstance(self.value, str):
            return self.value
        if self.value is None or isinstance(self.value, dict | list | np.ndarray):
            raise self.error(f"expected text, but found {self.described}")
        return self.source or str(self.value)

    @property
    def described(self) -> str:
        if self.value is None:
            return "nothing"
        if isinstance(self.value, dict):
            return "keys with values"
        return "a list" if isinstance(self.value, list | np.ndarray) else repr(self.value)[:60]

    def get(self, key: str) -> "Node | None":
        """The value of this key, in either case."""
        if not isinstance(self.value, dict):
            return None
        if key in self.value:
            return self.value[key]
        return next((v for k, v in self.value.items() if k.lower() == key.lower()), None)

    def nearest(self, path: Sequence[str | int]) -> "Node":
        """The deepest node that exists along this path."""
        node = self
        for step in path:
            if isinstance(step, str):
                node = node.get(step) or node
            elif isinstance(node.value, list) and step < len(node.value):
                node = node.value[step]
        return node

    def fields(
        self, valid: Iterable[str], aliases: Mapping[str, str] | None = None
    ) -> dict[str, "Node"]:
        """The keys, typed in either case, under their proper names. Any other is an error."""
        valid = list(valid)
        names = {name.lower(): name for name in valid} | dict(aliases or {})
        found: dict[str, Node] = {}
        for key, node in self.mapping().items():
            name = key if key in valid else names.get(key.lower().replace("-", "_"))
            if name is None and node.value is None and key[:1].isdigit():
                raise node.error(
                    f"a comma before {key[:20]!r} ended the value: write decimals with a point"
                )
            if name is None:
                raise node.error(unknown("key", key, valid))
            if name in found:
                raise node.error(f"'{key}' repeats the key '{name}'")
            found[name] = node
        return found


def child_path(path: str, step: str | int) -> str:
    """Items are counted from 1."""
    if isinstance(step, int):
        return f"{path}[{step + 1}]"
    return f"{path}.{step}" if path else step
