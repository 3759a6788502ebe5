"""An SDP within a box, in coordinates in which double precision suffices.

An interior-point method takes the same steps under any change x = x₀ + T y and S → W S Wᵀ. So when
rounding begins to show, the data are brought, in high precision, to the coordinates in which the
present point is well conditioned. That buys some eight more digits, for the price of a few
iterations.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from hinfbench.references.sdp_proof.fixed_point import Fixed, magnitude
from hinfbench.systems.exact_sdp import ExactSdp, exact, nearest
from hinfbench.systems.high_precision import balls, doubles, working_precision
from hinfbench.systems.models import Matrix
from hinfbench.systems.sdp import Indices, Sdp, square_order

BITS, FAR_BITS = 256, 512
"""Enough for a radius of 1e15, squared, at a gap of 1e-12, with a double's digits to spare; and
the same for a radius of 1e30."""

KEPT_BITS = 60
"""A move finds the new data to so many bits of the slack's smallest eigenvalue."""

PADDING = 1e5
"""A block is padded to the size of a larger one, to share its calls, if that adds fewer
multiplications than this."""

CHUNK = 100_000
"""A move takes about so many entries at a time, so that their digits stay in the cache."""

Stack = Matrix
"""The blocks of one size, along the first axis."""

_ZERO_ROW, _UNIT_ROW, _OBJECTIVE_ROW = -3, -2, -1


class Scaling(NamedTuple):
    """Each inequality is multiplied by its entry of `lines`, and each block S becomes W S Wᵀ."""

    lines: Matrix
    stacks: list[Stack]


