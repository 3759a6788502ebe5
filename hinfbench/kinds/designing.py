"""A designer as a kind's method. Its proposal is handed to the judge as it is."""

import math

from hinfbench.budget import UNLIMITED
from hinfbench.design.candidate import Candidate
from hinfbench.design.choice import best_verified, refusal
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.errors import NoAnswer
from hinfbench.study import Solve


def proposed(designer: Designer, problem: DesignProblem, solve: Solve) -> Candidate:
    """The method's own claim for the standard problem. Where it proposes several controllers, or
    claims nothing, verification chooses one and gives the claim."""
    if reason := refusal(problem, designer):
        raise NoAnswer(reason)
    if designer.makes_claims and not (problem.beyond_the_standard or problem.sample):
        return next(iter(designer.propose(problem, solve, UNLIMITED)))
    design = best_verified(problem, designer, solve, UNLIMITED)
    if math.isinf(design.claimed):
        raise NoAnswer("no bound is proved for its controller")
    findings = {"route": design.route, "note": design.note}
    return Candidate(design.claimed, design.controller, findings=findings)
