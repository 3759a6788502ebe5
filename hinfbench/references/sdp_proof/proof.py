"""What the prover gives."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import fmpq

from hinfbench.references.sdp_proof.certificate import Certificate
from hinfbench.references.sdp_proof.statuses import DECIDED as DECIDED
from hinfbench.references.sdp_proof.statuses import ENCLOSED as ENCLOSED
from hinfbench.references.sdp_proof.statuses import Status as Status


class Nearby(NamedTuple):
    """The answer for data that are a few bits away."""

    status: str
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Proof:
    """What is proved of an SDP, for its numbers exactly as stored.

    The words below are for a minimisation. For a maximisation, `lower` is reached by a feasible
    point, no point exceeds `upper`, and `beyond` lies above that.

    Attributes:
        status: `optimal` is an enclosure within 1e-6 of the optimum. It holds for every x, as
            `infeasible` and `unbounded` do, unless a radius was asked for. `plateau` is such an
            enclosure within a radius of the prover's own choosing. Else it is `unproved`.
        lower: No feasible x within the radius has a smaller objective. None if not found.
        upper: A feasible x within the radius has an objective of at most this. None if not found.
        radius: The statement holds for all |xᵢ| ≤ radius; None if it holds for every x.
        note: Why it is unproved, and anything else that qualifies the answer.
        x: The feasible point, rounded to doubles.
        confined: Whether a larger radius would lower the optimum.
        fragility: About how far the last bits of the data move the optimum, relatively.
        out_of_time: Whether more time might give more.
        beyond: None, or a value below `lower` that a point outside the radius is proved to reach.
        infeasible_within: None, or for `unproved` a radius within which no point is feasible.
        fragile: Whether moving the data in their last bits was seen to change the status, or the
            optimum by more than 1e-6.
        certificate: The proof in exact rational numbers, where it was asked for.
        exact_x: The feasible point itself, in rationals.
        scale: The size of objective that the data suggest.
        is_near_zero: Whether the optimum is so far below `scale` that errors count against that.
        nearby: The other answers that were found for data a few bits away.

    Examples:
        >>> _ = Path("small.dat-s").write_text("1\\n1\\n1\\n1.0\\n0 1 1 1 2.0\\n1 1 1 1 1.0\\n")
        >>> proof = hb.prove("small.dat-s")  # minimise x subject to x ≥ 2
        >>> proof.status, proof.lower <= 2 <= proof.upper, proof.radius, proof.fragile
        ('optimal', True, None, False)
    """

    status: Status
    lower: float | None = None
    upper: float | None = None
    radius: float | None = None
    note: str = ""
    x: tuple[float, ...] | None = field(default=None, repr=False)
    confined: bool = field(default=False, repr=False)
    fragility: float = field(default=0.0, repr=False)
    out_of_time: bool = field(default=False, repr=False)
    beyond: float | None = None
    infeasible_within: float | None = None
    fragile: bool = False
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    exact_x: tuple[fmpq, ...] | None = field(default=None, repr=False, compare=False)
    scale: float = field(default=1.0, repr=False)
    is_near_zero: bool = field(default=False, repr=False)
    nearby: tuple[Nearby, ...] = field(default=(), repr=False)

    def noted(self, note: str) -> "Proof":
        return replace(self, note="; ".join(filter(None, (self.note, note))))
