"""A folder that hinfbench writes into, without harming any file that it did not write.

`written.jsonl` lists what was written, with a hash. A line goes in before its file does, so a
kill at any moment leaves no file of ours unlisted.
"""

import contextlib
import hashlib
import itertools
import json
import logging
import re
import shutil
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Self

from hinfbench.errors import InputError
from hinfbench.formats.outputs import write_whole, writing_to, written_aside
from hinfbench.harness.lock import Lock

LEDGER = "written.jsonl"
_LOCK = ".hinfbench-lock"
_STAGING = ".hinfbench-staging"
_log = logging.getLogger("hinfbench")


def safe_name(text: str) -> str:
    """A file name within one folder. Different texts get different names, in any case."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,79}", text):
        return text
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", text).strip("-_")[:60]
    return f"{stem}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}".lstrip("-")


def set_aside(path: Path, why: str) -> Path:
    names = (path.with_name(f"{path.stem}.{why}-{k}{path.suffix}") for k in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists()))


def _hash(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except OSError:
        return None


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Delays Ctrl-C and SIGTERM until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: arrived.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if arrived:
            signal.raise_signal(arrived[0])


class Folder:
    """Locked while open. `needed` are files that must not be someone else's."""

    def __init__(self, path: Path, needed: Collection[str] = ()) -> None:
        self.path = path
        self._hashes: defaultdict[str, dict[str, str]] = defaultdict(dict)
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._lock = Lock(path / _LOCK)
        except BlockingIOError:
            raise InputError("another hinfbench is writing here; try later", str(path)) from None
        except OSError as error:
            cause = "is a file, not a folder" if path.is_file() else error.strerror
            raise InputError(f"cannot be written to: {cause}", str(path)) from None
        try:
            self._read_ledger()
            self.claim(needed)
        except BaseException:
            self._lock.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.close()

    def claim(self, names: Collection[str]) -> None:
        for name in names:
            if self._is_foreign(name):
                raise InputError(
                    "was not written by hinfbench and will not be overwritten: "
                    "move it, or choose another folder with --out",
                    str(self.path / name),
                )
        for name in names:
            if name not in self._hashes:
                self._note(name, "", "")

    def is_current(self, name: str, recipe: str) -> bool:
        """Whether the file is as it was written, and was made from this recipe."""
        if name not in self._hashes:
            return False
        current = _hash(self.path / name)
        return current is not None and self._hashes[name].get(current) == recipe

    def write(self, name: str, content: bytes | Iterable[bytes], recipe: str = "") -> None:
        """Writes the file atomically. One of ours that the user has edited is set aside first."""
        if self._is_foreign(name):
            _log.warning(
                "%s was not written by hinfbench, so it is left as it is", self.path / name
            )
            return
        with writing_to(self.path / name):
            (self.path / name).parent.mkdir(exist_ok=True)
        with written_aside(self.path / name, content) as partial:
            self._take(name, partial, recipe)

    def _take(self, name: str, source: Path, recipe: str = "") -> None:
        target = self.path / name
        new = _hash(source) or ""
        old = _hash(target)
        if old and old != new and old not in self._hashes[name]:
            moved = set_aside(target, "edited")
            _log.warning("%s was edited, and is kept as %s", target, moved.name)
        self._note(name, new, recipe)
        source.replace(target)

    @contextlib.contextmanager
    def replacing(self, index: str, is_replaced: Callable[[str], object]) -> Iterator[Path]:
        """A folder in which to write a set of files. Together they then replace the earlier set.

        The old `index` is deleted first and the new one is moved in last, so that even after a
        kill no index lists the files of another set.
        """
        staging = self.path / _STAGING
        shutil.rmtree(staging, ignore_errors=True)
        try:
            with writing_to(self.path):
                staging.mkdir()
                yield staging
            names = sorted(
                (file.name for file in staging.iterdir()), key=lambda name: name == index
            )
            self.claim(names)
            with _uninterrupted():
                if _hash(self.path / index) in self._hashes[index]:
                    (self.path / index).unlink()
                for name in names:
                    self._take(name, staging / name)
                self.prune(tuple(filter(is_replaced, self._hashes)), names)
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def prune(self, prefixes: tuple[str, ...], keep: Collection[str]) -> None:
        """Delete our unedited files under these prefixes, but for `keep`, and tidy the ledger."""
        entries = []
        for name, recipes in sorted(self._hashes.items()):
            path = self.path / name
            if not path.exists():
                continue
            is_only_claimed = recipes.keys() == {""}
            current = "" if is_only_claimed else _hash(path) or ""
            if name in keep or not name.startswith(prefixes):
                entries.append(
                    (name, current, recipes[current]) if current in recipes else (name, "", "")
                )
            elif current and current in recipes:
                path.unlink()
        write_whole(self.path / LEDGER, (json.dumps(entry).encode() + b"\n" for entry in entries))
        self._hashes = defaultdict(dict, {name: {hash_: recipe} for name, hash_, recipe in entries})

    def _is_foreign(self, name: str) -> bool:
        path = self.path / name
        if path.is_symlink() or path.is_dir() or path.parent.is_file():
            return True
        return path.exists() and name not in self._hashes and not self._unlisted_run

    def _note(self, name: str, hash_: str, recipe: str) -> None:
        self._hashes[name][hash_] = recipe
        with writing_to(self.path / LEDGER), (self.path / LEDGER).open("a") as ledger:
            ledger.write("\n" + json.dumps([name, hash_, recipe]))

    def _read_ledger(self) -> None:
        ledger = self.path / LEDGER
        self._unlisted_run = False
        text = ledger.read_text(errors="replace") if ledger.is_file() else ""
        for line in text.splitlines():
            with contextlib.suppress(ValueError, TypeError):  # a line cut short by a kill
                name, hash_, recipe = json.loads(line)
                if re.fullmatch(r"(\w[\w-]*/)?\w[\w.-]*", name):
                    self._hashes[name][hash_] = recipe
        if text.strip() and not self._hashes and not text.startswith("\n["):
            raise InputError("was not written by hinfbench: move it", str(ledger))
        if not self._hashes:  # a run copied without its ledger: its files count as edited
            with contextlib.suppress(OSError, ValueError, TypeError):
                self._unlisted_run = "hinfbench" in json.loads(
                    (self.path / "run.json").read_bytes()
                )


def sdp_file_name(experiment: str, case: int, method: str) -> str:
    """As `export` names the first SDP of a case and method."""
    return f"{safe_name(experiment)}-{case:04d}-{safe_name(method.lower())}.dat-s"
