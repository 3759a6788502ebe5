"""The time that a worker's step may take, kept in a file that it shares with the pool.

A row sets three limits. Sent as messages, each would wake the driver, which costs a small SDP a
tenth of its time. The pool reads the file only now and then, and after the worker's end.
"""

import math
import os
import pickle
import struct
import time
from typing import Any, NamedTuple

_HEADER = struct.Struct("qddq")
"""The step's number within its worker, its limit, its deadline, and the length of its note."""


class Allowance(NamedTuple):
    seconds: float = math.inf
    deadline: float = math.inf


def grant(file: int, step: int, seconds: float, note: object) -> float:
    """Records the limit and the note in one write, so a kill cannot part them.

    Returns the deadline.
    """
    deadline = time.monotonic() + seconds
    packed = pickle.dumps(note)
    os.pwrite(file, _HEADER.pack(step, seconds, deadline, len(packed)) + packed, 0)
    return deadline


def allowance_of(file: int, step: int) -> Allowance:
    """There is no limit until the step sets one."""
    header = _header(file, step)
    return Allowance(*header[1:3]) if header else Allowance()


def note_of(file: int, step: int) -> Any:
    """The note that the step last gave to `allow`, or None. The worker must have ended."""
    if not (header := _header(file, step)):
        return None
    try:
        return pickle.loads(os.pread(file, header[3], _HEADER.size))
    except (pickle.UnpicklingError, EOFError):  # the disk was full
        return None


def _header(file: int, step: int) -> tuple[Any, ...] | None:
    data = os.pread(file, _HEADER.size, 0)
    if len(data) != _HEADER.size:
        return None
    header = _HEADER.unpack(data)
    return header if header[0] == step else None


def new_file() -> int:
    if hasattr(os, "memfd_create"):
        return os.memfd_create("allowance")
    import tempfile

    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())
