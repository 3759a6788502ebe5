import math
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from hinfbench.budget import Budget
from hinfbench.design.hybrid import objectives, routes
from hinfbench.design.hybrid.design import hybrid
from hinfbench.design.hybrid.gamma_search import parrott_bound
from hinfbench.design.hybrid.internal_model import matching_plant, with_model
from hinfbench.design.lmi.output_feedback import PlantLmis
from hinfbench.errors import NoAnswer
from hinfbench.kinds.synthesis.random_plants import FAMILIES, draw
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.hinf import exact_peak, modal_peak
from hinfbench.references.optimum.lmi_optimum import lmi_optimum as proved_optimum
from hinfbench.solvers import solver_function
from hinfbench.systems import GeneralisedPlant, StateSpace, sample_shift
from hinfbench.systems.high_precision import Precise
from tests.generalised_plants import example_1, example_2, least_effort, plant_of, swept_norm

seeds = st.integers(0, 10**6)


def exact_norm(plant, design):
    return exact_peak(ExactResponse.of_loop(plant, design.controller)).gain


def lmi_optimum(plant):
    problem = PlantLmis.of(plant).lmi.problem
    solver_function()(problem)
    return problem.value


def test_example_1_gets_its_static_gain():
    design = hybrid(example_1())
    assert (design.order, design.controller.D.item(), design.achieved) == (0, -1, 0)


@pytest.mark.parametrize(
    ("parameters", "optimum"),
    [
        ((1e-4, 1, 1), 9 / 40),
        ((1e-4, 1e-2, 1), 9 / 40),
        ((1e-12, 1, 1), 9 / 40),
        ((3.2e-11, 1, 1), 9 / 40),
        ((1e-4, 1, 1e-7), 9 / 40),
        ((0, 1, 1), 17 / 70),
        ((0, 1e-14, 0), 4 / 15),
    ],
)
def test_on_example_2_the_optimum_is_reached_and_the_claim_is_true(parameters, optimum):
    plant = example_2(*parameters)
    design = hybrid(plant)
    norm = exact_norm(plant, design)
    assert optimum * (1 - 1e-12) <= norm <= min(design.claimed, 1.001 * optimum)
    assert design.achieved == pytest.approx(norm, rel=1e-5)


def test_a_loop_with_double_poles_has_the_right_modal_norm_or_none():
    settled = 0
    for alpha in 10 ** np.random.default_rng(0).uniform(-13, -3, 150):
        plant = example_2(alpha)
        controller = with_model(plant, StateSpace.gain(-0.4 * np.eye(2), plant.dt))
        modal = modal_peak(partial(Precise.of_loop, plant, controller), plant.dt)
        if modal.error < 1e-3:
            exact = exact_peak(ExactResponse.of_loop(plant, controller))
            assert modal.gain == pytest.approx(exact.gain, rel=modal.error + 1e-9)
            settled += 1
    assert settled


@settings(max_examples=16)
@given(seeds, st.sampled_from(FAMILIES[:3]), st.integers(1, 5))
def test_random_plants_reach_the_optimum_of_the_lmis(seed, family, states):
    plant = draw(seed, family, states, 0)
    design = hybrid(plant)
    assert swept_norm(plant, design.controller) <= design.achieved * (1 + 1e-4) + 1e-9
    assert design.achieved <= 1.01 * lmi_optimum(plant) + 1e-6
    assert parrott_bound(plant) <= design.achieved * (1 + 1e-9)


@settings(max_examples=10)
@given(seeds, st.booleans())
def test_units_do_not_matter(seed, discrete):
    rng = np.random.default_rng(seed)
    A, B, C, D = draw(seed, "unstable", 3, 0).system.matrices
    x, (w, z, rate) = 10 ** rng.uniform(-5, 5, 3), 10 ** rng.uniform(-2, 5, 3)
    inputs, outputs = (np.append([k] * 3, 10 ** rng.uniform(-5, 5, 2)) for k in (w, z))
    rate, outputs = 1 if discrete else rate, outputs[:, None]
    dynamics = rate * A * x / x[:, None], rate * B * inputs / x[:, None]
    scaled = plant_of(*dynamics, outputs * C * x, outputs * D * inputs, discrete, 2, 2)
    plain = hybrid(plant_of(A, B, C, D, discrete, 2, 2))
    assert exact_norm(scaled, hybrid(scaled)) == pytest.approx(w * z * plain.achieved, rel=2e-3)


