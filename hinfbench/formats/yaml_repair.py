"""What people put in YAML and JSON that those do not allow. Every line keeps its number.

Only a file that is invalid as it stands comes here, so no valid file changes its meaning.
"""

import re

from ruamel.yaml import YAML, YAMLError

_KEY = re.compile(
    r"(?m)(?:^[ ]*(?:- +)*|(?P<flow>[{,])[ ]*)\w+:(?:[ ]+|[ ]*\n\s*(?=\[))|^ *- +(?=\[)"
)
_PIECE = re.compile(r"(?:%|(?<!\S)#).*|\.\.\..*\n?|:\s|[][(){},\n]")
_JSON_EXTRA = re.compile(r'("(?:[^"\\\n]|\\.)*+")|(?://|#).*|/\*(?s:.*?)(?:\*/|\Z)')
_JSON_COMMA = re.compile(r'("(?:[^"\\\n]|\\.)*+")|(?<=[^\s,\[{])\s*+,(?=\s*+[]}])')


def json_without_extras(text: str) -> str:
    """The text without comments and trailing commas."""
    for pattern in (_JSON_EXTRA, _JSON_COMMA):
        text = pattern.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text)
    return text


def keyless_line(text: str, before: int, first: int = 0) -> tuple[int, str] | None:
    """The number of the first line at the margin that has no key, and what is wrong with it."""
    for number, line in enumerate(text.splitlines()[first:before], first + 1):
        if glued := re.match(r"\s*(\w+):[^\s:]", line):
            return (
                number,
                f"a blank is missing after the colon: write {glued[1]}: and then its value",
            )
        if re.match(r"[^\s#%\-\[\]{}]", line) and not re.search(r":(\s|$)", line):
            return number, "this line has no key: if it is a title, make it a comment with #"
    return None


def matlab_set_aside(text: str) -> tuple[str, dict[str, str]]:
    """The text with a word in place of each value that only MATLAB can read, and those values."""
    text = re.sub(r"(?m)^( *)%(?!YAML|TAG)", r"\1#", text)
    aside: dict[str, str] = {}
    pieces = []
    position = 0
    done = 0
    while key := _KEY.search(text, position):
        start = position = key.end()
        if text[start : start + 1] in "{'\"|>&*!#\n":
            continue
        end = _end_of_value(text, start, in_flow=bool(key["flow"]))
        if end is None:
            continue
        value = text[start:end]
        position = end
        if re.search(r"[\[%]|\.\.\.", value) and not _is_yaml(value, bool(key["flow"])):
            word = f"matlab{len(aside)}of{len(text)}"
            aside[word] = value
            pieces += [
                text[done:start],
                word,
                "\n" * value.count("\n") + (" " if key["flow"] else ""),
            ]
            done = end
        if end == len(text):
            break
    return "".join([*pieces, text[done:]]), aside


def _end_of_value(text: str, start: int, in_flow: bool) -> int | None:
    """Where the value that begins at `start` ends. None if it holds keys, as only YAML's do."""
    depth = 0
    for piece in _PIECE.finditer(text, start):
        sign = piece[0]
        if depth <= 0 and (sign == "\n" or (in_flow and sign in (",", "}"))):
            return piece.start()
        if sign in ("{", "}") or sign.startswith(":"):
            return None
        if sign in ("[", "("):
            depth += 1
        elif sign in ("]", ")"):
            depth -= 1
    return len(text)


def _is_yaml(value: str, in_flow: bool) -> bool:
    try:
        events = list(
            YAML(typ="safe", pure=True).parse(f"{{k: {value}}}" if in_flow else f"k: {value}")
        )
    except YAMLError:
        return False
    return sum(type(event).__name__ == "MappingStartEvent" for event in events) == 1
