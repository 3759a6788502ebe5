import math

import pytest

from hinfbench.kinds import judging
from hinfbench.references.polytope.search import worst_vertex
from hinfbench.systems import Polytope, StateSpace

# The gain from B to C is 4t(1 − t), which is zero at both vertices.
HUMP = Polytope(tuple(StateSpace([[0]], [[b]], [[2 - b]], [[0.1]], True) for b in (0, 2)))


@pytest.mark.parametrize(("norm", "true"), [("h2", math.hypot(1, 0.1)), ("hinf", 1.1)])
def test_the_proof_finds_a_member_that_the_search_missed(monkeypatch, norm, true):
    monkeypatch.setattr(judging, "search_worst", worst_vertex)
    worst, is_proved = judging.worst_member(HUMP, norm)
    assert is_proved and true / 1.01 <= worst.value <= true * (1 + 1e-9)


def test_without_the_effort_the_searchs_member_stands_unproved(monkeypatch):
    monkeypatch.setattr(judging, "QUICK_EFFORT", 1)
    worst, is_proved = judging.worst_member(HUMP, "hinf")
    assert not is_proved and worst.value == pytest.approx(1.1)
