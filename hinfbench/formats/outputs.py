"""Writing files so that nothing of the user's is lost. Importing this is cheap."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from hinfbench.errors import InputError

_read: ContextVar[list[Path] | None] = ContextVar("read", default=None)


def note_reading(path: Path) -> None:
    if (read := _read.get()) is not None:
        read.append(path)


@contextmanager
def reading_for(*outputs: Path | None) -> Iterator[None]:
    """Notes the files that the block reads, and raises an error if one is among the outputs."""
    given = [path for path in outputs if path]
    read: list[Path] = []
    for k, path in enumerate(given):
        if any(_is_same(path, earlier) for earlier in given[:k]):
            raise InputError("is named for two outputs: give each a file of its own", str(path))
    before = _read.set(read)
    try:
        yield
    finally:
        _read.reset(before)
    for path in given:
        if any(_is_same(path, source) for source in read):
            raise InputError("is read by this command, so it is not written over", str(path))


def _is_same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


def check_writable(path: Path, suffixes: tuple[str, ...]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"the name must end in {', '.join(suffixes)}", str(path))
    if path.is_dir():
        raise InputError("is a folder", str(path))
    if not path.parent.is_dir():
        raise InputError("its folder does not exist", str(path))
    if not os.access(path.parent, os.W_OK):
        raise InputError("its folder cannot be written to", str(path))


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turns a failed write into an `InputError` that names the file, as `OSError` does not."""
    try:
        yield
    except OSError as error:
        cause = f"cannot be written: {error.strerror}. Nothing stored is lost"
        raise InputError(cause, str(path)) from None


@contextmanager
def written_aside(path: Path, content: bytes | Iterable[bytes]) -> Iterator[Path]:
    """A file beside `path` with all of the content. It is deleted unless it has been moved."""
    partial = path.with_name(f".hinfbench-{os.getpid()}.partial")
    try:
        with writing_to(path):
            with partial.open("wb") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
            yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


def write_whole(path: Path, content: bytes | Iterable[bytes]) -> None:
    """A full disk, or an interruption, leaves the file as it was."""
    target = path.resolve() if path.is_symlink() else path
    with written_aside(target, content) as partial:
        partial.replace(target)
