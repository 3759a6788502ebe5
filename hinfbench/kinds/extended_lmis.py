"""The parameters and the plant of the kinds that are built on the extended discrete-time LMIs."""

from hinfbench.lmi.extended import FORMS
from hinfbench.study import Experiment, Parameter, Point
from hinfbench.systems import GeneralisedPlant, Polytope

FORM = Parameter("form", str, default="scaled", choices=FORMS)
MARGIN = Parameter("margin", default=0.0, minimum=0.0)
STATIC = "the plant is a static gain, and these LMIs need a state"


def generalised_polytope(
    experiment: Experiment, point: Point, needed: str, any_time: bool = False
) -> Polytope[GeneralisedPlant]:
    """A known plant is a polytope of one vertex."""
    plant = experiment.plant(point, discrete=None if any_time else True)
    vertex = plant.corners[0]
    if not isinstance(vertex, GeneralisedPlant) or not (vertex.dt or any_time):
        raise experiment.error(
            f"this kind needs {needed}, but this is {plant.description}", "plant"
        )
    if not vertex.states:
        raise experiment.error(STATIC, "plant")
    return plant if isinstance(plant, Polytope) else Polytope((vertex,))
