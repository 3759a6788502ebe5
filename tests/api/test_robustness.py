"""Loops, uncertain plants and regions of poles, against closed forms, grids and python-control."""

import json
import math

import control
import numpy as np
import pytest

import hinfbench as hb

MASSES = """
    dt: 0
    uncertain: {k: [0.5, 2]}
    A: [0 0 1 0; 0 0 0 1; -k k 0 0; k -k 0 0]
    B1: [0; 0; 0; 1]
    B2: [0; 0; 1; 0]
    C1: [0 1 0 0; 0 0 0 0]
    D12: [0; 0.1]
"""


@pytest.fixture
def norm(write, cli):
    def norm(plant, controller=None, *flags):
        given = ("--controller", write("K.yaml", controller)) if controller else ()
        return json.loads(cli("norm", write("p.yaml", plant), *given, *flags, "--json").stdout)

    return norm


@pytest.mark.parametrize(("high", "stable"), [(7.99, True), (8.01, False)])
def test_three_lags_lose_stability_at_a_gain_of_eight(norm, high, stable):
    found = norm(f"uncertain: {{k: [1, {high}]}}\ntf: k/(s + 1)^3", "D: 1\ndt: 0")
    assert (found["stable"], found["worst_at"]) == (stable, {"k": pytest.approx(high)})
    assert found["gain_margin"] == (pytest.approx(8 / high, 1e-4) if stable else None)


@pytest.mark.parametrize("dt", [0, 0.2])
@pytest.mark.parametrize("seed", range(4))
def test_a_loops_margins_are_python_controls(norm, seed, dt):
    a, b, c = np.random.default_rng(seed).uniform(0.5, 3, 3)
    G, K = control.tf([a * b * c], np.poly([-a, -b, -c])), control.tf([2, 0.2], [1, 0.01])
    G, K = (control.ss(M).sample(dt) if dt else control.ss(M) for M in (G, K))
    texts = (json.dumps({n: getattr(M, n).tolist() for n in "ABCD"} | {"dt": dt}) for M in (G, K))
    found, w = norm(*texts), np.geomspace(1e-3, 15.7, 20_000)
    L = (G * K)(np.exp(1j * w * dt) if dt else 1j * w)
    gain, phase, *_ = control.stability_margins(control.frd(L[::10], w[::10], smooth=True))
    assert (found["gain_margin"], found["phase_margin"]) == pytest.approx((gain, phase), 1e-4)
    assert found["hinf"] == pytest.approx(np.abs(1 / (1 + L)).max(), 1e-5)
    assert 1 / found["disk_margin"] == pytest.approx(np.abs(1 / (1 + L) - 0.5).max(), 1e-5)


def test_an_unstable_plant_has_a_margin_downwards(norm):
    found = norm("tf: 1/(s - 1)", "D: 4\ndt: 0")
    assert (found["gain_margin_down"], found["gain_margin"]) == (pytest.approx(0.25), None)
    assert found["phase_margin"] == pytest.approx(math.degrees(math.acos(0.25)))


def test_sampling_an_integrators_loop_loses_stability_at_a_period_of_two(norm):
    plant = "dt: 0\nA: 0\nB1: 1\nB2: 1\nC1: 1\nC2: 1"
    for text, K in ((plant, "D: -1\ndt: 0"), ("tf: 1/s", "D: 1\ndt: 0")):
        assert [norm(text, K, "--sample", h)["stable"] for h in (1.9, 2.1)] == [True, False]
    system = hb.StateSpace([[0]], [[1, 1]], [[1], [1]], np.zeros((2, 2)))
    loop = hb.SampledLoop(hb.GeneralisedPlant(system, 1, 1), hb.StateSpace.gain([[-1]], 1.5))
    uncertain = "uncertain: {b: [0.9, 1]}\n" + plant.replace("B2: 1", "B2: b")
    found = norm(uncertain, "D: -1\ndt: 0", "--sample", 1.5)
    assert found["hinf"] == pytest.approx(hb.hinf_norm(loop)) and not found["stability_proved"]


def test_a_periodic_loop_is_closed_at_every_instant(norm):
    plant = "period: [{A: 2, B: 1, C: 1}, {A: 3, B: 1, C: 1}]"  # (2 − k)(3 − k) decides
    assert [norm(plant, f"D: {k}\ndt: true")["stable"] for k in (1.3, 1.4)] == [False, True]


def test_a_continuous_polytope_is_bounded_from_both_sides(norm):
    found = norm("dt: 0\nuncertain: {k: [1, 4]}\nA: [0 1; -k -0.3]\nB: [0; 1]\nC: [1 0]")
    exact = {"hinf": 1 / (0.3 * math.sqrt(1 - 0.3**2 / 4)), "h2": math.sqrt(1 / 0.6)}
    for name, value in exact.items():
        assert found[name] == pytest.approx(value) and value <= found[f"{name}_upper"] < 1.2 * value
    assert found["stability_proved"] and found["worst_at"] == {"k": 1}


