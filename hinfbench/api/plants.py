"""Norms and controllers for one plant."""

import math
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hinfbench.api.norms import one_norm
from hinfbench.errors import InputError, unknown
from hinfbench.reading.document import Node
from hinfbench.solvers.isolated import isolated_solve
from hinfbench.synthesis import output_feedback
from hinfbench.synthesis.design import Design
from hinfbench.systems import (
    GeneralisedPlant,
    Plant,
    Polytope,
    StateSpace,
    TransferFunction,
    describe,
)
from hinfbench.systems.files import PlantSource, open_plant, with_settings
from hinfbench.systems.foreign import foreign_description

SOLVE_SECONDS = 120.0


def hinf_norm(plant: Any) -> float:
    """The H∞ norm; `inf` when unstable. For a polytope, the worst case found.

    `plant` is what `load_plant` returns, a file's name, a dict with a plant file's keys, or a
    python-control or scipy.signal system.
    """
    return float(one_norm(as_plant(plant), "hinf"))


def h2_norm(plant: Any) -> float:
    """The H2 norm; `inf` when unstable, or in continuous time when D is not zero."""
    return float(one_norm(as_plant(plant), "h2"))


def synthesize(
    plant: Any,
    nmeas: int | None = None,
    ncon: int | None = None,
    *,
    method: str = "hybrid",
    solver: str | None = None,
    sample: float | None = None,
    timeout: float = SOLVE_SECONDS,
) -> Design:
    """A verified controller for u = K y, as `.controller`, with `.achieved` and `.claimed`.

    With `ncon` alone, state feedback: on a polytope it minimises the worst H2 norm. `sample`
    designs a sampled-data controller of that period. `timeout` is for each SDP. Raises
    `NoAnswer` with the reason where no stabilising controller is found.
    """
    model, method = as_plant(plant, nmeas=nmeas, ncon=ncon), method.lower()
    if method not in output_feedback.METHODS:
        raise InputError(unknown("method", method, output_feedback.METHODS))
    for name, value in (("sample", sample), ("timeout", timeout)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be a positive number of seconds, but is {value}")
    member = model.vertices[0] if isinstance(model, Polytope) else model
    if isinstance(member, StateSpace | TransferFunction):
        raise InputError(
            "a design needs to know the controller's signals: give nmeas and ncon "
            "(the last outputs and inputs), or ncon alone for state feedback"
        )
    if not isinstance(member, GeneralisedPlant):
        raise InputError(f"a design needs a generalised plant, and this is {describe(model)}")
    if sample is not None and member.dt:
        raise InputError(f"sampling needs a continuous-time plant, and this is {describe(model)}")
    with isolated_solve(solver, timeout) as solve:
        if isinstance(model, Polytope):
            from hinfbench.synthesis.state_feedback import synthesize_robust

            if member.nmeas or method not in ("hybrid", "lmi"):
                raise InputError(
                    "on a polytope, only state feedback by LMI is offered: give ncon alone"
                )
            return synthesize_robust(model, solve)
        if sample is not None:
            from hinfbench.synthesis.sampled_data import synthesize_sampled

            return synthesize_sampled(member, sample, method, solve)
        return output_feedback.synthesize(member, method, solve)


def as_plant(plant: Any, nmeas: int | None = None, ncon: int | None = None) -> Plant:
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
