"""A user's own cvxpy problem or file, against closed forms and an ordinary solver."""

import gzip
import json
import shutil
import sys
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import hinfbench as hb
from hinfbench.references.sdp_proof.lyapunov import has_unstable_mode
from hinfbench.solvers.exact.translation import translate

M = np.array([[2.0, -1, 0.5], [0.25, 3, 1], [-1, 0.5, 1.5]])


def encloses(proof, value, slack=1e-13):
    return proof.status == "optimal" and proof.lower - slack <= value <= proof.upper + slack


def problems():
    x, t, X = cp.Variable(3), cp.Variable(), cp.Variable((3, 3), symmetric=True)
    H, R = cp.Variable((2, 2), hermitian=True), cp.Variable((2, 3), bounds=[-1, 2])
    gain, P = cp.Parameter(value=2.5), cp.Variable((3, 3), PSD=True)
    C = np.array([[1, 2j], [-2j, -1]])
    return {
        "eigenvalue": (cp.Maximize(cp.trace(M @ X) + 7), [X >> 0, cp.trace(X) == 1]),
        "lyapunov": (cp.Minimize(cp.trace(P)), [M.T @ P + P @ M >> gain * np.eye(3)]),
        "hermitian": (cp.Minimize(cp.real(cp.trace(C @ H))), [H >> 0, cp.real(cp.trace(H)) == 1]),
        "distance": (cp.Minimize(cp.norm(M @ x - 1) + cp.norm1(x) / 3), [x[0] + x[2] == 2]),
        "squares": (cp.Minimize(cp.sum_squares(x @ M - 1) + t), [cp.cumsum(x) <= t, t >= -1]),
        "rows": (cp.Maximize(cp.sum(cp.multiply(M[:2], R))), [cp.norm(R, axis=1) <= [1, 3]]),
        "columns": (cp.Maximize(cp.sum(R @ sparse.csc_array(M))), [cp.norm(R, axis=0) <= 1.5]),
        "spectral": (cp.Minimize(cp.sigma_max(cp.kron(M[:2, :2], cp.diag(x)) - 1)), []),
        "blocks": (cp.Minimize(t), [cp.bmat([[X, M], [M.T, t * np.eye(3)]]) >> 0, X << np.eye(3)]),
    }


@pytest.mark.parametrize("name", problems())
def test_the_enclosure_holds_the_optimum_and_the_variables_get_the_point(name):
    problem = cp.Problem(*problems()[name])
    solved = problem.solve(cp.CLARABEL)
    for variable in problem.variables():
        variable.value = None
    proof = hb.prove(problem)
    assert encloses(proof, solved, 1e-6) and encloses(proof, problem.objective.value, 1e-8)
    assert all(np.max(constraint.violation()) < 1e-12 for constraint in problem.constraints)


def test_equalities_are_exact_and_their_rounding_is_said():
    x = cp.Variable()
    proof = hb.prove(cp.Problem(cp.Minimize(x), [x >= 0, 3 * x == 1]))
    assert Fraction(proof.lower) < Fraction(1, 3) < Fraction(proof.upper)
    assert "constraints[1]" in proof.note and "constraints[0]" not in proof.note
    # As doubles, 0.1 + 0.2 rounds to the right side. Exactly, it is less.
    apart = cp.Problem(cp.Minimize(0), [x == 1, 0.1 * x + 0.2 * x >= 0.1 + 0.2])
    assert hb.prove(apart).status == "infeasible" and x.value is None


def lyapunov(A):
    P = cp.Variable(np.shape(A), symmetric=True)
    return cp.Problem(cp.Minimize(0), [P >> 0, np.transpose(A) @ P + P @ np.array(A) << 0])


