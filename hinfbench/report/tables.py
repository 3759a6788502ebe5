"""A table as CSV, Markdown and LaTeX. In each, text stays text."""

import csv
import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Mapping
from itertools import repeat
from numbers import Real

import numpy as np
import pandas as pd

from hinfbench.harness.result_lines import guarded
from hinfbench.study import Table

_PAGE_ROWS, _LONG_TEXT = 45, 22
_TEXT_WIDTH, _LETTER, _GAP = 345, 4.5, 6
"""In points: of an article's line, of a letter at the tables' size, and between two columns."""

_PLAIN = re.compile(r"[A-Za-z0-9 .+-]*")  # most cells, which need no escape
_NAMED_NORM = re.compile(r"\$\\\|\$\\_([A-Za-z0-9]+)")  # ‖_HS, once it is escaped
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
    if isinstance(value, str) and (
        marked := re.fullmatch(r"(-?\d+\.\d{8,}(e.\d+)?)( \(wrong\))", value)
    ):
        return shown(float(marked[1]), digits) + marked[3]
    if isinstance(value, str):
        return (
            value if value.isprintable() else "".join(c if c.isprintable() else " " for c in value)
        )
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
    numeric = [
        any(isinstance(v, Real) and not isinstance(v, bool) and v == v for v in c) for c in columns
    ]
    texts = (map(shown, column, repeat(table.digits)) for column in columns)
    rows = [*map(list, zip(*texts, strict=True))]
    return [shown(name) for name in frame.columns], rows, numeric


def as_csv(table: Table) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (table.frame.columns, *table.frame.itertuples(index=False)):
        writer.writerow(
            guarded(v) if isinstance(v, str) else "" if is_missing(v) else v for v in row
        )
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
    """For pdflatex with no package but booktabs. What it cannot set shows as its code point."""

    def letter(c: str) -> str:
        if c in _LATEX or c.isascii():
            return _LATEX.get(c, c)
        base, *marks = list(unicodedata.normalize("NFD", c))
        accent = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}
        if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in accent:
            return f"\\{accent[marks[0]]}{{{base}}}"
        return f"(U+{ord(c):04X})"

    if _PLAIN.fullmatch(text):
        return text
    return _NAMED_NORM.sub(r"$\\|_{\\mathrm{\1}}$", "".join(map(letter, shown(text))))


def as_latex(table: Table) -> str:
    """Compiles by itself, and can be `\\input` into a document that loads booktabs.

    A table that is wider or longer than an article's page goes on in further ones.
    """
    header, rows, numeric = cells(table)
    widths = [_width(name, [row[k] for row in rows], numeric[k]) for k, name in enumerate(header)]
    is_wrapped = [any(len(row[k]) > width for row in rows) for k, width in enumerate(widths)]
    label = "tab:" + re.sub(r"[^a-z0-9]+", "-", f"{table.name} {table.title}".lower()).strip("-")
    lines = [
        r"\expandafter\ifx\csname @nodocument\endcsname\relax\def\hinfbenchend{}\else",
        r"  \documentclass{article}\usepackage{booktabs}",
        r"  \begin{document}\def\hinfbenchend{\end{document}}\fi",
    ]
    parts = [(k, page) for k in _column_groups(widths, numeric) for page in _pages(rows, widths, k)]
    for number, (kept, page) in enumerate(parts):
        heads = (textwrap.wrap(header[k], widths[k], break_long_words=False) for k in kept)
        stacked = [r"\\".join(map(_latex, head)) for head in heads]
        forms = (
            f"p{{{widths[k] * _LETTER:.0f}pt}}" if is_wrapped[k] else "r" if numeric[k] else "l"
            for k in kept
        )
        lines += [r"\clearpage"] if number else []
        lines += [
            r"\begin{table}[htbp]\centering",
            rf"\caption{{{_latex(table.title)}{' (continued)' if number else ''}}}"
            + rf"\label{{{label}{f'-{number + 1}' if number else ''}}}\smallskip",
            rf"\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}",
            rf"\begin{{tabular}}{{{''.join(forms)}}}",
            r"\toprule",
            " & ".join(rf"\shortstack{{{h}}}" if r"\\" in h else h for h in stacked) + r" \\",
            r"\midrule",
            *(" & ".join(_latex(row[k]) for k in kept) + r" \\" for row in page),
            r"\bottomrule",
            r"\end{tabular}",
            rf"\par\smallskip{{{_latex(table.caption)}\par}}",
            r"\end{table}",
        ]
    return "\n".join([*lines, r"\hinfbenchend", ""])


def _width(name: str, column: list[str], is_numeric: bool) -> int:
    """In letters. A heading is broken between its words, and so is a long text."""
    longest = max(map(len, column), default=0)
    words = [word for text in (name, *column) for word in text.split()]
    return max(longest if is_numeric else min(longest, _LONG_TEXT), *map(len, words), 1)


def _column_groups(widths: list[int], numeric: list[bool]) -> list[list[int]]:
    """Each group repeats the first column, and the next if both are words."""
    lead = [0, 1] if len(widths) > 2 and not any(numeric[:2]) else [0]
    groups = [list(lead)]
    for k in range(len(lead), len(widths)):
        is_full = sum(widths[j] * _LETTER + _GAP for j in (*groups[-1], k)) > _TEXT_WIDTH
        groups += [list(lead)] if is_full and groups[-1] != lead else []
        groups[-1].append(k)
    return groups


def _pages(rows: list[list[str]], widths: list[int], kept: list[int]) -> list[list[list[str]]]:
    pages: list[list[list[str]]] = [[]]
    filled = 0
    for row in rows:
        height = max(-(-len(row[k]) // widths[k]) for k in kept) or 1
        if filled + height > _PAGE_ROWS and pages[-1]:
            pages, filled = [*pages, []], 0
        pages[-1].append(row)
        filled += height
    return pages


FORMATS = {"csv": as_csv, "md": as_markdown, "tex": as_latex}
