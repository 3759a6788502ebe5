"""How far a design can be from the best: the optimum, or a bound that no controller beats."""

from dataclasses import replace
from typing import Any

import numpy as np

from hinfbench.budget import Budget
from hinfbench.design.hybrid.design import checked_optimum
from hinfbench.design.problem import DesignProblem
from hinfbench.design.result import Design
from hinfbench.references.optimum.floor import member_optimum
from hinfbench.systems import GeneralisedPlant, PlantSet

MOST_MEMBERS = 17


def beside_the_best(design: Design, problem: DesignProblem, budget: Budget) -> Design:
    if design.optimum is not None or design.optimum_check or problem.sample:
        return design
    is_known = isinstance(problem.plants, GeneralisedPlant)
    if is_known and problem.requirements.is_one_norm:
        if design.method == "hybrid" and design.note:  # it has looked, and says why it found none
            return design
        budget.report("Finding the optimum over all controllers")
        return design.against(*checked_optimum(problem.member, design.objective, budget))
    budget.report("Finding a lower bound")
    least = problem.requirements.minimised
    optima = [
        member_optimum(member, channel) for member in _members(problem, design) for channel in least
    ]
    bound = max(optima, default=0.0)
    return replace(design, lower_bound=bound if 0 < bound <= design.achieved * 1.0001 else None)


def _members(problem: DesignProblem, design: Design) -> list[Any]:
    plants, worst = problem.plants, design.worst_at
    if not isinstance(plants, PlantSet):
        return [plants]
    weights = plants.weights_at(worst) if isinstance(worst, dict) else worst
    chosen = np.unique(np.linspace(0, len(plants.vertices) - 1, MOST_MEMBERS - 1).astype(int))
    members = [plants.vertices[k] for k in chosen]
    return members if weights is None else [plants.member(weights), *members]
