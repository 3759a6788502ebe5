"""Kind `sampling`: the H∞ norm of a sampled plant by LMI, against the sampling period."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from hinfbench.kinds.sampling.claims import CLAIMS
from hinfbench.kinds.sampling.outputs import outputs
from hinfbench.lmi import bounded_real
from hinfbench.references.hinf import hinf_peak
from hinfbench.references.stability import clearly_stable
from hinfbench.solvers import Solve
from hinfbench.study import (
    Answer,
    Case,
    Experiment,
    Judgement,
    Kind,
    Method,
    Parameter,
    Point,
    Truth,
    judge_exact,
)
from hinfbench.systems import DeltaSystem, Matrix, StateSpace, describe, sample_delta, to_continuous

FORMULATIONS = {
    "shift": (bounded_real.shift, "M_q", "$M_q$"),
    "difference": (bounded_real.difference, "M_Δ", r"$M_\Delta$"),
    "scaled": (bounded_real.scaled, "M_S", "$M_S$"),
    "delta": (bounded_real.delta, "M_δ", r"$M_\delta$"),
}


def cases(experiment: Experiment, point: Point) -> Iterator[Case]:
    plant = experiment.plant(point, discrete=False)
    if not isinstance(plant, StateSpace) or plant.discrete:
        cause = f"kind sampling needs a continuous-time system, and this is {describe(plant)}"
        raise experiment.error(cause, "plant")
    if not plant.states:
        raise experiment.error("a static gain has no states to sample", "plant")
    if not clearly_stable(plant):
        pole = max(np.linalg.eigvals(plant.A), key=np.real)
        cause = f"the plant is unstable (a pole at {pole:.4g}), so it has no H∞ norm"
        raise experiment.error(cause, "plant")
    yield Case(point, sample_delta(plant, point["h"]))


def _squared(case: Case) -> bool:
    return case.parameters["objective"] == "gamma-squared"


def _build(formulation: bounded_real.Formulation, case: Case) -> bounded_real.NormLmi:
    if _squared(case):
        return bounded_real.swept_norm_lmi(formulation, case.plant)
    return bounded_real.norm_lmi(formulation, case.plant, squared=False)


def _run(lmi: bounded_real.NormLmi, solve: Solve) -> Answer:
    solve(lmi.problem)
    return Answer(lmi.gamma)


def _optimum(name: str, case: Case, truth: Truth) -> float | None:
    """The file's own numbers have this optimum only while rounding has not moved it.

    Rounding A_q moves each pole by about ε/h, which matters against the pole's own damping.
    """
    system = case.plant
    if name in ("shift", "scaled"):
        damping = np.abs(np.linalg.eigvals(to_continuous(system).A).real).min()
        if np.finfo(float).eps / (system.h * damping) > 1e-9:
            return None
    return truth.reference and truth.reference ** (2 if _squared(case) else 1)


def _norm(case: Case) -> float:
    return hinf_peak(case.plant).gain if case.reference is None else case.reference


def _inner_point(case: Case) -> tuple[Matrix, float]:
    """A strictly feasible (P, γ) far from the optimum, found without a solver.

    P makes the leading block of M_δ a multiple of −I, and γ² is twice the least that P allows.
    """
    system: DeltaSystem = case.plant
    I = np.eye(system.states)
    W = np.linalg.inv(I + system.h / 2 * system.A)
    Q = system.C.T @ system.C + (np.linalg.norm(system.C, 2) ** 2 or 1.0) * I
    P = solve_continuous_lyapunov((system.A @ W).T, -W.T @ Q @ W)
    M, n = bounded_real.matrix(bounded_real.delta(system, P), 0.0), system.states
    least = np.linalg.eigvalsh(M[n:, n:] - M[n:, :n] @ np.linalg.solve(M[:n, :n], M[:n, n:]))[-1]
    return P, math.sqrt(2 * max(least, 0))


def _condition(case: Case, formulation: bounded_real.Formulation) -> float:
    try:
        P, gamma = case.once(_inner_point)
        M = bounded_real.matrix(formulation(case.plant, P), gamma)
        # An SVD loses the small singular values of a graded matrix; its inverse keeps them.
        return float(np.linalg.norm(M, 2) * np.linalg.norm(np.linalg.inv(M), 2))
    except np.linalg.LinAlgError:
        return math.inf


def truth(case: Case, method: Method) -> Truth:
    known = FORMULATIONS.get(method.name)
    return Truth(case.once(_norm), True, {"condition": known and _condition(case, known[0])})


def judge(case: Case, method: Method, truth: Truth, answer: Answer) -> Judgement:
    return judge_exact(answer.value, truth.reference, case.tolerance)


SAMPLING = Kind(
    "sampling",
    tuple(
        Method(name, _run, partial(_build, form), label, tex, optimum=partial(_optimum, name))
        for name, (form, label, tex) in FORMULATIONS.items()
    ),
    cases,
    truth,
    judge,
    outputs,
    parameters=(
        Parameter("h", required=True, maximum=1e12),
        Parameter("objective", str, "gamma-squared", choices=("gamma-squared", "gamma")),
    ),
    columns={"condition": "the condition number of M at a feasible point far from the optimum"},
)
