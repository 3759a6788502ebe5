"""Tokens ─▶ the tree of one expression."""

import math
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from hinfbench.errors import InputError
from hinfbench.formats.document import MAX_DEPTH
from hinfbench.formats.expressions.tokens import Token

Dialect = Literal["script", "typed", "formula"]
"""A script is read as MATLAB reads it. Typed text may also be Python's, so what the two read
differently is refused. A formula is typed text in which 2s and (s+1)(s+2) are products."""


class String(str):
    """Text in double quotes. In brackets, such texts make an array, and are not joined."""


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """Of a function, or an index into a variable. A range is a call of `:`, and −x one of `-`."""

    name: str
    arguments: tuple["Tree", ...]


@dataclass(frozen=True)
class Chain:
    """Operators of one precedence, from left to right. It is flat, so a long sum is not deep."""

    first: "Tree"
    rest: tuple[tuple[str, "Tree"], ...]


@dataclass(frozen=True)
class Rows:
    rows: tuple[tuple["Tree", ...], ...]
    is_cell: bool = False


Tree = float | complex | str | Name | Call | Chain | Rows

MAX_LENGTH = 1000
"""Of one entry's arithmetic."""

_END = Token("end", "", 0, True)
_PRODUCTS = ("*", "/", "\\", ".*", "./", ".\\")
_LOGIC = (("||",), ("&&",), ("|",), ("&",), ("==", "~=", "!=", "<", ">", "<=", ">="))
"""By precedence, the lowest first."""

_CLOSERS = {"(": ")", "[": "]", "{": "}"}


def parse(tokens: Sequence[Token], dialect: Dialect, functions: Container[str] = ()) -> Tree:
    """In a formula, only `functions` can be called."""
    parser = _Parser(tokens, dialect, functions)
    tree = parser.expression()
    if parser.next is not _END:
        raise parser.unexpected("an operator is missing")
    return tree


def names(tree: Tree) -> Iterator[str]:
    """The variables that the tree reads."""
    match tree:
        case Name(name):
            yield name
        case Call(_, parts):
            yield from (name for part in parts for name in names(part))
        case Chain(first, rest):
            yield from (name for part in (first, *(p for _, p in rest)) for name in names(part))
        case Rows(rows):
            yield from (name for row in rows for part in row for name in names(part))


