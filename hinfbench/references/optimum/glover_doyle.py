"""Does some controller reach γ? The test of Glover and Doyle (1988), with any D11.

It holds when γ is above what the feedthrough leaves, both Hamiltonians have a stabilising solution
that is not negative, and ρ(XY) < γ². A discrete plant enters by its bilinear image.
"""

import math
import time
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat
from scipy.linalg import lapack

from hinfbench.systems import GeneralisedPlant, Matrix
from hinfbench.systems.algebra import continuous_matrices
from hinfbench.systems.feedback import joined_blocks
from hinfbench.systems.high_precision import (
    Precise,
    balls,
    identity,
    is_definite,
    joined,
    part,
    solve_in_balls,
    working_precision,
)

WELL_CONDITIONED = 1e-6
"""Double precision is trusted if weights, bases and eigenvalues all keep this far from singular."""

ON_AXIS = 1e-11
"""In double precision, an eigenvalue nearer than this share of the matrix is imaginary."""

NEAR = 1e-5
"""An interpolated level is believed only this near to one that was tested."""

MOST_GUIDED = 20
"""After so many steps, the eigenvalues' distance from the axis has proved a poor guide."""

EXTRA_STEPS = 24
"""An eigenvalue is imaginary if its sign takes this many more steps than at a level that passed."""


class OutOfTime(Exception):
    pass


class _Solution(NamedTuple):
    """X = RRᵀ for the `root` R. H has this `size`, and its eigenvalues this `distance` from the
    axis. `factors` are the LU factors of the upper half of its stable basis."""

    root: Matrix
    distance: float
    size: float
    factors: Matrix

    @property
    def conditioning(self) -> float:
        """How far its computation is from singular."""
        return float(min(self.distance / self.size, lapack.dgecon(self.factors, 1.0)[0]))


class _Side:
    """One equation in doubles, with the controls eliminated and D11 diagonalised, so that
    H(γ) = H₀ + Σₖ pₖ qₖᵀ / (γ² − dₖ)."""

    def __init__(self, A: Matrix, B: Matrix, C: Matrix, D: Matrix, w: int, epsilon: float) -> None:
        n, u = len(A), B.shape[1] - w
        errors = np.concatenate((C, D), 1)
        if epsilon:
            errors = np.vstack([errors, np.insert(epsilon * np.eye(n + u), [n] * w, 0, axis=1)])
        U, sizes, Vt = np.linalg.svd(errors[:, n + w :], full_matrices=False)
        if len(sizes) < u or not (epsilon or sizes[-1] > WELL_CONDITIONED**0.5 * max(sizes[0], 1)):
            raise np.linalg.LinAlgError("the plant is singular")
        control = B[:, w:].dot(Vt.T) / sizes
        reached = U.T.dot(errors[:, : n + w])
        left = errors[:, : n + w] - U.dot(reached)
        moved = np.concatenate((A, B[:, :w]), 1) - control.dot(reached)
        gram = left.T.dot(left)
        self.levels, V = np.linalg.eigh(gram[n:, n:])
        F = moved[:, :n]
        self.H = joined_blocks(F, -control.dot(control.T), -gram[:n, :n], -F.T)
        push, pull = moved[:, n:].dot(V), gram[:n, n:].dot(V)
        self.p = np.concatenate((push, -pull))
        self.q = np.concatenate((pull, push)).T

    def solution(self, gamma: float) -> _Solution | None:
        """None unless there is a stabilising solution that is not negative."""
        H, n = self.H + (self.p / (gamma**2 - self.levels)).dot(self.q), len(self.H) // 2
        if not math.isfinite(lapack.dlange("M", H)):
            return None
        H, _, _, scales, _ = lapack.dgebal(H, 1, 0)
        size = float(lapack.dlange("M", H))
        _, stable, real, _, U, _, failed = lapack.dgees(lambda re, im: re < 0, H, sort_t=1)
        distance = min(map(abs, real.tolist()))
        if failed or stable != n or not distance > ON_AXIS * size:
            return None
        factors, _, X, failed = lapack.dgesv(U[:n, :n].T, U[n:, :n].T)
        X = X * scales[n:] / scales[:n, None]
        if failed or not np.isfinite(X).all():
            return None
        X = (X + X.T) / 2
        root, is_indefinite = lapack.dpotrf(X, 1)
        if is_indefinite:  # or only semidefinite
            values, vectors, _ = lapack.dsyev(X)
            if values[0] < -1e-9 * max(values[-1], 1e-3):
                return None
            root = vectors * np.sqrt(np.maximum(values, 0))
        return _Solution(root, distance, size, factors)


