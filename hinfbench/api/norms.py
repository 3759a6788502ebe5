"""The public functions for norms, loops and worst cases."""

import logging
import math
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from hinfbench.analysis import Analysis, Care, analyse
from hinfbench.api.plants import as_controller_for, as_plant
from hinfbench.budget import SOLVE_SECONDS, Budget
from hinfbench.errors import InputError
from hinfbench.references.polytope.enclosure import GAP
from hinfbench.systems import Plant, SampledLoop
from hinfbench.systems.loops import Loop, closed_with
from hinfbench.systems.requirements import BOTH_NORMS, H2, HINF, Channel, Requirements
from hinfbench.workers import one_thread

WorstCase = Analysis
THREADED_STATES = 100
"""Above this order BLAS would use threads. They gain little on eigenvalues, and on a busy machine
they wait for each other."""

_log = logging.getLogger("hinfbench")


def hinf_norm(plant: object) -> float:
    """The H∞ norm. On a family, that of the worst member found; see `worst_case`.

    Args:
        plant: What `load_plant` returns, a file's name, a dict with a plant file's keys, or a
            python-control or scipy.signal system.

    Returns:
        The norm, which is `inf` for an unstable plant.

    Raises:
        InputError: If this is no plant.
        NoAnswer: If the stability of a large plant cannot be decided.

    Examples:
        >>> round(hb.hinf_norm({"tf": "1/(s^2 + 0.2s + 1)"}), 6)
        5.025189
    """
    return _one_norm(plant, HINF)


def h2_norm(plant: object) -> float:
    """The H2 norm. On a family, that of the worst member found; see `worst_case`.

    Args:
        plant: As for `hinf_norm`.

    Returns:
        The norm, which is `inf` for an unstable plant, and in continuous time if D is not zero.

    Raises:
        InputError: If this is no plant, or is a sampled-data loop.
        NoAnswer: If the stability of a large plant cannot be decided.

    Examples:
        >>> round(hb.h2_norm({"tf": "2/(s + 2)"}), 9)
        1.0
    """
    return _one_norm(plant, H2)


def _one_norm(plant: object, channel: Channel) -> float:
    model = as_plant(plant, purpose="norm")
    if channel == H2 and isinstance(model.corners[0], SampledLoop):
        raise InputError("the H2 norm of a sampled-data loop is not offered")
    with one_thread() if model.states > THREADED_STATES else nullcontext():
        found = analyse(model, Requirements((channel,)))
    if found.stable is None:
        _log.warning("Stability is not decided, and the norm may be larger: see worst_case.")
    return float(found.norms[channel].value) if channel in found.norms else math.inf


def close_loop(
    plant: object,
    controller: object,
    *,
    nmeas: int | None = None,
    ncon: int | None = None,
    sample: float | None = None,
) -> Plant:
    """The loop of a plant of any sort with a given controller, as `norm --controller` closes it.

    On a generalised plant u = K y. On a plain plant, or one with weights, u = K (r − y), and the
    loop of a plain plant is S.

    Args:
        plant: As for `hinf_norm`.
        controller: Likewise, or a `Design`.
        nmeas: With `ncon`, makes a plain system a generalised plant: its last outputs are y.
        ncon: Its last inputs are u.
        sample: The period at which the controller runs on a continuous-time plant.

    Returns:
        A model for `hinf_norm`, `h2_norm` or `worst_case`. It is uncertain if the plant is.

    Raises:
        InputError: If the two do not fit, or the loop is ill-posed.

    Examples:
        >>> loop = hb.close_loop({"tf": "1/(s - 1)"}, {"D": 3, "dt": 0})  # S = (s − 1)/(s + 2)
        >>> round(hb.hinf_norm(loop), 9)
        1.0
    """
    if sample is not None and not 0 < sample < math.inf:
        raise InputError(f"sample must be a positive number, but is {sample}")
    model = as_plant(plant, nmeas, ncon)
    loop = closed_with(model, as_controller_for(model, controller), sample)
    for note in loop.notes[1:]:  # the first is the law, which the caller has chosen
        _log.warning("%s", note)
    return loop.closed


def worst_case(plant: object, *, timeout: float = SOLVE_SECONDS, gap: float = GAP) -> Analysis:
    """Enclose an uncertain plant's worst norms, between a member's and a proved bound.

    Args:
        plant: As for `hinf_norm`, or what `close_loop` returns.
        timeout: Seconds for each SDP, where the bound is left to LMIs.
        gap: How close the two must come, as a share of the member's norm.

    Returns:
        Whether it is stable, the worst norms found, their bounds, and where the worst member lies.

    Raises:
        InputError: If this is no plant.

    Examples:
        >>> lag = {"uncertain": {"k": [0.5, 2]}, "A": "-k", "B": 1, "C": 1, "dt": 0}
        >>> found = hb.worst_case(lag)
        >>> round(found.hinf, 9), found.worst_at, found.stability_proved
        (2.0, {'k': 0.5}, True)
    """
    return examine(as_plant(plant, purpose="norm"), BOTH_NORMS, Care(Budget(each=timeout), gap=gap))


def examine(subject: Plant | Loop, requirements: Requirements, care: Care) -> Analysis:
    """`analyse`, with a solver at hand for the polytopes that only LMIs can bound."""
    from hinfbench.design.verification import lmi_bound
    from hinfbench.solvers.isolated import isolated_solve

    if not 0 < care.gap < math.inf:
        raise InputError(f"gap must be a positive number, but is {care.gap}")
    with one_thread(), isolated_solve(None, care.budget.each) as solve:
        return analyse(subject, requirements, replace(care, lmi_bound=partial(lmi_bound, solve)))
