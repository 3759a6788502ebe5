import math
from dataclasses import replace

import pandas as pd
import pytest

from hinfbench.papers.peaucelle import PAPERS
from hinfbench.report.advice import advice
from hinfbench.report.claims import check_claims
from hinfbench.study import NotTested
from tests.study_runs import holds, outputs, run_config, tampered

CLAIMS = {claim.id for claims in PAPERS[0].claims.values() for claim in claims}
PUBLISHED = {"worst-case": 6.8471}


@pytest.fixture(scope="module")
def bundled():
    return run_config("peaucelle", quick=True)


@pytest.fixture(scope="module")
def results(bundled):
    """With the instants and repeats that a quick run lacks made up, as the paper has them."""
    found = dict(bundled.results)
    one, repeated = found["one-period"].rows, found["repeated"].rows
    other = one.assign(instant=1, case=one.case + 9, proved_value=one.proved_value * 1.01)
    found["instants"] = replace(
        found["one-period"], rows=pd.concat([one, other], ignore_index=True)
    )
    second = repeated.query("repeats == 2")
    step = second.method.map(lambda method: -0.03 if method == "noncausal" else 0.1)
    later = [
        second.assign(repeats=r, case=r, proved_value=second.value + (r - 2) * step) for r in (3, 4)
    ]
    rows = pd.concat([repeated, *later], ignore_index=True)
    found["four"] = replace(found["repeated"], rows=rows)
    timed = one.assign(value=one.proved_value, verdict="right")
    timed = timed.assign(solve_s=1.0 + (one.method == "farges"))
    rows = pd.concat([timed.assign(solver=name) for name in "abc"], ignore_index=True)
    found["timed"] = replace(found["one-period"], rows=rows, solvers=dict.fromkeys("abc", ""))
    found["gains"] = made_up_gains(found["feedback-random"])
    return found


def made_up_gains(results):
    """Eight polytopes, on which each step saves a tenth of the first norm."""
    designs = [
        ("lmi", 2, False, 10),
        ("lmi", 4, False, 10),
        ("lmi", 2, True, 9),
        ("lmi", 4, True, 8),
    ]
    lines = [(k, *line) for k in range(8) for line in (*designs, ("hybrid", 2, False, 7))]
    rows = pd.DataFrame(lines, columns=["system", "method", "period", "memory", "value"])
    rows = rows.assign(value=1.0 * rows.value, achieved=1.0 * rows.value, lower_bound=6.0)
    rows = rows.assign(verdict="right", worst_proved=True, solver="clarabel")
    return replace(results, rows=rows, methods=dict.fromkeys(rows.method, ""), run={})


def test_no_claim_has_an_unexpected_verdict_and_the_config_lists_them_all(bundled):
    claims = check_claims(bundled, faults := [])
    assert not faults
    assert not [claim for claim in claims if claim.fails(strict=False)]
    assert {claim.id for claim in claims} == CLAIMS


def test_the_recovered_plant_gives_the_printed_bounds_as_proved_optima(results):
    made = outputs(results["one-period"])
    frame = pd.concat([made["table-1-h2"].frame, made["table-2-h2"].frame]).set_index("bound")
    assert set(frame.basis) == {"proved"}
    assert list(frame.ours.astype(float)) == pytest.approx(frame.printed.astype(float), abs=2e-4)
    assert frame.loc["γ_nc", "size, ours"] == "127/56"


def test_the_key_figure_shows_the_printed_values_beside_ours(results):
    experiment, name = PAPERS[0].key_figure
    noncausal, dynamic, *theirs, worst = outputs(results[experiment])[name].panels[0].series
    assert [*noncausal.y, *dynamic.y] == pytest.approx([mark.y[0] for mark in theirs], rel=1e-4)
    assert worst.y[0] == pytest.approx(6.847125)


def test_advice_keeps_tests_of_stability_apart_from_the_norms(bundled):
    assert [found.question for found in advice(bundled, "stability")] == ["stability"]
    assert [found.question for found in advice(bundled, "random")] == ["the H2 norm"]


def bound(value):
    return {"value": value, "proved_value": value, "violation": 0.0, "status": "optimal"}


