"""The prover against optima known in closed form, and the check against damaged certificates."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import hinfbench as hb
from hinfbench.formats.sdpa import sdpa_text
from hinfbench.references.sdp_proof import check
from hinfbench.references.sdp_proof.violation import standing
from hinfbench.systems.exact_sdp import ExactSdp


def sdp(c, constant, *matrices):
    """Minimise cᵀx subject to constant + Σ xᵢ matrices[i] ⪰ 0."""
    upper = np.triu_indices(len(constant))
    b, *columns = (np.array(M, float)[upper] for M in (constant, *matrices))
    return hb.Sdp(
        np.array(c, float), sparse.csc_array(-np.array(columns).T), b, 0, (len(constant),)
    )


def upper_bound(problem, *more, **named):
    return check.upper_bound(ExactSdp.of(problem), *more, **named)


def lower_bound(problem, *more):
    return check.lower_bound(ExactSdp.of(problem), *more)


def E(n, i, j):
    M = np.zeros((n, n))
    M[i, j] = M[j, i] = 1
    return M


ROOT = sdp([1], [[0, 2], [2, 0]], np.diag([1, 2]))  # x ≥ √2
UNATTAINED = sdp([1, 0], E(2, 0, 1), E(2, 0, 0), E(2, 1, 1))  # x y ≥ 1


def test_an_irrational_optimum_is_enclosed_for_every_x():
    proof = hb.prove(ROOT)
    assert Fraction(proof.lower) ** 2 < 2 < Fraction(proof.upper) ** 2
    assert (proof.status, proof.radius) == ("optimal", None)
    assert proof.upper - proof.lower < 1e-9


@pytest.mark.parametrize("radius", [10, 1e6, 1e12])
def test_an_unattained_optimum_is_that_of_its_radius(radius):
    proof = hb.prove(UNATTAINED, radius)
    assert Fraction(proof.lower) <= 1 / Fraction(radius) <= Fraction(proof.upper)
    assert proof.upper - proof.lower < 1e-8 / radius + 1e-19
    assert proof.radius == radius


def test_an_unattained_optimum_of_zero_is_the_infimum():
    proof = hb.prove(UNATTAINED)
    assert (proof.status, proof.lower, proof.radius) == ("optimal", 0, None)
    assert proof.upper < 1e-12


def test_a_duality_gap_is_closed_by_facial_reduction():
    """The optimum is 0 and the dual's is −1 (Vandenberghe and Boyd 1996)."""
    proof = hb.prove(sdp([1, 0], E(3, 2, 2), E(3, 0, 1) + E(3, 2, 2), E(3, 1, 1)))
    assert (proof.status, proof.lower, proof.upper, proof.radius) == ("optimal", 0, 0, None)


def test_strong_and_weak_infeasibility_hold_for_every_x():
    strong = hb.prove(sdp([1], -np.eye(2), np.diag([1, -1])))
    weak = hb.prove(sdp([0], E(2, 0, 1), E(2, 0, 0)))  # [x, 1; 1, 0]
    for proof in (strong, weak):
        assert (proof.status, proof.radius, proof.upper, proof.fragile) == (
            "infeasible",
            None,
            None,
            False,
        )


def lp(c, *rows):
    """Minimise cᵀx subject to row · (1, x) ≥ 0."""
    rows = np.array(rows, float)
    return hb.Sdp(np.array(c, float), sparse.csc_array(-rows[:, 1:]), rows[:, 0], len(rows), ())


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (lp([1], [-1, 1], [1e20, -1]), 1),
        (lp([1], [-1e-30, 1], [1e20, -1]), 1e-30),
        (lp([1, 0], [-0.5, 1, 0], [-1, 1, 1e-13], [0, 0, 1]), 0.5),
        (lp([1, 0], [-0.5, 1, 0], [-1, 1, 1e-25], [0, 0, 1]), 0.5),
        (sdp([1], [[0, 1], [1, 1e-13]], E(2, 0, 0)), 1e13),
        (sdp([1], [[0, 1], [1, 1e-22]], E(2, 0, 0)), 1e22),
        (lp([1, 1], [-3, 1, 3], [3, -1, -3], [0, 1, 0], [0, 0, 1]), 1),  # an equality as a pair
        (lp([1, 0], [-1, 1, 1], [0, -1, 0], [1, 0, -1]), 0),  # three that are all active
    ],
)
def test_optimal_is_narrow_beside_the_true_infimum(problem, optimum):
    proof = hb.prove(problem)
    assert (proof.status, proof.beyond) == ("optimal", None)
    assert [proof.lower, proof.upper] == pytest.approx([optimum] * 2, rel=1e-6, abs=0)


