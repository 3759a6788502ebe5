"""Kind `sdp`: SDPA sparse files, judged against given optima or proved ones."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hinfbench.errors import InputError
from hinfbench.formats.arithmetic import number
from hinfbench.formats.document import Node
from hinfbench.formats.sdp_files import read_problem
from hinfbench.formats.text import read_text
from hinfbench.kinds.sdp.judge import judge, truth
from hinfbench.kinds.sdp.outputs import outputs
from hinfbench.solvers import Solve
from hinfbench.study import Answer, Case, Experiment, Kind, Method, Point, Settings


class SdpSettings(Settings):
    """`files` maps each file to its optimum, or lists them; `index` is an export's `index.csv`."""

    files: Any = None
    index: str | None = None


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    files = experiment.node.get("files")
    index = experiment.settings.index
    listed = [
        *(_listed(files) if files else ()),
        *(_indexed(experiment.folder, index) if index else ()),
    ]
    if not listed:
        raise experiment.error("kind sdp needs 'files' (each with its optimum) or 'index'")
    names = set()
    for node, optimum in listed:
        name = node.text().replace("\\", "/")
        if name in names:
            raise node.error(f"{name} is listed twice")
        names.add(name)
        if not (path := experiment.folder / name).is_file():
            raise node.error(f"no such SDPA file: {path}")
        known = optimum is not None and optimum.value not in (None, "")
        yield Case(
            {**point, "file": name},
            read_problem(path).rounded,
            None if known else experiment.proof_seconds,
            reference=number(optimum) if optimum and known else None,
        )


def _listed(files: Node) -> Iterator[tuple[Node, Node | None]]:
    if isinstance(files.value, dict):
        yield from ((node.with_value(name), node) for name, node in files.value.items())
        return
    for item in files.items():
        fields = (
            item.fields(("file", "optimum")) if isinstance(item.value, dict) else {"file": item}
        )
        if "file" not in fields:
            raise item.error("the key 'file' is missing")
        yield fields["file"], fields.get("optimum")


def _indexed(folder: Path, index: str) -> Iterator[tuple[Node, Node | None]]:
    path = folder / index
    text = read_text(path)
    header = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=header.count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    try:
        lines = [
            (reader.line_num, [c.strip() for c in cells])
            for cells in reader
            if "".join(cells).strip()
        ]
    except csv.Error as error:
        raise InputError(str(error), f"{path}, line {reader.line_num}") from None
    names = [name.lower() for name in lines[0][1]] if lines else []
    if not {"file", "optimum"} <= set(names):
        raise InputError("the header must name the columns file and optimum", f"{path}, line 1")
    for line, cells in lines[1:]:
        here = Node(None, str(path), line)
        if len(cells) != len(names):
            raise here.error(f"has {len(cells)} cells, but the header has {len(names)}")
        row = dict(zip(names, cells, strict=True))
        # Spreadsheets part cells by semicolons where the comma is the decimal sign.
        optimum = row["optimum"].replace(",", ".") if delimiter == ";" else row["optimum"]
        if optimum.startswith("("):
            raise here.error(f"write the optimum {optimum[:30]} as a plain number, with its sign")
        yield here.with_value(str(Path(index).parent / row["file"])), here.with_value(optimum)


def _run(case: Case, solve: Solve) -> Answer:
    x = solve(case.plant).x
    assert x is not None
    return Answer(case.plant.posed(float(case.plant.c @ x.ravel())), design=x.ravel())


SDP = Kind(
    "sdp",
    (Method("sdp", _run, label="as given", optimum=lambda case, truth: truth.reference),),
    cases,
    truth,
    judge,
    outputs,
    settings=SdpSettings,
)
