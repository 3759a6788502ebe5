"""The Conic Benchmark Format (Friberg 2016), in its linear, second-order and semidefinite cones."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from flint import fmpq

from hinfbench.formats.sdpa import INTEGERS, MAX_SDP_ENTRIES, NumberLines
from hinfbench.systems.cones import CONSTANT, Cones, Form, combined
from hinfbench.systems.exact_sdp import ExactSdp, exact, nearest

_INDICES = {
    "OBJACOORD": "x",
    "OBJFCOORD": "Xrc",
    "ACOORD": "gx",
    "BCOORD": "g",
    "FCOORD": "gXrc",
    "HCOORD": "Gxrc",
    "DCOORD": "Grc",
}
"""What each index of a coordinate is: a scalar or matrix variable (x, X) or constraint (g, G), and
the row and column within that matrix."""

_CONES = ("F", "L+", "L-", "L=", "Q", "QR")
MOST_SCALARS = 1_000_000


def read_cbf(path: Path) -> ExactSdp:
    return _Cbf(path).problem()


class _Cbf:
    """The SDP's variables are the scalar ones, and then the upper triangle of each matrix."""

    def __init__(self, path: Path) -> None:
        self.text = NumberLines(path, remark="#")
        self.sign = 0
        self.cones: dict[str, list[tuple[str, int]]] = {"x": [], "g": []}
        self.sizes: dict[str, list[int]] = {"X": [], "G": []}
        self.forms = defaultdict[tuple[object, ...], dict[tuple[int, ...], fmpq]](dict)
        seen = set[str]()
        for keyword, *rest in self.text.lines:
            if keyword == "CHANGE":  # by the specification, the end for a reader of one problem
                break
            if keyword in seen or (not seen and keyword != "VER") or rest:
                raise self.text.error(
                    "expected VER first, and each keyword once, alone on its line"
                )
            seen.add(keyword)
            self._item(keyword)
        if not self.sign or not (self.cones["x"] or self.sizes["X"]):
            raise self.text.error("the file ends without OBJSENSE, or without variables")

    def _item(self, keyword: str) -> None:
        text = self.text
        if keyword == "VER":
            text.integers(1, "the version")
        elif keyword == "OBJSENSE":
            if (sense := text.words(1, "the sense")[0]) not in ("MIN", "MAX"):
                raise text.error("OBJSENSE is MIN or MAX")
            self.sign = 1 if sense == "MIN" else -1
        elif keyword in ("VAR", "CON"):
            self.cones["x" if keyword == "VAR" else "g"] = self._cones(keyword)
        elif keyword in ("PSDVAR", "PSDCON"):
            self.sizes["X" if keyword == "PSDVAR" else "G"] = self._matrix_sizes(keyword)
        elif keyword == "INT":
            if text.integers(1, "the count")[0]:
                raise text.error(INTEGERS)
        elif keyword == "OBJBCOORD":
            self.forms[("objective",)][()] = exact(text.number(text.words(1, "the constant")[0]))
        elif keyword in _INDICES:
            counts = {key: sum(size for _, size in cones) for key, cones in self.cones.items()}
            counts |= {key: len(sizes) for key, sizes in self.sizes.items()}
            for _ in range(text.integers(1, "the count")[0]):
                self._coordinate(_INDICES[keyword], counts)
        else:
            raise text.error(f"the keyword {keyword[:30]!r} is not one of a plain SDP")

    def _cones(self, keyword: str) -> list[tuple[str, int]]:
        total, count = self.text.integers(2, f"the sizes of {keyword}")
        cones = [self._cone() for _ in range(count)]
        if sum(size for _, size in cones) != total or total > MOST_SCALARS:
            raise self.text.error(
                f"the cones of {keyword} do not add up to {total}, or pass {MOST_SCALARS:,}"
            )
        return cones

    def _matrix_sizes(self, keyword: str) -> list[int]:
        (count,) = self.text.integers(1, "the count")
        sizes = self.text.integers(count, f"the sizes of {keyword}")
        if min(sizes, default=1) < 1 or sum(n * n for n in sizes) > MAX_SDP_ENTRIES / 5:
            raise self.text.error("a matrix has no rows, or they are too large together")
        return sizes

    def _cone(self) -> tuple[str, int]:
        name, word = self.text.words(2, "a cone and its size")
        if name == "SVECPSD":
            raise self.text.error(
                "the semidefinite cone SVECPSD scales entries by √2, which no rational proof can "
                "hold. Write the matrix under PSDVAR or PSDCON"
            )
        if name not in _CONES:
            raise self.text.error(
                f"the cone {name[:30]} is not linear, second-order or semidefinite"
            )
        size = self.text.integer(word)
        least = 2 if name == "QR" else 1
        if size < least or (name[0] == "Q" and size * size > MAX_SDP_ENTRIES / 5):
            raise self.text.error(f"the cone {name} cannot have size {size}")
        return name, size

    def _coordinate(self, roles: str, counts: dict[str, int]) -> None:
        *words, word = self.text.words(len(roles) + 1, "a coordinate")
        at = dict(zip(roles, map(self.text.integer, words), strict=True))
        value = self.text.number(word)
        size = 0
        for role, index in at.items():
            if not 0 <= index < counts.get(role, size):
                raise self.text.error(f"the index {index} is outside what was declared above")
            if role in self.sizes:
                size = self.sizes[role][index]
        place = tuple(sorted((at.get("r", 0), at.get("c", 0))))
        owner: tuple[object, ...] = ("objective",)
        if "G" in at:
            owner = ("G", at["G"], *place)
        elif "g" in at:
            owner = ("g", at["g"])
        key: tuple[int, ...] = ()  # This is the key of the constant term.
        if "X" in at:
            key = (at["X"], *place)
        elif "x" in at:
            key = (at["x"],)
        if key in self.forms[owner]:
            raise self.text.error("this coordinate was given before")
        # In an inner product, an entry off the diagonal stands for its mirror image too.
        self.forms[owner][key] = exact(value) * (2 if "X" in at and place[0] != place[1] else 1)

    def problem(self) -> ExactSdp:
        scalars = sum(size for _, size in self.cones["x"])
        cones = Cones()
        keys: list[tuple[int, ...]] = [(k,) for k in range(scalars)]
        keys += [(k, *place) for k, n in enumerate(self.sizes["X"]) for place in _triangle(n)]
        columns = {key: column for column, key in enumerate(keys)} | {(): CONSTANT}

        def form(*owner: object) -> Form:
            return {
                columns[key]: value for key, value in self.forms.get(owner, {}).items() if value
            }

        _constrain(cones, self.cones["x"], [{k: fmpq(1)} for k in range(scalars)])
        rows = sum(size for _, size in self.cones["g"])
        _constrain(cones, self.cones["g"], [form("g", row) for row in range(rows)])
        for k, n in enumerate(self.sizes["X"]):
            cones.semidefinite(n, [{columns[k, i, j]: fmpq(1)} for i, j in _triangle(n)])
        for k, n in enumerate(self.sizes["G"]):
            cones.semidefinite(n, [form("G", k, *place) for place in _triangle(n)])
        return cones.sdp(len(keys), form("objective"), self.sign)


