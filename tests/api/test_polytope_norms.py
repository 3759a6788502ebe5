import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinfbench.analysis import Care, analyse
from hinfbench.design.verification import lmi_bound
from hinfbench.errors import NoAnswer
from hinfbench.lmi.polytope_bounds import bound_by_lmis
from hinfbench.solvers import solver_function
from hinfbench.systems import Polytope, StateSpace
from tests.polytopes import TWO_VERTICES, UNSTABLE_INSIDE, discrete, examples, periodic_polytopes


def polytope_norms(polytope, solve):
    """With no effort for the subdivision, so that the bounds are the LMIs'."""
    return analyse(polytope, care=Care(effort=0, lmi_bound=partial(lmi_bound, solve)))


def test_the_intervals_of_a_periodic_polytope():
    found = polytope_norms(TWO_VERTICES, solver_function())
    assert found.stable and 1 in found.worst_at
    assert (found.h2, found.hinf) == pytest.approx((0.89140974, 1.27400407), rel=1e-8)
    assert found.h2 <= found.h2_upper <= 1.001 * found.h2
    assert found.hinf <= found.hinf_upper <= 1.32526  # the bound over one period


@examples(5)
@given(periodic_polytopes(vertices=st.integers(1, 2), period=st.integers(1, 2), least=0))
def test_a_contractive_polytope_gets_finite_upper_bounds(polytope):
    found = polytope_norms(polytope, solver_function())
    assert found.h2 <= found.h2_upper < math.inf and found.hinf <= found.hinf_upper < math.inf


@pytest.mark.parametrize(("unit", "gain"), [(1, 1), (1e6, 1e-8), (1e-5, 1e9)])
def test_units_do_not_loosen_the_bounds(unit, gain):
    def vertex(a):  # the gain times 1/((z − a)(z − 0.5)), whose peak is at z = 1
        return StateSpace([[a, unit], [0, 0.5]], [[0], [1 / unit]], [[gain, 0]], 0, True)

    found = polytope_norms(Polytope((vertex(0.1), vertex(0.6))), solver_function())
    assert (found.hinf, found.hinf_upper) == pytest.approx((5 * gain, 5 * gain), rel=2e-4)
    assert found.h2_upper == pytest.approx(found.h2, rel=1e-2)


def test_a_polytope_of_static_gains():
    found = polytope_norms(
        Polytope(tuple(StateSpace.gain(d, True) for d in (1, -3))), solver_function()
    )
    assert (found.hinf, found.hinf_upper, found.h2, found.h2_upper) == pytest.approx(
        [3] * 4, rel=1e-4
    )


def test_an_unstable_member_is_named_and_gets_no_bound():
    found = polytope_norms(UNSTABLE_INSIDE, solver_function())
    assert found.stable is False and found.hinf == found.h2_upper == math.inf
    assert "unstable at vertex weights 0.5, 0.5" in found.notes[0]


def test_a_solver_that_fails_leaves_the_worst_case_and_says_what_is_unproved():
    def failing(problem):
        raise NoAnswer("stalled")

    found = polytope_norms(TWO_VERTICES, failing)
    assert found.h2 < 1 and found.h2_upper == math.inf and found.stable is None


def test_a_point_outside_the_lmis_gives_no_bound_however_plausible():
    def lying(problem):
        solution = solver_function()(problem)
        for variable in problem.variables():
            if variable.ndim:
                variable.value = np.zeros(variable.shape)
        return solution

    assert bound_by_lmis(Polytope((discrete(".5 | 1 | 1 | 0"),)), "hinf", 2.0, lying) == math.inf
