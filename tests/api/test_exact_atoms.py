"""Each cvxpy atom and attribute is proved as cvxpy's own `.value` defines it, or is refused."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.transforms.partial_optimize import partial_optimize
from scipy import sparse

import hinfbench as hb
from hinfbench import standalone_checker
from hinfbench.api import proofs
from hinfbench.solvers.exact import epigraphs

pytestmark = pytest.mark.filterwarnings("ignore")
G = np.array([[2.0, -1, 0.5], [0.25, 3, 1], [-1, 0.5, 1.5]])
H = G @ G.T + 1j * (G - G.T)

LINEAR = {
    "slices": lambda X: X[::-1, 1:][0, 1] + cp.sum(X[[0, 2], [1, 1]]) + cp.sum(X[G > 1]),
    "shapes": lambda X: cp.reshape(X.T, (9,), "F") @ G.ravel() + cp.vec(X, "C")[1],
    "stacks": lambda X: cp.bmat([[X, G], [G, X]])[4, 3] + cp.concatenate([X, 2 * X], 1)[1, 5],
    "diagonals": lambda X: cp.sum(cp.diag(cp.diag(X, 1), -1) @ G) + cp.upper_tri(X)[1],
    "sums": lambda X: cp.sum(X, 0) @ G[0] + cp.cumsum(X, 1)[1, 1] + cp.diff(X)[1, 2] + cp.mean(X),
    "products": lambda X: cp.trace(G @ X @ sparse.csr_array(G)) + cp.sum(cp.multiply(G, X) / G.T),
    "kron": lambda X: (
        cp.kron(G[:2], X)[4, 2] + cp.kron(X, G[:2])[3, 7] + cp.outer(G[0], X[1])[1, 2]
    ),
    "convolve": lambda X: cp.convolve(G[0], X[2]) @ np.arange(5) + cp.vdot(G, X),
    "complex": lambda X: cp.imag(cp.trace(H @ cp.conj(X * (1 + 2j)).H) / (3 - 1j)),
}
CONVEX = {
    "abs": lambda X: cp.sum(cp.abs(X)),
    "extremes": lambda X: cp.max(X, 0) @ abs(G[0]) - cp.min(X) + cp.sum(cp.maximum(X, X.T, X[0])),
    "pos": lambda X: cp.sum(cp.pos(X) + cp.neg(X.T)),
    "cummax": lambda X: cp.sum(cp.multiply(cp.cummax(X, 1), abs(G))),
    "norms": lambda X: cp.norm(X, 1) + cp.norm(X, "inf") + cp.norm(X, 2, 1) @ abs(G[0]),
    "pnorm": lambda X: cp.pnorm(X[0], 3) + cp.pnorm(X[1], 1.5),
    "largest": lambda X: cp.sum_largest(X, 2.5) - cp.sum_smallest(X, 4) + cp.dotsort(X, G[0]),
    "squares": lambda X: cp.sum_squares(X) + cp.square(cp.norm1(X[0])),
    "quartic": lambda X: cp.power(X[0, 0], 4),
    "quad_form": lambda X: cp.quad_form(X[0], G @ G.T),
    "huber": lambda X: cp.sum(cp.huber(X[0], 0.5)),
    "eigenvalues": lambda X: cp.lambda_sum_largest(X + X.T, 2) - cp.lambda_min(X + X.T),
    "singular values": lambda X: cp.sigma_max(X[:2]) + cp.normNuc(X[:, :2]),
    "moduli": lambda X: cp.abs((H @ X)[0, 1]) + cp.norm((H @ X)[1]) + cp.norm1((H @ X)[2]),
    "hermitian": lambda X: cp.lambda_max(cp.hermitian_wrap(H @ X + X.T @ H)) + cp.normNuc(H @ X),
    "hermitian form": lambda X: cp.quad_form((H @ X)[0], H + 2 * np.eye(3)),
}
OF_POSITIVE = {
    "roots": lambda X: -cp.sqrt(X[0, 0]) - cp.power(X[0, 1], 1 / 3),
    "powers": lambda X: cp.power(X[0, 0], 1.5) + cp.power(X[0, 1], 3) / 2,
    "inverses": lambda X: cp.inv_pos(X[0, 0]) + cp.power(X[0, 1], -0.5),
    "means": lambda X: -cp.geo_mean(X[0], [1, 2, 4]) - cp.harmonic_mean(X[1]) - cp.pnorm(X[2], 0.5),
    "quad_over_lin": lambda X: cp.quad_over_lin(X[0], X[1, 1]),
    "matrix_frac": lambda X: cp.matrix_frac(X[:, :2], cp.diag(X[0])) + cp.tr_inv(cp.diag(X[1])),
}
ATOMS = LINEAR | CONVEX | OF_POSITIVE


def certified(problem, **options):
    """The proof, whose certificate both checkers accept by itself."""
    proof = hb.prove(problem, certificate="c.json", **options)
    assert proofs.recheck(Path("c.json"))[0].startswith(proof.status)
    assert standalone_checker.main(["c.json"]) == 0
    return proof


@pytest.mark.parametrize("scale", [1e-12, 1e-3, 1e4, 1e12])
@pytest.mark.parametrize("name", ATOMS)
def test_an_atom_has_its_value_at_any_scale(here, name, scale):
    rng = np.random.default_rng([sorted(ATOMS).index(name), int(np.log10(scale)) + 12])
    point = scale * (
        rng.uniform(0.2, 2, (3, 3)) if name in OF_POSITIVE else rng.normal(size=(3, 3))
    )
    X = cp.Variable((3, 3), value=point)
    expression = ATOMS[name](X)
    value = np.real(expression.value).item()
    proof = certified(cp.Problem(cp.Minimize(expression), [point == X]))
    if name == "quartic" and not 1e-30 < value < 1e30:  # no claim, or a true one
        assert proof.status == "unproved" or proof.lower <= value <= proof.upper
        return
    assert proof.status == "optimal"
    assert [proof.lower, proof.upper] == pytest.approx([value, value], rel=1e-8, abs=0)


@pytest.mark.parametrize("name", CONVEX | OF_POSITIVE)
def test_an_atom_has_the_optimum_that_a_solver_finds(name):
    X = cp.Variable((3, 3), bounds=[0.1 if name in OF_POSITIVE else -1, 2])
    problem = cp.Problem(cp.Maximize(cp.trace(G @ X) - ATOMS[name](X)), [X[0, 0] + X[1, 2] == 1])
    proof = hb.prove(problem)
    assert proof.status == "optimal"
    assert proof.lower == pytest.approx(np.real(problem.objective.value), rel=1e-8)
    assert proof.lower == pytest.approx(problem.solve(cp.CLARABEL), rel=1e-5)


@pytest.mark.parametrize(
    "attributes",
    [
        *({name: True} for name in ("nonneg", "nonpos", "pos", "neg", "symmetric", "diag")),
        *({name: True} for name in ("PSD", "NSD", "complex", "imag", "hermitian")),
        {"sparsity": ([0, 2], [1, 0])},
        {"bounds": [np.where(G > 0, -np.inf, 0.0), 1]},
    ],
    ids=str,
)
def test_an_attribute_gives_the_nearest_matrix_that_has_it(here, attributes):
    X, target = cp.Variable((3, 3), **attributes), G - np.diag([0, 5, 0])
    target = target + 1j * G.T if X.is_complex() else target
    problem = cp.Problem(cp.Minimize(cp.sum_squares(cp.abs(X - target))))
    proof = certified(problem)
    assert proof.status == "optimal"
    assert proof.upper == pytest.approx(problem.objective.value, rel=1e-8)
    assert proof.upper == pytest.approx(problem.solve(cp.CLARABEL), rel=1e-6)


@pytest.mark.parametrize(("real_part", "status"), [(-1e-6, "optimal"), (1e-6, "infeasible")])
@pytest.mark.parametrize("strict", [False, True])
def test_a_complex_lyapunov_inequality_sees_a_small_real_part(here, real_part, status, strict):
    A, P = np.diag([real_part + 1j, real_part - 2j]), cp.Variable((2, 2), hermitian=True)
    problem = cp.Problem(cp.Minimize(0), [P >> np.eye(2), A.conj().T @ P + P @ A << 0])
    assert certified(problem, strict=strict).status == status


def test_a_quadratic_form_is_exact(here):
    x = cp.Variable(2)
    one_point = cp.quad_form(x, np.array([[5, 4], [4, 5]])) - 24 * cp.sum(x) + 32 <= 0
    proof = certified(cp.Problem(cp.Maximize(x[0]), [one_point]))
    assert proof.status == "optimal" and proof.lower <= Fraction(4, 3) <= proof.upper
    thin = cp.quad_form(x, np.diag([1, 1e-11])) <= 1
    assert certified(cp.Problem(cp.Maximize(x[1]), [thin])).upper == pytest.approx(1e11**0.5)
    concave = cp.Maximize(x[0] + cp.quad_form(x, -np.diag([2, 1])))
    assert certified(cp.Problem(concave)).upper == pytest.approx(1 / 8)


def test_strictness_and_the_radius_are_about_what_the_user_wrote(here):
    y, z = cp.Variable(), cp.Variable(complex=True)
    root = certified(cp.Problem(cp.Maximize(cp.sqrt(y)), [y == 0]), strict=True)
    assert root.status == "optimal" and root.lower <= 0 <= root.upper
    assert (
        certified(cp.Problem(cp.Minimize(y), [cp.abs(y) <= 0]), strict=True).status == "infeasible"
    )
    square = certified(cp.Problem(cp.Minimize(cp.square(y)), [y >= 10]), radius=20)
    assert (square.status, square.upper, square.radius) == ("optimal", pytest.approx(100), 20)
    disk = certified(cp.Problem(cp.Maximize(cp.real(z) + cp.imag(z))), radius=1)
    assert disk.upper == pytest.approx(2**0.5)


def refused():
    x, X = cp.Variable(2), cp.Variable((2, 2))
    support = cp.suppfunc(x, [cp.norm(x) <= 1])
    inner = partial_optimize(cp.Problem(cp.Minimize(cp.norm(x - X[0]))), [x])
    return {
        "suppfunc": support(X[0]),
        "partial_optimize": inner,
        "log_det": -cp.log_det(X),
        "exponent 3.14": cp.power(x[0], np.pi),
        "indefinite": cp.quad_form(x, np.array([[1, 1], [1, 1 - 2**-52]])),
        "of a constant": x[0] * cp.sqrt(cp.Parameter(nonneg=True, value=2)),
        "nonneg_wrap": cp.square(cp.atoms.affine.wraps.nonneg_wrap(cp.abs(x[0]) - 1)),
        "not symmetric": cp.matrix_frac(x, X),
    }


@pytest.mark.parametrize("cause", refused())
def test_what_is_not_exact_is_refused_by_name(cause):
    with pytest.raises(hb.InputError, match=cause):
        hb.prove(cp.Problem(cp.Minimize(refused()[cause])))


@pytest.mark.parametrize("wrong", [lambda program, x: x, lambda program, x: program.variable()])
def test_a_wrong_translation_proves_nothing(monkeypatch, wrong):
    monkeypatch.setattr(epigraphs, "_modulus", wrong)
    x, t = cp.Variable(), cp.Variable()
    for problem in (
        cp.Problem(cp.Minimize(cp.abs(x)), [x >= -1, x <= 1]),
        cp.Problem(cp.Minimize(x), [cp.abs(x) <= t, t <= 1]),
    ):
        proof = hb.prove(problem)
        assert (proof.status, proof.upper, x.value) == ("unproved", None, None)


def test_a_certificate_holds_decimals_equalities_and_a_maximum(here, cli, capsys):
    A, P = np.array([[-0.1, 0.7], [-0.3, -0.2]]), cp.Variable((2, 2), symmetric=True)
    problem = cp.Problem(
        cp.Maximize(0.1 - cp.trace(P) / 3), [-np.eye(2) == A.T @ P + P @ A, P >> 0]
    )
    proof = certified(problem, strict=True)
    said = capsys.readouterr().out + cli("recheck", "c.json").stdout
    for words, holds in (
        ("at least", Fraction(proof.lower).__ge__),
        ("at most", Fraction(proof.upper).__le__),
    ):
        printed = [Fraction(line.split()[-1]) for line in said.splitlines() if words in line]
        assert len(printed) == 2 and all(map(holds, printed))
    claim = json.loads(Path("c.json").read_text())
    for change in ({"offset": "1"}, {"sign": 1}, {"equalities": []}):
        Path("d.json").write_text(json.dumps(claim | {"sdp": claim["sdp"] | change}))
        assert standalone_checker.main(["d.json"]) == 1
        cli("recheck", "d.json", code=1)


def test_a_radius_is_printed_with_all_its_digits(here, cli, capsys):
    x = cp.Variable()
    certified(cp.Problem(cp.Minimize(x), [x >= 1]), radius=0.9999999)
    said = capsys.readouterr().out + cli("recheck", "c.json").stdout
    assert said.count("0.999999") == 4


def test_an_old_certificate_of_a_plateau_is_still_checked(here):
    t, y = cp.Variable(), cp.Variable()
    given = proofs.posed(cp.Problem(cp.Minimize(t), [t + 1e-90 * y >= 1, t >= 0.5]))
    proof, _ = proofs.proof_and_certificate(given.translation.problem, None, 20, False, True, "y")
    assert proof.status == "plateau" and proof.radius
    old = replace(proof, certificate=replace(proof.certificate, status="optimal"))
    Path("c.json").write_text(proofs.certificate_text(given.sdp, old))
    assert proofs.recheck(Path("c.json"))[0].startswith("optimal with all |x_i|")
    assert standalone_checker.main(["c.json"]) == 0