class _Margin(NamedTuple):
    """log(γ/√ρ(XY)), which is positive above the optimum, and the two solutions."""

    value: float
    X: _Solution
    Y: _Solution

    @property
    def is_well_conditioned(self) -> bool:
        return min(self.X.conditioning, self.Y.conditioning) > WELL_CONDITIONED


def _condition(M: Matrix) -> float:
    """In the 1-norm."""
    return float(lapack.dlange("1", M) * lapack.dlange("1", np.linalg.inv(M)))


class DoubleTest:
    """Raises `LinAlgError` for a singular plant unless it is regularised."""

    def __init__(self, plant: GeneralisedPlant, epsilon: float) -> None:
        A, B, C, D = plant.system.matrices
        if plant.dt:
            if not (epsilon or _condition(np.eye(len(A)) + A) < 1e6):
                raise np.linalg.LinAlgError("a pole is too near to −1")
            A, B, C, D = continuous_matrices((A, B, C, D), 1.0)  # the period is the unit of time
        w, z = plant.disturbances, plant.errors
        self._sides: tuple[_Side, ...] = (
            _Side(A, B, C[:z], D[:z], w, epsilon),
            _Side(A.T, C.T, B[:, :w].T, D[:, :w].T, z, epsilon),
        )
        self._seen: dict[float, _Margin] = {}
        self.floor = math.sqrt(max(0.0, *(side.levels[-1] for side in self._sides)))

    def _margin(self, gamma: float) -> _Margin | None:
        """None where an equation fails."""
        if not gamma > self.floor or (X := self._sides[0].solution(gamma)) is None:
            return None
        if (Y := self._sides[1].solution(gamma)) is None:
            self._sides = self._sides[::-1]  # it will most likely be the one to fail again
            return None
        root = lapack.dgesvd(X.root.T.dot(Y.root), 0)[1].item(0)
        self._seen[gamma] = _Margin(math.log(gamma / max(root, 1e-300)), X, Y)
        return self._seen[gamma]

    def least(self, guess: float, tolerance: float) -> float | None:
        """Where the coupling decides, its margin is smooth in γ, so interpolation finds the level
        superlinearly, as it does where eigenvalues meet on the axis. Elsewhere it bisects."""
        low = self.floor
        high = math.inf
        gamma = max(guess, 1.5 * self.floor)
        points: list[tuple[float, float]] = []
        for step in range(200):
            found = self._margin(gamma)
            low, high = (low, gamma) if found and found.value > 0 else (gamma, high)
            if high <= low * (1 + tolerance):
                return high
            if not 1e-10 < gamma < 1e15:
                return None
            is_progress = found is not None and all(
                abs(found.value) < 0.8 * abs(f) for _, f in points
            )
            points += [(gamma, found.value)] if found else []
            last = gamma
            gamma = max(math.sqrt(low * high), high / 100)
            if math.isinf(high):
                gamma = low * (2.5 if step < 2 else 10)
            if low == self.floor and step > 2 and high < 1.5 * low:
                gamma = low * (1 + tolerance / 2)  # the feedthrough often decides
            elif step < MOST_GUIDED and (meeting := self._meeting(low, high, tolerance)):
                gamma = meeting
            elif is_progress:
                root, doubt = _root(sorted(points, key=lambda point: abs(point[1])))
                is_bracketed = low in self._seen and low <= root <= high
                if is_bracketed and abs(root / last - 1) < NEAR and doubt < tolerance / 4:
                    return root * (1 + tolerance / 2)
                if low / (1 + tolerance) < root < high * (1 + tolerance):
                    gamma = min(max(root, low * (1 + tolerance / 2)), high / (1 + tolerance / 2))
        return None

    def _meeting(self, low: float, high: float, tolerance: float) -> float | None:
        """A level just above that at which two eigenvalues reach the axis, if that comes first.

        Near there, the square of their distance from it is linear in γ.
        """
        seen = self._seen
        if low in seen or len(nearest := sorted(at for at in seen if at >= high)[:3]) < 3:
            return None
        squares = [(at, min(seen[at].X.distance, seen[at].Y.distance) ** 2) for at in nearest]
        root, doubt = _interpolated(squares)
        (a, at_a), (b, at_b) = ((at, seen[at].value) for at in nearest[:2])
        couples_first = at_a < 2 * (a - root) * (at_b - at_a) / (b - a)
        if couples_first or not (squares[0][1] < squares[1][1] and root < high):
            return None
        safe = min(root * (1 + doubt + tolerance / 4), root + (high - root) / 4)
        aim = min(safe, high / (1 + tolerance * 0.9))
        return aim if low < aim else None

    def is_trusted(self, gamma: float) -> bool:
        """Near the optimum something is singular by nature, so look a little above it."""
        above = (found for at, found in self._seen.items() if 1.002 * gamma < at < 1.05 * gamma)
        found = next((found for found in above if found.is_well_conditioned), None)
        found = found or self._margin(1.02 * gamma)
        return bool(found and found.value > 0 and found.is_well_conditioned and gamma > 1e-4)


