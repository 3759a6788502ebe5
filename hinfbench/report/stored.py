"""Reading a run folder. Only `run.json` and `results.csv` are needed."""

import csv
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hinfbench.errors import InputError
from hinfbench.harness import columns
from hinfbench.harness.record import RESULTS, RUN, refuse_newer_format, unguarded
from hinfbench.harness.selection import in_words
from hinfbench.kinds import kinds
from hinfbench.reading.document import Node
from hinfbench.reading.schema import validate
from hinfbench.reading.text import read_text
from hinfbench.study import Results, Tex

_MAX_BYTES = 8 << 30
_NEEDED = (
    "format",
    "hinfbench",
    "name",
    "title",
    "quick",
    "seed",
    "written",
    "machine",
    "versions",
    "solver_defaults",
)


@dataclass(frozen=True)
class Run:
    """`described` is run.json. `results` has every experiment, even one without rows."""

    path: Path
    described: Mapping[str, Any]
    results: Mapping[str, Results]

    @property
    def name(self) -> str:
        return str(self.described["name"])

    @property
    def title(self) -> str:
        return str(self.described["title"])

    @property
    def experiments(self) -> dict[str, Mapping[str, Any]]:
        return {experiment["name"]: experiment for experiment in self.described["experiments"]}

    @property
    def versions(self) -> dict[str, str]:
        """Of hinfbench and of each library and solver; several where rows differ."""
        found: dict[str, set[str]] = {}
        for versions in self.described["versions"].values():
            for name, version in versions.items():
                found.setdefault(name, set()).add(version)
        own = f"{self.described['hinfbench']} (source {self.described.get('source')})"
        return {"hinfbench": own} | {name: ", ".join(sorted(v)) for name, v in found.items()}

    def frame(self) -> pd.DataFrame:
        """Every row, with the columns of results.csv."""
        frames = [results.rows for results in self.results.values() if len(results.rows)]
        whole = pd.concat(frames or [next(iter(self.results.values())).rows], ignore_index=True)
        return whole.reindex(columns=self.described["columns"])


def load_run(path: Path) -> Run:
    if not (path / RUN).is_file():
        cause = f"not a run folder: it has no {RUN}" if path.is_dir() else "no such run folder"
        inner = sorted(found.parent.name for found in path.glob(f"*/{RUN}"))
        raise InputError(
            cause + (f". Runs within it: {', '.join(inner)}" if inner else ""), str(path)
        )
    refuse_newer_format(path)
    try:
        described = json.loads(read_text(path / RUN, _MAX_BYTES))
        if lacking := [key for key in _NEEDED if key not in described]:
            raise KeyError(lacking[0])
        table = _Table(path / RESULTS, described)
        results: dict[str, Results] = {}
        for experiment in described["experiments"]:
            results[experiment["name"]] = _results(
                experiment, table, described["quick"], results, path
            )
        run = Run(path, described, results)
        _ = run.versions, described["machine"].items(), described["solver_defaults"].items()
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"damaged: {error.msg}", f"{path / RUN}, line {error.lineno}") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"damaged, or not from hinfbench: {cause}", str(path / RUN)) from None
    return run


def _results(
    experiment: Mapping[str, Any], table: "_Table", quick: bool, run: dict[str, Results], path: Path
) -> Results:
    kind = kinds().get(experiment["kind"])
    if kind is None:
        cause = f"this hinfbench has no kind {experiment['kind']!r}: upgrade hinfbench"
        raise InputError(cause, str(path / RUN))
    methods = {method["name"]: method["label"] for method in experiment["methods"]}
    solvers = {s["label"]: in_words(s["options"], s["timeout"]) for s in experiment["solvers"]}
    rows = table.rows(experiment, kind.columns, methods, solvers)
    ran, used = set(rows["method"]), set(rows["solver"])
    claims = experiment["published"].get("claims", {})
    published = {name: claim["published"] for name, claim in claims.items() if claim["expect"]}
    _ = experiment["skipped"], float(experiment["timeout"])
    return Results(
        experiment["name"],
        kind.name,
        experiment["title"],
        rows,
        {name: label for name, label in methods.items() if name in ran},
        {label: note for label, note in solvers.items() if label in used},
        tuple(experiment["sweep"]),
        float(experiment["tolerance"]),
        validate(Node.of(experiment["settings"], str(path / RUN)), kind.settings),
        published | experiment["published"].get("values", {}),
        quick,
        {method["name"]: Tex(method["tex"]) for method in experiment["methods"] if method["tex"]},
        run,
    )


class _Table:
    """results.csv as text, indexed by line, and typed experiment by experiment."""

    def __init__(self, path: Path, described: Mapping[str, Any]) -> None:
        self.path, text = path, read_text(path, _MAX_BYTES)
        reader, lines = csv.reader(io.StringIO(text), strict=True), []
        try:
            header = next(reader, [])
            if lacking := [name for name in described["columns"] if name not in header]:
                raise self.error(f"the column '{lacking[0]}' is missing", 1)
            for cells in filter(None, reader):
                if len(cells) != len(header):
                    raise self.error(
                        f"{len(cells)} cells under {len(header)} columns", reader.line_num
                    )
                lines.append(reader.line_num)
        except csv.Error as error:
            raise self.error(str(error), reader.line_num) from None
        expected = sum(experiment["rows"] for experiment in described["experiments"])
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
        experiment: Mapping[str, Any],
        own: Mapping[str, str],
        methods: Mapping[str, str],
        solvers: Mapping[str, str],
    ) -> pd.DataFrame:
        text = self.text.iloc[self._groups.get(experiment["name"], [])]
        if len(text) != experiment["rows"]:
            raise self.error(f"{experiment['name']!r} has {len(text)} of {experiment['rows']} rows")
        types = experiment["column_types"] | dict.fromkeys(columns.TEXT, "str")
        parameters = experiment["parameter_columns"] or [
            *experiment["sweep"],
            *experiment["parameters"],
        ]
        names = dict.fromkeys([*columns.CASE, *parameters, *columns.RESULT, *own, *types])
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

    def _typed(self, cells: "pd.Series[Any]", name: str, type_: str) -> "pd.Series[Any]":
        if type_ == "str":
            return cells.map(unguarded).astype(str)
        if type_ == "bool":
            return cells.str.lower().map({"true": True, "false": False})
        try:
            numbers = np.array([float(cell) if cell else np.nan for cell in cells], dtype=float)
        except ValueError:
            line = cells.index[pd.to_numeric(cells, errors="coerce").isna() & (cells != "")][0]
            raise self.error(f"{name} is {cells[line][:40]!r}, not a number", line) from None
        whole = type_ == "int" and np.isfinite(numbers).all()
        return pd.Series(numbers.astype(np.int64) if whole else numbers, cells.index)
