"""A family's transfer matrix as exact polynomials in s and the parameters."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq_mpoly
from scipy.linalg import block_diag

from hinfbench.systems import GeneralisedPlant, Matrix, Periodic, PlantSet, StateSpace
from hinfbench.systems.expressions import Expression, Symbols
from hinfbench.systems.lifting import lift
from hinfbench.systems.loops import Closing
from hinfbench.systems.models import with_measurement

MOST_STATES, MOST_PARAMETERS, MOST_CHANNELS = 48, 8, 400
Row = dict[int, fmpq_mpoly]


class OutOfReach(Exception):
    """No proof is tried, or it is given up. The argument says why."""


@dataclass(frozen=True)
class FamilyResponse:
    """N/d. The roots of d are all the poles, hidden ones too.

    A periodic family is lifted over its `period`.
    """

    N: list[list[fmpq_mpoly]]
    d: fmpq_mpoly
    is_discrete: bool
    period: int = 1

    @staticmethod
    def of(plants: PlantSet, most_products: float) -> "FamilyResponse":
        equations, unknowns, period = _equations(plants)
        N, d = schur_complement(equations, unknowns, plants.symbols, most_products)
        return FamilyResponse(N, d, bool(plants.dt), period)

    @property
    def order(self) -> int:
        return int(self.d.degrees()[0])

    @property
    def entries(self) -> list[fmpq_mpoly]:
        return [entry for row in self.N for entry in row]

    def without(self, factor: fmpq_mpoly) -> "FamilyResponse":
        N = [[entry / factor for entry in row] for row in self.N]
        return FamilyResponse(N, self.d / factor, self.is_discrete, self.period)

    def in_lowest_terms(self) -> "FamilyResponse":
        """It has the same norms, but no longer the hidden poles."""
        return self.without(reduce(fmpq_mpoly.gcd, self.entries, self.d))

    def continuous(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return bilinear_image(polynomial, self.order) if self.is_discrete else polynomial

    def squared_h2(self, symbols: Symbols, most_products: float) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """Its numerator and denominator: tr G*G is split into x/d and its mirror image."""
        s = symbols.context.gen(0)
        zero = symbols.context.constant(0)
        d, n = self.continuous(self.d), self.order
        images = map(self.continuous, self.entries)
        power = sum((entry * substituted(entry, -s) for entry in images), zero)
        if self.is_discrete:
            power, d, n = 2 * power, d * (1 + s), n + 1
        if power.is_zero():
            return zero, zero + 1
        if power.degrees()[0] >= 2 * n:
            raise OutOfReach("w reaches z directly for some members")
        of_d, of_power = by_power(d, 2 * n), by_power(power, 2 * n)
        equations = np.zeros((n + 1, n + 1), object)
        for i in range(n):
            for j in range(min(2 * i + 1, n)):
                equations[i, j] = Expression(symbols, 2 * (-1) ** j * of_d[2 * i - j], zero + 1)
            equations[i, n] = Expression(symbols, of_power[2 * i], zero + 1)
        equations[n, n - 1] = -1
        ((x,),), common = schur_complement(equations, n, symbols, most_products)
        denominator = common * of_d[n] * self.period
        shared = x.gcd(denominator)
        return x / shared, denominator / shared


def by_power(polynomial: fmpq_mpoly, degree: int) -> list[fmpq_mpoly]:
    """The coefficients of s⁰, s¹, and so on."""
    terms: list[dict[tuple[int, ...], Any]] = [{} for _ in range(degree + 1)]
    for (power, *others), coefficient in polynomial.terms():
        terms[int(power)][0, *others] = coefficient
    return [polynomial.context().from_dict(own) for own in terms]


def substituted(polynomial: fmpq_mpoly, s: fmpq_mpoly) -> fmpq_mpoly:
    return polynomial.compose(s, *polynomial.context().gens()[1:])


def bilinear_image(polynomial: fmpq_mpoly, order: int) -> fmpq_mpoly:
    """Under z = (1 + s)/(1 − s), which takes the unit disc to the left half plane."""
    s = polynomial.context().gen(0)
    terms = enumerate(by_power(polynomial, order))
    return sum((own * (1 + s) ** k * (1 - s) ** (order - k) for k, own in terms), 0 * s)


def _equations(plants: PlantSet) -> tuple[Matrix, int, int]:
    """[sI − A, B; −C, D], the number of its unknowns, and the period.

    A controller's equations are kept apart, as closing the loop would spread the parameters.
    """
    if len(plants.symbols.box) > MOST_PARAMETERS:
        raise OutOfReach(f"it has more than {MOST_PARAMETERS + 1} vertices")
    first = plants.vertices[0]
    if isinstance(first, Periodic):
        states = first.instants[0].states
        channels = math.prod(np.sum([step.D.shape for step in first.instants], axis=0))
    else:
        states = first.states
        channels = first.D.size if isinstance(first, StateSpace) else 0
    if states > MOST_STATES or channels > MOST_CHANNELS:
        raise OutOfReach(f"it has more than {MOST_STATES} states or {MOST_CHANNELS} channels")
    s = plants.symbols.variable(0)
    if isinstance(plants.change, Closing) and isinstance(first, StateSpace) and plants.origin:
        plant, K = plants.origin.expressions, plants.change.controller
        if isinstance(plant, GeneralisedPlant) and isinstance(K, StateSpace):
            equations = _loop_equations(with_measurement(plant), K, s)
            return equations, len(equations) - plant.errors, 1
    if (system := plants.expressions) is None:
        raise OutOfReach("its entries are not known as formulas, as after sampling")
    period = len(system.instants) if isinstance(system, Periodic) else 1
    A, B, C, D = (lift(system) if isinstance(system, Periodic) else system).matrices
    return np.block([[s * np.eye(len(A)) - A, B], [-C, D]]), len(A), period


def _loop_equations(plant: GeneralisedPlant, K: StateSpace, s: Expression) -> Matrix:
    """The unknowns are x, the controller's state, u and y."""
    P, k = plant.blocks, K.states
    (n, m), (p, w), z = P.B2.shape, P.D21.shape, plant.errors
    O = np.zeros
    fed_back = np.block(
        [
            [P.A, O((n, k)), P.B2, O((n, p)), -P.B1],
            [O((k, n)), K.A, O((k, m)), K.B, O((k, w))],
            [O((m, n)), K.C, O((m, m)), K.D, O((m, w))],
            [P.C2, O((p, k)), P.D22, O((p, p)), -P.D21],
            [P.C1, O((z, k)), P.D12, O((z, p)), -P.D11],
        ]
    )
    return block_diag(s * np.eye(n + k), np.eye(m + p), O((z, w))) - fed_back


