"""What the prover gives."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Proof:
    """What is proved of an SDP, for its numbers exactly as stored.

    Attributes:
        status: `optimal` (an enclosure within 1e-6), `infeasible` or `unproved`.
        lower: No feasible x within the radius has a smaller objective. None if not found.
        upper: A feasible x within the radius has an objective of at most this. None if not found.
        radius: The statement holds for all |xᵢ| ≤ radius; None if it holds for every x.
        note: Why it is unproved, or a warning that the optimum depends on the radius.
        x: The feasible point, rounded to doubles.
        confined: Whether a larger radius would lower the optimum.
        fragility: About how far the last bits of the data move the optimum, relatively.
        out_of_time: Whether more time might give more.

    Examples:
        >>> _ = Path("small.dat-s").write_text("1\\n1\\n1\\n1.0\\n0 1 1 1 2.0\\n1 1 1 1 1.0\\n")
        >>> proof = hb.prove("small.dat-s")  # minimise x subject to x ≥ 2
        >>> proof.status, proof.lower <= 2 <= proof.upper, proof.radius
        ('optimal', True, None)
    """

    status: Literal["optimal", "infeasible", "unproved"]
    lower: float | None = None
    upper: float | None = None
    radius: float | None = None
    note: str = ""
    x: tuple[float, ...] | None = field(default=None, repr=False)
    confined: bool = field(default=False, repr=False)
    fragility: float = field(default=0.0, repr=False)
    out_of_time: bool = field(default=False, repr=False)