CHANGES = [
    ("one-period", "table-values", "method == 'static'", bound(8.36)),
    ("one-period", "table-values", "method == 'static'", bound(8.3484)),
    ("one-period", "worst-case", "value > 0", {"reference": 6.84}),
    ("timed", "less-time-than-farges", "method == 'noncausal'", {"solve_s": 3.0}),
    ("timed", "fewer-rows-can-take-longer", "method == 'noncausal'", {"solve_s": 3.0}),
    ("one-period", "bounds-hold", "method == 'zero'", bound(6.8)),
    ("one-period", "slack-order", "method == 'dynamic'", bound(8.4)),
    ("one-period", "noncausal-improves", "method == 'farges'", bound(7.1)),
    ("one-period", "proposition-order", "method == 'farges'", bound(9.8)),
    ("one-period", "quadratic-above-zero", "method == 'zero'", bound(20.0)),
    ("one-period", "farges-unordered", "method == 'farges'", bound(14.0)),
    ("one-period", "fewer-rows-than-farges", "method == 'noncausal'", {"sdp_rows": 200}),
    ("one-period", "slack-variables", "method == 'static'", {"sdp_variables": 90}),
    ("one-period", "conditioning-helps", "form == 'conditioned'", {"value": 99.0}),
    ("instants", "instant-matters", "method == 'zero'", bound(13.0)),
    ("four", "noncausal-converges", "repeats == 4", bound(7.0)),
    ("four", "dynamic-does-not", "repeats > 2", {"proved_value": 7.9}),
    ("four", "static-and-zero-do-not", "method == 'zero'", bound(9.0)),
    ("stability", "robust-stability", "method == 'stability-zero'", bound(0.99)),
    ("stability", "robust-stability", "method == 'stability-noncausal'", bound(math.inf)),
    ("varying-sizes", "stability-exact", "method == 'stability'", bound(math.inf)),
    ("varying-sizes", "nominal-exact", "method == 'nominal'", bound(2.83)),
    ("varying-sizes", "lemma-3", "method == 'nominal-separate'", bound(2.81)),
    ("repeat-raises", "repeat-can-raise", "repeats == 2", bound(1.26)),
    (
        "repeat-raises",
        "merging-explains-rise",
        "repeats == 2 and method != 'noncausal'",
        bound(1.25),
    ),
    ("apart", "merging-explains-zero", "method == 'zero-separate'", bound(10.0)),
    ("apart", "merging-explains-zero", "method == 'zero'", bound(9.7)),
    ("feedback-constant", "memory-can-beat-tuning", "method == 'hybrid'", {"achieved": 3.9}),
    ("gains", "memory-lowers-bound", "system == 0 and memory and period == 4", {"value": 9.5}),
    ("gains", "memory-lowers-bound", "system == 0 and not memory and period == 4", {"value": 9.5}),
    (
        "gains",
        "memory-and-tuning-each-win",
        "method == 'hybrid' and system == 0",
        {"achieved": 8.5},
    ),
    ("vertices", "size-formulas", "method == 'farges'", {"sdp_variables": lambda n: n + 1}),
    (
        "vertices",
        "fewer-variables-than-farges",
        "method == 'farges'",
        {"sdp_variables": lambda n: 2 * n},
    ),
]


@pytest.mark.parametrize(("name", "claim", "where", "change"), CHANGES)
def test_a_verdict_follows_the_rows(results, name, claim, where, change):
    before = results[name]
    if claim == "conditioning-helps":  # whatever this machine's solver did with the plain form
        before = tampered(before, "form == 'plain' and method == 'static'", value=9.0)
    after = tampered(before, where, **change)
    assert {holds(each, claim, PUBLISHED.get(claim)) for each in (before, after)} == {True, False}


def test_every_claim_is_seen_to_fail():
    assert {claim for _, claim, *_ in CHANGES} == CLAIMS


def test_a_printed_worst_case_below_a_corners_norm_is_no_pass(results):
    assert holds(results["one-period"], "worst-case", 6.8430) is None


def test_a_time_counts_only_for_an_accurate_bound_and_among_several_solvers(results):
    claim, timed = "less-time-than-farges", results["timed"]
    assert holds(results["one-period"], claim) is None
    assert holds(tampered(timed, "solver == 'a' and method == 'farges'", value=9.0), claim) is None
    assert holds(tampered(timed, "method == 'noncausal'", solve_s=1.9), claim) is None
    one_is_slower = tampered(timed, "solver == 'a' and method == 'noncausal'", solve_s=3.0)
    assert holds(one_is_slower, claim) is None
    assert list(outputs(timed)["time"].panels[0].series[0].y) == [0.5]


def test_an_unproved_bound_that_misses_its_lmis_is_no_evidence(results):
    missed = tampered(results["one-period"], "method == 'static'", violation=0.1)
    assert holds(missed, "slack-order") is True
    assert holds(tampered(missed, "value > 0", proved_value=math.nan), "slack-order") is None


def test_a_stand_in_is_not_held_to_the_printed_values(results):
    settings = results["one-period"].settings.model_copy(update={"stand_in": True})
    stand_in = replace(results["one-period"], settings=settings)
    assert holds(stand_in, "table-values") is holds(stand_in, "worst-case", 6.843) is None
    assert all("stand-in" in output.title for output in outputs(stand_in).values())


@pytest.mark.parametrize(
    "name", ["one-period", "four", "stability", "box", "vertices", "random", "apart-random"]
)
def test_where_every_solve_failed_claims_and_outputs_still_end(results, name):
    lost = ["value", "proved_value", "violation", "sdp_rows", "sdp_variables", "excess"]
    words = {"status": "failed", "verdict": "no-answer"}
    failed = tampered(results[name], "case >= 0", **dict.fromkeys(lost, math.nan), **words)
    assert not any(holds(failed, claim.id) for claim in PAPERS[0].claims["periodic"])
    assert set(outputs(failed)["bounds"].frame.basis) == {"doubtful"}


def test_the_findings_on_memory_give_their_sizes_and_need_a_sample(results):
    tests = {claim.id: claim.test for claim in PAPERS[0].claims["design"]}
    measured = tests["memory-and-tuning-each-win"](results["gains"], None).measured
    assert "tuning saves a median of 30% (at most 30%), and memory a median of 20%" in measured
    assert list(outputs(results["gains"])["memory"].panels[1].series[2].y) == pytest.approx(
        [30] * 8
    )
    assert holds(results["feedback-random"], "memory-and-tuning-each-win") is None
    refuted = tampered(results["gains"], "system == 0 and memory", verdict="wrong")
    assert holds(refuted, "memory-lowers-bound") is None


def test_the_opening_sentences_need_the_rows(results):
    assert len(PAPERS[0].in_short(results)) == 2
    worse = tampered(results["apart"], "method == 'noncausal-separate'", **bound(7.2))
    with pytest.raises(NotTested):
        PAPERS[0].in_short(results | {"apart": worse})
    with pytest.raises(NotTested, match="lacks the experiment"):
        PAPERS[0].in_short({"one-period": results["one-period"]})
