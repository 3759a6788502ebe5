"""A matrix as a list of rows, a number, or MATLAB's text."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hinfbench.errors import InputError
from hinfbench.formats.arithmetic import Parameters, number, valued
from hinfbench.formats.document import Node
from hinfbench.formats.expressions.printed import as_matlab
from hinfbench.formats.expressions.syntax import MAX_LENGTH, Rows, Tree, parse
from hinfbench.formats.expressions.tokens import MAX_TEXT, Token, plain_symbols, tokens
from hinfbench.formats.expressions.values import Evaluator, ragged
from hinfbench.systems.expressions import symbols_of

Array = NDArray[np.float64]
_CARRYING = ("+", "-", "*", "/", "^", ",")


def read_matrix(node: Node, parameters: Parameters | None = None) -> Array:
    """One row, or a flat list, has one dimension: the caller knows which way it lies."""
    rows, flat = read_rows(node, parameters)
    if isinstance(rows, np.ndarray):
        return rows
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise node.error(ragged(len(rows[0]), index, len(row)).cause)
    return rows[0] if flat else np.array(rows)


def read_rows(node: Node, parameters: Parameters | None = None) -> tuple[list[Array] | Array, bool]:
    """The rows, which may differ in length, and whether they were written as one flat list."""
    value = node.value
    if isinstance(value, np.ndarray):
        array = _numbers(node)
        return (array.reshape(-1), True) if array.ndim < 2 else (array, False)
    if isinstance(value, dict) or value is None:
        raise node.error(f"expected a matrix, but found {node.described}")
    if isinstance(value, str):
        return _string(node, parameters)
    if not isinstance(value, list):
        return [np.array([number(node)])], True
    nested = [isinstance(item.value, list | np.ndarray) or _bracketed(item) for item in value]
    typed = typed_list(node)
    if typed and (re.search(r"[;%]|\.\.\.|\w\(", typed) or not any(nested)):
        return _matlab(node, typed, parameters)
    if not any(nested):
        return _unnested(value, parameters)
    if not all(nested):
        raise node.error("rows and single numbers are mixed: put each row in brackets")
    stacked = []
    for item in value:
        inner, flat = read_rows(item, parameters)
        if not flat:
            raise item.error("a row holds rows of its own; a matrix has two dimensions")
        stacked.append(inner if isinstance(inner, np.ndarray) else inner[0])
    return stacked, False


def _unnested(items: list[Node], parameters: Parameters | None) -> tuple[list[Array] | Array, bool]:
    """A list with no inner lists holds numbers, one matrix as text, or a text for each row."""
    if items and all(isinstance(item.value, str) for item in items):
        texts = [_string(item, parameters) for item in items]
        if len(texts) == 1:
            return texts[0]
        if all(flat and len(row) > 1 for row, flat in texts):
            return [row for row, _ in texts], False
    return [np.array([number(item, parameters) for item in items])], True


def typed_list(node: Node) -> str:
    """The text of a `[…]` list that YAML may have misread, as it knows no blanks or semicolons."""
    typed = re.sub(r"(?m)(?<!\S)#.*", "", node.source or "")
    if not isinstance(node.value, list) or re.search(
        r"""[\[,]\s*['"]|(?<![^\s\[,])[*&]\w""", typed
    ):
        return ""  # quotes and anchors are YAML's own
    if re.search(r"[;%]", typed):
        return typed
    is_rows = all(isinstance(item.value, list) for item in node.value)
    has_text = "\n" in typed or any(isinstance(item.value, str) for item in node.value)
    return typed if has_text and not is_rows else ""


def refuse_mixed_commas(node: Node) -> None:
    """For a list whose length nothing else fixes: 2,5 is unclear where other commas have blanks."""
    typed = node.source or (node.value if isinstance(node.value, str) else "")
    typed = re.sub(r"\([^()]*\)|(?<!\S)[#%].*", "", typed)
    for row in re.split(r"[][;]", typed):
        tight = re.search(r"(?<![\w.])[0-9]+,(?:[0-9]++(?!\.)|[0-9]{3}\.[0-9]+)", row)
        if tight and re.search(r", +\S", row):
            raise node.error(
                f"{tight[0]} is unclear beside commas that have blanks. For one number write a "
                "decimal point and no thousands comma; for two, put a blank after the comma"
            )


def _bracketed(node: Node) -> bool:
    return isinstance(node.value, str) and node.value.lstrip().startswith("[")


def _numbers(node: Node) -> Array:
    array = node.value
    if symbols_of(array):
        return array
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if array.dtype.kind not in "fiub":
        what = "complex numbers" if array.dtype.kind == "c" else "something other than numbers"
        raise node.error(f"holds {what}; a real matrix is needed")
    if array.ndim > 2:
        raise node.error(f"has {array.ndim} dimensions; a matrix has two")
    if not np.isfinite(array).all():
        raise node.error("holds NaN or infinity")
    return np.array(array, dtype=float)


def _string(node: Node, parameters: Parameters | None) -> tuple[Array, bool]:
    """YAML folds the lines of a string. They may be rows, or a long line that a program wrapped."""
    typed = node.source if node.source and "\n" in node.source else node.value
    if typed == node.value or re.search(r"%|\.\.\.|Column|=|\*\s*\n", typed):
        return _matlab(node, typed, parameters)
    likely, other = (node.value, typed) if ";" in typed.strip()[:-1] else (typed, node.value)
    try:
        return _matlab(node, likely, parameters)
    except InputError as error:
        with suppress(InputError):
            return _matlab(node, other, parameters)
        raise error from None


def _matlab(node: Node, text: str, parameters: Parameters | None) -> tuple[Array, bool]:
    matrix = _numbers(node.with_value(text_matrix(node, text, parameters)))
    flat = len(matrix) == 1 or matrix.shape == (0, 0)
    return matrix.ravel() if flat else matrix, flat


def text_matrix(node: Node, text: str, parameters: Parameters | None) -> NDArray[Any]:
    """The matrix that MATLAB's text gives, which may be complex."""
    with node.placing(), valued(text, parameters) as variables:
        if re.fullmatch(r"\s*[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?\s*", plain_symbols(text)):
            raise InputError(f"{text!r} looks like a decimal comma: write a decimal point")
        tree = _parse(text) if len(text) > MAX_LENGTH else _remembered(text)
        return np.atleast_2d(Evaluator(variables).evaluate(tree))


def _parse(text: str) -> Tree:
    """Text without brackets round it is read as if it had them."""
    if len(text) > MAX_TEXT:
        raise InputError(f"a matrix as text is longer than the limit of {MAX_TEXT >> 20} MB")
    text = re.sub(r"(?i)(?<![\w.)\]])\.(nan|inf)\b", r"\1", text)  # as YAML spells them
    found = carried_on(tokens(f"[{as_matlab(plain_symbols(text))}\n]"))
    tree = parse(found, "typed")
    while isinstance(tree, Rows) and len(tree.rows) == 1 and len(tree.rows[0]) == 1:
        tree = tree.rows[0][0]
    return tree


_remembered = lru_cache(maxsize=4096)(_parse)


def carried_on(found: list[Token]) -> list[Token]:
    """A line break ends a row, unless a comma, an operator or a parenthesis carries the row on."""
    kept: list[Token] = []
    brackets = [""]
    broken = None
    for token, following in zip(found, [*found[1:], *found[-1:]], strict=True):
        if token.kind == "newline":
            broken = token
            continue
        if broken and kept:
            is_binary = token.sign in ("+", "-") and following.spaced
            leads_on = kept[-1].sign in _CARRYING or brackets[-1] == "("
            if not (leads_on or is_binary or token.sign in (",", "*", "/", "^")):
                kept.append(broken)
            token = token._replace(spaced=True)
        if token.sign in ("(", "["):
            brackets.append(token.sign)
        elif token.sign in (")", "]") and len(brackets) > 1:
            brackets.pop()
        kept.append(token)
        broken = None
    return kept
