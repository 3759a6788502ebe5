"""Writing a run's tables, figures, claims and page. Only what has changed is drawn again."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from functools import cache, partial
from importlib import import_module, metadata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hinfbench.bugs import Fault
from hinfbench.harness.folder import Folder
from hinfbench.harness.keys import digest
from hinfbench.harness.run_files import json_text
from hinfbench.report.claims import CLAIMS, CheckedClaim, check_claims
from hinfbench.report.page import front_page, run_page
from hinfbench.report.points import plotted_points
from hinfbench.report.scoreboard import scoreboard
from hinfbench.report.sections import OUTPUTS, Section, index_of, section, sections_of
from hinfbench.report.stored import StoredRun
from hinfbench.report.tables import FORMATS
from hinfbench.study import Figure, Panel, Table
from hinfbench.workers import Lost, Pool, allow

PAGE = "index.html"
DRAWING_SECONDS = 600
FEW_FIGURES = 6
"""Fewer figures than this are drawn in this process, since starting workers would take longer."""

_PICTURES = ("png", "pdf")
_DRAWN = ("figures/", "tables/")
_log = logging.getLogger("hinfbench")
Drawing = tuple[bytes, bytes] | Fault | Lost
Workers = Pool | int
"""A pool that has started already, or the largest number of new workers to draw with."""


class Job(NamedTuple):
    """A figure to draw. `recipe` is a hash of all that decides its files."""

    stem: str
    figure: Figure
    looks: Mapping[str, int]
    recipe: str


@dataclass(frozen=True)
class Report:
    """What was written. `faults` are the bugs met, each of which lost only its own output."""

    run: StoredRun
    claims: list[CheckedClaim]
    headlines: list[tuple[str, Table]]
    faults: list[Fault]


def write_report(
    run: StoredRun, folder: Folder, workers: Workers, has_front: bool = False
) -> Report:
    faults: list[Fault] = []
    names: set[str] = set()
    claims = check_claims(run, faults)
    board = section("Solver scoreboard", "scoreboard", scoreboard([run]), names)
    sections = sections_of(run, names, faults)
    kept = _write_outputs([*sections.values(), board], folder, workers, faults)
    folder.write(CLAIMS, json_text([asdict(claim) for claim in claims]))
    folder.write(OUTPUTS, json_text(index_of(sections)))
    page = run_page(run, claims, list(sections.values()), board, faults, has_front)
    folder.write(PAGE, page.encode(errors="replace"))
    folder.prune(_DRAWN, kept)
    headlines = [(s.title, t) for s in sections.values() for t in s.tables.values() if t.headline]
    return Report(run, claims, headlines, faults)


def write_front_page(reports: Sequence[Report], folder: Folder, workers: Workers) -> list[Fault]:
    runs = [report.run for report in reports]
    faults: list[Fault] = []
    board = section("Solver scoreboard", "overall", scoreboard(runs), set())
    kept = _write_outputs([board], folder, workers, faults)
    page = front_page(runs, [report.claims for report in reports], folder.path, board)
    folder.write(PAGE, page.encode(errors="replace"))
    folder.prune(_DRAWN, kept)
    return faults


def _write_outputs(
    sections: Sequence[Section], folder: Folder, workers: Workers, faults: list[Fault]
) -> set[str]:
    """Writes the sections' tables and figures, and returns the names of all their files."""
    redrawn = [part for part in sections if not part.as_stored]
    for part in redrawn:
        for stem, table in part.tables.items():
            _write_table(stem, table, folder)
    _write_figures(redrawn, folder, workers, faults)
    names = set[str]()
    for part in sections:
        names.update(f"{stem}.{suffix}" for stem in part.tables for suffix in FORMATS)
        names.update(f"{stem}.{suffix}" for stem in part.figures for suffix in (*_PICTURES, "csv"))
    return names


def _write_table(stem: str, table: Table, folder: Folder) -> None:
    recipe = _recipe(table.title, table.caption, table.digits, table.frame.to_csv())
    for suffix, as_text in FORMATS.items():
        name = f"{stem}.{suffix}"
        if not folder.is_current(name, recipe):
            folder.write(name, as_text(table).encode(errors="replace"), recipe)


def _write_figures(
    sections: Sequence[Section], folder: Folder, workers: Workers, faults: list[Fault]
) -> None:
    """Draws the figures that have changed. One that cannot be drawn is taken from its section."""
    stale = []
    for part in sections:
        for stem, figure in part.figures.items():
            job = Job(stem, figure, part.looks, _recipe(_contents(figure), part.looks))
            _write_points(job, folder)
            if not all(folder.is_current(f"{stem}.{suffix}", job.recipe) for suffix in _PICTURES):
                stale.append(job)
    owners = {stem: part for part in sections for stem in part.figures}
    for job, drawn in _drawings(stale, workers):
        if isinstance(drawn, Fault | Lost):
            _give_up(job.stem, owners[job.stem], drawn, faults)
            continue
        for suffix, content in zip(_PICTURES, drawn, strict=True):
            folder.write(f"{job.stem}.{suffix}", content, job.recipe)


def _write_points(job: Job, folder: Folder) -> None:
    name = f"{job.stem}.csv"
    if folder.is_current(name, job.recipe):
        return
    with suppress(ValueError, TypeError):  # drawing the figure will say what is wrong
        points = FORMATS["csv"](plotted_points(job.figure))
        folder.write(name, points.encode(errors="replace"), job.recipe)


def _give_up(stem: str, owner: Section, failure: Fault | Lost, faults: list[Fault]) -> None:
    """Takes a figure that could not be drawn from its section, and reports why."""
    del owner.figures[stem]
    if isinstance(failure, Lost):
        _log.warning("%s could not be drawn: %s", stem, failure.message)
        return
    place = owner.places.get(stem) or failure.place
    words = f"{stem} cannot be drawn: {failure.words}"
    faults.append(Fault(place, failure.type, words, failure.trace))


def _drawings(stale: list[Job], workers: Workers) -> Iterator[tuple[Job, Drawing]]:
    batches = ([job] for job in stale)
    if isinstance(workers, Pool):
        yield from workers.run(_draw, batches)
    elif len(stale) < FEW_FIGURES or workers == 1:
        yield from zip(stale, map(_draw, stale), strict=True)
    else:
        with Pool(min(workers, 8), partial(import_module, "hinfbench.report.figures")) as pool:
            yield from pool.run(_draw, batches)


def _draw(job: Job) -> Drawing:
    from hinfbench.report.figures import render

    allow(DRAWING_SECONDS)
    try:
        return render((job.figure, job.looks))
    except Exception as error:
        return Fault.of(error)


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
