"""The two ways in which work ends without a result."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause, after the file and place where they are known.

    Attributes:
        cause: What is wrong.
        place: The file, line and key.

    Examples:
        >>> str(hb.InputError("A must be square", "plant.yaml, line 2"))
        'plant.yaml, line 2: A must be square'
    """

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class NoAnswer(Exception):
    """A method or solver ended without an answer. In a run this is a row, not an error.

    Attributes:
        message: Why.
        status: `infeasible`, `unbounded`, `failed`, `timeout` or `crashed`.
        columns: Whatever was measured on the way.

    Examples:
        >>> hb.NoAnswer("the Riccati equation has no solution").status
        'failed'
    """

    def __init__(
        self, message: str, status: str = "failed", columns: Mapping[str, object] | None = None
    ) -> None:
        super().__init__(message, status, columns)
        self.message = message
        self.status = status
        self.columns = dict(columns or {})

    def __str__(self) -> str:
        return self.message


class TimeIsUp(BaseException):
    """A command has reached its time limit. Whoever holds a verified result may still return it.

    It is no Exception, so that no search takes it for one step's failure.
    """


def unknown(what: str, name: str, valid: Iterable[str]) -> str:
    """The cause for a name that is not among the valid ones, with the nearest of them."""
    by_lower = {option.lower(): option for option in valid}
    nearest = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.6)
    hint = f"; did you mean '{by_lower[nearest[0]]}'?" if nearest else "."
    options = ", ".join(by_lower.values()) or "none"
    return f"unknown {what} {name[:60]!r}{hint} Valid here: {options}"
