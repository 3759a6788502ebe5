import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinfbench.references.norms.periodic import periodic_h2, periodic_hinf
from hinfbench.references.polytope.search import instability, search_worst, worst_radius
from hinfbench.systems import Polytope
from tests.polytopes import (
    TWO_VERTICES,
    UNSTABLE_INSIDE,
    discrete,
    examples,
    periodic,
    periodic_polytopes,
    simulated_h2,
)


def test_two_vertices():
    assert search_worst(TWO_VERTICES, "h2").value == pytest.approx(0.89140974, rel=1e-8)
    assert search_worst(TWO_VERTICES, "hinf").value == pytest.approx(1.27400407, rel=1e-8)


@pytest.mark.parametrize(("norm", "gain"), [("h2", 1 / math.sqrt(0.75)), ("hinf", 2)])
def test_a_worst_case_inside_the_box_is_found_and_named(norm, gain):
    # B = p and C = 1.4 − p, whose product peaks at p = 0.7
    polytope = Polytope(
        (discrete(".5 | 0 | 1.4 | 0"), discrete(".5 | 3 | -1.6 | 0")), (("p", 0, 3),)
    )
    narrow = Polytope((polytope.vertices[0], polytope.member([2 / 3, 1 / 3])), (("p", 0, 1),))
    assert search_worst(polytope, norm).place == "p = 3"
    worst = search_worst(narrow, norm)
    assert worst.value == pytest.approx(0.49 * gain, rel=1e-9)
    assert float(worst.place.removeprefix("p = ")) == pytest.approx(0.7, abs=1e-4)


@pytest.mark.parametrize("norm", ["h2", "hinf"])
def test_an_unstable_member_between_stable_vertices_is_named(norm):
    worst = search_worst(UNSTABLE_INSIDE, norm)
    assert worst.value == math.inf
    assert worst.place == "unstable at vertex weights 0.5, 0.5 (spectral radius 1.2)"


def test_a_narrow_unstable_stretch_that_the_output_hides_is_found():
    # The radius is √(a b) with a = 2.0000001 s, b = 2 (1 − s), for s from 0.1 to 1.
    ends = (
        discrete("0 .20000001; 1.8 0 | 1; 1 | 0 0 | 1"),
        discrete("0 2.0000001; 0 0 | 1; 1 | 0 0 | 1"),
    )
    assert instability(Polytope(ends)) is not None
    assert worst_radius(Polytope(ends)).value == pytest.approx(math.sqrt(1 + 5e-8), rel=1e-8)


def test_a_pole_on_the_circle_is_unstable_and_one_just_inside_is_not():
    def up_to(a):
        return Polytope((discrete(".5 | 1 | 1 | 0"), discrete(f"{a!r} | 1 | 1 | 0")))

    assert search_worst(up_to(1.0), "h2").place.startswith("unstable at vertex 2")
    a = 1 - 1e-9
    assert search_worst(up_to(a), "h2").value == pytest.approx(
        ((1 - a) * (1 + a)) ** -0.5, rel=1e-8
    )


def test_a_monodromy_that_overflows_is_unstable():
    huge = periodic(*["1e200 | 1 | 1 | 0"] * 2)
    assert search_worst(Polytope((huge, huge)), "h2").value == math.inf


@examples(12)
@given(periodic_polytopes(vertices=st.integers(2, 3), least=0))
def test_the_worst_case_is_a_members_norm_and_no_sample_is_worse(polytope):
    samples = np.random.default_rng(1).dirichlet([0.7] * len(polytope.vertices), 15)
    for norm, measure in (("h2", periodic_h2), ("hinf", periodic_hinf)):
        worst = search_worst(polytope, norm)
        assert max(measure(polytope.member(w)) for w in samples) <= worst.value * (1 + 1e-9)
        own = simulated_h2 if norm == "h2" else measure
        assert own(polytope.member(worst.weights)) == pytest.approx(worst.value, rel=1e-9)


def test_vertices_that_each_contract_in_time_do_not_prove_their_products_stable():
    # Each vertex is a nilpotent loop, yet the member halfway has a multiplier of 1.21.
    vertices = (periodic(f"{a} | 1 | 1 | 0", f"{2.2 - a} | 1 | 1 | 0") for a in (0, 2.2))
    assert "spectral radius 1.21" in search_worst(Polytope(tuple(vertices)), "h2").place
