"""YAML 1.2 and JSON files ─▶ nodes.

The nodes are built from the parser's events. So no tag makes an object, and the limits on depth and
size stop a file while it is read. ruamel's `compose` would first build all of it, cycles included.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML, YAMLError, events

from hinfbench.errors import InputError
from hinfbench.formats.document import MAX_DEPTH, Node, child_path
from hinfbench.formats.text import read_text
from hinfbench.formats.yaml_repair import json_without_extras, keyless_line, matlab_set_aside

MAX_YAML_BYTES = 2 << 20
MAX_YAML_VALUES = 100_000
MAX_JSON_VALUES = 5_000_000
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"(\s*:)?')


def read_document(path: Path) -> Node:
    if path.suffix.lower() == ".json":
        return parse_json(read_text(path), str(path))
    return parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))


def parse_yaml(text: str, file: str = "") -> Node:
    text = re.sub("[\u00a0\u2007\u2009\u202f]", " ", text).replace("\u200b", "")
    text = re.sub(r"(?m)^[ \t]+$|(?<=[^ \t\n])[ \t]++$", "", text)
    try:
        try:
            return _with_keys(_NodeReader(text, file, {}).document(), text)
        except YAMLError:
            mended, aside = matlab_set_aside(text)
            if mended == text:
                raise
            return _NodeReader(mended, file, aside).document()
    except YAMLError as error:
        raise _explained(error, text, file) from None
    except AssertionError:  # how the parser refuses an unknown %YAML version
        raise InputError("not valid YAML 1.2", file) from None


def _explained(error: YAMLError, text: str, file: str) -> InputError:
    """The parser's error, or the slip of typing that most likely caused it."""
    mark = getattr(error, "problem_mark", None)
    start = getattr(error, "context_mark", None)
    cause = str(getattr(error, "problem", None) or str(error).splitlines()[0])
    if "\\t" in cause:
        cause = "a tab, where YAML allows only spaces"
    slip = None
    if start and mark and start.line != mark.line:
        if "expected ':'" in cause:
            slip = keyless_line(text, start.line + 1, start.line)
        cause += f" ({getattr(error, 'context', '')} from line {start.line + 1})"
    if slip is None and mark and "mapping values" in cause:
        slip = keyless_line(text, mark.line)
    if slip:
        number, cause = slip
        return InputError(cause, f"{file}, line {number}")
    line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
    return InputError(f"not valid YAML: {cause}", f"{file}, line {line + 1}")


def _with_keys(node: Node, text: str) -> Node:
    """Without a blank after any colon, YAML reads a whole file as one text."""
    if isinstance(node.value, str) and re.match(r"\w+:\S", node.value) and node.file:
        number, cause = keyless_line(text, text.count("\n") + 1) or (1, "")
        if cause:
            raise InputError(cause, f"{node.file}, line {number}")
    return node


