import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinfbench.lmi.extended import FORMS, LEMMAS, lemma_lmi
from hinfbench.references.norms.h2 import system_h2
from hinfbench.references.norms.hinf import hinf_peak
from hinfbench.references.polytope.search import search_worst
from hinfbench.solvers import solver_function
from tests.polytopes import discrete, examples, periodic_polytopes, time_invariant


def bounds(polytope, form="scaled"):
    found = {}
    for lemma in LEMMAS:
        lmi = lemma_lmi(lemma, polytope.vertices, form)
        solver_function()(lmi.problem)
        assert all(np.allclose(M.value, np.transpose(M.value)) for M in lmi.matrices)
        found[lemma] = lmi.bound()
    return found


@examples(10)
@given(periodic_polytopes(period=st.just(1)).map(time_invariant), st.sampled_from(FORMS))
def test_every_lemma_gives_the_norm_of_a_known_plant(polytope, form):
    (system,) = polytope.vertices
    expected = [system_h2(system)] * 4 + [hinf_peak(system).gain] * 4
    assert list(bounds(polytope, form).values()) == pytest.approx(expected, rel=1e-5)


@examples(8)
@given(periodic_polytopes(vertices=st.just(2), period=st.just(1)).map(time_invariant))
def test_on_a_polytope_extended_lemmas_lie_between_the_truth_and_standard_ones(polytope):
    found = bounds(polytope)
    for extended, norm in ((3, "h2"), (4, "h2"), (7, "hinf"), (8, "hinf")):
        assert search_worst(polytope, norm).value <= found[extended] * (1 + 1e-6)
        assert found[extended] <= found[extended - 2] * (1 + 1e-6)
    assert (found[5], found[7]) == pytest.approx((found[6], found[8]), rel=1e-5)


def test_a_point_outside_the_lmis_does_not_hold_strictly():
    lmi = lemma_lmi(6, [discrete(".5 | 1 | 1 | 0")])  # the norm is 2
    level, P = sorted(lmi.problem.variables(), key=lambda variable: variable.ndim)
    P.value = np.ones((1, 1))
    for gamma, holds in ((2.001, True), (2.0, False), (1.9, False)):
        level.value = gamma
        assert lmi.holds_strictly() is holds
