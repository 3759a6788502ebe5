"""A file's bytes and text, whatever the editor that saved it."""

import gzip
import io
import logging
import zlib
from pathlib import Path
from typing import IO

from hinfbench.errors import InputError
from hinfbench.formats.outputs import note_reading

MAX_BYTES = 64 << 20
logging.getLogger("bs4").addHandler(logging.NullHandler())  # it speaks of what it replaces


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    note_reading(path)
    try:
        with path.open("rb") as file:
            data = read_up_to(file, limit + 1)
    except FileNotFoundError:
        raise InputError("no such file", str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {reason}", str(path)) from None
    if len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit >> 20} MB", str(path))
    return data


def read_up_to(file: IO[bytes], size: int) -> bytes:
    """Reads in pieces, because one read would allocate `size` bytes however short the file is."""
    pieces = []
    while size > 0 and (piece := file.read(min(size, 1 << 20))):
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """With every line ending made a newline. Bytes of another code page become U+FFFD."""
    from bs4 import UnicodeDammit

    data = read_bytes(path, limit)
    if path.suffix.lower() == ".gz":
        data = _unpacked(data, path, limit)
    text = UnicodeDammit(data, user_encodings=["utf-8", "windows-1252"]).unicode_markup
    if text is None or "\0" in text:
        raise InputError(
            "not a text file, or cut short. If it is UTF-16 with no byte order mark, save it as "
            "UTF-8",
            str(path),
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def printable(text: str) -> str:
    """The text on one line, with a blank in place of each control character."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else " " for letter in text)


def format_suffix(path: Path) -> str:
    """The suffix that names the format, which stands before any `.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _unpacked(packed: bytes, path: Path, limit: int) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("not a gzip file, or damaged or cut short", str(path)) from None
    if len(data) > limit:
        raise InputError(f"unpacks to more than the limit of {limit >> 20} MB", str(path))
    return data
