"""Check a hinfbench certificate, in exact arithmetic.

    python -I -S THIS_FILE [PROBLEM.dat-s] CERTIFICATE.json

It needs only Python's standard library. Exit 0: every claim holds. Exit 1: one does not.

The problem is: minimise c'x + offset subject to S(x) = x1 F1 + ... + xm Fm - F0 being positive
semidefinite. With the sign -1, it was posed as the maximisation of minus that. It is the one in the
certificate, or else the one in an SDPA sparse file, whose numbers stand for the nearest doubles.
The blocks form one block-diagonal matrix. A symmetric matrix is a dict from (i, j), i <= j.
"""

import hashlib
import json
import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

Matrix = dict[tuple[int, int], Fraction]
Vector = dict[int, Fraction]
Kernel = list[tuple[int, Vector]]  # vectors v with S(x) v = 0, each with a row in which it is 1


class Problem(NamedTuple):
    """An equality is two blocks of size 1. They are never strict, and nor is a closed block."""

    c: list[Fraction]
    F: list[Matrix]
    blocks: list[int]
    offset: Fraction = Fraction()
    sign: int = 1
    equalities: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()


def require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def read_sdpa(text: str) -> Problem:
    require(not re.search(r"(?mi)^\s*\*\s*INTEGER\s*$", text), "it has integer variables")
    lines = (re.split(r'["*=]|\([^()]*[A-Za-z]{2}', line)[0] for line in text.splitlines())
    rows = filter(None, (re.sub(r"[,(){}]", " ", line).split() for line in lines))

    def header(count: int) -> list[str]:
        words: list[str] = []
        while len(words) < count:
            words += next(rows)
        require(not re.match(r"[-+.0-9]", "".join(words[count:])), "a line has too many numbers")
        return words[:count]

    def double(word: str) -> Fraction:
        return Fraction(float(word.lower().replace("d", "e")))

    m, count = int(header(1)[0]), int(header(1)[0])
    sizes, c = list(map(int, header(count))), list(map(double, header(m)))
    starts, total, F = {}, 0, [Matrix() for _ in range(m + 1)]
    for block in sorted(range(count), key=lambda k: sizes[k] > 0):
        starts[block], total = total, total + abs(sizes[block])
    for *place, value in rows:
        k, block, i, j = map(int, place)
        size, (i, j) = sizes[block - 1], sorted((i, j))
        require(k >= 0 and 1 <= i <= j <= abs(size) and (size > 0 or i == j), "an entry is astray")
        key, entry = (starts[block - 1] + i, starts[block - 1] + j), double(value)
        require(F[k].setdefault(key, entry) == entry, "an entry is given twice")
    blocks = [1] * -sum(n for n in sizes if n < 0) + [n for n in sizes if n > 0]
    return Problem(c, [{key: v for key, v in M.items() if v} for M in F], blocks)


def own_problem(sdp: dict[str, Any]) -> Problem:
    blocks, c = sdp["blocks"], list(map(number, sdp["c"]))
    require(all(type(n) is int and n > 0 for n in blocks), "a block has no size")
    require(sdp["sign"] in (1, -1) and len(sdp["F"]) == len(c) + 1, "the problem is damaged")
    F = [matrix(entries, blocks) for entries in sdp["F"]]
    lists = frozenset(sdp["equalities"]), frozenset(sdp["closed"])
    return Problem(c, F, blocks, number(sdp["offset"]), sdp["sign"], *lists)


def fingerprint(problem: Problem) -> str:
    c, F, blocks, offset, sign, equalities, _ = problem
    words = [*blocks, ";", *c, ";"]
    words += [w for k, M in enumerate(F) for key in sorted(M) for w in (k, *key, M[key])]
    if offset or sign < 0 or equalities:
        words += [";", offset, sign, *(block - 1 for block in sorted(equalities))]
    return hashlib.sha256(" ".join(map(str, words)).encode()).hexdigest()


def number(text: str) -> Fraction:
    require(re.fullmatch(r"-?[0-9]+(/[0-9]+)?", text), "a number is not of the form p/q")
    return Fraction(text)


def rows_of(blocks: list[int]) -> list[range]:
    return [range(end - n + 1, end + 1) for n, end in zip(blocks, accumulate(blocks), strict=True)]


def matrix(entries: list[Any], blocks: list[int]) -> Matrix:
    block_of = {i: rows for rows in rows_of(blocks) for i in rows}
    found = {(i, j): number(value) for i, j, value in entries}
    require(all(i <= j and j in block_of[i] for i, j in found), "an entry is outside the blocks")
    return {place: value for place, value in found.items() if value}


