import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are
from scipy.stats import binomtest

from hinfbench import Answer, InputError
from hinfbench.kinds.hilhorst.contests import RIVALS, share, tally
from hinfbench.kinds.hilhorst.random_polytopes import Batch, draw
from hinfbench.kinds.hilhorst.state_feedback import KIND
from hinfbench.study import Case, Truth
from hinfbench.systems import GeneralisedPlant, Polytope
from tests.polytopes import FEEDBACK, discrete, examples
from tests.study_runs import holds, outputs, run_config, run_experiment, tampered

SCALAR = "ncon: 1, A: a, B: [[1, 1]], C: [[1], [0]], D: [[0, 0], [0, 1]]"


@pytest.fixture(scope="module")
def batch():
    return run_config("hilhorst", only="table-1", quick=True).results["table-1"]


@pytest.fixture(scope="module")
def papers(batch):
    """Rows that have the wins and the counts in brackets of the paper's own Table 1."""
    lines = []
    for printed in batch.published["table"]:
        nw, nz = printed["nw"], printed["nz"]
        for method, rival in RIVALS.items():
            (wins, found), ten = printed[method], method.startswith("T10")
            # T10 wins from the first system on, T9 from the last, and each fails at the other end.
            neither = 100 - wins - printed[rival][0]
            for system in range(100):
                place = system if ten else 99 - neither - system
                gap = 0.1 * (1 + abs(nw - nz))
                value = (1 if 0 <= place < wins else 1 + gap) * (2 if "P" in method else 1)
                known = 0 <= place < found and system < 100 - neither
                row = {"value": value, "achieved": value, "verdict": "right"} if known else {}
                lines.append({"nw": nw, "nz": nz, "system": system, "method": method} | row)
    rows = pd.DataFrame(lines).fillna({"verdict": "no-answer"})
    rows = rows.assign(solver="clarabel", violation=0.0, status="optimal", solve_s=0.01)
    settings = batch.settings.model_copy(update={"random": Batch()})
    return replace(batch, rows=rows, settings=settings)


def test_the_batch_starts_with_the_known_system(batch):
    first = batch.rows.query("nw == 3 and system == 0").set_index("method").value
    known = {"T9": 12.87488, "T10": 11.53378, "T9P": 15.51701, "T10P": 13.82975}
    assert first.to_dict() == pytest.approx(known, rel=1e-5)
    assert set(batch.rows.verdict) == {"right"}


def test_table_1_counts_the_lower_bounds_and_shows_the_papers(batch):
    bounds = batch.rows.pivot(index=["nw", "system"], columns="method", values="value")
    wins = (bounds.T10 < bounds.T9).groupby("nw").sum()
    made = outputs(batch)
    assert list(made["wins"].frame["T10"]) == [f"{count} (2)" for count in wins]
    assert made["wins"].frame["paper's T9P"].iloc[0] == "4 (84)"
    for panel, count in zip(made["histograms"].panels, wins, strict=True):
        assert [sum(series.y) for series in panel.series] == [count, 2 - count, 2]
    assert holds(batch, "t10-wins-overall") is None


def test_a_gain_that_fails_its_check_is_not_counted_and_near_bounds_tie(batch):
    level = tampered(batch, "nw > 0", value=1.0)
    level = tampered(level, "method == 'T9' and nw == 1", value=1 + 5e-5)
    level = tampered(level, "method == 'T9' and nw == 2", value=1 + 5e-4)
    level = tampered(level, "method == 'T10' and nw == 3", value=0.5, verdict="wrong")
    counts = tally(level, "clarabel")[["T10 wins", "T9 wins", "T10 ties", "T10 found"]]
    assert counts.to_numpy()[:3].tolist() == [[0, 0, 2, 2], [2, 0, 0, 2], [0, 2, 0, 0]]


def test_a_cap_on_a_solver_stands_under_the_table():
    results = run_experiment(
        "kind: state-feedback, random: {count: 1, sizes: [[1, 1]], states: 1}, methods: [T10],"
        "solver_settings: {scs: {options: {max_iters: 300}}}",
        solvers="clarabel,scs",
    )
    table = outputs(results)["wins-by-solver"]
    assert "scs: max_iters = 300" in table.caption
    assert table.frame["T10"].iloc[0] == "– (1)"


