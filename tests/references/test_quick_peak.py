"""The quick way to the norm, against exact arithmetic and against closed forms."""

import math

import numpy as np
import pytest
from scipy.linalg import block_diag

from benchmarks.norm import SORTS, draw
from hinfbench.references.norms import quick_peak as diagonal
from hinfbench.references.norms.eigenbasis import Eigenbasis
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.hinf import exact_peak, hinf_peak
from hinfbench.references.norms.partial_fractions import PartialFractions
from hinfbench.systems import StateSpace, tustin


@pytest.fixture(params=["level sets", "subdivision"])
def quick(request, monkeypatch):
    if request.param == "subdivision":
        monkeypatch.setattr(diagonal, "LEVEL_SET_STATES", 0)
    return lambda system: diagonal.quick_peak(system.matrices, system.dt, None, 1e-10)


def resonances(frequencies, damping, peaks):
    """Uncoupled channels, so the norm is the highest of the peaks."""
    A = block_diag(*([[0, w], [-w, -2 * damping * w]] for w in frequencies))
    B = block_diag(*([[0], [w]] for w in frequencies))
    C = block_diag(*([[peak * 2 * damping * math.sqrt(1 - damping**2), 0]] for peak in peaks))
    return StateSpace(A, B, C, np.zeros((len(peaks), len(peaks))))


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("sort", SORTS)
def test_it_agrees_with_exact_arithmetic(quick, sort, discrete):
    systems = [draw(sort, 2 * (1 + seed % 4), discrete, seed) for seed in range(12)]
    answered = [(found, system) for system in systems if (found := quick(system))]
    assert len(answered) >= 9
    for (gain, _, error), system in answered:
        assert gain == pytest.approx(
            exact_peak(ExactResponse.of(system)).gain, rel=4 * error + 2e-11
        )


@pytest.mark.parametrize("lead", [1e-9, 1e-6, 1e-2])
@pytest.mark.parametrize("damping", [1e-3, 0.05, 0.6])
def test_the_higher_of_two_close_peaks_is_found(quick, damping, lead):
    for peaks in ([1, 1 + lead, 0.5], [1 + lead, 1, 0.5]):
        gain, frequency, _ = quick(resonances([1, 3, 7], damping, peaks))
        assert gain == pytest.approx(1 + lead, rel=1e-11)
        at = [1, 3][peaks.index(1 + lead)] * math.sqrt(1 - 2 * damping**2)
        assert frequency == pytest.approx(at, rel=1e-4)


def test_a_peak_beside_zero_frequency_is_not_missed(quick):
    gain, _, _ = quick(resonances([1], 0.7, [1]))
    assert gain == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("dt", [0, 1])
def test_a_peak_at_the_end_of_the_axis(quick, dt):
    system = StateSpace([[-0.5]], [[1]], [[-1]], [[4]], dt)
    gain, frequency, _ = quick(system)
    assert (gain, frequency) == (pytest.approx(6 if dt else 4, rel=1e-13), math.inf)


@pytest.mark.parametrize("h", [1e-2, 30.0])
def test_a_peak_beside_the_highest_frequency_is_not_missed(quick, h):
    high_pass = StateSpace([[0, 1], [-1, -1.4]], [[0], [1]], [[-1, -1.4]], [[1]])
    peak = 1 / (1.4 * math.sqrt(1 - 0.7**2))
    assert quick(tustin(high_pass, h))[0] == pytest.approx(peak, rel=1e-10)


@pytest.mark.parametrize("direct", [-30, -3, 3, 30, 3000])
def test_a_lopsided_resonance(quick, direct):
    system = resonances([1.5], 1e-6, [1])
    system = StateSpace(system.A, system.B, system.C, [[direct]])
    assert quick(system)[0] == pytest.approx(exact_peak(ExactResponse.of(system)).gain, rel=1e-11)


def test_a_flat_response(quick):
    poles = -np.arange(1.0, 4.0)
    residues = [2 * p * np.prod([(p + q) / (p - q) for q in poles if q != p]) for p in poles]
    all_pass = StateSpace(np.diag(poles), np.ones((3, 1)), [residues], [[1]])
    assert quick(all_pass)[0] == pytest.approx(1, rel=1e-10)


