"""`optimal` is about every x, a solver is blamed only for its own errors, and a file means what its
own tools mean."""

import shutil
import sys

import cvxpy as cp
import numpy as np
import pytest
from scipy import linalg
from scipy.io import loadmat, savemat

import hinfbench as hb
from hinfbench.solvers import built_in
from hinfbench.solvers.adapters import dsdp, mosek

ACCURATE = [name for name, solver in built_in().items() if name != "scs" and not solver.lack()]


def answering(x):
    return hb.Solver("fixed", lambda sdp, options: hb.Solution("optimal", np.array(x, float)))


def test_a_slow_fall_is_unbounded():
    x = cp.Variable(2)
    for objective, constraint in (
        (x[0] - 1e-40 * x[1], x[0] >= 1),
        (x[0] - x[1], x[0] - (1 - 2**-52) * x[1] >= 1),
        (x[0], x[0] + 1e-60 * x[1] >= 1),
    ):
        problem = cp.Problem(cp.Minimize(objective), [constraint, x[1] >= 0])
        assert hb.prove(problem).status == "unbounded"


def test_a_plateau_is_called_so_everywhere(here, cli):
    t, y = cp.Variable(), cp.Variable()
    hb.write_sdp(cp.Problem(cp.Minimize(t), [t + 1e-90 * y >= 1, t >= 0.5, y >= 0]), "p.dat-s")
    assert cli("prove", "p.dat-s", "--certificate", "c.json").stdout.startswith("plateau within")
    assert cli("recheck", "c.json").stdout.startswith("plateau with")
    assert hb.prove("p.dat-s", radius=10).status == "optimal"
    table = hb.judge("p.dat-s", [answering([1.00001, 0.5])])
    assert (table.proof_status[0], table.sdp_verdict[0]) == ("plateau", "solved")


@pytest.mark.parametrize("order", [2, 3])
def test_an_infimum_of_zero_that_a_constraint_bounds_is_enclosed(order):
    """The H2 observer of a chain of lags with a noiseless sensor."""
    A, B, C = np.eye(order, k=1) - np.eye(order), np.eye(order)[:, -1:], np.eye(order)[:1]
    P, Y = cp.Variable((order, order), symmetric=True), cp.Variable((order, 1))
    decay, cost = P @ A + Y @ C, cp.trace(B.T @ P @ B)
    constraints = [decay + decay.T + np.eye(order) << 0, P >> 0, cost >= 0]
    proof = hb.prove(cp.Problem(cp.Minimize(cost), constraints))
    assert (proof.status, proof.lower, proof.radius) == ("optimal", 0, None)
    assert proof.upper < 1e-12


def test_an_equality_does_not_change_what_a_tolerance_means():
    P = cp.Variable((2, 2), symmetric=True)
    problem = cp.Problem(cp.Minimize(P[0, 0]), [cp.trace(P) == 1e5, P >> np.eye(2)])
    table = hb.judge(problem, ACCURATE).set_index("solver")
    assert table.sdp_verdict["clarabel"] == "solved"
    assert table.sdp_value["clarabel"] == pytest.approx(problem.solve(cp.CLARABEL), abs=1e-6)
    seen = hb.Solver("seen", lambda sdp, options: hb.Solution("failed", message=f"{sdp.offset}"))
    assert hb.judge(problem, [seen]).message[0] == "0.0"


def test_every_solver_gets_equalities_and_gives_their_multipliers():
    X, C = cp.Variable((3, 3), symmetric=True), np.array([[2, 1, 0], [1, 3, 1], [0, 1, 1]])
    constraints = [X >> 0, cp.diag(X) == 1, cp.trace(X) == 3, X[0, 1] >= -0.5]
    table = hb.judge(cp.Problem(cp.Minimize(cp.trace(C @ X)), constraints), ACCURATE)
    answered = table[table.status == "optimal"]
    assert "clarabel" in list(answered.solver) and set(answered.sdp_verdict) == {"solved"}
    assert answered.sdp_dual_violation.max() < 1e-4


