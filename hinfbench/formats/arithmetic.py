"""Typed arithmetic in named parameters ─▶ a number."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, cast

from hinfbench.errors import InputError, unknown
from hinfbench.formats.document import Node
from hinfbench.formats.expressions.syntax import MAX_LENGTH, Tree, names, parse
from hinfbench.formats.expressions.tokens import plain_symbols, tokens
from hinfbench.formats.expressions.values import CONSTANTS, Evaluator, NoValue
from hinfbench.systems.expressions import Expression

Parameters = Mapping[str, Any]
"""The names that a plant's entries may use, with their values: numbers, text or expressions."""

_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)", re.IGNORECASE)


def names_in(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names(_parse(text))))


def evaluate(text: str, parameters: Parameters | None = None) -> float:
    tree = _parse(text)
    with valued(text, parameters) as variables:
        result = Evaluator(variables).evaluate(tree)
    if not isinstance(result, float | Expression):
        raise InputError(f"{text!r} is not a finite real number")
    return cast(float, result)


def number(node: Node, parameters: Parameters | None = None) -> float:
    """The finite number that this node holds or spells."""
    value = node.value
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise node.error(f"expected a number, but found {node.described}")
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    with node.placing():
        return evaluate(value if isinstance(value, str) else repr(value), parameters)


def integer(node: Node) -> int:
    if type(node.value) is int:
        return node.value
    value = number(node)
    if not value.is_integer():
        raise node.error(f"expected a whole number, but found {value:g}")
    return int(value)


class Watched(Parameters):
    """Parameters that note which of them were read."""

    def __init__(self, values: Parameters) -> None:
        self._values = values
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        value = self._values[name]
        self.read.add(name)
        return value

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


class Variables:
    """The value of a name typed in either case. `read` holds those that were asked for."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.read: dict[str, float] = {}

    def __call__(self, name: str) -> float | complex | Expression:
        parameters = self._parameters
        if name in parameters:
            alike = [name]
        else:
            alike = [key for key in parameters if key.lower() == name.lower()]
        if len(alike) != 1:
            if name in CONSTANTS:
                return CONSTANTS[name]
            if _NOT_FINITE.fullmatch(name):
                raise InputError(f"{name} is not a finite number")
            if not parameters:
                raise InputError(f"{name[:60]!r} is not a number, and no parameters are given here")
            raise InputError(unknown("parameter", name, parameters))
        value = parameters[alike[0]]
        if isinstance(value, str | bool):
            raise InputError(f"the parameter {name} is {value!r}, not a number")
        if isinstance(value, Expression):
            return value
        self.read[name] = float(value)
        return self.read[name]


@contextmanager
def valued(text: str, parameters: Parameters | None) -> Iterator[Variables]:
    """Where the arithmetic of the text fails, says at which values of the parameters."""
    variables = Variables(parameters or {})
    try:
        yield variables
    except NoValue as error:
        at = ", ".join(f"{name} = {value:g}" for name, value in variables.read.items())
        place = f" at {at}" if at else ""
        raise InputError(f"{text[:80]!r} has no value{place}: {error.cause}") from None


@lru_cache(maxsize=4096)
def _parse(text: str) -> Tree:
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression is longer than the limit of {MAX_LENGTH} characters")
    source = plain_symbols(text).strip()
    if _NOT_FINITE.fullmatch(source):
        raise InputError(f"{source} is not a finite number")
    try:
        if re.search(r"[0-9],[0-9]", source) and "(" not in source:
            raise InputError("write a decimal point, not a comma")
        if re.search(r"[0-9] ?%$|[^\s;]#", source):
            raise InputError("a share is written as a fraction, and a comment after a blank")
        found = [token for token in tokens(source) if token.kind != "newline"]
        return parse(found[:-1] if found and found[-1].sign == ";" else found, "typed")
    except InputError as error:
        raise InputError(f"{text[:80]!r} is not plain arithmetic: {error.cause}") from None
