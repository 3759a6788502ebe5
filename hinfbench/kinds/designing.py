"""A designer as a kind's method. Its proposal is handed to the judge as it is."""

import math
from typing import Any

from hinfbench.budget import UNLIMITED
from hinfbench.design.candidate import Candidate
from hinfbench.design.choice import best_verified, find_designer, refusal
from hinfbench.design.problem import DesignProblem
from hinfbench.errors import NoAnswer
from hinfbench.study import Parameter, Solve

ORDER = Parameter("order", int, minimum=0, maximum=60)


def proposed(name: str, problem: DesignProblem, solve: Solve) -> Candidate:
    """A method that claims nothing, as the tuner, claims what its own verification finds."""
    designer = find_designer(name)
    if reason := refusal(problem, designer):
        raise NoAnswer(reason)
    if not (problem.beyond_the_standard or problem.sample or name == "tuned"):
        return next(iter(designer.propose(problem, solve, UNLIMITED)))
    design = best_verified(problem, designer, solve, UNLIMITED)
    if math.isinf(design.claimed):
        raise NoAnswer("no bound is proved for its controller")
    findings: dict[str, Any] = {"route": design.route, "note": design.note}
    return Candidate(design.claimed, design.controller, findings=findings)
