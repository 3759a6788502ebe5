"""A config's SDPs as SDPA sparse files, with an index of their true optima."""

import csv
import io
import logging
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from hinfbench.errors import NoAnswer
from hinfbench.harness.config import Config
from hinfbench.harness.folder import Folder, safe_name
from hinfbench.harness.plugins import Plugin, catalogue
from hinfbench.harness.record import guarded
from hinfbench.harness.rows import JUDGE_SECONDS, prepare
from hinfbench.solvers import Sdp, compile_problem
from hinfbench.solvers.sdpa_format import sdpa_text
from hinfbench.study import Case
from hinfbench.workers import Lost, Pool, allow

INDEX = "index.csv"
_log = logging.getLogger("hinfbench")
Item = tuple[dict[str, Any], str, Case]
"""A line of the index so far, the kind, and the case."""


class _Captured(BaseException):
    """Ends a method at its first solve. It is no Exception, so that the method cannot catch it."""


def export(
    config: Config, out: Path, plugins: tuple[Plugin, ...], jobs: int
) -> list[dict[str, Any]]:
    """Returns the index."""
    for _ in _items(config):  # bad input shows before anything is written
        pass
    index = []
    with Folder(out, [INDEX]) as folder, closing(Pool(jobs, partial(prepare, plugins, ()))) as pool:
        for (line, _, _), result in pool.run(partial(_first_sdp, plugins), _items(config)):
            if isinstance(result, Lost | NoAnswer):
                _log.warning("%s is not written: %s", line["file"], result.message)
                continue
            text, facts = result
            folder.write(line["file"], text.encode())
            index.append(line | facts)
        order = {planned.name: k for k, planned in enumerate(config.experiments)}
        index.sort(key=lambda line: (order[line["experiment"]], line["case"], line["method"]))
        last = ["method", "variables", "rows", "optimum"]
        header = dict.fromkeys(
            ["file", *(key for line in index for key in line if key not in last)]
        )
        buffer = io.StringIO()
        writer = csv.DictWriter(buffer, [*header, *last], lineterminator="\n")
        writer.writeheader()
        for line in index:
            writer.writerow({k: guarded(v) if isinstance(v, str) else v for k, v in line.items()})
        folder.write(INDEX, buffer.getvalue().encode())
        folder.prune((), ())
    return index


def _items(config: Config) -> Iterator[list[Item]]:
    for planned in (planned for planned in config.experiments if not planned.skipped):
        for number, case in enumerate(planned.cases()):
            batch = []
            for method in planned.methods:
                if method.needs_solver and (method.applies is None or method.applies(case)):
                    stem = (
                        f"{safe_name(planned.name)}-{number:04d}-{safe_name(method.name.lower())}"
                    )
                    line = {"experiment": planned.name, "case": number, **case.parameters}
                    line |= {"file": f"{stem}.dat-s", "method": method.name}
                    batch.append((line, planned.kind.name, case))
            if batch:
                yield batch


def _first_sdp(plugins: tuple[Plugin, ...], item: Item) -> tuple[str, dict[str, Any]] | NoAnswer:
    line, kind, case = item
    known = catalogue(plugins)
    method = known.methods[kind][line["method"]]

    def capture(problem: Any, tolerance: float | None = None) -> Any:
        raise _Captured(problem)

    allow(JUDGE_SECONDS)
    try:
        try:
            method.run(method.build(case) if method.build else case, capture)
            return NoAnswer("the method solved no SDP")
        except _Captured as captured:
            (problem,) = captured.args
        compiled = None if isinstance(problem, Sdp) else compile_problem(problem)
        optimum = method.optimum and method.optimum(case, known.kinds[kind].truth(case, method))
    except Exception as error:
        return NoAnswer(str(error))
    sdp = compiled.sdp if compiled else problem
    if compiled and optimum is not None:
        optimum = compiled.sign * optimum - compiled.offset
    facts = {"variables": sdp.variables, "rows": sdp.rows, "optimum": optimum and float(optimum)}
    return sdpa_text(sdp), facts
