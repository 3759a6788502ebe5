"""A matrix of transfer functions, and the arithmetic of formulas and scripts on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from hinfbench.errors import InputError
from hinfbench.reading.matlab.functions import whole
from hinfbench.reading.matlab.values import Evaluator, numeric
from hinfbench.systems.minimal import realisation
from hinfbench.systems.models import StateSpace, TransferFunction
from hinfbench.systems.ratios import Ratio

MAX_ENTRIES = 2500
_WORK = 2000.0
"""What one step on one entry costs, in the evaluator's units, before its size counts."""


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

    @staticmethod
    def of(value: Any) -> "Transfer":
        if isinstance(value, Transfer):
            return value
        numeric(value)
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
        return self.entries[0][0].function(dt) if self.is_scalar else realisation(self.entries, dt)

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
    return given.pop() if given else known[0] if known else None


class TransferEvaluator(Evaluator):
    """Its values may also be a `Transfer`."""

    def call(self, name: str, arguments: Sequence[Any]) -> Any:
        if not any(isinstance(argument, Transfer) for argument in arguments):
            return super().call(name, arguments)
        if name in ("-", "inv") and len(arguments) == 1:
            return self.binary("*" if name == "-" else "^", arguments[0], -1.0)
        if name == "exp":
            raise InputError("models with a delay are not supported; use a Padé form")
        raise InputError(f"{name} of a transfer function is not understood")

    def binary(self, sign: str, a: Any, b: Any) -> Any:
        if not (isinstance(a, Transfer) or isinstance(b, Transfer)):
            return super().binary(sign, a, b)
        a, sign = Transfer.of(a), sign[1:] if sign in (".^", "./", ".*") and _alone(a, b) else sign
        if sign == ".'":
            return Transfer(tuple(zip(*a.entries, strict=True)), a.dt)
        if sign == "^" and a.is_scalar:
            return self._charged(a.each(lambda entry: entry.power(whole(b))))
        b = Transfer.of(b)
        if sign == "/" and b.is_scalar:
            return self.binary("*", a, b.each(Ratio.inverse))
        if sign == "-":
            return self.binary("+", a, self.binary("*", b, -1.0))
        if sign not in ("+", "*"):
            raise InputError(f"{sign} is not understood for these transfer functions")
        dt, (p, k), (l, m) = common_time(a.dt, b.dt), a.shape, b.shape
        self.spend(_WORK * (p * k * m if sign == "*" and k == l else max(p * k, l * m)))
        if a.is_scalar or b.is_scalar:
            ((one,),), other = (a.entries, b) if a.is_scalar else (b.entries, a)
            rows = other.each(one.__add__ if sign == "+" else one.__mul__).entries
        elif sign == "+" and a.shape == b.shape:
            rows = tuple(tuple(map(add, *pair)) for pair in zip(a.entries, b.entries, strict=True))
        elif sign == "*" and k == l:
            columns = list(zip(*b.entries, strict=True))
            rows = tuple(
                tuple(reduce(add, map(Ratio.__mul__, row, column)) for column in columns)
                for row in a.entries
            )
        else:
            raise InputError(f"sizes do not fit: {p}×{k} {sign} {l}×{m}")
        return self._charged(Transfer(rows, dt))

    def joined(self, rows: Sequence[Sequence[Any]]) -> Any:
        if not any(isinstance(entry, Transfer) for row in rows for entry in row):
            return super().joined(rows)
        lines, periods = [], []
        for index, row in enumerate(rows, 1):
            self.spend(_WORK * len(row))
            blocks = [Transfer.of(entry) for entry in row]
            if len({block.shape[0] for block in blocks}) > 1:
                raise InputError(f"the blocks of row {index} differ in height")
            for parts in zip(*(block.entries for block in blocks), strict=True):
                lines.append(tuple(entry for part in parts for entry in part))
            periods += [block.dt for block in blocks]
        return Transfer(tuple(lines), common_time(*periods))

    def _charged(self, result: Transfer) -> Transfer:
        self.spend(sum(e.degree * e.bits / 4 for row in result.entries for e in row))
        return result


def _alone(*values: Any) -> bool:
    return all(Transfer.of(value).is_scalar for value in values)
