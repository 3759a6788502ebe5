import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are
from scipy.stats import binomtest

from hinfbench import Answer, InputError
from hinfbench.kinds.state_feedback.contests import tally
from hinfbench.kinds.state_feedback.judge import judge
from hinfbench.kinds.state_feedback.random_polytopes import Batch, draw
from hinfbench.kinds.state_feedback.rows import METHODS
from hinfbench.study import Case, Truth, win_share
from hinfbench.systems import GeneralisedPlant, Polytope
from tests.polytopes import FEEDBACK, discrete, examples, worst_h2
from tests.study_runs import outputs, run_experiment, tampered

SCALAR = "dt: true, ncon: 1, A: a, B: [[1, 1]], C: [[1], [0]], D: [[0, 0], [0, 1]]"


@pytest.fixture(scope="module")
def batch():
    return run_experiment("kind: state-feedback, random: {count: 2}, prove: false")


def test_the_batch_starts_with_the_known_system(batch):
    first = batch.rows.query("nw == 3 and system == 0").set_index("method").value
    known = {"T9": 12.87488, "T10": 11.53378, "T9P": 15.51701, "T10P": 13.82975}
    assert first.to_dict() == pytest.approx(known, rel=1e-5)
    assert set(batch.rows.verdict) == {"right"}


def test_the_wins_count_the_lower_bounds(batch):
    bounds = batch.rows.pivot(index=["nw", "system"], columns="method", values="value")
    wins = (bounds.T10 < bounds.T9).groupby("nw").sum()
    made = outputs(batch)
    assert list(made["wins"].frame["T10"]) == [f"{count} (2)" for count in wins]
    for panel, count in zip(made["histograms"].panels, wins.iloc[[0, -1]], strict=True):
        assert [sum(series.y) for series in panel.series] == [count, 2 - count, 2]


def test_a_gain_that_fails_its_check_is_not_counted_and_near_bounds_tie(batch):
    level = tampered(batch, "nw > 0", value=1.0)
    level = tampered(level, "method == 'T9' and nw == 1", value=1 + 5e-5)
    level = tampered(level, "method == 'T9' and nw == 2", value=1 + 5e-4)
    level = tampered(level, "method == 'T10' and nw == 3", value=0.5, verdict="wrong")
    counts = tally(level, "clarabel")[["T10 wins", "T9 wins", "T10 ties", "T10 found"]]
    assert counts.to_numpy()[:3].tolist() == [[0, 0, 2, 2], [2, 0, 0, 2], [0, 2, 0, 0]]


def test_no_gain_is_missed_where_the_lmis_are_proved_infeasible(batch):
    lost = tampered(batch, "method == 'T9' and nw == 1", verdict="wrong")
    proved = tampered(lost, "nw == 1 and system == 0", proved_value=math.inf)
    lost, proved = (outputs(each)["gains"].frame.set_index("method") for each in (lost, proved))
    assert (lost.missed["T9"], proved.missed["T9"], proved.missed["T10"]) == (2, 1, 0)
    assert list(proved["of these, LMIs infeasible"][["T9", "T10"]]) == [0, 1]


def test_a_cap_on_a_solver_stands_under_the_table():
    results = run_experiment(
        "kind: state-feedback, random: {count: 1, sizes: [[1, 1]], states: 1}, methods: [T10],"
        "solver_settings: {scs: {options: {max_iters: 300}}}",
        solvers="clarabel,scs",
    )
    table = outputs(results)["wins-by-solver"]
    assert "scs: max_iters = 300" in table.caption
    assert table.frame["T10"].iloc[0] == "– (1)"


@given(st.integers(0, 300), st.integers(1, 300))
def test_the_interval_is_wilsons(wins, losses):
    interval = binomtest(wins, wins + losses).proportion_ci(method="wilson")
    assert win_share(wins, losses)[1:] == pytest.approx(tuple(interval), abs=1e-6)


@examples(20)
@given(st.integers(0, 999), st.sampled_from(["contractive", "hard"]), st.integers(1, 3))
def test_the_hidden_gain_stabilises_a_random_polytope(seed, family, vertices):
    batch = Batch(states=3, controls=2, vertices=vertices, family=family)
    polytope, rng = draw(batch, seed, 2, 1, 7), np.random.default_rng([seed, 2, 1, 7])
    K0 = rng.standard_normal((2, 3))
    for weights in rng.dirichlet(np.ones(vertices), 20):
        A, _, Bu, *_ = polytope.member(weights).blocks
        assert np.abs(np.linalg.eigvals(A + Bu @ K0)).max() < 0.95
    larger = draw(batch.model_copy(update={"count": 10**6}), seed, 2, 1, 7)
    assert np.array_equal(larger.vertices[-1].system.A, polytope.vertices[-1].system.A)


