"""A matrix as a list of rows, a number, or MATLAB's text."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hinfbench.errors import InputError
from hinfbench.reading.arithmetic import number, plain_symbols
from hinfbench.reading.document import Node

Array = NDArray[np.float64]
MAX_TEXT = 2 << 20
_PIECE = re.compile(r"\s+|[,()]|[^\s,()]+")


def read_matrix(node: Node, parameters: Mapping[str, Any] | None = None) -> Array:
    """One row, or a flat list, has one dimension: the caller knows which way it lies."""
    rows, flat = read_rows(node, parameters)
    if isinstance(rows, np.ndarray):
        return rows
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise node.error(
                f"the rows differ in length: row 1 has {len(rows[0])} entries "
                f"and row {index} has {len(row)}"
            )
    return rows[0] if flat else np.array(rows)


def read_rows(
    node: Node, parameters: Mapping[str, Any] | None = None
) -> tuple[list[Array] | Array, bool]:
    """The rows, which may differ in length, and whether they were written as one flat list."""
    value = node.value
    if isinstance(value, np.ndarray):
        array = _numbers(node)
        return (array.reshape(-1), True) if array.ndim < 2 else (array, False)
    if isinstance(value, dict) or value is None:
        raise node.error(f"expected a matrix, but found {node.described}")
    if not isinstance(value, list):
        if isinstance(value, str):
            return _matlab(node, value, parameters)
        return [np.array([number(node)])], True
    nested = [isinstance(item.value, list | np.ndarray) or _bracketed(item) for item in value]
    if not any(nested):
        typed = node.source or ""
        plain = "'" not in typed and '"' not in typed
        if typed and plain and ("\n" in typed or any(isinstance(i.value, str) for i in value)):
            return _matlab(node, re.sub(r"#.*", "", typed), parameters)
        rows = [
            _matlab(i, i.value, parameters)[0] if isinstance(i.value, str) else [] for i in value
        ]
        if len(rows) > 1 and all(len(row) == 1 and len(row[0]) > 1 for row in rows):
            return [row[0] for row in rows], False  # one line of text for each row
        if len(rows) == 1 and rows[0]:
            return _matlab(value[0], value[0].value, parameters)
        return [np.array([number(item, parameters) for item in value])], True
    if not all(nested):
        raise node.error("rows and single numbers are mixed: put each row in brackets")
    stacked = []
    for item in value:
        inner, flat = read_rows(item, parameters)
        if not flat:
            raise item.error("a row holds rows of its own; a matrix has two dimensions")
        stacked.append(inner if isinstance(inner, np.ndarray) else inner[0])
    return stacked, False


def _bracketed(node: Node) -> bool:
    return isinstance(node.value, str) and node.value.lstrip().startswith("[")


def _numbers(node: Node) -> Array:
    array = node.value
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


def _matlab(
    node: Node, text: str, parameters: Mapping[str, Any] | None
) -> tuple[list[Array], bool]:
    if len(text) > MAX_TEXT:
        raise node.error(f"a matrix as text is longer than the limit of {MAX_TEXT >> 20} MB")
    text = re.sub(r"\.\.\..*\n?", " ", re.sub(r"%.*", "", plain_symbols(text)))
    text = text.strip().rstrip(";").rstrip()
    transposed = text.endswith(("]'", "].'"))
    text = text.rstrip("'.") if transposed else text
    if text.startswith("[") != text.endswith("]"):
        raise node.error("a bracket is missing")
    bracketed = text.startswith("[")
    text = text[1:-1] if bracketed else text
    if "[" in text or "]" in text:
        raise node.error("brackets within a MATLAB matrix are not read: write the entries out")
    try:
        lines = _lines(text)
        entries = [split_row(line) for line in lines if line.strip()]
    except InputError as error:
        raise node.error(error.cause) from None
    if not bracketed and re.fullmatch(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?", text):
        raise node.error(f"{text!r} looks like a decimal comma: write a decimal point")
    rows = [np.array([number(node.with_value(e), parameters) for e in row]) for row in entries]
    if not rows:
        return [np.zeros(0)], True
    if transposed and len({len(row) for row in rows}) == 1:
        rows = list(np.array(rows).T)
    return rows, len(rows) == 1


def _lines(text: str) -> list[str]:
    """A line break ends a row, unless a comma or an operator carries the row on."""
    text = "\n".join(line.strip() for line in text.split("\n") if line.strip())
    return re.split(r"[;\n]", re.sub(r"(?<=[-+*/^,(])\n|\n(?=[,*/^)]|[-+] )", " ", text))


def split_row(row: str) -> list[str]:
    """MATLAB's rule: `1 -2` is two entries, `1 - 2` and `1-2` are one."""
    pieces = _PIECE.findall(row.strip().removesuffix(",").rstrip())
    entries: list[list[str]] = [[]]
    depth, by_space = 0, False
    for index, piece in enumerate(pieces):
        depth += (piece == "(") - (piece == ")")
        if depth == 0 and piece == ",":
            entries.append([])
        elif depth == 0 and piece.isspace():
            if entries[-1] and _begins_entry(
                entries[-1][-1], "".join(pieces[index + 1 : index + 3])
            ):
                entries.append([])
                by_space = True
        else:
            entries[-1].append(piece)
            continue
        if entries[-1]:
            entries[-1].append(" ")
    if by_space and re.search(r"[0-9],[0-9]", row):
        raise InputError(
            f"{row.strip()[:60]!r} seems to have decimal commas: write decimal points, "
            "or a space after each comma that parts two entries"
        )
    if not all(entries):
        raise InputError(f"an entry is missing between the commas of {row.strip()[:60]!r}")
    return ["".join(entry).strip() for entry in entries]


def _begins_entry(before: str, after: str) -> bool:
    if before[-1] in "+-*/^" or after[0] in "*/^,":
        return False
    return not (after[0] in "+-" and (len(after) == 1 or after[1].isspace()))
