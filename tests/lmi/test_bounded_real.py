import platform

import numpy as np
import pytest
from scipy import signal

from hinfbench.lmi import bounded_real as lmi
from hinfbench.solvers import compile_problem, solver_function
from hinfbench.systems import StateSpace, sample_delta, sample_shift

FORMS = (lmi.shift, lmi.difference, lmi.scaled, lmi.delta)


@pytest.fixture(params=range(3))
def point(request):
    """A system with 3 states and 2 inputs, and any symmetric P."""
    rng = np.random.default_rng(request.param)
    A, P, B, C, D = (rng.normal(size=s) for s in ((3, 3), (3, 3), (3, 2), (2, 3), (2, 2)))
    return StateSpace(A, B, C, D), P + P.T


@pytest.mark.parametrize("h", [1, 0.03])
def test_the_identities(point, h):
    """Eq. 8, eq. 11, eq. 12, and det M_q = hⁿ det M_δ."""
    system, P = point
    Mq, MD, MS, Md = (lmi.lemma_matrix(form(sample_delta(system, h), P), 1.7) for form in FORMS)
    T = np.diag([h**0.5] * 3 + [1] * 2)
    assert Mq == pytest.approx(T @ Md @ T, abs=1e-9)
    assert pytest.approx(Mq, abs=1e-9) == MD
    assert pytest.approx(Md, abs=1e-9) == MS
    assert np.linalg.det(Mq) == pytest.approx(h**3 * np.linalg.det(Md), rel=1e-7)


def test_only_the_delta_form_tends_to_the_continuous_one(point):
    system, P = point
    Mc, sampled = lmi.lemma_matrix(lmi.continuous(system, P), 1.7), sample_delta(system, 1e-14)
    assert np.abs(lmi.lemma_matrix(lmi.delta(sampled, P), 1.7) - Mc).max() < 1e-11
    assert np.abs(lmi.lemma_matrix(lmi.scaled(sampled, P), 1.7) - Mc).max() > 1e-4


def test_sampling_agrees_with_scipy(point):
    expected = signal.cont2discrete(point[0].matrices, 0.3)
    for ours, theirs in zip(sample_shift(point[0], 0.3).matrices, expected, strict=False):
        assert ours == pytest.approx(theirs, abs=1e-13)


@pytest.mark.parametrize("squared", [True, False])
@pytest.mark.parametrize("form", [*FORMS, lmi.continuous])
def test_each_form_gives_the_norm(form, squared):
    """(3/(s + 2) + 1)·[3 4] peaks at zero frequency, at any period."""
    system = StateSpace(-2, [[3, 4]], 3, [[3, 4]])
    built = lmi.norm_lmi(
        form, system if form is lmi.continuous else sample_delta(system, 0.2), squared
    )
    solver_function()(built.problem)
    assert built.gamma == pytest.approx(12.5, rel=1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_compiling_once_changes_no_number(form, point):
    """To the bit, but where cvxpy's own compiled code may fuse a product with a sum."""
    exact = platform.machine() == "x86_64"
    for h in np.logspace(0, -16, 9) if exact else (1, 0.1):
        system = sample_delta(point[0], h)
        long, short = (
            compile_problem(build(form, system).problem).sdp
            for build in (lmi.norm_lmi, lmi.swept_norm_lmi)
        )
        for a, b in ((long.A.toarray(), short.A.toarray()), (long.b, short.b), (long.c, short.c)):
            assert np.abs(a - b).max() <= (0 if exact else 1e-13 * np.abs(a).max())
