"""The tuner by itself."""

from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.design.tuning.tuner import tune
from hinfbench.systems import PeriodicPlant

MOST_STATES, MOST_LIFTED_SIGNALS = 120, 200


def refuses(problem: DesignProblem) -> str:
    member = problem.member
    if member.states > MOST_STATES:
        return f"the tuner takes plants of up to {MOST_STATES} states, and this has {member.states}"
    if isinstance(member, PeriodicPlant):
        steps = member.system.instants
        if sum(step.states + sum(step.D.shape) for step in steps) > MOST_LIFTED_SIGNALS:
            return f"the tuner takes up to {MOST_LIFTED_SIGNALS} states and signals in one period"
    return ""


TUNER = Designer("tuned", refuses, tune, makes_claims=False)
DESIGNERS = (TUNER,)
