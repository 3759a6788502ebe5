"""Each method on its own, against closed forms and SLICOT."""

import math

import numpy as np
import pytest

from hinfbench.api.plants import as_plant
from hinfbench.design import choice
from hinfbench.design.candidate import Candidate
from hinfbench.design.lmi.output_feedback import PlantLmis, lmi
from hinfbench.design.lmi.recovery import parrott
from hinfbench.design.problem import Designer
from hinfbench.design.riccati import slicot
from hinfbench.design.riccati.bilinear import bilinear
from hinfbench.design.riccati.bisection import least_gamma
from hinfbench.design.riccati.central import central, riccati
from hinfbench.design.riccati.with_lmi_formulas import riccati_lmi
from hinfbench.errors import InputError, NoAnswer
from hinfbench.kinds.synthesis.random_plants import draw
from hinfbench.solvers import solver_function
from hinfbench.systems import StateSpace
from tests.generalised_plants import (
    coprime_integrator,
    designed,
    example_1,
    example_2,
    least_effort,
    plant_of,
    swept_norm,
)


def by_lmi(plant, gamma_tol=None):
    return lmi(PlantLmis.of(plant), solver_function(), gamma_tol)


UNVERIFIED = (riccati, riccati_lmi, bilinear, by_lmi)
KNOWN = {
    "discrete": least_effort(2.0, True),
    "discrete, D22": least_effort(-1.5, 0.1, D22=0.7),
    "continuous": least_effort(3.0, 0),
    "continuous, D22": least_effort(0.5, 0, D22=-2.0),
    "integrator": coprime_integrator(),
}


@pytest.mark.parametrize("method", ["hybrid", "riccati", "lmi", "bilinear"])
@pytest.mark.parametrize("name", KNOWN)
def test_every_method_reaches_a_known_optimum(name, method):
    plant, optimum = KNOWN[name]
    design = designed(plant, method, solver_function())
    assert optimum * (1 - 1e-6) <= design.achieved <= optimum * 1.002
    assert design.achieved <= design.claimed * (1 + 1e-6)
    assert swept_norm(plant, design.controller) == pytest.approx(design.achieved, rel=1e-4)
    assert design.controller.dt == plant.dt


@pytest.mark.parametrize("method", UNVERIFIED)
def test_example_2_away_from_its_fragile_corner(method):
    plant = example_2(0.1, 0.5, 2.0)
    found = method(plant)
    assert 9 / 40 - 1e-6 <= swept_norm(plant, found.controller) <= found.gamma <= 1.002 * 9 / 40


@pytest.mark.parametrize("index", range(3))
def test_the_methods_agree_on_plants_with_every_block_filled(index):
    plant = draw(1, "unstable", 3, index)
    optimum = by_lmi(plant).measures["lmi_gamma"]
    for method in (riccati, riccati_lmi, bilinear):
        found = method(plant)
        assert found.gamma == pytest.approx(optimum, rel=1.5e-3)
        assert swept_norm(plant, found.controller) <= found.gamma * (1 + 1e-4)


@pytest.mark.parametrize("tolerance", [1e-1, 1e-4])
def test_bisection_stops_within_its_tolerance(tolerance):
    plant, optimum = least_effort(2.0, True)
    assert 0 <= riccati(plant, tolerance).gamma / optimum - 1 <= tolerance


def test_a_search_that_never_passes_gives_the_first_reason():
    def never(gamma):
        raise NoAnswer(f"not at {gamma:g}")

    with pytest.raises(NoAnswer, match=r"at the first, not at 2$"):
        least_gamma(never, 2.0, 1e-3)
    with pytest.raises(NoAnswer):
        least_gamma(never, 1e300, 1e-3)


