"""What several kinds require of an experiment's plant."""

from hinfbench.study import Experiment, Point
from hinfbench.systems import GeneralisedPlant, Polytope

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


def require_objective(experiment: Experiment, plant: GeneralisedPlant, norm: str) -> None:
    """A kind designs for one objective, and never in place of the one that a plant states."""
    if plant.channels:
        stated = "channels"
    elif plant.objective not in ("", norm):
        stated = f"the objective {plant.objective}"
    else:
        return
    raise experiment.error(
        f"the plant asks for {stated}, but this kind designs for {norm}. The kind design follows "
        "the plant; or take that out of the plant",
        "plant",
    )
