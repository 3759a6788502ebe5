import math
from dataclasses import replace

import numpy as np
import pytest
from hinfbench.kinds.synthesis.synthesis import SYNTHESIS

from hinfbench import Answer, InputError
from hinfbench.kinds.synthesis.conditioning import conditioning
from hinfbench.kinds.synthesis.random_plants import FAMILIES, draw
from hinfbench.report.claims import check_claims
from hinfbench.study import Case, Truth
from hinfbench.systems import StateSpace
from tests.generalised_plants import example_2, least_effort, plant_of
from tests.study_runs import holds, outputs, run_config, run_experiment, tampered

# The least effort that stabilises a pole at a, whatever d: a² − 1.
OWN = (
    "kind: synthesis, "
    "plant: {A: a, B: [[0, 1]], C: [[0], [1]], D: [[0, 1], [1, d]], nmeas: 1, ncon: 1}"
)


@pytest.fixture(scope="module")
def bundled():
    return run_config("mehrmann", quick=True)


@pytest.fixture(scope="module")
def batch():
    return run_experiment("kind: synthesis, random: {count: 1}, sweep: {states: [2, 3]}")


def judged(plant, claimed, controller, reference=None):
    answer = Answer(claimed, controller)
    return SYNTHESIS.judge(Case({}, plant), SYNTHESIS.methods[-1], Truth(reference), answer)


def test_no_claim_has_an_unexpected_verdict(bundled):
    claims = check_claims(bundled)
    assert not [claim for claim in claims if claim.fails(strict=False)]
    assert not [claim for claim in claims if "cannot be evaluated" in claim.reason]
    assert {claim.id for claim in claims} == {claim.id for claim in SYNTHESIS.claims}


def test_no_loop_beats_the_closed_form_optima_and_the_hybrid_is_always_right(bundled):
    for name in ("example-1", "alpha", "beta", "singular"):
        rows = bundled.results[name].rows.dropna(subset="achieved")
        assert (rows.achieved >= rows.reference * (1 - 1e-6)).all()
        assert set(rows.query("method == 'hybrid'").verdict) == {"right"}


def test_the_bundled_outputs_show_claimed_beside_achieved(bundled):
    alpha = outputs(bundled.results["alpha"])
    assert {"gamma", "lmi", "riccati", "controllers"} <= set(alpha)
    for name in ("summary", "designs", "conditioning"):
        assert {"claimed γ", "achieved γ"} <= set(alpha[name].frame)
    assert alpha["iterations"].frame["published"].dropna().tolist() == [16, 23, 17, 16]
    table = outputs(bundled.results["example-1"])["summary"].frame
    assert list(table["D_K"]) == pytest.approx([-1] * len(table), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "claim", "published", "where", "change"),
    [
        ("example-1", "static-gain", -1, "method == 'lmi'", {"order": 3}),
        ("alpha", "condition-alpha", -1, "alpha < 1e-8", {"condition_Z": 1.0}),
        ("alpha", "bilinear-fails", None, "method == 'bilinear'", {"verdict": "no-answer"}),
        ("beta", "condition-beta", 1e16, "beta > 0", {"condition_X": lambda c: c / 100}),
        ("beta", "gains-beta", -1, "beta > 0", {"norm_AK": 1e9}),
        ("singular", "singular-needs-lmi", None, "method == 'riccati'", {"verdict": "right"}),
    ],
)
def test_a_verdict_follows_the_rows(bundled, name, claim, published, where, change):
    results = bundled.results[name]
    before = holds(results, claim, published)
    after = holds(tampered(results, where, **change), claim, published)
    assert {before, after} == {True, False}


def test_the_comparison_of_the_methods_can_go_either_way(bundled):
    for achieved, verdict in ((0.2, True), (1e3, False)):
        rows = tampered(bundled.results["beta"], "beta > 0", achieved=0.225, verdict="right")
        assert holds(tampered(rows, "method == 'lmi'", achieved=achieved), "lmi-smaller") == verdict


def test_a_claim_that_lacks_its_solver_or_its_sweep_is_not_tested(bundled):
    alpha = bundled.results["alpha"]
    assert holds(alpha, "sudden-drop", [1e-8, 1e-7]) is None
    assert holds(replace(alpha, solvers={"scs": ""}), "lmi-sensitive") is None
    assert holds(bundled.results["random"], "hybrid-reliable") is None


def test_the_judge_believes_the_loop_and_not_the_claim():
    plant, optimum = least_effort(2.0, True)
    best, idle = (StateSpace.gain([[k]], True) for k in (-1.5, 0.0))
    assert judged(plant, 3.0, best, optimum).verdict == "right"
    false = judged(plant, 2.9, best, optimum)
    assert (false.verdict, false.achieved) == ("wrong", pytest.approx(3))
    unstable = judged(plant, 1e9, idle, optimum)
    assert (unstable.verdict, unstable.achieved) == ("wrong", math.inf)


