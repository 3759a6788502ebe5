"""Writing `results.csv` and `run.json`."""

import csv
import io
import json
import math
import os
import platform
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from hinfbench.errors import InputError
from hinfbench.harness import columns
from hinfbench.harness.config import Planned
from hinfbench.harness.folder import Folder
from hinfbench.harness.keys import source_digest
from hinfbench.harness.plan import Plan
from hinfbench.harness.plugins import Catalogue
from hinfbench.solvers import find_solver
from hinfbench.version import __version__
from hinfbench.workers import cores

FORMAT = 1
RESULTS, RUN = "results.csv", "run.json"
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def guarded(text: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def json_text(data: Any) -> bytes:
    """Strict JSON: what is not finite becomes text."""

    def strict(value: Any) -> Any:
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


def write_run(
    folder: Folder,
    plan: Plan,
    rows: Sequence[bytes],
    catalogue: Catalogue,
    versions: Mapping[str, Mapping[str, str]],
    quick: bool,
) -> None:
    config = plan.config
    types: dict[str, dict[str, str]] = {planned.name: {} for planned in config.experiments}
    parameters: dict[str, dict[str, None]] = {name: {} for name in types}
    counts, used = dict.fromkeys(types, 0), set()
    for slot, row in zip(plan.slots, _full_rows(plan, rows), strict=True):
        name = row["experiment"]
        counts[name] += 1
        used.add(row.get("versions"))
        parameters[name].update(dict.fromkeys(slot.parameters))
        _note_types(types[name], row)
    header = dict.fromkeys([*columns.CASE, *(p for names in parameters.values() for p in names)])
    header |= dict.fromkeys(columns.RESULT)
    for planned in config.experiments:
        seen = types[planned.name]
        header |= dict.fromkeys([*(c for c in planned.kind.columns if c in seen), *sorted(seen)])
    solvers = {slot.pairing.solver_name for slot in plan.slots} - {""}
    described = {
        "format": FORMAT,
        "hinfbench": __version__,
        "source": source_digest(),
        "name": config.name,
        "title": config.title,
        "quick": quick,
        "seed": config.seed,
        "written": datetime.now(UTC).isoformat(timespec="seconds"),
        "machine": _machine(),
        "versions": {name: found for name, found in versions.items() if name in used},
        "columns": list(header),
        "solver_defaults": {n: find_solver(n, catalogue.solvers).defaults for n in sorted(solvers)},
        "experiments": [
            _resolved(planned)
            | {
                "rows": counts[planned.name],
                "parameter_columns": list(parameters[planned.name]),
                "column_types": types[planned.name],
            }
            for planned in config.experiments
        ],
    }
    folder.write(RESULTS, _csv(list(header), _full_rows(plan, rows)))
    folder.write(RUN, json_text(described))


def _full_rows(plan: Plan, rows: Sequence[bytes]) -> Iterator[dict[str, Any]]:
    for (pairing, case, parameters, _), text in zip(plan.slots, rows, strict=True):
        yield json.loads(text) | {
            **parameters,
            "experiment": pairing.planned.name,
            "case": case,
            "method": pairing.method.name,
            "solver": pairing.solver.label if pairing.solver else "",
        }


def _note_types(types: dict[str, str], row: Mapping[str, Any]) -> None:
    for name, value in row.items():
        found = type(value).__name__ if type(value) in (str, bool, int) else "float"
        if (known := types.setdefault(name, found)) != found:
            types[name] = "float" if {known, found} == {"int", "float"} else "str"


def _csv(header: list[str], rows: Iterator[dict[str, Any]]) -> Iterator[bytes]:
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


def _resolved(planned: Planned) -> dict[str, Any]:
    node, kind = planned.experiment.node, planned.kind
    return {
        "name": planned.name,
        "kind": kind.name,
        "title": planned.title,
        "skipped": planned.skipped,
        "models": {key: n.plain() for key in ("plant", *kind.model_keys) if (n := node.get(key))},
        "sweep": planned.sweep,
        "parameters": planned.parameters,
        "methods": [
            {"name": m.name, "label": m.label or m.name, "tex": m.tex} for m in planned.methods
        ],
        "solvers": [vars(solver) for solver in planned.solvers],
        "timeout": planned.timeout,
        "tolerance": planned.tolerance,
        "seed": planned.experiment.seed,
        "reference": planned.reference and planned.reference.plain(),
        "settings": {key: n.plain() for key in kind.settings.key_names() if (n := node.get(key))},
        "published": planned.published,
    }


def _machine() -> dict[str, Any]:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": model[1] if model else platform.processor(),
        "cores": cores(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
    }
