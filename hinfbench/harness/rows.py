"""What a worker is asked for, and what it sends back: a row, or a proof that rows share."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hinfbench.formats.text import printable
from hinfbench.harness import columns
from hinfbench.harness.selection import SolverChoice
from hinfbench.references.sdp_proof import Proof
from hinfbench.study import Case

Cell = float | int | str | bool | None
_STANDARD = frozenset(columns.CASE + columns.RESULT + columns.GRADES)


@dataclass(frozen=True)
class Task:
    """One row, or with `proves` the proof of the method's first SDP."""

    slot: int
    experiment: str
    kind: str
    case: Case
    case_digest: bytes
    method: str
    solver: SolverChoice | None
    timeout: float
    proves: bool = False


@dataclass
class Row:
    """The fields up to `own` are columns, and `own` holds the kind's and the method's.

    The rest tell of the first of `solves` solves: which SDP it was, the solver's status, and the
    objective, largest entry and errors of its point. `sdp_reached` is that objective, rounded
    outwards, where the point is proved feasible. `sdp_resolution` is how much of the objective is
    lost in the digits that the solver printed.
    """

    versions: str = ""
    status: str = ""
    verdict: str = "no-answer"
    value: float | None = None
    reference: float | None = None
    rel_error: float | None = None
    achieved: float | None = None
    iterations: int | None = None
    build_s: float | None = None
    solve_s: float | None = None
    message: str = ""
    violation: float | None = None
    sdp_variables: int | None = None
    sdp_rows: int | None = None
    solver_s: float | None = None
    own: dict[str, Cell] = field(default_factory=dict)
    sdp_digest: str = ""
    sdp_status: str = ""
    sdp_value: float | None = None
    sdp_size: float | None = None
    sdp_reached: float | None = None
    sdp_violation: float | None = None
    block_violation: float | None = None
    sdp_dual_violation: float | None = None
    sdp_gap: float | None = None
    solves: int = 0
    equality_violation: float | None = None
    sdp_resolution: float | None = None

    def add(self, own: Mapping[str, object]) -> None:
        """Adds a kind's or a method's columns. One with a standard column's name is ignored."""
        for name, value in own.items():
            if name not in _STANDARD and (plain := cell(value)) is not None:
                self.own[str(name)] = plain

    def cells(self) -> dict[str, Cell]:
        fields = vars(self)
        return self.own | {k: fields[k] for k in columns.RESULT if fields.get(k) is not None}


@dataclass
class Proved:
    """The enclosure of an SDP's optimum, and what the method makes of a perfect solver's point.

    `status` is the prover's, or `none` for a method that reached no SDP. `value` and `verdict` are
    those of the perfect solver's answer, where there is one, and `solves` counts its SDPs. The
    bounds are those of the problem as posed, and `sign` is −1 if that is a maximisation. The
    last three fields are as in `Proof`.
    """

    versions: str = ""
    status: str = "unproved"
    sdp_digest: str = ""
    lower: float | None = None
    upper: float | None = None
    radius: float | None = None
    note: str = ""
    seconds: float | None = None
    confined: bool = False
    out_of_time: bool = False
    value: float | None = None
    verdict: str = ""
    beyond: float | None = None
    sign: int = 1
    solves: int = 1
    scale: float = 1.0
    is_near_zero: bool = False
    nearby: Sequence[tuple[str, float | None, float | None]] = ()

    def take(self, proof: Proof, sign: int) -> None:
        names = ("status", "lower", "upper", "radius", "note", "confined", "out_of_time", "beyond")
        for name in (*names, "scale", "is_near_zero", "nearby"):
            setattr(self, name, getattr(proof, name))
        self.sign = sign


def packed(record: Row | Proved) -> bytes:
    return json.dumps({k: v for k, v in vars(record).items() if v is not None}).encode()


def cell(value: object) -> Cell:
    """A value that JSON and CSV can hold. None stands for NaN too."""
    if isinstance(value, (np.generic, np.ndarray)) and value.size == 1:
        value = value.item()
    if value is None or isinstance(value, (int, float)):
        return value if value == value else None
    return as_message(value)


def as_message(value: object) -> str:
    """The value as one line of text, of a length that suits a cell."""
    return " ".join(printable(str(value)[:2000]).split())


def as_float(value: object) -> float | None:
    found = cell(value)
    return float(found) if isinstance(found, str) else found


def short(value: float) -> float:
    """Rounds to three digits. More would be noise, and would double the size of the file."""
    return float(f"{value:.3g}") if value else float(value)
