"""A row's key: a hash of all that decides the row."""

import dataclasses
import hashlib
import json
import platform
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
from pydantic import BaseModel
from scipy import sparse

from hinfbench.harness.catalogue import catalogue
from hinfbench.harness.plugin_files import Plugin
from hinfbench.solvers import find_solver
from hinfbench.study import Case

_PACKAGE = Path(__file__).resolve().parents[1]
_LIBRARIES = ("numpy", "scipy", "cvxpy", "python-flint")
_WITHOUT_SOLVER = ("clarabel", "slycot")  # what a method that names no solver may call
Code = Callable[[type], str]
"""The hash of a class's code."""


@cache
def source_digest() -> str:
    """Of all of hinfbench, to tell one build from another. No row's key holds it."""
    files = sorted(_PACKAGE.rglob("*.py"))
    return digest([file.read_bytes().replace(b"\r\n", b"\n") for file in files]).hex()[:16]


@cache
def versions(solver: str, plugins: tuple[Plugin, ...]) -> tuple[str, dict[str, str]]:
    """What computes this solver's rows in this process, and a short name for that."""
    known = catalogue(plugins)
    found = {"python": platform.python_version()}
    for name in _LIBRARIES + (() if solver else _WITHOUT_SOLVER):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    if solver:
        found[solver] = str(find_solver(solver, known.solvers).version())
    return "v" + hashlib.sha256(json.dumps(found).encode()).hexdigest()[:8], found


def digest(*values: object, code: Code = lambda sort: sort.__name__) -> bytes:
    state = hashlib.blake2b(digest_size=16)
    _feed(state.update, values, code)
    return state.digest()


def case_digest(case: Case, code: Code = lambda sort: sort.__name__) -> bytes:
    """With the code of the classes in it, whose properties a method calls without naming them."""
    parts = case.parameters, case.plant, case.details, case.reference, case.tolerance
    return digest(code(Case), *parts, code=code)


def _feed(update: Callable[[bytes], None], value: object, code: Code) -> None:
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        update(repr(value.item() if isinstance(value, np.generic) else value).encode() + b";")
    elif isinstance(value, np.ndarray) and value.dtype != object:
        update(f"{value.dtype.str}{value.shape}".encode() + value.tobytes())
    elif isinstance(value, tuple | list):
        update(
            b"(%d" % len(value) + (code(type(value)).encode() if hasattr(value, "_fields") else b"")
        )
        for item in value:
            _feed(update, item, code)
    elif isinstance(value, Mapping):
        _feed(update, sorted(value.items(), key=lambda item: str(item[0])), code)
    elif dataclasses.is_dataclass(value):
        fields = (getattr(value, field.name) for field in dataclasses.fields(value))
        _feed(update, (code(type(value)), *fields), code)
    elif isinstance(value, BaseModel):
        _feed(update, (code(type(value)), value.model_dump()), code)
    elif isinstance(value, sparse.sparray | sparse.spmatrix):
        packed = sparse.csc_array(value)
        _feed(update, (packed.shape, packed.data, packed.indices, packed.indptr), code)
    else:
        raise TypeError(f"a case cannot hold a {type(value).__name__}")
