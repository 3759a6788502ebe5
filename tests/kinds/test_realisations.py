from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

from hinfbench.errors import NoAnswer
from hinfbench.kinds.realisations import realised
from hinfbench.systems import StateSpace, TransferFunction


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


FORMS = ("companion", "cascade", "modal")
SECTIONS = ((1.0, 0.5), (1.0, 0.4, 1.0), (1.0, 180.0, 90000.0))


@pytest.mark.parametrize("how", FORMS)
@pytest.mark.parametrize("dt", [0, 1])
@pytest.mark.parametrize("poles", [(-0.1, -0.5, -0.9), (2, -0.5, 0)])
def test_a_form_keeps_the_response_of_a_system_with_several_inputs(poles, dt, how):
    system = badly_scaled(poles, dt)
    np.testing.assert_allclose(response(realised(system, how)), response(system), rtol=1e-8)


@pytest.mark.parametrize(
    ("how", "pattern"),
    [
        ("companion", "11111 10000 01000 00100 00010"),
        ("cascade", "10000 11100 01000 00111 00010"),
        ("modal", "10000 01100 01100 00011 00011"),
    ],
)
def test_each_form_of_a_stiff_plant_has_its_exact_pattern(how, pattern):
    given = realised(TransferFunction(((45000.0,),), SECTIONS).companion(), "modal")
    found = realised(given, how)
    assert " ".join("".join(str(int(a != 0)) for a in row) for row in found.A) == pattern
    np.testing.assert_allclose(response(found), response(given), rtol=1e-8)
    if how != "modal":
        assert np.abs(found.B[1:]).max() < 1e-8 * abs(found.B[0, 0])


@pytest.mark.parametrize("how", FORMS)
def test_the_vertices_of_a_polytope_share_one_change_of_states(how):
    one = badly_scaled((-0.1, -0.5, -0.9), 0)
    other = badly_scaled((-0.3, -0.7, -1.5), 0)
    centre = replace(one, A=(one.A + other.A) / 2)
    ends = [realised(vertex, how, like=centre) for vertex in (one, other)]
    np.testing.assert_allclose((ends[0].A + ends[1].A) / 2, realised(centre, how).A, atol=1e-9)
    np.testing.assert_allclose(response(ends[1]), response(other), rtol=1e-8)


@pytest.mark.parametrize("how", FORMS)
def test_repeated_poles_are_refused(how):
    with pytest.raises(NoAnswer, match=f"no {how} form.*repeated poles"):
        realised(badly_scaled((1, 1, -0.5), 0), how)
