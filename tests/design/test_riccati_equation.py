import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from hinfbench.design.riccati.central import x_equation
from hinfbench.design.riccati.equation import (
    Equation,
    condition_number,
    solve_as_published,
    solve_by_pencil,
)
from hinfbench.errors import NoAnswer
from hinfbench.kinds.synthesis.random_plants import draw

SOLVERS = (solve_as_published, solve_by_pencil)


def scalar(a, gamma, discrete):
    """x′ = a x + w + u, z = (x, u)."""
    matrices = [[a]], [[1.0, 1.0]], [[1.0], [0.0]], [[0.0, 0.0], [0.0, 1.0]]
    return Equation("X", *map(np.array, matrices), 1, gamma, discrete)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_scalar_discrete_equation(solver):
    g = 1 - 1 / 5**2  # X = 1 + a²X/(1 + gX)
    root = max(np.roots([g, 1 - g - 2.0**2, -1]))
    assert solver(scalar(2.0, 5.0, True)).item() == pytest.approx(root, rel=1e-12)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_scalar_continuous_equation(solver):
    g = 1 - 1 / 5**2  # 2aX + 1 = gX²
    assert solver(scalar(2.0, 5.0, False)).item() == pytest.approx((2 + math.sqrt(4 + g)) / g)
    with pytest.raises(NoAnswer, match="indefinite"):
        solver(scalar(2.0, 0.9, False))


@pytest.mark.parametrize("states", [4, 15, 45])
@pytest.mark.parametrize("discrete", [True, False])
def test_the_pencil_agrees_with_scipy_at_every_size(states, discrete):
    equation = x_equation(draw(0, "unstable", states, 0), 1e4)
    if not discrete:
        equation = replace(equation, A=equation.A - 0.9 * np.eye(states), discrete=False)
    X = solve_as_published(equation)
    assert solve_by_pencil(equation) == pytest.approx(X, abs=1e-8 * np.abs(X).max())


def test_the_condition_number_is_the_norm_of_the_derivative():
    rng = np.random.default_rng(0)
    A, B, C = rng.standard_normal((3, 3, 3))
    D = np.vstack([np.zeros((3, 3)), np.eye(3)])
    equation = Equation("X", A, B, np.vstack([C, np.zeros((3, 3))]), D, 0, 1.0, True)
    data = np.array([A, B @ B.T, C.T @ C])

    def solution(F, G, Q):  # by iteration, which needs no symmetry in G or Q
        X = np.eye(3)
        for _ in range(300):
            X = Q + F.T @ X @ np.linalg.solve(np.eye(3) + G @ X, F)
        return X

    X = solve_discrete_are(A, B, C.T @ C, np.eye(3))
    steps = np.eye(27).reshape(27, 3, 3, 3) * np.linalg.norm(data, axis=(1, 2))[:, None, None]
    derivative = [(solution(*(data + 1e-20j * step)).imag / 1e-20).ravel() for step in steps]
    expected = np.linalg.norm(derivative, 2) / np.linalg.norm(X)
    assert condition_number(equation, X) == pytest.approx(expected, rel=1e-8)


def test_a_zero_solution_has_no_relative_condition_number():
    assert math.isnan(condition_number(scalar(0.5, 5.0, True), np.zeros((1, 1))))
