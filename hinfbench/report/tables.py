"""A table as CSV, Markdown and LaTeX. In each, text stays text."""

import csv
import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from hinfbench.formats.text import printable
from hinfbench.harness.result_lines import csv_cell
from hinfbench.study import Table

_PAGE_ROWS = 45
_LONG_TEXT = 22
_TEXT_WIDTH, _LETTER, _GAP = 345, 4.5, 6
"""In points: of an article's line, of a letter at the tables' size, and between two columns."""

_PLAIN = re.compile(r"[A-Za-z0-9 .+-]*")  # most cells, which need no escape
_NAMED_NORM = re.compile(r"\$\\\|\$\\_([A-Za-z0-9]+)")  # ‖_HS, once it is escaped
_WRONG_NUMBER = re.compile(r"(-?\d+\.\d{8,}(?:e.\d+)?) \(wrong\)")
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_MATH = (
    {letter: "\\" + name for letter, name in zip(_GREEK, _GREEK_NAMES.split(), strict=True)}
    | {c: f"^{{{p}}}" for c, p in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁿᵀ", "0123456789-nT", strict=True)}
    | {c: f"_{{{p}}}" for c, p in zip("₀₁₂₃₄₅₆₇₈₉ᵢ", "0123456789i", strict=True)}
    | {"∞": r"\infty", "‖": r"\|", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx"}
    | {"×": r"\times", "·": r"\cdot", "±": r"\pm", "→": r"\to", "√": r"\surd", "−": "-", "′": "'"}
    | {"≺": r"\prec", "≻": r"\succ", "<": "<", ">": ">", "|": "|", "µ": r"\mu"}
)
_LATEX = (
    {c: f"${math}$" for c, math in _MATH.items()}
    | {c: "\\" + c for c in "&%$#_{}"}
    | {c: f"{{{c}}}" for c in "[]*`"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"–": "--", "—": "---", "…": r"\ldots{}", '"': "''", "’": "'", "“": "``", "”": "''"}
)


def is_missing(value: object) -> bool:
    return value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value))


def shown(value: object, digits: int = 4) -> str:
    """A value as people read it, on one line and without control characters."""
    if isinstance(value, (float, np.floating)) and not math.isnan(value):
        number = float(value)
        return f"{number:.0f}" if 10**digits <= abs(number) < 1e6 else f"{number:.{digits}g}"
    if isinstance(value, str):
        if wrong := _WRONG_NUMBER.fullmatch(value):
            return f"{shown(float(wrong[1]), digits)} (wrong)"
        return printable(value)
    if is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ", ".join(f"{shown(k)}: {shown(v, digits)}" for k, v in value.items())
    if isinstance(value, list | tuple):
        items = (
            f"({shown(v, digits)})" if isinstance(v, list | tuple) else shown(v, digits)
            for v in value
        )
        return ", ".join(items)
    return shown(str(value))


def cells(table: Table) -> tuple[list[str], list[list[str]], list[bool]]:
    """The header, the rows, and for each column whether it holds numbers."""
    frame = table.frame
    columns = [frame.iloc[:, k].tolist() for k in range(frame.shape[1])]
    numeric = [any(map(_is_number, column)) for column in columns]
    texts = ([shown(value, table.digits) for value in column] for column in columns)
    rows = [list(row) for row in zip(*texts, strict=True)]
    return [shown(name) for name in frame.columns], rows, numeric


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)


def as_csv(table: Table) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (table.frame.columns, *table.frame.itertuples(index=False)):
        writer.writerow("" if is_missing(value) else csv_cell(value) for value in row)
    return buffer.getvalue()