@pytest.mark.parametrize(
    "claim",
    [
        "t10-wins-with-many-outputs",
        "t9-wins-with-many-inputs",
        "wins-follow-sizes",
        "each-wins-sometimes",
        "table-1-wins",
        "t10-wins-overall",
        "t10-finds-more-gains",
        "gap-grows-with-sizes",
        "extended-below-shaping",
    ],
)
def test_a_claim_holds_on_the_papers_counts_and_fails_on_others(papers, claim):
    assert holds(papers, claim) is True
    other = tampered(papers, "method == 'T10'", value=3.0, verdict="right")
    other = tampered(other, "method == 'T9'", value=2.5, verdict="right")
    if claim == "t9-wins-with-many-inputs":
        other = tampered(other, "method == 'T10'", value=2.0)
    assert holds(other, claim) is False


def test_no_claim_rests_on_a_solver_that_misses_its_lmis(papers):
    assert holds(tampered(papers, "nw > 0", violation=1e-3), "wins-follow-sizes") is None


def test_counts_that_one_form_mends_are_not_the_theorems_doing(papers):
    printed = papers.rows.assign(form="printed")
    for scaled, expected in ((printed, True), (printed.assign(value=1, verdict="right"), False)):
        rows = pd.concat([printed, scaled.assign(form="scaled")], ignore_index=True)
        both = replace(papers, rows=rows, swept=("form",))
        assert holds(both, "counts-differ-by-theorem") is expected


@given(st.integers(0, 300), st.integers(1, 300))
def test_the_interval_is_wilsons(wins, losses):
    interval = binomtest(wins, wins + losses).proportion_ci(method="wilson")
    assert share(wins, losses)[1:] == pytest.approx(tuple(interval), abs=1e-6)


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
    found = KIND.judge(Case({}, polytope), KIND.methods[0], Truth(), Answer(1e9, np.zeros(2)))
    assert (found.verdict, found.achieved) == ("wrong", math.inf)
    assert "unstable at vertex weights 0.5, 0.5" in found.columns["worst_at"]


def test_the_judge_refuses_a_bound_that_the_gain_does_not_keep():
    def verdict(bound):
        answer = Answer(bound, np.array([[-0.1, -0.83]]))
        return KIND.judge(Case({}, FEEDBACK), KIND.methods[0], Truth(), answer).verdict

    assert [verdict(3.0), verdict(6.0)] == ["wrong", "right"]


def test_a_known_plant_along_a_sweep_gets_the_riccati_optimum():
    results = run_experiment(
        f"kind: state-feedback, plant: {{{SCALAR}}}, sweep: {{a: [0.5, 1, 2]}}, methods: [T9, T10P]"
    )
    optima = [math.sqrt(solve_discrete_are(a, 1, 1, 1).item()) for a in results.rows.a]
    assert list(results.rows.achieved) == pytest.approx(optima, rel=1e-5)
    made = outputs(results)
    assert list(made["designs"].frame["bound"]) == pytest.approx(optima, rel=1e-5)
    assert list(made["bounds-and-norms"].panels[0].series[0].x) == [0.5, 1, 2]


def test_an_infeasible_design_is_a_row():
    results = run_experiment(
        "kind: state-feedback, plant: {ncon: 1, uncertain: {c: [-1, 1]}, A: 2, B: [[1, c]], C: 1}"
    )
    assert len(results.rows) == 4 and "right" not in set(results.rows.verdict)
    assert len(outputs(results)["designs"].frame) == 4


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            "plant: {ncon: 1, vertices: [{A: 1, B: [[1, 1]], C: 1},"
            "{A: '[1 0; 0 1]', B: '[1 1; 0 1]', C: '[1 0]'}]}",
            "vertex 2 has 2 state",
        ),
        ("plant: {ncon: 1, uncertain: {k: [0, 1]}, A: k^2, B: [[1, 1]], C: 1}", "affine"),
        ("plant: {A: 1, B: [[1, 1]], C: 1}", "with ncon"),
        ("plant: {ncon: 1, nmeas: 1, A: 1, B: [[1, 1]], C: [[1], [1]]}", "leave nmeas out"),
        ("plant: {ncon: 1, A: 1, B: [[1, 1]], C: 1}, random: {count: 1}", "not both"),
        ("title: nothing", "'plant', or 'random'"),
        ("random: {count: 0}", "count"),
        ("random: {sizes: [[1, 2], [1, 2]]}", "each once"),
        ("random: {family: soft}", "contractive"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(f"kind: state-feedback, {keys}")
