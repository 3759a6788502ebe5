"""A stable loop's slowest pole and its margins. On a family a margin holds for every member."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hinfbench.analysis.family import family_steps
from hinfbench.analysis.known import known_steps, system_of
from hinfbench.analysis.result import Analysis, Care
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.hinf import EXACT_STATES
from hinfbench.references.norms.margins import MOST_STATES, classical_margins
from hinfbench.references.polytope.family_margins import family_margins
from hinfbench.references.polytope.search import poles_of
from hinfbench.references.polytope.transfer import OutOfReach
from hinfbench.systems import GeneralisedPlant, PlantSet, StateSpace
from hinfbench.systems.loops import Loop
from hinfbench.systems.requirements import HINF, Requirements


def robustness_steps(loop: Loop, found: Analysis, care: Care) -> Iterator[Analysis | str]:
    yield "the margins"
    loop = loop.without_weights()
    found = replace(found, slowest_pole=_slowest_pole(loop, found))
    yield found
    if not found.stable:
        return
    steps = family_steps if loop.plant.is_uncertain else known_steps
    disks = []
    for side in loop.sides:
        balanced = loop.sensitivity(side, less=0.5)
        every = steps(balanced, Requirements((HINF,)), replace(care, certify=False))
        disks.append([step for step in every if isinstance(step, Analysis)][-1])
    worst = max(disks, key=lambda disk: disk.hinf_upper)
    if worst.hinf_upper < math.inf:
        found = replace(found, disk_margin=1 / worst.hinf_upper if worst.hinf_upper else math.inf)
    yield found
    if not loop.is_single or not isinstance(loop.controller, StateSpace):
        return
    if loop.plant.states + loop.controller.states > MOST_STATES:
        yield found.noted(f"Gain and phase margins are given up to {MOST_STATES} states.")
        return
    S = loop.single_sensitivity()
    if isinstance(S.plant, GeneralisedPlant):
        yield replace(found, margins=classical_margins(S.plant, S.controller))
    elif worst.worst is not None:
        try:
            yield replace(found, margins=family_margins(S, care.effort, care.gap, worst.worst))
        except OutOfReach as reason:
            yield found.noted(f"No gain or phase margin is proved: {reason}.")


def _slowest_pole(loop: Loop, found: Analysis) -> complex | None:
    """On a family, of the vertices and the worst member."""
    members: list[Any] = list(loop.plant.corners)
    if isinstance(loop.plant, PlantSet) and found.worst is not None:
        members.append(loop.plant.member(found.worst))
    loops = [Loop(member, loop.controller) for member in members]
    slowest = min(loops, key=lambda own: np.abs(poles_of(system_of(own))).min(initial=math.inf))
    poles = _precise_poles(slowest)
    return complex(poles[np.abs(poles).argmin()]) if poles.size else None


def _precise_poles(loop: Loop) -> Any:
    """Beside fast poles, an eigenvalue routine leaves a very slow one no correct digit."""
    system = system_of(loop)
    if isinstance(system, StateSpace) and 0 < system.states <= EXACT_STATES // 2:
        exact = ExactResponse.of_loop(loop.plant, loop.controller)  # type: ignore[arg-type]
        if exact.poles is not None:
            h = float(system.dt)
            return 2 / h * np.arctanh(exact.poles * h / 2) if h else exact.poles
    return poles_of(system)
