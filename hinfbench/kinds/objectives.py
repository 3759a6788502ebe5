"""A kind designs for one objective, and never in place of the one that a plant states."""

from hinfbench.study import Experiment
from hinfbench.systems import GeneralisedPlant


def require_objective(experiment: Experiment, plant: GeneralisedPlant, norm: str) -> None:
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