def test_no_equality_is_dropped_and_contradictory_ones_give_a_table():
    y = cp.Variable(3)
    equalities = [1e8 * y[1] == 1e8, 1e-8 * y[0] == 1e-8]
    without = hb.Solver("without", lambda sdp, options: built_in()["clarabel"].solve(sdp, options))
    table = hb.judge(cp.Problem(cp.Minimize(y[0] + y[2]), [*equalities, y >= 0]), [without])
    assert (table.sdp_verdict[0], table.sdp_value[0]) == ("solved", pytest.approx(1))
    careless = hb.Solver(
        "careless", lambda *_: hb.Solution("optimal", np.array([0.0, 1, 1])), takes_equalities=True
    )
    problem = cp.Problem(cp.Minimize(y[2]), [*equalities, y[2] >= 1])
    assert hb.judge(problem, [careless]).sdp_verdict[0] == "violated"
    table = hb.judge(cp.Problem(cp.Minimize(y[0]), [y[0] == 1, y[0] == 2]), ["clarabel", without])
    assert list(table.sdp_verdict) == ["solved", "solved"] and not table.fragile.any()


def passivity(seed, error=0.0):
    """A passive system of two ports, whose C = BᵀP is computed in doubles."""
    rng = np.random.default_rng(seed)
    A, B = rng.normal(size=(4, 4)) - 4 * np.eye(4), rng.normal(size=(4, 2))
    C = B.T @ linalg.solve_continuous_lyapunov(A.T, -np.eye(4)) + error * rng.normal(size=(2, 4))
    P = cp.Variable((4, 4), symmetric=True)
    return cp.Problem(cp.Minimize(cp.trace(P)), [A.T @ P + P @ A << 0, P >> 0, P @ B == C.T])


@pytest.mark.parametrize("seed", range(3))
def test_an_answer_for_data_a_few_bits_away_is_blamed_on_rounding(seed):
    (row,) = hb.judge(passivity(seed), ["clarabel"]).itertuples()
    assert (row.proof_status, row.fragile) == ("infeasible", True)
    assert (row.sdp_verdict, row.cause) == ("solved", "rounding")
    proof = hb.prove(passivity(seed, 1e-12))
    assert (proof.status, proof.fragile) == ("infeasible", False)


@pytest.mark.parametrize("unit", [1e-8, 1.0, 1e8])
def test_near_zero_the_tolerance_follows_the_data(unit):
    t = cp.Variable()
    gram = cp.bmat([[unit * 0.1**2 - t, -unit * 0.1], [-unit * 0.1, unit]])
    for problem, sign in (
        (cp.Problem(cp.Maximize(t), [gram >> 0]), 1),
        (cp.Problem(cp.Minimize(t), [t >= 0, t <= unit]), -1),
    ):
        solvers = [answering([sign * unit * error]) for error in (1e-7, -1e-7, -1e-2)]
        verdicts = hb.judge(problem, solvers).sdp_verdict
        assert verdicts[0] in ("solved", "violated") and list(verdicts[1:]) == [
            "solved",
            "suboptimal",
        ]


def test_strict_judging_and_the_largest_feasible_value():
    p = cp.Variable()
    problem = cp.Problem(cp.Minimize(0), [p >= 0, p <= 0])
    assert hb.judge(problem, ["clarabel"], strict=True).proof_status[0] == "infeasible"
    found = hb.bisect(
        lambda t: cp.Problem(cp.Minimize(0), [p >= t, p <= 0.3]), 0, 1, 1e-3, largest=True
    )
    assert found.lower <= 0.3 < found.upper <= found.lower + 1e-3
    assert found.lower <= p.value <= 0.3


def test_printed_digits_are_not_held_against_a_program(write):
    problem = write("p.dat-s", "1\n1\n2\n1\n0 1 1 2 -2\n1 1 1 1 1\n1 1 2 2 2\n")  # √2
    script = "import sys\nopen(sys.argv[1], 'w').write(sys.argv[2])"
    command = [sys.executable, write("mine.py", script), "{solution}"]
    texts = [f"phase.value = pdOPT\nxVec =\n{{+1.{digits}e+00 }}" for digits in (414, 413, 4140000)]
    texts.append("objValPrimal = +1.4142135623e+00\n" + texts[0])
    solvers = [hb.Solver.from_command("mine", [*command, text, "{problem}"]) for text in texts]
    table = hb.judge(problem, solvers, tolerance=1e-6)
    assert list(table.sdp_verdict) == ["solved", "impossible", "impossible", "solved"]
    assert table.sdp_value[3] == pytest.approx(2**0.5, rel=1e-9)
    if shutil.which("sdpa"):
        real = hb.Solver.from_command("program", ["sdpa", "{problem}", "{solution}"])
        assert hb.judge(problem, [real]).sdp_verdict[0] == "solved"


