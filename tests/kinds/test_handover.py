"""One verification for every method of kind `synthesis`."""

import pytest

from hinfbench.design.candidate import Candidate
from hinfbench.design.designers.riccati import RICCATI
from hinfbench.design.problem import DesignProblem
from hinfbench.design.riccati.central import riccati
from hinfbench.errors import NoAnswer
from hinfbench.kinds.designing import proposed
from hinfbench.kinds.synthesis import handover
from hinfbench.kinds.synthesis.handover import keeps_its_claim
from hinfbench.systems import StateSpace
from tests.generalised_plants import least_effort
from tests.study_runs import run_experiment

PLANT, OPTIMUM = least_effort(2.0, True)
KEYS = (
    "kind: synthesis, "
    "plant: {dt: true, A: 2, B: [[0, 1]], C: [[0], [1]], D: [[0, 1], [1, 0]], nmeas: 1, "
    "ncon: 1}, methods: [riccati, riccati-lmi, bilinear, lmi], "
    "sweep: {verification: [own, none, loop]}"
)


def test_the_check_refuses_an_unstable_loop_and_a_claim_below_the_optimum():
    found = riccati(PLANT)
    assert keeps_its_claim(PLANT, found)
    assert not keeps_its_claim(PLANT, Candidate(0.999 * OPTIMUM, found.controller))
    assert not keeps_its_claim(PLANT, Candidate(1e9, StateSpace.gain([[0.0]], True)))


def test_a_bisection_steps_back_as_the_lmi_method_does_and_then_withholds():
    least = riccati(PLANT)

    def after(margin):
        problem = DesignProblem.of(PLANT, handover=lambda c: c.gamma >= margin * least.gamma)
        return proposed(RICCATI, problem, None)

    assert after(1).gamma == least.gamma
    assert after(1.005).gamma == pytest.approx(1.01 * least.gamma)
    with pytest.raises(NoAnswer, match="no controller can be handed over"):
        after(1.2)


def test_under_loop_every_method_obeys_the_one_check_and_otherwise_none_does(monkeypatch):
    assert set(run_experiment(KEYS, prove=False).rows.verdict) == {"right"}
    monkeypatch.setattr(handover, "keeps_its_claim", lambda plant, candidate: False)
    rows = run_experiment(KEYS, prove=False).rows
    assert len(rows) == 12 and list(rows.value.isna()) == list(rows.verification == "loop")
