"""Designs from weights: the optimum, invariance under units, tame controllers, and H2."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import hinfbench as hb
from hinfbench.api.plants import as_plant
from hinfbench.references.norms.exact_response import ExactResponse
from hinfbench.references.norms.hinf import exact_peak
from hinfbench.references.optimum.best_norm import best_gamma
from hinfbench.systems import closed_loop
from tests.generalised_plants import (
    coprime_integrator,
    example_1,
    example_2,
    least_effort,
    plant_of,
)

SERVO = "G: {tf: 10/(s(s + 0.1))}\nW1: {tf: (s/1.5 + 20)/(s + 2e-7)}\nW2: 1"


def exact_norm(plant, controller):
    return exact_peak(ExactResponse.of_loop(plant, controller)).gain


def weighted(seed):
    """A slow pole, a fast one and a lightly damped pair, under a near-integrator."""
    rng = np.random.default_rng(seed)
    slow, fast, omega, zeta, leak, band, effort = (
        10 ** rng.uniform(*ends)
        for ends in ((-3, -1), (1, 3), (-0.5, 1), (-3, -1), (-7, -3), (-1, 0.5), (-2, 0))
    )
    den = [[1, slow * rng.choice([1, 1, -1])], [1 / fast, 1], [1, 2 * zeta * omega, omega**2]]
    G, W1 = {"num": [omega**2], "den": den}, {"num": [0.5, band], "den": [1, leak]}
    return as_plant({"G": G, "W1": W1, "W2": effort, "dt": 0})


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_neither_the_order_nor_the_units_of_the_states_nor_that_of_time_matter(seed):
    plant, rng = weighted(seed), np.random.default_rng(seed)
    A, B, C, D = plant.system.matrices
    order, x = rng.permutation(len(A)), 10 ** rng.uniform(-6, 6, len(A))
    A, B, C = A[np.ix_(order, order)] * x / x[:, None], B[order] / x[:, None], C[:, order] * x
    rate = 10 ** rng.uniform(-4, 4)
    other = plant_of(rate * A, rate * B, C, D, 0)
    first, second = hb.synthesize(plant), hb.synthesize(other)
    assert second.optimum == pytest.approx(first.optimum, rel=1e-5)
    for model, design in ((plant, first), (other, second)):
        assert -1e-6 < exact_norm(model, design.controller) / first.optimum - 1 < 1e-3


@pytest.mark.parametrize(
    ("plant", "optimum"),
    [
        least_effort(2.0, 0),
        least_effort(3.0, 1, D22=0.5),
        coprime_integrator(),
        (example_1(), 0),
        (example_2(1e-4), 9 / 40),
        (example_2(1e-12), 9 / 40),
        (example_2(0), 17 / 70),
        (example_2(1e-4, 0), 4 / 15),
        # S must be 1 at the zero z and 0 at the pole p, so its peak is (z + p)/(z − p).
        (as_plant({"G": "(s - 3)/((s - 1)(s + 4))", "W1": 1}), 2),
        (as_plant({"G": "(s - 3)/((s - 1)(s + 4)^5)", "W1": 1}), 2),
    ],
)
def test_the_optimum_in_closed_form(plant, optimum):
    assert best_gamma(plant).value == pytest.approx(optimum, rel=1e-6)


def test_an_optimum_that_is_not_settled_in_time_is_not_guessed():
    found = best_gamma(example_2(1e-4, 0), seconds=1e-6)
    assert found.value is None and "more than" in found.note


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize("size", [1, 2])
def test_the_weighted_plant_is_python_controls(size, dt):
    control = pytest.importorskip("control")
    rng = np.random.default_rng(size)

    def draw(n):
        shapes = (n, size), (size, n), (size, size)
        A = -np.diag(rng.uniform(0.1, 0.9, n))
        return control.ss(A, *(rng.normal(size=shape) for shape in shapes), dt)

    parts = {"G": draw(3), "W1": draw(1), "W2": draw(2), "W3": draw(1)}
    theirs = control.augw(*parts.values())
    ours = as_plant(
        {k: dict(zip("ABCD", control.ssdata(v), strict=True), dt=dt) for k, v in parts.items()}
    )
    for s in (0.3 + 0.4j, 2j):
        assert ours.system.to_control()(s) == pytest.approx(theirs(s))
    design = hb.mixsyn(*parts.values())
    loop = theirs.lft(design.controller.to_control(), size, size)
    assert hb.hinf_norm(loop) == pytest.approx(design.achieved, rel=1e-4)
    assert design.gap < 1e-3


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({"W1": "(s + 1)/s"}, "W1 has a pole at s = 0.*remedy"),
        ({"W1": 1, "W2": "1/(s^2 + 4)"}, "W2 has a pole at s = 0 ± 2j.*remedy"),
        ({"W1": 1, "W3": "s + 1"}, "W3 is improper.*remedy"),
    ],
)
def test_a_weight_that_cannot_work_is_named(weights, words):
    with pytest.raises(hb.InputError, match=words):
        hb.mixsyn("1/(s + 1)", **weights)


def test_more_gamma_buys_a_slower_controller(write, cli):
    plant = hb.load_plant(write("p.yaml", SERVO))
    best, relaxed = hb.synthesize(plant), hb.synthesize(plant, relax=0.05)
    assert exact_norm(plant, relaxed.controller) <= 1.05 * best.optimum
    assert relaxed.fastest_pole < best.fastest_pole / 5
    printed = json.loads(cli("synth", "p.yaml", "--gamma", 2 * best.optimum, "--json").stdout)
    assert printed["achieved"] <= 2 * best.optimum
    assert printed["gap"] == pytest.approx(printed["achieved"] / printed["optimum"] - 1)
    refusal = cli("synth", "p.yaml", "--gamma", 0.99 * best.optimum, code=1).stderr
    assert f"the optimum is {best.optimum:.5g}"[:-1] in refusal


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dt", [0, 1])
def test_h2_agrees_with_the_textbook_lqg_controller(seed, dt):
    rng, n = np.random.default_rng(seed), 4
    A, G, B, H, C = (rng.normal(size=s) for s in ((n, n), (n, 2), (n, 1), (2, n), (1, n)))
    B1, C1 = np.hstack([G, np.zeros((n, 1))]), np.vstack([H, np.zeros((1, n))])
    D = np.zeros((4, 4))
    D[2, 3] = D[3, 2] = 1
    plant = plant_of(A, np.hstack([B1, B]), np.vstack([C1, C]), D, dt)
    solve = linalg.solve_discrete_are if dt else linalg.solve_continuous_are
    X, Y = solve(A, B, H.T @ H, 1), solve(A.T, C.T, G @ G.T, 1)
    if dt:  # the controller sees the current measurement
        R = 1 + B.T @ X @ B
        F, filtered = B.T @ X @ A / R, Y - Y @ C.T @ C @ Y / (1 + C @ Y @ C.T)
        square = np.trace(G.T @ X @ G) + (R * F @ filtered @ F.T).item()
    else:
        square = np.trace(G.T @ X @ G) + (B.T @ X @ Y @ X @ B).item()
    design = hb.synthesize(plant, objective="h2")
    assert design.optimum == pytest.approx(math.sqrt(square), rel=1e-6)
    assert hb.h2_norm(closed_loop(plant, design.controller)) == pytest.approx(design.achieved)
    assert design.gap < 1e-3


def test_an_h2_norm_that_cannot_be_finite():
    with pytest.raises(hb.NoAnswer, match="infinite under every controller"):
        hb.mixsyn("1/(s + 1)", 1, objective="h2")


def test_robust_hinf_state_feedback():
    # x⁺ = ax + w + u with a from 0.5 to 1.5: u = −x is best, and leaves 1/(1 − 1/2).
    vertices = [{"A": a, "B1": 1, "B2": 1, "C1": 1, "dt": 1} for a in (0.5, 1.5)]
    design = hb.synthesize({"vertices": vertices}, objective="hinf")
    assert (design.objective, design.achieved) == ("hinf", pytest.approx(2, rel=2e-3))
    assert design.achieved <= design.claimed * (1 + 1e-6)


@pytest.mark.parametrize(
    ("command", "name", "magic"), [("norm", "a.pdf", b"%PDF"), ("synth", "a.PNG", b"\x89PNG")]
)
def test_pictures(write, cli, here, command, name, magic):
    text = SERVO if command == "synth" else "tf: 1/(s^2 + 0.1s + 1)"
    cli(command, write("p.yaml", text), "--plot", name)
    assert (here / name).read_bytes().startswith(magic)
    assert ".png" in cli(command, "p.yaml", "--plot", "a.txt", code=2).stderr