def test_the_judge_looks_between_the_vertices():
    vertices = (f"{A} | 1 0; 1 0 | 1 1 | 0 0" for A in ("0 2.4; 0 0", "0 0; 2.4 0"))
    polytope = Polytope(tuple(GeneralisedPlant(discrete(text), 0, 1) for text in vertices))
    found = judge(Case({}, polytope), METHODS[0], Truth(), Answer(1e9, np.zeros(2)))
    assert (found.verdict, found.achieved) == ("wrong", math.inf)
    assert "unstable at vertex weights 0.5, 0.5" in found.columns["worst_at"]


def test_the_judge_refuses_a_bound_that_the_gain_does_not_keep():
    def verdict(bound):
        answer = Answer(bound, np.array([[-0.1, -0.83]]))
        return judge(Case({}, FEEDBACK), METHODS[0], Truth(), answer).verdict

    worst = worst_h2(FEEDBACK, np.array([[-0.1, -0.83]])).value
    assert [verdict(worst / 1.0011), verdict(worst / 1.0009)] == ["wrong", "right"]


def test_a_known_plant_along_a_sweep_gets_the_riccati_optimum():
    results = run_experiment(
        f"kind: state-feedback, plant: {{{SCALAR}}}, methods: [T9, T10P],"
        "sweep: {a: [0.5, 1, 2], form: [scaled, printed]}"
    )
    optima = [math.sqrt(solve_discrete_are(a, 1, 1, 1).item()) for a in results.rows.a]
    assert list(results.rows.proved_value) == pytest.approx(optima, rel=1e-6)
    assert list(results.rows.achieved) == pytest.approx(optima, rel=1e-5)
    made = outputs(results)
    assert list(made["designs"].frame["bound"]) == pytest.approx(optima, rel=1e-5)
    assert list(made["bounds-and-norms"].panels[0].series[0].x) == [0.5, 1, 2]


def test_an_infeasible_design_is_a_row():
    results = run_experiment(
        "kind: state-feedback,"
        "plant: {dt: true, ncon: 1, uncertain: {c: [-1, 1]}, A: 2, B: [[1, c]], C: 1}"
    )
    assert len(results.rows) == 4 and "right" not in set(results.rows.verdict)
    assert len(outputs(results)["designs"].frame) == 4


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            "plant: {dt: true, ncon: 1, vertices: [{A: 1, B: [[1, 1]], C: 1},"
            "{A: '[1 0; 0 1]', B: '[1 1; 0 1]', C: '[1 0]'}]}",
            "vertex 2 has 2 state",
        ),
        ("plant: {dt: true, ncon: 1, uncertain: {k: [0, 1]}, A: k^2, B: [[1, 1]], C: 1}", "affine"),
        ("plant: {dt: true, A: 1, B: [[1, 1]], C: 1}", "with ncon"),
        (
            "plant: {dt: true, ncon: 1, nmeas: 1, A: 1, B: [[1, 1]], C: [[1], [1]]}",
            "leave nmeas out",
        ),
        ("plant: {dt: true, ncon: 1, A: 1, B: [[1, 1]], C: 1}, random: {count: 1}", "not both"),
        ("title: nothing", "'plant', or 'random'"),
        ("random: {count: 0}", "count"),
        ("random: {count: true}", "expected a number, but found true"),
        ("random: {count: 1}, tie: true", "expected a number, but found true"),
        ("random: {sizes: [[1, 2], [1, 2]]}", "each once"),
        ("random: {family: soft}", "contractive"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(f"kind: state-feedback, {keys}")


def test_the_remedies_run_only_when_named_and_lie_between_the_theorem_and_the_floor(batch):
    assert set(batch.methods) == {"T9", "T10", "T9P", "T10P"}
    keys = "random: {count: 1, sizes: [[2, 2]], states: 2}, methods: [T9, T9W, T9-scalar, tuned]"
    results = run_experiment(f"kind: state-feedback, {keys}, prove: false")
    rows = results.rows.set_index("method")
    assert set(rows.verdict) == {"right"} and rows.worst_proved.all()
    assert (rows.value <= rows.value["T9"] * (1 + 1e-6)).all()
    assert rows.lower_bound["tuned"] <= rows.achieved["tuned"] <= rows.achieved["T9"]
    assert abs(rows.scalar["T9-scalar"]) < 1
    assert len(outputs(results)["wins"].frame) == 1
