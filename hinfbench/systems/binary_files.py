"""Finding the models among the variables of a `.mat` or `.npz` file. Nothing is unpickled."""

import io
import struct
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from hinfbench.errors import InputError
from hinfbench.reading.document import Node, child_path
from hinfbench.reading.text import read_bytes
from hinfbench.systems.description import DELAYS
from hinfbench.systems.foreign import transfer_matrix
from hinfbench.systems.shapes import BLOCKS, MAX_STATES

MAX_UNPACKED = 256 << 20
_SCALARS = ("dt", "Ts", "nmeas", "ncon")
_NAMES = (*"ABCDE", *BLOCKS, "num", "den", *_SCALARS, *DELAYS)
_NESTED = ("controller", "period", "vertices")


def npz_models(path: Path) -> dict[str, Node]:
    data = read_bytes(path, MAX_UNPACKED)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise _too_large(path)
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            wanted = {name.lower() for name in _NAMES}
            variables = {name: file[name] if name.lower() in wanted else None for name in file}
    except InputError:
        raise
    except Exception as error:
        if "allow_pickle" in str(error):
            raise InputError("holds pickled objects, which are never read", str(path)) from None
        raise InputError(f"not a .npz file, or damaged or cut short ({error})", str(path)) from None
    return _models(variables, str(path))


def mat_models(path: Path) -> dict[str, Node]:
    from scipy.io import loadmat

    data = read_bytes(path, MAX_UNPACKED)
    hdf5 = data.startswith(b"MATLAB 7.3")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _check_size(data, path)
            variables = {} if hdf5 else loadmat(io.BytesIO(data))
            if hdf5 or "__function_workspace__" in variables:
                variables = _with_objects(path, variables)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a .mat file, or damaged or cut short ({error})", str(path)) from None
    return _models({k: v for k, v in variables.items() if not k.startswith("__")}, str(path))


def _too_large(path: Path) -> InputError:
    return InputError(f"unpacks to more than the limit of {MAX_UNPACKED >> 20} MB", str(path))


def _check_size(data: bytes, path: Path) -> None:
    if data.startswith(b"MATLAB 7.3") or data[126:128] not in (b"IM", b"MI"):
        return
    position, total = 128, 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, position)
        position += 8 + size
        if position > len(data):
            raise InputError("the file is cut short", str(path))
        if kind == 15:  # a compressed variable
            total += len(
                zlib.decompressobj().decompress(data[position - size : position], MAX_UNPACKED + 1)
            )
        if total > MAX_UNPACKED:
            raise _too_large(path)


def _with_objects(path: Path, plain: dict[str, Any]) -> dict[str, Any]:
    try:
        import matio
    except ImportError:
        if _looks_like_model(plain):
            return plain
        raise InputError(
            "holds MATLAB objects or is in format 7.3, which needs: pip install mat-io", str(path)
        ) from None
    if not plain:
        import h5py

        sizes: list[int] = []
        with h5py.File(path) as file:
            file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
        if sum(sizes) > MAX_UNPACKED:
            raise _too_large(path)
    return matio.load_from_mat(str(path))


def _members(value: Any) -> Mapping[str, Any] | None:
    """The fields of a struct, or of the data within a Control System Toolbox object."""
    if isinstance(properties := getattr(value, "properties", None), dict):
        return _members(properties["Data_"]) if "Data_" in properties else properties
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        fields = {name: np.asarray(value).flat[0][name] for name in value.dtype.names}
        return fields
    return None


def _looks_like_model(variables: Mapping[str, Any]) -> bool:
    names = {name.lower() for name in variables}
    state_space = "a" in names and bool(names & {"b", "c", "b1"})
    gain = "d" in names and ("D" in variables or len(names) < 3) and not names & set("abc")
    return state_space or gain or names >= {"num", "den"} or bool(names & set(_NESTED[1:]))