class Frame:
    """With v = (1, y), the inequalities are `lines` v, and block k of a stack G is G[k] v.

    The last inequalities are the box's 1 ± xᵢ/radius.
    """

    def __init__(self, problem: ExactSdp, radius: float, bits: int | None = None) -> None:
        sdp = problem.rounded
        self.bits = bits or _bits_for(radius)
        m, self._size = sdp.variables, len(sdp.b)
        data = self._data = np.zeros((self._size + 2 * m + 3, m + 1))
        data[: self._size, 0], data[: self._size, 1:] = sdp.b, -sdp.A.toarray()
        box = self._size + np.arange(2 * m)
        variables = np.arange(1, m + 1)
        data[box, 0] = data[_UNIT_ROW, 0] = 1
        data[box[:m], variables], data[box[m:], variables] = 1 / radius, -1 / radius
        data[_OBJECTIVE_ROW, 0], data[_OBJECTIVE_ROW, 1:] = sdp.offset, sdp.c
        self._line_rows = np.append(np.arange(sdp.nonnegatives), box)
        self._rows = _stacked(sdp)
        self.lines, self.objective = data[self._line_rows], data[_OBJECTIVE_ROW]
        self.stacks = [data[rows] for rows in self._rows]
        self.moves, self.scales = 0, np.ones(len(self.lines))
        self._problem, self._radius = problem, radius
        self._map: Fixed | None = None
        self._finest = 0
        self._congruences: dict[tuple[int, int], arb_mat] = {}

    def move(self, y: Matrix, T: Matrix, W: Scaling, least: float) -> None:
        """To the coordinates with their origin at y, the axes T, and the slack scaled by W.

        `least` is the smallest eigenvalue of that slack.
        """
        step = np.zeros((len(y) + 1, len(y) + 1))
        step[0, 0], step[1:, 0], step[1:, 1:] = 1, y, T * least
        finest, self.scales = magnitude(least) - KEPT_BITS, self.scales * W.lines
        with working_precision(self.bits):
            self._congruences = {place: self._total(W, *place) for place, _ in self._blocks()}
        gains = {
            place: magnitude(np.abs(doubles(total)).sum(axis=1))
            for place, total in self._congruences.items()
        }
        rows = np.append(self._line_rows, _OBJECTIVE_ROW)
        fractions, powers = np.frexp(np.append(self.scales, 1 / least))
        lines = np.ldexp(self._layers(rows), powers[:, None])
        sizes = {place: magnitude(self._data[own]) for place, own in self._blocks()}
        reach = max([magnitude(lines[0]), *(sizes[p] + 2 * gains[p] for p in gains)])
        self._finest, earlier = finest - reach - 4, self._map
        self._map = Fixed.of(step[None], self._finest - (earlier.magnitude if earlier else 0))
        self._map = earlier.times(self._map, self._finest) if earlier else self._map
        extent = self._map.magnitude + 4
        moved = Fixed.of(lines, finest - extent).times(self._map, finest).rounded()
        moved *= fractions[:, None]
        self.lines = moved[:-1]
        self.objective = moved[-1] * least
        for place, own in self._blocks():
            bits = min(sizes[place] + extent + 2 * gains[place] - finest, self.bits)
            with working_precision(self.bits):
                total = Fixed.of_balls(self._congruences[place], bits)
            triangle = self._layers(own[np.triu_indices(len(own))])
            given = Fixed.of(triangle, finest - extent - 2 * gains[place])
            block = self.stacks[place[0]][place[1]]
            _transform(given, self._map, total, gains[place], finest, block)
        self.moves += 1

    def point(self, y: Matrix) -> list[arb]:
        """The SDP's own x."""
        if self._map is None:
            return list(map(arb, y.tolist()))
        v = Fixed.of(np.append(1.0, y)[None, :, None], -2 * KEPT_BITS)
        with working_precision(4 * self.bits):
            return self._map.times(v, self._finest - KEPT_BITS).entries()[1:]

    def dual(self, W: Scaling, lines: Matrix, blocks: list[Stack]) -> list[arb]:
        """The SDP's own Z = Wᵀ (blocks) W, laid out as its b, and then the box's multipliers."""
        z = np.empty(len(self._data), object)
        z[self._line_rows] = list(map(arb, self.multipliers(W, lines).tolist()))
        with working_precision(self.bits):
            for (index, k), rows in self._blocks():
                total = self._total(W, index, k)
                Z = total.transpose() * balls(blocks[index][k]) * total
                z[rows.ravel()] = Z.mid().entries()
        return list(z[:_ZERO_ROW])

    def residual(self, z: list[arb]) -> tuple[Matrix, float]:
        """What `dual`'s z leaves of the objective, in these coordinates, and what that costs."""
        problem, m = self._problem, self._problem.variables
        with working_precision(self.bits):
            box = zip(problem.c, z[-2 * m : -m], z[-m:], strict=True)
            r = [(minus - plus) * (1 / self._radius) + c for c, plus, minus in box]
            weighted = [entry * weight for entry, weight in zip(z, problem.weights, strict=False)]
            for row, column, value in problem.entries:
                r[column] += weighted[row] * value
            own = arb_mat(1, m + 1, [0, *r])
            here = rough = doubles(own)
            if self._map is not None and np.isfinite(rough).all():
                bits = self._map.magnitude - self._finest + KEPT_BITS
                finest = magnitude(rough) + self._finest - KEPT_BITS
                here = Fixed.of_balls(own, bits).times(self._map, finest).rounded()
        return here.ravel()[1:], self._radius * np.abs(rough).sum()

    def multipliers(self, W: Scaling, scaled: Matrix) -> Matrix:
        """Those of the inequalities."""
        return self.scales * W.lines * scaled

    def _blocks(self) -> Iterator[tuple[tuple[int, int], Indices]]:
        """Each block's stack and place in it, and the rows of the data that are its entries."""
        for index, stack in enumerate(self._rows):
            yield from (((index, k), rows) for k, rows in enumerate(stack))

    def _total(self, W: Scaling, index: int, k: int) -> arb_mat:
        own = balls(W.stacks[index][k])
        earlier = self._congruences.get((index, k))
        return own if earlier is None else (own * earlier).mid()

    def _layers(self, rows: Indices) -> Matrix:
        """These rows of the exact data, as a sum of matrices of doubles."""
        if self._problem.are_doubles:
            return self._data[rows][None]
        layers = np.zeros((self.bits // 52 + 1, len(rows), self._data.shape[1]))
        layers[0] = self._data[rows]
        for place, row in enumerate(rows.tolist()):
            for column, rest in self._remainders.get(row, {}).items():
                layers[1:, place, column] = rest
        return layers

    @cached_property
    def _remainders(self) -> dict[int, dict[int, list[float]]]:
        """By row and column of the data: what rounding took from a number, as a sum of doubles."""
        problem = self._problem
        found = dict[int, dict[int, list[float]]]()
        numbers = [(index, k + 1, -value) for index, k, value in problem.entries]
        numbers += [(index, 0, value) for index, value in enumerate(problem.b)]
        numbers += [(_OBJECTIVE_ROW, k, v) for k, v in enumerate((problem.offset, *problem.c))]
        for row, column, value in numbers:
            if rest := exact(value) - exact(nearest(value)):
                parts = found.setdefault(row, {})[column] = []
                for _ in range(self.bits // 52):
                    parts.append(nearest(rest))
                    rest -= exact(parts[-1])
        return found


def _bits_for(radius: float) -> int:
    if radius < 1e16:
        return BITS
    return FAR_BITS if radius < 1e45 else 2 * FAR_BITS


def _stacked(sdp: Sdp) -> list[Indices]:
    """For each stack, the row of the data that each entry of its blocks is.

    A block that is padded gets a unit matrix beside it, which constrains nothing.
    """
    stacks: list[list[Indices]] = []
    size = 0
    for start, n in sorted(sdp.spans(), key=lambda span: -span[1]):
        if not stacks or sdp.variables * (size**3 - n**3) > PADDING:
            stacks.append([])
            size = n
        rows = np.where(np.eye(size, dtype=bool), _UNIT_ROW, _ZERO_ROW)
        rows[:n, :n] = start + square_order(n).reshape(n, n)
        stacks[-1].append(rows)
    return [np.array(stack) for stack in stacks]


def _transform(triangle: Fixed, T: Fixed, W: Fixed, gain: int, finest: int, out: Matrix) -> None:
    """Sets out[..., j] to W Mⱼ Wᵀ, where column j of `triangle` · T is the triangle of Mⱼ.

    No row of W sums to more than 2^gain.
    """
    n = len(out)
    width = max(CHUNK // n**2, 64)
    for start in range(0, out.shape[-1], width):
        M = triangle.times(T.with_digits(T.digits[:, :, start : start + width]), finest - 2 * gain)
        M = M.with_digits(M.digits[:, square_order(n)].reshape(len(M.digits), n, -1))
        M = W.times(M, finest - gain)
        turned = M.digits.reshape(len(M.digits), n, n, -1).swapaxes(1, 2)
        M = W.times(M.with_digits(turned.reshape(len(turned), n, -1)), finest)
        out[..., start : start + width] = M.rounded().reshape(n, n, -1)
