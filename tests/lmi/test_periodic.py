from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinfbench.errors import NoAnswer
from hinfbench.lmi import periodic_stability
from hinfbench.lmi.periodic import farges, farges_zero, lifted_slack, nominal, quadratic
from hinfbench.lmi.slack import STRUCTURES
from hinfbench.references.norms.periodic import periodic_h2, periodic_hinf
from hinfbench.references.polytope.search import search_worst
from hinfbench.solvers import compile_problem, solver_function
from hinfbench.systems.lifting import lift, unroll
from tests.polytopes import TWO_VERTICES, VARYING, examples, periodic, periodic_polytopes

NORMS = st.sampled_from(["h2", "hinf"])


def bound(lmi):
    solver_function()(lmi.problem)
    for M in lmi.matrices:  # cvxpy would silently symmetrise a slip
        assert np.allclose(M.value, np.transpose(M.value))
    return lmi.bound()


@pytest.mark.parametrize("conditioned", [False, True])
@pytest.mark.parametrize(
    ("norm", "instant", "expected"),
    [
        ("h2", 0, [0.89983213, 0.93486147, 0.94509185, 0.98205874]),
        ("h2", 1, [0.89140974, 0.91235412, 0.91464336, 1.01232309]),
        ("hinf", 0, [1.32525835, 1.33523089, 1.39218093, 1.54965803]),
        ("hinf", 1, [1.32084655, 1.37567568, 1.39218093, 1.54965803]),
    ],
)
def test_theorem_4_on_two_vertices(norm, instant, expected, conditioned):
    vertices = [unroll(vertex, instant) for vertex in TWO_VERTICES.vertices]
    found = [bound(lifted_slack(vertices, norm, s, conditioned=conditioned)) for s in STRUCTURES]
    assert found == pytest.approx(expected, rel=2e-6)


def test_the_propositions_on_two_vertices():
    found = [bound(lmi(TWO_VERTICES.vertices, "h2")) for lmi in (quadratic, farges_zero, farges)]
    assert found == pytest.approx([1.14751771, 0.90828145, 0.89140974], rel=2e-6)


def test_the_quadratic_bound_can_be_below_the_zero_one():
    assert bound(quadratic([VARYING], "h2")) == pytest.approx(2.81745701, rel=1e-6)
    assert bound(lifted_slack([VARYING], "h2", "zero")) == pytest.approx(3.26024952, rel=1e-6)


@pytest.mark.parametrize(
    ("polytope", "expected"),
    [
        (TWO_VERTICES.vertices, [0.89983213, 0.89680542]),
        (
            (
                periodic(".5 .6; -.4 .3 | 1; 0 | 1 0 | 0", ".2 -.8; .7 .4 | 0; 1 | 1 1 | .5"),
                periodic("-.3 .9; .2 .6 | 1; .5 | 1 .5 | 0", ".6 .3; -.5 .8 | .5; 1 | 0 1 | .2"),
            ),
            [1.26409372, 1.26870326],
        ),
    ],
)
def test_a_repeat_can_lower_or_raise_the_noncausal_bound(polytope, expected):
    longer = ([unroll(vertex, 0, repeats) for vertex in polytope] for repeats in (1, 2))
    found = [bound(lifted_slack(each, "h2", "noncausal", conditioned=True)) for each in longer]
    assert found == pytest.approx(expected, rel=2e-6)


@examples(30)
@given(periodic_polytopes(least=0), NORMS)
def test_theorem_2_and_the_exact_relaxations_equal_the_reference(polytope, norm):
    (system,) = polytope.vertices
    reference = (periodic_h2 if norm == "h2" else periodic_hinf)(system)
    for lmi in (
        nominal(system, norm),
        quadratic([system], norm),
        farges([system], norm, conditioned=True),
        lifted_slack([system], norm, "static", conditioned=True),
    ):
        assert bound(lmi) == pytest.approx(reference, rel=1e-5)


@examples(15)
@given(periodic_polytopes(vertices=st.integers(2, 3), least=0), NORMS)
def test_bounds_are_ordered_and_none_is_below_the_worst_case(polytope, norm):
    vertices, worst = polytope.vertices, search_worst(polytope, norm).value
    slacks = [bound(lifted_slack(vertices, norm, s, conditioned=True)) for s in STRUCTURES]
    steps = [farges(vertices, norm, conditioned=True), farges_zero(vertices, norm)]
    propositions = [*map(bound, steps), bound(quadratic(vertices, norm))]
    for chain in (slacks, propositions):
        assert all(low <= high * (1 + 1e-5) for low, high in pairwise([worst, *chain]))
    if norm == "hinf":  # there, one LMI over the period splits into one for each instant
        assert slacks[2:] == pytest.approx(propositions[:2], rel=1e-4)


@pytest.mark.parametrize("structure", STRUCTURES[:3])
def test_conditioning_drops_a_certain_combination_of_rows_and_keeps_the_bound(structure):
    # Both rows of the first instant are uncertain, but their difference is not.
    second = ".3 -.4; -.4 .7 | .4; .6 | -1 -.5 | 0"
    vertices = [
        periodic("-.6 .75; .5 .25 | 1; 0 | .6 .9 | .4", second),
        periodic("-.6 .25; .5 -.25 | 1; 0 | .7 1 | 0", second),
    ]
    plain, conditioned = (lifted_slack(vertices, "h2", structure, conditioned=c) for c in (0, 1))
    assert bound(conditioned) == pytest.approx(bound(plain), rel=2e-3)
    before, after = (compile_problem(lmi.problem).sdp for lmi in (plain, conditioned))
    assert before.rows - after.rows == 2 * 3
    assert np.linalg.matrix_rank(after.A.toarray()) == after.variables


def test_theorem_1_gives_a_lyapunov_function_of_the_monodromy():
    lmi = periodic_stability.nominal_stability(VARYING)
    solver_function()(lmi.problem)
    (P,) = lmi.lyapunov
    Phi = lift(VARYING).A
    assert np.linalg.eigvalsh(P.value)[0] > 0
    assert np.linalg.eigvalsh(Phi.T @ P.value @ Phi - P.value)[-1] < 0


def test_an_unstable_plant_meets_no_condition():
    system = periodic("2 | 1 | 1 | 0")
    lmis = [lmi([system], "h2") for lmi in (quadratic, farges, farges_zero)]
    lmis += [nominal(system, "h2"), lifted_slack([system], "h2", "noncausal", conditioned=True)]
    for problem in [
        periodic_stability.nominal_stability(system).problem,
        *(lmi.problem for lmi in lmis),
    ]:
        with pytest.raises(NoAnswer):
            solver_function()(problem)
