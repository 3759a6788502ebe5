"""Table I: its lines, and a claim for each entry."""

from functools import partial
from typing import NamedTuple

from hinfbench.papers.hagiwara.rows import TABLE_PARTS, by_parts, rounds_to
from hinfbench.study import Claim, Finding, Results


class Line(NamedTuple):
    """The claim on its entry at N has the id `name`-N."""

    name: str
    method: str
    column: str
    words: str
    heading: str


LINES = (
    Line("conventional", "conventional", "value", "conventional FSFH", "conventional FSFH"),
    Line("upper", "modified", "upper", "the upper bound", "upper bound"),
    Line("lower", "modified", "lower", "the lower bound", "lower bound"),
    Line("hs-error", "modified", "hs_error", "‖E′‖_HS", "‖E′‖_HS"),
)

_SLIPS = {"conventional-1"}
"""Off in one inner digit, which our copy may have misread."""

_RESTATED = {"hs-error-3": 3, "hs-error-4": 3, "hs-error-5": 3}
"""The revision of each. These three differ ever more from ours, so they were not misread."""


def _entry(line: Line, N: int, results: Results, published: object) -> Finding:
    value = by_parts(results, line.method, N).loc[N, line.column]
    return Finding(rounds_to(value, published), f"{value:.10g}")


def _claim(line: Line, N: int) -> Claim:
    name = f"{line.name}-{N}"
    test = partial(_entry, line, N)
    source = "Table I" if N in TABLE_PARTS else "Section IV"
    statement = f"entry for {line.words} at N = {N} is right to its printed digits."
    if name in _SLIPS:
        statement = f"In the text available to us, the {statement}"
        return Claim(name, source, statement, test, category="text", revision=2)
    revision = _RESTATED.get(name, 1)
    return Claim(name, source, f"The {statement}", test, category="value", revision=revision)


ENTRIES = (*(_claim(line, N) for line in LINES for N in TABLE_PARTS), _claim(LINES[0], 100))
