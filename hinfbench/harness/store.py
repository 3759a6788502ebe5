"""The store: every row that a run folder has ever computed, by key."""

import logging
import os
import sqlite3
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hinfbench.errors import InputError
from hinfbench.harness.folder import set_aside
from hinfbench.harness.lock import has_locks

FILE = "store.sqlite"
FORMAT = 1
_MOST_PENDING = 500
_log = logging.getLogger("hinfbench")


class Store:
    """Rows are JSON text. One that hit a time limit counts only under that same limit.

    Rows that are `put` together share one transaction, so `flush` before waiting for more.
    It `was_damaged` if it has just replaced a store that could not be read.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE
        self.was_damaged = False
        self._pending: list[tuple[bytes, str, float, bytes, int]] = []
        try:
            self._open()
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname not in ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR"):
                raise self._unusable(error) from None
            self._database.close()
            self.was_damaged = True
            moved = set_aside(self.path, "damaged")
            if (journal := self.path.with_name(FILE + "-wal")).exists():
                journal.rename(moved.with_name(moved.name + "-wal"))
            _log.warning("%s is damaged (%s); it is now %s", self.path, error, moved.name)
            with self._reporting_errors():
                self._open()

    def _open(self) -> None:
        # Where the file system has no locks, the folder's own keeps other writers out.
        layer = "unix" if has_locks(self.path.parent) else "unix-none"
        address = f"{self.path.absolute().as_uri()}?vfs={layer}"
        database = self._database = sqlite3.connect(address, isolation_level=None, uri=True)
        # In this mode the write-ahead log needs no shared memory, which network file systems lack.
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        if (found := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
            database.close()
            raise InputError(
                f"has format {found}, and this hinfbench reads up to {FORMAT}: upgrade hinfbench",
                str(self.path),
            )
        if (report := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            damage = sqlite3.DatabaseError(" ".join(report.split()))
            damage.sqlite_errorname = "SQLITE_CORRUPT"
            raise damage
        database.executescript(
            f"""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = NORMAL;
            PRAGMA cache_size = -8000;
            PRAGMA wal_autocheckpoint = 4000;
            CREATE TABLE IF NOT EXISTS rows (
                key BLOB, versions TEXT, limit_hit REAL, row BLOB, checksum INTEGER,
                PRIMARY KEY (key, versions, limit_hit));
            CREATE TABLE IF NOT EXISTS unfinished (attempt BLOB);
            PRAGMA user_version = {FORMAT};
            SELECT key, versions, limit_hit, row, checksum FROM rows LIMIT 1;
            """
        )
        self._is_empty = database.execute("SELECT 1 FROM rows LIMIT 1").fetchone() is None

    def get(self, key: bytes, versions: Collection[str], timeout: float) -> bytes | None:
        if self._is_empty:
            return None
        with self._reporting_errors():
            found = self._database.execute(
                "SELECT versions, CAST(row AS BLOB), checksum FROM rows "
                "WHERE key = ? AND limit_hit IN (0, ?) ORDER BY rowid DESC",
                (key, timeout),
            ).fetchall()
        for made_by, row, checksum in found:
            if made_by in versions and zlib.crc32(row) == checksum:
                return row
        return None

    def attempt(self) -> bytes:
        """A name for the run that begins now, or for the interrupted one that it resumes."""
        with self._reporting_errors():
            unfinished = self._database.execute("SELECT attempt FROM unfinished").fetchone()
            if unfinished:
                return bytes(unfinished[0])
            name = os.urandom(16)
            self._database.execute("INSERT INTO unfinished VALUES (?)", [name])
            return name

    def finish(self) -> None:
        with self._reporting_errors():
            self._database.execute("DELETE FROM unfinished")

    def put(self, key: bytes, versions: str, limit_hit: float, row: bytes) -> None:
        self._pending.append((key, versions, limit_hit, row, zlib.crc32(row)))
        if len(self._pending) >= _MOST_PENDING:
            self.flush()

    def flush(self) -> None:
        if not self._pending:
            return
        with self._reporting_errors(), self._database as database:
            database.execute("BEGIN")
            database.executemany(
                "INSERT OR REPLACE INTO rows VALUES (?, ?, ?, ?, ?)", self._pending
            )
        self._pending = []
        self._is_empty = False

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._unusable(error) from None

    def _unusable(self, error: sqlite3.Error) -> InputError:
        hint = " (is the disk full?)" if error.sqlite_errorname.startswith("SQLITE_IOERR") else ""
        return InputError(
            f"cannot be used: {error}{hint}. The rows stored so far are kept, "
            "and the same command resumes",
            str(self.path),
        )

    def close(self) -> None:
        with suppress(InputError):  # rows are pending only where another error is on its way
            self.flush()
        self._database.close()
