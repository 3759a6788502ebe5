"""Writing `results.csv` and `run.json`."""

import csv
import io
import itertools
import json
import math
import os
import pickle
import platform
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from pydantic import JsonValue

from hinfbench.errors import InputError
from hinfbench.harness import columns
from hinfbench.harness.catalogue import Catalogue
from hinfbench.harness.config import Planned
from hinfbench.harness.folder import Folder
from hinfbench.harness.grading import grades, with_solvers_points
from hinfbench.harness.plan import Plan, Slot
from hinfbench.harness.records import (
    FORMAT,
    ExperimentRecord,
    MethodRecord,
    RunRecord,
    SolverRecord,
)
from hinfbench.harness.rows import Cell, Proved, Row, cell
from hinfbench.harness.runner import Filled
from hinfbench.harness.source_digests import package_digest
from hinfbench.solvers import find_solver
from hinfbench.version import __version__
from hinfbench.workers import cores

RESULTS, RUN = "results.csv", "run.json"
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_Cells = dict[str, Cell]


@lru_cache(maxsize=1024)
def guarded(text: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def json_text(data: object) -> bytes:
    """Strict JSON: what is not finite becomes text."""

    def strict(value: object) -> object:
        if isinstance(value, Mapping):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value

    return (json.dumps(strict(data), indent=1, ensure_ascii=False) + "\n").encode(errors="replace")


def refuse_newer_format(folder: Path) -> None:
    try:
        found = json.loads((folder / RUN).read_bytes())["format"]
        newer = found > FORMAT
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return  # whoever reads or replaces the file deals with that
    if newer:
        cause = f"has format {found}, and this hinfbench reads up to {FORMAT}: upgrade hinfbench"
        raise InputError(cause, str(folder / RUN))


@dataclass
class _Seen:
    """What an experiment's rows hold. `own` are the columns that are not from the proofs."""

    rows: int = 0
    parameters: dict[str, None] = field(default_factory=dict)
    own: dict[str, str] = field(default_factory=dict)
    grades: dict[str, str] = field(default_factory=dict)
    shapes: set[tuple[object, ...]] = field(default_factory=set)

    def note(self, parameters: Iterable[str], cells: _Cells, graded: _Cells) -> None:
        """Most rows have the columns and the types of an earlier one."""
        self.rows += 1
        self.parameters.update(dict.fromkeys(parameters))
        for types, row in ((self.own, cells), (self.grades, graded)):
            shape = types is self.own, *row, *map(type, row.values())
            if shape not in self.shapes:
                self.shapes.add(shape)
                _note_types(types, row)


def write_run(
    folder: Folder,
    plan: Plan,
    filled: Filled,
    catalogue: Catalogue,
    versions: Mapping[str, Mapping[str, str]],
    quick: bool,
) -> None:
    """The header needs every row, so each row's text in `filled` gives way to its cells."""
    config, used, lines = plan.config, set(), []
    seen = {planned.name: _Seen() for planned in config.experiments}
    for slot, cells, graded in _lines(plan, filled):
        seen[slot.pairing.planned.name].note(slot.parameters, cells, graded)
        used.add(cells["versions"])
        lines.append(pickle.dumps((cells, graded)))
    header = dict.fromkeys([*columns.CASE, *(p for own in seen.values() for p in own.parameters)])
    header |= dict.fromkeys(columns.RESULT)
    for planned in config.experiments:
        types = seen[planned.name].own
        header |= dict.fromkeys([*(c for c in planned.kind.columns if c in types), *sorted(types)])
    header |= dict.fromkeys(columns.GRADES)
    solvers = {slot.pairing.solver_name for slot in plan.slots} - {""}
    record = RunRecord(
        format=FORMAT,
        hinfbench=__version__,
        source=package_digest(),
        name=config.name,
        title=config.title,
        quick=quick,
        seed=config.seed,
        written=datetime.now(UTC).isoformat(timespec="seconds"),
        machine=_machine(),
        versions={name: dict(found) for name, found in versions.items() if name in used},
        columns=list(header),
        solver_defaults={n: find_solver(n, catalogue.solvers).defaults for n in sorted(solvers)},
        experiments=[_resolved(p, seen[p.name], plan.notes(p.name)) for p in config.experiments],
        bugs=list(map(str, filled.faults)),
        config=config.source,
        plugins=[plugin.origin for plugin in catalogue.plugins if plugin.version is None],
    )
    rows = (
        {k: v for k, v in graded.items() if k not in seen[cells["experiment"]].own} | cells
        for cells, graded in map(pickle.loads, lines)
    )
    folder.write(RESULTS, csv_text(list(header), rows))
    folder.write(RUN, json_text(record.model_dump()))


def _lines(plan: Plan, filled: Filled) -> Iterator[tuple[Slot, _Cells, _Cells]]:
    """Each row's slot, its own cells, and those from the proof. It empties `filled`."""

    def problem(pair: tuple[Slot, bytes]) -> tuple[str, int, str]:
        return pair[0].pairing.planned.name, pair[0].case, pair[0].pairing.method.name

    filled.texts.reverse()
    present = ((slot, text) for slot in plan.slots if (text := filled.texts.pop()))
    for (experiment, case, method), grouped in itertools.groupby(present, problem):
        group = list(grouped)
        proved = Proved(**json.loads(group.pop()[1])) if group[-1][0].pairing.proves else None
        rows = [Row(**json.loads(text.decode())) for _, text in group]
        proved = proved and with_solvers_points(proved, rows)
        for (slot, _), row in zip(group, rows, strict=True):
            pairing = slot.pairing
            cells = row.cells() | {name: cell(value) for name, value in slot.parameters.items()}
            cells |= {"experiment": experiment, "case": case, "method": method}
            cells["solver"] = pairing.solver.label if pairing.solver else ""
            yield slot, cells, grades(row, proved, pairing.method, pairing.planned.tolerance)


def _note_types(types: dict[str, str], row: Mapping[str, Cell]) -> None:
    for name, value in row.items():
        found = type(value).__name__ if type(value) in (str, bool, int) else "float"
        if (known := types.setdefault(name, found)) != found:
            types[name] = "float" if {known, found} == {"int", "float"} else "str"


def csv_text(header: list[str], rows: Iterable[Mapping[str, Cell]]) -> Iterator[bytes]:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(guarded, header))
    for row in rows:
        writer.writerow([guarded(v) if isinstance(v, str) else v for v in map(row.get, header)])
        if buffer.tell() > 1 << 20:
            yield buffer.getvalue().encode(errors="replace")
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode(errors="replace")


