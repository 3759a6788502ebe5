"""An experiment as its kind sees it, and the cases that the kind makes of it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from hinfbench.errors import InputError
from hinfbench.reading.document import Node
from hinfbench.systems import Plant
from hinfbench.systems.files import PlantSource

Value = float | int | str | bool
Point = Mapping[str, Any]
"""One point of the sweep: swept names, fixed `parameters`, and the kind's defaults."""

T = TypeVar("T")


@dataclass(frozen=True)
class Parameter:
    """A name that the kind itself reads from `sweep` or `parameters`.

    The harness checks its values: one of `choices` if there are any, else a number of `type`
    that is above zero (or at least `minimum`) and at most `maximum`.
    """

    name: str
    type: type = float
    default: Value | None = None
    required: bool = False
    choices: tuple[Value, ...] = ()
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Case:
    """One problem. Its fields decide its rows' keys, so they hold all that a method reads.

    `parameters` become columns. `plant` and `details` are made of models, frozen dataclasses,
    `Settings`, arrays, tuples, dicts and scalars. The harness fills in the experiment's
    `tolerance`, and `reference` where the config gives one.
    """

    parameters: Point
    plant: Any
    details: Any = None
    reference: float | None = None
    tolerance: float = 1e-3
    _memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def once(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """`function(case, *arguments)`, remembered while a worker stays on this case."""
        key = (function, arguments)
        if key not in self._memo:
            self._memo[key] = function(self, *arguments)
        return self._memo[key]


@dataclass
class Experiment:
    """`settings` is an instance of the kind's `Settings`; `node` is the experiment's config."""

    name: str
    settings: Any
    seed: int
    node: Node
    folder: Path
    sources: dict[str, PlantSource] = field(default_factory=dict)

    def has(self, key: str) -> bool:
        return self.node.get(key) is not None

    def plant(self, point: Point, *, discrete: bool, key: str = "plant") -> Plant:
        """The model under `key`, at this point. `discrete` only settles a missing `dt`.

        `key` is `plant` or one of the kind's `model_keys`. A transfer function comes back as
        its balanced companion form.
        """
        if key not in self.sources:
            node = self.node.get(key)
            if node is None:
                raise self.node.error(f"this kind of experiment needs '{key}'")
            self.sources[key] = PlantSource.from_node(node, self.folder)
        return self.sources[key].realised(point, discrete=discrete)

    def sweeps_plant(self) -> bool:
        """Whether the plant, as built so far, has read a swept name."""
        swept = sweep.mapping() if (sweep := self.node.get("sweep")) else {}
        return not self.sources["plant"].used.isdisjoint(swept)

    def error(self, cause: str, *path: str | int) -> InputError:
        """An error at this key of the experiment, as in `error("…", "channels", 2)`."""
        return self.node.nearest(path).error(cause)
