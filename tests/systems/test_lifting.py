import numpy as np
from hypothesis import given

from hinfbench.systems.lifting import Descriptor, as_periodic, lift, unroll
from tests.polytopes import VARYING, examples, periodic_polytopes, response


@examples(25)
@given(periodic_polytopes(least=0))
def test_the_lifted_system_has_the_same_response(polytope):
    (system,) = polytope.vertices
    assert np.allclose(response(as_periodic(lift(system)), 3), response(system, 3))


@examples(25)
@given(periodic_polytopes(least=0))
def test_the_kernel_of_the_descriptor_model_holds_the_trajectories(polytope):
    (system,) = polytope.vertices
    model, lifted = Descriptor.of(system), lift(system)
    (S0, SN, Sw), R = model.selectors, model.kernel()
    assert np.allclose(model.E @ R, 0)
    assert np.allclose(SN @ R, np.hstack([lifted.A, lifted.B]))
    assert np.allclose(model.G @ R, np.hstack([lifted.C, lifted.D]))
    assert np.allclose(np.vstack([S0, Sw, model.E]) @ model.solutions(), np.eye(len(R)))


def test_unrolling_starts_at_the_instant_and_repeats():
    assert [step.states for step in unroll(VARYING, 1, 2).instants] == [1, 3, 2, 1, 3, 2]
