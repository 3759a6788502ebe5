"""A study of one's own: the H2 norm of a sampled plant by two routes, as the period shrinks."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np
from scipy import linalg

import hinfbench as hb
from hinfbench import study

VERSION = 1  # raise it when data or a program that this file uses changes

# The kind: cases, methods, the truth and a judge. An edit recomputes the rows that it touches.


def cases(experiment: study.Experiment, point: study.Point) -> Iterator[study.Case]:
    plant = experiment.plant(point, discrete=False)
    if not isinstance(plant, hb.StateSpace) or plant.dt:
        raise experiment.error("this kind needs a continuous-time system", "plant")
    n = plant.states
    h = point["h"]
    held = linalg.expm(
        h * np.block([[plant.A, plant.B], [np.zeros((plant.inputs, n + plant.inputs))]])
    )
    yield study.Case(point, hb.StateSpace(held[:n, :n], held[:n, n:], plant.C, plant.D, h))


def by_lyapunov(case: study.Case, solve: study.Solve) -> study.Answer:
    A, B, C, D = case.plant.matrices
    P = linalg.solve_discrete_lyapunov(A, B @ B.T)
    return study.Answer(np.sqrt(np.trace(C @ P @ C.T + D @ D.T)))


def build_lmi(case: study.Case) -> cp.Problem:
    A, B, C, D = case.plant.matrices
    P = cp.Variable(A.shape, symmetric=True)
    return cp.Problem(cp.Minimize(cp.trace(C @ P @ C.T + D @ D.T)), [P >> A @ P @ A.T + B @ B.T])


def by_lmi(problem: cp.Problem, solve: study.Solve) -> study.Answer:
    solve(problem)
    return study.Answer(np.sqrt(max(problem.value, 0)))


def truth(case: study.Case, method: study.Method) -> study.Truth:
    return study.Truth(hb.h2_norm(case.plant))


def judge(
    case: study.Case, method: study.Method, truth: study.Truth, answer: study.Answer
) -> study.Judgement:
    return study.judge_exact(answer.value, truth.reference, case.tolerance)


# Figures, tables and claims read stored rows. An edit here recomputes nothing.


def outputs(results: study.Results) -> Iterator[study.Output]:
    rows = results.rows
    curves = tuple(
        study.curve(f"{method} {solver}".strip(), own, "h", "rel_error")
        for (method, solver), own in rows.groupby(["method", "solver"], sort=False)
    )
    panel = study.Panel(curves, "sampling period (s)", "relative error", xscale="log", yscale="log")
    yield study.Figure("errors", "Error of the H2 norm against the period", (panel,), columns=1)
    worst = rows.groupby(["method", "solver"], sort=False)["rel_error"].max().reset_index()
    yield study.Table("worst", "The largest error of each route", worst, headline=True)


CLAIMS = study.Claims()


@CLAIMS.add(
    "lyapunov-accurate",
    "Section 1",
    "The Lyapunov equation gives the norm accurately at every period.",
)
def lyapunov_is_accurate(results: study.Results, published: object) -> study.Finding:
    worst = study.method_rows(results, "lyapunov")["rel_error"].max(skipna=False)
    return study.Finding(bool(worst <= published), worst)


KINDS = [
    study.Kind(
        "my-study-h2",
        methods=(
            study.Method("lyapunov", by_lyapunov, needs_solver=False, gives="exact", norm="h2"),
            study.Method("lmi", by_lmi, build_lmi, gives="exact", norm="h2"),
        ),
        cases=cases,
        truth=truth,
        judge=judge,
        outputs=outputs,
        parameters=(study.Parameter("h", required=True),),
    )
]
PAPERS = [
    study.Paper(
        "my-study-paper",
        citation="this study",
        claims={"my-study-h2": CLAIMS},
        conclusion="the H2 norm of a sampled plant needs no LMI",
        rests_on=("lyapunov-accurate",),
        key_figure=("periods", "errors"),
    )
]