def test_a_double_integrator_without_measurement_noise():
    # At rest u = −w, so the optimum is at least 1, and high gains come as near as one likes.
    D = [[0, 0], [0, 1], [0, 0]]
    plant = plant_of([[0, 1], [0, 0]], [[0, 0], [1, 1]], [[0.1, 0], [0, 0], [1, 0]], D, 0)
    assert 1 <= exact_norm(plant, hybrid(plant)) <= 1.01
    sampled = replace(plant, system=sample_shift(plant.system, 0.1))
    assert exact_norm(sampled, hybrid(sampled)) == pytest.approx(lmi_optimum(sampled), rel=1e-2)


def test_an_optimum_that_only_infinite_gain_attains():
    plant = plant_of([[1]], [[1, 1]], [[1], [1]], np.zeros((2, 2)), 0)
    assert exact_norm(plant, hybrid(plant)) < 1e-6


def test_a_plant_with_neither_d12_nor_d21():
    # w takes four steps to reach y and u four more to reach z, so nothing can be gained.
    B, C = [[1, 1], [0, 0], [0, 0], [0, 0]], [[0, 0, 0, 1]] * 2
    design = hybrid(plant_of(np.eye(4, k=-1), B, C, np.zeros((2, 2)), 1))
    assert (design.order, design.controller.D.item()) == (0, 0)
    assert design.achieved == pytest.approx(1)


@given(seeds)
@settings(max_examples=5)
def test_an_internal_model_gives_the_loop_that_q_was_designed_for(seed):
    rng = np.random.default_rng(seed)
    plant = plant_of(np.triu(rng.uniform(-0.5, 0.5, (3, 3))), *rng.normal(size=(3, 3, 3)), 1, 2, 1)
    Q = StateSpace([[0.3]], rng.normal(size=(1, 2)), [[1]], rng.normal(size=(1, 2)), 1)
    expected = swept_norm(matching_plant(plant), Q, 101)
    assert swept_norm(plant, with_model(plant, Q), 101) == pytest.approx(expected)


def test_a_static_plant():
    plant = GeneralisedPlant(StateSpace.gain([[1, 2], [3, 0.5]], 0), 1, 1)
    design = hybrid(plant)  # 1 + 6K/(1 − K/2) = 0
    assert (design.order, design.controller.D.item()) == (0, pytest.approx(-2 / 11))


def test_of_equal_controllers_a_modest_one_is_chosen():
    design = hybrid(plant_of([[2]], [[1, 1]], [[0], [1]], np.zeros((2, 2)), 0))
    assert design.achieved == 0
    assert max(np.abs(M).max(initial=0) for M in design.controller.matrices) < 50


@pytest.mark.parametrize("dt", [0, 1])
def test_a_large_plant_with_one_mode_that_matters(dt):
    small, optimum = least_effort(2.0, dt)
    A, B, C, D = small.system.matrices
    rng = np.random.default_rng(0)
    Q = np.linalg.qr(rng.standard_normal((45, 45)))[0]
    A = block_diag(A, np.diag(rng.uniform(-0.9, -0.1, 44)))
    B, C = np.pad(B, ((0, 44), (0, 0))), np.pad(C, ((0, 0), (0, 44)))
    plant = plant_of(Q @ A @ Q.T, Q @ B, C @ Q.T, D, dt)
    design = hybrid(plant)
    assert swept_norm(plant, design.controller, 301) == pytest.approx(optimum, rel=2e-3)
    assert design.order <= 1


@pytest.mark.parametrize("tolerance", [1e-1, 1e-6, 1e-16])
def test_the_tolerance_is_met_or_rounding_is(tolerance):
    plant, optimum = least_effort(2.0, True)
    assert hybrid(plant, tolerance).achieved <= optimum * (1 + max(tolerance, 1e-8))


def test_a_controller_that_fails_verification_is_never_returned(monkeypatch):
    lie = StateSpace.gain([[0.0]], True)
    monkeypatch.setattr(routes.ControllerBuilder, "regularised_by", lambda *_: lambda gamma: lie)
    monkeypatch.setattr(routes, "precise_central", lambda *_: iter([lie]))
    with pytest.raises(NoAnswer, match="no route gave a controller"):
        hybrid(least_effort(2.0, True)[0])


