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
from collections.abc import Iterable, Iterator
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

    m = int(header(1)[0])
    count = int(header(1)[0])
    sizes = list(map(int, header(count)))
    c = list(map(double, header(m)))
    starts = {}
    total = 0
    F = [Matrix() for _ in range(m + 1)]
    for block in sorted(range(count), key=lambda k: sizes[k] > 0):
        starts[block] = total
        total += abs(sizes[block])
    for *place, value in rows:
        k, block, i, j = map(int, place)
        size = sizes[block - 1]
        i, j = sorted((i, j))
        require(k >= 0 and 1 <= i <= j <= abs(size) and (size > 0 or i == j), "an entry is astray")
        key = (starts[block - 1] + i, starts[block - 1] + j)
        entry = double(value)
        require(F[k].setdefault(key, entry) == entry, "an entry is given twice")
    diagonal_rows = sum(-n for n in sizes if n < 0)
    blocks = [1] * diagonal_rows + [n for n in sizes if n > 0]
    return Problem(c, [{key: v for key, v in M.items() if v} for M in F], blocks)


def own_problem(sdp: dict[str, Any]) -> Problem:
    blocks = sdp["blocks"]
    c = list(map(number, sdp["c"]))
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
    """The trace of Y M. An entry off the diagonal stands for its mirror image too."""
    total = Fraction()
    for i, j in M.keys() & Y.keys():
        product = Y[i, j] * M[i, j]
        total += product if i == j else 2 * product
    return total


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
            if factor := row.get(pivot, 0):
                for j in v:
                    row[j] -= factor * v[j]
        for j, value in list(rows[pivot].items()):
            for i in v:
                rows[i][j] -= v[i] * value
    return {i: without_zeros(row) for i, row in rows.items() if any(row.values())}


def without_zeros(row: Vector) -> Vector:
    return {j: entry for j, entry in row.items() if entry}


def range_of(rows: dict[int, Vector], name: str) -> Kernel:
    """A basis of the range of a semidefinite matrix, by Gaussian elimination."""
    basis = []
    while rows := {i: row for i, row in rows.items() if row}:
        pivot = min(rows)
        require(rows[pivot].get(pivot, 0) > 0, f"{name} is not positive semidefinite")
        v = {j: value / rows[pivot][pivot] for j, value in rows[pivot].items()}
        for i in v:
            row = rows[i]
            factor = rows[i][pivot]
            rows[i] = without_zeros({j: row.get(j, 0) - factor * v.get(j, 0) for j in row | v})
        basis.append((pivot, v))
    return basis