def test_it_declines_a_defective_matrix_and_a_pole_on_the_axis(quick):
    jordan = StateSpace([[-1, 1], [0, -1]], [[0], [1]], [[1, 0]], [[0]])
    assert quick(jordan) is None
    assert hinf_peak(jordan).gain == pytest.approx(1)
    assert quick(StateSpace([[0, 1], [-1, 0]], [[0], [1]], [[1, 0]], [[0]])) is None
    assert quick(StateSpace([[1]], [[1]], [[1]], [[0]]))[0] == math.inf


@pytest.mark.parametrize("seed", range(5))
def test_no_gain_within_an_interval_exceeds_its_bound(seed):
    rng = np.random.default_rng(seed)
    poles = -(10 ** rng.uniform(-2, 0, 6)) + 3j * rng.random(6)
    residues = np.array([np.outer(*rng.normal(size=(2, 2))).ravel() for _ in poles]) + 0j
    response = PartialFractions(poles, residues, rng.normal(size=(2, 2)))
    centres, radii = rng.uniform(0, 3, 200), 10 ** rng.uniform(-3, 0, 200)
    for level in (0.0, math.inf):
        _, upper = response.bounds(centres, radii, level)
        for share in np.linspace(-1, 1, 21):
            assert (response.gains(list(centres + share * radii)) <= upper * (1 + 1e-12)).all()


@pytest.mark.usefixtures("quick")
@pytest.mark.parametrize("seed", range(30))
def test_two_channels_that_almost_coincide(seed):
    """Their gains cross near the top, where a polynomial through them overshoots."""
    rng = np.random.default_rng(seed)
    damping, peaks = 10 ** rng.uniform(-3, -0.5), 1 + 10 ** rng.uniform(-11, -5, 2)
    system = resonances(1 + damping * 10 ** rng.uniform(-4, -2, 2), damping, peaks)
    assert hinf_peak(system).gain == pytest.approx(peaks.max(), rel=3e-11)


@pytest.mark.parametrize("seed", range(12))
def test_a_hill_with_two_tops_where_rounding_needs_refining(seed):
    rng = np.random.default_rng(seed)
    peaks = 1 + rng.permutation([0, 2e-8])
    system = resonances([1, 1 + 10 ** rng.uniform(-10.5, -9.5)], 1e-7, peaks)
    assert hinf_peak(system).gain == pytest.approx(peaks.max(), rel=1e-10)


@pytest.mark.parametrize("rate", [1e-146, 1e-120, 1e-20, 1e20, 1e120, 1e142])
@pytest.mark.parametrize("direct", [0, 3000])
def test_the_unit_of_time_changes_no_norm(rate, direct, capfd):
    for seed in range(8):
        A, B, C, _ = draw("random", 3, False, seed).matrices
        D = direct * np.random.default_rng(seed).normal(size=(3, 3))
        expected = exact_peak(ExactResponse.of(StateSpace(A, B, C, D))).gain
        found = hinf_peak(StateSpace(A * rate, B * rate, C, D)).gain
        assert found == pytest.approx(expected, rel=1e-9)
    assert capfd.readouterr() == ("", "")


def test_a_gain_whose_square_overflows(capfd):
    A, B, C, D = resonances([1, 2], 0.1, [1, 3]).matrices
    assert hinf_peak(StateSpace(A, 1e100 * B, 1e100 * C, D)).gain == pytest.approx(3e200)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("sort", SORTS)
def test_the_eigenbasis_has_the_response_and_bounds_its_doubt(sort, discrete):
    system = draw(sort, 6, discrete, 1)
    basis, frequencies = Eigenbasis(system.matrices, system.dt, None), [0.0, 0.03, 0.7, 5.0, 90.0]
    exact = [*map(ExactResponse.of(system).gain, frequencies)]
    doubt = basis.doubt_at(frequencies)
    assert basis.is_stable() and doubt <= basis.doubt() * (1 + 1e-9)
    assert basis.response.gains(frequencies) == pytest.approx(exact, rel=0, abs=20 * doubt)
    assert [*map(basis.refined, frequencies)] == pytest.approx(exact, rel=1e-14, abs=20 * doubt)
