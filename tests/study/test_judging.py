"""Each judge on both sides of its tolerance, at several scales."""

import math

import numpy as np
import pytest
from scipy import sparse

from hinfbench import Sdp
from hinfbench.study import judge_bound, judge_design, judge_exact, relative_error

TOLERANCE = 1e-3
scales = pytest.mark.parametrize("truth", [1e-9, 1.0, 1e9])


@scales
@pytest.mark.parametrize(
    ("share", "verdict"), [(0.99, "right"), (-0.99, "right"), (1.01, "wrong"), (-1.01, "wrong")]
)
def test_an_exact_value(truth, share, verdict):
    for sign in (1, -1):
        found = judge_exact(sign * truth * (1 + share * TOLERANCE), sign * truth, TOLERANCE)
        assert (found.verdict, found.rel_error) == (verdict, pytest.approx(abs(share) * TOLERANCE))


@scales
@pytest.mark.parametrize(("share", "verdict"), [(1e4, "right"), (-0.99, "right"), (-1.01, "wrong")])
def test_a_bound(truth, share, verdict):
    found = judge_bound(truth * (1 + share * TOLERANCE), truth, TOLERANCE)
    assert (found.verdict, found.rel_error) == (verdict, pytest.approx(abs(share) * TOLERANCE))


@scales
@pytest.mark.parametrize(("share", "verdict"), [(-100, "right"), (0.99, "right"), (1.01, "wrong")])
def test_a_design(truth, share, verdict):
    achieved = 2 * truth * (1 + share * TOLERANCE)
    found = judge_design(2 * truth, achieved, truth, TOLERANCE)
    assert (found.verdict, found.achieved) == (verdict, achieved)
    assert found.rel_error == pytest.approx(achieved / truth - 1)


@pytest.mark.parametrize(("share", "verdict"), [(0.99, "right"), (1.01, "wrong")])
def test_at_a_truth_of_zero_the_tolerance_is_absolute(share, verdict):
    assert judge_exact(share * TOLERANCE, 0.0, TOLERANCE).verdict == verdict
    assert judge_bound(-share * TOLERANCE, 0.0, TOLERANCE).verdict == verdict
    assert judge_design(0.0, share * TOLERANCE, 0.0, TOLERANCE).verdict == verdict


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_what_is_not_finite_is_never_right(value):
    assert judge_exact(value, 1.0, TOLERANCE).verdict == "wrong"
    assert judge_exact(1.0, value, TOLERANCE).verdict == "wrong"
    assert judge_bound(math.inf, value, TOLERANCE).verdict == "wrong"
    assert judge_design(math.inf, value, None, TOLERANCE).verdict == "wrong"
    assert (relative_error(value, 1.0), relative_error(1.0, value)) == (math.inf, None)


def test_without_a_truth_nothing_is_right():
    assert judge_exact(1.0, None, TOLERANCE).verdict == "unchecked"


@pytest.mark.parametrize(
    ("x", "violation"),
    [([1, 0, 0], 0), ([-0.25, 0, 0], 0.25), ([1, 3, 0], 2), ([1, 0, 7], 5), ([-4, 3, 3], 4)],
)
def test_the_violation_is_the_most_negative_eigenvalue(x, violation):
    # x₀ ≥ 0, [1 x₁; x₁ 1] ⪰ 0, and a third matrix with eigenvalues 2 ± x₂ and 1.
    b = np.array([0.0, 1, 0, 1, 2, 0, 0, 1, 0, 2])
    A = sparse.csc_array(([-1.0, -1, -1], ([0, 2, 6], [0, 1, 2])), shape=(10, 3))
    assert Sdp(np.ones(3), A, b, 1, (2, 3)).violation(np.array(x, float)) == pytest.approx(
        violation
    )
