"""The norms of any model."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from hinfbench.errors import InputError, NoAnswer, TimeIsUp
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.h2 import h2_norm
from hinfbench.references.norms.hinf import DOUBTFUL, System, hinf_peak, is_stable
from hinfbench.references.norms.hinf_proof import Interval, prove
from hinfbench.references.norms.periodic import monodromy_radius, periodic_h2, periodic_hinf
from hinfbench.references.norms.sampled_data import sampled_norm
from hinfbench.references.norms.stability import is_clearly_stable
from hinfbench.references.polytope.worst_case import Norm, member_norm, worst_case
from hinfbench.solvers.isolated import isolated_solve
from hinfbench.systems import (
    GeneralisedPlant,
    Matrix,
    Periodic,
    Plant,
    Polytope,
    SampledLoop,
    StateSpace,
    TransferFunction,
    balance,
    sample_delta,
    sample_shift,
)
from hinfbench.systems.dense import largest_entry
from hinfbench.systems.models import OpenLoop
from hinfbench.workers import call, head_start, one_thread

_SOLVING_NEEDS = ("hinfbench.solvers.isolated", "clarabel")
_AT_THE_BOUNDARY = (
    "A pole is within rounding of the stability boundary, so it counts as on it. "
    "--certify judges the system exactly as stored."
)

THREADED_STATES = 100
"""Above this order BLAS would use threads. They gain little on eigenvalues, and on a busy machine
they wait for each other."""

PROOF_STATES = 250
"""Beyond this order, exact arithmetic takes more than minutes."""


@dataclass(frozen=True)
class Norms:
    """Infinite where unstable, and None where not offered. `intervals` is by norm.

    Of an uncertain plant, `stable` says that no unstable member was found, and `worst` holds the
    weights of the worst member. It `is_late` if a command's time limit has left something out.
    """

    stable: bool
    hinf: float = math.inf
    peak_frequency: float | None = None
    h2: float | None = math.inf
    intervals: dict[str, Interval | None] = field(default_factory=dict)
    certified: bool = False
    notes: tuple[str, ...] = ()
    worst: Matrix | None = None
    is_late: bool = False

    def worst_at(self, plant: Plant) -> dict[str, float] | list[float] | None:
        """The worst member's parameters by name, or its weights on the vertices."""
        if not isinstance(plant, Polytope) or self.worst is None:
            return None
        return plant.parameters_at(self.worst) if plant.box else list(self.worst.tolist())

    def cut_short(self, what: str) -> "Norms":
        return _noted(replace(self, is_late=True), f"The time limit has left out {what}.")

    @property
    def is_stability_proved(self) -> bool:
        bounds = (interval.upper for interval in self.intervals.values() if interval)
        return self.stable and (self.worst is None or any(map(math.isfinite, bounds)))


@np.errstate(all="ignore")
def one_norm(plant: Plant, norm: Norm) -> float:
    """For a polytope, the worst case found."""
    model = _within_range(plant.open_loop())
    if isinstance(model, Polytope):
        return worst_case(model, norm).value
    if isinstance(model, SampledLoop) and norm == "h2":
        raise InputError("the H2 norm of a sampled-data loop is not offered")
    if isinstance(model, Periodic | SampledLoop):
        return member_norm(model, norm)
    with one_thread() if model.states > THREADED_STATES else nullcontext():
        if norm == "h2":
            return h2_norm(model) if is_clearly_stable(model) else math.inf
        peak = hinf_peak(model)
    # Without doubt of the peak, no pole is within rounding of the boundary.
    return peak.gain if 0 < peak.error < 1e-4 or is_clearly_stable(model) else math.inf


@np.errstate(all="ignore")
@one_thread()
def all_norms(plant: Plant, sample: float | None, certify: bool, timeout: float) -> Norms:
    """`timeout` is for each SDP, and for the proof."""
    model = _within_range(plant.open_loop())
    if sample is not None and not (isinstance(model, SampledLoop) and model.h == sample):
        if isinstance(model, SampledLoop):
            raise InputError(f"--sample {sample:g} contradicts the controller's dt of {model.h:g}")
        if model.dt:
            raise InputError(f"--sample needs a continuous-time system, not {plant.description}")
        if isinstance(model, Polytope):
            model = model.bent(lambda member: sample_shift(member, sample))
    if isinstance(model, StateSpace | TransferFunction):
        found = _time_invariant(model, sample, certify, timeout)
    else:
        found = _other(model, timeout)
        if certify:
            note = f"No proof of the norm in exact arithmetic is offered for {plant.description}."
            found = _noted(found, note)
    if isinstance(plant.corners[0], GeneralisedPlant):
        found = _noted(
            found, "There is no controller, so these are the norms from (w, u) to (z, y)."
        )
    return found


