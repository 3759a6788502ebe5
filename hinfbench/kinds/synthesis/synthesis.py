"""Kind `synthesis`: H∞ output feedback for a discrete-time plant, judged on its closed loop."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from hinfbench.errors import NoAnswer
from hinfbench.kinds.synthesis.claims import CLAIMS
from hinfbench.kinds.synthesis.conditioning import conditioning
from hinfbench.kinds.synthesis.methods import METHODS
from hinfbench.kinds.synthesis.outputs import outputs
from hinfbench.kinds.synthesis.random_plants import Batch, draw
from hinfbench.references.hinf import loop_peak
from hinfbench.study import (
    Answer,
    Case,
    Experiment,
    Judgement,
    Kind,
    Method,
    Parameter,
    Point,
    Settings,
    Truth,
    judge_design,
)
from hinfbench.synthesis.modes import LIKELY, require_stabilisable
from hinfbench.synthesis.transforms import with_a_state
from hinfbench.systems import GeneralisedPlant, describe
from hinfbench.systems.controllers import as_controller

RANDOM_STATES = 6


class SynthesisSettings(Settings):
    """`lmi` is left out on plants of more than `lmi_states` states."""

    random: Batch | None = None
    lmi_states: Annotated[int, Field(ge=1)] | None = None


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    batch: Batch | None = experiment.settings.random
    details = {"lmi_states": experiment.settings.lmi_states}
    if batch is None:
        yield Case(point, _given(experiment, point), details)
        return
    if experiment.has("plant"):
        raise experiment.error("give either 'plant' or 'random', not both", "random")
    states = point.get("states", RANDOM_STATES)
    for family in dict.fromkeys(batch.families):
        for index in range(batch.count):
            plant = draw(experiment.seed, family, states, index)
            yield Case({**point, "states": states, "family": family, "draw": index}, plant, details)


def _given(experiment: Experiment, point: Point) -> GeneralisedPlant:
    if not experiment.has("plant"):
        raise experiment.error("this kind needs a 'plant', or 'random' for a batch of them")
    if "states" in point:
        cause = "'states' is the order of random plants, and this experiment has its own plant"
        raise experiment.error(cause, "sweep", "states")
    plant = experiment.plant(point, discrete=True)
    if not isinstance(plant, GeneralisedPlant) or not plant.dt:
        raise experiment.error(
            "kind synthesis needs a discrete-time generalised plant (with nmeas and ncon), "
            f"and this is {describe(plant)}",
            "plant",
        )
    if not plant.nmeas:
        raise experiment.error("kind synthesis designs output feedback: give nmeas too", "plant")
    return with_a_state(plant)


def _stabilisable(case: Case) -> bool | None:
    """None where double precision cannot tell."""
    try:
        require_stabilisable(case.plant)
    except NoAnswer:
        return False
    try:
        require_stabilisable(case.plant, LIKELY)
    except NoAnswer:
        return None
    return True


def truth(case: Case, method: Method) -> Truth:
    level = case.parameters.get("condition_gamma")
    columns = {} if level is None else conditioning(case.plant, method.name, level)
    return Truth(case.reference, case.reference is not None or case.once(_stabilisable), columns)


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    accuracy = min(case.tolerance, case.parameters.get("gamma_tol", 1.0), 1e-5) / 100
    controller = as_controller(answer.design, case.plant, case.plant.dt)
    peak = double = loop_peak(case.plant, controller, precise=False)
    if not double.error <= accuracy:
        peak = loop_peak(case.plant, controller, accuracy=accuracy)
    columns: dict[str, float | str] = {
        "achieved_double": double.gain,
        "exact": peak.error < double.error,
    }
    if "condition_gamma" not in case.parameters:
        columns |= conditioning(case.plant, method.name, answer.value)
    if peak.error > case.tolerance:  # too many states for exact arithmetic
        achieved = peak.gain if math.isfinite(peak.error) else None
        return Judgement("unchecked", achieved=achieved, columns=columns)
    verdict = judge_design(answer.value, peak.gain, truth.reference, case.tolerance)
    return replace(verdict, columns=columns)


def _batch(settings: SynthesisSettings) -> int:
    return settings.random.count * len(settings.random.families) if settings.random else 1


SYNTHESIS = Kind(
    "synthesis",
    METHODS,
    cases,
    truth,
    judge,
    outputs,
    parameters=(
        Parameter("gamma_tol", minimum=1e-16, maximum=0.5),
        Parameter("condition_gamma", maximum=1e100),
        Parameter("states", int, maximum=1000),
    ),
    columns={
        "order": "the number of the controller's states",
        **{f"norm_{M}K": f"the spectral norm of the controller's {M}" for M in "ABCD"},
        "DK": "the controller's D, where it is a number",
        "lmi_gamma": "the least γ of the LMIs, as the solver reports it",
        "lmi_iterations": "the solver's iterations for that least γ",
        **{f"norm_{M}": f"the spectral norm of {M} at the least γ of the LMIs" for M in "RS"},
        **{f"norm_{M}": f"the spectral norm of the Riccati solution {M}" for M in "XYZ"},
        **{f"condition_{M}": f"the exact condition number of the {M} equation" for M in "XZ"},
        **{f"estimate_{M}": f"SB10DD's estimate of it, for the {M} equation" for M in "XZ"},
        "condition_note": "why a condition number is missing",
        "achieved_double": "the norm in double precision; infinite if it cannot show stability",
        "exact": "whether `achieved` needed exact arithmetic",
        "route": "how the hybrid found its controller",
    },
    settings=SynthesisSettings,
    batch=_batch,
)
