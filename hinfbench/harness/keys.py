"""A row's key: a hash of all that decides the row."""

import dataclasses
import hashlib
import json
import platform
import re
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel
from scipy import sparse

from hinfbench.harness.plugins import Plugin, catalogue
from hinfbench.solvers import find_solver
from hinfbench.study import Case, Kind

_PACKAGE = Path(__file__).resolve().parents[1]
_LIBRARIES = ("numpy", "scipy", "cvxpy", "python-flint")
_WITHOUT_SOLVER = ("clarabel", "slycot")  # what a method that names no solver may call
_PRESENTS = re.compile(
    r"(cli|report|api)/|studies/(.*[/_])?(figures|tables|claims|outputs|plots)\.py"
)


@cache
def _sources() -> dict[str, bytes]:
    files = {path.relative_to(_PACKAGE).as_posix(): path for path in _PACKAGE.rglob("*.py")}
    return {
        name: hashlib.sha256(files[name].read_bytes().replace(b"\r\n", b"\n")).digest()
        for name in sorted(files)
        if not _PRESENTS.match(name)
    }


def source_digest(kind: Kind | None = None) -> str:
    """Of the code that computes rows: all of it, or all but the other studies'."""
    study = "studies/" + (kind.cases.__module__.split(".")[2] + "/" if kind else "")
    kept = [
        name.encode() + digest
        for name, digest in _sources().items()
        if name.startswith(study) or not re.match(r"studies/\w+/", name)
    ]
    return hashlib.sha256(b"".join(kept)).hexdigest()[:16]


@cache
def versions(solver: str, plugins: tuple[Plugin, ...]) -> tuple[str, dict[str, str]]:
    """What computes this solver's rows in this process, and a short name for that."""
    found = {"python": platform.python_version()}
    for name in _LIBRARIES + (() if solver else _WITHOUT_SOLVER):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    if solver:
        found[solver] = str(find_solver(solver, catalogue(plugins).solvers).version())
    return "v" + hashlib.sha256(json.dumps(found).encode()).hexdigest()[:8], found


def digest(*values: Any) -> bytes:
    state = hashlib.blake2b(digest_size=16)
    _feed(state.update, values)
    return state.digest()


def case_digest(case: Case) -> bytes:
    return digest(case.parameters, case.plant, case.details, case.reference, case.tolerance)


def _feed(update: Callable[[bytes], None], value: Any) -> None:
    if value is None or isinstance(value, str | bytes | int | float | np.generic):
        update(repr(value.item() if isinstance(value, np.generic) else value).encode() + b";")
    elif isinstance(value, np.ndarray) and value.dtype != object:
        update(f"{value.dtype.str}{value.shape}".encode() + value.tobytes())
    elif isinstance(value, tuple | list):
        update(b"(%d" % len(value))
        for item in value:
            _feed(update, item)
    elif isinstance(value, Mapping):
        _feed(update, sorted(value.items(), key=lambda item: str(item[0])))
    elif dataclasses.is_dataclass(value):
        fields = (getattr(value, field.name) for field in dataclasses.fields(value))
        _feed(update, (type(value).__name__, *fields))
    elif isinstance(value, BaseModel):
        _feed(update, value.model_dump())
    elif sparse.issparse(value):
        _feed(update, (value.shape, value.data, value.indices, value.indptr))
    else:
        raise TypeError(f"a case cannot hold a {type(value).__name__}")
