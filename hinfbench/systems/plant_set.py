"""A set of plants: the convex hull of some vertices, or the image of a box of parameters."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from hinfbench.errors import InputError
from hinfbench.systems.expressions import Box, Expression, Symbols, evaluated, symbols_of
from hinfbench.systems.models import (
    GeneralisedPlant,
    Instant,
    Matrix,
    Model,
    Periodic,
    PeriodicPlant,
    SampledLoop,
    StateSpace,
    TransferFunction,
)
from hinfbench.systems.weights import WeightedPlant

Member = TypeVar("Member", StateSpace, GeneralisedPlant, Periodic, PeriodicPlant)
Weights = Sequence[float] | Matrix
"""On the vertices. They name a member of any set."""


@dataclass(frozen=True, eq=False)
class PlantSet(Model, Generic[Member]):
    """A set of models of one type. `hb.Polytope(vertices)` is their convex hull.

    Attributes:
        vertices: From a box, its corners in the order of `itertools.product`.
        box: Each `uncertain` parameter's (name, low, high).
        entries: The plant whose entries are expressions in those parameters, if it is known.
        origin: A set from whose members `change` makes this one's.
        change: Without an `origin`, it makes a member from the parameters' values.

    Raises:
        InputError: If the sizes do not fit, or an entry is not finite.

    Examples:
        >>> ends = [hb.StateSpace([[a]], [[1]], [[1]], [[0]], 1) for a in (0, 0.5)]
        >>> hb.Polytope(tuple(ends)).member([0.5, 0.5]).A
        array([[0.25]])
    """

    vertices: tuple[Member, ...]
    box: Box = ()
    entries: Any = field(default=None, kw_only=True, repr=False, compare=False)
    origin: "PlantSet | None" = field(default=None, kw_only=True, repr=False, compare=False)
    change: Callable[[Any], Any] | None = field(
        default=None, kw_only=True, repr=False, compare=False
    )
    is_uncertain: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not self.vertices:
            raise InputError("a polytope needs at least one vertex")
        first = self.vertices[0]
        for index, vertex in enumerate(() if self.change else self.vertices, 1):
            if _sizes(vertex) != _sizes(first):
                raise InputError(
                    f"vertices differ in size: vertex {index} has {_sizes(vertex)}, "
                    f"but vertex 1 has {_sizes(first)}"
                )
            if vertex.dt != first.dt:
                raise InputError(f"vertex {index} has dt {vertex.dt}, but vertex 1 has {first.dt}")

    @staticmethod
    def of_entries(entries: Any, symbols: Symbols) -> "PlantSet":
        corners = (_member_at(entries, symbols, corner) for corner in corners_of(symbols.box))
        return PlantSet(tuple(corners), symbols.box, entries=entries)

    @property
    def dt(self) -> float:
        return getattr(self.vertices[0], "dt", 0.0)

    @property
    def states(self) -> int:
        return self.vertices[0].states

    @property
    def corners(self) -> tuple[Member, ...]:
        return self.vertices

    @property
    def description(self) -> str:
        sort = "a polytope, each vertex" if self.is_affine else "a family, each member"
        return f"{sort} {self.vertices[0].description}"

    @cached_property
    def symbols(self) -> Symbols:
        """Without a box, the parameters are the weights on all vertices but the first."""
        if self.origin:
            return self.origin.symbols
        own = None if self.entries is None else symbols_of(*matrices_of(self.entries))
        weights = tuple((f"vertex {k}", 0.0, 1.0) for k in range(2, len(self.vertices) + 1))
        return own or Symbols(self.box or weights)

    @cached_property
    def expressions(self) -> Any:
        """The plant with an exact expression for every entry; None where there is none."""
        if self.change and self.origin and self.origin.expressions is not None:
            try:
                changed = self.change(self.origin.expressions)
            except (TypeError, ZeroDivisionError):  # as for sampling, which needs numbers
                return None
            return None if isinstance(changed, SampledLoop) else changed
        if self.change:
            return None
        zero = self.symbols.constant(0)
        if self.entries is not None:
            return entrywise([self.entries], lambda M: M + zero)
        return entrywise(self.vertices, partial(_hull, self._weights_as_expressions(), zero))

    def _weights_as_expressions(self) -> list[Any]:
        variables: list[Expression] = list(self.symbols.parameters.values())
        if not self.box:
            return [1 - sum(variables), *variables]
        ends = []
        for x, (_, low, high) in zip(variables, self.box, strict=True):
            share = (x - low) / (self.symbols.constant(high) - low) if low < high else 0.0
            ends.append((1 - share, share))
        return [math.prod(corner) for corner in itertools.product(*ends)]

    @cached_property
    def is_affine(self) -> bool:
        """Whether every member is a convex combination of the vertices."""
        if self.entries is None and self.change is None:
            return True
        written = self.expressions if self.change else self.entries
        if written is None:
            return False
        entries = (entry for M in matrices_of(written) for entry in M.flat)
        return all(self._is_straight(entry) for entry in entries if isinstance(entry, Expression))

    def _is_straight(self, entry: Expression) -> bool:
        if not entry.den.is_constant() or any(entry.degrees[1 + len(self.symbols.box) :]):
            return False
        return bool(max(entry.degrees) <= 1 if self.box else entry.num.total_degree() <= 1)

    def mapped(self, change: Callable[[Any], Any]) -> "PlantSet":
        """For a change that is affine in the plant's matrices."""
        if self.entries is None and self.change is None:
            return PlantSet(tuple(map(change, self.vertices)), self.box)
        return self.bent(change)

    def bent(self, change: Callable[[Any], Any]) -> "PlantSet":
        """For any change, which is then made to each member."""
        return PlantSet(tuple(map(change, self.vertices)), self.box, origin=self, change=change)

    def open_loop(self) -> "PlantSet":
        if self.vertices[0].open_loop() is self.vertices[0]:
            return self
        return self.mapped(_open_loop)

    def member(self, weights: Weights) -> Any:
        """The member that these weights on the vertices stand for."""
        if self.change:
            at = self.origin.member(weights) if self.origin else self.parameters_at(weights)
            return self.change(at)
        if self.entries is not None:
            return _member_at(self.entries, self.symbols, [*self.parameters_at(weights).values()])
        return entrywise(self.vertices, partial(_combination, weights))

    def parameters_at(self, weights: Weights) -> dict[str, float]:
        """The values in the box that these weights on its corners stand for."""
        shares = np.reshape(weights, (2,) * len(self.box))
        highs = (min(float(shares.take(1, axis).sum()), 1.0) for axis in range(shares.ndim))
        return {name: (1 - t) * a + t * b for (name, a, b), t in zip(self.box, highs, strict=True)}

    def weights_at(self, parameters: Mapping[str, float]) -> Matrix:
        ends = []
        for name, low, high in self.box:
            share = (parameters[name] - low) / (high - low) if low < high else 0.0
            ends.append((1 - share, share))
        return np.array([math.prod(corner) for corner in itertools.product(*ends)])

    def place(self, weights: Weights) -> str:
        """Which member this is, in words."""
        if self.box:
            named = self.parameters_at(weights).items()
            return ", ".join(f"{name} = {value:.6g}" for name, value in named)
        shares = [float(weight) for weight in weights]
        if 1 in shares:
            return f"vertex {shares.index(1) + 1}"
        if all(shares):
            return "vertex weights " + ", ".join(f"{share:.4g}" for share in shares)
        return ", ".join(f"{share:.4g} of vertex {k}" for k, share in enumerate(shares, 1) if share)


