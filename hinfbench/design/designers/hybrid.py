"""The default: Riccati equations for the standard problem, and else LMIs polished by the tuner."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hinfbench.budget import Budget
from hinfbench.design.candidate import GAMMA_TOL, Candidate
from hinfbench.design.designers import lmi, tuned
from hinfbench.design.hybrid.design import hybrid
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.design.realisation import for_copying
from hinfbench.design.tuning.tuner import tune
from hinfbench.design.verification import analysed
from hinfbench.errors import NoAnswer
from hinfbench.systems import StateSpace
from hinfbench.systems.structures import Order

if TYPE_CHECKING:
    from hinfbench.solvers import Solve


def _refuses(problem: DesignProblem) -> str:
    is_for_one = not problem.beyond_the_standard or not lmi.refuses(problem)
    return "" if is_for_one else tuned.refuses(problem)


def _by_riccati(problem: DesignProblem, solve: "Solve", budget: Budget) -> Candidate:
    def verified(controller: StateSpace) -> tuple[StateSpace, float]:
        K: Any = for_copying(problem, controller)
        try:
            found = analysed(problem, K, solve, budget)
        except NoAnswer:
            return K, math.inf
        return K, found.hinf

    tolerance = problem.tolerance or GAMMA_TOL
    level = (problem.gamma, problem.relax)
    shared = None if problem.beyond_the_standard else verified
    found = hybrid(problem.member, tolerance, problem.floor, *level, problem.norm, budget, shared)
    findings = {key: getattr(found, key) for key in ("route", "note", "optimum", "optimum_check")}
    return Candidate(found.claimed, found.controller, findings=findings)


def _has_room_for_the_optimum(problem: DesignProblem) -> bool:
    if problem.plants.is_uncertain or not problem.requirements.is_one_norm:
        return False
    needed = problem.member.states if getattr(problem.member, "nmeas", 0) else 0
    return isinstance(problem.structure, Order) and problem.structure.states >= needed


def _propose(problem: DesignProblem, solve: "Solve", budget: Budget) -> Iterator[Candidate]:
    seeds, failure = [], None
    plain = replace(problem, gamma=None, relax=None, start=None)
    plain = plain if problem.asks_for_tuning else problem
    if not problem.beyond_the_standard:
        found = _by_riccati(problem, solve, budget)
        yield found
        if problem.start is None:
            return
        seeds.append(found.controller)
    elif not lmi.refuses(plain):
        try:
            for found in lmi.propose(plain, solve, budget):
                seeds.append(found.controller)
                if plain is problem:
                    yield found
        except NoAnswer as reason:
            failure = reason
    elif _has_room_for_the_optimum(problem):
        with suppress(NoAnswer):
            seeds.append(_by_riccati(plain, solve, budget).controller)
    if not tuned.refuses(problem):
        yield from tune(problem, solve, budget, seeds)
    elif failure:
        raise failure


HYBRID = Designer("hybrid", _refuses, _propose)
DESIGNERS = (HYBRID,)
