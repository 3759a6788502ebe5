"""A kind of experiment and its methods."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hinfbench.contract.claims import Claim
from hinfbench.contract.experiment import Case, Experiment, Parameter, Point
from hinfbench.contract.judging import Answer, Judgement, Truth
from hinfbench.contract.outputs import Output, Results
from hinfbench.reading.schema import Settings

if TYPE_CHECKING:
    from hinfbench.solvers import Solve


@dataclass(frozen=True)
class Method:
    """A formulation or an algorithm.

    `run(built, solve)` gives one row. `built` is `build(case)`, made once for all solvers, or the
    case itself where there is no `build`. A cvxpy problem made in `build` is compiled once; one
    with Parameters that is kept from case to case is compiled once per shape.

    A method with `needs_solver=False` gives one row per case, and its `solve` is a default
    solver. `label` is what tables show, and `tex` what figures show (mathtext, with its `$`).
    `applies(case)` leaves cases out. `missing()` says why it cannot run here, and the remedy.
    `optimum(case, truth)` is the true optimal objective of its first SDP, for `export`.
    """

    name: str
    run: Callable[[Any, "Solve"], Answer]
    build: Callable[[Case], Any] | None = None
    label: str = ""
    tex: str = ""
    needs_solver: bool = True
    applies: Callable[[Case], bool] | None = None
    missing: Callable[[], str | None] | None = None
    optimum: Callable[[Case, Truth], float | None] | None = None


@dataclass(frozen=True)
class Kind:
    """A study's package lists its kinds in `KINDS`.

    `cases(experiment, point)` runs in the driver, twice, so it only reads, checks and draws. It
    raises `experiment.error(...)` on bad input. `batch(settings)` is the most cases it gives for
    one point. `truth`, the methods and `judge` run in a worker, and only the methods count
    against the time limit. `outputs` and `claims` see stored rows alone.

    `settings` holds the kind's own keys, and `model_keys` its further keys that hold a model.
    `columns` names and explains every column that it adds. `default_methods` is for a kind that
    by default runs fewer than all.
    """

    name: str
    methods: tuple[Method, ...]
    cases: Callable[[Experiment, Point], Iterable[Case]]
    truth: Callable[[Case, Method], Truth]
    judge: Callable[[Case, Method, Truth, Answer], Judgement]
    outputs: Callable[[Results], Iterable[Output]]
    parameters: tuple[Parameter, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    settings: type[Settings] = Settings
    model_keys: tuple[str, ...] = ()
    batch: Callable[[Any], int] | None = None
    default_methods: tuple[str, ...] = ()
