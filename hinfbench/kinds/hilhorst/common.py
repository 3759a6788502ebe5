"""What the three kinds share."""

from typing import Any

from hinfbench.lmi.extended import FORMS
from hinfbench.study import Experiment, Parameter, Point
from hinfbench.systems import Polytope, describe

FORM = Parameter("form", str, default="scaled", choices=FORMS)
MARGIN = Parameter("margin", default=0.0, minimum=0.0)


def polytope_of(experiment: Experiment, point: Point, model: type, needed: str) -> Polytope:
    """The plant as a polytope of this type of model. A known plant is a polytope of one vertex."""
    plant: Any = experiment.plant(point, discrete=True)
    vertex = plant.vertices[0] if isinstance(plant, Polytope) else plant
    if not isinstance(vertex, model) or not vertex.dt:  # type: ignore[attr-defined]
        raise experiment.error(f"this kind needs {needed}, but this is {describe(plant)}", "plant")
    if not vertex.states:  # type: ignore[attr-defined]
        raise experiment.error("the plant is a static gain, and these LMIs need a state", "plant")
    return plant if isinstance(plant, Polytope) else Polytope((plant,))