class _Parser:
    def __init__(
        self, tokens: Sequence[Token], dialect: Dialect, functions: Container[str]
    ) -> None:
        self.tokens = [*tokens, _END, _END]
        self.dialect = dialect
        self.functions = functions
        self.position = 0
        self.next = self.tokens[0]
        self.open: list[str] = []

    def take(self) -> Token:
        token = self.next
        self.position = min(self.position + 1, len(self.tokens) - 2)
        self.next = self.tokens[self.position]
        return token

    def unexpected(self, cause: str) -> InputError:
        if self.next.kind == "other" and self.next.text.endswith("..."):
            sign = self.next.text[0]
            return InputError(f"MATLAB and Octave read '{sign}...' differently: write '{sign} ...'")
        if self.next.text == "." and self.position and self.tokens[self.position - 1].sign == ")":
            return InputError(
                "a field of a part, as in G(1, 2).A, is not read: name the part first"
            )
        if self.next.kind == "other":
            return InputError(f"the character {self.next.text!r} has no meaning here")
        if self.next is _END or self.next.sign in _CLOSERS.values():
            is_matched = self.open and self.next.sign == _CLOSERS[self.open[-1]]
            if not is_matched and (self.open or self.next is not _END):
                return InputError("a bracket or parenthesis is missing")
        where = "at the end" if self.next is _END else f"before {self.next.text[:30]!r}"
        return InputError(f"{cause} {where}")

    @property
    def parts_entries(self) -> bool:
        """Whether a blank before the next token stands in a row of a matrix."""
        return self.next.spaced and bool(self.open) and self.open[-1] != "("

    def expression(self, level: int = 0) -> Tree:
        if self.dialect != "script" or level == len(_LOGIC):
            return self.range()
        first = self.expression(level + 1)
        rest = []
        while self.next.kind != "string" and self.next.text in _LOGIC[level]:
            rest.append((self.take().text, self.expression(level + 1)))
        return Chain(first, tuple(rest)) if rest else first

    def range(self) -> Tree:
        parts = [self.chain(self.product, self.sum_sign)]
        while self.next.sign == ":" and self.dialect == "script" and len(parts) < 3:
            self.take()
            parts.append(self.chain(self.product, self.sum_sign))
        return Call(":", tuple(parts)) if len(parts) > 1 else parts[0]

    def chain(self, operand: Callable[[], Tree], operator: Callable[[str], str]) -> Tree:
        first = operand()
        rest = []
        sign = ""
        while sign := operator(sign):
            rest.append((sign, operand()))
        return Chain(first, tuple(rest)) if rest else first

    def sum_sign(self, _: str) -> str:
        """MATLAB's rule: in a row, `1 -2` is two entries, and `1 - 2` and `1-2` are one."""
        if self.next.sign not in ("+", "-"):
            return ""
        begins_entry = self.parts_entries and not self.tokens[self.position + 1].spaced
        return "" if begins_entry else self.take().text

    def product(self) -> Tree:
        return self.chain(lambda: self.signed(self.power), self.product_sign)

    def product_sign(self, before: str) -> str:
        if self.next.sign in _PRODUCTS:
            return self.take().text
        is_factor = self.next.kind == "name" or self.next.sign == "("
        if self.dialect != "formula" or not is_factor or self.parts_entries:
            return ""
        if before == "/":
            raise InputError("a/b c can be read in two ways: write a/(b c), or (a/b) c")
        return "*"

    def signed(self, operand: Callable[[], Tree]) -> Tree:
        is_negative = False
        while self.next.sign in ("+", "-"):
            if self.take().text == "-":
                is_negative = not is_negative
        if self.dialect == "script" and self.next.kind == "other" and self.next.text in "~!":
            self.take()
            tree: Tree = Call("~", (operand(),))
        else:
            tree = operand()
        if not is_negative:
            return tree
        return -tree if isinstance(tree, float) else Call("-", (tree,))

    def power(self) -> Tree:
        first = self.primary()
        rest: list[tuple[str, Tree]] = []
        while (sign := self.next.sign) in ("^", ".^", "**", "'", ".'"):
            self.take()
            if sign.endswith("'"):
                rest.append((sign, 0.0))
                continue
            if self.dialect != "script" and rest and not rest[-1][0].endswith("'"):
                raise InputError("MATLAB and Python read a^b^c differently, so add parentheses")
            rest.append((sign.replace("**", "^"), self.signed(self.primary)))
        return Chain(first, tuple(rest)) if rest else first

    def primary(self) -> Tree:
        token = self.next
        if token.kind == "number":
            return _number(self.take().text)
        if token.kind == "string" and self.dialect == "script":
            return String(self.take().text) if token.is_double_quoted else self.take().text
        if token.kind == "name" and token.text.replace(".", "").isidentifier():
            self.take()
            is_callable = self.dialect != "formula" or token.text in self.functions
            if self.next.sign == "(" and is_callable and not self.parts_entries:
                return Call(token.text, self.enclosed(self.arguments))
            return Name(token.text)
        if token.sign == "(":
            return self.enclosed(lambda: (self.expression(),))[0]
        if token.sign == "[" or (token.sign == "{" and self.dialect == "script"):
            return self.enclosed(lambda: (Rows(self.rows(), token.sign == "{"),))[0]
        raise self.unexpected("a number or a name is missing")

    def enclosed(self, contents: Callable[[], tuple[Tree, ...]]) -> tuple[Tree, ...]:
        self.open.append(self.take().text)
        if len(self.open) > MAX_DEPTH:
            raise InputError(f"brackets are nested deeper than the limit of {MAX_DEPTH} levels")
        found = contents()
        if self.next.sign != _CLOSERS[self.open[-1]]:
            raise self.unexpected("an operator is missing")
        self.take()
        self.open.pop()
        return found

    def arguments(self) -> tuple[Tree, ...]:
        found: list[Tree] = []
        while self.next.sign != ")":
            found.append(self.take().text if self.next.sign == ":" else self.expression())
            if self.next.sign != ",":
                break
            self.take()
        return tuple(found)

    def rows(self) -> tuple[tuple[Tree, ...], ...]:
        rows = []
        while self.next.sign not in ("]", "}"):
            if self.next.sign in (";", "\n"):
                self.take()
            else:
                rows.append(self.row())
        return tuple(rows)

    def row(self) -> tuple[Tree, ...]:
        entries = []
        by_blank = False
        tight_comma = ""
        while self.next.sign not in (";", "\n", "]", "}"):
            if self.next.sign == ",":
                raise InputError("an entry is missing between two commas")
            start = self.position
            entries.append(self.expression())
            if self.dialect == "typed":
                _require_short(self.tokens[start : self.position])
            before, after = self.tokens[self.position - 1], self.tokens[self.position + 1]
            if self.next.sign == ",":
                if before.kind == after.kind == "number" and not (self.next.spaced or after.spaced):
                    tight_comma = f"{before.text},{after.text}"
                self.take()
            elif self.next.sign not in (";", "\n", "]", "}"):
                if not self.next.spaced and (before.sign, self.next.sign) != ("]", "["):
                    raise self.unexpected("an operator is missing")
                by_blank = True
        if by_blank and tight_comma and self.dialect != "script":
            raise InputError(
                f"{tight_comma[:40]!r} seems to have decimal commas: write decimal points, "
                "or a space after each comma that parts two entries"
            )
        return tuple(entries)


def _require_short(entry: Sequence[Token]) -> None:
    blanks = sum(token.spaced for token in entry[1:])
    length = sum(len(token.text) for token in entry) + blanks
    if length > MAX_LENGTH and not any(token.sign == "[" for token in entry):
        raise InputError(f"an entry is longer than the limit of {MAX_LENGTH:,} characters")


def _number(text: str) -> float | complex:
    if math.isinf(value := float(text.rstrip("ij"))):
        raise InputError(f"{text[:30]} is too large for a floating-point number")
    if not value and text.lower().partition("e")[0].strip("0.ij"):
        raise InputError(f"{text[:30]} is too small for a floating-point number, and would be zero")
    return complex(0, value) if text[-1] in "ij" else value
