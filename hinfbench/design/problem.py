"""What a design is asked to do, and the interface of the methods that do it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from hinfbench.budget import Budget
from hinfbench.design.candidate import Candidate
from hinfbench.errors import InputError
from hinfbench.systems import GeneralisedPlant, PeriodicPlant, Plant, StateSpace, TransferFunction
from hinfbench.systems.lifting import as_periodic, unroll
from hinfbench.systems.loops import Controller
from hinfbench.systems.requirements import ANYWHERE, H2, HINF, Norm, Region, Requirements
from hinfbench.systems.structures import FREE, PeriodicGain, Structure

if TYPE_CHECKING:
    from hinfbench.solvers import Solve

MOST_STEPS = 10_000


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """`plants` is a generalised or a periodic plant, or a set of them.

    `sample` is the period of a discrete controller for a continuous plant. `gamma`, or `relax` as
    a share above the best, is a level at which a tame controller is wanted. No effort is spent on
    a norm below `floor`, nor on a share of it below `tolerance`.

    `handover` replaces a published method's own test of what it may hand over, so that a study can
    compare the methods under one rule.
    """

    plants: Plant
    requirements: Requirements
    structure: Structure = FREE
    sample: float | None = None
    gamma: float | None = None
    relax: float | None = None
    start: Controller | None = None
    seed: int = 0
    tolerance: float | None = None
    floor: float = 0.0
    handover: Callable[[Candidate], bool] | None = None

    def __post_init__(self) -> None:
        for name in ("sample", "gamma", "relax"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be a positive number, but is {value}")
        if self.gamma is not None and self.relax is not None:
            raise InputError("give gamma or relax, not both")
        if self.sample is not None and self.member.dt:
            cause = f"sampling needs a continuous-time plant, and this is {self.plants.description}"
            raise InputError(cause)
        if all(channel.bound == "none" for channel in self.requirements.channels):
            raise InputError("no channel has a bound to keep or to minimise")

    @staticmethod
    def of(
        plants: Plant,
        objective: Norm | None = None,
        region: Region = ANYWHERE,
        structure: Structure = FREE,
        period: int | None = None,
        memory: bool = False,
        **options: Any,
    ) -> "DesignProblem":
        """With the objective or the channels that the plant states, and else the H∞ norm."""
        member = _designed_for(plants)
        channels = getattr(member, "channels", ())
        if channels and objective:
            raise InputError("the plant's channels name their own norms: give no objective")
        channels = channels or (H2 if (objective or member.objective) == "h2" else HINF,)
        if period is not None or memory or isinstance(member, PeriodicPlant):
            if structure != FREE or not channels[0].is_whole:
                raise InputError("a periodic gain takes no order, structure or channels")
            plants = plants.mapped(partial(_as_periodic, period))
            structure = PeriodicGain(memory)
        return DesignProblem(plants, Requirements(channels, region), structure, **options)

    @property
    def member(self) -> Any:
        """The plant, or the first vertex."""
        return self.plants.corners[0]

    @property
    def norm(self) -> Norm:
        """That of the first channel that is minimised."""
        return (self.requirements.minimised or self.requirements.channels)[0].norm

    @property
    def beyond_the_standard(self) -> str:
        """What it has that the standard problem, one norm of one plant's free loop, has not."""
        if isinstance(self.structure, PeriodicGain):
            return "a periodic gain"
        if self.structure != FREE:
            return "a controller of a given order or structure"
        if self.plants.is_uncertain:
            return "an uncertain plant"
        if not self.requirements.is_one_norm:
            return "channels"
        if self.requirements.region != ANYWHERE:
            return "a region of poles"
        return ""

    @property
    def asks_for_tuning(self) -> str:
        """What only a search over controllers can follow."""
        if self.gamma is not None:
            return "gamma"
        if self.relax is not None:
            return "relax"
        return "start" if self.start is not None else ""


@dataclass(frozen=True)
class Designer:
    """A method of design. Each module in `designers/` lists its own in `DESIGNERS`.

    `refuses` says why a problem is not for it, and is empty if it is. `propose` gives candidates,
    or raises `NoAnswer`. It never gets a problem with a `sample`: that is discretised for it.
    Without `makes_claims`, its candidates have no γ, and only verification gives them one.
    """

    name: str
    refuses: Callable[[DesignProblem], str]
    propose: Callable[[DesignProblem, "Solve", Budget], Iterable[Candidate]]
    needs_solver: bool = False
    makes_claims: bool = True


def _designed_for(plants: Plant) -> GeneralisedPlant | PeriodicPlant:
    member = plants.corners[0]
    if isinstance(member, StateSpace | TransferFunction):
        raise InputError(
            "a design needs to know the controller's signals: give nmeas and ncon "
            "(the last outputs and inputs), ncon alone for state feedback, or G and weights"
        )
    if not isinstance(member, GeneralisedPlant | PeriodicPlant):
        raise InputError(f"a design needs a plant with controls, and this is {plants.description}")
    if not getattr(member, "nmeas", 0) and not member.states:
        raise InputError("state feedback needs a plant with at least one state")
    return member


def _as_periodic(period: int | None, member: GeneralisedPlant | PeriodicPlant) -> PeriodicPlant:
    if isinstance(member, GeneralisedPlant):
        if member.nmeas or not member.dt:
            raise InputError("a periodic gain is state feedback in discrete time: give dt and ncon")
        if period is None:
            raise InputError("memory is that of a periodic gain: give its period too")
        member = PeriodicPlant(as_periodic(member.system), (member.ncon,))
    own = len(member.controls)
    if period is not None and (not 0 < period <= MOST_STEPS or period % own):
        raise InputError(
            f"the period must be a multiple of the plant's own, {own}, and at most {MOST_STEPS:,}"
        )
    repeats = (period or own) // own
    return replace(
        member, system=unroll(member.system, 0, repeats), controls=member.controls * repeats
    )
