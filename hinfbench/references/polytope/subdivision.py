"""A proof that d ≠ 0 and ‖N‖ < γ|d| at every frequency and for every member.

If γ Re(e^(−jφ) d) > ‖N‖ for one φ at all the coefficients of a box, then it is so on the box,
since that set is a convex cone. Unlike γ²|d|² − ‖N‖², this squares no small damping.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly

from hinfbench.references.polytope.axes import Axes
from hinfbench.references.polytope.bernstein import Boxes, Complex, ExactPolynomials
from hinfbench.references.polytope.transfer import by_power
from hinfbench.systems import Matrix
from hinfbench.systems.rational_functions import binary

SLACK = 1e-11
"""Above the rounding of the test itself, a Cholesky factorisation of 20 rows included."""

BLURRED, NARROWEST = 1e-4, 2.0**-48
"""A box with that relative error is computed afresh. At that width the proof is given up."""

AT_ONCE, ROUND_WORK = 100_000, 10_000
"""Work is counted in coefficients, so that no result depends on the machine's speed."""


def on_the_ray(polynomial: fmpq_mpoly, direction: complex = 1j, factor: complex = 1) -> Complex:
    """The real and imaginary parts of `factor` times the polynomial at s = `direction`·ω."""
    omega = polynomial.context().gen(0)
    real = imaginary = 0 * omega
    a, b, x, y = (binary(v) for z in (direction, factor) for v in (z.real, z.imag))
    for k, own in enumerate(by_power(polynomial, max(int(polynomial.degrees()[0]), 0))):
        real, imaginary = real + own * omega**k * x, imaginary + own * omega**k * y
        x, y = fmpq(a * x - b * y), fmpq(a * y + b * x)
    return real, imaginary