def test_what_lies_past_every_radius_is_not_guessed():
    far = hb.prove(sdp([1], [[0, 1], [1, 1e-60]], E(2, 0, 0)))
    assert (far.status, far.infeasible_within >= 1e30) == ("unproved", True)
    # Minimise −y subject to x ≥ y²: unbounded, but along no ray.
    assert hb.prove(sdp([0, -1], E(2, 1, 1), E(2, 0, 0), E(2, 0, 1))).status == "unproved"
    # t ≥ max(1/2, 2 − y₀) and each y at least the square of the last: 1/2, at y₁₆ = 1.5^65536.
    n = 2 + 2 * 16
    squares = [
        E(n, 2 * k + 2, 2 * k + 3) * (k < 16) if k < 16 else 0 * E(n, 0, 0) for k in range(17)
    ]
    ys = [M + (E(n, 2 * k, 2 * k) if k else E(n, 1, 1)) for k, M in enumerate(squares)]
    constant = np.diag([-0.5, -2, *[0, 1] * 16])
    chain = hb.prove(sdp([1, *[0] * 17], constant, E(n, 0, 0) + E(n, 1, 1), *ys))
    assert chain.status == "unproved" and "still falls" in chain.note


def test_a_fall_that_only_rounding_causes_is_reported_beyond_the_plateau():
    """t ≥ 1 − (0.1 + 0.2) u + 0.3 v and v ≥ u ≥ 0. On paper the optimum is 1."""
    rounded = lp([1, 0, 0], [-1, 1, 0.1 + 0.2, -0.3], [0, 0, -1, 1], [0, 0, 1, 0], [0, 1, 0, 0])
    proof = hb.prove(rounded)
    assert (proof.status, proof.fragile, proof.radius is None) == ("plateau", True, False)
    assert proof.upper == pytest.approx(1, rel=1e-6) and proof.beyond < 1e-9


def test_strictness_and_a_radius_on_a_face():
    pair = lp([-1, 0], [0, 1, -10], [0, -1, 10], [5, 0, -1])  # x = 10 y and y ≤ 5
    assert hb.prove(pair).upper == pytest.approx(-50)
    assert hb.prove(pair, 20).upper == pytest.approx(-20)
    assert hb.prove(pair, strict=True).status == "infeasible"
    assert hb.prove(lp([0], [-30, 1], [30, -1]), 20).status == "infeasible"
    assert hb.prove(ROOT, strict=True).status == "optimal"


def test_the_decimals_of_a_file_are_named_where_they_decide(write, cli):
    write("sum.dat-s", sdpa_text(lp([1, 1], [-0.1, 1, 0], [-0.2, 0, 1], [0.3, -1, -1])))
    found = json.loads(cli("prove", "sum.dat-s", "--json").stdout)
    assert (found["status"], found["fragile"]) == ("infeasible", True)
    assert "as typed" in found["note"] and "optimum is 0.3" in found["note"]


@given(st.integers(0, 10**6), st.integers(2, 30), st.floats(-18, -10))
def test_no_matrix_is_surely_definite_that_is_not(seed, n, exponent):
    rng = np.random.default_rng(seed)
    factor = rng.integers(-(2**20), 2**20, (n, n - 1)).astype(float)  # its product is exact
    singular = factor @ factor.T
    assert not check.is_surely_definite(singular, 0 * singular)
    raised = singular + 10**exponent * np.diag(singular.diagonal())
    assert not check.is_surely_definite(raised, np.abs(raised - singular))
    assert check.is_surely_definite(singular + 1e-9 * np.diag(singular.diagonal()), 0 * singular)


