"""The models that one file holds, and which of them is meant."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from hinfbench.errors import InputError, unknown
from hinfbench.formats.document import Node
from hinfbench.systems.weights import WEIGHTS

Purpose = Literal["norm", "design", ""]
"""What the model is wanted for, where that is known. It tells which of a script's calls count."""

_log = logging.getLogger("hinfbench")


@dataclass(frozen=True)
class Models:
    """By name, a description, or why what looks like a model cannot be read.

    `meant` stands where no name is given, with the `notes`.
    """

    named: Mapping[str, Node | InputError]
    meant: Node | InputError | None = None
    notes: tuple[str, ...] = ()

    def found(self, name: str | None, file: str) -> Node | InputError:
        if name is not None and name not in self.named:
            raise InputError(unknown("model", name, self.named), file)
        if name is None and self.meant is None and len(self.named) > 1:
            listed = (
                f"{key} (unreadable: {_fault(found, file)})"
                if isinstance(found, InputError)
                else key
                for key, found in list(self.named.items())[:40]
            )
            raise InputError(
                f"holds several models: {', '.join(listed)}. "
                "Pick one with --model NAME, or in a config with {file: …, model: NAME}",
                file,
            )
        if name:
            return self.named[name]
        return self.meant or next(iter(self.named.values()))

    def chosen(self, name: str | None, file: str) -> Node:
        found = self.found(name, file)
        if isinstance(found, InputError):
            raise found
        if name is None:
            for note in self.notes:
                _log.warning("%s: %s", file, note)
        return found


def weighted(parts: Mapping[str, Node | InputError], here: Node) -> Node | InputError | None:
    """The mixed-sensitivity problem among these variables, if there is one."""
    if "G" not in parts or not parts.keys() & set(WEIGHTS):
        return None
    own = {name: parts[name] for name in ("G", *WEIGHTS) if name in parts}
    return next((p for p in own.values() if isinstance(p, InputError)), here.with_value(own))


def _fault(error: InputError, file: str) -> str:
    """The place and the cause, less the file's name."""
    return (error.place.removeprefix(file) + ": ").lstrip(",: ") + error.cause