def _triangle(size: int) -> list[tuple[int, int]]:
    return [(i, j) for i in range(size) for j in range(i, size)]


def _constrain(cones: Cones, listed: Sequence[tuple[str, int]], forms: Sequence[Form]) -> None:
    start = 0
    for name, size in listed:
        own = forms[start : start + size]
        start += size
        if name in ("L+", "L-"):
            cones.nonnegative(combined([(1 if name == "L+" else -1, form)]) for form in own)
        elif name == "L=":
            cones.zero(own)
        elif name == "Q":
            cones.second_order(own)
        elif name == "QR":
            cones.rotated(own)


def cbf_text(sdp: ExactSdp) -> str:
    """The problem as a CBF file, which keeps its sense, its constant and its equalities."""
    # An equality is two inequalities in the SDP, and one row in the file.
    mirrors = set(sorted(sdp.equalities)[1::2])
    kept = [index for index in range(sdp.nonnegatives) if index not in mirrors]
    runs = groupby("L=" if index in sdp.equalities else "L+" for index in kept)
    cones = [f"{name} {len(list(run))}" for name, run in runs]
    parts = [
        ["VER", "1"],
        ["OBJSENSE", "MIN" if sdp.sign > 0 else "MAX"],
        ["VAR", f"{sdp.variables} 1", f"F {sdp.variables}"],
    ]
    if sdp.blocks:
        parts.append(["PSDCON", str(len(sdp.blocks)), *map(str, sdp.blocks)])
    if kept:
        parts.append(["CON", f"{len(kept)} {len(cones)}", *cones])
    if sdp.offset:
        parts.append(["OBJBCOORD", repr(sdp.sign * nearest(sdp.offset))])
    for keyword, entries in _coordinates(sdp, kept).items():
        if entries:
            lines = [" ".join(map(repr, entry)) for entry in entries]
            parts.append([keyword, str(len(lines)), *lines])
    return "\n\n".join("\n".join(part) for part in parts) + "\n"


def _coordinates(sdp: ExactSdp, kept: Sequence[int]) -> dict[str, list[tuple[object, ...]]]:
    """The lines under each keyword. `kept` are the SDP's linear rows that the file has."""
    rows = {index: row for row, index in enumerate(kept)}
    owners = [(k, j, i) for k, n in enumerate(sdp.blocks) for i, j in _triangle(n)]
    items: dict[str, list[tuple[object, ...]]] = {name: [] for name in _INDICES}
    items["OBJACOORD"] = [(k, sdp.sign * nearest(c)) for k, c in enumerate(sdp.c) if c]
    for index, value in enumerate(sdp.b):
        if value and index in rows:
            items["BCOORD"].append((rows[index], nearest(value)))
        elif value and index >= sdp.nonnegatives:
            items["DCOORD"].append((*owners[index - sdp.nonnegatives], nearest(value)))
    for index, variable, value in sdp.entries:
        if index in rows:
            items["ACOORD"].append((rows[index], variable, nearest(-value)))
        elif index >= sdp.nonnegatives:
            block, i, j = owners[index - sdp.nonnegatives]
            items["HCOORD"].append((block, variable, i, j, nearest(-value)))
    return items
