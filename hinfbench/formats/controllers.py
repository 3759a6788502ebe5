"""Turning the controller that a plug-in hands over into a model that fits its plant."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from hinfbench.errors import InputError, NoAnswer
from hinfbench.formats.document import Node
from hinfbench.formats.plant_files import PlantSource
from hinfbench.formats.plants.python_systems import foreign_description
from hinfbench.systems.models import GeneralisedPlant, StateSpace


def as_controller(design: object, plant: GeneralisedPlant, dt: float) -> StateSpace:
    """From a model, a dict with a plant file's keys, a foreign system, or an array as a gain."""
    shape = plant.ncon, plant.nmeas or plant.states
    try:
        if isinstance(design, np.ndarray | list | float):
            design = StateSpace.gain(design)
        elif not isinstance(design, StateSpace):
            described = design if isinstance(design, Mapping) else foreign_description(design)
            design = PlantSource(Node.of(described), Path()).realised(
                {}, "discrete" if dt else "continuous"
            )
    except InputError as error:
        raise NoAnswer(f"the design is no controller: {error}") from None
    if not isinstance(design, StateSpace) or design.D.shape != shape:
        raise NoAnswer("the design must have {} output(s) and {} input(s)".format(*shape))
    same = design.dt == dt and (design.dt is True) == (dt is True)  # True equals a period of 1
    return design if same else replace(design, dt=dt)
