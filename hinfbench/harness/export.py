"""A config's SDPs as SDPA sparse files, with an index of their optima and proved bounds."""

import logging
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from hinfbench.errors import NoAnswer
from hinfbench.formats.sdpa import sdpa_text
from hinfbench.harness.catalogue import catalogue
from hinfbench.harness.config import LEAST_PROOF_SECONDS, Config
from hinfbench.harness.folder import Folder, sdp_file_name
from hinfbench.harness.plan import fits_time_domain
from hinfbench.harness.plugin_files import Plugin
from hinfbench.harness.proving import GRACE, first_sdp, value_at
from hinfbench.harness.result_lines import csv_text
from hinfbench.harness.row_computation import JUDGE_SECONDS, MethodOnCase
from hinfbench.harness.rows import Cell, cell
from hinfbench.harness.worker_tasks import prepare
from hinfbench.references.sdp_proof.certificate_json import certificate_text
from hinfbench.references.sdp_proof.fragility import with_fragility
from hinfbench.references.sdp_proof.search import Request, decide
from hinfbench.solvers.equalities import without_equalities
from hinfbench.study import Case, Method
from hinfbench.systems.exact_sdp import ExactSdp
from hinfbench.systems.sdp import Sdp
from hinfbench.workers import Lost, Pool, allow

INDEX = "index.csv"
_FACTS = (
    "method",
    "variables",
    "rows",
    "optimum",
    "lower",
    "upper",
    "radius",
    "proof",
    "beyond",
    "certificate",
    "value_is",
)
_EXPORTED = re.compile(r".+-[0-9]{4,}-.+\.(dat-s|json)")
_log = logging.getLogger("hinfbench")
Line = dict[str, Cell]


@dataclass(frozen=True)
class _Item:
    """`line` is its line of the index so far."""

    line: Line
    kind: str
    method: str
    case: Case
    proof_seconds: float | None


def export_sdps(
    config: Config, out: Path, plugins: tuple[Plugin, ...], jobs: int, certify: bool = False
) -> list[Line]:
    """Returns the index. With `certify`, each file's certificate is put beside it."""
    order = {item.line["file"]: k for k, batch in enumerate(_items(config)) for item in batch}
    index = []
    with (
        Folder(out, [INDEX]) as folder,
        folder.replacing(INDEX, _EXPORTED.fullmatch) as staging,
        closing(Pool(jobs, partial(prepare, plugins, ()))) as pool,
    ):
        for item, result in pool.run(partial(_exported, plugins, certify), _items(config)):
            if isinstance(result, Lost) and result.note:  # Only the proof was lost.
                result = result.note
            if isinstance(result, Lost | NoAnswer):
                _log.warning("%s is not written: %s", item.line["file"], result.message)
                continue
            text, facts, certificate = result
            name = str(item.line["file"])
            (staging / name).write_bytes(text.encode())
            if certificate:
                facts["certificate"] = name.removesuffix(".dat-s") + ".json"
                (staging / str(facts["certificate"])).write_bytes(certificate.encode())
            # A parameter named `radius` or the like keeps its column.
            index.append(facts | item.line)
        index.sort(key=lambda line: (order[line["file"]], line["method"]))
        names = dict.fromkeys(["file", *(k for line in index for k in line if k not in _FACTS)])
        (staging / INDEX).write_bytes(b"".join(csv_text([*names, *_FACTS], index)))
    return index


def _items(config: Config) -> Iterator[list[_Item]]:
    """One batch for each case that has any SDP."""
    for planned in config.experiments:
        if planned.skipped:
            continue
        seconds = None
        if planned.proof_seconds:
            seconds = max(planned.proof_seconds, LEAST_PROOF_SECONDS)
        for number, case in enumerate(planned.cases()):
            batch = []
            for method in planned.methods:
                if not _poses_an_sdp(method, case):
                    continue
                line: Line = {"experiment": planned.name, "case": number}
                line |= {name: cell(value) for name, value in case.parameters.items()}
                line["file"] = sdp_file_name(planned.name, number, method.name)
                line["method"] = method.name
                batch.append(_Item(line, planned.kind.name, method.name, case, seconds))
            if batch:
                yield batch


def _poses_an_sdp(method: Method, case: Case) -> bool:
    if not method.needs_solver or not fits_time_domain(method, case):
        return False
    return method.applies is None or method.applies(case)


def _value_is(problem: MethodOnCase, sdp: Sdp) -> str | None:
    """How a row's value follows from the file's objective, where that is plain."""
    if sdp.offset or sdp.sign != 1:
        return None
    value = value_at(problem, sdp, 4.0)
    if value is None:
        return None
    return {4.0: "objective", 2.0: "root"}.get(round(value, 9))


def _exported(
    plugins: tuple[Plugin, ...], certify: bool, item: _Item
) -> tuple[str, Line, str] | NoAnswer:
    """The file's text, its facts and its certificate. An SDPA file has no sign or constant."""
    known = catalogue(plugins)
    problem = MethodOnCase(known.kinds[item.kind], known.methods[item.kind][item.method], item.case)
    allow(JUDGE_SECONDS)
    first = first_sdp(problem)
    if isinstance(first, NoAnswer):
        return first
    value_is = _value_is(problem, first)
    first = without_equalities(first)
    optimum = problem.method.optimum(item.case, problem.known()) if problem.method.optimum else None
    text = sdpa_text(first)
    facts = dict[str, Cell].fromkeys(_FACTS)
    facts |= {"variables": first.variables, "rows": first.rows}
    facts["optimum"] = None if optimum is None else float(first.sign * optimum - first.offset)
    facts["value_is"] = None if first.offset else value_is
    if not item.proof_seconds:
        return text, facts, ""
    allow(GRACE * item.proof_seconds, (text, facts | {"proof": "unproved"}, ""))
    sdp = ExactSdp.of(replace(first, offset=0.0, sign=1))
    request = Request(seconds=item.proof_seconds, certify=certify)
    proof = with_fragility(sdp, request) if certify else decide(sdp, request)[0]
    facts |= {name: getattr(proof, name) for name in ("lower", "upper", "radius", "beyond")}
    return text, facts | {"proof": proof.status}, certificate_text(sdp, proof) if certify else ""
