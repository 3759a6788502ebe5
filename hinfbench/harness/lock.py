"""One writer to a folder, also on a cluster's file system.

There `flock` may be missing, as on Lustre without its `flock` option, or may hold on one machine
only, as with `localflock` or NFS's `nolock`. So the holder also signs the file and keeps it fresh.
"""

import errno
import fcntl
import os
import socket
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

REFRESH, STALE = 10.0, 60.0
"""The holder renews its signature every `REFRESH` seconds. One older than `STALE` is ignored."""

_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def has_locks(folder: Path) -> bool:
    """Whether files here can be locked as SQLite locks them."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


class Lock:
    """Raises `BlockingIOError` if another process holds it."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("a+")
        self._released = threading.Event()
        try:
            self._take()
        except BaseException:
            self._file.close()
            raise
        threading.Thread(target=self._keep_fresh, args=(path,), daemon=True).start()

    def _take(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_locked_here = True
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            is_locked_here = False
        self._file.seek(0)
        holder = self._file.read()
        machine = socket.gethostname()
        is_fresh = time.time() - os.fstat(self._file.fileno()).st_mtime < STALE
        # A holder on this machine would still have the flock, so it must have died.
        has_died = is_locked_here and holder == machine
        if holder and is_fresh and not has_died:
            raise BlockingIOError
        self._file.truncate(0)
        with suppress(OSError):  # on a full disk, the first output says so
            os.write(self._file.fileno(), machine.encode())
            os.fsync(self._file.fileno())

    def _keep_fresh(self, path: Path) -> None:
        while not self._released.wait(REFRESH):
            with suppress(OSError):
                os.utime(path)

    def close(self) -> None:
        self._released.set()
        with suppress(OSError, ValueError), self._file:
            self._file.truncate(0)
