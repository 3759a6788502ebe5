"""Each experiment's figures and tables: from its papers and its kind, or as they were stored."""

import contextlib
import io
import logging
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pandas as pd
from pydantic import TypeAdapter

from hinfbench.bugs import Fault, expect, place_of
from hinfbench.errors import InputError
from hinfbench.formats.text import read_text
from hinfbench.harness.folder import safe_name
from hinfbench.harness.records import Record
from hinfbench.harness.result_lines import unguarded
from hinfbench.report.baseline import baseline_outputs
from hinfbench.report.proof_outputs import proof_outputs
from hinfbench.report.stored import StoredRun
from hinfbench.study import Figure, Output, Results, Table

OUTPUTS = "outputs.json"
_log = logging.getLogger("hinfbench")


@dataclass
class Section:
    """Figures and tables by their file's name without its suffix.

    `places` has the function that gave each. One that is `as_stored` cannot be drawn again.
    """

    title: str
    anchor: str
    figures: dict[str, Figure] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    looks: Mapping[str, int] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    as_stored: bool = False


class _Entry(Record):
    """One output in `outputs.json`, for a reader who lacks the plug-in that made it."""

    stem: str
    title: str
    caption: str
    digits: int = 4


def stem_of(place: str, experiment: str, name: str) -> str:
    return f"{place}/{safe_name(experiment)}-{safe_name(name.lower())}"


def section(title: str, name: str, outputs: Iterable[Output], taken: set[str]) -> Section:
    found = Section(title, safe_name(name))
    for output in outputs:
        _add(found, name, output, taken)
    return found


def _add(to: Section, experiment: str, output: Output, taken: set[str]) -> str:
    stem = stem_of("figures" if isinstance(output, Figure) else "tables", experiment, output.name)
    while stem in taken:
        stem += "_"
    taken.add(stem)
    if isinstance(output, Table):
        if len(output.frame.columns):
            to.tables[stem] = output
    elif output.panels:
        to.figures[stem] = output
    return stem


def sections_of(run: StoredRun, taken: set[str], faults: list[Fault]) -> dict[str, Section]:
    return {
        name: _as_stored(run, name, taken) if run.lacks(name) else _made(run, name, taken, faults)
        for name, results in run.results.items()
        if len(results.rows)
    }


def _made(run: StoredRun, name: str, taken: set[str], faults: list[Fault]) -> Section:
    results = run.results[name]
    kind = run.known.kinds[run.results[name].kind]
    found = Section(results.title, safe_name(name), notes=list(run.experiments[name].notes))
    found.looks = {
        key: k for k, m in enumerate(kind.methods) for key in (m.name, m.label, m.tex) if key
    }
    makers: list[Callable[[Results], Iterable[Output]]] = [
        *(paper.outputs[kind.name] for paper in run.papers(name) if kind.name in paper.outputs),
        kind.outputs,
        partial(baseline_outputs, run.experiments[name].baseline),
    ]
    if run.experiments[name].graded:
        makers.append(proof_outputs)
    replaced: set[tuple[type, str]] = set()
    for maker in makers:
        own = set()
        try:
            for output in maker(results):
                expect(output, (Figure, Table), maker)
                if isinstance(output, Table):
                    expect(output.frame, pd.DataFrame, maker)
                identity = (type(output), output.name)
                own.add(identity)
                if identity not in replaced:
                    found.places[_add(found, name, output, taken)] = place_of(maker)
        except Exception as error:  # a bug in one figure must not lose the others
            faults.append(Fault.of(error))
        replaced |= own
    return found


def index_of(sections: Mapping[str, Section]) -> dict[str, list[dict[str, object]]]:
    return {
        name: [
            _Entry(
                stem=stem, title=out.title, caption=out.caption, digits=getattr(out, "digits", 4)
            ).model_dump()
            for stem, out in dict[str, Output](**part.figures, **part.tables).items()
        ]
        for name, part in sections.items()
    }


def _as_stored(run: StoredRun, name: str, taken: set[str]) -> Section:
    note = (
        f"Experiment {name} needs a plug-in that is not loaded ({run.lacks(name)}), so its figures "
        "and tables cannot be redrawn: they and its claims are as stored. Load it with --plugin."
    )
    _log.warning("%s: %s", run.path, note)
    found = Section(run.results[name].title, safe_name(name), notes=[note], as_stored=True)
    try:
        index = TypeAdapter(dict[str, list[_Entry]]).validate_json(read_text(run.path / OUTPUTS))
    except ValueError:  # missing or damaged: the files still tell by their names
        index = {}
    files = (
        *run.path.glob(f"figures/{found.anchor}-*.png"),
        *run.path.glob(f"tables/{found.anchor}-*.csv"),
    )
    unlisted = [_Entry(stem=f"{f.parent.name}/{f.stem}", title=f.stem, caption="") for f in files]
    for entry in index.get(name, sorted(unlisted, key=str)):
        stem = entry.stem
        if not re.fullmatch(r"(figures|tables)/[\w-]+", stem, re.ASCII) or stem in taken:
            continue
        taken.add(stem)
        if stem.startswith("figures") and (run.path / f"{stem}.png").is_file():
            found.figures[stem] = Figure(stem, entry.title, (), entry.caption)
        elif stem.startswith("tables"):
            with contextlib.suppress(InputError, ValueError):
                frame = pd.read_csv(io.StringIO(read_text(run.path / f"{stem}.csv")))
                frame = frame.map(lambda v: unguarded(v) if isinstance(v, str) else v)
                found.tables[stem] = Table(stem, entry.title, frame, entry.caption, entry.digits)
    return found
