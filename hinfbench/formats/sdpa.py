"""SDPA files, sparse and dense: minimise cᵀx subject to Σ xᵢFᵢ − F₀ ⪰ 0."""

import io
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from pathlib import Path

import numpy as np
from flint import fmpq
from scipy import sparse

from hinfbench.errors import InputError
from hinfbench.formats.text import format_suffix, read_text
from hinfbench.systems.exact_sdp import ExactSdp, exact
from hinfbench.systems.sdp import Sdp, square_order

INTEGERS = "it has integer variables, so it is no SDP. Without them it would be another problem"

MAX_SDP_ENTRIES = 20_000_000
"""The most entries that the blocks of a file may have together."""

LONG_FILE = 20_000
"""From this many characters on, a file's entries are read by NumPy where they can be."""

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]
"""For each entry of [b A]: its row, its column and its value."""


def sdpa_text(sdp: Sdp) -> str:
    """Every number is written so that it reads back exactly."""
    sizes = list(sdp.blocks)
    if sdp.nonnegatives:
        sizes.append(-sdp.nonnegatives)
    places = [f"{len(sizes)} {i} {i}" for i in range(1, sdp.nonnegatives + 1)]
    for block, n in enumerate(sdp.blocks, 1):
        places += [f"{block} {i} {j}" for i in range(1, n + 1) for j in range(i, n + 1)]
    lines = [
        str(sdp.variables),
        str(len(sizes)),
        " ".join(map(str, sizes)),
        " ".join(map(repr, sdp.c.tolist())),
    ]
    lines += [f"0 {places[row]} {-value!r}" for row, value in enumerate(sdp.b.tolist()) if value]
    A = sdp.A.tocoo()
    entries = zip(A.col.tolist(), A.row.tolist(), A.data.tolist(), strict=True)
    lines += [f"{column + 1} {places[row]} {-value!r}" for column, row, value in entries]
    return "\n".join(lines) + "\n"


def dense_sdpa_text(sdp: Sdp) -> str:
    if (sdp.variables + 1) * sdp.b.size > MAX_SDP_ENTRIES:
        raise InputError("the problem is too large for the dense format: use .dat-s")
    lines = sdpa_text(sdp).split("\n", 4)[:4]
    for F in 0.0 - np.vstack([sdp.b, sdp.A.T.toarray()]):
        rows = [row for k, n in sdp.spans() for row in F[k + square_order(n)].reshape(n, n)]
        if sdp.nonnegatives:
            rows.append(F[: sdp.nonnegatives])
        lines += ["{" + ", ".join(map(repr, row.tolist())) + "}" for row in rows]
    return "\n".join(lines) + "\n"


def read_sdpa(path: Path) -> Sdp:
    return _read(NumberLines(path))[0]


def sdpa_as_typed(path: Path) -> ExactSdp | None:
    """The problem in the file's own decimals, or None where those are exactly doubles."""
    sdp, typed = _read(NumberLines(path, keeps_decimals=True))
    if all(value == exact(double) for double, value in typed.items()):
        return None
    return ExactSdp.of(sdp).with_numbers(lambda v: typed[abs(v)] * (1 if v > 0 else -1))


