"""Controllers and structures in files. A controller that is written reads back exactly."""

import io
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hinfbench.errors import InputError
from hinfbench.formats.arithmetic import Watched
from hinfbench.formats.outputs import check_writable, write_whole
from hinfbench.formats.plant_files import PlantSource, open_plant
from hinfbench.formats.plants.description import plant_fields
from hinfbench.systems import GeneralisedPlant, Instant, Periodic, StateSpace
from hinfbench.systems.expressions import Symbols
from hinfbench.systems.loops import Controller
from hinfbench.systems.structures import Formula
from hinfbench.systems.transfer_matrix import common_time

TEXT_SUFFIXES = (".yaml", ".yml", ".json")
SUFFIXES = (*TEXT_SUFFIXES, ".mat", ".npz")
MOST_TUNABLE = 60


def read_controller(source: PlantSource, is_plant_discrete: bool) -> Controller:
    """Beside a discrete plant it must say its time; beside a continuous one, it is continuous."""
    controller = source.build({}, "refused" if is_plant_discrete else "noted").in_state_space()
    return as_given(controller, source.node.file)


def as_given(controller: Any, place: str = "") -> Controller:
    if not isinstance(controller, StateSpace | Periodic):
        cause = f"a controller is one known system, and this is {controller.description}"
        raise InputError(cause, place)
    return controller


def read_structure(source: PlantSource, plant: GeneralisedPlant, sample: float | None) -> Formula:
    """A controller's description with `tunable` names."""
    node = source.node
    fields = plant_fields(source.node)
    if "tunable" not in fields:
        raise node.error("a structure needs tunable: {name: [low, high]}, for the names in it")
    key = fields.pop("tunable")
    reader = source.reader({}, "refused" if plant.dt else "continuous")
    symbols = Symbols(reader.ranges(key, MOST_TUNABLE))
    fixed = node.with_value(fields)
    # As numbers first, so that a fault is reported with its place.
    centre = Watched(dict(zip(symbols.parameters, symbols.centre, strict=True)))
    given = reader.at(fixed, centre)
    if not isinstance(given, StateSpace):
        raise node.error(f"a structure is one time-invariant system, not {given.description}")
    if unused := [name for name in symbols.parameters if name not in centre.read]:
        raise key.error(f"{unused[0]} is tunable, but nothing in the controller uses it")
    needed = plant.ncon, plant.nmeas or plant.states
    if given.D.shape != needed:
        raise node.error(
            f"the structure has {given.inputs} input(s) and {given.outputs} output(s), "
            f"but the plant needs {needed[1]} and {needed[0]}"
        )
    if (entries := reader.as_expressions(fixed, symbols)) is None:
        raise key.error("the names may enter only by arithmetic and functions of one number")
    if entries.states and (entries.dt or plant.dt):
        if not (plant.dt or sample):
            raise node.error("the structure is discrete and the plant continuous: give sample")
        with node.placing():
            common_time(entries.dt, plant.dt or sample)
    return Formula(entries, symbols)


def description_of(system: Controller) -> dict[str, Any]:
    """A static gain has empty lists for A, B and C."""

    def listed(step: Instant) -> dict[str, Any]:
        matrices = zip("ABCD", step.matrices, strict=True)
        return {name: M.tolist() if M.size else [] for name, M in matrices}

    dt = True if system.dt is True else float(system.dt)
    if isinstance(system, Periodic):
        return {"period": [listed(step) for step in system.instants], "dt": dt}
    return listed(system) | {"dt": dt}


def as_text(system: Controller) -> str:
    """The controller as YAML."""
    lines = []
    for key, value in description_of(system).items():
        if key == "period":
            lines += ["period:", *(f"  - {json.dumps(step)}" for step in value)]
        else:
            lines.append(f"{key}: {json.dumps(value)}")
    return "\n".join(lines) + "\n"


def check_replaceable(path: Path, is_periodic: bool = False) -> None:
    """Only a controller's file is written over: one that holds what `save_model` writes alone."""
    check_writable(path, TEXT_SUFFIXES if is_periodic else SUFFIXES)
    if path.exists() and path.stat().st_size and not _holds_a_controller(path):
        cause = "exists, and is not a controller that synth wrote: give another name, or delete it"
        raise InputError(cause, str(path))


def _holds_a_controller(path: Path) -> bool:
    from scipy.io import whosmat

    with suppress(Exception):  # whatever cannot be read is not ours
        if path.suffix.lower() == ".mat":
            return {name for name, *_ in whosmat(path)} == {*"ABCD", "dt"}
        if path.suffix.lower() == ".npz":
            with np.load(path) as arrays:
                return set(arrays) == {*"ABCD", "dt"}
        source = open_plant(path)
        if set(source.node.mapping()) in ({*"ABCD", "dt"}, {"period", "dt"}):
            content = _content(as_given(source.build({})), path.suffix.lower())
            return content.split() == path.read_bytes().split()
    return False


def save_model(system: Controller, path: Path) -> None:
    check_writable(path, TEXT_SUFFIXES if isinstance(system, Periodic) else SUFFIXES)
    write_whole(path, _content(system, path.suffix.lower()))


def _content(system: Controller, suffix: str) -> bytes:
    if suffix == ".json":
        return json.dumps(description_of(system)).encode() + b"\n"
    if suffix in TEXT_SUFFIXES:
        return as_text(system).encode()
    assert isinstance(system, StateSpace)
    buffer = io.BytesIO()
    arrays = dict[str, Any](zip("ABCD", system.matrices, strict=True))
    arrays["dt"] = -1.0 if system.dt is True else float(system.dt)
    if suffix == ".npz":
        np.savez(buffer, **arrays)
    else:
        from scipy.io import savemat

        savemat(buffer, arrays)
    return buffer.getvalue()
