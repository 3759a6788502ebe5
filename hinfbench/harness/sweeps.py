"""Sweeps and fixed parameters, checked against what the kind declares."""

import itertools
import math
import re
from collections.abc import Collection, Mapping
from decimal import Decimal

from hinfbench.formats.arithmetic import integer, number
from hinfbench.formats.document import Node
from hinfbench.formats.matrix import read_matrix, refuse_mixed_commas
from hinfbench.study import Parameter
from hinfbench.study.experiment import Value

_RESERVED = ("sqrt", "exp", "log", "sin", "cos", "tan", "abs")
MAX_POINTS = 1_000_000
_FORMS = "{from, to, per_decade}, {from, factor, count}, {from, to, count} or {from, to, step}"


def parameter_name(
    key: str, node: Node, declared: Mapping[str, Parameter], columns: Collection[str]
) -> str:
    name = next((own for own in declared if own.lower() == key.lower()), key)
    if name not in declared and name.lower() in columns:
        raise node.error(f"'{name}' is the name of a column of the results: choose another")
    if not re.fullmatch(r"[^\W\d]\w{0,39}", name) or name in _RESERVED:
        raise node.error(f"{name[:60]!r} cannot name a parameter: use letters, digits and _")
    return name


def sweep_values(node: Node, parameter: Parameter | None) -> tuple[Value, ...]:
    if isinstance(node.value, dict):
        items = [node.with_value(value) for value in _range(node)]
    elif parameter and (parameter.choices or parameter.type in (str, bool)):
        refuse_mixed_commas(node)
        items = node.items()
    else:
        items = [node.with_value(value) for value in read_matrix(node).ravel().tolist()]
    values = tuple(parameter_value(item, parameter) for item in items)
    if not values:
        raise node.error("a sweep needs at least one value")
    if len(set(values)) < len(values):
        ordered = sorted(values)
        twice = next(a for a, b in itertools.pairwise(ordered) if a == b)
        raise node.error(f"the value {twice} is repeated")
    return values


def parameter_value(node: Node, parameter: Parameter | None) -> Value:
    if parameter is None:
        return number(node)
    choices = parameter.choices or ((False, True) if parameter.type is bool else ())
    if choices and isinstance(choices[0], str | bool):
        by_word = {str(choice).lower(): choice for choice in choices}
        if node.text().lower() not in by_word:
            raise node.error(f"{node.text()!r} is not one of {', '.join(by_word)}")
        return by_word[node.text().lower()]
    if parameter.type is str:
        return node.text()
    value = integer(node) if parameter.type is int else number(node)
    name, low, high = parameter.name, parameter.minimum, parameter.maximum
    if choices and value not in choices:
        raise node.error(f"{name} = {value:g} is not one of {', '.join(map(str, choices))}")
    if not choices and (value <= 0 if low is None else value < low):
        needed = "positive" if low is None else f"at least {low:g}"
        raise node.error(f"{name} must be {needed}, but is {value:g}")
    if high is not None and value > high:
        raise node.error(f"{name} = {value:g} is past the limit of {high:g}")
    return value


def _range(node: Node) -> list[float]:
    """In decimal arithmetic, so that a thinned sweep hits the very points of the full one."""
    fields = node.fields(("from", "to", "per_decade", "factor", "count", "step"))
    given = {key: Decimal(repr(number(value))) for key, value in fields.items()}
    for key in given.keys() & {"count", "per_decade"}:
        if integer(fields[key]) < 1:
            raise fields[key].error("must be at least 1")

    def indices(last: Decimal) -> range:
        if last >= MAX_POINTS:
            raise node.error(f"{last + 1:.3g} values are past the limit of {MAX_POINTS:,}")
        return range(math.floor(last + Decimal("1e-9")) + 1)

    start, end = given.get("from", Decimal(0)), given.get("to", Decimal(0))
    match sorted(given):
        case ["from", "per_decade", "to"]:
            if start <= 0 or end <= 0:
                raise node.error("from and to must be positive in a sweep by decades")
            per, decades = int(given["per_decade"]), (end / start).log10()
            steps = (k if decades > 0 else -k for k in indices(abs(decades) * per))
            values = [start.scaleb(k // per) * Decimal(10 ** (k % per / per)) for k in steps]
        case ["count", "factor", "from"]:
            factor, count = given["factor"], indices(given["count"] - 1)
            if factor <= 0 or abs(factor.log10()) * len(count) > 620:
                raise node.error("factor must be positive, and keep the values within 1e±308")
            values = [start * factor**k for k in count]
        case ["count", "from", "to"]:
            last = given["count"] - 1
            values = [start + (end - start) * k / (last or 1) for k in indices(last)]
        case ["from", "step", "to"]:
            if not given["step"]:
                raise fields["step"].error("must not be zero")
            step = given["step"].copy_sign(end - start)
            values = [start + step * k for k in indices((end - start) / step)]
        case _:
            raise node.error(f"a sweep is a list, or one of {_FORMS}")
    return [float(value) for value in values]
