"""Stored rows and proofs ─▶ the lines of `results.csv`."""

import csv
import io
import json
import pickle
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from hinfbench.harness import columns
from hinfbench.harness.grading import grades, with_solvers_points
from hinfbench.harness.plan import Plan, Slot
from hinfbench.harness.rows import Cell, Proved, Row, cell

_FORMULA = re.compile(r"'*\s*[=+\-@]")

_Cells = Mapping[str, Cell]


@lru_cache(maxsize=1024)
def guarded(text: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(header: list[str], rows: Iterable[_Cells]) -> Iterator[bytes]:
    return _joined(header, map(_written, rows))


def _written(row: _Cells) -> dict[str, str]:
    return {
        name: guarded(value) if isinstance(value, str) else "" if value is None else str(value)
        for name, value in row.items()
    }


def _joined(header: list[str], rows: Iterable[Mapping[str, str]]) -> Iterator[bytes]:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(guarded, header))
    for row in rows:
        writer.writerow(map(row.get, header))
        if buffer.tell() > 1 << 20:
            yield buffer.getvalue().encode(errors="replace")
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode(errors="replace")


@dataclass
class Seen:
    """What an experiment's rows hold. `own` are the columns that are not from the proofs."""

    rows: int = 0
    parameters: dict[str, None] = field(default_factory=dict)
    own: dict[str, str] = field(default_factory=dict)
    grades: dict[str, str] = field(default_factory=dict)
    _shapes: set[tuple[object, ...]] = field(default_factory=set)

    def note(self, parameters: Iterable[str], cells: _Cells, graded: _Cells) -> None:
        """Most rows have the columns and the types of an earlier one."""
        self.rows += 1
        self.parameters.update(dict.fromkeys(parameters))
        for types, row in ((self.own, cells), (self.grades, graded)):
            shape = types is self.own, *row, *map(type, row.values())
            if shape not in self._shapes:
                self._shapes.add(shape)
                _note_types(types, row)


def _note_types(types: dict[str, str], row: _Cells) -> None:
    for name, value in row.items():
        found = type(value).__name__ if type(value) in (str, bool, int) else "float"
        if (known := types.setdefault(name, found)) != found:
            types[name] = "float" if {known, found} == {"int", "float"} else "str"


class Lines:
    """`texts` takes each slot's row or proof as JSON, and gives it up once its line is made.

    `seen` is by experiment, and `versions` names those that computed the lines.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._next, self._lines = plan, 0, list[bytes]()
        self.texts = [b""] * len(plan.slots)
        self.seen = {planned.name: Seen() for planned in plan.config.experiments}
        self.versions = set[str]()

    def finish(self) -> list[str]:
        """Make the lines, without the slots that a bug has left empty. Returns the header."""
        while self._next < len(self.texts):
            self._make(self._problem_end())
        parameters = (name for seen in self.seen.values() for name in seen.parameters)
        header = dict.fromkeys([*columns.CASE, *parameters, *columns.RESULT])
        for planned in self._plan.config.experiments:
            own = self.seen[planned.name].own
            header |= dict.fromkeys([*(c for c in planned.kind.columns if c in own), *sorted(own)])
        return list(header | dict.fromkeys(columns.GRADES))

    def as_csv(self, header: list[str]) -> Iterator[bytes]:
        return _joined(header, map(pickle.loads, self._lines))

    def _problem_end(self) -> int:
        """Of the slots of the next case and method: one for each solver, and then the proof."""
        slots, end = self._plan.slots, self._next + 1
        first = _problem(slots[self._next])
        while end < len(slots) and _problem(slots[end]) == first:
            end += 1
        return end

    def _make(self, end: int) -> None:
        span, self._next = slice(self._next, end), end
        pairs = zip(self._plan.slots[span], self.texts[span], strict=True)
        present = [(slot, json.loads(text.decode())) for slot, text in pairs if text]
        self.texts[span] = [b""] * (end - span.start)
        proved = Proved(**present.pop()[1]) if present and present[-1][0].pairing.proves else None
        rows = [Row(**fields) for _, fields in present]
        proved = proved and with_solvers_points(proved, rows)
        for (slot, _), row in zip(present, rows, strict=True):
            pairing, (experiment, case, method) = slot.pairing, _problem(slot)
            cells = row.cells() | {name: cell(value) for name, value in slot.parameters.items()}
            cells |= {"experiment": experiment, "case": case, "method": method}
            cells["solver"] = pairing.solver.label if pairing.solver else ""
            graded = grades(row, proved, pairing.method, pairing.planned.tolerance)
            self.seen[experiment].note(slot.parameters, cells, graded)
            self.versions.add(row.versions)
            self._lines.append(pickle.dumps(_written(cells | graded)))


def _problem(slot: Slot) -> tuple[str, int, str]:
    return slot.pairing.planned.name, slot.case, slot.pairing.method.name
