"""The columns that set an LMI's condition number beside that of the problem that it stands for."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from hinfbench.errors import NoAnswer
from hinfbench.references.sensitivity.measured import Sensitivity
from hinfbench.references.sensitivity.of_sdp import PrimalDual, sdp_sensitivity, smallest_solution
from hinfbench.solvers import compile_problem
from hinfbench.study import Parameter
from hinfbench.systems.sdp import Sdp

SENSITIVITY = Parameter("sensitivity", bool)

SECONDS = 30.0
"""The time limit of each proof and each optimum. It is no part of any method's time."""

COLUMNS = {
    "problem_condition": "the condition number of the true γ, by the plant's matrices",
    "problem_observed": "the same, as an actual change of the plant gave it",
    "lmi_condition": "the condition number of the LMI's least γ, by the SDP's data",
    "lmi_observed": "the same, as an actual change of the SDP gave it",
    "sensitivity_note": "why these condition numbers are missing",
}


def sensitivity_columns(
    formulate: Callable[[], cp.Problem],
    of_problem: Callable[[Sdp, PrimalDual], Sensitivity],
    squared: bool = False,
) -> dict[str, float | str | None]:
    """`squared` says that the LMI minimises γ², which moves twice as far as γ."""
    try:
        sdp = compile_problem(formulate()).sdp
        solution = smallest_solution(sdp, SECONDS)
        problem = of_problem(sdp, solution)
        lmi = sdp_sensitivity(sdp, solution, SECONDS)
    except (NoAnswer, np.linalg.LinAlgError) as reason:
        return {"sensitivity_note": str(reason)}
    power = 2 if squared else 1
    return {
        "problem_condition": _rounded(problem.condition),
        "problem_observed": _rounded(problem.observed),
        "lmi_condition": _rounded(lmi.condition / power),
        "lmi_observed": None if lmi.observed is None else _rounded(lmi.observed / power),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.4g}")
