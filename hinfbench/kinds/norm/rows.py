"""The cases of kind `norm`.

A case's plant is a `Polytope`, of one vertex where a discrete plant is known; a known continuous
one is a `StateSpace`. It is as given: each method realises it for itself.
"""

from collections.abc import Iterator

from hinfbench.kinds.norm.random_plants import draw
from hinfbench.kinds.plant_checks import STATIC
from hinfbench.study import Case, Experiment, Point
from hinfbench.systems import Polytope, StateSpace


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    if experiment.has("reference"):
        raise experiment.error(
            "this kind measures two norms and computes both: leave 'reference' out", "reference"
        )
    if batch := experiment.settings.random:
        if experiment.has("plant"):
            raise experiment.error("give either 'plant' or 'random', not both", "random")
        for index in range(batch.count):
            yield Case({**point, "plant": f"random-{index}"}, draw(batch, experiment.seed, index))
        return
    plant = experiment.plant(point, discrete=None)
    vertex = plant.corners[0]
    if not isinstance(vertex, StateSpace):
        needed = "a system, or a polytope of them, without ncon and nmeas"
        raise experiment.error(
            f"this kind needs {needed}, but this is {plant.description}", "plant"
        )
    if not vertex.states:
        raise experiment.error(STATIC, "plant")
    yield Case(point, Polytope((vertex,)) if plant is vertex and vertex.discrete else plant)