def inner(Y: Matrix, M: Matrix) -> Fraction:
    return sum((Y[i, j] * M[i, j] * (1 + (i < j)) for i, j in M.keys() & Y.keys()), Fraction())


def combined(weights: Iterable[Fraction | int], F: list[Matrix]) -> Matrix:
    total: Matrix = defaultdict(Fraction)
    for weight, M in zip(weights, F, strict=True):
        for key, value in M.items():
            total[key] += weight * value
    return total


def on_face(Y: Matrix, kernel: Kernel) -> dict[int, Vector]:
    """The rows of the quadratic form Y, for arguments that are orthogonal to the kernel.

    v'u = 0 gives the entry of u in v's own row, and that is substituted.
    """
    rows: dict[int, Vector] = defaultdict(lambda: defaultdict(Fraction))
    for (i, j), value in Y.items():
        rows[i][j] = rows[j][i] = value
    for pivot, v in kernel:
        for row in rows.values():
            factor = row.get(pivot, 0)
            for j in v if factor else ():
                row[j] -= factor * v[j]
        for j, value in list(rows[pivot].items()):
            for i in v:
                rows[i][j] -= v[i] * value
    return {i: own for i, row in rows.items() if (own := {j: e for j, e in row.items() if e})}


def range_of(rows: dict[int, Vector], name: str) -> Kernel:
    """A basis of the range of a semidefinite matrix, by Gaussian elimination."""
    basis = []
    while rows := {i: row for i, row in rows.items() if row}:
        pivot = min(rows)
        require(rows[pivot].get(pivot, 0) > 0, f"{name} is not positive semidefinite")
        v = {j: value / rows[pivot][pivot] for j, value in rows[pivot].items()}
        for i in v:
            row, factor = rows[i], rows[i][pivot]
            rows[i] = {j: e for j in row | v if (e := row.get(j, 0) - factor * v.get(j, 0))}
        basis.append((pivot, v))
    return basis


