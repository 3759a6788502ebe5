"""Picking the rows that a claim needs, and comparing a value with a printed one."""

from decimal import Decimal, InvalidOperation

import pandas as pd

from hinfbench.study import NotTested, Results, method_rows

TABLE_PARTS = (1, 2, 3, 4, 5)
"""The values of N in Tables I and II."""


def by_parts(results: Results, method: str, *parts: int) -> pd.DataFrame:
    """One method's rows, indexed by N. The sweep must hold each N in `parts`."""
    rows = method_rows(results, method)
    if not results.varies_only("N"):
        raise NotTested("it needs an experiment in which only N varies")
    rows = rows.set_index("N").sort_index()
    if lacking := [N for N in parts if N not in rows.index]:
        raise NotTested(f"the sweep lacks N = {lacking[0]} for {method}")
    return rows


def as_decimal(published: object) -> Decimal | None:
    """The published number with its printed digits; None if it is no finite number."""
    try:
        number = Decimal(str(published))
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def rounds_to(value: float, published: object) -> bool:
    number = as_decimal(published)
    if number is None:
        raise NotTested("the config does not give the published value")
    return bool(abs(value - float(number)) <= 0.5 * 10.0 ** int(number.as_tuple().exponent))
