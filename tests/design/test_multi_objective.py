import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are

from hinfbench import InputError, NoAnswer, close_loop, h2_norm, hinf_norm
from hinfbench.budget import UNLIMITED
from hinfbench.design import choice
from hinfbench.design.designers.lmi import LMI
from hinfbench.design.lmi.channels import ChannelLmis
from hinfbench.design.lmi.scalar_search import ScalarSearch, recover_controller
from hinfbench.design.problem import DesignProblem
from hinfbench.lmi.extended import FORMS
from hinfbench.lmi.multi_objective import APPROACHES, channels_lmi, scalars_lmi
from hinfbench.solvers import solver_function
from hinfbench.systems import GeneralisedPlant, StateSpace
from hinfbench.systems.algebra import sample_shift
from hinfbench.systems.requirements import Channel, Requirements
from tests.polytopes import examples, matrices

EXAMPLE = GeneralisedPlant.from_blocks(
    *matrices("2 0 1; 1 .5 0; 0 1 -.5 | 1 1 0 0 0; 0 0 0 1 0; 0 0 0 0 0 | 1; 0; 0"),
    *matrices("1 0 0; 0 0 0; 0 1 0; 1 0 0; 0 1 0; 0 0 1; 0 0 0 | 0 1 0"),
    np.zeros((7, 5)),
    *matrices("0; 1; 0; 0; 0; 0; 1 | 0 0 1 0 1 | 0"),
    True,
)
H2 = Channel("h2", (3, 4), (3, 4, 5, 6), "least")


def channels(b):
    return [*(Channel("hinf", (j,), (j,), b) for j in range(3)), H2]


def channel_norms(plant, controller, wanted):
    """From the parts of one closed loop."""
    loop, norms = close_loop(plant, controller), []
    for channel in wanted:
        w, z = list(channel.inputs), list(channel.outputs)
        part = StateSpace(loop.A, loop.B[:, w], loop.C[z], loop.D[z][:, w], loop.dt)
        norms.append(h2_norm(part) if channel.norm == "h2" else hinf_norm(part))
    return norms


def design(approach, plant, wanted, form="scaled", margin=0.0):
    solved = channels_lmi(approach, plant, wanted, form, margin)
    solver_function()(solved.lmi.problem)
    assert all(np.allclose(M.value, np.transpose(M.value)) for M in solved.lmi.matrices)
    return solved.lmi.bound(), channel_norms(plant, recover_controller(plant, solved), wanted)


@pytest.mark.parametrize(
    ("approach", "b", "mu"),
    [("T12", 8, 15.9770), ("dOGB02", 8, 16.2241), ("T12", 15, 14.1907), ("SGC97", 15, 17.3133)],
)
def test_the_papers_example(approach, b, mu):
    bound, norms = design(approach, EXAMPLE, channels(b))
    assert bound == pytest.approx(mu, abs=2e-4)
    assert max(norms[:3]) <= b and norms[3] <= bound


@pytest.mark.parametrize(
    ("form", "expected"),
    [("scaled", [6.86137, 6.86137, 10.207]), ("printed", [49.736, 54.508, 160.923])],
)
def test_the_smallest_b(form, expected):
    wanted = [*channels("least")[:3], replace(H2, bound="none")]
    for approach, smallest in zip(APPROACHES, expected, strict=True):
        b, norms = design(approach, EXAMPLE, wanted, form, margin=1e-6)
        assert b == pytest.approx(smallest, rel=1e-4) and max(norms[:3]) <= b


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("approach", APPROACHES)
def test_one_h2_channel_gives_the_lqg_optimum(approach, form):
    A, Bw, Bu, Cz, Cy, _, Du, Dw, _ = EXAMPLE.blocks
    Bw, Dw, Cz, Du = Bw[:, 3:], Dw[:, 3:], Cz[3:], Du[3:]
    X = solve_discrete_are(A, Bu, Cz.T @ Cz, Du.T @ Du)
    Y = solve_discrete_are(A.T, Cy.T, Bw @ Bw.T, Dw @ Dw.T)
    filtered = Y - Y @ Cy.T @ np.linalg.solve(Cy @ Y @ Cy.T + Dw @ Dw.T, Cy @ Y)
    regret = A.T @ X @ A + Cz.T @ Cz - X
    optimum = math.sqrt(np.trace(Bw.T @ X @ Bw) + np.trace(regret @ filtered))
    bound, (achieved,) = design(approach, EXAMPLE, [H2], form)
    assert (bound, achieved) == pytest.approx((optimum, optimum), rel=1e-5)


@examples(12)
@given(st.integers(0, 999), st.sampled_from(APPROACHES), st.sampled_from(FORMS))
def test_any_mix_of_channels_keeps_its_bounds_with_feedthrough_from_u_to_y(seed, approach, form):
    rng = np.random.default_rng(seed)
    A, B, C, D = (rng.standard_normal((r, c)) for r in (2, 5) for c in (2, 5))
    plant = GeneralisedPlant(StateSpace(0.7 * A / np.linalg.norm(A, 2), B, C, D, 0.1), 2, 2)
    wanted = [
        Channel("h2", (0, 1, 2), (0, 1, 2), "least"),
        Channel("hinf", (1,), (2,), "least"),
        Channel("h2", (2,), (0, 1), 50.0),
        Channel("hinf", (0, 1), (0,), 80.0),
    ][seed % 2 :: 1 + (seed % 3 == 0)]
    bound, norms = design(approach, plant, wanted, form, margin=1e-5)
    for channel, norm in zip(wanted, norms, strict=True):
        assert norm <= (bound if channel.bound == "least" else channel.bound) * (1 + 1e-5)