@pytest.mark.parametrize(
    ("G", "W1", "W2", "optimum"),
    [
        (
            [["87.8/(75s+1)", "-86.4/(75s+1)"], ["108.2/(75s+1)", "-109.6/(75s+1)"]],
            "(s/2+0.05)/(s+0.000005)",
            0.01,
            0.5028645,
        ),
        ("1/(s^4+0.02s^3+2s^2+0.001s+0.0001)", "(s/2+0.1)/(s+0.0001)", 0.1, 0.5702135),
    ],
)
def test_a_zero_solution_does_not_derail_the_bisection(G, W1, W2, optimum):
    """Z = 0 in these mixed-sensitivity designs. The optima are those of the reference."""
    plant = as_plant({"G": {"tf": G}, "W1": {"tf": W1}, "W2": W2})
    assert optimum <= riccati(plant).gamma <= optimum * 1.0011
    for gamma in optimum * np.geomspace(1.01, 1e3, 20):
        assert np.abs(central(plant, gamma).Z).max() < 1e-6
    if not slicot.missing():
        assert riccati(plant).gamma == pytest.approx(slicot.slicot(plant).gamma, rel=2e-3)


def test_the_central_controller_is_that_of_sb10dd():
    pytest.importorskip("slycot")
    plant = draw(2, "regular", 5, 0)
    gamma = 1.5 * riccati(plant).gamma
    ours, theirs = central(plant, gamma), slicot.sb10dd(plant, gamma)
    for own, other in zip(ours.controller.matrices, theirs.controller.matrices, strict=True):
        assert own == pytest.approx(other, abs=1e-8)
    assert theirs.measures["norm_Z"] == pytest.approx(np.linalg.norm(ours.Z, 2))


def test_the_lmi_finds_the_static_gain_of_example_1():
    found = by_lmi(example_1())
    assert found.controller.states == 0
    assert found.controller.D.item() == pytest.approx(-1, abs=1e-5)


def test_the_lmi_solves_a_singular_plant():
    plant = example_2(0, 1e-14, 0)
    assert swept_norm(plant, by_lmi(plant).controller) == pytest.approx(4 / 15, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_completion_attains_parrotts_bound(seed):
    T = np.random.default_rng(seed).standard_normal((5, 4))
    T /= 1.0001 * max(np.linalg.norm(T[2:], 2), np.linalg.norm(T[:, 2:], 2))
    T[:2, :2] *= 50
    U, V = np.eye(5, 2) * [1e-6, 1e3], np.eye(2, 4)
    assert np.linalg.norm(T + U @ parrott(T, U, V) @ V, 2) < 1


@pytest.mark.parametrize("method", ["hybrid", "riccati", "lmi"])
def test_state_feedback(method):
    # u = −kx on x′ = −x + w + u gives z = (x, u) the norm √(1 + k²)/(1 + k), least at k = 1.
    plant = plant_of([[-1]], [[1, 1]], [[1], [0]], [[0, 0], [0, 1]], 0, nmeas=0)
    design = designed(plant, method, solver_function())
    k = -design.controller.D.item()
    assert design.order == 0
    assert design.achieved == pytest.approx(math.hypot(1, k) / (1 + k))
    assert design.achieved == pytest.approx(math.sqrt(0.5), rel=2e-3)


def test_a_controller_that_does_not_stabilise_is_never_returned(monkeypatch):
    useless = Candidate(1.0, StateSpace.gain([[0.0]], True))
    monkeypatch.setitem(
        choice.all_designers(), "riccati", Designer("riccati", lambda _: "", lambda *_: [useless])
    )
    with pytest.raises(NoAnswer, match="claims γ = 1, but its controller does not stabilise"):
        designed(least_effort(2.0, True)[0], "riccati", solver_function())


def test_refusals_say_why():
    solve = solver_function()
    with pytest.raises(InputError, match="did you mean 'riccati'"):
        designed(example_1(), "ricatti", solve)
    with pytest.raises(NoAnswer, match="pole at z = −1"):
        designed(example_2(0), "bilinear", solve)
    with pytest.raises(NoAnswer, match="too large: the LMIs of 60 states"):
        designed(draw(0, "regular", 60, 0), "lmi", solve)
    with pytest.raises(InputError, match="range of double precision"):
        designed(plant_of([[0.5]], [[1e200, 1]], [[1e200], [1]], np.eye(2), 1), "hybrid", solve)
