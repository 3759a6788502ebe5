"""State feedback by LMIs: for a polytope, in a region of poles, or periodic."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hinfbench.budget import Budget
from hinfbench.design.candidate import Candidate
from hinfbench.design.problem import DesignProblem
from hinfbench.design.result import Design
from hinfbench.design.verification import keeping_its_bound
from hinfbench.errors import NoAnswer
from hinfbench.lmi.bounds import with_growing_margin
from hinfbench.lmi.continuous_polytope import ContinuousFeedback
from hinfbench.lmi.periodic_feedback import Form, Slack, periodic_feedback
from hinfbench.lmi.state_feedback import Shape, feedback_lmi, stabilising_lmi
from hinfbench.references.sdp_proof import prove_sdp
from hinfbench.solvers import Solve, compile_problem
from hinfbench.systems import PeriodicPlant, PlantSet, StateSpace
from hinfbench.systems.lifting import as_periodic, periodic_gain
from hinfbench.systems.requirements import ANYWHERE
from hinfbench.systems.scaling import Units, even_units, shared_units
from hinfbench.systems.structures import PeriodicGain

SLACK_TIMES = (0.01, 0.1, 1.0)
"""The scales of a continuous slack that are tried, in units of the plant's own time."""

MOST_MEMORY_ROWS = 120
Attempt = Callable[[Solve, float], Candidate]
"""From the margin by which the LMIs are to hold."""


def best_gain(problem: DesignProblem, solve: Solve, budget: Budget) -> Candidate:
    """Of the LMIs whose gains keep their bounds on the closed loop.

    A constant gain is chosen by its true norm, since a lower bound need not be a better gain
    (compare Hilhorst et al. 2014, Remark 11). A periodic one is chosen by its guarantee.
    """

    def checked(attempt: Attempt, margin: float) -> tuple[Candidate, Design]:
        candidate = attempt(solve, margin)
        return candidate, keeping_its_bound(problem, candidate, solve, budget)

    found, failures = {}, {}
    for name, attempt in _attempts(problem).items():
        try:
            found[name] = with_growing_margin(partial(checked, attempt))
        except NoAnswer as failure:
            failures[name] = failure
    if not found:
        raise _refusal(problem, failures)
    ranking = "claimed" if isinstance(problem.structure, PeriodicGain) else "achieved"
    best = min(found, key=lambda name: float(f"{getattr(found[name][1], ranking):.6g}"))
    told = [
        f"{name} bounds {d.claimed:.6g} and achieves {d.achieved:.6g}"
        for name, (_, d) in found.items()
    ]
    told += [f"{name} gave no gain" for name in failures]
    route = "; ".join(told) if len(told) > 1 else ""
    return replace(found[best][0], findings={"method": best.split()[0], "route": route})


def _attempts(problem: DesignProblem) -> dict[str, Attempt]:
    forms: tuple[Form, ...] = ("ctrl", "obs") if problem.norm == "h2" else ("hinf",)
    if isinstance(problem.structure, PeriodicGain):
        slack: Slack = "memory" if problem.structure.memory else "extended"
        return {
            f"periodic-{slack} ({form})": partial(_periodic, problem, slack, form) for form in forms
        }
    if problem.member.dt and problem.norm == "hinf":
        return {"dOGB02": partial(_discrete, problem, "hinf")}
    if problem.member.dt:
        attempts: dict[str, Attempt] = {
            name: partial(_discrete, problem, name) for name in ("T9", "T10")
        }
        if problem.plants.is_uncertain:
            attempts["T9W"] = partial(_discrete, problem, "T9W")
            attempts["T10W"] = partial(_discrete, problem, "T10W")
        return attempts
    attempts = {"quadratic": partial(_continuous, problem, None)}
    if len(problem.plants.corners) > 1 or problem.requirements.region != ANYWHERE:
        for time in SLACK_TIMES:
            attempts[f"extended ({time:g})"] = partial(_continuous, problem, time)
    return attempts


