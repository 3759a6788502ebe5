"""Where the searches start: at controllers that other methods give, and at seeded random ones."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np
from scipy.optimize import least_squares

from hinfbench.design.hybrid.regularisation import regularised
from hinfbench.design.hybrid.truncation import ranked_states, truncations
from hinfbench.design.problem import DesignProblem
from hinfbench.design.riccati.bisection import FAILURES
from hinfbench.design.riccati.central import riccati, riccati_at
from hinfbench.design.tuning.charts import (
    Chart,
    CompiledFormula,
    Entries,
    Parameters,
    in_time,
    pid_formula,
    range_sizes,
)
from hinfbench.design.tuning.padding import Padding, as_gain
from hinfbench.errors import InputError
from hinfbench.systems import GeneralisedPlant, Matrix, StateSpace, balance
from hinfbench.systems.algebra import response_at
from hinfbench.systems.lifting import causal_pattern
from hinfbench.systems.loops import Controller
from hinfbench.systems.requirements import in_continuous_time
from hinfbench.systems.structures import Formula, Order, PeriodicGain, Pid

MOST_FREE_ORDER, MOST_ORDER = 12, 60
"""That of a tuned controller where none is asked for, and the most that may be asked for."""

FITTED = 1e-3


@dataclass(frozen=True)
class Point:
    chart: Chart
    x: Matrix

    @property
    def gain(self) -> Matrix:
        return self.chart.gain(self.x)


class Starts:
    """`known` are the controllers of other methods, which decide the order of a free one."""

    def __init__(self, problem: DesignProblem, known: Sequence[Controller]) -> None:
        self.problem, self.formula = problem, _formula(problem)
        self.padding = Padding(problem, self._order(known))
        self.rng = np.random.default_rng(problem.seed)
        plant = self.padding.centre
        poles = np.abs(in_continuous_time(np.linalg.eigvals(plant.system.A), bool(plant.dt)))
        poles = poles[(poles > 1e-6 * poles.max()) & (poles > 1e-9)]
        if plant.dt:
            poles = poles.clip(max=3)
        self.band = (poles.min(), poles.max()) if poles.size else (0.1, 1.0)
        if self.formula:
            self.compiled = CompiledFormula(as_gain(self.formula.entries), self.formula.symbols)

    def _order(self, known: Sequence[Controller]) -> int:
        structure, member = self.problem.structure, self.problem.member
        if self.formula:
            return self.formula.entries.states
        if isinstance(structure, Order):
            if not 0 <= structure.states <= MOST_ORDER:
                raise InputError(f"the order must be from 0 to {MOST_ORDER}")
            return structure.states
        if isinstance(structure, PeriodicGain):
            return 0
        free = min(member.states, MOST_FREE_ORDER) if member.nmeas else 0
        return max([free, *(K.states for K in known)])

    def at(self, K: Controller) -> Point:
        """Raises `InputError` if it is not of the structure."""
        if self.formula:
            return self._fitted(K)
        gain = self.padding.gain(K)
        point = self._entries(gain)
        if np.abs(point.gain - gain).max() > FITTED * np.abs(gain).max():
            raise InputError("the start is not of the structure that is asked for")
        return point

    def designed(self) -> Iterator[Point]:
        """Central controllers of the regularised plant, truncated to the order."""
        padding, plant = self.padding, self.padding.centre
        if self.formula or isinstance(self.problem.structure, PeriodicGain):
            return
        for epsilon in (1e-1, 1e-2, 1e-4):
            with suppress(*FAILURES), np.errstate(all="ignore"):
                regular = regularised(plant, epsilon)
                least = riccati(regular, 0.01).gamma
                for factor in (1.05, 1e3 if self.problem.norm == "h2" else 2):
                    ranked = ranked_states(regular, riccati_at(regular, least * factor).controller)
                    for K in truncations(ranked, min(padding.order, ranked.states)):
                        yield self._entries(padding.gain(padding.units.restored(K, plant)))

    def random(self) -> Iterator[Point]:
        for number in count():
            if isinstance(self.problem.structure, Pid):
                yield self._random_pid()
            elif self.formula:
                chart = self._ranged()
                yield Point(chart, chart.anywhere(self.rng))
            else:
                yield self._random_entries(number)

    def near(self, point: Point) -> Point:
        """Far enough from it to leave a local minimum."""
        size = 10 ** self.rng.uniform(-1, 0.3)
        if self.formula:
            return Point(point.chart, point.x + size * self.rng.standard_normal(len(point.x)))
        if not self.padding.order and self.rng.random() < 0.5:
            return self._entries(
                2 * np.abs(point.gain).max() * self.rng.standard_normal(point.gain.shape)
            )
        gain = point.gain * (1 + size * self.rng.standard_normal(point.gain.shape))
        return self._entries(gain)

    def _speeds(self, count: int) -> Matrix:
        low, high = np.log(self.band)
        speeds = np.exp(self.rng.uniform(low - 1, high + 1.5, count))
        return speeds.clip(max=2) if self.padding.dt else speeds

    def _random_entries(self, number: int) -> Point:
        order, shape = self.padding.order, self.padding.to_user.shape
        size = 10 ** self.rng.uniform(-2, 1.5) if number else 1e-6
        speeds = self._speeds(order)
        rows, columns = (np.append([size**0.5] * (n - order), speeds**0.5) for n in shape)
        gain = np.outer(rows, columns) * self.rng.standard_normal(shape)
        if order:
            A = 0.3 * gain[-order:, -order:]
            gain[-order:, -order:] = (
                A - A.T + np.diag(np.exp(-speeds) if self.padding.dt else -speeds)
            )
        return self._entries(gain)

    def _entries(self, gain: Matrix) -> Point:
        """In units that suit this gain: each state's goes by the root of its speed."""
        padding, order = self.padding, self.padding.order
        m, p = padding.centre.ncon, padding.centre.nmeas
        K = balance(StateSpace(gain[m:, p:], gain[m:, :p], gain[:m, p:], gain[:m, :p]))
        moving = K.A - np.eye(order) if padding.dt else K.A
        speeds = np.maximum(np.abs(moving.diagonal()), np.abs(moving).max(axis=1, initial=0) / 10)
        roots = np.sqrt(speeds.clip(self.band[0] / 100))
        through = (np.abs(K.C) / roots**2) @ np.abs(K.B)
        size = max(np.abs(K.D).max(), through.max(initial=0), 0.03) ** 0.5
        gain = as_gain(K)
        units = np.outer([*[size] * m, *roots], [*[size] * p, *roots])
        if isinstance(structure := self.problem.structure, PeriodicGain):
            pattern = causal_pattern(self.problem.member, structure.memory)
            gain, units = gain * pattern, units * pattern
        for channel in self.problem.requirements.channels:
            if channel.norm == "h2" and not padding.dt:  # w must not reach z directly
                w, z = channel.indices
                P = padding.centre.blocks
                D11, D12, D21 = P.D11[z][:, w], P.D12[z], P.D21[:, w]
                is_held = np.outer(D12.any(axis=0), D21.any(axis=1))
                gain[:m, :p][is_held] = (-np.linalg.pinv(D12) @ D11 @ np.linalg.pinv(D21))[is_held]
                units[:m, :p][is_held] = 0
        return Point(Entries(gain, units), np.zeros(np.count_nonzero(units)))

    def _ranged(self) -> Parameters:
        assert self.formula
        low, high = np.array([ends for _, *ends in self.formula.symbols.box]).T
        return Parameters(self.compiled, self.padding.to_user, range_sizes(low, high), low, high)

    def _random_pid(self) -> Point:
        """Each loop's gain is about 1 at a random frequency, with either sign."""
        padding, plant = self.padding, self.padding.centre
        loops, (speed,) = plant.ncon, self._speeds(1)
        P22 = response_at(plant.system, self._points(np.array([speed])))[0, -loops:, -loops:]
        sizes = np.abs(P22).max(axis=0).clip(1e-9) / padding.to_user.diagonal()[:loops]
        speed *= 1 / padding.dt if padding.dt else padding.rate
        values = []
        for size in sizes:
            kp = self.rng.choice([-1, 1]) * 10 ** self.rng.uniform(-1, 0.5) / size
            slow = speed * 10 ** self.rng.uniform(-2, 0)
            fast = speed * 10 ** self.rng.uniform(-0.5, 1)
            values += [kp, kp * slow]
            if self.problem.structure == Pid("pid"):
                values += [kp / fast, 0.1 / fast]
        return self._pid_at(np.array(values))

    def _pid_at(self, values: Matrix) -> Point:
        is_time = np.array([name.startswith("T") for name in self.compiled.symbols.parameters])
        sizes = np.where(values != 0, np.abs(values), 1e-3 * np.abs(values).max() or 1.0)
        low, high = np.where(is_time, 1e-7, -1e7) * sizes, 1e7 * sizes
        chart = Parameters(
            self.compiled, self.padding.to_user, sizes * np.where(is_time, 1e-7, 0.1), low, high
        )
        return Point(chart, chart.place(values))

    def _points(self, speeds: Matrix) -> Matrix:
        """Just off the boundary, where no pole is likely to be."""
        s = speeds * (0.01 + 1j)
        return np.exp(s) if self.padding.dt else s

    def _fitted(self, K: Controller) -> Point:
        """The parameters that give the same response."""
        if not isinstance(K, StateSpace):
            raise InputError("the start is not a time-invariant controller")
        speeds = np.geomspace(self.band[0] / 100, 3 if K.dt else self.band[1] * 1e3, 40)
        points = self._points(speeds) * (1 if K.dt else self.padding.rate)
        wanted = response_at(K, points)
        sizes = np.abs(wanted).max(axis=(1, 2), keepdims=True).clip(1e-300)

        def misfit(x: Matrix, chart: Chart) -> Matrix:
            own = self.padding.controller(chart.gain(x))
            assert isinstance(own, StateSpace)
            return np.arcsinh(((response_at(own, points) - wanted) / sizes).ravel().view(float))

        for start in islice(self.random(), 40):
            with suppress(*FAILURES, ValueError), np.errstate(all="ignore"):
                fit = least_squares(misfit, start.x, args=(start.chart,), max_nfev=100, gtol=1e-14)
                if np.abs(fit.fun).max() < FITTED:
                    return Point(start.chart, fit.x)
        raise InputError("no values of the structure's parameters were found that give the start")


def _formula(problem: DesignProblem) -> Formula | None:
    structure, member = problem.structure, problem.member
    if not isinstance(structure, Pid | Formula):
        return None
    assert isinstance(member, GeneralisedPlant)
    controls = member.ncon
    measured = member.nmeas or member.states
    if isinstance(structure, Pid):
        if controls != measured:
            raise InputError(
                f"a {structure.terms} pairs each control with one measurement, but the plant has "
                f"{controls} and {measured}: give a file with tunable names as the structure"
            )
        return pid_formula(structure, controls, member.dt)
    return in_time(replace(structure, entries=balance(structure.entries)), member.dt)
