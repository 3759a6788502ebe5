"""The norms of one known system or loop."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from hinfbench.analysis.result import NAMES, STABLE, UNSTABLE, Analysis, Care, FoundNorm, Steps
from hinfbench.errors import InputError, NoAnswer
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.h2 import loop_h2, system_h2
from hinfbench.references.norms.hinf import DOUBTFUL, Peak, hinf_peak, is_stable, settled_loop_peak
from hinfbench.references.norms.hinf_proof import Interval, prove_norm
from hinfbench.references.norms.periodic import monodromy_radius
from hinfbench.references.norms.sampled_data import sampled_norm
from hinfbench.references.norms.stability import is_clearly_stable
from hinfbench.references.polytope.search import member_norm, poles_of
from hinfbench.systems import (
    GeneralisedPlant,
    Periodic,
    Plant,
    PlantSet,
    SampledLoop,
    StateSpace,
    balance,
    sample_delta,
    sample_shift,
)
from hinfbench.systems.loops import Loop
from hinfbench.systems.plant_set import OpenLoop
from hinfbench.systems.requirements import ANYWHERE, HINF, Channel, Requirements
from hinfbench.workers import call

PROOF_STATES = 250
"""Beyond this order, exact arithmetic takes more than minutes."""

_AT_THE_BOUNDARY = (
    "A pole is within rounding of the stability boundary, so it counts as on it. "
    "--certify judges the system exactly as stored."
)


def sampled(plant: Plant, sample: float | None) -> tuple[OpenLoop, float | None]:
    """What `--sample` makes of a plant with no controller, and the period still to be applied."""
    model = plant.open_loop()
    if sample is None or (isinstance(model, SampledLoop) and model.h == sample):
        return model, None
    if isinstance(model, SampledLoop):
        raise InputError(f"--sample {sample:g} contradicts the controller's dt of {model.h:g}")
    if model.dt:
        raise InputError(f"--sample needs a continuous-time system, not {plant.description}")
    if isinstance(model, PlantSet):
        return model.bent(partial(sample_shift, h=sample)), None
    return model, sample


def system_of(subject: Plant | Loop, channel: Channel = HINF) -> Any:
    return subject.channel(channel).closed if isinstance(subject, Loop) else subject.open_loop()


def known_steps(subject: Plant | Loop, requirements: Requirements, care: Care) -> Steps:
    found = None
    for channel in requirements.channels:
        yield f"the {NAMES[channel.norm]} norm"
        own = subject.channel(channel) if isinstance(subject, Loop) else subject
        found = _with_norm(found, own, channel, care)
        yield found
        if not found.stable:
            break
    assert found is not None
    if found.stable and requirements.region != ANYWHERE and isinstance(subject, Loop):
        poles = poles_of(system_of(subject.without_weights()))
        found = replace(found, in_region=requirements.region.excess(poles) <= 0)
        yield found
    if care.certify:
        yield "the proof"
        found = _certified(found, subject, care)
        yield found
    return found


def _is_time_invariant_loop(subject: Plant | Loop) -> bool:
    return (
        isinstance(subject, Loop)
        and isinstance(subject.plant, GeneralisedPlant)
        and isinstance(subject.controller, StateSpace)
        and bool(subject.plant.dt) == bool(subject.controller.dt)
    )


def _with_norm(found: Analysis | None, subject: Any, channel: Channel, care: Care) -> Analysis:
    """`found` is None for the first norm, which also settles stability."""
    system = system_of(subject)
    if isinstance(system, Periodic):
        return _with_periodic_norm(found or STABLE, system, channel)
    if isinstance(system, SampledLoop):
        if found and channel.norm == "h2":
            return found
        return _with_sampled_data_norm(found or STABLE, system, channel)
    _require_within_range(system)
    if channel.norm == "h2":
        if not (found or _is_stable_as_meant(subject, system, None, care)):
            return _unstable(system, care)
        return (found or STABLE).with_norm(channel, FoundNorm(_h2(subject, care)))
    peak = _peak(subject, care)
    if math.isinf(peak.gain) or not (found or _is_stable_as_meant(subject, system, peak, care)):
        return _unstable(system, care)
    found = found or STABLE
    if not peak.error < max(DOUBTFUL, care.accuracy):
        extent = f"up to {peak.error:.0e}, relatively" if peak.error < 1 else "by any amount"
        found = found.noted(f"The system is ill-conditioned: the norms may be off {extent}.")
    return found.with_norm(channel, FoundNorm(peak.gain, frequency=peak.frequency))


def _with_periodic_norm(found: Analysis, system: Periodic, channel: Channel) -> Analysis:
    value = member_norm(system, channel.norm)
    if math.isinf(value):
        radius = monodromy_radius(system)
        return UNSTABLE.noted(f"The monodromy matrix has spectral radius {radius:.6g}.")
    return found.with_norm(channel, FoundNorm(value))


def _with_sampled_data_norm(found: Analysis, system: SampledLoop, channel: Channel) -> Analysis:
    """Of such a loop only the H∞ norm is computed."""
    loop = sampled_norm(system)
    if not math.isfinite(loop.value):
        found = UNSTABLE
    if channel.norm == "hinf":
        norm = FoundNorm(loop.value, loop.lower, loop.upper, loop.frequency)
        found = found.with_norm(channel, norm)
    return found.noted(f"The loop has spectral radius {loop.spectral_radius:.7g}.")


def _h2(subject: Any, care: Care) -> float:
    if _is_time_invariant_loop(subject):
        return loop_h2(subject.plant, subject.controller)
    return system_h2(_as_sampled(system_of(subject), care))


def _peak(subject: Any, care: Care) -> Peak:
    if _is_time_invariant_loop(subject):
        return settled_loop_peak(subject.plant, subject.controller, care.accuracy)
    return hinf_peak(_as_sampled(system_of(subject), care))


def _is_stable_as_meant(subject: Any, system: Any, peak: Peak | None, care: Care) -> bool:
    """Without doubt of the peak, no pole is within rounding of the boundary."""
    if peak and 0 < peak.error < 1e-4 and not care.sample:
        return True
    if is_clearly_stable(system):
        return True
    if is_stable(system):
        return care.certify
    if not _is_time_invariant_loop(subject):
        return False
    # Closing the loop in doubles can spoil a controller with large entries.
    return math.isfinite((peak or settled_loop_peak(subject.plant, subject.controller, 1e-3)).gain)


def _unstable(system: Any, care: Care) -> Analysis:
    if not care.certify and is_stable(system):
        return UNSTABLE.noted(_AT_THE_BOUNDARY)
    return UNSTABLE


def _as_sampled(system: Any, care: Care) -> Any:
    return sample_delta(balance(system.in_state_space()), care.sample) if care.sample else system


def _require_within_range(system: Any) -> None:
    if isinstance(system, StateSpace) and system.B.size and system.C.size:
        size = float(abs(system.B).max()) * float(abs(system.C).max())
        if math.isinf(size):
            raise InputError("B times C is beyond the range of doubles: use other units")


def _certified(found: Analysis, subject: Any, care: Care) -> Analysis:
    system = system_of(subject)
    if isinstance(system, Periodic | SampledLoop):
        return found.noted(f"No proof in exact arithmetic is offered for {system.description}.")
    try:
        if system.states > PROOF_STATES:
            raise NoAnswer(
                f"none is tried above {PROOF_STATES} states, and this has {system.states}"
            )
        exact: Callable[[], ExactResponse] = partial(ExactResponse.of, system)
        if _is_time_invariant_loop(subject):
            exact = partial(ExactResponse.of_loop, subject.plant, subject.controller)
        elif care.sample and found.stable:
            exact = partial(ExactResponse.of, _as_sampled(system, care))
            found = found.noted("The proof is for the sampled model as rounded to doubles.")
        proved = call(_proved, exact, timeout=max(min(care.budget.each, care.budget.left), 1.0))
    except NoAnswer as reason:
        return found.noted(f"No proof: {reason}.")
    if math.isinf(proved.upper):
        return replace(UNSTABLE, certified=True)
    if not found.stable:
        found = STABLE
    if not is_clearly_stable(system):
        found = found.noted(
            "It is stable as stored, but a pole is within rounding of the boundary."
        )
    own = found.norms.get(HINF, FoundNorm(proved.upper))
    value = min(max(own.value, proved.lower), proved.upper)
    norm = replace(own, value=value, lower=proved.lower, upper=proved.upper)
    return replace(found.with_norm(HINF, norm), certified=True)


def _proved(exact: Callable[[], ExactResponse]) -> Interval:
    return prove_norm(exact())
