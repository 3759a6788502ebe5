"""The reference norms and their proofs, against closed forms, high precision and SLICOT."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.h2 import system_h2
from hinfbench.references.norms.hinf import exact_peak, hinf_peak
from hinfbench.references.norms.hinf_proof import is_lower_bound, is_upper_bound, prove_norm
from hinfbench.systems import StateSpace, TransferFunction, balance, sample_delta, sample_shift

RESONANT = balance(TransferFunction(((12,),), ((1, 1.6, 5.68, 6.28, 5.2, 4),)).companion())
SAMPLED = {
    0: 13.503142556875595,
    1: 14.065356420900003,
    2: 14.071058844093759,
    4: 14.071116446133204,
    6: 14.071116451893415,
} | dict.fromkeys(range(8, 17), 14.071116451893991)


def random_system(seed, n, dt):
    rng = np.random.default_rng(seed)
    A, (m, p) = rng.normal(size=(n, n)), rng.integers(1, 4, 2)
    poles, margin = np.linalg.eigvals(A), 10 ** rng.uniform(-3, 0)
    A = A / (abs(poles).max() * (1 + margin)) if dt else A - (poles.real.max() + margin) * np.eye(n)
    D = rng.normal(size=(p, m)) * rng.integers(2)
    return StateSpace(A, rng.normal(size=(n, m)), rng.normal(size=(p, n)), D, dt)


systems = st.builds(
    random_system, st.integers(0, 9999), st.integers(1, 7), st.sampled_from([0, 0.5])
)


@pytest.mark.parametrize("decade", SAMPLED)
def test_the_sampled_norm_at_every_period(decade):
    found = hinf_peak(sample_delta(RESONANT, 10.0**-decade))
    assert found.gain == pytest.approx(SAMPLED[decade], rel=1e-13)


def test_the_sampling_studys_references_are_proved():
    for h in np.logspace(0, -16, 129):
        system = sample_delta(RESONANT, h)
        proved = prove_norm(ExactResponse.of(system))
        assert proved.lower <= hinf_peak(system).gain <= proved.upper < proved.lower * (1 + 1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_a_sampled_norm_agrees_with_exact_arithmetic(seed):
    rng, system = np.random.default_rng(seed), random_system(seed, 1 + seed % 7, 0)
    t = 10 ** rng.uniform(-3, 3, system.states) if seed % 2 else np.ones(system.states)
    system = StateSpace(system.A * t / t[:, None], system.B / t[:, None], system.C * t, system.D)
    for h in 10 ** rng.uniform([-1.5, -5, -14], [0, -1.5, -5]):
        sampled = sample_delta(system, h)
        found, exact = hinf_peak(sampled), exact_peak(ExactResponse.of(sampled))
        assert found.gain == pytest.approx(exact.gain, rel=1e-10)


@pytest.mark.parametrize("zeta", [0.3, 1e-3, 1e-7, 1e-10])
@pytest.mark.parametrize("omega", [1e-4, 1, 1e5])
def test_a_resonance(zeta, omega):
    system = TransferFunction(((omega**2,),), ((1, 2 * zeta * omega, omega**2),)).companion()
    peak, proved = hinf_peak(system), prove_norm(ExactResponse.of(system))
    expected = 1 / (2 * zeta * math.sqrt(1 - zeta**2))
    assert peak.gain == pytest.approx(expected, rel=1e-9)
    assert peak.frequency == pytest.approx(omega * math.sqrt(1 - 2 * zeta**2), rel=1e-6)
    assert proved.lower <= expected <= proved.upper < proved.lower * (1 + 1e-6)
    assert system_h2(system) == pytest.approx(math.sqrt(omega / (4 * zeta)), rel=1e-9)


@pytest.mark.parametrize(
    ("system", "gain", "frequency", "h2"),
    [
        (StateSpace(-2, 1, 1, 0), 0.5, 0, 0.5),
        (StateSpace(-2, 1, -1, 1), 1, math.inf, math.inf),
        (StateSpace(-0.5, 1, 1, 0, 0.1), 2, math.pi / 0.1, math.sqrt(4 / 3)),
        (StateSpace(0, 1, 1, 2, True), 3, 0, math.sqrt(5)),
        (StateSpace(1 - 2**-30, 1, 1, 0, 1), 2**30, 0, (2**-29 - 2**-60) ** -0.5),
        (StateSpace(2**-30 - 1, 1, 1, 0, 1), 2**30, math.pi, (2**-29 - 2**-60) ** -0.5),
        (StateSpace.gain([[3, 4]], 1), 5, 0, 5),
        (StateSpace(-np.eye(2), [[1], [0]], [[0, 1]], 0), 0, 0, 0),
        (StateSpace(np.diag([-1, 1]), [[1], [0]], [[1, 0]], 0), math.inf, None, math.inf),
        (StateSpace([[0, 1], [-1, 0]], [[0], [1]], [[1, 0]], 0), math.inf, None, math.inf),
    ],
)
def test_closed_forms(system, gain, frequency, h2):
    peak = hinf_peak(system)
    assert (peak.gain, system_h2(system)) == pytest.approx((gain, h2), rel=1e-10)
    assert peak.frequency == (frequency and pytest.approx(frequency))


def test_a_butterworth_filter_of_high_order():
    n = 30
    factors = tuple((1, 2 * math.sin((2 * k + 1) * math.pi / (2 * n)), 1) for k in range(n // 2))
    system = TransferFunction(((1,),), factors)
    assert hinf_peak(system).gain == pytest.approx(1, rel=1e-10)
    assert system_h2(system) == pytest.approx((2 * n * math.sin(math.pi / (2 * n))) ** -0.5, 1e-10)


@settings(max_examples=40)
@given(systems)
def test_slicot_agrees(system):
    control, _ = pytest.importorskip("control"), pytest.importorskip("slycot")
    expected = control.linfnorm(system.to_control(), 1e-12)[0]
    assert hinf_peak(system).gain == pytest.approx(expected, rel=1e-8)


@settings(max_examples=25)
@given(systems)
def test_the_proof_holds_the_norm_and_no_false_bound_is_proved(system):
    response, peak = ExactResponse.of(system), hinf_peak(system)
    proved = prove_norm(response)
    assert proved.lower * (1 - 1e-10) <= peak.gain <= proved.upper * (1 + 1e-10)
    assert not is_upper_bound(response, proved.lower * (1 - 1e-9))
    assert not is_lower_bound(response, proved.upper * (1 + 1e-9), 0.3)


@settings(max_examples=25)
@given(systems, st.integers(0, 99))
def test_scaling_and_hidden_states_change_nothing(system, seed):
    A, B, C, D = system.matrices
    A, B, C = (
        linalg.block_diag(A, -0.5),
        np.pad(B, ((0, 1), (0, 0))),
        np.pad(C, ((0, 0), (0, 1)), "edge"),
    )
    t = 2.0 ** np.random.default_rng(seed).integers(-40, 40, len(A))
    other = StateSpace(A * t / t[:, None], B / t[:, None], C * t, D, system.dt)
    assert hinf_peak(other).gain == pytest.approx(hinf_peak(system).gain, rel=1e-9)
    assert system_h2(other) == pytest.approx(system_h2(system), rel=1e-9)


def test_h2_is_the_root_of_the_summed_pulse_response():
    A, B, C, D = (system := sample_shift(RESONANT, 1.0)).matrices
    pulses = [D, *(C @ np.linalg.matrix_power(A, k) @ B for k in range(400))]
    for form in (system, sample_delta(RESONANT, 1.0)):
        assert system_h2(form) == pytest.approx(np.linalg.norm(pulses), rel=1e-12)


def test_a_large_system_with_one_narrow_peak():
    rng, omegas = np.random.default_rng(0), np.linspace(1, 60, 60)
    dampings = np.where(np.arange(60) == 41, 1e-4, 0.5)
    A = linalg.block_diag(*([[-d, w], [-w, -d]] for d, w in zip(dampings, omegas, strict=True)))
    Q = np.linalg.qr(rng.normal(size=A.shape))[0]
    peak = hinf_peak(StateSpace(Q @ A @ Q.T, Q, Q.T, np.zeros(A.shape)))
    assert (peak.gain, peak.frequency) == pytest.approx((1e4, 42), rel=1e-8)


@pytest.mark.parametrize("dt", [0, 1])
def test_a_large_ill_conditioned_system_is_refined(dt):
    """Small integers hide the modes without rounding, so two states give the exact norm."""
    n, rng, e = 90, np.random.default_rng(1), 2.0**-27
    mode = np.array([[0.5, 0.75], [-1 + e, 0.5]]) if dt else np.array([[-e, 1], [-1, -e]])
    T, U = np.eye(n) + np.eye(n, k=-1), np.eye(n) + np.eye(n, k=1) * rng.integers(-1, 2, n)
    T, inverse = T @ U, np.round(np.linalg.inv(T @ U))
    A = T @ linalg.block_diag(mode, -0.5 * np.eye(n - 2)) @ inverse
    expected = hinf_peak(StateSpace(mode, [[1], [0]], [[0, 1]], 0, dt)).gain
    found = hinf_peak(StateSpace(A, T[:, :1], inverse[1:2], 0, dt))
    assert found.gain == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_the_schur_form_is_unitary_and_triangular(seed):
    from hinfbench.references.norms.schur_response import _complex_schur

    rng = np.random.default_rng(seed)
    A = rng.normal(size=(12, 12)) * 10 ** rng.uniform(-3, 3, (12, 12))
    T, U = _complex_schur(A)
    assert T.diagonal().imag.any()
    assert not np.tril(T, -1).any()
    assert np.abs(U @ U.conj().T - np.eye(12)).max() < 1e-13
    assert np.abs(U @ T @ U.conj().T - A).max() < 1e-13 * np.abs(A).max()
