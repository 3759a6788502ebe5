"""Writing a run's tables, figures, claims and page. Only what has changed is drawn again."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cache, partial
from importlib import import_module, metadata
from pathlib import Path

import numpy as np

from hinfbench.harness.folder import Folder, safe_name
from hinfbench.harness.keys import digest
from hinfbench.harness.record import json_text
from hinfbench.kinds import kinds
from hinfbench.report.claims import Checked, check_claims
from hinfbench.report.page import Section, front_page, run_page
from hinfbench.report.scoreboard import scoreboard
from hinfbench.report.stored import Run
from hinfbench.report.tables import FORMATS
from hinfbench.study import Figure, Output, Panel, Results, Table
from hinfbench.workers import Lost, Pool, allow

CLAIMS, PAGE = "claims.json", "index.html"
_DRAWN = ("figures/", "tables/")
_log = logging.getLogger("hinfbench")
Job = tuple[str, Figure, Mapping[str, int]]
Workers = Pool | int
"""Who draws: a pool that has started already, or at most so many new workers."""


@dataclass(frozen=True)
class Report:
    run: Run
    claims: list[Checked]
    headlines: list[tuple[str, Table]]


def write_report(run: Run, folder: Folder, workers: Workers) -> Report:
    claims, names = check_claims(run), set[str]()
    board = _section("Solver scoreboard", "scoreboard", scoreboard([run]), names)
    sections = [
        _section(results.title, name, _outputs(results), names, _preferred_looks(results))
        for name, results in run.results.items()
        if len(results.rows)
    ]
    kept = _write_outputs([*sections, board], folder, workers)
    folder.write(CLAIMS, json_text([asdict(claim) for claim in claims]))
    folder.write(PAGE, run_page(run, claims, sections, board).encode(errors="replace"))
    folder.prune(_DRAWN, kept)
    headlines = [
        (s.title, table) for s in sections for table in s.tables.values() if table.headline
    ]
    return Report(run, claims, headlines)


def write_front_page(runs: Sequence[Run], folder: Folder, workers: Workers) -> None:
    board = _section("Solver scoreboard", "overall", scoreboard(runs), set())
    kept = _write_outputs([board], folder, workers)
    folder.write(PAGE, front_page(runs, folder.path, board).encode(errors="replace"))
    folder.prune(_DRAWN, kept)


def _outputs(results: Results) -> Iterator[Output]:
    try:
        yield from kinds()[results.kind].outputs(results)
    except Exception as error:  # the rows are the result; a figure must not cost the rest
        _log.warning("Some output of %s could not be made: %r", results.name, error)


def _preferred_looks(results: Results) -> dict[str, int]:
    methods = enumerate(kinds()[results.kind].methods)
    return {
        key: k for k, method in methods for key in (method.name, method.label, method.tex) if key
    }


def _section(
    title: str,
    name: str,
    outputs: Iterable[Output],
    taken: set[str],
    looks: Mapping[str, int] | None = None,
) -> Section:
    section = Section(title, safe_name(name), {}, {}, looks or {})
    for output in outputs:
        place = "figures" if isinstance(output, Figure) else "tables"
        stem = f"{place}/{section.anchor}-{safe_name(output.name.lower())}"
        while stem in taken:
            stem += "_"
        taken.add(stem)
        if isinstance(output, Table):
            section.tables[stem] = output
        elif output.panels:
            section.figures[stem] = output
    return section


def _write_outputs(sections: Sequence[Section], folder: Folder, workers: Workers) -> set[str]:
    """Returns the names of their files."""
    names, stale, recipes = set(), [], {}
    for section in sections:
        for stem, table in section.tables.items():
            recipe = _recipe(table.title, table.caption, table.digits, table.frame.to_csv())
            for suffix, write in FORMATS.items():
                names.add(name := f"{stem}.{suffix}")
                if not folder.is_current(name, recipe):
                    folder.write(name, write(table).encode(errors="replace"), recipe)
        for stem, figure in section.figures.items():
            recipes[stem] = _recipe(_contents(figure), section.looks)
            names.update(files := (f"{stem}.png", f"{stem}.pdf"))
            if not all(folder.is_current(name, recipes[stem]) for name in files):
                stale.append((stem, figure, section.looks))
    for (stem, _, _), drawn in _drawings(stale, workers):
        if isinstance(drawn, Lost):
            _log.warning("%s could not be drawn: %s", stem, drawn.message)
            names -= {f"{stem}.png", f"{stem}.pdf"}
            continue
        for suffix, content in zip(("png", "pdf"), drawn, strict=True):
            folder.write(f"{stem}.{suffix}", content, recipes[stem])
    return names


def _drawings(
    stale: list[Job], workers: Workers
) -> Iterator[tuple[Job, tuple[bytes, bytes] | Lost]]:
    batches = ([job] for job in stale)
    if isinstance(workers, Pool):
        yield from workers.run(_draw, batches)
    elif len(stale) < 6 or workers == 1:  # workers take a second to start
        yield from zip(stale, map(_draw, stale), strict=True)
    else:
        with Pool(min(workers, 8), partial(import_module, "hinfbench.report.figures")) as pool:
            yield from pool.run(_draw, batches)


def _draw(job: Job) -> tuple[bytes, bytes] | Lost:
    from hinfbench.report.figures import render

    allow(600)
    try:
        return render(job[1:])
    except Exception as error:
        return Lost("crashed", repr(error))


def _contents(item: object) -> object:
    """A figure's description in the terms that `digest` takes."""
    if isinstance(item, Figure):
        return item.title, item.caption, item.columns, [_contents(panel) for panel in item.panels]
    if isinstance(item, str | None):
        return type(item).__name__, item
    if hasattr(item, "__dataclass_fields__"):
        own = [_contents(getattr(item, f.name)) for f in fields(item) if f.name != "series"]  # type: ignore[arg-type]
        series = item.series if isinstance(item, Panel) else ()
        return own, [_contents(one) for one in series]
    array = np.asarray(item)
    return repr(array.tolist()) if array.dtype == object else array


@cache
def _drawing_code() -> bytes:
    files = (Path(__file__).with_name(name) for name in ("figures.py", "style.py", "tables.py"))
    return digest(metadata.version("matplotlib"), *(file.read_bytes() for file in files))


def _recipe(*contents: object) -> str:
    return digest(_drawing_code(), *contents).hex()[:16]
