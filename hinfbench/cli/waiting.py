"""Saying on standard error what a command is waiting for, once that takes two seconds.

It prints whole lines, so that they reach a log too. Rich's spinner shows only in a terminal.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from hinfbench.formats.text import printable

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
    """Gives the innermost stage new words."""
    if _stages:
        _stages[-1] = words


def _speak(ended: threading.Event) -> None:
    """Prints the words of the innermost stage now and then, until this stage has ended."""
    while not ended.wait(FIRST):
        words = _stages[-1]
        now = time.monotonic()
        pause = LATER if words == _latest.words else FIRST
        if not words or now - _latest.when < pause:
            continue
        _latest.words = words
        _latest.when = now
        text = words if isinstance(words, str) else words()
        # A program that calls a command and captures its output is not the one who waits.
        with suppress(OSError, ValueError):
            print(f"{printable(text)} …", file=sys.__stderr__, flush=True)
