"""Whatever stands for a plant ─▶ its model, and its norms."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hinfbench.api.norms import one_norm
from hinfbench.errors import InputError
from hinfbench.reading.document import Node
from hinfbench.systems import GeneralisedPlant, Plant, Polytope, StateSpace, TransferFunction
from hinfbench.systems.files import PlantSource, open_plant, with_settings
from hinfbench.systems.foreign import foreign_description
from hinfbench.systems.functions import in_lowest_terms

_log = logging.getLogger("hinfbench")


def hinf_norm(plant: object) -> float:
    """The H∞ norm. For a polytope, the worst case found.

    Args:
        plant: What `load_plant` returns, a file's name, a dict with a plant file's keys, or a
            python-control or scipy.signal system.

    Returns:
        The norm, which is `inf` for an unstable plant.

    Raises:
        InputError: If this is no plant.
        NoAnswer: If the stability of a large plant cannot be decided.

    Examples:
        >>> round(hb.hinf_norm({"tf": "1/(s^2 + 0.2s + 1)"}), 6)
        5.025189
    """
    return float(one_norm(as_plant(plant), "hinf"))


def h2_norm(plant: object) -> float:
    """The H2 norm. For a polytope, the worst case found.

    Args:
        plant: As for `hinf_norm`.

    Returns:
        The norm, which is `inf` for an unstable plant, and in continuous time if D is not zero.

    Raises:
        InputError: If this is no plant, or is a sampled-data loop.
        NoAnswer: If the stability of a large plant cannot be decided.

    Examples:
        >>> round(hb.h2_norm({"tf": "2/(s + 2)"}), 9)
        1.0
    """
    return float(one_norm(as_plant(plant), "h2"))


def as_plant(plant: object, nmeas: int | None = None, ncon: int | None = None) -> Plant:
    if isinstance(plant, TransferFunction):
        plant, notes = in_lowest_terms(plant, plant.dt)
        for note in notes:
            _log.warning("%s", note)
    if isinstance(plant, Plant):
        return _partitioned(plant, nmeas, ncon)
    if isinstance(plant, str | PathLike):
        source = open_plant(plant)
    else:
        described = plant if isinstance(plant, Mapping) else foreign_description(plant)
        source = PlantSource(Node.of(described), Path())
    return with_settings(source, nmeas=nmeas, ncon=ncon).build({}, discrete=None)


def _partitioned(plant: Any, nmeas: int | None, ncon: int | None) -> Any:
    if isinstance(plant, Polytope):
        return replace(plant, vertices=tuple(_partitioned(v, nmeas, ncon) for v in plant.vertices))
    if isinstance(plant, StateSpace) and ncon is not None:
        return GeneralisedPlant(plant, nmeas or 0, ncon)
    for name, given in (("nmeas", nmeas), ("ncon", ncon)):
        if isinstance(plant, GeneralisedPlant) and given not in (None, own := getattr(plant, name)):
            raise InputError(f"the plant has {name} = {own}, which contradicts {name} = {given}")
    return plant