def schur_complement(
    M: Matrix, unknowns: int, symbols: Symbols, most_products: float
) -> tuple[list[list[fmpq_mpoly]], fmpq_mpoly]:
    """Of the leading block, as numerators over a multiple of that block's determinant.

    It is the elimination of Bareiss (1968), with each row brought up to date only when it is used.
    """
    one = symbols.context.constant(1)
    M = M + symbols.constant(0)
    outer = reduce(_lcm, (entry.den for entry in M[unknowns:].flat), one)
    rows: dict[int, Row] = {}
    for i, entries in enumerate(M):
        common = outer if i >= unknowns else reduce(_lcm, (e.den for e in entries), one)
        rows[i] = {j: e.num * (common / e.den) for j, e in enumerate(entries) if e}
    divisors = dict.fromkeys(rows, one)
    pivot = one
    products = 0
    for _ in range(unknowns):
        i, j = _cheapest_pivot(rows, unknowns)
        top = {k: entry * pivot / divisors[i] for k, entry in rows.pop(i).items()}
        pivot = top.pop(j)
        for other, row in rows.items():
            if (below := row.pop(j, None)) is None:
                continue
            products += len(pivot) * sum(map(len, row.values()))
            products += len(below) * sum(map(len, top.values()))
            if products > most_products:
                raise OutOfReach("the parameters enter to too high a degree")
            mixed = {k: pivot * row.get(k, 0) - below * top.get(k, 0) for k in {*row, *top}}
            rows[other] = {k: e / divisors[other] for k, e in mixed.items() if not e.is_zero()}
            divisors[other] = pivot
    columns = range(unknowns, M.shape[1])
    N = [[row.get(j, 0) * pivot / divisors[i] for j in columns] for i, row in rows.items()]
    d = pivot * outer
    content = reduce(fmpq_mpoly.gcd, by_power(d, int(d.degrees()[0])))
    content = reduce(fmpq_mpoly.gcd, (entry for row in N for entry in row), content)
    return [[entry / content for entry in row] for row in N], d / content


def _lcm(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
    return first * (second / first.gcd(second))


def _cheapest_pivot(rows: dict[int, Row], unknowns: int) -> tuple[int, int]:
    """Markowitz's rule, with each entry weighed by its number of terms."""
    in_column: Counter[int] = Counter()
    for row in rows.values():
        in_column.update({j: len(entry) for j, entry in row.items()})
    costs = []
    for i, row in rows.items():
        in_row = sum(map(len, row.values()))
        for j, entry in row.items():
            if max(i, j) < unknowns:
                fill = (in_row - len(entry)) * (in_column[j] - len(entry))
                costs.append((any(entry.degrees()[1:]), fill, i, j))
    if not costs:
        raise OutOfReach("the loop is ill-posed")
    return min(costs)[2:]
