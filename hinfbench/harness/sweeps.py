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
    choices = parameter.choices
    if not choices and parameter.type is bool:
        choices = (False, True)
    if choices and isinstance(choices[0], str | bool):
        by_word = {str(choice).lower(): choice for choice in choices}
        if node.text().lower() not in by_word:
            raise node.error(f"{node.text()!r} is not one of {', '.join(by_word)}")
        return by_word[node.text().lower()]
    if parameter.type is str:
        return node.text()
    value = integer(node) if parameter.type is int else number(node)
    name = parameter.name
    low = parameter.minimum
    high = parameter.maximum
    if choices and value not in choices:
        raise node.error(f"{name} = {value:g} is not one of {', '.join(map(str, choices))}")
    if not choices and low is None and value <= 0:
        raise node.error(f"{name} must be positive, but is {value:g}")
    if not choices and low is not None and value < low:
        raise node.error(f"{name} must be at least {low:g}, but is {value:g}")
    if high is not None and value > high:
        raise node.error(f"{name} = {value:g} is past the limit of {high:g}")
    return value


def _range(node: Node) -> list[float]:
    """Works in decimals, so that a thinned sweep hits exactly the points of the full one."""
    fields = node.fields(("from", "to", "per_decade", "factor", "count", "step"))
    given = {key: Decimal(repr(number(value))) for key, value in fields.items()}
    for key in given.keys() & {"count", "per_decade"}:
        if integer(fields[key]) < 1:
            raise fields[key].error("must be at least 1")

    match sorted(given):
        case ["from", "per_decade", "to"]:
            values = _by_decades(node, given["from"], given["to"], int(given["per_decade"]))
        case ["count", "factor", "from"]:
            values = _by_factor(node, given["from"], given["factor"], given["count"])
        case ["count", "from", "to"]:
            start, end = given["from"], given["to"]
            last = given["count"] - 1
            values = [
                start + (end - start) * k / max(last, Decimal(1)) for k in _indices(node, last)
            ]
        case ["from", "step", "to"]:
            if not given["step"]:
                raise fields["step"].error("must not be zero")
            start, end = given["from"], given["to"]
            step = given["step"].copy_sign(end - start)
            values = [start + step * k for k in _indices(node, (end - start) / step)]
        case _:
            raise node.error(f"a sweep is a list, or one of {_FORMS}")
    return [float(value) for value in values]


def _by_decades(node: Node, start: Decimal, end: Decimal, per_decade: int) -> list[Decimal]:
    if start <= 0 or end <= 0:
        raise node.error("from and to must be positive in a sweep by decades")
    decades = (end / start).log10()
    direction = 1 if decades > 0 else -1
    values = []
    for k in _indices(node, abs(decades) * per_decade):
        whole_decades, steps = divmod(direction * k, per_decade)
        values.append(start.scaleb(whole_decades) * Decimal(10 ** (steps / per_decade)))
    return values


def _by_factor(node: Node, start: Decimal, factor: Decimal, count: Decimal) -> list[Decimal]:
    powers = _indices(node, count - 1)
    if factor <= 0 or abs(factor.log10()) * len(powers) > 620:
        raise node.error("factor must be positive, and keep the values within 1e±308")
    return [start * factor**k for k in powers]


def _indices(node: Node, last: Decimal) -> range:
    """From 0 to `last`, which may fall short of a whole number by rounding."""
    if last >= MAX_POINTS:
        raise node.error(f"{last + 1:.3g} values are past the limit of {MAX_POINTS:,}")
    return range(math.floor(last + Decimal("1e-9")) + 1)