class Subdivision:
    """N has `rows` rows. Without N, only d ≠ 0 is proved. `level` may be raised on the way."""

    def __init__(
        self, axes: Axes, order: int, d: Complex, N: Sequence[Complex] = (), rows: int = 1
    ) -> None:
        self.axes, self.rows, self.level, self.work = axes, rows, 1.0, 0.0
        self._exact = ExactPolynomials([d, *N], order, axes.ranges)
        self._whole = self._exact.whole()
        self._pending = [self._whole]

    @property
    def is_proved(self) -> bool:
        return not self._pending

    def restart(self) -> None:
        self._pending = [self._whole]

    def open_boxes(self, work: float) -> Iterator[Boxes]:
        """Those on which the test fails, deepest first, until it is proved or the work is done."""
        limit = self.work + work
        while self._pending and self.work < limit:
            boxes = self._take()
            self.work += ROUND_WORK + len(boxes) * (self._exact.size + self.axes.work)
            with np.errstate(all="ignore"):
                boxes = boxes[~self._holds(boxes)]
            boxes = boxes[self.axes.hold_members(boxes.low, boxes.high)]
            if not len(boxes):
                continue
            self._pending.append(boxes)
            yield boxes
            with np.errstate(all="ignore"):
                if _is_narrow(boxes):
                    return
                self._pending[-1] = self._divided(boxes)

    def _take(self) -> Boxes:
        room, parts = max(AT_ONCE // self._exact.size, 1), []
        while self._pending and room:
            last = self._pending.pop()
            if len(last) > room:
                self._pending.append(last[:-room])
                last = last[-room:]
            parts.append(last)
            room -= len(last)
        return Boxes.joined(parts[::-1])

    def _holds(self, boxes: Boxes) -> Matrix:
        count, channels = boxes.values.shape[:2]
        values = boxes.values.reshape(count, channels, -1)
        size = np.abs(values[:, :1])
        values, errors = values / size, boxes.errors.reshape(count, 2, -1) / size
        d, N = values[:, 0], values[:, 1:] / self.level
        mean = d.mean(axis=1, keepdims=True)
        turns = np.angle(d * mean.conj())
        # Each coefficient allows an arc of directions. Take the middle of what they all allow.
        arcs = np.arccos(self._about_the_gain(N).clip(max=1)) if channels > 1 else 0.0
        ends = (turns - arcs).max(axis=1) + (turns + arcs).min(axis=1)
        middle = np.angle(mean) + ends[:, None] / 2
        along = (d * np.exp(-1j * middle)).real - errors[:, 0] - SLACK
        holds = (along > 0).all(axis=1)
        if channels == 1 or not holds.any():
            return holds
        kept = holds.nonzero()[0]
        d, N, along, errors = d[kept], N[kept], along[kept], errors[kept]
        blur = errors[:, 1] / self.level
        is_below = self._is_below(N, along - blur)
        # Where the response hardly varies but d turns, it is compared with its mean instead.
        centre = (N * d.conj()[:, None]).mean(axis=2, keepdims=True)
        apart = np.linalg.norm(N - centre * d[:, None], axis=1) + blur + SLACK
        apart += errors[:, 0] * np.linalg.norm(centre, axis=1)
        is_below |= self._is_below(centre, 1 - (apart / along).max(axis=1, keepdims=True))
        holds[kept] = is_below
        return holds

    def _about_the_gain(self, N: Matrix) -> Matrix:
        """The longest row or column of each matrix."""
        squares = (N.real**2 + N.imag**2).reshape(len(N), self.rows, -1, N.shape[2])
        return np.sqrt(np.maximum(*(squares.sum(axis=axis).max(axis=1) for axis in (1, 2))))

    def _is_below(self, N: Matrix, limits: Matrix) -> Matrix:
        """For each box, whether every matrix's largest singular value is below its limit."""
        room = np.where(limits > 0, limits, np.nan) ** 2 * (1 - SLACK)
        squares = (N.real**2 + N.imag**2).sum(axis=1)
        is_below = squares < room
        thin = min(self.rows, N.shape[1] // self.rows)
        is_open = ~is_below & (squares < thin * room).all(axis=1, keepdims=True)
        if is_open.any():
            M = np.moveaxis(N, 1, 2)[is_open].reshape(-1, self.rows, N.shape[1] // self.rows)
            M = np.moveaxis(M, 0, 2) if self.rows == thin else M.T
            gram = np.einsum("ikb,jkb->ijb", M, M.conj())
            is_below[is_open] = _is_definite(np.eye(thin)[..., None] * room[is_open] - gram)
        return is_below.all(axis=1)

    def _divided(self, boxes: Boxes) -> Boxes:
        """Each is halved along the axis on which (d, N/γ) turns most, or else computed afresh."""
        scaled = boxes.values / np.abs(boxes.values[:, :1]).clip(1e-300)
        scaled[:, 1:] /= self.level
        scaled /= np.linalg.norm(scaled, axis=1, keepdims=True)
        scaled = np.nan_to_num(scaled.astype(np.complex64))
        turns = np.zeros((len(boxes), scaled.ndim - 2))
        for axis, size in enumerate(scaled.shape[2:]):
            if size > 1:
                steps = np.linalg.norm(np.diff(scaled, axis=2 + axis), axis=1)
                turns[:, axis] = steps.sum(axis=1 + axis).reshape(len(boxes), -1).mean(axis=1)
        chosen = self.axes.to_halve(turns.argmax(axis=1), boxes.low, boxes.high)
        at = boxes.corners
        is_blurred = boxes.errors[at][:, 0] > BLURRED * np.abs(boxes.values[at][:, 0]) + 1e-290
        chosen[is_blurred.reshape(len(boxes), -1).any(axis=1)] = -1
        parts = [boxes[chosen == axis].halves(axis) for axis in set(chosen.tolist()) - {-1}]
        for k in (chosen == -1).nonzero()[0]:
            self.work += 10 * self._exact.size * sum(self._exact.shape)
            parts.append(self._exact.on(boxes.low[k], boxes.high[k], boxes.band[k]))
        return Boxes.joined(parts)

    def highest_corner(self, boxes: Boxes) -> tuple[float, Matrix]:
        """The largest ‖N‖/|d| at their corners, and its point."""
        values = np.moveaxis(boxes.values[boxes.corners], 1, -1)
        with np.errstate(all="ignore"):
            T = np.nan_to_num(values[..., 1:] / values[..., :1], posinf=0, neginf=0)
            gains = np.linalg.norm(T, axis=-1)
        if 1 < self.rows < T.shape[-1] and np.isfinite(gains).all():
            gains = np.linalg.svd(T.reshape(*gains.shape, self.rows, -1), compute_uv=False)[..., 0]
        box, _, *ends = np.unravel_index(gains.argmax(), gains.shape)
        shares = np.where(np.array(gains.shape[2:]) > 1, ends, 0.5)
        return float(gains.max()), boxes.low[box] + shares * (boxes.high[box] - boxes.low[box])


def most_doubtful(boxes: Boxes) -> Matrix:
    """The centre of the box on whose corners d points in the most different directions."""
    d = boxes.values[boxes.corners][:, 0].reshape(len(boxes), -1)
    box = np.abs(np.exp(1j * np.angle(d)).mean(axis=1)).argmin()
    return (boxes.low[box] + boxes.high[box]) / 2


def _is_narrow(boxes: Boxes) -> bool:
    ends = boxes.band[..., 0] / boxes.band[..., 1]
    is_band_narrow = ~(ends[:, 1] > ends[:, 0] * (1 + 1e3 * NARROWEST) + 1e-100)
    is_range_narrow = (boxes.high - boxes.low).min(initial=1) < NARROWEST
    return bool(is_range_narrow or is_band_narrow.any() or math.isnan(boxes.errors.sum()))


def _is_definite(H: Matrix) -> Matrix:
    """Of Hermitian matrices stacked on the last axis, by Cholesky's elimination."""
    is_definite = np.ones(H.shape[2], bool)
    while len(H):
        pivot = H[0, 0].real
        is_definite &= pivot > 0
        H = H[1:, 1:] - H[1:, :1] * H[:1, 1:] / pivot
    return is_definite