def rank(rows: dict[int, Vector], name: str) -> int:
    """That of a semidefinite matrix. Most are definite, which 500-bit integers show far sooner.

    M is scaled by powers of two and rounded down, which moves no entry by 1. If that is L L' plus a
    matrix whose diagonal outweighs the rest of its row by more than n, M is definite.
    """
    n, scales, L = len(rows), {}, list[list[int]]()
    for i, row in rows.items():
        require(row.get(i, 0) > 0, f"{name} is not positive semidefinite")
        size = row[i].numerator.bit_length() - row[i].denominator.bit_length()
        scales[i] = Fraction(2) ** (500 - size // 2)
    M = [[math.floor(rows[i].get(j, 0) * scales[i] * scales[j]) for j in rows] for i in rows]
    rest = [[0] * n for _ in range(n)]
    for i in range(n):
        L.append(own := list[int]())
        for j in range(i + 1):
            left = M[i][j] - sum(map(int.__mul__, own, L[j]))
            own.append(left // L[j][j] if j < i else math.isqrt(max(left - (n << 504), 1)))
            rest[i][j] = rest[j][i] = left - own[j] * L[j][j]
    if all(2 * row[i] > sum(map(abs, row)) + n for i, row in enumerate(rest)):
        return n
    return len(range_of(rows, name))


def decimal(bound: Fraction, direction: int) -> str:
    """A decimal that is next to the double, and not on its wrong side."""
    is_wrong = (Fraction(repr(float(bound))) - bound) * direction < 0
    return repr(math.nextafter(bound, direction * math.inf) if is_wrong else float(bound))


def check(problem: Problem, claim: dict[str, Any]) -> list[str]:
    """The statements that the certificate proves. Raises an error if any claim fails."""
    c, F, blocks, offset, sign, equalities, closed = problem
    require(claim["format"] == "hinfbench-certificate-1", "this is no certificate of format 1")
    require(claim["problem"] == fingerprint(problem), "it belongs to another problem")
    given = [claim[key] for key in ("lower", "upper", "beyond", "radius", "infeasible_within")]
    are_doubles = (v is None or (type(v) in (int, float) and float(v) == v) for v in given)
    require(all(are_doubles), "a bound is no double")
    # From here on, the bounds are those of the minimisation.
    lower, upper, beyond = (None if v is None else sign * Fraction(v) for v in given[:3])
    lower, upper = (lower, upper) if sign > 0 else (upper, lower)
    radius, within = (None if v is None else Fraction(v) for v in given[3:])
    require(all(R is None or R > 0 for R in (radius, within)), "a radius is not positive")
    status, strict, kernel = claim["status"], claim["strict"], Kernel()
    require(type(strict) is bool, "strict is neither true nor false")
    numbered = enumerate(rows_of(blocks), 1)
    strict_rows = {
        i for k, rows in numbered if strict and k not in equalities | closed for i in rows
    }
    for Y in (matrix(entries, blocks) for entries in claim["reductions"]):
        require(not any(inner(Y, M) for M in F), "a reduction is not orthogonal to the data")
        kernel += range_of(on_face(Y, kernel), "a reduction")

    def objective(name: str, constant: int = 1) -> Fraction:
        """Of a feasible point, or with no constant of a direction that stays feasible."""
        x = list(map(number, claim[name]))
        S, said = on_face(combined([-constant, *x], F), []), f"the matrix at {name}"
        for rows in rows_of(blocks):
            found = rank({i: S[i] for i in rows if i in S}, said)
            is_strict = constant and rows[0] in strict_rows
            require(found == len(rows) or not is_strict, f"{name} is not strictly feasible")
        is_inside = radius is None or name != "x" or all(abs(entry) <= radius for entry in x)
        require(is_inside, "x is outside the radius")
        return sum(map(Fraction.__mul__, c, x), constant * offset)

    def bound(cost: list[Fraction], radius: Fraction | None) -> Fraction:
        """cost'x = <Z, S(x)> + <Z, F0> + r'x, where r is what Z leaves of the cost."""
        Z = matrix(claim["dual"], blocks)
        rank(on_face(Z, kernel), "the dual")
        residual = sum(abs(each - inner(Z, M)) for each, M in zip(cost, F[1:], strict=True))
        require(radius is not None or not residual, "the dual has a residual, and no radius")
        return inner(Z, F[0]) - residual * (radius or 0)

    def where(radius: Fraction | None) -> str:
        return "" if radius is None else f" with all |x_i| <= {decimal(radius, -1)}"

    def value(end: Fraction, direction: int) -> str:
        side = "at most" if sign * direction > 0 else "at least"
        return f"an objective of {side} {decimal(sign * end, sign * direction)}"

    said, no_cost = [f"{status}{where(radius)}"], [Fraction()] * len(c)
    feasible = "strictly feasible" if strict else "feasible"
    if claim["x"] is not None or upper is not None or status == "unbounded":
        reached = objective("x")
        require(upper is None or reached <= upper, "x does not reach its bound")
        said.append(f"x is {feasible}" + ("" if upper is None else f", with {value(upper, 1)}"))
    if lower is not None:
        require(lower <= bound(c, radius) + offset, "the dual does not prove its bound")
        said.append(f"every feasible x{where(radius)} has {value(lower, -1)}")
    if beyond is not None:
        require(lower is not None and objective("beyond_x") <= beyond < lower, "no point is beyond")
        said.append(f"a point outside the radius has {value(beyond, 1)}")
    if within is not None:
        require(bound(no_cost, within) > 0, "the dual shows no infeasibility")
        said.append(f"no x{where(within)} is feasible")
    if status == "optimal" or (status == "plateau" and radius is not None):
        if lower is None or upper is None:
            raise ValueError("a bound is missing")
        least = [min(map(abs, filter(None, v)), default=1) for v in (c, F[0].values())]
        largest = max((abs(v) for M in F[1:] for v in M.values()), default=Fraction(1))
        zero = Fraction(least[0] * least[1]) / largest / 10**12
        allowed = zero if lower <= 0 <= upper else min(abs(lower), abs(upper)) / 10**6
        require(upper - lower <= allowed, "the enclosure is too wide to be called optimal")
    elif status == "infeasible":
        has_lost_a_row = any(row in strict_rows for row, _ in kernel)
        require(has_lost_a_row or bound(no_cost, radius) > 0, "nothing shows infeasibility")
        said.append(f"no x{where(radius)} is {feasible}")
    elif status == "unbounded":
        require(radius is None and objective("ray", 0) < 0, "the ray does not descend for ever")
        said.append("the objective improves without end along a ray from x that stays feasible")
    else:
        require(status == "unproved", "the status is unknown, or lacks its radius")
    return said


def main(arguments: list[str]) -> int:
    if len(arguments) not in (1, 2):
        print(__doc__, file=sys.stderr)
        return 2
    getattr(sys, "set_int_max_str_digits", int)(0)
    try:
        *files, text = (Path(name).read_text("utf-8-sig", "replace") for name in arguments)
        claim = json.loads(text)
        require(files or "sdp" in claim, "it does not hold its problem, so give the problem's file")
        problem = read_sdpa(files[0]) if files else own_problem(claim["sdp"])
        print("\n  ".join(check(problem, claim)))
    except Exception as fault:  # whatever goes wrong, nothing is proved
        print(f"rejected: {fault}" if type(fault) is ValueError else f"rejected: {fault!r}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
