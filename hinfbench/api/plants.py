"""Turning whatever stands for a plant into its model."""

import logging
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from hinfbench.errors import InputError
from hinfbench.formats.controller_files import as_given, read_controller
from hinfbench.formats.document import Node
from hinfbench.formats.plant_files import PlantSource, open_plant, with_settings
from hinfbench.formats.plants.choice import Purpose
from hinfbench.formats.plants.python_systems import foreign_description
from hinfbench.formats.plants.transfer_keys import in_lowest_terms
from hinfbench.systems import GeneralisedPlant, Plant, StateSpace, TransferFunction
from hinfbench.systems.loops import Controller

_log = logging.getLogger("hinfbench")


def as_plant(
    plant: object, nmeas: int | None = None, ncon: int | None = None, purpose: Purpose = "design"
) -> Plant:
    if isinstance(plant, TransferFunction):
        plant, notes = in_lowest_terms(plant, plant.dt)
        for note in notes:
            _log.warning("%s", note)
    if isinstance(plant, Plant):
        return plant.mapped(lambda corner: _partitioned(corner, nmeas, ncon))
    return with_settings(source_of(plant, purpose), nmeas=nmeas, ncon=ncon).build({})


def source_of(model: object, purpose: Purpose = "") -> PlantSource:
    """From a file's name, a dict with a plant file's keys, or a foreign system."""
    if isinstance(model, str | PathLike):
        return open_plant(model, None, purpose)
    described = model if isinstance(model, Mapping) else foreign_description(model)
    return PlantSource(Node.of(described), Path())


def as_controller_for(plant: Plant, controller: object) -> Controller:
    """From whatever stands for a plant, or a `Design`."""
    controller = getattr(controller, "controller", controller)
    if isinstance(controller, Plant):
        return as_given(as_plant(controller).in_state_space())
    return read_controller(source_of(controller), bool(getattr(plant, "dt", 0)))


def _partitioned(plant: Plant, nmeas: int | None, ncon: int | None) -> Plant:
    if isinstance(plant, StateSpace) and ncon is not None:
        return GeneralisedPlant(plant, nmeas or 0, ncon)
    for name, given in (("nmeas", nmeas), ("ncon", ncon)):
        if isinstance(plant, GeneralisedPlant) and given not in (None, own := getattr(plant, name)):
            raise InputError(f"the plant has {name} = {own}, which contradicts {name} = {given}")
    return plant
