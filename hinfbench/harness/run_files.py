"""Writing `results.csv` and `run.json`."""

import json
import logging
import math
import os
import platform
import re
import shutil
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path

from pydantic import JsonValue

from hinfbench.errors import InputError
from hinfbench.harness import store
from hinfbench.harness.catalogue import Catalogue
from hinfbench.harness.config import Planned
from hinfbench.harness.folder import Folder, set_aside
from hinfbench.harness.plan import Plan
from hinfbench.harness.records import (
    FORMAT,
    ExperimentRecord,
    MethodRecord,
    RunRecord,
    SolverRecord,
)
from hinfbench.harness.result_lines import Seen
from hinfbench.harness.runner import Filled
from hinfbench.harness.source_digests import package_digest
from hinfbench.solvers import find_solver
from hinfbench.version import __version__
from hinfbench.workers import cores

RESULTS = "results.csv"
RUN = "run.json"
_log = logging.getLogger("hinfbench")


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


def refuse_rows_in_no_store(folder: Path) -> None:
    """A run replaces `results.csv`, which loses nothing only while a store holds its rows."""
    if (folder / RESULTS).is_file() and not (folder / store.FILE).is_file():
        raise InputError(
            f"its rows are in no {store.FILE}, so a run here would discard them. Choose another "
            "folder with --out, or delete this one",
            str(folder / RESULTS),
        )


def keep_a_copy(folder: Path) -> None:
    """Copies `results.csv` and `run.json` aside, for a folder whose store was damaged."""
    for path in filter(Path.is_file, (folder / RESULTS, folder / RUN)):
        kept = set_aside(path, "unstored")
        shutil.copyfile(kept, path)
        _log.warning("%s is kept as %s", path, kept.name)


def write_run(
    folder: Folder,
    plan: Plan,
    filled: Filled,
    catalogue: Catalogue,
    versions: Mapping[str, Mapping[str, str]],
    quick: bool,
) -> None:
    config = plan.config
    lines = filled.lines
    header = lines.finish()
    seen = lines.seen
    used = lines.versions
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
        columns=header,
        solver_defaults={n: find_solver(n, catalogue.solvers).defaults for n in sorted(solvers)},
        experiments=[_resolved(p, seen[p.name], plan.notes(p.name)) for p in config.experiments],
        bugs=list(map(str, filled.faults)),
        config=config.source,
        plugins=[plugin.origin for plugin in catalogue.plugins if plugin.version is None],
    )
    folder.write(RESULTS, lines.as_csv(header))
    folder.write(RUN, json_text(record.model_dump()))


def _resolved(planned: Planned, seen: Seen, notes: list[str]) -> ExperimentRecord:
    node = planned.experiment.node
    kind = planned.kind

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
        graded="sdp_verdict" in seen.grades,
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