def test_the_judge_sees_a_pole_that_double_precision_loses():
    # The loop's pole is 1 − 2⁻⁶⁰, which rounds to 1.
    plant = plant_of([[1]], [[1, 1]], [[1], [1]], np.zeros((2, 2)), True)
    found = judged(plant, 2.0**60, StateSpace.gain([[-(2.0**-60)]], True))
    assert (found.verdict, found.achieved) == ("right", pytest.approx(2.0**60))
    assert found.columns == {"achieved_double": math.inf, "exact": True}


def test_condition_numbers_grow_as_the_paper_says_and_are_skipped_where_dear():
    mild, severe = (conditioning(example_2(alpha), "riccati", 0.3) for alpha in (1e-4, 1e-7))
    for name in ("condition_X", "condition_Z"):
        assert severe[name] / mild[name] == pytest.approx(1e3, rel=1e-2)
    assert "skipped" in conditioning(draw(0, "regular", 30, 0), "riccati", 1e3)["condition_note"]


def test_a_users_plant_over_two_parameters():
    results = run_experiment(OWN + ", sweep: {d: [0, 0.4], a: [1.5, 2, -3]}, reference: a^2 - 1")
    rows = results.rows.query("method != 'slicot'")
    assert set(rows.verdict) == {"right"}
    assert rows.rel_error.max() < 2e-3
    found = outputs(results)
    assert found["gamma-2"].panels[0].xlabel == "a"
    assert "d = 0.4" in found["gamma-2"].title


def test_a_users_plant_against_the_tolerance():
    keys = ", parameters: {a: 2, d: 0}, sweep: {gamma_tol: [0.3, 1e-4]}, methods: riccati hybrid"
    rows = run_experiment(OWN + keys).rows
    assert (rows.value <= 3 * (1 + rows.gamma_tol)).all()
    assert (rows.query("gamma_tol == 0.3").value > 3.01).all()


@pytest.mark.parametrize("sweep", ["parameters: {a: 2}", "sweep: {a: [2, 3]}"])
def test_a_plant_that_nothing_stabilises_still_gives_a_report(sweep):
    plant = "{A: a, B: [[1, 0]], C: [[1], [1]], D: [[0, 1], [1, 0]], nmeas: 1, ncon: 1}"
    results = run_experiment(f"kind: synthesis, plant: {plant}, {sweep}")
    hybrid = results.rows.query("method == 'hybrid'").iloc[0]
    assert (hybrid.status, hybrid.verdict) == ("infeasible", "right")
    assert "z = 2" in hybrid.message
    assert not np.isfinite(results.rows.achieved).any()
    assert {"designs", "gamma"} <= set(outputs(results))


def test_the_hybrid_matches_the_best_method_in_every_family(batch):
    found = outputs(batch)
    families = found["families"].frame.set_index("method")
    assert families.loc["hybrid"].to_dict() == dict.fromkeys(FAMILIES, 2)
    assert {"n = 2", "n = 3"} <= set(found["times"].frame)


def test_a_random_plant_does_not_depend_on_its_batch(batch):
    keys = "random: {count: 2, families: singular}, parameters: {states: 3}, methods: [riccati]"
    alone = run_experiment("kind: synthesis, " + keys).rows.value
    among = batch.rows.query("method == 'riccati' and family == 'singular' and states == 3").value
    assert alone.iloc[0] == among.item() != alone.iloc[1]


def test_the_lmi_can_be_kept_to_small_plants():
    keys = "random: {count: 1, families: regular}, sweep: {states: [2, 3]}, lmi_states: 2"
    rows = run_experiment(f"kind: synthesis, {keys}, methods: [lmi, riccati]").rows
    assert list(rows.query("method == 'lmi'").states) == [2]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("title: t", "needs a 'plant', or 'random'"),
        ("plant: {A: 0.5, B: 1, C: 1}", "generalised plant"),
        ("plant: {A: -1, B: [[1, 1]], C: [[1], [1]], nmeas: 1, ncon: 1, dt: 0}", "discrete-time"),
        ("plant: {A: 0.5, B: [[1, 1]], C: 1, ncon: 1}", "give nmeas"),
        ("plant: {A: 0.5, B: 1, C: 1}, random: {count: 1}", "not both"),
        ("plant: {A: 0.5, B: 1, C: 1}, sweep: {states: [2]}", "order of random plants"),
        ("random: {families: [odd]}", "'regular'"),
        ("random: {count: 1}, parameters: {gamma_tol: 2}", "past the limit"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment("kind: synthesis, " + keys)
