"""Writing a state-space model so that it reads back exactly."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from hinfbench.errors import InputError
from hinfbench.systems.files import SUFFIXES
from hinfbench.systems.models import StateSpace


def description_of(system: StateSpace) -> dict[str, Any]:
    """A static gain has empty lists for A, B and C."""
    matrices = zip("ABCD", system.matrices, strict=True)
    dt = True if system.dt is True else float(system.dt)
    return {name: M.tolist() if M.size else [] for name, M in matrices} | {"dt": dt}


def check_writable(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"the name must end in {', '.join(SUFFIXES)}", str(path))
    if path.is_dir() or not path.parent.is_dir():
        raise InputError("is a folder" if path.is_dir() else "its folder does not exist", str(path))


def save_model(system: StateSpace, path: Path) -> None:
    check_writable(path)
    suffix, described, buffer = path.suffix.lower(), description_of(system), io.BytesIO()
    arrays: dict[str, Any] = dict(zip("ABCD", system.matrices, strict=True))
    arrays["dt"] = -1.0 if system.dt is True else float(system.dt)
    if suffix == ".npz":
        np.savez(buffer, **arrays)
    elif suffix == ".mat":
        from scipy.io import savemat

        savemat(buffer, arrays)
    elif suffix == ".json":
        buffer.write(json.dumps(described).encode() + b"\n")
    else:
        buffer.write("".join(f"{k}: {json.dumps(v)}\n" for k, v in described.items()).encode())
    path.write_bytes(buffer.getvalue())
