from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are

from hinfbench.errors import NoAnswer
from hinfbench.kinds.state_feedback.random_polytopes import Batch, draw
from hinfbench.lmi.extended import FORMS
from hinfbench.lmi.state_feedback import THEOREMS, Shape, feedback_lmi
from hinfbench.solvers import solver_function
from hinfbench.systems import GeneralisedPlant, Polytope, StateSpace, closed_loop
from hinfbench.systems.lifting import as_periodic
from tests.generalised_plants import designed
from tests.polytopes import FEEDBACK, discrete, examples, simulated_h2, worst_h2


def synthesize_robust(polytope, solve):
    return designed(polytope, "lmi", solve, "h2")


def design(theorem, polytope, form="scaled"):
    feedback = feedback_lmi(theorem, Shape.of(polytope), form)
    feedback.load(polytope)
    solver_function()(feedback.lmi.problem)
    return feedback.lmi.bound(), worst_h2(polytope, feedback.gain()).value


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("theorem", "bound", "achieved"),
    [
        ("T10", 4.802549, 4.71032),
        ("T9", 5.267657, 4.92041),
        ("T10P", 5.213219, 5.21322),
        ("T9P", 6.845668, 5.32400),
    ],
)
def test_a_small_polytope(theorem, bound, achieved, form):
    found = design(theorem, FEEDBACK, form)
    assert found[0] == pytest.approx(bound, rel=1e-6)
    assert found[1] == pytest.approx(achieved, rel=2e-4)


@pytest.mark.parametrize("theorem", THEOREMS)
def test_on_a_known_plant_every_theorem_gives_the_riccati_optimum(theorem):
    plant = FEEDBACK.vertices[1]
    A, Bw, Bu, C, _, Dw, Du, _, _ = plant.blocks
    X = solve_discrete_are(A, Bu, C.T @ C, Du.T @ Du, s=C.T @ Du)
    optimum = np.sqrt(np.trace(Bw.T @ X @ Bw + Dw.T @ Dw))
    assert design(theorem, Polytope((plant,))) == pytest.approx((optimum, optimum), rel=1e-6)


@examples(10)
@given(st.integers(0, 999), st.integers(1, 3), st.integers(1, 3), st.integers(1, 2))
def test_gains_keep_their_bounds_and_extended_ones_bound_lower(seed, nw, nz, controls):
    polytope = draw(Batch(states=3, controls=controls, vertices=3), seed, nw, nz, 0)
    found = {theorem: design(theorem, polytope) for theorem in THEOREMS}
    assert all(achieved <= bound * (1 + 1e-5) for bound, achieved in found.values())
    assert all(found[name][0] <= found[name + "P"][0] * (1 + 1e-5) for name in ("T9", "T10"))


def test_the_better_gain_is_returned_and_a_simulation_confirms_it():
    found = synthesize_robust(FEEDBACK, solver_function())
    assert (found.objective, found.order) == ("h2", 0) and found.achieved <= 4.7104
    loops = (
        closed_loop(FEEDBACK.member([t, 1 - t]), found.controller) for t in np.linspace(0, 1, 11)
    )
    worst = max(simulated_h2(as_periodic(loop)) for loop in loops)
    assert worst == pytest.approx(found.achieved, rel=1e-6) and worst <= found.claimed


@pytest.mark.parametrize(
    ("x", "w", "u", "z"), [(1e5, 1, 1, 1), (1, 1e-6, 1e5, 1), (1e-3, 1e4, 1e-4, 1e5)]
)
def test_units_do_not_matter(x, w, u, z):
    def in_units(plant):
        A, B, C, D = plant.system.matrices
        t, inputs = np.array([x, 1]), np.array([w, u])
        matrices = A * t / t[:, None], B * inputs / t[:, None], z * C * t, z * D * inputs
        return replace(plant, system=StateSpace(*matrices, True))

    found = synthesize_robust(Polytope(tuple(map(in_units, FEEDBACK.vertices))), solver_function())
    plain = synthesize_robust(FEEDBACK, solver_function())
    assert (found.claimed, found.achieved) == pytest.approx(
        (plain.claimed * w * z, plain.achieved * w * z), rel=1e-3
    )


def test_a_polytope_that_no_gain_stabilises_has_no_answer():
    vertices = (GeneralisedPlant(discrete(f"2 | 1 {b} | 1 | 0 0"), 0, 1) for b in (1, -1))
    with pytest.raises(NoAnswer, match="proved infeasible"):
        synthesize_robust(Polytope(tuple(vertices)), solver_function())


def test_a_solver_that_understates_the_bound_is_not_believed():
    def lying(problem):
        solution = solver_function()(problem)
        for level in problem.objective.variables():
            level.value = level.value / 2
        return solution

    with pytest.raises(NoAnswer, match="above its bound"):
        synthesize_robust(FEEDBACK, lying)