def test_a_stop_without_an_answer_is_a_failure(monkeypatch):
    sdp = hb.Sdp(np.ones(1), None, np.ones(1), 1, ())
    unknown = hb.Solution("inaccurate", np.ones(1), "optimal_inaccurate")
    monkeypatch.setattr(mosek, "solve_through_cvxpy", lambda *_: unknown)
    assert mosek.solve(sdp, {}).status == "failed"
    monkeypatch.setattr(dsdp, "locate", str)
    for stop, status in (("Infeasible Starting Point", "failed"), ("Small Steps", "inaccurate")):
        said = 0, f"DSDP Terminated Due to {stop}\n", None, None
        monkeypatch.setattr(dsdp, "run_program", lambda *_, said=said: said)
        assert dsdp.solve(sdp, {}).status == status


def test_a_sedumi_file_has_two_problems(here, cli):
    K = {"f": 0, "l": 0, "s": 2, "rank": 2, "sos": {"type": [], "weight": []}, "schur_funs": []}
    data = {"At": np.array([[1.0], [0], [0], [1]]), "b": 1, "C": [0, 3, -1, 0], "K": K}
    savemat("p.mat", data)
    for side in "xy":
        assert hb.prove("p.mat", side=side, certificate="c.json").upper == pytest.approx(-1)
        cli("recheck", "p.mat", "c.json")
    savemat("p.mat", data | {"b": -1})  # a trace of −1
    assert hb.prove("p.mat", side="x").status == "infeasible"
    assert "in x, is infeasible" in cli("prove", "p.mat").stdout
    for change, cause in (({"rank": 1}, "rank"), ({"scomplex": 1}, "complex cones")):
        savemat("p.mat", data | {"K": K | change})
        with pytest.raises(hb.InputError, match=cause):
            hb.prove("p.mat")


def test_a_square_sedumi_matrix_is_at_whatever_its_name(here):
    At = np.array([[1.0, 0], [1, 1]])  # y₀ ≤ 1 and y₀ + y₁ ≤ 3
    for name in ("A", "At"):
        savemat("p.mat", {name: At, "b": [2, 1], "c": [1, 3], "K": {"l": 2}})
        assert hb.prove("p.mat").upper == pytest.approx(4)
    hb.write_sdp("p.mat", "q.mat")
    np.testing.assert_array_equal(loadmat("q.mat")["A"].toarray(), At)


def test_text_files_are_read_as_their_tools_read_them(write):
    assert hb.prove(write("p.dat", "1\n1\n-5\n1\n0 1 2 2 3\n1 1 1 1 1\n")).upper == pytest.approx(3)
    with pytest.raises(hb.InputError, match=r"line 4.*1,5 has a decimal comma"):
        hb.prove(write("p.dat-s", "1\n1\n1\n1,5 cost\n1 1 1 1 1\n"))
    first = "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\nOBJACOORD\n1\n0 1\nOBJBCOORD\n2\n"
    assert hb.prove(write("p.cbf", first + "CHANGE\nOBJBCOORD\n7\n")).upper == pytest.approx(2)


def test_a_plain_solve_works_beside_hinfbench():
    P = cp.Variable((2, 2), symmetric=True)
    assert cp.Problem(cp.Minimize(cp.trace(P)), [P >> np.eye(2)]).solve() == pytest.approx(2, 1e-4)


def test_a_computed_zero_does_not_set_the_scale_of_the_data():
    t, dust = cp.Variable(), 0.1 + 0.2 - 0.3
    blocks = [cp.bmat([[t, c], [c, t]]) >> 0 for c in (dust, -dust)]
    problem = cp.Problem(cp.Minimize(t), [*blocks, t <= 1])
    verdicts = hb.judge(problem, [answering([1e-9]), answering([1e-2])]).sdp_verdict
    assert list(verdicts) == ["solved", "suboptimal"]