@pytest.mark.parametrize(
    ("A", "status"),
    [
        ([[-1e-9, 1], [-1, -1e-9]], "optimal"),
        ([[0, 1], [-1, 0]], "infeasible"),
        ([[0, 1], [0, -1]], "infeasible"),
        ([[1, 0], [0, -1]], "infeasible"),
        ([[0.1, 1], [1, -2]], "infeasible"),
        ([[0, 1, 0], [0, 0, 1], [-0.5, -2, -0.25]], "infeasible"),
        ([[0, 1, 0], [0, 0, 1], [-0.49999, -2, -0.25]], "optimal"),
    ],
)
def test_strict_inequalities_decide_stability(A, status):
    assert hb.prove(lyapunov(A), strict=True).status == status
    assert hb.prove(lyapunov(A)).status == "optimal"


def test_a_bisection_encloses_the_decay_rate():
    A = np.array([[-1.0, 4], [0, -0.3]])
    found = hb.bisect(lambda t: lyapunov(A - t * np.eye(2)), -2, 1, 1e-3, strict=True)
    assert found.lower <= -0.3 < found.upper <= found.lower + 1e-3
    with pytest.raises(hb.InputError, match="at low = 0, the problem is proved feasible"):
        hb.bisect(lambda t: lyapunov(A - t * np.eye(2)), 0, 1, strict=True)


def test_what_is_no_sdp_is_refused():
    x, k = cp.Variable(), cp.Variable(integer=True)
    for objective, cause in ((k, "integer"), (cp.exp(x), "cone"), (-cp.square(x), "not convex")):
        with pytest.raises(hb.InputError, match=cause):
            hb.prove(cp.Problem(cp.Minimize(objective), [x >= 1]))


def test_every_solver_is_judged_by_the_proof(here, cli):
    liar = hb.Solver("liar", lambda sdp, options: hb.Solution("infeasible"))
    problem = cp.Problem(*problems()["eigenvalue"])
    table = hb.judge(problem, ["clarabel", liar])
    assert list(table.sdp_verdict) == ["solved", "impossible"]
    assert table.sdp_value[0] == pytest.approx(np.linalg.eigvalsh(M + M.T)[-1] / 2 + 7)
    hb.write_sdp(cp.Problem(*problems()["lyapunov"]), "p.cbf")
    assert "clarabel 1" in cli("advise", "p.cbf", "--solvers", "clarabel").stdout


@pytest.mark.parametrize("suffix", ["dat-s", "dat", "cbf", "mat", "cbf.gz", "dat-s.gz"])
def test_a_written_file_has_the_optimum_in_its_own_sense(here, suffix):
    hb.write_sdp(cp.Problem(*problems()["eigenvalue"]), f"p.{suffix}")
    largest = np.linalg.eigvalsh(M + M.T)[-1] / 2
    expected = {"dat": -largest, "cbf": largest + 7, "mat": largest}[suffix[:3]]
    assert encloses(hb.prove(hb.read_sdp(f"p.{suffix}")), expected)


CBF = """VER\n3\nOBJSENSE\nMAX\nPSDVAR\n1\n2\nVAR\n3 1\nQR 3\nCON\n4 2\nL= 3\nL- 1
OBJFCOORD\n1\n0 1 0 1\nOBJACOORD\n1\n2 1\nOBJBCOORD\n10
FCOORD\n2\n0 0 0 0 1\n1 0 1 1 1\nACOORD\n2\n2 0 1\n3 1 1
BCOORD\n4\n0 -1\n1 -4\n2 -2\n3 -9
"""


def test_cbf_and_sedumi_files_follow_their_specifications(here):
    # 2 X₁₂ ≤ 2·√(1·4), and x₃ ≤ √(2·2·9)
    (here / "p.cbf.gz").write_bytes(gzip.compress(CBF.encode()))
    assert encloses(hb.prove("p.cbf.gz"), 4 + 6 + 10)
    for old, new, cause in (
        ("QR", "EXP", "line 10: the cone EXP"),
        ("CON\n", "INT\n1\n0\nCON\n", "integer"),
    ):
        (here / "q.cbf").write_text(CBF.replace(old, new))
        with pytest.raises(hb.InputError, match=cause):
            hb.prove("q.cbf")
    # Minimise t + tr X, where t ≥ |(3, 4)| and X₁₂ = 1, given in one triangle only.
    A = np.zeros((3, 7))
    A[0, 1] = A[1, 2] = A[2, 4] = 1
    for key, matrix in (("A", A), ("At", sparse.csc_matrix(A.T))):
        savemat(
            "p.mat",
            {key: matrix, "b": [3, 4, 1], "c": [1, 0, 0, 1, 0, 0, 1], "K": {"q": 3, "s": 2}},
        )
        assert encloses(hb.prove("p.mat"), 5 + 2)


