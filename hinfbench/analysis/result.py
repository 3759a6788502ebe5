"""What an analysis is asked to take care of, and what it finds."""

import math
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace

from hinfbench.budget import UNLIMITED, Budget
from hinfbench.references.norms.margins import Margins
from hinfbench.references.polytope.enclosure import FULL_EFFORT, GAP
from hinfbench.systems import Matrix, PlantSet
from hinfbench.systems.requirements import H2, HINF, Channel, Norm, Requirements

LmiBound = Callable[[PlantSet, Norm, float], float]
"""From a polytope and the worst norm found, a bound whose LMIs were checked, or inf."""


@dataclass(frozen=True)
class Care:
    """`accuracy` is for a known plant's norms, and `gap` and `effort` for a family's proofs.

    `sample` is a period at which a known system is sampled without rounding its fast modes away.
    """

    budget: Budget = UNLIMITED
    accuracy: float = 1e-10
    gap: float = GAP
    effort: float = FULL_EFFORT
    certify: bool = False
    margins: bool = False
    sample: float | None = None
    lmi_bound: LmiBound | None = None


@dataclass(frozen=True)
class FoundNorm:
    """On a family, `value` is the norm of the member with these `weights`, and `upper` is proved.

    On a known plant `lower` and `upper` are None unless an interval was sought.
    """

    value: float
    lower: float | None = None
    upper: float | None = None
    frequency: float | None = None
    weights: Matrix | None = None
    place: str = ""

    @property
    def bound(self) -> float:
        return self.value if self.upper is None else self.upper


@dataclass(frozen=True)
class Analysis:
    """What is known of a plant or a loop. The first names are those of `norm --json`.

    Attributes:
        stable: On a family True only by a proof, False only by a member, and else None.
        stability_proved: Whether `stable` is True.
        hinf: The H∞ norm; on a family that of the worst member found. It is `inf` if unstable.
        hinf_upper: No member's is larger. It is `inf` where no bound was proved.
        h2: Likewise; None for a sampled-data loop.
        h2_upper: Its bound.
        worst_at: The member with that H∞ norm, or an unstable one: its parameters by name, or
            its weights on the vertices. None for a plant that is not uncertain.
        norms: By channel, with each one's frequency or worst member.
        worst: The weights on the vertices of an unstable member, or of one with a pole outside
            the region, or else of that in `worst_at`.
        in_region: As `stable`, for the region of poles that was asked for.
        disk_margin: Of a loop; on a family it holds for every member.
        margins: Of a single loop, likewise.
        slowest_pole: Of a loop without its weights, in continuous time.
        certified: Whether the H∞ norm's interval is proved in exact arithmetic.
        notes: Sentences for the user.
        is_late: Whether a time limit has left something out.

    Examples:
        >>> hb.worst_case({"uncertain": {"k": [-1, 2]}, "tf": "1/(s + k)"}).worst_at
        {'k': -1.0}
    """

    stable: bool | None
    stability_proved: bool
    hinf: float
    hinf_upper: float
    h2: float | None
    h2_upper: float
    worst_at: dict[str, float] | list[float] | None
    norms: Mapping[Channel, FoundNorm] = field(default_factory=dict, repr=False, compare=False)
    worst: Matrix | None = field(default=None, repr=False, compare=False)
    in_region: bool | None = field(default=True, repr=False)
    disk_margin: float | None = field(default=None, repr=False)
    margins: Margins | None = field(default=None, repr=False)
    slowest_pole: complex | None = field(default=None, repr=False)
    certified: bool = field(default=False, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    is_late: bool = field(default=False, repr=False)

    @staticmethod
    def of_stability(stable: bool | None) -> "Analysis":
        h2 = math.inf if stable is False else None
        return Analysis(stable, stable is True, math.inf, math.inf, h2, math.inf, None)

    def with_norm(self, channel: Channel, norm: FoundNorm) -> "Analysis":
        norms = {**self.norms, channel: norm}
        if channel == HINF:
            return replace(self, norms=norms, hinf=float(norm.value), hinf_upper=float(norm.bound))
        if channel == H2:
            return replace(self, norms=norms, h2=float(norm.value), h2_upper=float(norm.bound))
        return replace(self, norms=norms)

    def decisive(self, requirements: Requirements) -> Channel:
        """The minimised channel with the largest norm; or with none, the one nearest its bound."""
        if minimised := requirements.minimised:
            return max(minimised, key=lambda channel: self.norms[channel].value)
        shares = {
            channel: self.norms[channel].value / bound
            for channel, bound in requirements.given_bounds.items()
        }
        return max(shares, key=shares.__getitem__)

    def keeps_the_bounds(self, requirements: Requirements, tolerance: float) -> bool:
        return all(
            self.norms[channel].value <= bound * (1 + tolerance)
            for channel, bound in requirements.given_bounds.items()
        )

    def at_member(self, plants: PlantSet, weights: Matrix) -> "Analysis":
        place = plants.parameters_at(weights) if plants.box else weights.tolist()
        return replace(self, worst=weights, worst_at=place)

    def noted(self, note: str) -> "Analysis":
        return self if note in self.notes else replace(self, notes=(*self.notes, note))

    def cut_short(self, what: str) -> "Analysis":
        return replace(self, is_late=True).noted(f"The time limit has cut short {what}.")


STABLE, UNSTABLE = Analysis.of_stability(True), Analysis.of_stability(False)

Steps = Generator[Analysis | str, None, Analysis]
NAMES = {"hinf": "H∞", "h2": "H2"}
