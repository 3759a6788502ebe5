"""An experiment as its kind sees it, and the cases that the kind makes of it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from hinfbench.errors import InputError
from hinfbench.formats.document import Node
from hinfbench.formats.plant_files import PlantSource
from hinfbench.formats.plants.description import MissingDt
from hinfbench.systems import Plant

Value = float | int | str | bool
Point = Mapping[str, Any]
"""One point of the sweep: swept names, fixed `parameters`, and the kind's defaults."""

T = TypeVar("T")


@dataclass(frozen=True)
class Parameter:
    """A name that the kind itself reads from `sweep` or `parameters`. The harness checks it.

    Attributes:
        name: Its name in configs, and its column.
        type: `float`, `int`, `str` or `bool`.
        default: Its value where the config has none.
        required: Whether the config must give it.
        choices: If there are any, the only values allowed.
        minimum: A number must be at least this, or positive where it is None.
        maximum: A number must be at most this.
        is_choice: Whether it is the user's to choose, as a method is, and no part of the problem.
            Advice then compares its values.

    Examples:
        >>> Parameter("order", int, default=2, maximum=10).required
        False
    """

    name: str
    type: type = float
    default: Value | None = None
    required: bool = False
    choices: tuple[Value, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    is_choice: bool = False


@dataclass(frozen=True)
class Case:
    """One problem. Its fields decide its rows' keys, so they hold all that a method reads.

    Attributes:
        parameters: They become columns.
        plant: Made of models, frozen dataclasses, `Settings`, arrays, tuples, dicts and scalars.
        details: Likewise.
        reference: The true value. The harness fills in the config's, where it gives one.
        tolerance: The experiment's, filled in by the harness.

    Examples:
        >>> def doubled(case):
        ...     return 2 * case.plant
        >>> Case({"h": 0.1}, plant=21).once(doubled)
        42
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
    """One experiment of a config, as its kind's `cases` sees it.

    Attributes:
        name: Its key under `experiments`.
        settings: An instance of the kind's `Settings`.
        seed: For random cases.
        node: Its part of the config, with line numbers.
        folder: The config's folder.
        proof_seconds: The time limit of a proof; None where proofs are off.

    Examples:
        >>> def cases(experiment, point):
        ...     plant = experiment.plant(point, discrete=False)
        ...     if not plant.states:
        ...         raise experiment.error("this kind needs a state", "plant")
        ...     yield Case(point, plant)
    """

    name: str
    settings: Any
    seed: int
    node: Node
    folder: Path
    sources: dict[str, PlantSource] = field(default_factory=dict)
    proof_seconds: float | None = None

    def has(self, key: str) -> bool:
        """Whether the config gives this key."""
        return self.node.get(key) is not None

    def plant(self, point: Point, *, discrete: bool | None, key: str = "plant") -> Plant:
        """The model under `key`, at this point. `discrete` only settles a missing `dt`, for
        a kind that has one time domain. With None, the plant must say.

        `key` is `plant` or one of the kind's `model_keys`. A transfer function comes back as
        its balanced companion form.
        """
        missing_dt: MissingDt = "refused"
        if discrete is not None:
            missing_dt = "discrete" if discrete else "continuous"
        return self.source(key).realised(point, missing_dt)

    def source(self, key: str = "plant") -> PlantSource:
        """The description under `key`, for a kind that needs more than a polytope of it."""
        if key not in self.sources:
            node = self.node.get(key)
            if node is None:
                raise self.node.error(f"this kind of experiment needs '{key}'")
            self.sources[key] = PlantSource.from_node(node, self.folder)
        return self.sources[key]

    def sweeps_plant(self) -> bool:
        """Whether the plant, as built so far, has read a swept name."""
        swept = sweep.mapping() if (sweep := self.node.get("sweep")) else {}
        return not self.sources["plant"].used.isdisjoint(swept)

    def error(self, cause: str, *path: str | int) -> InputError:
        """An error at this key of the experiment, as in `error("…", "channels", 2)`."""
        return self.node.nearest(path).error(cause)
