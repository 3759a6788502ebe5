"""A row's key: a hash of all that decides the row."""

import dataclasses
import hashlib
import json
import platform
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata

import numpy as np
from pydantic import BaseModel
from scipy import sparse

from hinfbench.harness.catalogue import catalogue
from hinfbench.harness.plugin_files import Plugin
from hinfbench.solvers import find_solver
from hinfbench.study import Case

_SCALARS = (str, bytes, int, float, complex, np.generic)
_LIBRARIES = ("numpy", "scipy", "cvxpy", "python-flint")
_WITHOUT_SOLVER = ("clarabel", "slycot")  # what a method that names no solver may call


@cache
def versions(solver: str, plugins: tuple[Plugin, ...]) -> tuple[str, dict[str, str]]:
    """A short name for the libraries that compute this solver's rows here, and their versions."""
    known = catalogue(plugins)
    found = {"python": platform.python_version()}
    libraries = _LIBRARIES if solver else (*_LIBRARIES, *_WITHOUT_SOLVER)
    for name in libraries:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    if solver:
        found[solver] = str(find_solver(solver, known.solvers).version())
    return "v" + hashlib.sha256(json.dumps(found).encode()).hexdigest()[:8], found


def digest(*values: object) -> bytes:
    state = hashlib.blake2b(digest_size=16)
    _feed(state.update, values)
    return state.digest()


def case_digest(case: Case) -> bytes:
    parts = case.parameters, case.plant, case.details, case.reference, case.tolerance
    return digest(*parts)


def _feed(update: Callable[[bytes], None], value: object) -> None:
    if value is None or isinstance(value, _SCALARS):
        update(repr(value.item() if isinstance(value, np.generic) else value).encode() + b";")
    elif isinstance(value, np.ndarray) and value.dtype != object:
        update(f"{value.dtype.str}{value.shape}".encode() + value.tobytes())
    elif isinstance(value, (tuple, list)):
        update(b"(%d" % len(value) + (type(value).__name__.encode()))
        for item in value:
            _feed(update, item)
    elif isinstance(value, Mapping):
        _feed(update, sorted(value.items(), key=lambda item: str(item[0])))
    elif dataclasses.is_dataclass(value):
        fields = (
            getattr(value, field.name) for field in dataclasses.fields(value) if field.compare
        )
        _feed(update, (type(value).__name__, *fields))
    elif isinstance(value, BaseModel):
        _feed(update, (type(value).__name__, value.model_dump()))
    elif isinstance(value, sparse.sparray | sparse.spmatrix):
        packed = sparse.csc_array(value)
        _feed(update, (packed.shape, packed.data, packed.indices, packed.indptr))
    else:
        raise TypeError(f"a case cannot hold a {type(value).__name__}")