def singular(states):
    """A chain of lags with no noise on y, whose optimum needs high precision."""
    A = np.eye(states, k=-1) - np.diag(np.linspace(1, 2, states))
    B, C = np.eye(states, 1) @ [[1, 1]], np.outer([1, 0, 1], np.eye(states)[-1])
    return plant_of(A, B, C, [[0, 0], [0, 1], [0, 0]], 0)


@pytest.mark.parametrize("options", [{}, {"relax": 0.01}, {"norm": "h2"}])
@pytest.mark.parametrize(
    ("plant", "check"),
    [(least_effort(2.0, True)[0], "a try"), (singular(2), "the LMIs"), (singular(9), "a try")],
)
def test_an_optimum_planted_too_high_is_found_out(monkeypatch, plant, check, options):
    honest = hybrid(plant, **options)
    assert honest.optimum_check.startswith("a try" if "norm" in options else check)
    for name in ("best_gamma", "best_h2"):
        true = getattr(objectives, name)
        monkeypatch.setattr(objectives, name, lambda *given, true=true: true(*given).times(1.05))
    design = hybrid(plant, **options)
    assert "the Riccati test gives" in design.note
    assert design.optimum in (None, pytest.approx(honest.optimum, rel=1e-3))
    assert design.achieved <= 1.012 * honest.optimum


def test_a_gamma_that_only_a_wrong_optimum_forbids_is_reached(monkeypatch):
    (plant, optimum), true = least_effort(2.0, 0), objectives.best_gamma
    monkeypatch.setattr(objectives, "best_gamma", lambda *given: true(*given).times(1.05))
    assert hybrid(plant, gamma=1.02 * optimum).achieved <= 1.02 * optimum


@pytest.mark.parametrize("dt", [0, 1])
def test_the_second_opinion_is_the_closed_form(dt):
    plant, optimum = least_effort(2.0, dt)
    assert proved_optimum(plant, 60) == pytest.approx(optimum, rel=1e-5)


def test_the_machines_speed_changes_nothing_until_the_limit_which_is_said(monkeypatch):
    plant, clock = singular(3), time.thread_time
    usual = hybrid(plant)
    monkeypatch.setattr(time, "thread_time", lambda: 1e3 * clock())
    slow = hybrid(plant, budget=Budget(1e9))
    assert (slow.achieved, slow.route, slow.note) == (usual.achieved, usual.route, "")
    assert "time limit" in hybrid(plant, budget=Budget(1e-3)).note


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize(
    ("hidden", "dt", "mode"),
    [
        ([[2]], 1, "z = 2"),
        ([[-1]], 1, "z = -1"),
        ([[0]], 0, "s = 0"),
        ([[0.5, 3], [-3, 0.5]], 0, "s = 0.5 ± 3j"),
    ],
)
def test_a_hidden_unstable_mode_is_named(hidden, dt, mode, dual):
    rng = np.random.default_rng(1)
    n = 2 + len(hidden)
    A, B = block_diag([[0.3, 1], [0, 1.5]], hidden), rng.standard_normal((n, 2))
    B[2:, 1] = 0
    Q = np.linalg.qr(rng.standard_normal((n, n)))[0]
    A, B, C = Q @ A @ Q.T, Q @ B, rng.standard_normal((2, n))
    plant = plant_of(*((A.T, C.T, B.T) if dual else (A, B, C)), np.ones((2, 2)), dt)
    fault = "detectable" if dual else "stabilisable"
    with pytest.raises(NoAnswer, match=f"not {fault}.*mode at {mode} is not stable"):
        hybrid(plant)


def test_a_hidden_stable_mode_is_no_fault():
    plant = plant_of(np.diag([2, 0.5]), [[0, 1], [1, 0]], [[0, 1], [1, 0]], np.zeros((2, 2)), 1)
    assert hybrid(plant).achieved == pytest.approx(2)


def test_agreement_with_python_control():
    control = pytest.importorskip("control")
    pytest.importorskip("slycot")
    rng = np.random.default_rng(3)
    A, B, C = rng.standard_normal((3, 4, 4))
    D = np.pad(np.eye(2), ((2, 0), (0, 2))) + np.pad(np.eye(2), ((0, 2), (2, 0)))
    gamma = control.hinfsyn(control.ss(A, B, C, D), 2, 2)[2]
    assert math.isclose(hybrid(plant_of(A, B, C, D, 0, 2, 2)).achieved, gamma, rel_tol=2e-3)
