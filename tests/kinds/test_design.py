import math

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from hinfbench import Answer, InputError
from hinfbench.kinds.design.judge import Asked, judge
from hinfbench.kinds.design.random_plants import Batch, draw
from hinfbench.kinds.design.rows import METHODS
from hinfbench.study import Case, Truth
from hinfbench.systems import GeneralisedPlant, Polytope, StateSpace
from hinfbench.systems.requirements import H2, Requirements
from hinfbench.systems.structures import FREE
from tests.study_runs import outputs, run_experiment

SIGNALS = 'B1: "[1 0; 0 1]", B2: "[0; 1]", C1: "[1 0; 0 1; 0 0]", D12: "[0; 0; 1]"'
VERTICES = [[[0, 1], [-1, -0.5]], [[0, 1], [0.5, -1.5]]]
PLANT = f"plant: {{dt: true, vertices: [{', '.join(f'{{A: {A}, {SIGNALS}}}' for A in VERTICES)}]}}"


def best_h2(A):
    return math.sqrt(np.trace(solve_discrete_are(A, [[0], [1]], np.eye(2), [[1]])))


@pytest.fixture(scope="module")
def periodic():
    keys = "methods: [lmi], parameters: {objective: h2, period: 2}, sweep: {memory: [false, true]}"
    return run_experiment(f"kind: design, {PLANT}, {keys}, prove: false")


def test_memory_lowers_the_bound_and_the_loop_keeps_it(periodic):
    rows = periodic.rows
    assert list(rows.value) == pytest.approx([4.5381, 3.9943], abs=2e-4)
    assert list(rows.achieved) == pytest.approx([4.534, 3.909], abs=2e-3)
    assert set(rows.verdict) == {"right"} and rows.worst_proved.all()
    assert list(outputs(periodic)["designs"].frame["claimed"]) == list(rows.value)


def test_the_lower_bound_is_the_harder_vertexs_optimum(periodic):
    expected = max(map(best_h2, VERTICES))
    assert list(periodic.rows.lower_bound) == pytest.approx([expected] * 2, rel=1e-5)


def test_a_known_plant_is_judged_against_its_optimum():
    plant = f"plant: {{dt: true, A: {VERTICES[0]}, {SIGNALS}}}"
    keys = "methods: [lmi], parameters: {objective: h2}, prove: false"
    row = run_experiment(f"kind: design, {plant}, {keys}").rows.iloc[0]
    assert [row.reference, row.achieved] == pytest.approx([best_h2(VERTICES[0])] * 2, rel=1e-4)


@pytest.mark.parametrize(
    ("gain", "claimed", "verdict", "achieved"),
    [
        (-0.5, 1.16, "right", 0.75**-0.5),
        (-0.5, 1.1, "wrong", 0.75**-0.5),
        (0.1, 99, "wrong", math.inf),
    ],
)
def test_the_judge_takes_the_worst_member(gain, claimed, verdict, achieved):
    systems = (StateSpace([[a]], [[1, 1]], [[1]], [[0, 0]], True) for a in (0.5, 1.0))
    plants = Polytope(tuple(GeneralisedPlant(system, 0, 1) for system in systems))
    case = Case({}, plants, Asked(Requirements((H2,)), FREE, 0, ()))
    found = judge(case, METHODS[0], Truth(), Answer(claimed, np.array([[gain]])))
    assert (found.verdict, found.achieved) == (verdict, pytest.approx(achieved))


def test_a_random_polytope_depends_on_its_number_and_not_on_the_count():
    def first(count, index):
        return draw(Batch(count=count), 0, index).vertices[0].system.instants[0].A

    assert (first(2, 1) == first(9, 1)).all() and (first(2, 0) != first(2, 1)).all()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (f"{PLANT}, random: {{count: 1}}", "either 'plant' or 'random'"),
        ("random: {count: 1}, parameters: {period: 3}", "a multiple of the plant's own"),
        (f"{PLANT}, parameters: {{memory: true}}", "give its period too"),
    ],
)
def test_a_problem_that_is_not_one_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(f"kind: design, {keys}")
