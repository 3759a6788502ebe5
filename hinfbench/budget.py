"""The time that one command may take. Importing this is cheap."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from hinfbench.errors import NoAnswer, TimeIsUp

SOLVE_SECONDS = 120.0
HANDING_OVER = 1.0
"""Seconds in which what was verified must be handed over, before the alarm rings again."""


@dataclass(frozen=True)
class Budget:
    """`seconds` is the user's limit on the whole, and `each` that on one SDP or exact proof.

    A search may use `cores` processes, and tells `report` how far it has come.
    """

    seconds: float = math.inf
    each: float = SOLVE_SECONDS
    cores: int = 1
    report: Callable[[str], None] = lambda words: None
    started: float = field(default_factory=time.monotonic)

    @property
    def is_limited(self) -> bool:
        return self.seconds < math.inf

    @property
    def left(self) -> float:
        return self.started + self.seconds - time.monotonic()

    def is_past(self, share: float) -> bool:
        """Whether more than this share of the whole is spent."""
        return time.monotonic() - self.started > share * self.seconds

    @contextmanager
    def enforced(self, flag: str = "--max-time", grace: float = 0.0) -> Iterator[None]:
        """Raises `TimeIsUp` within it. A step of a numerical library is not cut short."""
        if not self.is_limited:
            yield
            return

        def ring(*_: object) -> None:
            signal.setitimer(signal.ITIMER_REAL, HANDING_OVER)
            raise TimeIsUp

        before = signal.signal(signal.SIGALRM, ring)
        signal.setitimer(signal.ITIMER_REAL, min(max(self.left + grace, 1e-3), 1e8))
        try:
            yield
        except TimeIsUp:
            cause = f"nothing was verified within {flag} {self.seconds:g}"
            raise NoAnswer(cause, "timeout") from None
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, before)


UNLIMITED = Budget()
