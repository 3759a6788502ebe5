"""A family's enclosures, against closed forms and dense grids."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hinfbench as hb
from hinfbench.analysis import Care, analyse
from hinfbench.api.plants import as_plant
from hinfbench.references.polytope import search
from tests.engineered import STAGE, STAGE_PID, chain, grid, stage_loop_gain
from tests.polytopes import examples, periodic_polytopes


def encloses(found, truth, gap=0.01):
    return found.stable and found.hinf * (1 - 1e-7) <= truth <= found.hinf_upper <= found.hinf * (
        1 + gap
    )


@examples(25)
@given(st.floats(0.05, 0.95), st.floats(0.05, 0.95), st.floats(-5, -2), st.booleans())
def test_a_narrow_peak_is_found_wherever_it_is_planted(a, b, width, discrete):
    bump = f"1/(1 + ((p - {a!r})^2 + (q - {b!r})^2)/{100.0**width!r})"
    plant = {"uncertain": {"p": [0, 1], "q": [0, 1]}, "B": 1, "C": 1, "dt": discrete or 0}
    found = hb.worst_case(plant | {"A": f"0.8*{bump} - {int(not discrete)}"})
    assert encloses(found, 5.0)
    assert (
        found.h2 <= (1 / 0.6 if discrete else 0.4**-0.5) * (1 + 1e-9) <= found.h2_upper * (1 + 1e-8)
    )


@examples(25)
@given(st.floats(20, 900), st.floats(-6, -2), st.booleans())
def test_an_unstable_sliver_is_found_and_a_stable_one_is_proved(place, width, is_unstable):
    depth = 1.01 if is_unstable else 0.99
    damping = f"0.01*(1 - {depth}/(1 + ((w - {place!r})/{place * 10**width!r})^2))"
    plant = {"uncertain": {"w": [10, 1000]}, "tf": f"w^2/((s^2 + 2*{damping}*w*s + w^2)(s + 1e-3))"}
    found = hb.worst_case(plant)
    assert found.stable is not is_unstable and found.stable is not None
    if is_unstable:
        assert found.worst_at["w"] == pytest.approx(place, rel=10**width)


def test_a_stiff_loop_with_a_delay_against_a_dense_grid():
    s = 1j * np.geomspace(1, 1e4, 20_000)
    peaks = {
        at: np.abs(1 / (1 + stage_loop_gain(s, *at))).max() for at in grid(STAGE["uncertain"], 5)
    }
    loop = hb.close_loop(STAGE, STAGE_PID)
    found = hb.worst_case(loop)
    assert max(peaks.values()) <= found.hinf_upper <= 1.01 * found.hinf
    assert found.hinf == pytest.approx(max(peaks.values()), rel=1e-4)
    assert search.search_worst(loop, "hinf").value == pytest.approx(found.hinf, rel=1e-4)


def test_two_inputs_and_outputs_with_four_parameters():
    plant = as_plant(chain(3))
    found = hb.worst_case(plant)
    members = (
        plant.member(plant.weights_at(dict(zip(found.worst_at, at, strict=True))))
        for at in grid(chain(3)["uncertain"], 4)
    )
    assert max(map(hb.hinf_norm, members)) <= found.hinf_upper <= 1.01 * found.hinf


@examples(8)
@given(periodic_polytopes(vertices=st.integers(2, 3), period=st.integers(1, 2), least=0))
def test_no_member_of_a_periodic_polytope_is_above_the_bounds(polytope):
    found = hb.worst_case(polytope)
    assert found.stable and found.hinf_upper <= 1.01 * found.hinf + 1e-99
    for weights in np.random.default_rng(0).dirichlet([0.5] * len(polytope.vertices), 20):
        assert hb.hinf_norm(polytope.member(weights)) <= found.hinf_upper * (1 + 1e-12)
        assert hb.h2_norm(polytope.member(weights)) <= found.h2_upper * (1 + 1e-12)


@pytest.mark.parametrize(
    ("pole", "worst"),
    [
        ("1.2 + sin(7*k)", 5),
        ("0.1 + abs(k - 0.7)", 10),
        ("exp(k) - 2*sqrt(k) + 0.1", None),
        ("k^1.5 + 0.5", 2),
    ],
)
def test_other_functions_are_enclosed(pole, worst):
    k = np.linspace(0, 1, 10**6)
    worst = worst or 1 / (np.exp(k) - 2 * np.sqrt(k) + 0.1).min()
    assert encloses(hb.worst_case({"uncertain": {"k": [0, 1]}, "tf": f"1/(s + {pole})"}), worst)


def test_what_is_not_proved_is_not_called_stable(write, cli):
    touching = "uncertain: {k: [0, 2]}\ntf: 1/(s + (k^2 - 2)^2)"  # at k = √2, which is no double
    assert json.loads(cli("norm", write("p.yaml", touching), "--json").stdout)["stable"] is None
    words = cli("norm", "p.yaml").stdout
    assert words.startswith("not decided") and "at least" in words and "at most" not in words


def test_without_the_effort_for_a_proof_there_is_no_bound():
    found = analyse(hb.close_loop(STAGE, STAGE_PID), care=Care(effort=0))
    assert (found.stable, found.hinf_upper) == (None, math.inf) and found.hinf > 1


def test_the_search_finds_flutter_behind_a_slow_pole():
    A = "[0 1 0 0 0; -k -0.004 0.1 0 0; 0 0 0 1 0; -0.1 0 -73 -0.004 0; 0 0 0 0 -0.0005]"
    plant = as_plant(
        {"uncertain": {"k": [70, 76]}, "A": A, "B": [0, 0, 0, 0, 1], "C": [0, 0, 0, 0, 1], "dt": 0}
    )
    assert math.isinf(search.search_worst(plant, "hinf").value)


@pytest.mark.parametrize(
    ("entry", "is_affine"),
    [
        ("2*k - 1", True),
        ("(k + 1)^2 - k^2", True),
        ("k*j", True),
        ("1/(k + 1)", False),
        ("-1 + 200*k*(k - 1)*(k - 0.382)*(k - 0.707)", False),
        ("-1 + 1e-20*k^2", False),
    ],
)
def test_affinity_is_read_from_the_expressions(entry, is_affine):
    plant = {"uncertain": {"k": [0, 1], "j": [1, 2]}, "A": entry, "B": "j", "C": 1, "dt": 0}
    assert as_plant(plant).is_affine is is_affine


def test_the_gap_can_be_asked_for():
    loop = hb.close_loop(STAGE, STAGE_PID)
    found = hb.worst_case(loop, gap=1e-5)
    assert found.hinf <= found.hinf_upper <= found.hinf * (1 + 1e-5)
