"""The generalised plants of an experiment: its own, or random ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from hinfbench.kinds.parameters import ORDER
from hinfbench.kinds.plant_checks import require_objective
from hinfbench.kinds.realisations import REALISATION
from hinfbench.kinds.sensitivity import SENSITIVITY
from hinfbench.kinds.synthesis.handover import VERIFICATION
from hinfbench.kinds.synthesis.random_plants import Batch, draw
from hinfbench.study import Case, Experiment, Parameter, Point, Settings
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.algebra import with_a_state

RANDOM_STATES = 6

PARAMETERS = (
    Parameter("gamma_tol", minimum=1e-16, maximum=0.5),
    Parameter("condition_gamma", maximum=1e100),
    Parameter("condition_gap", maximum=1e100),
    Parameter("radius", maximum=1e30),
    Parameter("states", int, maximum=1000),
    ORDER,
    REALISATION,
    SENSITIVITY,
    VERIFICATION,
)


class SynthesisSettings(Settings):
    """The LMIs are left out on plants of more than `lmi_states` states."""

    random: Batch | None = None
    lmi_states: Annotated[int, Field(ge=1)] | None = None


@dataclass(frozen=True)
class Details:
    with_lmi: bool


def batch(settings: SynthesisSettings) -> int:
    return settings.random.count * len(settings.random.families) if settings.random else 1


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    settings: SynthesisSettings = experiment.settings
    if "condition_gamma" in point and "condition_gap" in point:
        raise experiment.error("give either 'condition_gamma' or 'condition_gap', not both")
    drawn = settings.random
    plants = _drawn(experiment, drawn, point) if drawn else [({}, _given(experiment, point))]
    for values, plant in plants:
        with_lmi = plant.states <= (settings.lmi_states or plant.states)
        yield Case({**point, **values}, plant, Details(with_lmi))


def _drawn(
    experiment: Experiment, batch: Batch, point: Point
) -> Iterator[tuple[Point, GeneralisedPlant]]:
    if experiment.has("plant") or experiment.has("plants"):
        raise experiment.error("give either 'plant' or 'random', not both", "random")
    states = point.get("states", RANDOM_STATES)
    for family in dict.fromkeys(batch.families):
        for index in range(batch.count):
            plant = draw(experiment.seed, family, states, index)
            yield {"states": states, "family": family, "draw": index}, plant


def _given(experiment: Experiment, point: Point) -> GeneralisedPlant:
    if not (experiment.has("plant") or experiment.has("plants")):
        raise experiment.error("this kind needs a 'plant', or 'random' for a batch of them")
    if "states" in point:
        cause = "'states' is the order of random plants, and this experiment has its own plant"
        raise experiment.error(cause, "sweep", "states")
    plant = experiment.plant(point, discrete=None)
    if not isinstance(plant, GeneralisedPlant):
        needed = "a generalised plant (with nmeas and ncon)"
        cause = f"kind synthesis needs {needed}, and this is {plant.description}"
        raise experiment.error(cause, "plant")
    if not plant.nmeas:
        raise experiment.error("kind synthesis designs output feedback: give nmeas too", "plant")
    require_objective(experiment, plant, "hinf")
    return with_a_state(plant)