@pytest.mark.parametrize("bump", ["exp(-k^2)", "2^(-k*k)", "1/(1 + k*k*k*k*k*k*k*k*k*k*k*k)"])
def test_a_bump_between_the_trials_is_not_taken_for_affine(write, bump):
    text = f'dt: 0\nuncertain: {{k: [-100, 300]}}\nA: "2*{bump} - 1"\nB: 1\nC: 1'
    assert not hb.load_plant(write("p.yaml", text)).is_affine


def test_stable_corners_prove_nothing(norm):
    vertices = "[{A: [-1 9; 0 -1], B: [1; 0], C: [0 1]}, {A: [-1 0; 0.5 -1], B: [1; 0], C: [0 1]}]"
    assert not norm(f"dt: 0\nvertices: {vertices}")["stable"]
    found = norm("uncertain: {a: [-1, 2]}\ntf: 1/(s + a^2 + 0.5)")
    assert found["hinf"] == pytest.approx(2) and found["worst_at"]["a"] == pytest.approx(
        0, abs=1e-3
    )
    assert 2 <= found["hinf_upper"] <= 2.02 and found["stability_proved"]


@pytest.mark.parametrize("objective", ["h2", "hinf"])
def test_the_poles_of_every_member_lie_in_the_region(write, objective):
    plant = hb.load_plant(write("p.yaml", MASSES))
    design = hb.synthesize(plant, objective=objective, decay=0.2, damping=0.2, max_pole=12)
    for share in np.linspace(0, 1, 21):
        loop = plant.member([share, 1 - share]).closed(design.controller)
        poles = np.linalg.eigvals(loop.A)
        assert poles.real.max() <= -0.2 and abs(poles).max() <= 12
        assert (-poles.real / abs(poles)).min() >= 0.2
        value = hb.h2_norm(loop) if objective == "h2" else hb.hinf_norm(loop)
        assert value <= design.achieved * (1 + 1e-6) <= design.claimed * (1 + 2e-4)


def test_a_region_that_does_not_bind_leaves_the_optimum():
    plant = {"dt": 0, "A": 1, "B1": 1, "B2": 1, "C1": [[1], [0]], "D12": [[0], [1]]}
    assert hb.synthesize(plant, objective="h2", max_pole=50).achieved == pytest.approx(
        math.sqrt(1 + math.sqrt(2)), 1e-4
    )
    assert hb.synthesize(plant, objective="h2", decay=3).controller.D.item() == pytest.approx(
        -4, 1e-3
    )
    with pytest.raises(hb.InputError, match="region of poles in discrete time"):
        hb.synthesize(plant | {"dt": 1}, decay=1, method="lmi")


def test_channels_are_designed_for_and_verified(write, cli):
    text = """
        dt: 1
        A: 1.1
        B1: [1 0]
        B2: 1
        C1: [1; 0]
        D12: [0; 1]
        C2: 1
        D21: [0 0.3]
        channels: [{norm: hinf, outputs: 2, bound: 1.3}, {norm: h2, outputs: 1}]
    """
    found = json.loads(cli("synth", write("p.yaml", text), "--out", "K.yaml", "--json").stdout)
    A, B, C, D = hb.load_plant("p.yaml").closed(hb.load_plant("K.yaml")).matrices
    first, second = (hb.StateSpace(A, B, C[[k]], D[[k]], 1) for k in (1, 0))
    achieved = [channel["achieved"] for channel in found["channels"]]
    assert achieved == pytest.approx([hb.hinf_norm(first), hb.h2_norm(second)])
    assert achieved[0] <= 1.3 and achieved[1] <= found["channels"][1]["bound"]


def test_the_kinds_take_continuous_polytopes(write, undrawn):
    write("masses.yaml", MASSES)
    write("lag.yaml", "dt: 0\nuncertain: {a: [0.2, 0.9]}\nA: -a\nB: 1\nC: 1")
    config = """
        solvers: [clarabel]
        experiments:
          bounds: {kind: norm, plant: lag.yaml}
          gains: {kind: state-feedback, plant: masses.yaml}
    """
    rows = hb.run(write("c.yaml", config))
    bounds, gains = (rows[rows.experiment == name] for name in ("bounds", "gains"))
    assert sorted(bounds.value) == pytest.approx([2.5**0.5] * 2 + [5] * 2, 1e-5)
    assert len(gains) == 2 and (gains.achieved <= gains.value).all()


def test_a_loop_and_its_worst_case_from_python(write):
    plant = write("p.yaml", "uncertain: {k: [1, 4]}\ntf: k/(s + 1)^3")
    gains = (hb.StateSpace.gain(np.array([[gain]])) for gain in (1.99, 2.01))
    calm, wild = (hb.worst_case(hb.close_loop(plant, K)) for K in gains)
    assert (calm.stable, wild.stable) == (True, False)  # the loop gain 8 is critical
    assert calm.worst_at == wild.worst_at == {"k": pytest.approx(4)}
    s = 1j * np.linspace(1.7, 1.75, 200_001)
    assert calm.hinf == pytest.approx(np.abs(1 / (1 + 7.96 / (s + 1) ** 3)).max(), 1e-6)
