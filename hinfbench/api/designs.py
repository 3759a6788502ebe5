"""Controllers for one plant."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from hinfbench.api.plants import as_controller_for, as_plant, source_of
from hinfbench.budget import SOLVE_SECONDS, Budget
from hinfbench.design import choice
from hinfbench.design.problem import DesignProblem
from hinfbench.design.result import Design
from hinfbench.errors import InputError, unknown
from hinfbench.formats.controller_files import description_of, read_structure
from hinfbench.formats.plants.python_systems import foreign_description
from hinfbench.solvers.isolated import isolated_solve
from hinfbench.systems import GeneralisedPlant, Plant, StateSpace, TransferFunction
from hinfbench.systems.loops import closed_with
from hinfbench.systems.requirements import Region
from hinfbench.systems.structures import FREE, Order, Pid, Structure
from hinfbench.workers import cores

OBJECTIVES = ("hinf", "h2")
_log = logging.getLogger("hinfbench")


def synthesize(
    plant: object,
    nmeas: int | None = None,
    ncon: int | None = None,
    *,
    method: str = "hybrid",
    solver: str | None = None,
    sample: float | None = None,
    timeout: float = SOLVE_SECONDS,
    gamma: float | None = None,
    relax: float | None = None,
    objective: str | None = None,
    decay: float | None = None,
    damping: float | None = None,
    max_pole: float | None = None,
    order: int | None = None,
    structure: object = None,
    start: object = None,
    seed: int = 0,
    period: int | None = None,
    memory: bool = False,
) -> Design:
    """Design a controller for u = K y, and verify it on the closed loop.

    Args:
        plant: As for `hinf_norm`.
        nmeas: How many of its last outputs are measured, unless it says so itself.
        ncon: How many of its last inputs are controls. Given alone, it asks for state feedback.
        method: `hybrid`, `riccati`, `lmi`, `bilinear` or `tuned`.
        solver: For any SDP; by default Clarabel.
        sample: The period of a sampled-data controller for a continuous plant.
        timeout: Seconds for each SDP.
        gamma: Ask for a tame controller whose loop's norm is at most this.
        relax: The same, for (1 + relax) times the optimum.
        objective: `hinf` or `h2`; by default what the plant's file says, else `hinf`.
        decay: Every pole of the loop has Re s ≤ −decay.
        damping: Likewise, at least this damping ratio.
        max_pole: Likewise, |s| at most this.
        order: The number of the controller's states; 0 is a static gain.
        structure: `pi`, `pid`, or a controller's file or dict with `tunable` names.
        start: A controller to start from as well. The result is never worse.
        seed: Of the tuner's random starts.
        period: Treat a discrete plant as periodic, and design a periodic state feedback.
        memory: Let that use the states since the period began.

    Returns:
        The controller, the norm that it achieves, and the optimum where that is known.

    Raises:
        InputError: If this is no plant for a design, or the arguments do not go together.
        NoAnswer: With the reason, if no controller is found or `gamma` is out of reach.

    Examples:
        >>> plant = {"A": 1, "B": [[0, 1]], "C": [[0], [1]], "D": [[0, 1], [1, 0]], "dt": 0}
        >>> design = hb.synthesize(plant, nmeas=1, ncon=1)
        >>> round(design.optimum, 5), design.gap < 1e-3
        (2.0, True)
    """
    problem = design_problem(
        as_plant(plant, nmeas=nmeas, ncon=ncon),
        objective=objective,
        decay=decay,
        damping=damping,
        max_pole=max_pole,
        order=order,
        structure=structure,
        start=start,
        sample=sample,
        gamma=gamma,
        relax=relax,
        seed=seed,
        period=period,
        memory=memory,
    )
    if not 0 < timeout < math.inf:
        raise InputError(f"timeout must be a positive number, but is {timeout}")
    return designed_by(problem, method, solver, Budget(each=timeout, cores=cores()))


def design_problem(
    plant: Plant,
    *,
    objective: Any = None,
    decay: float | None = None,
    damping: float | None = None,
    max_pole: float | None = None,
    order: int | None = None,
    structure: object = None,
    start: object = None,
    **options: Any,
) -> DesignProblem:
    """From the keywords of `synthesize`."""
    if objective:
        objective = _chosen_objective(plant, objective.lower())
    counts = {"order": order, "seed": options.get("seed"), "period": options.get("period")}
    for name, value in counts.items():
        if value is not None and not (isinstance(value, int | np.integer) and value >= 0):
            raise InputError(f"{name} must be a whole number, 0 or more, but is {value!r}")
    region = Region(decay or 0.0, damping or 0.0, math.inf if max_pole is None else max_pole)
    shape = _structure(plant, order, structure, options.get("sample"))
    problem = DesignProblem.of(plant, objective, region, shape, **options)
    if start is None:
        return problem
    first = closed_with(problem.plants, as_controller_for(plant, start), problem.sample).controller
    if first.dt and not (problem.member.dt or problem.sample):
        raise InputError("the start is discrete and the plant continuous: give sample")
    return replace(problem, start=first)


def _chosen_objective(plant: Plant, objective: str) -> str:
    if objective not in OBJECTIVES:
        raise InputError(unknown("objective", objective, OBJECTIVES))
    stated = getattr(plant.corners[0], "objective", "")
    if stated and stated != objective:
        _log.warning("The plant's file asks for the objective %s; %s is used.", stated, objective)
    return objective


def _structure(plant: Plant, order: int | None, given: object, sample: float | None) -> Structure:
    if given is None:
        return FREE if order is None else Order(int(order))
    if order is not None:
        raise InputError("give order or structure, not both")
    if isinstance(given, str) and given.lower() in ("pi", "pid"):
        return Pid("pid" if given.lower() == "pid" else "pi")
    if isinstance(given, str) and not Path(given).suffix:
        raise InputError(f"a structure is pi, pid or a file with tunable names, not {given[:60]!r}")
    member = DesignProblem.of(plant).member
    if not isinstance(member, GeneralisedPlant):
        raise InputError("a periodic gain takes no order, structure or channels")
    return read_structure(source_of(given), member, sample)


def designed_by(problem: DesignProblem, method: str, solver: str | None, budget: Budget) -> Design:
    designer = choice.find_designer(method)
    if solver and not (designer.needs_solver or problem.beyond_the_standard):
        _log.warning("The method %s solves no SDP, so the solver %s is not used.", method, solver)
    with isolated_solve(solver, budget.each) as solve:
        return choice.design(problem, designer, solve, budget)


def mixsyn(
    G: object,
    W1: object = None,
    W2: object = None,
    W3: object = None,
    *,
    dt: float | None = None,
    **options: Any,
) -> Design:
    """Minimise the norm of [W1 S; W2 K S; W3 T], where K acts on the error and S = (I + G K)⁻¹.

    Args:
        G: The plant: as for `hinf_norm`, or a formula such as `"1/(s + 1)"`.
        W1: The weight on S: likewise, or a number. A scalar one acts on each channel alike.
        W2: The weight on K S.
        W3: The weight on T.
        dt: Where G does not say.
        options: The keywords of `synthesize`, such as `gamma` and `relax`.

    Returns:
        As `synthesize` does.

    Raises:
        InputError: If a weight is improper, is not stable, or does not fit G.
        NoAnswer: As for `synthesize`.

    Examples:
        >>> design = hb.mixsyn("200/((10s + 1)(0.05s + 1)^2)", "(s/1.5 + 10)/(s + 0.001)", 1)
        >>> round(design.optimum, 2)
        1.37
    """
    given = {"G": G, "W1": W1, "W2": W2, "W3": W3}
    parts = {name: _described(part) for name, part in given.items() if part is not None}
    return synthesize(parts | ({} if dt is None else {"dt": dt}), **options)


def _described(part: object) -> object:
    if isinstance(part, StateSpace):
        return description_of(part)
    if isinstance(part, TransferFunction):
        return {"num": part.num, "den": part.den, "dt": part.dt}
    if isinstance(part, PathLike):
        return fspath(part)
    is_plain = isinstance(
        part, Mapping | str | float | int | list | tuple | np.ndarray | np.generic
    )
    return part if is_plain else foreign_description(part)
