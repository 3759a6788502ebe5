"""The cases and methods of kind `sampled-design`."""

from collections.abc import Callable, Iterator
from functools import partial

from hinfbench.design.candidate import Candidate
from hinfbench.design.designers.hybrid import HYBRID
from hinfbench.design.designers.tuned import TUNER
from hinfbench.design.problem import Designer, DesignProblem
from hinfbench.design.sampled import fsfh
from hinfbench.kinds.designing import proposed
from hinfbench.kinds.plant_checks import require_objective
from hinfbench.solvers import Solve
from hinfbench.study import Answer, Case, Experiment, Method, Point
from hinfbench.systems import GeneralisedPlant
from hinfbench.systems.models import require_filtered_measurement


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    plant = experiment.plant(point, discrete=False)
    if not isinstance(plant, GeneralisedPlant):
        raise experiment.error(
            "kind sampled-design needs a continuous-time generalised plant without a controller, "
            f"and this is {plant.description}",
            "plant",
        )
    require_filtered_measurement(plant)
    require_objective(experiment, plant, "hinf")
    yield Case(point, plant)


def _designed(
    designer: Designer, plant: GeneralisedPlant, case: Case, solve: Solve, floor: float = 0.0
) -> Candidate:
    problem = DesignProblem.of(plant, tolerance=case.parameters["gamma_tol"], floor=floor)
    return proposed(designer, problem, solve)


def _answer(found: Candidate, claim: float, **columns: float) -> Answer:
    known = {"discrete_gamma": found.gamma, "order": found.controller.states}
    return Answer(claim, found.controller, known | columns, message=found.findings["route"])


def _conventional(case: Case, solve: Solve) -> Answer:
    discrete = fsfh.conventional(case.plant, case.parameters["h"], case.parameters["N"])
    found = _designed(HYBRID, discrete, case, solve)
    return _answer(found, found.gamma)


def _modified(designer: Designer, case: Case, solve: Solve) -> Answer:
    """γ stays above ‖D11‖, and the claim is the upper bound at that γ (Hagiwara and Okada 2008,
    Remark 1)."""
    discretised = fsfh.modified(case.plant, case.parameters["h"], case.parameters["N"])
    found = _designed(designer, discretised.plant, case, solve, discretised.feedthrough)
    return _answer(found, discretised.best_bounds(found.gamma)[1], hs_error=discretised.error)


_RUNS: dict[str, Callable[[Case, Solve], Answer]] = {
    "conventional": _conventional,
    "modified": partial(_modified, HYBRID),
    "tuned": partial(_modified, TUNER),
}
METHODS = tuple(
    Method(name, run, needs_solver=False, gives="design", norm="hinf")
    for name, run in _RUNS.items()
)
