"""Proving what is true of one SDP, and checking a certificate."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from hinfbench.errors import InputError, NoAnswer
from hinfbench.formats.outputs import check_writable, reading_for, write_whole
from hinfbench.formats.sdp_files import as_typed, read_problem, write_problem
from hinfbench.formats.sedumi import SIDES, Side
from hinfbench.formats.text import read_bytes
from hinfbench.references.cvxpy_values import first_fault
from hinfbench.references.sdp_proof import Proof
from hinfbench.references.sdp_proof.certificate import check_certificate
from hinfbench.references.sdp_proof.certificate_json import (
    certificate_text,
    parsed_certificate,
    statements,
)
from hinfbench.references.sdp_proof.exact_duals import failing_parts
from hinfbench.references.sdp_proof.fragility import with_fragility
from hinfbench.references.sdp_proof.search import Request, decide, too_hard
from hinfbench.systems.exact_sdp import ExactSdp, exact
from hinfbench.systems.sdp import Sdp
from hinfbench.workers import call, one_thread

if TYPE_CHECKING:
    import cvxpy as cp

    from hinfbench.solvers.exact.translation import Translation

IN_PROCESS = 200_000
"""Up to so many variables times entries, a step is short enough for the prover to stop itself."""

WIDTH = 1e-10
Given: TypeAlias = "cp.Problem | Sdp | str | PathLike[str]"


@dataclass(frozen=True)
class Posed:
    """A user's problem in exact numbers, with the file or the cvxpy problem that it came from."""

    sdp: ExactSdp
    path: Path | None = None
    translation: "Translation | None" = None
    side: Side | None = None


def posed(problem: Given, side: Side = "y", radius: float | None = None) -> Posed:
    is_sedumi = isinstance(problem, str | PathLike) and Path(problem).suffix.lower() == ".mat"
    if side not in ("x", "y") or (side == "x" and not is_sedumi):
        raise InputError("the side is x or y, and only SeDuMi's .mat files have two")
    if isinstance(problem, Sdp):
        return Posed(ExactSdp.of(problem))
    if isinstance(problem, str | PathLike):
        path = Path(problem)
        return Posed(read_problem(path, side), path, side=side if is_sedumi else None)
    from cvxpy import Problem

    from hinfbench.solvers.exact.translation import translate

    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a cvxpy Problem, an Sdp or a file's name, not a {type(problem).__name__}"
        )
    translation = translate(problem, radius)
    return Posed(translation.sdp, translation=translation)


def prove(
    sdp_or_file: Given,
    radius: float | None = None,
    *,
    timeout: float = 120.0,
    strict: bool = False,
    certificate: str | PathLike[str] | None = None,
    side: Side = "y",
) -> Proof:
    """Prove an enclosure of an SDP's optimum, or that it is infeasible or unbounded.

    Args:
        sdp_or_file: A cvxpy problem, an `Sdp`, or a file that `read_sdp` takes. The variables of a
            cvxpy problem get the proved point, and `note` says where rounding it loses feasibility.
        radius: Makes |xᵢ| ≤ radius part of the problem.
        timeout: Seconds, after which the status is `unproved`.
        strict: Read every inequality as strict, as the LMIs of control are meant.
        certificate: A file to write the proof to, for `hinfbench recheck`.
        side: Which of the two problems of a SeDuMi file is meant.

    Returns:
        The `status`, `lower`, `upper` and `radius`, which is None where no radius is needed.

    Raises:
        InputError: If the file cannot be read, the problem has integers, or a cone or an atom
            that is not proved, or the radius or the time is not positive.

    Examples:
        >>> lines = ["1", "1", "2", "1", "0 1 1 2 3", "1 1 1 1 1", "1 1 2 2 1"]
        >>> _ = Path("root.dat-s").write_text("\\n".join(lines))
        >>> proof = hb.prove("root.dat-s")  # minimise x subject to [x, −3; −3, x] ⪰ 0
        >>> proof.lower <= 3 <= proof.upper < 3.00000001
        True
    """
    if certificate is not None:
        check_writable(Path(certificate), (".json",))
    outputs = [Path(certificate)] if certificate else []
    proof, text = proof_and_certificate(
        sdp_or_file, radius, timeout, strict, bool(certificate), side, outputs
    )
    if certificate is not None:
        write_whole(Path(certificate), text().encode())
    return proof


def proof_and_certificate(
    problem: Given,
    radius: float | None,
    timeout: float,
    strict: bool,
    certify: bool,
    side: Side,
    outputs: Sequence[Path | None] = (),
) -> tuple[Proof, Callable[[], str]]:
    """Reading the problem counts against the time."""
    for name, value, largest in (("radius", radius, 1e150), ("timeout", timeout, math.inf)):
        if value is not None and not 1e-150 < value < largest:
            raise InputError(f"the {name} must be positive and finite, but is {value:g}")
    radius = None if radius is None else float(radius)
    request = Request(radius, timeout, WIDTH, strict, certify, time.monotonic())
    with reading_for(*outputs):
        given = posed(problem, side, request.radius)
    proof = proved(given, request)
    if given.translation:
        given.translation.assign(proof.x)
        proof = proof.noted(_lost_in_rounding(given.translation, proof, strict))
    return proof, partial(certificate_text, given.sdp, proof)


def _lost_in_rounding(translation: "Translation", proof: Proof, strict: bool) -> str:
    if proof.x is None:
        return ""
    parts = failing_parts(translation.sdp, translation.sdp.slack([*map(exact, proof.x)]), strict)
    labels = dict.fromkeys(translation.labels[part] for part in parts)
    if not labels:
        return ""
    return f"the point is exact, and rounded to doubles it just misses {', '.join(labels)}"