def _read(reader: "NumberLines") -> tuple[Sdp, dict[float, fmpq]]:
    """The problem, and the decimal that was typed for each size of number, if those are kept."""
    (variables,) = reader.integers(1, "the number of variables")
    (count,) = reader.integers(1, "the number of blocks")
    if variables < 1 or count < 1:
        raise reader.error("the numbers of variables and of blocks must be positive")
    sizes = reader.integers(count, "the block sizes")
    lengths = [-n if n < 0 else n * (n + 1) // 2 for n in sizes]
    if 0 in sizes:
        raise reader.error("a block has size 0")
    if sum(lengths) > MAX_SDP_ENTRIES:
        raise reader.error(f"the blocks have more than the limit of {MAX_SDP_ENTRIES:,} entries")
    c = np.array([reader.number(word) for word in reader.words(variables, "the objective")])
    starts = {}
    total = 0
    for block in sorted(range(count), key=lambda k: sizes[k] > 0):
        starts[block] = total
        total += lengths[block]

    is_dense = format_suffix(reader.path) == ".dat"
    plain = None if is_dense else _plain_entries(reader, variables, sizes, starts)
    rows, columns, values = plain or _entries(reader, variables, sizes, starts, is_dense)
    F = sparse.csc_array((values, (rows, columns)), shape=(total, variables + 1))
    F.eliminate_zeros()
    linear = -sum(n for n in sizes if n < 0)
    blocks = tuple(n for n in sizes if n > 0)
    return Sdp(c, F[:, 1:], F[:, [0]].toarray().ravel(), linear, blocks), reader.decimals


def _plain_entries(
    reader: "NumberLines", variables: int, sizes: list[int], starts: dict[int, int]
) -> Entries | None:
    """Ten times as quick as `_entries`, for a long file of plain numbers with nothing amiss."""
    if reader.keeps_decimals or len(reader.text) < LONG_FILE:
        return None
    rest = reader.text.split("\n", reader.line)[-1]
    # An exponent of three digits may underflow, which `_entries` refuses.
    if re.search(r"[^-+.0-9eE \t\n]|[eE]-[0-9]{3}|0{100}", rest) or not rest.strip():
        return None
    try:
        table = np.loadtxt(io.StringIO(rest), "i4,i4,i4,i4,f8", ndmin=1)
    except (ValueError, OverflowError):
        return None
    matrix, block, first, second, values = (table[f"f{k}"] for k in range(5))
    if block.min() < 1 or block.max() > len(sizes) or not np.isfinite(values).all():
        return None
    n = np.array(sizes)[block - 1]
    i, j = np.sort([first, second], axis=0).astype(int) - 1
    is_amiss = (matrix < 0) | (matrix > variables) | (i < 0) | (j >= abs(n)) | ((n < 0) & (i != j))
    rows = np.array([starts[k] for k in range(len(sizes))])[block - 1]
    rows += np.where(n < 0, i, i * n - i * (i - 1) // 2 + j - i)
    if is_amiss.any() or not np.diff(np.sort(rows * (variables + 1) + matrix)).all():
        return None
    return rows.astype(np.int32), np.array(matrix), -values


def _entries(
    reader: "NumberLines", variables: int, sizes: list[int], starts: dict[int, int], is_dense: bool
) -> Entries:
    entries: dict[tuple[int, int], float] = {}
    count = len(sizes)
    for words in _either_form(reader, variables, sizes) if is_dense else reader.lines:
        if len(words) != 5:
            raise reader.too_many(
                f"an entry has 5 numbers (matrix, block, row, column, value), not {len(words)}"
            )
        matrix, block, i, j = (reader.integer(word) for word in words[:4])
        i, j = sorted((i - 1, j - 1))
        if not 0 <= matrix <= variables:
            raise reader.error(f"matrix {matrix} is not between 0 and {variables}")
        if not 1 <= block <= count:
            raise reader.error(f"block {block} is not between 1 and {count}")
        n = sizes[block - 1]
        if i < 0 or j >= abs(n) or (n < 0 and i != j):
            shape = f"a diagonal of {-n}" if n < 0 else f"{n}×{n}"
            raise reader.error(f"({words[2]}, {words[3]}) is outside block {block}, {shape}")
        row = starts[block - 1] + (i if n < 0 else i * n - i * (i - 1) // 2 + j - i)
        value = -reader.number(words[4])
        if entries.setdefault((row, matrix), value) != value:
            raise reader.error("this entry was given before, with another value")
    if not entries:
        raise reader.error("the file ends before any matrix entry")
    rows, columns = np.array(list(entries), dtype=np.int32).T
    return rows, columns, np.array(list(entries.values()))


def _either_form(reader: "NumberLines", variables: int, sizes: list[int]) -> Iterator[list[str]]:
    """The entries of a `.dat` file, in the sparse form.

    SDPA reads such a file as dense. One that cannot be dense may be a sparse one, misnamed.
    """
    lines = [(reader.line, words) for words in reader.lines]
    numbers = [(line, word) for line, words in lines for word in words]
    needed = (variables + 1) * sum(n * n if n > 0 else -n for n in sizes)
    are_entries = (len(w) == 5 and "".join(w[:4]).isdigit() and "0" not in w[1:4] for _, w in lines)
    if len(numbers) != needed and all(are_entries):
        for line, words in lines:
            reader.line = line
            yield words
        return
    if len(numbers) != needed:
        raise reader.too_many(
            f"the dense matrices need {needed:,} numbers, but there are {len(numbers):,}"
        )
    remaining = iter(numbers)
    for matrix, (block, n) in product(range(variables + 1), enumerate(sizes, 1)):
        given: dict[tuple[int, int], float] = {}
        for i, j in product(range(n), repeat=2) if n > 0 else ((k, k) for k in range(-n)):
            reader.line, word = next(remaining)
            value = reader.number(word)
            if given.setdefault((min(i, j), max(i, j)), value) != value:
                raise reader.error(f"block {block} of matrix {matrix} is not symmetric")
            if value:
                yield [str(matrix), str(block), str(i + 1), str(j + 1), word]


class NumberLines:
    """The words of each line that has any. `remark` begins a comment, in place of SDPA's marks."""

    def __init__(self, path: Path, keeps_decimals: bool = False, remark: str = "") -> None:
        self.path = path
        self.line = 1
        self._remark = remark
        self.keeps_decimals = keeps_decimals
        self.decimals: dict[float, fmpq] = {}
        self.text = read_text(path)
        self.lines = self._lines(self.text)

    def _lines(self, text: str) -> Iterator[list[str]]:
        for number, line in enumerate(text.split("\n"), 1):
            if line.lstrip().startswith("*") and re.fullmatch(
                r"\W*INTEGER\s*", line, re.IGNORECASE
            ):
                self.line = number
                raise self.error(INTEGERS)
            # A remark in brackets holds a word; a bracketed list of numbers does not.
            line = re.split(self._remark or r'["*=]|\([^()]*[^\W\d_]{2}', line)[0]
            words = re.sub(r"[,(){}]", " ", line).split()
            if words:
                self.line = number
                yield words

    def error(self, cause: str) -> InputError:
        return InputError(cause, f"{self.path}, line {self.line}")

    def too_many(self, cause: str) -> InputError:
        if comma := re.search(r"[-+]?\d+,\d+", self.text.split("\n")[self.line - 1]):
            cause += f". If {comma[0]} has a decimal comma, write a point"
        return self.error(cause)

    def words(self, count: int, what: str) -> list[str]:
        """A header item, which may run over several lines and end in a remark."""
        words: list[str] = []
        while len(words) < count:
            line = next(self.lines, None)
            if line is None:
                raise self.error(f"the file ends before {what}")
            words += line
        # What follows is a remark only if it begins with a word.
        if len(words) > count and re.match(r"[-+.−]*\d", words[count]):
            raise self.too_many(f"{what} should be {count} number(s), but the line goes on")
        return words[:count]

    def integers(self, count: int, what: str) -> list[int]:
        return [self.integer(word) for word in self.words(count, what)]

    def integer(self, word: str) -> int:
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", word):
            raise self.error(f"{word[:30]!r} is not a whole number")
        return int(word)

    def number(self, word: str) -> float:
        plain = word.replace("−", "-").lower().replace("d", "e")
        try:
            value = float(plain)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{word[:30]!r} is not a finite number")
        if not value and re.match(r"[^e]*[1-9]", plain):
            raise self.error(f"{word[:30]!r} is too small for a double, and would be read as zero")
        if self.keeps_decimals and value:
            self.decimals[abs(value)] = abs(fmpq(*Decimal(plain).as_integer_ratio()))
        return value