Polytope = PlantSet
OpenLoop = StateSpace | TransferFunction | SampledLoop | Periodic | PlantSet
Plant = OpenLoop | GeneralisedPlant | PeriodicPlant


def corners_of(box: Box) -> Iterator[tuple[float, ...]]:
    return itertools.product(*((low, high) for _, low, high in box))


def _open_loop(member: Any) -> Any:
    return member.open_loop()


def _member_at(entries: Any, symbols: Symbols, parameters: Sequence[float]) -> Any:
    try:
        return entrywise([entries], partial(evaluated, point=symbols.point(parameters)))
    except (ZeroDivisionError, ValueError, OverflowError):
        pairs = zip(symbols.box, parameters, strict=True)
        place = ", ".join(f"{name} = {value:g}" for (name, _, _), value in pairs)
        raise InputError(f"an entry has no value at {place}") from None


def _combination(weights: Weights, *matrices: Matrix) -> Matrix:
    terms = [weight * M for weight, M in zip(map(float, weights), matrices, strict=True) if weight]
    return sum(terms, 0 * matrices[0])


def _hull(weights: list[Any], zero: Expression, *matrices: Matrix) -> Matrix:
    found = matrices[0] + zero
    varies = np.any(np.array(matrices) != matrices[0], axis=0)
    found[varies] = sum(M[varies] * weight for M, weight in zip(matrices, weights, strict=True))
    return found


def entrywise(models: Sequence[Any], function: Callable[..., Matrix]) -> Any:
    """The model of the same sort whose every matrix is this function of theirs."""
    first = models[0]

    def of(name: str) -> Any:
        return entrywise([getattr(model, name) for model in models], function)

    if isinstance(first, WeightedPlant):
        weights = {
            name: entrywise([model.weights[name] for model in models], function)
            for name in first.weights
        }
        return replace(first, system=of("system"), G=of("G"), weights=weights)
    if isinstance(first, GeneralisedPlant | PeriodicPlant):
        return replace(first, system=of("system"))
    if isinstance(first, Periodic):
        steps = zip(*(model.instants for model in models), strict=True)
        return replace(first, instants=tuple(entrywise(step, function) for step in steps))
    stacks = zip("ABCD", *(model.matrices for model in models), strict=True)
    return replace(first, **{name: function(*matrices) for name, *matrices in stacks})


def formulas_of(plants: PlantSet) -> tuple[str, ...]:
    """What, beside its vertices, decides which members the set has."""
    if plants.is_affine:
        return ()
    if (written := plants.expressions) is None:
        raise InputError(
            "an entry is not a formula in the parameters; only norm and synth take that"
        )
    functions = plants.symbols.functions
    entries = [*(e for M in matrices_of(written) for e in M.flat), *(f.argument for f in functions)]
    ratios = (f"{e.num} over {e.den}" for e in entries if isinstance(e, Expression))
    return (*ratios, *(f"{f.name} {f.exponent!r}" for f in functions))


def matrices_of(model: Any) -> list[Matrix]:
    system = model.open_loop()
    steps = system.instants if isinstance(system, Periodic) else (system,)
    return [M for step in steps for M in step.matrices]


def _sizes(model: Instant | GeneralisedPlant | Periodic | PeriodicPlant) -> str:
    if isinstance(model, GeneralisedPlant):
        return f"{_sizes(model.system)}, nmeas {model.nmeas}, ncon {model.ncon}"
    if isinstance(model, PeriodicPlant):
        return f"{_sizes(model.system)}; ncon {list(model.controls)}"
    if isinstance(model, Periodic):
        return "; ".join(f"at instant {k} {_sizes(step)}" for k, step in enumerate(model.instants))
    return f"{model.states} state(s), {model.inputs} input(s), {model.outputs} output(s)"
