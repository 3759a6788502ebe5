"""Reading a run folder. Only `run.json` and `results.csv` are needed."""

import csv
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hinfbench.errors import InputError
from hinfbench.formats.document import Node
from hinfbench.formats.schema import validate
from hinfbench.formats.text import read_text
from hinfbench.harness import columns, migrations
from hinfbench.harness.catalogue import Catalogue, catalogue
from hinfbench.harness.records import ExperimentRecord, RunRecord
from hinfbench.harness.result_lines import unguarded
from hinfbench.harness.run_files import RESULTS, RUN, refuse_newer_format
from hinfbench.harness.selection import in_words
from hinfbench.study import Paper, Results, Tex

_MAX_BYTES = 8 << 30


@dataclass(frozen=True)
class StoredRun:
    """`results` has every experiment, even one without rows. `known` is what the reader has."""

    path: Path
    record: RunRecord
    results: Mapping[str, Results]
    known: Catalogue

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def title(self) -> str:
        return self.record.title

    @cached_property
    def experiments(self) -> dict[str, ExperimentRecord]:
        return {experiment.name: experiment for experiment in self.record.experiments}

    @property
    def versions(self) -> dict[str, str]:
        """Of hinfbench and of each library and solver; several where rows differ."""
        found: dict[str, set[str]] = {}
        for versions in self.record.versions.values():
            for name, version in versions.items():
                found.setdefault(name, set()).add(version)
        own = f"{self.record.hinfbench} (source {self.record.source})"
        return {"hinfbench": own} | {name: ", ".join(sorted(v)) for name, v in found.items()}

    def papers(self, experiment: str) -> list[Paper]:
        names = self.experiments[experiment].published.papers
        return [self.known.papers[name] for name in names or () if name in self.known.papers]

    def lacks(self, experiment: str) -> str:
        """In words, the kind or papers of this experiment that the reader does not have."""
        record = self.experiments[experiment]
        lacking = [] if record.kind in self.known.kinds else [f"kind {record.kind}"]
        papers = record.published.papers or ()
        lacking += [f"paper {name}" for name in papers if name not in self.known.papers]
        return " and ".join(lacking)

    def frame(self) -> pd.DataFrame:
        """Every row, with the columns of results.csv."""
        frames = [results.rows for results in self.results.values() if len(results.rows)]
        whole = pd.concat(frames or [next(iter(self.results.values())).rows], ignore_index=True)
        return whole.reindex(columns=self.record.columns)


def read_run(path: Path, known: Catalogue | None = None) -> StoredRun:
    if not (path / RUN).is_file():
        cause = f"not a run folder: it has no {RUN}" if path.is_dir() else "no such run folder"
        inner = sorted(found.parent.name for found in path.glob(f"*/{RUN}"))
        if inner:
            cause += f". Runs within it: {', '.join(inner)}"
        raise InputError(cause, str(path))
    refuse_newer_format(path)
    known = known or catalogue(())
    record = migrations.upgraded(_record(path / RUN), known.papers_of)
    table = _Table(path / RESULTS, record)
    results: dict[str, Results] = {}
    for experiment in record.experiments:
        results[experiment.name] = _results(experiment, table, record.quick, results, known)
    return StoredRun(path, record, results, known)


def _record(path: Path) -> RunRecord:
    try:
        record = RunRecord.model_validate(json.loads(read_text(path, _MAX_BYTES)))
        cause = "" if record.experiments else "it has no experiments"
    except json.JSONDecodeError as error:
        raise InputError(f"damaged: {error.msg}", f"{path}, line {error.lineno}") from None
    except RecursionError:
        cause = "it is nested too deeply"
    except ValidationError as errors:
        first = errors.errors()[0]
        key = ".".join(map(str, first["loc"]))
        cause = f"it lacks '{key}'" if first["type"] == "missing" else f"{key}: {first['msg']}"
    if cause:
        raise InputError(f"damaged, or not from hinfbench: {cause}", str(path))
    return record


