"""Stored rows and proofs ─▶ the lines of `results.csv`."""

import csv
import io
import itertools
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


def csv_cell(value: object) -> str:
    if value is None:
        return ""
    return guarded(value) if isinstance(value, str) else str(value)


def _written(row: _Cells) -> dict[str, str]:
    return {name: csv_cell(value) for name, value in row.items()}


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
    """The lines of the results.

    The runner puts each slot's row or proof into `texts`, as JSON. A text is freed once its line is
    made. `seen` is by experiment, and `versions` names the libraries that computed the lines.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._lines: list[bytes] = []
        self.texts = [b""] * len(plan.slots)
        self.seen = {planned.name: Seen() for planned in plan.config.experiments}
        self.versions: set[str] = set()

    def finish(self) -> list[str]:
        """Make the lines, without the slots that a bug has left empty. Returns the header."""
        slots = self._plan.slots
        for _, numbers in itertools.groupby(range(len(slots)), lambda k: _problem(slots[k])):
            self._make(numbers)
        parameters = (name for seen in self.seen.values() for name in seen.parameters)
        header = dict.fromkeys([*columns.CASE, *parameters, *columns.RESULT])
        for planned in self._plan.config.experiments:
            own = self.seen[planned.name].own
            header |= dict.fromkeys([*(c for c in planned.kind.columns if c in own), *sorted(own)])
        return list(header | dict.fromkeys(columns.GRADES))

    def as_csv(self, header: list[str]) -> Iterator[bytes]:
        return _joined(header, map(pickle.loads, self._lines))

    def _make(self, numbers: Iterable[int]) -> None:
        """From the slots of one case and method: one for each solver, and then the proof."""
        slots = []
        rows = []
        proved = None
        for number in numbers:
            slot = self._plan.slots[number]
            text = self.texts[number]
            self.texts[number] = b""
            if not text:
                continue
            fields = json.loads(text.decode())
            if slot.pairing.proves:
                proved = Proved(**fields)
            else:
                slots.append(slot)
                rows.append(Row(**fields))
        if proved:
            proved = with_solvers_points(proved, rows)
        for slot, row in zip(slots, rows, strict=True):
            pairing = slot.pairing
            experiment, case, method = _problem(slot)
            cells = row.cells() | {name: cell(value) for name, value in slot.parameters.items()}
            cells |= {"experiment": experiment, "case": case, "method": method}
            cells["solver"] = pairing.solver.label if pairing.solver else ""
            graded = grades(row, proved, pairing.method, pairing.planned.tolerance)
            self.seen[experiment].note(slot.parameters, cells, graded)
            self.versions.add(row.versions)
            self._lines.append(pickle.dumps(_written(cells | graded)))


def _problem(slot: Slot) -> tuple[str, int, str]:
    return slot.pairing.planned.name, slot.case, slot.pairing.method.name
