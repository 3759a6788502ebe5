"""A certificate as JSON text, and back. `docs/certificates.md` gives the format."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, get_args

from flint import fmpq, fmpz

from hinfbench.references.sdp_proof.certificate import Certificate, Rejected
from hinfbench.references.sdp_proof.proof import Proof, Status
from hinfbench.systems.exact_sdp import ExactSdp, Number, Triangle, exact

FORMAT = "hinfbench-certificate-1"
MOST_ENTRIES = 20_000_000
_BOUNDS = ("lower", "upper", "radius", "beyond", "infeasible_within")
_POINTS = ("x", "beyond_x", "ray")


def certificate_text(sdp: ExactSdp, proof: Proof) -> str:
    """A proof that found nothing has a certificate that claims nothing."""
    found = proof.certificate or Certificate("unproved")
    data: dict[str, object] = {"format": FORMAT, "problem": sdp.fingerprint()}
    data |= {key: getattr(found, key) for key in ("status", *_BOUNDS, "strict")}
    data |= {"fragile": proof.fragile, "note": proof.note}
    for key in _POINTS:
        point = getattr(found, key)
        data[key] = None if point is None else [str(entry) for entry in point]
    data["reductions"] = [_entries(sdp, Y) for Y in found.reductions]
    data["dual"] = None if found.dual is None else _entries(sdp, found.dual)
    data["sdp"] = _described(sdp)
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _entries(sdp: ExactSdp, Y: Triangle) -> list[tuple[int, int, str]]:
    return [(sdp.places[k][0] + 1, sdp.places[k][1] + 1, str(Y[k])) for k in sorted(Y)]


def _described(sdp: ExactSdp) -> dict[str, object]:
    F: list[Triangle] = [{} for _ in range(sdp.variables + 1)]
    for index, form in sdp.forms.items():
        for column, value in form.items():
            F[(column + 1) % len(F)][index] = -value
    return {
        "blocks": [len(span) for span in sdp.spans],
        "c": [str(exact(cost)) for cost in sdp.c],
        "offset": str(exact(sdp.offset)),
        "sign": sdp.sign,
        "equalities": [part + 1 for part in sorted(sdp.equalities)],
        "closed": [part + 1 for part in sorted(sdp.closed)],
        "F": [_entries(sdp, matrix) for matrix in F],
    }


def parsed_certificate(text: str, problems: Sequence[ExactSdp]) -> tuple[ExactSdp, Certificate]:
    """With the one of the problems that it is about, or if none is given, with its own.

    Raises `Rejected` for one that is damaged, or belongs to another problem.
    """
    try:
        data = json.loads(text)
        if data["format"] != FORMAT:
            raise Rejected("this is no certificate of format 1")
        if not problems and "sdp" not in data:
            raise Rejected("it does not hold its problem, so give the problem's file before it")
        candidates = problems or [_own_problem(data["sdp"])]
        sdp = next((own for own in candidates if own.fingerprint() == data["problem"]), None)
        if sdp is None:
            raise Rejected("it belongs to another problem")
        if data["status"] not in get_args(Status):
            raise Rejected("the status is unknown")
        if not isinstance(data["strict"], bool):
            raise ValueError("strict is neither true nor false")
        numbers: dict[str, Any] = {key: _bound(key, data[key]) for key in _BOUNDS}
        numbers |= {key: _numbers(data[key]) for key in _POINTS if data[key] is not None}
        return sdp, Certificate(
            data["status"],
            strict=data["strict"],
            reductions=tuple(_matrix(sdp, Y) for Y in data["reductions"]),
            dual=None if data["dual"] is None else _matrix(sdp, data["dual"]),
            **numbers,
        )
    except KeyError as key:
        raise Rejected(f"it is damaged: {key} is missing, or is no place in the matrix") from None
    except (ValueError, TypeError, ArithmeticError, RecursionError) as fault:
        raise Rejected(f"it is damaged: {fault}") from None


def _own_problem(described: dict[str, Any]) -> ExactSdp:
    sizes = described["blocks"]
    c = _numbers(described["c"])
    sign = described["sign"]
    if not all(type(size) is int and size > 0 for size in sizes) or sign not in (1, -1):
        raise ValueError("its problem has no valid blocks or sign")
    length = sum(size * (size + 1) // 2 for size in sizes)
    if length > MOST_ENTRIES or len(described["F"]) != len(c) + 1:
        raise ValueError("its problem is too large, or lacks a matrix")
    linear = next((k for k, size in enumerate(sizes) if size > 1), len(sizes))
    equalities, closed = ({part - 1 for part in described[key]} for key in ("equalities", "closed"))
    if not (equalities <= {*range(linear)} and closed <= {*range(len(sizes))}):
        raise ValueError("its problem lists a block that it does not have")
    layout = ExactSdp(c, [], [], linear, tuple(sizes[linear:]))
    constant, *matrices = (_matrix(layout, entries) for entries in described["F"])
    entries = [(i, k, -value) for k, M in enumerate(matrices) for i, value in M.items() if value]
    b: list[Number] = [-constant[index] if index in constant else 0.0 for index in range(length)]
    sense = _number(described["offset"]), int(sign), frozenset(equalities), frozenset(closed)
    return ExactSdp(c, entries, b, linear, layout.blocks, *sense)


def _bound(key: str, value: Any) -> Any:
    is_number = type(value) in (int, float) and math.isfinite(value) and float(value) == value
    if value is not None and not (is_number and (value > 0 or key in ("lower", "upper", "beyond"))):
        raise ValueError(f"{key} is {str(value)[:30]}")
    return None if value is None else float(value)


def _number(text: str) -> fmpq:
    if not (match := re.fullmatch(r"(-?[0-9]+)(?:/([0-9]+))?", text)):
        raise ValueError(f"{text[:30]!r} is not of the form p/q")
    return fmpq(fmpz(match[1]), fmpz(match[2] or 1))


def _numbers(texts: list[str]) -> list[fmpq]:
    return [_number(text) for text in texts]


def _matrix(sdp: ExactSdp, entries: list[tuple[int, int, str]]) -> Triangle:
    return {sdp.indices[i - 1, j - 1]: _number(value) for i, j, value in entries}


def in_decimals(bound: float, direction: int) -> str:
    """The shortest decimal of the double, or of its neighbour, that is not on the wrong side."""
    if (Fraction(repr(bound)) - Fraction(bound)) * direction < 0:
        bound = math.nextafter(bound, direction * math.inf)
    return f"{bound:g}" if float(f"{bound:g}") == bound else repr(bound)


def statements(sdp: ExactSdp, found: Certificate) -> Iterator[str]:
    """What a certificate that has passed its check proves, in words."""

    def where(radius: float | None) -> str:
        return "" if radius is None else f" with all |x_i| ≤ {in_decimals(radius, -1)}"

    reached, bound = (found.upper, found.lower)[:: sdp.sign]
    better, worse = ("at most", "at least")[:: sdp.sign]
    feasible = "strictly feasible" if found.strict else "feasible"
    yield found.status + where(found.radius)
    if found.x is not None and reached is None:
        yield f"x is {feasible}"
    elif reached is not None:
        yield f"x is {feasible}, and its objective is {better} {in_decimals(reached, sdp.sign)}"
    if bound is not None:
        value = in_decimals(bound, -sdp.sign)
        yield f"every feasible x{where(found.radius)} has an objective of {worse} {value}"
    if found.beyond is not None:
        value = in_decimals(found.beyond, sdp.sign)
        yield f"a point outside the radius has an objective of {better} {value}"
    if found.infeasible_within is not None:
        yield f"no x{where(found.infeasible_within)} is feasible"
    if found.status == "infeasible":
        yield f"no x{where(found.radius)} is {feasible}"
    if found.status == "unbounded":
        yield "the objective improves without end along a ray from x that stays feasible"