def _results(
    experiment: ExperimentRecord,
    table: "_Table",
    quick: bool,
    run: dict[str, Results],
    known: Catalogue,
) -> Results:
    kind = known.kinds.get(experiment.kind)
    methods = {method.name: method.label for method in experiment.methods}
    solvers = {s.label: in_words(s.options, s.timeout) for s in experiment.solvers}
    rows = table.rows(experiment, kind.columns if kind else {}, methods, solvers)
    if experiment.graded and "proof_status" not in table.text:
        rows = migrations.with_proof_status(rows)
    ran = set(rows["method"])
    used = set(rows["solver"])
    published = {name: claim.published for name, claim in experiment.published.claims.items()}
    settings = Node.of(experiment.settings, str(table.path.with_name(RUN)))
    return Results(
        name=experiment.name,
        kind=experiment.kind,
        title=experiment.title,
        rows=rows,
        methods={name: label for name, label in methods.items() if name in ran},
        solvers={label: note for label, note in solvers.items() if label in used},
        swept=tuple(experiment.sweep),
        tolerance=experiment.tolerance,
        settings=validate(settings, kind.settings) if kind else None,
        published=published | experiment.published.values,
        quick=quick,
        symbols={method.name: Tex(method.tex) for method in experiment.methods if method.tex},
        run=run,
        kind_outputs=kind.outputs if kind else lambda results: (),
    )


class _Table:
    """results.csv as text, indexed by line, and typed experiment by experiment."""

    def __init__(self, path: Path, record: RunRecord) -> None:
        self.path = path
        text = read_text(path, _MAX_BYTES)
        reader = csv.reader(io.StringIO(text), strict=True)
        lines = []
        try:
            header = next(reader, [])
            if lacking := [name for name in record.columns if name not in header]:
                raise self.error(f"the column '{lacking[0]}' is missing", 1)
            for cells in filter(None, reader):
                if len(cells) != len(header):
                    raise self.error(
                        f"{len(cells)} cells under {len(header)} columns", reader.line_num
                    )
                lines.append(reader.line_num)
        except csv.Error as error:
            raise self.error(str(error), reader.line_num) from None
        expected = sum(experiment.rows for experiment in record.experiments)
        if len(lines) != expected:
            raise self.error(f"it has {len(lines):,} rows, and {RUN} says {expected:,}")
        self.text = pd.read_csv(io.StringIO(text), dtype=object, na_filter=False).set_axis(lines)
        self._groups = self.text.groupby(self.text["experiment"].map(unguarded)).indices

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(
            f"damaged: {cause}. Running its config again rewrites it from the store",
            f"{self.path}, line {line}" if line else str(self.path),
        )

    def rows(
        self,
        experiment: ExperimentRecord,
        own: Mapping[str, str],
        methods: Mapping[str, str],
        solvers: Mapping[str, str],
    ) -> pd.DataFrame:
        text = self.text.iloc[self._groups.get(experiment.name, [])]
        if len(text) != experiment.rows:
            raise self.error(f"{experiment.name!r} has {len(text)} of {experiment.rows} rows")
        types = experiment.column_types | dict.fromkeys(columns.TEXT, "str")
        types = dict.fromkeys(columns.GRADES_TEXT, "str") | types
        parameters = experiment.parameter_columns or [
            *experiment.sweep,
            *experiment.parameters,
        ]
        names = dict.fromkeys(
            [*columns.CASE, *parameters, *columns.RESULT, *own, *types, *columns.GRADES]
        )
        blank = pd.Series("", text.index, dtype=object)
        rows = pd.DataFrame(
            {
                name: self._typed(text.get(name, blank), name, types.get(name, "float"))
                for name in names
            }
        )
        valid = {
            "status": columns.STATUSES,
            "verdict": columns.VERDICTS,
            "method": methods,
            "solver": [*solvers, ""],
        }
        for name, allowed in valid.items():
            if len(odd := rows.index[~rows[name].isin(list(allowed))]):
                raise self.error(f"{rows[name][odd[0]][:40]!r} is no {name}", odd[0])
        return rows.reset_index(drop=True)

    def _typed(self, cells: pd.Series, name: str, type_: str) -> pd.Series:
        if type_ == "str":
            is_guarded = any(text.startswith("'") for text in cells.unique())
            return (cells.map(unguarded) if is_guarded else cells).astype(str)
        if type_ == "bool":
            return cells.str.lower().map({"true": True, "false": False})
        try:
            numbers = np.where((texts := cells.to_numpy()) == "", np.nan, texts).astype(float)
        except ValueError:
            line = cells.index[pd.to_numeric(cells, errors="coerce").isna() & (cells != "")][0]
            raise self.error(f"{name} is {cells[line][:40]!r}, not a number", line) from None
        whole = type_ == "int" and np.isfinite(numbers).all()
        return pd.Series(numbers.astype(np.int64) if whole else numbers, cells.index)