def problem_of(plant, wanted):
    return DesignProblem(plant, Requirements(tuple(wanted)))


def by_the_designer(plant, wanted, solve=None):
    return choice.design(problem_of(plant, wanted), LMI, solve or solver_function(), UNLIMITED)


def synthesized(plant, wanted, search=False):
    lmis = ChannelLmis(problem_of(plant, wanted), solver_function(), UNLIMITED)
    found = lmis.verified("T12-scalars" if search else "T12")
    norms = [norm for _, norm in found.channels]
    assert norms == pytest.approx(channel_norms(plant, found.controller, wanted), rel=2e-6)
    assert all(bound is None or norm <= bound for bound, norm in found.channels)
    return found, found.channels


def test_the_design_for_users_is_theorem_12s_in_any_units():
    A, B, C, D = EXAMPLE.system.matrices
    x, rows, columns = np.array([1e4, 1, 1e-3]), np.c_[[*[1e3] * 7, 1e-4]], np.r_[[1e2] * 5, 1e5]
    system = StateSpace(
        A * x[:, None] / x, B * x[:, None] * columns, rows * C / x, rows * D * columns, True
    )
    for plant, unit in (EXAMPLE, 1), (GeneralisedPlant(system, 1, 1), 1e5):
        found, pairs = synthesized(plant, channels(8.0 * unit))
        assert (found.method, found.objective) == ("T12", "h2")
        assert found.claimed == pytest.approx(15.9770 * unit, rel=1e-4)
        assert [bound for bound, _ in pairs] == [*[8 * unit] * 3, found.claimed]


def test_bounds_that_are_all_numbers_and_a_channel_with_none():
    found, _ = synthesized(EXAMPLE, [*channels(8.0)[:3], replace(H2, bound=20.0)])
    assert found.claimed in (8, 20)
    found, pairs = synthesized(EXAMPLE, [*channels("least")[:3], replace(H2, bound="none")])
    assert found.claimed == pytest.approx(6.86137, rel=1e-4) and pairs[3][0] is None


def test_scalars_meet_a_bound_that_theorem_12_cannot():
    with pytest.raises(NoAnswer):
        synthesized(EXAMPLE, channels(6.6))
    assert by_the_designer(EXAMPLE, channels(6.6)).method == "T12-scalars"


@pytest.mark.parametrize("approach", ["T12", "dOGB02"])
def test_the_search_ends_below_the_fixed_scalars_and_every_step_keeps_its_bounds(approach):
    steps = ScalarSearch(approach, EXAMPLE, channels(7.5), 1e-6).run(solver_function())
    assert steps[-1].bound < 0.95 * design(approach, EXAMPLE, channels(7.5))[0]
    for step in steps:
        *hinf, h2 = channel_norms(EXAMPLE, step.controller, channels(7.5))
        assert max(hinf) <= 7.5 and 14.119 <= h2 <= step.bound


@pytest.mark.parametrize("search", [False, True])
def test_state_feedback_for_users_reaches_the_closed_form(search):
    # u = −2x leaves x = w/z, and z = (x, u) has the gain √5, which no controller lowers.
    plant = GeneralisedPlant(StateSpace([[2]], [[1, 1]], [[1], [0]], [[0, 0], [0, 1]], True), 0, 1)
    wanted = [Channel("hinf", (0,), (0, 1), "least")]
    found, _ = synthesized(plant, wanted, search)
    assert found.achieved == pytest.approx(math.sqrt(5), rel=1e-4)


def test_a_solvers_infeasible_is_not_passed_on():
    def denies(problem, tolerance=None):
        raise NoAnswer("infeasible", "infeasible")

    plant = GeneralisedPlant(StateSpace([[2]], [[1, 1]], [[1], [1]], [[0, 1], [1, 0]], True), 1, 1)
    with pytest.raises(NoAnswer, match="not proved") as refusal:
        by_the_designer(plant, [Channel("hinf", (0,), (0,), 100.0)], denies)
    assert refusal.value.status == "failed"


def test_a_bound_below_the_feedthrough_gets_the_factor_that_would_do():
    plant = GeneralisedPlant(StateSpace([[0]], [[1, 1]], [[1], [1]], [[2, 0], [1, 0]], True), 1, 1)
    with pytest.raises(NoAnswer, match=r"Try the given bounds 2\.0\d* times"):
        by_the_designer(plant, [Channel("hinf", (0,), (0,), 1.0)])


def test_the_congruence_for_fast_sampling_keeps_the_optimum():
    lmi = scalars_lmi("T12", EXAMPLE, channels(8.0), free=False, pace=0.1).channels.lmi
    solver_function()(lmi.problem)
    assert lmi.bound() == pytest.approx(15.9770, rel=1e-4)


def test_two_masses_that_are_sampled_fast_get_a_controller():
    system = matrices(
        "0 0 1 0; 0 0 0 1; -1 1 -.01 .01; 1 -1 .01 -.01 | 0 0 0; 0 0 0; 0 0 1; 1 0 0 | "
        "0 1 0 0; 0 0 0 0; 0 1 0 0 | 0 0 0; 0 0 1; 0 .1 0"
    )
    plant = GeneralisedPlant(sample_shift(StateSpace(*system), 0.005), 1, 1)
    synthesized(plant, [Channel("hinf", (0,), (0,), 4.0), Channel("h2", (0, 1), (0, 1), "least")])


def test_a_continuous_plant_is_refused():
    plant = replace(EXAMPLE, system=replace(EXAMPLE.system, dt=0.0))
    with pytest.raises(InputError, match="channels in continuous time"):
        by_the_designer(plant, channels(8.0))
