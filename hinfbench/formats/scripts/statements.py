"""A script's tokens ─▶ its statements, within their loops and branches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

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
        found, depth = [], 0
        for token in self.left:
            depth += (token.sign in ("(", "{")) - (token.sign in (")", "}"))
            found += [token.text] if token.kind == "name" and not depth else []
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
    top: list[Statement | Block] = []
    opened: list[Block] = []
    reaches_out = False
    for words in _split(tokens(text), file):
        while words:
            first = words[0]
            keyword = first.text if first.kind == "name" else ""
            if keyword in _ONLY_IN_OCTAVE and "=" in (
                token.sign for _, token in at_top_level(words)
            ):
                keyword = keyword if words[1].kind == "name" else ""
            if keyword in _CLOSERS:
                del opened[-1:]
                words = () if keyword == "until" else words[1:]
                continue
            if keyword == "function":  # where no function has an `end`, each ends at the next
                opened.clear()
            body = opened[-1].branches[-1].body if opened else top
            is_keyword = keyword in _OPENERS or (keyword in _WITHIN and bool(opened))
            end = _end_of(words, keyword if is_keyword else "")
            own, words = _statement(words[is_keyword:end], first.line, keyword), words[end:]
            if opened and opened[0].keyword == "function":
                reaches_out |= bool({"assignin", "evalin"} & {*own.names})
            if not is_keyword:
                body.append(own)
            elif keyword in _WITHIN:
                opened[-1].branches.append(Branch(keyword, own))
            else:
                opened.append(Block([Branch(keyword, own)]))
                body.append(opened[-1])
            if len(opened) > MAX_DEPTH:
                cause = f"blocks are nested deeper than the limit of {MAX_DEPTH} levels"
                raise InputError(cause, f"{file}, line {first.line}")
    if unclosed := [block for block in opened if block.keyword != "function"]:
        cause = f"this {unclosed[0].keyword} has no end"
        raise InputError(cause, f"{file}, line {unclosed[0].line}")
    functions = [b.branches[0] for b in top if isinstance(b, Block) and b.keyword == "function"]
    names = frozenset(name for function in functions for name in function.head.names[:1])
    if functions and isinstance(top[0], Block) and top[0].keyword == "function":
        main = functions[0]
        return Script(main.body, names, True, len(main.head.names) > 1, reaches_out)
    body = [item for item in top if not (isinstance(item, Block) and item.keyword == "function")]
    return Script(body, names, False, False, reaches_out)


def at_top_level(words: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens outside all brackets, with the opening brackets, each after its place."""
    depth = 0
    for index, word in enumerate(words):
        if not depth:
            yield index, word
        depth += (word.sign in ("(", "[", "{")) - (word.sign in (")", "]", "}"))


def arguments_at(words: Words, opening: int) -> tuple[list[Words], int]:
    """What the commas part within the bracket at `opening`, and the place after its end."""
    inner, parts, start = words[opening + 1 :], [], 0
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
    for index, word in at_top_level(words):
        follows_value = index > bool(keyword) and words[index - 1].ends_value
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
            yield from [tuple(words)] if words else []
            words = []
            continue
        if token.sign in ("(", "[", "{"):
            opened.append(token)
        elif token.sign in (")", "]", "}") and opened:
            opened.pop()
        words.append(token)
    if opened:
        raise InputError(f"this {opened[0].text} is never closed", f"{file}, line {opened[0].line}")
    yield from [tuple(words)] if words else []
