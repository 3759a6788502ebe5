"""Plain arithmetic in named parameters: + − * / ^, parentheses and a few functions."""

import ast
import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from simpleeval import InvalidExpression, SimpleEval

from hinfbench.errors import InputError, unknown
from hinfbench.reading.document import Node

MAX_LENGTH = 1000
FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan")}
FUNCTIONS["abs"] = abs
CONSTANTS = {"pi": math.pi, "π": math.pi}
_SYMBOLS = str.maketrans(dict.fromkeys("−–‐‑‒﹣－", "-") | dict.fromkeys("×·⋅∗", "*") | {"÷": "/"})
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<operator>\*\*|[-+*/^()]))"
)
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)", re.IGNORECASE)


def plain_symbols(text: str) -> str:
    """With the minus and times signs of typeset text made ASCII."""
    return text.translate(_SYMBOLS)


def names_in(text: str) -> tuple[str, ...]:
    return _parse(text)[1]


def evaluate(text: str, parameters: Mapping[str, Any] | None = None) -> float:
    tree, names = _parse(text)
    values = {f"v{k}": _value(name, parameters or {}) for k, name in enumerate(names)}
    try:
        result = SimpleEval(names=values, functions=FUNCTIONS).eval("", previously_parsed=tree)
    except (ArithmeticError, ValueError, TypeError, InvalidExpression, RecursionError) as error:
        reason = "division by zero" if isinstance(error, ZeroDivisionError) else "out of range"
        at = ", ".join(f"{name} = {values[f'v{k}']:g}" for k, name in enumerate(names))
        raise InputError(f"{text!r} has no value{at and f' at {at}'}: {reason}") from None
    if not isinstance(result, float) or not math.isfinite(result):
        raise InputError(f"{text!r} is not a finite real number")
    return result


def number(node: Node, parameters: Mapping[str, Any] | None = None) -> float:
    """The finite number that this node holds or spells."""
    value = node.value
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise node.error(f"expected a number, but found {node.described}")
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    try:
        return evaluate(value if isinstance(value, str) else repr(value), parameters)
    except InputError as error:
        raise node.error(error.cause) from None


def integer(node: Node) -> int:
    if type(node.value) is int:
        return node.value
    value = number(node)
    if not value.is_integer():
        raise node.error(f"expected a whole number, but found {value:g}")
    return int(value)


def _value(name: str, parameters: Mapping[str, Any]) -> float:
    alike = [key for key in parameters if key.lower() == name.lower()]
    if name not in parameters and len(alike) != 1:
        if name in CONSTANTS:
            return CONSTANTS[name]
        if not parameters:
            raise InputError(f"{name!r} is not a number, and no parameters are given here")
        raise InputError(unknown("parameter", name, parameters))
    value = parameters[name if name in parameters else alike[0]]
    if isinstance(value, str | bool):
        raise InputError(f"the parameter {name} is {value!r}, not a number")
    return float(value)


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[ast.AST, tuple[str, ...]]:
    """Only known tokens reach Python's parser, and names only as placeholders: `lambda` is fine."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression is longer than the limit of {MAX_LENGTH} characters")
    source = plain_symbols(text).strip()
    refusal = f"{text[:80]!r} is not plain arithmetic"
    if _NOT_FINITE.fullmatch(source):
        raise InputError(f"{source} is not a finite number")
    if re.search(r"[0-9],[0-9]", source) and "(" not in source:
        raise InputError(f"{refusal}: write a decimal point, not a comma")
    if re.search(r"(\^|\*\*)\s*[-+]?\s*[\w.]+\s*(\^|\*\*)", source):
        raise InputError(f"{refusal}: MATLAB and Python read a^b^c differently, so add parentheses")
    words, position = [], 0
    names: dict[str, int] = {}
    while position < len(source):
        token = _TOKEN.match(source, position)
        if token is None or not (token["name"] or "x").isidentifier():
            raise InputError(f"{refusal}: only numbers, parameters, + - * / ^ and ( ) are allowed")
        position = token.end()
        if token["number"]:
            if math.isinf(value := float(token["number"])):
                raise InputError(f"{token['number'][:30]} is too large for a floating-point number")
            words.append(repr(value))
        elif token["operator"]:
            words.append(token["operator"].replace("^", "**"))
        elif not source[position:].lstrip().startswith("("):
            words.append(f"v{names.setdefault(token['name'], len(names))}")
        elif token["name"] in FUNCTIONS:
            words.append(token["name"])
        else:
            raise InputError(f"{refusal}: {unknown('function', token['name'], FUNCTIONS)}")
    try:
        tree = ast.parse(" ".join(words), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f"{refusal}: an operator, operand or parenthesis is missing") from None
    for node in ast.walk(tree):
        call = isinstance(node, ast.Call) and getattr(node.func, "id", "") not in FUNCTIONS
        if call or isinstance(node, ast.Tuple | ast.Starred | ast.keyword):
            raise InputError(f"{refusal}: an operator or operand is missing")
    return tree, tuple(names)