@given(st.integers(0, 10**6), st.integers(2, 8), st.floats(-18, -11), st.sampled_from([-1, 1]))
def test_a_point_counts_as_feasible_only_if_it_is(seed, n, exponent, side):
    """The block is singular at x = 0, so the sign of x decides."""
    factor = np.random.default_rng(seed).integers(-(2**20), 2**20, (n, n - 1)).astype(float)
    problem, x = sdp([1], factor @ factor.T, np.eye(n)), side * 2.0**40 * 10**exponent
    reached = check.upper_bound_of_doubles(problem, np.array([x]))
    assert reached is None if side < 0 else x <= reached <= x * (1 + 1e-14)


@given(st.integers(0, 10**6), st.integers(2, 8), st.integers(0, 60), st.floats(-12, 0))
def test_a_violation_is_not_lost_in_the_rounding_of_a_huge_point(seed, n, power, exponent):
    """The first matrix is singular, so the least eigenvalue is the second variable."""
    factor = np.random.default_rng(seed).integers(-(2**20), 2**20, (n, n - 1)).astype(float)
    problem, least = sdp([0, 1], np.zeros((n, n)), factor @ factor.T, np.eye(n)), 10**exponent
    outside = standing(problem, np.array([2.0**power, -least]))
    assert outside.reached is None
    assert outside.violations == pytest.approx([least], rel=0.02, abs=0)
    assert standing(problem, np.array([2.0**power, least])).violations == [0]


def test_an_inequality_is_measured_where_huge_terms_cancel():
    A = sparse.csc_array([[-1.0, 1.0], [-1.0, 0.0]])  # x − y ≥ 1e-3, and x ≥ 0
    problem = hb.Sdp(np.ones(2), A, np.array([-1e-3, 0.0]), 2, ())
    assert standing(problem, np.array([1e20, 1e20])) == (None, [1e-3, 0])


def test_threads_leave_the_precision_as_they_found_it():
    before, plants = ctx.prec, [{"tf": f"1/(s^2 + {k}e-9 s + 1)", "dt": 0} for k in range(1, 33)]
    with ThreadPoolExecutor(4) as pool:
        proofs, norms = pool.map(hb.prove, [ROOT] * 8), list(pool.map(hb.hinf_norm, plants))
    assert norms == pytest.approx([1e9 / k for k in range(1, 33)])
    assert ({proof.status for proof in proofs}, ctx.prec) == ({"optimal"}, before)


def test_certify_judges_stability_as_stored(write, cli):
    write("p.yaml", "num: [1]\nden: [1, 2e-15, 1]\ndt: 0")
    assert "--certify" in cli("norm", "p.yaml").stderr
    found = json.loads(cli("norm", "p.yaml", "--certify", "--json").stdout)
    assert found["stable"] and found["hinf"] == pytest.approx(5e14)
    write("p.yaml", "num: [1]\nden: [1, -2e-15, 1]\ndt: 0")
    found = json.loads(cli("norm", "p.yaml", "--certify", "--json").stdout)
    assert (found["stable"], found["certified"]) == (False, True)


def test_feasible_beyond_the_radius_only():
    far = sdp([1], [[0, 1], [1, 1e-9]], E(2, 0, 0))
    assert hb.prove(far, 1e6).status == "infeasible"
    proof = hb.prove(far)
    assert Fraction(proof.lower) <= 1 / Fraction(1e-9) <= Fraction(proof.upper)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(0, 25))
def test_a_planted_optimum_under_any_scaling(seed, spread):
    """Integers with S Z = 0 at x, and powers of two for scales, so the optimum is exact."""
    rng, n, m = np.random.default_rng(seed), 5, 4
    F = rng.integers(-3, 4, (m, n, n))
    F = F + F.transpose(0, 2, 1)
    F[0] = np.eye(n)
    x, S, Z = rng.integers(1, 6, m), np.diag([1, 2, 3, 0, 0]), np.diag([0, 0, 0, 1, 2])
    c = np.einsum("kij,ij->k", F, Z)
    rows, units = (2.0 ** rng.integers(-spread, spread + 1, k) for k in (n, m))
    scaled = np.outer(rows, rows)
    problem = sdp(
        c * units, (S - np.tensordot(x, F, 1)) * scaled, *(F * scaled * units[:, None, None])
    )
    proof = hb.prove(problem, 1e3 / units.min())
    assert proof.status == "optimal"
    assert proof.lower <= c @ x <= proof.upper <= proof.lower + 1e-8 * max(abs(c @ x), 1)