def _within_range(model: OpenLoop) -> OpenLoop:
    for corner in model.corners:
        if isinstance(corner, StateSpace) and math.isinf(
            largest_entry(corner.B) * largest_entry(corner.C)
        ):
            raise InputError("B times C is beyond the range of doubles: use other units")
    return model


def _noted(norms: Norms, note: str) -> Norms:
    return replace(norms, notes=(*norms.notes, note))


def _other(model: Polytope | Periodic | SampledLoop, timeout: float) -> Norms:
    if isinstance(model, Polytope):
        ahead = head_start(_SOLVING_NEEDS) if model.is_affine else nullcontext()
        with ahead, isolated_solve(None, timeout) as solve:
            from hinfbench.api.polytope_norms import polytope_norms

            worst = polytope_norms(model, solve)
        intervals: dict[str, Interval | None] = {
            "hinf": Interval(worst.hinf, worst.hinf_upper),
            "h2": None if worst.h2 is None else Interval(worst.h2, worst.h2_upper),
        }
        note = worst.note[:1].upper() + worst.note[1:] + "."
        norms = Norms(
            worst.stable, worst.hinf, None, worst.h2, intervals, notes=(note,), worst=worst.weights
        )
        return norms.cut_short(worst.left_out) if worst.left_out else norms
    if isinstance(model, Periodic):
        if math.isinf(hinf := periodic_hinf(model)):
            note = f"The monodromy matrix has spectral radius {monodromy_radius(model):.6g}."
            return Norms(False, notes=(note,))
        return Norms(True, hinf, None, periodic_h2(model))
    found = sampled_norm(model)
    return Norms(
        math.isfinite(found.value),
        found.value,
        found.frequency,
        None,
        {"hinf": Interval(found.lower, found.upper)},
        notes=(f"The loop has spectral radius {found.spectral_radius:.7g}.",),
    )


def _time_invariant(
    model: StateSpace | TransferFunction, sample: float | None, certify: bool, timeout: float
) -> Norms:
    realised = model.in_state_space()
    is_clear = is_clearly_stable(model)
    if not (is_clear or certify):
        return Norms(False, notes=(_AT_THE_BOUNDARY,) * is_stable(model))
    if not (is_clear or is_stable(model)):
        return _proved_unstable(model, timeout)
    system: System = sample_delta(balance(realised), sample) if sample else model
    peak = hinf_peak(system)
    found = Norms(math.isfinite(peak.gain), peak.gain, peak.frequency, None)
    if found.stable and not peak.error < DOUBTFUL:
        extent = f"up to {peak.error:.0e}, relatively" if peak.error < 1 else "by any amount"
        found = _noted(found, f"The system is ill-conditioned: the norms may be off {extent}.")
    try:
        found = replace(found, h2=h2_norm(system))
    except TimeIsUp:
        return found.cut_short("the H2 norm" + " and the proof" * certify)
    if not certify:
        return found
    if not is_clear:
        found = _noted(
            found, "It is stable as stored, but a pole is within rounding of the boundary."
        )
    try:
        interval = proof(ExactResponse.of, system, states=realised.states, timeout=timeout)
    except NoAnswer as reason:
        return _noted(replace(found, intervals={"hinf": None}), f"No proof: {reason}.")
    except TimeIsUp:
        return replace(found, intervals={"hinf": None}).cut_short("the proof")
    hinf = min(max(found.hinf, interval.lower), interval.upper)
    found = replace(
        found, stable=math.isfinite(hinf), hinf=hinf, intervals={"hinf": interval}, certified=True
    )
    return (
        _noted(found, "The proof is for the sampled model as rounded to doubles.")
        if sample
        else found
    )


def _proved_unstable(model: StateSpace | TransferFunction, timeout: float) -> Norms:
    try:
        interval = proof(ExactResponse.of, model, states=model.states, timeout=timeout)
    except NoAnswer as reason:
        return Norms(False, intervals={"hinf": None}, notes=(f"No proof: {reason}.",))
    if math.isinf(interval.upper):
        return Norms(False, intervals={"hinf": interval}, certified=True)
    return Norms(True, interval.upper, None, None, {"hinf": interval}, True)


def proof(
    exact: Callable[..., ExactResponse], *models: object, states: int, timeout: float
) -> Interval:
    """A proved interval for the H∞ norm of `exact(*models)`, or `NoAnswer`."""
    if states > PROOF_STATES:
        raise NoAnswer(f"none is tried above {PROOF_STATES} states, and this has {states}")
    return call(_prove, exact, models, timeout=timeout)


def _prove(exact: Callable[..., ExactResponse], models: tuple[object, ...]) -> Interval:
    return prove(exact(*models))
