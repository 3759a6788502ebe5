"""Saying on standard error what a command is waiting for, once that takes two seconds."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

FIRST, LATER = 2.0, 15.0
"""Seconds until the first line, and until the same words are said again."""

Words = str | Callable[[], str] | None


@dataclass
class _Said:
    words: Words = None
    when: float = -math.inf


_stages: list[Words] = []
_latest = _Said()


@contextmanager
def doing(words: Words) -> Iterator[None]:
    """Names the work within it. A stage within another replaces its words; None keeps silent."""
    _stages.append(words)
    ended = threading.Event()
    speaker = threading.Thread(target=_speak, args=(ended,), daemon=True)
    speaker.start()
    try:
        yield
    finally:
        ended.set()
        speaker.join()
        _stages.pop()


def now_doing(words: str) -> None:
    """New words for the innermost stage."""
    if _stages:
        _stages[-1] = words


def _speak(ended: threading.Event) -> None:
    """Of the innermost stage, once this one has lasted long enough."""
    while not ended.wait(FIRST):
        words, now = _stages[-1], time.monotonic()
        if words and now - _latest.when >= (LATER if words == _latest.words else FIRST):
            _latest.words, _latest.when = words, now
            text = words if isinstance(words, str) else words()
            plain = "".join(c if c.isprintable() else " " for c in text)
            # A program that calls a command and captures its output is not the one who waits.
            with suppress(OSError, ValueError):
                print(f"{plain} …", file=sys.__stderr__, flush=True)