def _discrete(problem: DesignProblem, theorem: str, solve: Solve, margin: float) -> Candidate:
    """For the H∞ norm, the lemma of de Oliveira, Geromel and Bernussou (2002)."""
    units, first = _units(problem), problem.member
    polytope = PlantSet(tuple(map(units.applied, problem.plants.corners)))  # type: ignore[arg-type]
    feedback: Any
    if theorem == "hinf":
        steps = [PeriodicPlant(as_periodic(own.system), (own.ncon,)) for own in polytope.vertices]
        feedback = periodic_feedback(steps, "extended", "hinf", margin)
    else:
        feedback = feedback_lmi(theorem, Shape.of(polytope), margin=margin)
        feedback.load(polytope)
    solve(feedback.lmi.problem)
    K = units.restored(StateSpace.gain(feedback.gain(), first.dt), first)
    bound = units.gain(first, problem.norm) * feedback.lmi.bound()
    return Candidate(bound, K, is_proved=feedback.lmi.holds_strictly())


def _continuous(
    problem: DesignProblem, time: float | None, solve: Solve, margin: float
) -> Candidate:
    region = problem.requirements.region
    vertices = list[Any](problem.plants.corners)
    units = shared_units([plant.system for plant in vertices], region.decay, region.max_pole)
    scaled = [replace(plant, system=units.applied(plant.system)) for plant in vertices]
    inner = region.shrunk(100 * margin, units.speed)
    feedback = ContinuousFeedback(scaled, problem.norm, time, inner, margin)
    solve(feedback.lmi.problem)
    K = feedback.gain() / units.states
    bound = units.norm(feedback.lmi.bound(), problem.norm)
    return Candidate(bound, StateSpace.gain(K), is_proved=feedback.lmi.holds_strictly())


def _periodic(
    problem: DesignProblem, slack: Slack, form: Form, solve: Solve, margin: float
) -> Candidate:
    rows = sum(step.states + step.outputs for step in problem.member.system.instants)
    if slack == "memory" and rows > MOST_MEMORY_ROWS:
        raise NoAnswer(f"its LMIs would have {rows} rows, and the limit is {MOST_MEMORY_ROWS}")
    feedback = periodic_feedback(list[Any](problem.plants.corners), slack, form, margin)
    solve(feedback.lmi.problem)
    K = periodic_gain(problem.member, feedback.gain(), slack == "memory")
    return Candidate(feedback.lmi.bound(), K, is_proved=feedback.lmi.holds_strictly())


def _units(problem: DesignProblem) -> Units:
    """Units that suit a solver at every vertex: those of the entries' largest sizes."""
    systems = (plant.open_loop().matrices for plant in list[Any](problem.plants.corners))
    A, B, C, D = (np.abs(stack).max(axis=0) for stack in zip(*systems, strict=True))
    return even_units(replace(problem.member, system=StateSpace(A, B, C, D, problem.member.dt)))


def _refusal(problem: DesignProblem, failures: dict[str, NoAnswer]) -> NoAnswer:
    """T9 and T10 come ever nearer to feasible as μ grows, so on them a solver only breaks down."""
    if problem.member.dt and not isinstance(problem.structure, PeriodicGain):
        vertices = tuple(map(_units(problem).applied, problem.plants.corners))  # type: ignore[arg-type]
        sdp = compile_problem(stabilising_lmi(PlantSet(vertices))).sdp
        if prove_sdp(sdp, seconds=20).status == "infeasible":
            return NoAnswer(
                "the LMIs are proved infeasible; they are only sufficient, so a gain that "
                "stabilises the whole polytope may still exist",
                "infeasible",
            )
    name, failure = next(iter(failures.items()))
    return NoAnswer(
        f"no gain passed the check on the closed loop ({name}: {failure}). "
        "The LMIs are only sufficient, so this does not show that none exists"
    )
