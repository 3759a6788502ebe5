"""Text ─▶ tokens, without comments and continuations."""

import re
from typing import NamedTuple

from hinfbench.errors import InputError

MAX_TEXT = 2 << 20

_SYMBOLS = str.maketrans(
    dict.fromkeys("−–‐‑‒﹣－", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("‘’′", "'")
    | {"÷": "/", "…": "...", "\u200b": ""}
)
_TOKEN = re.compile(
    r"(?P<blank>[^\S\n]+|[%#].*|\.\.\..*\n?(?:[^\S\n]*[%#].*\n)*+)|(?P<newline>\n)"
    r"|(?P<number>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
    r"(?:[ij](?!\w))?)"
    r"|(?P<name>[^\W\d]\w*(?:\.[^\W\d]\w*)*)"
    r"|(?P<sign>\*\*|\.[*/\\^']|[=~<>!]=|[-+*/\\^'()\[\]{},;:=])|(?P<other>&&|\|\||.)"
)
_STRING = re.compile(r"""'((?:[^'\n]|'')*+)'|"((?:[^"\n]|"")*+)\"""")
_BLOCK_MARK = re.compile(r"\s*[%#]([{}])\s*")


class Token(NamedTuple):
    """`kind` is number, name, string, sign, newline or other. `spaced`: a blank precedes it."""

    kind: str
    text: str
    line: int
    spaced: bool
    is_double_quoted: bool = False

    @property
    def sign(self) -> str:
        """The text of an operator, bracket or line break, which no string can pass for."""
        return self.text if self.kind in ("sign", "newline") else ""

    @property
    def ends_value(self) -> bool:
        return self.kind in ("number", "name") or self.sign in (")", "]", "}", "'", ".'")


def plain_symbols(text: str) -> str:
    """The text with typeset signs, such as − and ×, made ASCII."""
    return text.translate(_SYMBOLS)


def tokens(text: str) -> list[Token]:
    if len(text) > MAX_TEXT:
        raise InputError(f"the text is longer than the limit of {MAX_TEXT >> 20} MB")
    text = _without_block_comments(plain_symbols(text))
    found: list[Token] = []
    opened: list[str] = []
    position = 0
    line = 1
    spaced = False
    start = 0
    while match := _TOKEN.match(text, position):
        kind = match.lastgroup or ""
        word = match[0]
        end = match.end()
        is_transpose = word == "'" and bool(found) and found[-1].ends_value
        if is_transpose and spaced:  # in a row, and after a command, a blank begins a new word
            is_command = all(token.kind == "name" for token in found[start : start + 2])
            is_transpose = opened[-1] == "(" if opened else not is_command
        if word in "'\"" and not is_transpose and (string := _STRING.match(text, position)):
            kind = "string"
            word = string[1] or string[2] or ""
            end = string.end()
        elif word in ("+", "-") and spaced and opened[-1:] == ["["] and text.startswith("...", end):
            kind = "other"  # Octave begins an entry here, and MATLAB does not.
            word += "..."
        if kind != "blank":
            token = Token(kind, word, line, spaced, is_double_quoted=match[0] == '"')
            found.append(token)
            if token.sign in ("(", "[", "{"):
                opened.append(word)
            elif token.sign in (")", "]", "}"):
                del opened[-1:]
            elif token.sign in (";", ",", "\n") and not opened:
                start = len(found)
        position = end
        line += match[0].count("\n")
        spaced = kind == "blank"
    return found


def _without_block_comments(text: str) -> str:
    if "{" not in text:
        return text
    lines = text.split("\n")
    depth = 0
    for index, line in enumerate(lines):
        if mark := _BLOCK_MARK.fullmatch(line):
            depth = max(depth + (1 if mark[1] == "{" else -1), 0)
        elif depth:
            lines[index] = ""
    return "\n".join(lines)