def _root(points: list[tuple[float, float]]) -> tuple[float, float]:
    """Of the margin, from the three points nearest to it, and its share's difference from the
    secant's. In y = γ²/ρ − 1, the level γ is close to a parabola."""
    return _interpolated([(gamma, math.expm1(min(2 * f, 50))) for gamma, f in points[:3]])


def _interpolated(points: list[tuple[float, float]]) -> tuple[float, float]:
    """The γ at y = 0 on the parabola through these (γ, y), and its share's doubt."""
    (a, ya), *others = points
    if not others or len({ya, *(y for _, y in others)}) <= len(others):
        return a / (1 + ya) ** 0.25 if ya > -1 else a, math.inf
    b, yb = others[0]
    slope = (b - a) / (yb - ya)
    secant = a - ya * slope
    if len(others) == 1:
        return secant, math.inf
    c, yc = others[1]
    bend = ((c - b) / (yc - yb) - slope) / (yc - ya) * ya * yb
    return secant + bend, abs(bend / a)


class HighPrecisionTest:
    """The plant with ε(x, u) added to z, and noise of size ε on x and y.

    With `h2`, a discrete plant's image gets the filter on w that keeps the H2 norm.
    """

    def __init__(
        self, plant: GeneralisedPlant, epsilon: float, deadline: float, h2: bool = False
    ) -> None:
        self._plant, self._epsilon, self._deadline, self._h2 = plant, epsilon, deadline, h2
        # The Hamiltonian's entries span ε⁻⁴, and scaling for its sign costs half as much again.
        self._bits = 160 + round(-6 * math.log2(epsilon))
        self._most_steps = 40 + round(-1.2 * math.log2(epsilon))
        self._needed = 0

    def passes(self, gamma: float) -> bool:
        self._needed = 0
        with working_precision(self._bits):
            try:
                level, solutions = arb(gamma) ** 2, []
                for side in self._sides:
                    solutions.append(self._solution(*side, level))
                X, Y = solutions
                self._most_steps = min(self._most_steps, self._needed + EXTRA_STEPS)
                return is_definite(solve_in_balls(X, identity(X.nrows())) * level - Y)
            except np.linalg.LinAlgError:
                return False

    def h2(self) -> float:
        """tr(B₁ᵀXB₁) + tr(Lᵀ R⁻¹ L Y), from the same equations at an infinite γ."""
        with working_precision(self._bits):
            try:
                X, Y = (self._solution(*side, arb(2) ** self._bits) for side in self._sides)
            except np.linalg.LinAlgError:
                return math.nan
            (_, B, _, cross, weight, w), (_, _, noise, *_) = self._sides
            u, every = slice(w, None), slice(None)
            L = part(cross + B.transpose() * X, u, every)
            square = (X * noise).trace() + (
                L.transpose() * solve_in_balls(part(weight, u, u), L) * Y
            ).trace()
            return math.sqrt(max(float(square), 0.0))

    @cached_property
    def _sides(self) -> list[tuple[arb_mat, arb_mat, arb_mat, arb_mat, arb_mat, int]]:
        """For X and for Y: A, B, CᵀC, DᵀC, DᵀD, and how many inputs oppose.

        The noise that regularises one side is a further disturbance on the other. It would add
        only ε²/γ² there, but it makes the level exactly that of a plant.
        """
        plant = self._plant
        A, B, C, D = Precise.of(self._plant.system.matrices)
        w, z, u, y = plant.disturbances, plant.errors, plant.ncon, plant.nmeas
        if plant.dt:
            is_singular = np.linalg.cond(np.eye(plant.states) + plant.system.A, 1) > 1e15
            A, B, C, D = Precise(
                A * (1 + arb(self._epsilon) * int(is_singular)), B, C, D
            ).continuous()
        if plant.dt and self._h2:  # w = √2/(s + 1) v
            on_w = balls(np.eye(w + u, w))
            on_u = balls(np.diag(np.arange(w + u) >= w) * 1.0)
            n = A.nrows()
            A = joined([[A, B * on_w], [arb_mat(w, n), -identity(w)]])
            B = joined([[B * on_u], [on_w.transpose() * arb(2).sqrt()]])
            C, D = joined([[C, D * on_w]]), D * on_u
        n, e = A.nrows(), self._epsilon
        # The inputs become (noise on x and y, w, u), and the outputs (ε x, ε u, z, y).
        B = joined([[balls(e * np.eye(n, n + y)), B]])
        C = joined([[balls(e * np.eye(n + u, n))], [C]])
        on_u = np.pad(e * np.eye(u), ((n, 0), (w, 0)))
        on_y = np.pad(e * np.eye(y), ((z, 0), (n, 0)))
        D = joined([[arb_mat(n + u, n + y), balls(on_u)], [balls(on_y), D]])
        sides, every = [], slice(None)
        dual = tuple(M.transpose() for M in (A, C, B, D))
        for (a, b, c, d), opposed, rows in (
            ((A, B, C, D), n + y + w, n + u + z),
            (dual, n + u + z, n + y + w),
        ):
            c, d = part(c, slice(rows), every), part(d, slice(rows), every)
            sides.append((a, b, c.transpose() * c, d.transpose() * c, d.transpose() * d, opposed))
        return sides

    def _solution(
        self,
        A: arb_mat,
        B: arb_mat,
        Q: arb_mat,
        cross: arb_mat,
        weight: arb_mat,
        w: int,
        level: arb,
    ) -> arb_mat:
        """Raises `LinAlgError` unless it is stabilising and positive."""
        n, m = A.nrows(), weight.nrows()
        R = weight - balls(np.diag(np.arange(m) < w) * 1.0) * level
        inverse = solve_in_balls(R, identity(m))
        if not is_definite(-part(inverse, slice(w), slice(w))):
            raise np.linalg.LinAlgError("γ is below what the feedthrough leaves")
        F = A - B * (inverse * cross)
        G, Q = B * inverse * B.transpose(), Q - cross.transpose() * inverse * cross
        sign = self._sign(joined([[F, -G], [-Q, -F.transpose()]]).mid())
        mix = balls(np.random.default_rng(0).standard_normal((2 * n, n)))
        basis = (mix - sign * mix).transpose()
        X = solve_in_balls(part(basis, slice(n), slice(n)), part(basis, slice(n), slice(n, None)))
        if not is_definite(X):
            raise np.linalg.LinAlgError("the solution is not positive")
        return X

    def _sign(self, Z: arb_mat) -> arb_mat:
        """Newton's iteration with the scaling of Byers and Xu (2008), which needs only bounds on
        the eigenvalues' sizes."""
        I = identity(Z.nrows())
        probe = balls(np.random.default_rng(1).standard_normal((Z.nrows(), 1)))
        first = scale = arb(1)
        for step in range(self._most_steps):
            if time.thread_time() > self._deadline:
                raise OutOfTime
            inverse = solve_in_balls(Z, I)
            if step == 0:
                top, bottom = _length(Z * probe), _length(inverse * probe)
                first, scale = (bottom / top).sqrt(), (top * bottom).sqrt()
            factor = first if step == 0 else scale
            Z = ((Z * factor + inverse / factor) / 2).mid()
            scale = (1 / ((scale + 1 / scale) / 2).sqrt()).mid()
            # The smallest entries of X need a third of the bits.
            close = float(_length(Z * (Z * probe) - probe).log())
            if close < -self._bits * math.log(2) / 3:
                self._needed = max(self._needed, step)
                return Z
        raise np.linalg.LinAlgError("an eigenvalue is imaginary")


def _length(vector: arb_mat) -> arb:
    return ((vector.mid().transpose() * vector.mid())[0, 0].mid() + arb(2) ** -9000).sqrt().mid()
