"""Dual values, stalled solves and options, on every solver."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import hinfbench as hb
from hinfbench.solvers import built_in, compile_problem, find_solver, solver_function
from hinfbench.solvers.session import call_solver
from tests.runs import config, rows_in

USABLE = [name for name, solver in built_in().items() if not solver.lack()]
each_solver = pytest.mark.parametrize("name", [*USABLE, "cvxpy-clarabel"])
CAPS = {"scs": "max_iters", "cvxopt": "maxiters", "sdpa": "maxIteration", "dsdp": "maxit"}
CAPS |= dict.fromkeys(["csdp", "sedumi"], "maxiter")


def least_eigenvalue():
    C = np.array([[2.0, 1, 0.5], [1, 3, -1], [0.5, -1, 4]])
    X, t, v = cp.Variable((3, 3), symmetric=True), cp.Variable(), cp.Variable(2)
    constraints = [X >> 0, cp.trace(X) == 1, t >= 2, cp.SOC(t, v)]
    return cp.Problem(cp.Minimize(cp.trace(C @ X) + 7 * t + v @ [3, 4]), constraints), C


@each_solver
def test_the_dual_values_are_those_known_in_closed_form(name):
    problem, C = least_eigenvalue()
    solver_function(name)(problem, 1e-7)
    least = np.linalg.eigvalsh(C)[0]
    cone, trace, bound, _ = (constraint.dual_value for constraint in problem.constraints)
    np.testing.assert_allclose(cone, C - least * np.eye(3), atol=1e-3)
    assert (trace, bound) == pytest.approx((-least, 7 - 5), abs=1e-3)


@pytest.mark.parametrize("name", [name for name in USABLE if name != "mosek"])
def test_a_capped_solve_keeps_its_point_and_the_cap_may_be_a_float(name):
    problem, _ = least_eigenvalue()
    solution = solver_function(name, **{CAPS.get(name, "max_iter"): 3.0})(problem)
    assert solution.status in ("inaccurate", "failed") and np.isfinite(solution.x).all()
    assert solution.iterations <= 4


@pytest.mark.parametrize("x", [1.0, np.nan])
def test_a_stalled_solve_keeps_its_status_and_any_finite_point(x):
    sdp = compile_problem(least_eigenvalue()[0]).sdp
    stalls = hb.Solver("s", lambda sdp, _: hb.Solution("failed", np.full(sdp.variables, x)))
    solution = call_solver(stalls, sdp, {})
    assert (solution.status, solution.point(sdp) is not None) == ("failed", x == 1)


def test_options_in_a_config_are_converted_or_refused(write, cli, undrawn):
    solvers = "[{name: scs, options: {max_iters: 1e5}}, {name: clarabel, options: {max_iter: 1e2}}]"
    cli("run", write("c.yaml", config("[1]", solvers=solvers)))
    assert set(rows_in("results/c")["verdict"]) == {"right"}
    write("c.yaml", config("[1]", solvers="[{name: scs, options: {max_iters: 2.5}}]"))
    assert "needs a whole number" in cli("run", "c.yaml", code=2).stderr


@pytest.mark.skipif("sdpa" not in USABLE, reason="needs SDPA")
def test_an_option_that_would_be_dropped_is_named(write, cli, undrawn):
    solvers = "[{name: sdpa, options: {frvMethod: split, lambdaStar: 1000}}]"
    assert "frvMethod" in cli("run", write("c.yaml", config("[1]", solvers=solvers))).stderr
    assert '"lambdaStar": 1000.0' in open("results/c/run.json").read()  # noqa: PTH123, SIM115


def test_a_sweep_of_one_problem_keeps_its_duals():
    P, M, least = cp.Variable((2, 2), symmetric=True), cp.Parameter((2, 2)), cp.Parameter()
    constraints = [P >> M, P[0, 0] >= least]
    problem = cp.Problem(cp.Minimize(cp.trace(P) + P[0, 1]), constraints)
    for k in range(3):
        M.value, least.value = np.array([[1.0, k], [k, 3]]), 2.0 + k
        solver_function()(problem)
        ours = [np.copy(constraint.dual_value) for constraint in constraints]
        problem.solve(solver=cp.CLARABEL)
        for value, constraint in zip(ours, constraints, strict=True):
            assert value == pytest.approx(constraint.dual_value, abs=1e-4)


def test_dsdp_keeps_its_defaults_where_the_constant_term_is_zero():
    if find_solver("dsdp").lack():
        pytest.skip("DSDP is not installed")
    sdp = hb.Sdp(np.ones(1), sparse.csc_array([[-1.0], [0.0], [-1.0]]), np.zeros(3), 0, (2,))
    solution = solver_function("dsdp")(sdp)
    assert abs(solution.x[0]) < 1e-6 and solution.message.startswith("DSDP ")
