"""A script's tokens ─▶ its statements, within their loops and branches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeGuard

from hinfbench.errors import InputError
from hinfbench.formats.document import MAX_DEPTH
from hinfbench.formats.expressions.tokens import Token, tokens

_OPENERS = ("for", "parfor", "while", "if", "switch", "try", "do", "unwind_protect", "function")
_CLOSERS = ("end", "until", *(f"end{word}" for word in _OPENERS), "end_try_catch")
_WITHIN = ("else", "elseif", "case", "otherwise", "catch")
_ONLY_IN_OCTAVE = ("do", "until")
"""In MATLAB these are names like any other."""

_HEADED = ("for", "parfor", "while", "if", "elseif", "switch", "case")
Words = tuple[Token, ...]


@dataclass(frozen=True)
class Statement:
    """`left` is empty unless it assigns."""

    left: Words
    right: Words
    line: int

    @property
    def targets(self) -> list[str]:
        """The names that it assigns, in whole or in part."""
        found = []
        depth = 0
        for token in self.left:
            if token.sign in ("(", "{"):
                depth += 1
            elif token.sign in (")", "}"):
                depth -= 1
            elif token.kind == "name" and not depth:
                found.append(token.text)
        return found if not self.left or self.left[0].sign == "[" else found[:1]

    @property
    def names(self) -> list[str]:
        return [token.text for token in self.right if token.kind == "name"]


@dataclass(frozen=True)
class Branch:
    """`head` is what follows the keyword: a condition, or a loop's variable and values."""

    keyword: str
    head: Statement
    body: list["Statement | Block"] = field(default_factory=list)


@dataclass(frozen=True)
class Block:
    branches: list[Branch]

    @property
    def keyword(self) -> str:
        return self.branches[0].keyword

    @property
    def line(self) -> int:
        return self.branches[0].head.line


@dataclass(frozen=True)
class Script:
    """`functions` are the names of its local functions. `takes_inputs`: it is such a function."""

    body: list[Statement | Block]
    functions: frozenset[str]
    is_function: bool
    takes_inputs: bool
    reaches_out: bool
    """Whether a local function may assign in its caller's workspace."""


def parse_script(text: str, file: str) -> Script:
    """A function that takes no input is read as a script."""
    nesting = _Nesting(file)
    for words in _split(tokens(text), file):
        while words:
            words = nesting.take(words)
    if unclosed := [block for block in nesting.opened if block.keyword != "function"]:
        cause = f"this {unclosed[0].keyword} has no end"
        raise InputError(cause, f"{file}, line {unclosed[0].line}")
    top = nesting.top
    reaches_out = nesting.reaches_out
    functions = [item.branches[0] for item in top if _is_function(item)]
    names = frozenset(name for function in functions for name in function.head.names[:1])
    if top and _is_function(top[0]):
        main = functions[0]
        takes_inputs = len(main.head.names) > 1
        return Script(
            main.body, names, is_function=True, takes_inputs=takes_inputs, reaches_out=reaches_out
        )
    body = [item for item in top if not _is_function(item)]
    return Script(body, names, is_function=False, takes_inputs=False, reaches_out=reaches_out)


def _is_function(item: Statement | Block) -> TypeGuard[Block]:
    return isinstance(item, Block) and item.keyword == "function"


@dataclass
class _Nesting:
    """Puts statements into their blocks. `opened` are the blocks that have not met their `end`."""

    file: str
    top: list[Statement | Block] = field(default_factory=list)
    opened: list[Block] = field(default_factory=list)
    reaches_out: bool = False

    def take(self, words: Words) -> Words:
        """Takes the first statement or keyword of these words, and returns the rest."""
        opened = self.opened
        line = words[0].line
        keyword = _possible_keyword(words)
        if keyword in _CLOSERS:
            del opened[-1:]
            return () if keyword == "until" else words[1:]
        if keyword == "function":  # where no function has an `end`, each ends at the next
            opened.clear()
        body = opened[-1].branches[-1].body if opened else self.top
        is_keyword = keyword in _OPENERS or (keyword in _WITHIN and bool(opened))
        start = 1 if is_keyword else 0
        end = _end_of(words, keyword if is_keyword else "")
        statement = _statement(words[start:end], line, keyword)
        if opened and _is_function(opened[0]) and {"assignin", "evalin"} & {*statement.names}:
            self.reaches_out = True
        if not is_keyword:
            body.append(statement)
        elif keyword in _WITHIN:
            opened[-1].branches.append(Branch(keyword, statement))
        else:
            opened.append(Block([Branch(keyword, statement)]))
            body.append(opened[-1])
        if len(opened) > MAX_DEPTH:
            cause = f"blocks are nested deeper than the limit of {MAX_DEPTH} levels"
            raise InputError(cause, f"{self.file}, line {line}")
        return words[end:]


def _possible_keyword(words: Words) -> str:
    """The first word if it is a name, unless it is a variable `do` or `until` that is assigned."""
    first = words[0]
    if first.kind != "name":
        return ""
    if first.text in _ONLY_IN_OCTAVE:
        assigns = any(token.sign == "=" for _, token in at_top_level(words))
        if assigns and words[1].kind != "name":
            return ""
    return first.text


def at_top_level(words: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens outside all brackets, with the opening brackets, each after its place."""
    depth = 0
    for index, word in enumerate(words):
        if not depth:
            yield index, word
        if word.sign in ("(", "[", "{"):
            depth += 1
        elif word.sign in (")", "]", "}"):
            depth -= 1


def arguments_at(words: Words, opening: int) -> tuple[list[Words], int]:
    """What the commas part within the bracket at `opening`, and the place after its end."""
    inner = words[opening + 1 :]
    parts = []
    start = 0
    for index, word in at_top_level(inner):
        if word.sign in (",", ")", "]", "}"):
            parts.append(inner[start:index])
            start = index + 1
            if word.sign != ",":
                break
    return [part for part in parts if part], opening + 1 + start


def written(words: Sequence[Token]) -> str:
    """The text again, on one line."""
    texts = (
        (" " if word.spaced else "") + (f"'{word.text}'" if word.kind == "string" else word.text)
        for word in words
    )
    return "".join(texts).replace("\n", ";").strip()


def _end_of(words: Words, keyword: str) -> int:
    """A statement may follow a condition, and `end` a statement, with only a blank between."""
    if keyword and keyword not in (*_HEADED, "function", "catch"):
        return 1
    start = 1 if keyword else 0
    for index, word in at_top_level(words):
        follows_value = index > start and words[index - 1].ends_value
        begins = word.kind == "name" or word.sign == "["
        if follows_value and begins and (keyword in _HEADED or word.text in (*_CLOSERS, *_WITHIN)):
            return index
    return len(words)


def _statement(words: Words, line: int, keyword: str) -> Statement:
    if keyword in ("for", "parfor") and words and (words[0].sign, words[-1].sign) == ("(", ")"):
        words = words[1:-1]
    equals = next((index for index, word in at_top_level(words) if word.sign == "="), 0)
    return Statement(words[:equals], words[equals + 1 :] if equals else words, line)


def _split(found: list[Token], file: str) -> Iterator[Words]:
    words: list[Token] = []
    opened: list[Token] = []
    for token in found:
        if not opened and token.sign in (";", ",", "\n"):
            if words:
                yield tuple(words)
            words = []
            continue
        if token.sign in ("(", "[", "{"):
            opened.append(token)
        elif token.sign in (")", "]", "}") and opened:
            opened.pop()
        words.append(token)
    if opened:
        raise InputError(f"this {opened[0].text} is never closed", f"{file}, line {opened[0].line}")
    if words:
        yield tuple(words)