def proved(given: Posed, request: Request, fragility: bool = True) -> Proof:
    if refusal := too_hard(given.sdp.rounded, request.seconds):
        return refusal
    prover = partial(with_fragility, as_typed=partial(_as_typed, given.path))
    translation, radius = given.translation, request.radius
    if translation and translation.has_the_box:
        request = replace(request, radius=None)
    proof = _within_its_time(given.sdp, request, prover if fragility else _decided)
    if given.side:
        return proof.noted(_of_which_side(given.side, proof))
    if translation is None:
        return proof
    if fault := fault_in_the_original(translation, proof, request.strict):
        note = f"the point that was found misses {fault} of the problem as it was written"
        return Proof("unproved", note=note)
    if translation.has_added_variables and (proof.radius or proof.infeasible_within):
        return proof.noted("that radius also bounds the variables that stand for atoms")
    return replace(proof, radius=proof.radius or radius)


def _of_which_side(side: Side, proof: Proof) -> str:
    other = "x" if side == "y" else "y"
    note = f"this is of SeDuMi's {side}: {SIDES[side]}"
    if proof.status == "unbounded":
        return f"{note}. So its other problem, in {other}, is infeasible"
    if proof.status == "infeasible":
        return f"{note}. Its other problem, in {other}, may be feasible: see --side {other}"
    return note


def fault_in_the_original(translation: "Translation", proof: Proof, strict: bool) -> str:
    """The user's own expressions are evaluated at the proved point, and far along a ray."""
    if proof.exact_x is None:
        return ""
    sdp, points = translation.sdp, [list(proof.exact_x)]
    if proof.certificate and proof.certificate.ray:
        steps = zip(proof.exact_x, proof.certificate.ray, strict=True)
        points.append([entry + step * 2**200 for entry, step in steps])
    for x in points:
        values = translation.values(x)
        reached = sdp.sign * sdp.objective(x)
        if fault := first_fault(translation.problem, values, reached, strict):
            return fault
    return ""


def _decided(sdp: ExactSdp, request: Request) -> Proof:
    return decide(sdp, request)[0]


def _within_its_time(
    sdp: ExactSdp, request: Request, prover: Callable[[ExactSdp, Request], Proof]
) -> Proof:
    if sdp.variables * len(sdp.b) <= IN_PROCESS:
        with one_thread():
            return prover(sdp, request)
    try:
        left = request.deadline() - time.monotonic() + grace(request.seconds)
        sent = sdp.rounded if sdp.are_doubles else sdp  # arrays travel far sooner than lists
        return call(_in_worker, prover, sent, request, timeout=max(left, 0.01))
    except NoAnswer as lost:
        is_late = lost.status == "timeout"
        note = f"no proof within {request.seconds:g} s" if is_late else str(lost)
        return Proof("unproved", note=note, out_of_time=is_late)


def grace(seconds: float) -> float:
    """The time past its limit in which a search may check the point that it has."""
    return 0.1 * seconds + 0.5


def _in_worker(
    prover: Callable[[ExactSdp, Request], Proof], sdp: Sdp | ExactSdp, request: Request
) -> Proof:
    return prover(sdp if isinstance(sdp, ExactSdp) else ExactSdp.of(sdp), request)


def _as_typed(path: Path | None) -> ExactSdp | None:
    return as_typed(path) if path else None


def read_sdp(path: str | PathLike[str], side: Side = "y") -> Sdp:
    """Read an SDP, by the file's suffix: `.dat-s`, `.dat`, `.cbf`, their `.gz`, or SeDuMi's `.mat`.

    Args:
        path: The file.
        side: As for `prove`.

    Returns:
        The problem, with the file's sense and constant. An equality is a pair of inequalities.

    Raises:
        InputError: With the line and the cause; also for integer variables and other cones.

    Examples:
        >>> _ = Path("small.dat").write_text("1\\n1\\n2\\n1\\n{0, 3} {3, 0}\\n{1, 0} {0, 1}\\n")
        >>> hb.read_sdp("small.dat").blocks
        (2,)
    """
    return posed(path, side).sdp.rounded


def write_sdp(sdp_or_problem: Given, path: str | PathLike[str]) -> None:
    """Write a problem in the format of the file's suffix. Only `.cbf` keeps a sense and a constant.

    Args:
        sdp_or_problem: As for `prove`.
        path: As for `read_sdp`.

    Raises:
        InputError: If this is no SDP, or the file cannot be written.

    Examples:
        >>> import cvxpy as cp
        >>> x = cp.Variable()
        >>> hb.write_sdp(cp.Problem(cp.Maximize(x + 1), [x <= 2]), "small.cbf")
        >>> round(hb.prove("small.cbf").upper, 6)
        3.0
    """
    with reading_for(Path(path)):
        sdp = posed(sdp_or_problem).sdp
    write_problem(sdp, Path(path))


def recheck(certificate: Path, problem: Path | None = None) -> list[str]:
    """What the certificate proves. Raises `Rejected` if any of its claims fails."""
    problems = [read_problem(problem)] if problem else []
    if problem and problem.suffix.lower() == ".mat":
        problems.append(read_problem(problem, "x"))
    text = read_bytes(certificate, 1 << 30).decode("utf-8-sig", "replace")
    sdp, found = parsed_certificate(text, problems)
    check_certificate(sdp, found)
    return list(statements(sdp, found))