def rank(rows: dict[int, Vector], name: str) -> int:
    """The rank of a semidefinite matrix. Most are definite, which 500-bit integers show sooner.

    M is scaled by powers of two and rounded down, which moves no entry by 1. If that is L L' plus a
    matrix whose diagonal outweighs the rest of its row by more than n, M is definite.
    """
    n = len(rows)
    scales = {}
    L: list[list[int]] = []
    for i, row in rows.items():
        require(row.get(i, 0) > 0, f"{name} is not positive semidefinite")
        size = row[i].numerator.bit_length() - row[i].denominator.bit_length()
        scales[i] = Fraction(2) ** (500 - size // 2)
    M = [[math.floor(rows[i].get(j, 0) * scales[i] * scales[j]) for j in rows] for i in rows]
    rest = [[0] * n for _ in range(n)]
    for i in range(n):
        own: list[int] = []
        L.append(own)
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


class ClaimedProof:
    """A certificate about a problem. Its bounds are kept as those of the minimisation."""

    def __init__(self, problem: Problem, claim: dict[str, Any]) -> None:
        require(claim["format"] == "hinfbench-certificate-1", "this is no certificate of format 1")
        require(claim["problem"] == fingerprint(problem), "it belongs to another problem")
        self.problem = problem
        self.claim = claim
        self.lower = self.signed("lower" if problem.sign > 0 else "upper")
        self.upper = self.signed("upper" if problem.sign > 0 else "lower")
        self.beyond = self.signed("beyond")
        self.radius = self.double("radius")
        self.within = self.double("infeasible_within")
        for radius in (self.radius, self.within):
            require(radius is None or radius > 0, "a radius is not positive")
        require(type(claim["strict"]) is bool, "strict is neither true nor false")
        self.feasible = "strictly feasible" if claim["strict"] else "feasible"
        self.strict_rows: set[int] = set()
        for block, rows in enumerate(rows_of(problem.blocks), 1):
            if claim["strict"] and block not in problem.equalities | problem.closed:
                self.strict_rows.update(rows)
        self.kernel: Kernel = []
        for entries in claim["reductions"]:
            Y = matrix(entries, problem.blocks)
            is_orthogonal = not any(inner(Y, M) for M in problem.F)
            require(is_orthogonal, "a reduction is not orthogonal to the data")
            self.kernel += range_of(on_face(Y, self.kernel), "a reduction")

    def double(self, key: str) -> Fraction | None:
        value = self.claim[key]
        if value is None:
            return None
        require(type(value) in (int, float) and float(value) == value, "a bound is no double")
        return Fraction(value)

    def signed(self, key: str) -> Fraction | None:
        value = self.double(key)
        return None if value is None else self.problem.sign * value

    def objective(self, name: str, is_ray: bool = False) -> Fraction:
        """The objective of a feasible point, or its slope along a ray that stays feasible."""
        x = list(map(number, self.claim[name]))
        weight_of_F0 = 0 if is_ray else -1
        S = on_face(combined([weight_of_F0, *x], self.problem.F), [])
        for rows in rows_of(self.problem.blocks):
            found = rank({i: S[i] for i in rows if i in S}, f"the matrix at {name}")
            if not is_ray and rows[0] in self.strict_rows:
                require(found == len(rows), f"{name} is not strictly feasible")
        if name == "x" and self.radius is not None:
            require(all(abs(entry) <= self.radius for entry in x), "x is outside the radius")
        offset = Fraction() if is_ray else self.problem.offset
        return sum(map(Fraction.__mul__, self.problem.c, x), offset)

    def dual_bound(self, cost: list[Fraction], radius: Fraction | None) -> Fraction:
        """cost'x = <Z, S(x)> + <Z, F0> + r'x, where r is what Z leaves of the cost."""
        F = self.problem.F
        Z = matrix(self.claim["dual"], self.problem.blocks)
        rank(on_face(Z, self.kernel), "the dual")
        residual = sum(abs(each - inner(Z, M)) for each, M in zip(cost, F[1:], strict=True))
        require(radius is not None or not residual, "the dual has a residual, and no radius")
        return inner(Z, F[0]) - residual * (radius or 0)

    def shows_infeasibility(self, radius: Fraction | None) -> bool:
        no_cost = [Fraction()] * len(self.problem.c)
        return self.dual_bound(no_cost, radius) > 0

    def in_words(self, end: Fraction, direction: int) -> str:
        sign = self.problem.sign
        side = "at most" if sign * direction > 0 else "at least"
        return f"an objective of {side} {decimal(sign * end, sign * direction)}"

    def check_bounds(self) -> Iterator[str]:
        lower, upper, beyond = self.lower, self.upper, self.beyond
        if self.claim["x"] is not None or upper is not None or self.claim["status"] == "unbounded":
            reached = self.objective("x")
            if upper is None:
                yield f"x is {self.feasible}"
            else:
                require(reached <= upper, "x does not reach its bound")
                yield f"x is {self.feasible}, with {self.in_words(upper, 1)}"
        if lower is not None:
            proved = self.dual_bound(self.problem.c, self.radius) + self.problem.offset
            require(lower <= proved, "the dual does not prove its bound")
            yield f"every feasible x{where(self.radius)} has {self.in_words(lower, -1)}"
        if beyond is not None:
            is_beyond = lower is not None and self.objective("beyond_x") <= beyond < lower
            require(is_beyond, "no point is beyond")
            yield f"a point outside the radius has {self.in_words(beyond, 1)}"
        if self.within is not None:
            require(self.shows_infeasibility(self.within), "the dual shows no infeasibility")
            yield f"no x{where(self.within)} is feasible"

    def check_status(self) -> Iterator[str]:
        status = self.claim["status"]
        radius = self.radius
        if status == "optimal" or (status == "plateau" and radius is not None):
            self.check_width()
        elif status == "infeasible":
            has_lost_a_row = any(row in self.strict_rows for row, _ in self.kernel)
            is_shown = has_lost_a_row or self.shows_infeasibility(radius)
            require(is_shown, "nothing shows infeasibility")
            yield f"no x{where(radius)} is {self.feasible}"
        elif status == "unbounded":
            descends = radius is None and self.objective("ray", is_ray=True) < 0
            require(descends, "the ray does not descend for ever")
            yield "the objective improves without end along a ray from x that stays feasible"
        else:
            require(status == "unproved", "the status is unknown, or lacks its radius")

    def check_width(self) -> None:
        """The bounds agree to six digits, or enclose zero tightly on the scale of the data."""
        lower, upper = self.lower, self.upper
        if lower is None or upper is None:
            raise ValueError("a bound is missing")
        c, F = self.problem.c, self.problem.F
        least = [min(map(abs, filter(None, v)), default=1) for v in (c, F[0].values())]
        largest = max((abs(v) for M in F[1:] for v in M.values()), default=Fraction(1))
        zero = Fraction(least[0] * least[1]) / largest / 10**12
        allowed = zero if lower <= 0 <= upper else min(abs(lower), abs(upper)) / 10**6
        require(upper - lower <= allowed, "the enclosure is too wide to be called optimal")


def where(radius: Fraction | None) -> str:
    return "" if radius is None else f" with all |x_i| <= {decimal(radius, -1)}"


def proved_statements(problem: Problem, claim: dict[str, Any]) -> list[str]:
    """The statements that the certificate proves. Raises an error if any claim fails."""
    certificate = ClaimedProof(problem, claim)
    heading = f"{claim['status']}{where(certificate.radius)}"
    return [heading, *certificate.check_bounds(), *certificate.check_status()]


def main(arguments: list[str]) -> int:
    if len(arguments) not in (1, 2):
        print(__doc__, file=sys.stderr)
        return 2
    if hasattr(sys, "set_int_max_str_digits"):  # Early releases of Python 3.10 have no limit.
        sys.set_int_max_str_digits(0)
    try:
        *files, text = (Path(name).read_text("utf-8-sig", "replace") for name in arguments)
        claim = json.loads(text)
        require(files or "sdp" in claim, "it does not hold its problem, so give the problem's file")
        problem = read_sdpa(files[0]) if files else own_problem(claim["sdp"])
        print("\n  ".join(proved_statements(problem, claim)))
    except Exception as fault:  # whatever goes wrong, nothing is proved
        print(f"rejected: {fault}" if type(fault) is ValueError else f"rejected: {fault!r}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
