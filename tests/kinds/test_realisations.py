import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

from hinfbench.errors import NoAnswer
from hinfbench.kinds.realisations import realised
from hinfbench.systems import StateSpace


def badly_scaled(poles, dt):
    rng, t = np.random.default_rng(0), np.array([1e-5, 1, 1e5])
    A = np.diag(poles) + np.triu(rng.normal(size=(3, 3)), 1)
    B, C = rng.normal(size=(3, 2)), rng.normal(size=(2, 3))
    return StateSpace(A * t / t[:, None], B / t[:, None], C * t, np.ones((2, 2)), dt)


def response(system):
    A, B, C, D = system.matrices
    return C @ np.linalg.solve((0.3 + 2j) * np.eye(len(A)) - A, B) + D


@pytest.mark.parametrize("how", ["scaled", "balanced"])
@pytest.mark.parametrize("dt", [0, 1])
@pytest.mark.parametrize("poles", [(-0.1, -0.5, -0.9), (2, -0.5, 0), (0, 0, 0), (1, 1, -0.5)])
def test_any_system_keeps_its_response_and_loses_its_bad_scaling(poles, dt, how):
    system = badly_scaled(poles, dt)
    found = realised(system, how)
    np.testing.assert_allclose(response(found), response(system), rtol=1e-9)
    assert found.dt == dt and max(np.abs(M).max() for M in found.matrices) < 100


@pytest.mark.parametrize("dt", [0, 1])
def test_balancing_makes_the_gramians_one_diagonal_matrix(dt):
    A, B, C, _ = realised(badly_scaled((-0.1, -0.5, -0.9), dt), "balanced").matrices
    solve = solve_discrete_lyapunov if dt else lambda A, Q: solve_continuous_lyapunov(A, -Q)
    P, Q = solve(A, B @ B.T), solve(A.T, C.T @ C)
    np.testing.assert_allclose([P, Q], [np.diag(np.diag(P))] * 2, atol=1e-9 * P.max())


def test_a_hidden_state_is_kept_and_a_system_without_an_input_is_refused():
    hidden = StateSpace(np.diag([-1.0, -2]), [[1], [0]], [[1, 1]], [[0]])
    found = realised(hidden, "balanced")
    assert sorted(np.linalg.eigvals(found.A)) == pytest.approx([-2, -1])
    np.testing.assert_allclose(response(found), response(hidden), rtol=1e-9)
    with pytest.raises(NoAnswer, match="cannot be balanced"):
        realised(StateSpace([[-1]], [[0]], [[1]], [[0]]), "balanced")
