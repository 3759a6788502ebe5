"""What `advise` says first of one plant: what makes it hard, the answer, and the command for it."""

import math
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hinfbench.analysis import Care, sampled
from hinfbench.api.designs import synthesize
from hinfbench.api.norms import examine
from hinfbench.budget import Budget
from hinfbench.design.choice import DEFAULT
from hinfbench.errors import InputError, NoAnswer
from hinfbench.formats.document import Node
from hinfbench.formats.plant_files import PlantSource
from hinfbench.systems import GeneralisedPlant, PeriodicPlant, Plant, StateSpace, balancing_scales
from hinfbench.systems.requirements import BOTH_NORMS
from hinfbench.systems.summary import summary

STIFF, BADLY_SCALED, LIGHT = 1e4, 1e3, 1e-2


class PlantAdvice(NamedTuple):
    """`recommended` is the method that gave the answer, and is empty if there is none."""

    lines: list[str]
    recommended: str


def plant_advice(
    file: Path, settings: Mapping[str, str | int], sample: float | None, timeout: float
) -> PlantAdvice:
    """The answer is computed as the command that is named computes it."""
    source = PlantSource.from_node(Node.of({"file": str(file), **settings}, str(file)), Path())
    plant = source.build({}, "continuous" if sample else "noted")
    lines = [f"The plant is {summary(plant)}."]
    faults = dict.fromkeys(fault for corner in plant.corners for fault in _difficulties(corner))
    if faults:
        lines.append(f"What makes it hard: {'; '.join(list(faults)[:4])}.")
    is_design = isinstance(plant.corners[0], GeneralisedPlant | PeriodicPlant)
    try:
        answer = _design(plant, sample, timeout) if is_design else _norms(plant, sample, timeout)
    except (NoAnswer, InputError) as reason:
        return PlantAdvice([*lines, f"The default method gives no answer: {reason}"], "")
    flags = [
        f"--{key}={value}"
        for key, value in {**settings, "sample": sample}.items()
        if value is not None
    ]
    command = shlex.join(["hinfbench", "synth" if is_design else "norm", str(file), *flags])
    lines += [answer, f"Use the default method, which gave this: {command}"]
    return PlantAdvice(lines, DEFAULT)


def _design(plant: Plant, sample: float | None, timeout: float) -> str:
    design = synthesize(plant, sample=sample, timeout=timeout)
    name = "H∞" if design.objective == "hinf" else "H2"
    if not design.stability_proved:
        return "A controller was found, but its robust stability is not proved."
    if plant.is_uncertain:
        name = f"worst {name}"
    floor = design.optimum or design.lower_bound
    best = f" No controller gets below {floor:.6g}." if floor else ""
    return f"A verified controller gives the {name} norm {design.achieved:.6g}.{best}"


def _norms(plant: Plant, sample: float | None, timeout: float) -> str:
    model, period = sampled(plant, sample)
    found = examine(model, BOTH_NORMS, Care(Budget(each=timeout), sample=period))
    if found.stable is None:
        return f"Its stability is not decided, and its worst H∞ norm is at least {found.hinf:.5g}."
    if not found.stable:
        return "It is unstable, or has an unstable member, so its norms are infinite."
    h2 = f", and its H2 norm {found.h2:.7g}" if found.h2 is not None and found.h2 < math.inf else ""
    where = ", at the worst members found" if plant.is_uncertain else ""
    return f"Its H∞ norm is {found.hinf:.7g}{h2}{where}."


def _difficulties(plant: Plant) -> Iterator[str]:
    system = plant.open_loop().in_state_space()
    if not isinstance(system, StateSpace) or not system.states:
        return
    if isinstance(plant, GeneralisedPlant) and not plant.dt:
        if np.linalg.matrix_rank(plant.blocks.D12) < plant.ncon:
            yield "it is singular, as some control costs nothing at high frequency (D12 lacks rank)"
        if plant.nmeas and np.linalg.matrix_rank(plant.blocks.D21) < plant.nmeas:
            yield "it is singular, as some measurement is free of noise (D21 lacks rank)"
    poles = np.linalg.eigvals(system.A).astype(complex)
    poles = np.log(poles[poles != 0]) if system.dt else poles
    sizes = np.abs(poles)
    is_on = np.abs(poles.real) <= 1e-12 * sizes.max(initial=0)
    if is_on.any():
        yield "it has poles on the stability boundary"
    elif (np.abs(poles.real) < LIGHT * sizes).any():
        yield f"it has poles with a damping below {LIGHT:g}"
    if (~is_on).any() and sizes[~is_on].max() > STIFF * sizes[~is_on].min():
        yield f"it is stiff: its fastest pole is over {STIFF:,.0f} times its slowest"
    scales = balancing_scales(system)
    if scales.max() > BADLY_SCALED * scales.min():
        yield f"its states are badly scaled, by more than {BADLY_SCALED:,.0f} to 1"
