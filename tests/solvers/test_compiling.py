import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import hinfbench as hb
from hinfbench.solvers import compile_problem, solver_function


def test_parameters_are_compiled_again_only_when_they_change():
    a, t = cp.Parameter(value=2.0), cp.Variable()
    problem = cp.Problem(cp.Minimize(t), [cp.bmat([[t, a], [a, 1]]) >> 0])
    assert compile_problem(problem) is compile_problem(problem)
    for value in (2.0, 3.0):
        a.value = value
        solver_function()(problem)
        assert t.value == pytest.approx(value**2, rel=1e-6)


def lyapunov(variant="plain"):
    """With an equality, a cone, an offset, and Parameters in the objective too."""
    A, Q = cp.Parameter((3, 3)), cp.Parameter((3, 3), symmetric=variant == "symmetric")
    P, v = cp.Variable((3, 3), symmetric=True), cp.Variable(2, nonpos=variant == "signed")
    entry = -(A[0, 0] ** 2) if variant == "not-dpp" else A[0, 0]
    constraints = [A.T @ P + P @ A + Q << 0, cp.norm(v) <= P[0, 0], v[0] == entry / 99]
    objective = cp.trace(Q @ P) + v[1] + cp.sum(A)
    return cp.Problem(cp.Minimize(objective), constraints), (A, Q), (P, v)


@pytest.mark.filterwarnings("ignore:.*DPP")
@pytest.mark.parametrize("variant", ["plain", "symmetric", "signed", "not-dpp"])
def test_a_reused_problem_gives_the_bits_of_a_new_one(variant):
    rng, reused = np.random.default_rng(0), lyapunov(variant)
    for zeros in (0.9, 0, 0.5, 0):
        A = rng.normal(size=(3, 3)) * (rng.random((3, 3)) > zeros) - 4 * np.eye(3)
        Q = np.diag(1 + rng.random(3))
        found = []
        for problem, parameters, variables in (reused, lyapunov(variant)):
            parameters[0].value, parameters[1].value = A, Q
            solver_function()(problem)
            compiled = compile_problem(problem)
            sdp = compiled.sdp
            found.append([sdp.A.toarray(), sdp.b, sdp.c, sdp.offset, problem.value])
            found[-1] += [variable.value for variable in variables]
        np.testing.assert_equal(*found)


def test_a_sparse_parameter_is_never_stale():
    M, t = cp.Parameter((2, 2), sparsity=([0], [0])), cp.Variable()
    problem, solve = cp.Problem(cp.Minimize(t), [t >= cp.sum(M)]), solver_function()
    for value in (1.0, 2.0, 3.0, 4.0):
        M.value_sparse = sparse.coo_array(([9.0], ([0], [0])), (2, 2))
        M.value_sparse = sparse.coo_array(([value], ([0], [0])), (2, 2))
        solve(problem)
        assert t.value == pytest.approx(value)


def test_what_cvxpy_would_change_reaches_the_solver_as_written():
    x, P = cp.Variable(2), cp.Variable((1, 1), hermitian=True)
    thin = cp.Problem(cp.Maximize(x[1] / 1e5), [cp.quad_form(x, np.diag([1, 1e-11])) <= 1])
    assert hb.prove(compile_problem(thin).sdp).lower == pytest.approx(10**0.5)
    A = np.array([[-1e-6 + 1j]])
    slow = cp.Problem(cp.Minimize(cp.real(P[0, 0])), [A.conj().T @ P + P @ A << -2e-6])
    assert hb.prove(compile_problem(slow).sdp).upper == pytest.approx(1)