def _models(variables: Mapping[str, Any], file: str) -> dict[str, Node]:
    found = {name: _members(value) for name, value in variables.items()}
    models = {
        name: members
        for name, members in found.items()
        if members is not None and _looks_like_model(members)
    }
    if _looks_like_model(variables):
        models.pop("controller", None)
        models["variables"] = variables
    if not models:
        listed = ", ".join(list(variables)[:20]) or "none"
        raise InputError(
            "holds no model: expected A, B, C (and D), num and den, a struct with those, "
            f"or an ss or tf object. Its variables: {listed}",
            file,
        )
    return {
        name: _description(members, file, "" if members is variables else name)
        for name, members in models.items()
    }


def _description(variables: Mapping[str, Any], file: str, path: str) -> Node:
    """Only the names of a plant's description are kept. `A` wins over an unrelated `a`."""
    by_lower = {name.lower(): name for name in variables}
    capitals = "A" in variables
    keys = {
        key: key if key in variables else by_lower[key.lower()]
        for key in (*_NAMES, *_NESTED)
        if key in variables or (key.lower() in by_lower and not (capitals and key in "ABCDE"))
    }
    if "A" in keys:
        unrelated = ("B", "C", "D") if "B2" in keys and "B1" in keys and "C1" in keys else BLOCKS
        keys = {k: v for k, v in keys.items() if k not in (*unrelated, "num", "den", "period")}
    here = Node(None, file, None, path)
    if "dt" not in keys and "Ts" not in keys:
        _refuse_misspelt_period(variables, here)
    fields = {
        key: _value(key, variables[name], Node(None, file, None, child_path(path, name)))
        for key, name in keys.items()
    }
    if "dt" in fields and "Ts" in fields and fields["dt"].value == fields["Ts"].value:
        del fields["Ts"]
    if "num" in fields and "den" in fields and variables[keys["num"]].dtype == object:
        return _cells(variables[keys["num"]], variables[keys["den"]], fields, here)
    return here.with_value(fields)


def _refuse_misspelt_period(variables: Mapping[str, Any], here: Node) -> None:
    spellings = ["tsample", "sampletime", "samplingtime", "samplingperiod"]
    for name in variables:
        bare = name.lower().replace("_", "")
        if bare in ("dt", "ts", "dtt", "td") or get_close_matches(bare, spellings, cutoff=0.8):
            raise here.error(f"'{name}' looks like a sampling period: name it dt or Ts")


def _value(key: str, value: Any, here: Node) -> Node:
    if key in _NESTED:
        cells = value.flat if getattr(value, "dtype", None) == np.dtype(object) else None
        items = list(cells or (value.reshape(-1, 1) if isinstance(value, np.ndarray) else [value]))
        members = [_members(item) for item in items]
        if not members or None in members:
            raise here.error("expected structs or ss objects")
        nodes = [
            _description(m or {}, here.file, child_path(here.path, k))
            for k, m in enumerate(members)
        ]
        return nodes[0] if key == "controller" else here.with_value(nodes)
    if key in DELAYS and (parts := _members(value)) is not None:
        return here.with_value(np.concatenate([np.ravel(part) for part in parts.values()]))
    if sparse.issparse(value):
        if max(value.shape) > MAX_STATES:
            raise here.error(f"{max(value.shape):,} is past the limit of {MAX_STATES:,} states")
        value = value.toarray()
    array = np.asarray(value)
    if key in _SCALARS:
        if array.size != 1:
            raise here.error("expected one number")
        return here.with_value(array.item())
    # Such files have no flat lists, so a vector is taken as one.
    return here.with_value(
        array.ravel() if array.ndim == 2 and 1 in array.shape and key != "D" else array
    )


def _cells(num: Any, den: Any, fields: dict[str, Node], here: Node) -> Node:
    """A tf object keeps one polynomial per output and input."""
    try:
        described = transfer_matrix(num.tolist(), den.tolist())
    except InputError as error:
        raise here.error(error.cause) from None
    rest = {key: node for key, node in fields.items() if key not in ("num", "den")}
    return here.with_value(rest | Node.of(described, here.file, here.path).value)
