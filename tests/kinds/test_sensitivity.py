"""The condition numbers, against closed forms and actual changes of the data."""

from dataclasses import replace

import numpy as np
import pytest

from hinfbench.errors import NoAnswer
from hinfbench.lmi import bounded_real
from hinfbench.lmi.output_feedback import least_gamma_lmi
from hinfbench.references.norms.hinf import hinf_peak
from hinfbench.references.sensitivity.of_norm import norm_sensitivity
from hinfbench.references.sensitivity.of_optimum import optimum_sensitivity
from hinfbench.references.sensitivity.of_sdp import sdp_sensitivity, smallest_solution
from hinfbench.solvers import compile_problem
from hinfbench.systems import GeneralisedPlant, StateSpace, sample_delta
from tests.study_runs import run_experiment

LAG = StateSpace([[-1]], [[1]], [[1]], [[0]])


def drawn(dt, size=2):
    rng = np.random.default_rng(1)
    A = [[0.2, 0.9], [-0.8, 0.1]] if dt else [[-0.1, 2], [-2, -0.3]]
    shapes = (2, size), (size, 2), (size, size)
    return StateSpace(A, *(rng.normal(size=shape) for shape in shapes), dt)


def test_a_lags_norm_has_the_condition_number_of_its_formula():
    """It is bc/a, or bc/(1 − a) in the shift operator."""
    assert norm_sensitivity(LAG).condition == pytest.approx(3)
    pole = np.exp(-0.01)
    found = norm_sensitivity(sample_delta(LAG, 0.01), in_shift_form=True)
    assert found.condition == pytest.approx(2 + pole / (1 - pole))


@pytest.mark.parametrize("system", [drawn(0), drawn(0.5), sample_delta(drawn(0), 0.1)])
def test_the_worst_change_moves_a_norm_as_predicted_and_no_random_one_further(system):
    found, norm = norm_sensitivity(system), hinf_peak(system).gain
    assert found.observed == pytest.approx(found.condition, rel=1e-2)
    rng, epsilon = np.random.default_rng(0), 1e-7
    for _ in range(20):
        noise = [rng.normal(size=M.shape) for M in system.matrices]
        moved = {
            name: M + epsilon * np.linalg.norm(M) * E / np.linalg.norm(E)
            for name, M, E in zip("ABCD", system.matrices, noise, strict=True)
        }
        assert abs(hinf_peak(replace(system, **moved)).gain / norm - 1) < epsilon * found.condition


def test_an_unstable_system_has_no_condition_number():
    with pytest.raises(NoAnswer, match="zero or infinite"):
        norm_sensitivity(replace(LAG, A=np.eye(1)))


def test_a_lags_lmi_has_the_condition_number_worked_out_by_hand():
    """[2P − 1, −P; −P, γ²] ⪰ 0 and P ⪰ 0, at P = γ² = 1, with the dual [1, 1; 1, 1]."""
    sdp = compile_problem(bounded_real.norm_lmi(bounded_real.continuous, LAG).problem).sdp
    found = sdp_sensitivity(sdp, smallest_solution(sdp, 30), 30)
    assert found == pytest.approx([2 * (1 + np.sqrt(8) * np.sqrt(2))] * 2, rel=1e-2)


@pytest.mark.parametrize("dt", [0, 1])
def test_riccati_equations_and_proofs_confirm_both_numbers_of_a_design(dt):
    plant = GeneralisedPlant(drawn(dt, 3), nmeas=1, ncon=1)
    sdp = compile_problem(least_gamma_lmi(plant).problem).sdp
    solution = smallest_solution(sdp, 30)
    for found in optimum_sensitivity(plant, sdp, solution, 30), sdp_sensitivity(sdp, solution, 30):
        assert found.observed == pytest.approx(found.condition, rel=0.1)


def test_rows_hold_both_numbers_only_where_they_are_asked_for():
    rows = run_experiment(
        "kind: sampling, plant: {num: [1], den: [1, 0.2, 1]}, methods: [shift], prove: false, "
        "parameters: {h: 0.01}, "
        "sweep: {realisation: [companion, modal], sensitivity: [true, false]}"
    ).rows
    assert set(rows.verdict) == {"right"} and list(rows.lmi_condition.notna()) == [True, False] * 2
    asked = rows.dropna(subset="lmi_condition")
    assert asked.lmi_condition.nunique() == 2
    np.testing.assert_allclose(asked.lmi_observed, asked.lmi_condition, rtol=0.05)
    np.testing.assert_allclose(asked.problem_observed, asked.problem_condition, rtol=0.05)


def test_an_optimum_of_zero_gets_a_note_and_no_number():
    (row,) = run_experiment(
        "kind: synthesis, methods: [lmi], prove: false, parameters: {sensitivity: true}, plant: "
        "{dt: 1, A: 0.5, B: [[1, 1]], C: [[1], [1]], D: [[1, 1], [1, 0]], nmeas: 1, ncon: 1}"
    ).rows.itertuples()
    assert np.isnan(row.lmi_condition) and isinstance(row.sensitivity_note, str)
