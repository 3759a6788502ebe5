"""A controller as a method hands it over, with what it claims and before verification."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

GAMMA_TOL = 1e-3
"""The relative accuracy in γ where none is asked for."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """`gamma` is the level that the controller was built for, or NaN if the method claims none.

    It `is_proved` if LMIs that bound every member hold strictly. `measures` were seen on the way,
    and `findings` are fields of the `Design`, such as its `route`.
    """

    gamma: float
    controller: Any
    measures: Mapping[str, float | str] = field(default_factory=dict)
    findings: Mapping[str, Any] = field(default_factory=dict)
    is_proved: bool = False
