"""A matrix of transfer functions, in exact rational arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from hinfbench.errors import InputError
from hinfbench.systems.minimal_realisation import realisation
from hinfbench.systems.models import StateSpace, TransferFunction
from hinfbench.systems.rational_functions import MAX_DEGREE, Ratio

MAX_ENTRIES = 2500


@dataclass(frozen=True, eq=False)
class Transfer:
    """`dt` is None where nothing in it tells the time."""

    entries: tuple[tuple[Ratio, ...], ...]
    dt: float | None = None

    def __post_init__(self) -> None:
        if not self.entries or len({len(row) for row in self.entries}) != 1 or not self.entries[0]:
            raise InputError("the rows of a transfer matrix must have one length, and not zero")
        if self.shape[0] * self.shape[1] > MAX_ENTRIES:
            raise InputError(f"a transfer matrix is past the limit of {MAX_ENTRIES:,} entries")
        if any(e.degree > MAX_DEGREE for row in self.entries for e in row):
            raise InputError(f"an entry is past the limit of degree {MAX_DEGREE}")

    @staticmethod
    def of(value: object) -> "Transfer":
        if isinstance(value, Transfer):
            return value
        if not isinstance(value, float | complex | np.ndarray):
            raise InputError("only numbers and matrices are understood here")
        if np.iscomplexobj(value) or np.size(value) > MAX_ENTRIES:
            raise InputError(f"a model needs real numbers, and at most {MAX_ENTRIES:,} entries")
        return Transfer(tuple(tuple(Ratio.of([[x]]) for x in row) for row in np.atleast_2d(value)))

    @staticmethod
    def variable(dt: float) -> "Transfer":
        """s, or z."""
        return Transfer(((Ratio.of([[1, 0]]),),), dt)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.entries), len(self.entries[0])

    @property
    def is_scalar(self) -> bool:
        return self.shape == (1, 1)

    def each(self, change: Callable[[Ratio], Ratio]) -> "Transfer":
        return Transfer(tuple(tuple(map(change, row)) for row in self.entries), self.dt)

    def model(self, dt: float) -> TransferFunction | StateSpace:
        if self.is_scalar:
            return self.entries[0][0].function(dt)
        every = [entry for row in self.entries for entry in row]
        hidden = {
            str(factor): factor
            for entry in every
            for factor in entry.hidden_instabilities(dt)
            if all(other.den % factor != 0 for other in every)
        }
        A, B, C, D = realisation(self.each(lambda e: Ratio(e.num, e.den)).entries, dt).matrices
        for factor in hidden.values():
            mode = Ratio(factor**0, factor).function(dt).companion().A
            A = block_diag(A, mode)
            B = np.pad(B, ((0, len(mode)), (0, 0)))
            C = np.pad(C, ((0, 0), (0, len(mode))))
        return StateSpace(A, B, C, D, dt)

    def notes(self, dt: float) -> list[str]:
        return list(dict.fromkeys(n for row in self.entries for e in row for n in e.notes(dt)))[:5]


def common_time(*periods: float | None) -> float | None:
    """An unspecified period goes with any other."""
    known = [dt for dt in periods if dt is not None]
    given = {dt for dt in known if dt is not True}
    if len(given) > 1 or (0 in given and any(dt is True for dt in known)):
        listed = " and ".join(
            dict.fromkeys(str(dt).lower() if dt is True else f"{dt:g}" for dt in known)
        )
        raise InputError(f"models with dt {listed} cannot be combined (0 is continuous time)")
    if given:
        return given.pop()
    return True if known else None
