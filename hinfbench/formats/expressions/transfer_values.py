"""The arithmetic of formulas and scripts on transfer functions."""

from collections.abc import Sequence
from functools import reduce
from operator import add

from hinfbench.errors import InputError
from hinfbench.formats.expressions.functions import Value, whole
from hinfbench.formats.expressions.values import Evaluator
from hinfbench.systems.rational_functions import Ratio
from hinfbench.systems.transfer_matrix import Transfer, common_time

_WORK = 2000.0
"""What one step on one entry costs, in the evaluator's units, before its size counts."""


class TransferEvaluator(Evaluator):
    """Its values may also be a `Transfer`."""

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if not any(isinstance(argument, Transfer) for argument in arguments):
            return super().call(name, arguments)
        if name in ("-", "inv") and len(arguments) == 1:
            return self.binary("*" if name == "-" else "^", arguments[0], -1.0)
        if name == "exp":
            raise InputError("models with a delay are not supported; use a Padé form")
        raise InputError(f"{name} of a transfer function is not understood")

    def binary(self, sign: str, a: Value, b: Value) -> Value:
        if not (isinstance(a, Transfer) or isinstance(b, Transfer)):
            return super().binary(sign, a, b)
        a = Transfer.of(a)
        if sign in (".^", "./", ".*") and a.is_scalar and Transfer.of(b).is_scalar:
            sign = sign.removeprefix(".")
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
        return self._sum_or_product(sign, a, b)

    def _sum_or_product(self, sign: str, a: Transfer, b: Transfer) -> Transfer:
        dt = common_time(a.dt, b.dt)
        p, k = a.shape
        l, m = b.shape
        self.spend(_WORK * (p * k * m if sign == "*" and k == l else max(p * k, l * m)))
        if a.is_scalar or b.is_scalar:
            scalar, other = (a, b) if a.is_scalar else (b, a)
            one = scalar.entries[0][0]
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

    def joined(self, rows: Sequence[Sequence[Value]]) -> Value:
        if not any(isinstance(entry, Transfer) for row in rows for entry in row):
            return super().joined(rows)
        lines = []
        periods = []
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
