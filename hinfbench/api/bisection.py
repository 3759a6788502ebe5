"""A bisection on the feasibility of a user's LMI, with proved ends."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from hinfbench.api.proofs import Given, Posed, fault_in_the_original, posed, proved
from hinfbench.errors import InputError, NoAnswer
from hinfbench.references.sdp_proof import Proof
from hinfbench.references.sdp_proof.search import Request

MOST_UNDECIDED = 6
_log = logging.getLogger("hinfbench")


@dataclass(frozen=True)
class Bisection:
    """Two proved ends. The t that is sought lies between them if feasibility changes only once.

    Attributes:
        lower: The problem is proved infeasible here, or for the largest t feasible.
        upper: It is proved to be the other of the two here.
        undecided: The values between them at which neither could be proved.

    Examples:
        >>> hb.Bisection(1.0, 1.5).undecided
        ()
    """

    lower: float
    upper: float
    undecided: tuple[float, ...] = ()


def bisect(
    make: Callable[[float], Given],
    low: float,
    high: float,
    tolerance: float = 1e-6,
    strict: bool = False,
    *,
    timeout: float = 120.0,
    largest: bool = False,
) -> Bisection:
    """Find the least t, or the largest, at which the problem `make(t)` is feasible.

    Args:
        make: Gives what `prove` takes. Its objective plays no part.
        low: A value at which it is infeasible, or with `largest` feasible.
        high: A higher one, at which it is the other of the two.
        tolerance: The distance between the ends at which to stop.
        strict: Read every inequality as strict.
        timeout: Seconds for each step.
        largest: Find the largest feasible t, as for a delay margin.

    Returns:
        The ends, which are further apart where steps stay undecided. The variables of a cvxpy
        problem are left at the point proved for the feasible end.

    Raises:
        InputError: If the ends are not in order, or one is proved to be on the wrong side.
        NoAnswer: If an end cannot be decided.

    Examples:
        >>> import cvxpy as cp
        >>> p = cp.Variable()  # how far must the pole at 0.3 move, to be stable?
        >>> found = hb.bisect(lambda t: cp.Problem(cp.Minimize(0), [p >= 0, (0.3 - t) * p <= 0]),
        ...                   0, 1, 1e-3, strict=True)
        >>> found.lower <= 0.3 < found.upper <= found.lower + 1e-3
        True
    """
    if not (-math.inf < low < high < math.inf and tolerance > 0):
        raise InputError("a bisection needs finite ends with low < high, and a positive tolerance")
    trials = _Trials(make, Request(seconds=timeout, strict=strict))
    _require_the_end(trials, "high", float(high), largest, is_feasible=not largest)
    _require_the_end(trials, "low", float(low), largest, is_feasible=largest)
    lower, upper = float(low), float(high)
    undecided: list[float] = []
    while upper - lower > tolerance and len(undecided) < MOST_UNDECIDED:
        marks = sorted([lower, *undecided, upper])
        left, right = max(marks[:2], marks[-2:], key=lambda gap: gap[1] - gap[0])
        t = left / 2 + right / 2
        if not left < t < right or right - left < tolerance / 4:
            break
        is_feasible = trials.is_feasible(t)
        if is_feasible is None:
            undecided.append(t)
        elif is_feasible == largest:
            lower = t
        else:
            upper = t
        undecided = [value for value in undecided if lower < value < upper]
    if upper - lower > tolerance:
        _log.warning(
            "The ends stay %.3g apart, as no step between them was decided.", upper - lower
        )
    trials.assign_the_last_point()
    return Bisection(lower, upper, tuple(sorted(undecided)))


@dataclass
class _Trials:
    """It remembers the last problem that was proved feasible."""

    make: Callable[[float], Given]
    request: Request
    last_feasible: tuple[Posed, Proof] | None = None

    def is_feasible(self, t: float) -> bool | None:
        """None where neither is proved."""
        given = posed(self.make(t))
        plain = replace(given.sdp, c=[0.0] * given.sdp.variables, offset=0.0)
        proof = proved(Posed(plain), self.request, fragility=False)
        if proof.status == "infeasible":
            return False
        if proof.status != "optimal":
            return None
        if given.translation and fault_in_the_original(
            given.translation, proof, self.request.strict
        ):
            return None
        self.last_feasible = given, proof
        return True

    def assign_the_last_point(self) -> None:
        assert self.last_feasible
        given, proof = self.last_feasible
        if given.translation:
            given.translation.assign(proof.x)


def _require_the_end(
    trials: _Trials, name: str, t: float, largest: bool, is_feasible: bool
) -> None:
    found = trials.is_feasible(t)
    if found is None:
        raise NoAnswer(f"at {name} = {t:g}, the problem is proved neither feasible nor infeasible")
    if found != is_feasible:
        raise InputError(
            f"at {name} = {t:g}, the problem is proved {'feasible' if found else 'infeasible'}. "
            f"Widen the range; or, if feasibility {'grows' if largest else 'falls'} with t, "
            f"give largest={not largest}"
        )
