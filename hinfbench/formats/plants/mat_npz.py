"""The variables of a `.mat` or `.npz` file. Nothing is unpickled."""

import io
import struct
import warnings
import zipfile
import zlib
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.plants.choice import Models
from hinfbench.formats.plants.saved_variables import NAMES, looks_like_model, models_among
from hinfbench.formats.text import read_bytes

MAX_UNPACKED = 256 << 20
_HDF5 = b"\x89HDF\r\n\x1a\n"
_HEADER = 512
_NEEDS_MAT_IO = "holds MATLAB objects or is in format 7.3, which needs: pip install mat-io"


def npz_models(path: Path) -> Models:
    data = read_bytes(path, MAX_UNPACKED)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise _too_large(path)
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            wanted = {name.lower() for name in NAMES}
            variables = {name: file[name] if name.lower() in wanted else None for name in file}
    except InputError:
        raise
    except Exception as error:
        if "allow_pickle" in str(error):
            raise InputError("holds pickled objects, which are never read", str(path)) from None
        raise InputError(f"not a .npz file, or damaged or cut short ({error})", str(path)) from None
    return models_among(variables, str(path))


def mat_models(path: Path) -> Models:
    variables, notes = mat_variables(path)
    found = models_among(variables, str(path))
    return replace(found, notes=found.notes + notes)


def mat_variables(path: Path) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The file's variables, and a note on what could not be read."""
    from scipy.io import loadmat

    data = read_bytes(path, MAX_UNPACKED)
    if data.startswith((_HDF5, b"# Created by Octave", b"Octave-1-")):
        raise InputError(
            "is in a format of Octave's own, or plain HDF5: save it with -v7", str(path)
        )
    hdf5 = data[_HEADER : _HEADER + len(_HDF5)] == _HDF5  # the header's text is anyone's to write
    notes: tuple[str, ...] = ()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = {}
            if not hdf5:
                _check_size(data, path)
                variables = loadmat(io.BytesIO(data))
            if hdf5 or "__function_workspace__" in variables:
                if find_spec("matio"):
                    variables = _with_objects(path, hdf5)
                elif looks_like_model(variables):
                    notes = (f"only its plain variables are read: it also {_NEEDS_MAT_IO}",)
                else:
                    raise InputError(_NEEDS_MAT_IO, str(path))
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"not a .mat file, or damaged or cut short ({error})", str(path)) from None
    return {name: value for name, value in variables.items() if not name.startswith("__")}, notes


def _too_large(path: Path) -> InputError:
    return InputError(f"unpacks to more than the limit of {MAX_UNPACKED >> 20} MB", str(path))


def _check_size(data: bytes, path: Path) -> None:
    if data[126:128] not in (b"IM", b"MI"):
        return
    position = 128
    total = 0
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


def _with_objects(path: Path, hdf5: bool) -> dict[str, Any]:
    import matio

    if hdf5:
        import h5py

        sizes: list[int] = []
        with h5py.File(path) as file:
            file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
        if sum(sizes) > MAX_UNPACKED:
            raise _too_large(path)
    return matio.load_from_mat(str(path))
