"""Writing a run's tables, figures, claims and page. Only what has changed is drawn again."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from functools import cache, partial
from importlib import import_module, metadata
from pathlib import Path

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
"""Fewer are drawn sooner than workers would start."""

_OF_A_FIGURE = ("png", "pdf", "csv")
_DRAWN = ("figures/", "tables/")
_log = logging.getLogger("hinfbench")
Job = tuple[str, Figure, Mapping[str, int]]
Drawing = tuple[bytes, bytes] | Fault | Lost
Workers = Pool | int
"""Who draws: a pool that has started already, or at most so many new workers."""


@dataclass(frozen=True)
class Report:
    """`faults` are the bugs met on the way, each of which cost only its own output."""

    run: StoredRun
    claims: list[CheckedClaim]
    headlines: list[tuple[str, Table]]
    faults: list[Fault]


def write_report(
    run: StoredRun, folder: Folder, workers: Workers, has_front: bool = False
) -> Report:
    faults, names = list[Fault](), set[str]()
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
    runs, faults = [report.run for report in reports], list[Fault]()
    board = section("Solver scoreboard", "overall", scoreboard(runs), set())
    kept = _write_outputs([board], folder, workers, faults)
    page = front_page(runs, [report.claims for report in reports], folder.path, board)
    folder.write(PAGE, page.encode(errors="replace"))
    folder.prune(_DRAWN, kept)
    return faults


def _write_outputs(
    sections: Sequence[Section], folder: Folder, workers: Workers, faults: list[Fault]
) -> set[str]:
    """Returns the names of their files. A figure that cannot be drawn leaves its section."""
    names, stale, recipes = set[str](), [], {}
    for part in sections:
        names.update(f"{stem}.{suffix}" for stem in part.tables for suffix in FORMATS)
        names.update(f"{stem}.{suffix}" for stem in part.figures for suffix in _OF_A_FIGURE)
    for part in (part for part in sections if not part.as_stored):
        for stem, table in part.tables.items():
            recipe = _recipe(table.title, table.caption, table.digits, table.frame.to_csv())
            for suffix, write in FORMATS.items():
                if not folder.is_current(name := f"{stem}.{suffix}", recipe):
                    folder.write(name, write(table).encode(errors="replace"), recipe)
        for stem, figure in part.figures.items():
            recipes[stem] = _recipe(_contents(figure), part.looks)
            if not folder.is_current(f"{stem}.csv", recipes[stem]):
                with suppress(ValueError, TypeError):  # drawing it will say what is wrong
                    points = FORMATS["csv"](plotted_points(figure)).encode(errors="replace")
                    folder.write(f"{stem}.csv", points, recipes[stem])
            if not all(folder.is_current(f"{stem}.{s}", recipes[stem]) for s in ("png", "pdf")):
                stale.append((stem, figure, part.looks))
    for (stem, _, _), drawn in _drawings(stale, workers):
        if isinstance(drawn, tuple):
            for suffix, content in zip(("png", "pdf"), drawn, strict=True):
                folder.write(f"{stem}.{suffix}", content, recipes[stem])
            continue
        names -= {f"{stem}.{suffix}" for suffix in _OF_A_FIGURE}
        (owner,) = (part for part in sections if part.figures.pop(stem, None))
        if isinstance(drawn, Lost):
            _log.warning("%s could not be drawn: %s", stem, drawn.message)
        else:
            place, words = owner.places.get(stem), f"{stem} cannot be drawn: {drawn.words}"
            faults.append(Fault(place or drawn.place, drawn.type, words, drawn.trace))
    return names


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
        return render(job[1:])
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