def test_the_check_rejects_a_damaged_point():
    just = math.sqrt(2)  # the double above √2
    assert upper_bound(ROOT, [just]) == just
    assert upper_bound(ROOT, [math.nextafter(just, 0)]) is None
    assert upper_bound(ROOT, [-2.0]) is None
    assert upper_bound(ROOT, [3.0], radius=2) is None
    assert upper_bound(ROOT, [math.nan]) is None
    assert upper_bound(sdp([1], E(2, 0, 1), E(2, 1, 1)), [1e300]) is None  # a zero pivot


@given(st.floats(1.5, 9), st.floats(0.1, 9))
def test_an_upper_bound_is_rounded_up(x, c):
    assert upper_bound(sdp([c], [[0]], [[1]]), [x]) >= Fraction(x) * Fraction(c)


def test_the_check_rejects_a_damaged_dual_or_charges_for_it():
    good = [0.5, -0.35, 0.25]
    assert lower_bound(ROOT, good, [1.0], None) == pytest.approx(1.4)
    assert lower_bound(ROOT, [0.5, -0.36, 0.25], [1.0], None) is None  # not semidefinite
    doubled = [2 * entry for entry in good]
    assert lower_bound(ROOT, doubled, [1.0], None) is None  # its residual is −1
    assert lower_bound(ROOT, doubled, [1.0], 10.0) == pytest.approx(2.8 - 10)
    assert lower_bound(ROOT, doubled, [1.0], None, [0]) is None  # mended, it is not semidefinite
    assert lower_bound(ROOT, [0.6, -0.3, 0.25], [1.0], None, [0]) == pytest.approx(1.2)


@settings(max_examples=300)
@given(st.lists(st.floats(-3, 3), min_size=3, max_size=3), st.sampled_from([None, 2.0, 1e3]))
def test_no_certificate_at_all_proves_a_false_bound(z, radius):
    for anchors in ([], [0], [1], [2]):
        lower = lower_bound(ROOT, z, [1.0], radius, anchors)
        assert lower is None or lower < 0 or Fraction(lower) ** 2 <= 2
    upper = upper_bound(ROOT, z[:1])
    assert upper is None or (upper > 0 and Fraction(upper) ** 2 >= 2)


def test_the_command(write, cli):
    write("root.dat-s", sdpa_text(ROOT).replace("1\n", "1 (1 constraint)\n", 1))
    found = json.loads(cli("prove", "root.dat-s", "--json", "--radius", "1e3").stdout)
    assert found["status"] == "optimal"
    assert found["lower"] < math.sqrt(2) < found["upper"]
    late = json.loads(cli("prove", "root.dat-s", "--json", "--timeout", "1e-7", code=1).stdout)
    assert late["status"] == "unproved"
    assert "infeasible" in cli("prove", "root.dat-s", "--radius", "1").stdout
    assert "must be positive" in cli("prove", "root.dat-s", "--radius", "0", code=2).stderr
    assert "no such file" in cli("prove", "other.dat-s", code=2).stderr


def test_residuals_of_opposite_signs_do_not_cancel():
    """Minimise x − y subject to 1 ≥ 0: at Z = 0 the residual is (1, −1), and the optimum −2R."""
    free = sdp([1, -1], [[1]], [[0]], [[0]])
    assert lower_bound(free, [0.0], [1.0, -1.0], 10.0) == -20
    assert lower_bound(free, [0.0], [-1.0, -1.0], 10.0) == -20
    assert lower_bound(free, [0.0], [1.0, -1.0], None) is None


def test_the_radius_bounds_each_entry_from_both_sides():
    free = sdp([1, 1], [[1]], [[0]], [[0]])
    assert upper_bound(free, [-2.0, 2.0], 2) == 0
    assert upper_bound(free, [-3.0, 0.0], 2) is upper_bound(free, [0.0, 3.0], 2) is None