class _NodeReader:
    """`aside` has MATLAB's text by the word that stands for it. `values` counts the nodes so far.

    `anchors` has each anchor's node, with the number of values and of levels that an alias adds.
    """

    def __init__(self, text: str, file: str, aside: dict[str, str]) -> None:
        self.text = text
        self.file = file
        self.aside = aside
        self.values = 0
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.deepest = 0

    def document(self) -> Node:
        documents = []
        for event in self.events:
            if isinstance(event, events.DocumentStartEvent):
                node = self.node(next(self.events), "", 0)
                if node.value is not None:
                    documents.append(node)
        if len(documents) > 1:
            raise documents[1].error("a second YAML document begins here; a file holds one")
        if not documents:
            raise InputError("the file is empty", self.file)
        return documents[0]

    def node(self, event: Any, path: str, depth: int, line: int | None = None) -> Node:
        here = Node(None, self.file, line or event.start_mark.line + 1, path)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise here.error(f"*{event.anchor} refers to no finished anchor &{event.anchor}")
            node, values, height = self.anchors[event.anchor]
            self.count(here, values, depth + height)
            return node
        before = self.values
        outer = self.deepest
        self.deepest = 0
        self.count(here, 1, depth)
        if event.tag is not None:
            raise here.error(f"YAML tags are not allowed ({event.tag}): the file is plain data")
        value: Any
        source = None
        if isinstance(event, events.ScalarEvent):
            source = self.aside.get(event.value, event.value)
            value = source if event.style else _scalar(source)
            if event.style != "|" and event.end_mark.line > event.start_mark.line:
                source = self.unfolded(event)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), events.SequenceEndEvent):
                value.append(self.node(item, child_path(path, len(value)), depth + 1))
            if event.flow_style:
                source = self.text[event.end_mark.index - 1 : item.end_mark.index]
        else:
            value = self.mapping(path, depth)
        node = Node(value, self.file, here.line, path, source)
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, outer)
        return node

    def unfolded(self, event: Any) -> str:
        """A scalar of several lines, with its line breaks: in a matrix they part the rows."""
        typed = self.text[event.start_mark.index : event.end_mark.index]
        typed = re.sub(r"^&\S+\s+", "", typed)
        if event.style == ">":
            return typed.partition("\n")[2]
        if event.style == '"' and "\\" in typed:  # as a program wraps a long string
            return event.value
        return typed[1:-1].replace("''", "'") if event.style else typed

    def mapping(self, path: str, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            name = self.node(event, path, depth + 1)
            key = name.text().strip()
            if key in own:
                raise name.error(f"the key '{key}' is repeated (first on line {own[key].line})")
            own[key] = self.node(next(self.events), child_path(path, key), depth + 1, name.line)
        merged: dict[str, Node] = {}
        for source in reversed(own.pop("<<").items() if "<<" in own else []):
            merged |= source.mapping()
        return merged | own

    def count(self, here: Node, values: int, depth: int) -> None:
        self.values = self.values + values
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise here.error(f"nested deeper than the limit of {MAX_DEPTH} levels")
        if self.values > MAX_YAML_VALUES:
            raise here.error(
                f"more than the limit of {MAX_YAML_VALUES:,} values, with aliases written out; "
                "keep a large plant in a .npz, .mat or .json file"
            )


def _scalar(text: str) -> str | float | bool | None:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


class _Pairs(list[tuple[str, object]]):
    """A JSON object, with any repeated keys."""


def parse_json(text: str, file: str = "") -> Node:
    if text.count(",") > MAX_JSON_VALUES or text.count("[") + text.count("{") > MAX_YAML_VALUES:
        raise InputError(
            f"more than the limit of {MAX_JSON_VALUES:,} values or {MAX_YAML_VALUES:,} lists", file
        )
    try:
        try:
            data = json.loads(text, object_pairs_hook=_Pairs)
        except json.JSONDecodeError:
            text = json_without_extras(text)
            data = json.loads(text, object_pairs_hook=_Pairs)
    except json.JSONDecodeError as error:
        ended = error.pos >= len(text.rstrip())
        cause = "the file ends too early" if ended else error.msg
        raise InputError(f"not valid JSON: {cause}", f"{file}, line {error.lineno}") from None
    except RecursionError:
        raise InputError(f"nested deeper than the limit of {MAX_DEPTH} levels", file) from None
    except ValueError:
        raise InputError("not valid JSON: a number has thousands of digits", file) from None
    return _json_node(data, Node(None, file, 1), _key_lines(text), 0)


def _key_lines(text: str) -> Iterator[int]:
    line = 1
    position = 0
    for match in _JSON_STRING.finditer(text):
        if match[1]:
            line += text.count("\n", position, match.start())
            position = match.start()
            yield line


def _json_node(data: object, here: Node, lines: Iterator[int], depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise here.error(f"nested deeper than the limit of {MAX_DEPTH} levels")
    if isinstance(data, _Pairs):
        mapping: dict[str, Node] = {}
        for key, value in data:
            child = Node(None, here.file, next(lines), child_path(here.path, key))
            if key.strip() in mapping:
                raise child.error(f"the key '{key}' is repeated")
            mapping[key.strip()] = _json_node(value, child, lines, depth + 1)
        return here.with_value(mapping)
    if not isinstance(data, list):
        return here.with_value(data)
    if len(data) > 100 and all(
        type(x) is float or (type(x) is int and abs(x) < 1e300) for x in data
    ):
        return here.with_value(np.array(data, dtype=float))  # a node for each would be slow
    places = (Node(None, here.file, here.line, child_path(here.path, k)) for k in range(len(data)))
    return here.with_value(
        [
            _json_node(item, place, lines, depth + 1)
            for item, place in zip(data, places, strict=True)
        ]
    )