def test_a_program_is_a_solver_by_its_command(write):
    write(
        "mine.py",
        "import sys\nopen(sys.argv[2], 'w').write('phase.value = pdOPT\\nxVec =\\n{+2.5e0}')",
    )
    solvers = [
        hb.Solver.from_command("mine", [sys.executable, "mine.py", "{problem}", "{solution}"])
    ]
    if shutil.which("csdp"):
        solvers.append(hb.Solver.from_command("other", ["csdp", "{problem}", "{solution}"]))
    table = hb.judge(write("p.dat-s", "1\n1\n1\n1.0\n0 1 1 1 2.0\n1 1 1 1 1.0\n"), solvers)
    assert list(table.sdp_verdict) == ["suboptimal", "solved"][: len(solvers)]


def max_cut(laplacian):
    """Minimise Σ y subject to diag(y) ⪰ L/4."""
    n = len(laplacian)
    i, j = np.triu_indices(n)
    A = sparse.csc_array((-np.ones(n), (np.flatnonzero(i == j), np.arange(n))), (len(i), n))
    return hb.Sdp(np.ones(n), A, -laplacian[i, j] / 4, 0, (n,))


def test_a_large_sparse_problem_is_enclosed():
    n = 151  # an odd cycle, whose relaxation has a closed form
    shift = np.roll(np.eye(n), 1, 0)
    proof = hb.prove(max_cut(2 * np.eye(n) - shift - shift.T))
    assert encloses(proof, n * (1 + np.cos(np.pi / n)) / 2) and proof.radius is None


@pytest.mark.parametrize("seed", range(3))
def test_lyapunovs_inequalities_are_refuted_only_past_the_worst_mode(seed):
    A, P = np.random.default_rng(seed).standard_normal((3, 3)), cp.Variable((3, 3), symmetric=True)
    poles = np.linalg.eigvals(A)
    forms = {poles.real.max() * 2: A.T @ P + P @ A, np.abs(poles).max() ** 2: A.T @ P @ A}
    for edge, form in forms.items():
        for step in (-1e-6, 1e-6):
            problem = cp.Problem(cp.Minimize(0), [P >> 0, form << (edge + step) * P])
            assert has_unstable_mode(translate(problem).sdp, strict=True) == (step < 0)
            assert not has_unstable_mode(translate(problem).sdp, strict=False)


def test_a_point_far_out_is_found_and_written(write, cli):
    A, B, C = -np.eye(3) / 1024 + np.eye(3, k=1), np.eye(3)[:, 2:], np.eye(3)[:1]
    P, gamma = cp.Variable((3, 3), symmetric=True), cp.Variable((1, 1))
    lemma = cp.bmat([[A.T @ P + P @ A + C.T @ C, P @ B], [B.T @ P, -gamma]])
    hb.write_sdp(cp.Problem(cp.Minimize(gamma), [lemma << 0]), "p.cbf")
    found = json.loads(cli("prove", "p.cbf", "--point", "x.json", "--json").stdout)
    assert found["lower"] <= 1024**6 <= found["upper"]
    assert json.loads(Path("x.json").read_text())["x"][0] == pytest.approx(1024**6)


def test_judge_names_an_option_that_the_solver_drops(caplog):
    deaf = hb.Solver("deaf", lambda sdp, options: hb.Solution("failed"), ignored=("gap",))
    x = cp.Variable()
    hb.judge(cp.Problem(cp.Minimize(x), [x >= 2]), [deaf], options={"gap": 1e-3})
    assert "gap has no effect" in caplog.text