def _resolved(planned: Planned, seen: _Seen, notes: list[str]) -> ExperimentRecord:
    node, kind = planned.experiment.node, planned.kind

    def given(keys: Iterable[str]) -> dict[str, JsonValue]:
        return {key: found.plain() for key in keys if (found := node.get(key))}

    return ExperimentRecord(
        name=planned.name,
        kind=kind.name,
        title=planned.title,
        skipped=planned.skipped,
        models=given(("plant", "plants", *kind.model_keys)),
        sweep={name: list(values) for name, values in planned.sweep.items()},
        parameters=dict(planned.parameters),
        methods=[
            MethodRecord(name=m.name, label=m.label or m.name, tex=m.tex) for m in planned.methods
        ],
        solvers=[SolverRecord(**vars(solver)) for solver in planned.solvers],
        timeout=planned.timeout,
        tolerance=planned.tolerance,
        seed=planned.experiment.seed,
        reference=planned.reference.plain() if planned.reference else None,
        settings=given(kind.settings.key_names()),
        published=planned.published,
        rows=seen.rows,
        parameter_columns=list(seen.parameters),
        column_types=seen.grades | seen.own,
        graded="sdp_verdict" in seen.grades
        and seen.own.keys().isdisjoint(("sdp_verdict", "sdp_error")),
        notes=notes,
        baseline=planned.baseline,
    )


def _machine() -> dict[str, JsonValue]:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": model[1] if model else platform.processor(),
        "cores": cores(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
    }