def _markdown(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    text = re.sub(
        r"[\\`*\[\]|$~#]|(?<!\w)_+|_+(?!\w)", lambda m: "".join("\\" + c for c in m[0]), shown(text)
    )
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def as_markdown(table: Table) -> str:
    header, rows, numeric = cells(table)
    lines = ["| " + " | ".join(map(_markdown, row)) + " |" for row in (header, *rows)]
    lines.insert(1, "|" + "|".join(" ---: " if right else " --- " for right in numeric) + "|")
    parts = (f"### {_markdown(table.title)}", "\n".join(lines), _markdown(table.caption))
    return "\n\n".join(filter(None, parts)) + "\n"


def _latex(text: str) -> str:
    """The text for pdflatex, with no package but booktabs."""
    if _PLAIN.fullmatch(text):
        return text
    escaped = "".join(map(_latex_letter, shown(text)))
    return _NAMED_NORM.sub(r"$\\|_{\\mathrm{\1}}$", escaped)


def _latex_letter(letter: str) -> str:
    """A letter that pdflatex cannot set without a package is shown as its code point."""
    if letter in _LATEX or letter.isascii():
        return _LATEX.get(letter, letter)
    decomposed = unicodedata.normalize("NFD", letter)
    base, marks = decomposed[0], decomposed[1:]
    if base.isascii() and base.isalpha() and marks in _ACCENTS:
        return f"\\{_ACCENTS[marks]}{{{base}}}"
    return f"(U+{ord(letter):04X})"


def as_latex(table: Table) -> str:
    """Compiles by itself, and can be `\\input` into a document that loads booktabs.

    A table that is wider or longer than an article's page goes on in further ones. These are plain
    floats, because a longtable cannot stand in a paper of two columns.
    """
    header, rows, numeric = cells(table)
    columns = [[row[k] for row in rows] for k in range(len(header))]
    widths = list(map(_width, header, columns, numeric))
    headings = list(map(_heading, header, widths))
    alignments = list(map(_alignment, columns, widths, numeric))
    lines = [
        r"\expandafter\ifx\csname @nodocument\endcsname\relax\def\hinfbenchend{}\else",
        r"  \documentclass{article}\usepackage{booktabs}",
        r"  \begin{document}\def\hinfbenchend{\end{document}}\fi",
    ]
    parts = [
        (group, page)
        for group in _column_groups(widths, numeric)
        for page in _pages(rows, widths, group)
    ]
    for number, (group, page) in enumerate(parts, 1):
        if number > 1:
            lines.append(r"\clearpage")
        lines += [
            r"\begin{table}[htbp]\centering",
            _caption(table, number),
            rf"\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}",
            rf"\begin{{tabular}}{{{''.join(alignments[k] for k in group)}}}",
            r"\toprule",
            " & ".join(headings[k] for k in group) + r" \\",
            r"\midrule",
            *(" & ".join(_latex(row[k]) for k in group) + r" \\" for row in page),
            r"\bottomrule",
            r"\end{tabular}",
            rf"\par\smallskip{{{_latex(table.caption)}\par}}",
            r"\end{table}",
        ]
    return "\n".join([*lines, r"\hinfbenchend", ""])


def _caption(table: Table, part: int) -> str:
    """The caption and label of one part of a table. Parts are counted from 1."""
    title = _latex(table.title)
    label = re.sub(r"[^a-z0-9]+", "-", f"{table.name} {table.title}".lower()).strip("-")
    if part > 1:
        title += " (continued)"
        label += f"-{part}"
    return rf"\caption{{{title}}}\label{{tab:{label}}}\smallskip"


def _heading(name: str, width: int) -> str:
    lines = textwrap.wrap(name, width, break_long_words=False)
    stacked = r"\\".join(map(_latex, lines))
    return rf"\shortstack{{{stacked}}}" if len(lines) > 1 else stacked


def _alignment(column: list[str], width: int, is_numeric: bool) -> str:
    if any(len(text) > width for text in column):
        return f"p{{{width * _LETTER:.0f}pt}}"
    return "r" if is_numeric else "l"


def _width(name: str, column: list[str], is_numeric: bool) -> int:
    """A column's width in letters. A heading is broken between its words, as is a long text."""
    longest = max(map(len, column), default=0)
    words = [word for text in (name, *column) for word in text.split()]
    return max(longest if is_numeric else min(longest, _LONG_TEXT), *map(len, words), 1)


def _column_groups(widths: list[int], numeric: list[bool]) -> list[list[int]]:
    """Each group repeats the first column, and the next if both are words."""
    lead = [0, 1] if len(widths) > 2 and not any(numeric[:2]) else [0]
    groups = [list(lead)]
    for k in range(len(lead), len(widths)):
        is_full = sum(widths[j] * _LETTER + _GAP for j in (*groups[-1], k)) > _TEXT_WIDTH
        if is_full and groups[-1] != lead:
            groups.append(list(lead))
        groups[-1].append(k)
    return groups


def _pages(rows: list[list[str]], widths: list[int], kept: list[int]) -> list[list[list[str]]]:
    pages: list[list[list[str]]] = [[]]
    filled = 0
    for row in rows:
        height = max(1, *(math.ceil(len(row[k]) / widths[k]) for k in kept))
        if filled + height > _PAGE_ROWS and pages[-1]:
            pages.append([])
            filled = 0
        pages[-1].append(row)
        filled += height
    return pages


FORMATS = {"csv": as_csv, "md": as_markdown, "tex": as_latex}
