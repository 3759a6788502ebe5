import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from hinfbench.kinds.state_feedback.random_polytopes import Batch, draw
from hinfbench.lmi.scalar_feedback import scalar_lmi
from hinfbench.lmi.state_feedback import Shape, feedback_lmi
from hinfbench.systems import Polytope, StateSpace

POLYTOPE = draw(Batch(states=2), 0, 2, 3, 0)


def solved(feedback):
    feedback.lmi.problem.solve("CLARABEL")
    return feedback.lmi.bound()


def design(theorem, polytope, scalar):
    own = scalar_lmi(theorem, Shape.of(polytope))
    own.load(polytope, scalar)
    return solved(own.feedback), StateSpace.gain(own.feedback.gain(), True)


def h2(loop):
    A, B, C, D = loop.matrices
    assert np.abs(np.linalg.eigvals(A)).max() < 1
    return np.sqrt(np.trace(C @ solve_discrete_lyapunov(A, B @ B.T) @ C.T + D @ D.T))


@pytest.mark.parametrize("theorem", ["T9", "T10"])
def test_zero_gives_the_theorem(theorem):
    plain = feedback_lmi(theorem, Shape.of(POLYTOPE))
    plain.load(POLYTOPE)
    assert design(theorem, POLYTOPE, 0.0)[0] == pytest.approx(solved(plain), rel=1e-5)


@pytest.mark.parametrize("scalar", [-0.3, 0.3])
@pytest.mark.parametrize("theorem", ["T9", "T10"])
def test_every_member_keeps_the_bound(theorem, scalar):
    for polytope in POLYTOPE, Polytope(POLYTOPE.vertices[:1] * 2):
        bound, gain = design(theorem, polytope, scalar)
        members = (polytope.member(np.array([t, 1 - t])) for t in np.linspace(0, 1, 21))
        assert max(h2(member.closed(gain)) for member in members) <= bound * (1 + 1e-6)
        assert bound != pytest.approx(design(theorem, POLYTOPE, 0.0)[0], rel=1e-4)


def test_a_scalar_that_proves_nothing_is_refused():
    with pytest.raises(ValueError, match="−1 < ξ < 1"):
        design("T9", POLYTOPE, 1.0)
