import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hinfbench.papers.mehrmann import PAPERS, routine_claims, sensitivity
from hinfbench.report.claims import check_claims
from hinfbench.study import NotTested
from tests.study_runs import holds, outputs, run_config, tampered

CLAIMS = {claim.id for claim in PAPERS[0].claims["synthesis"]}
ROUTINES = {claim.id for claim in routine_claims.CLAIMS}
PUBLISHED = {
    "static-gain": -1,
    "condition-alpha": -1,
    "gains-beta": -1,
    "gains-eta": -1,
    "condition-beta": 1e16,
    "singular-constant": 0.2667,
    "growth": [3, 6],
    "drop-without-limit": [1e-8, 1e-7],
}


@pytest.fixture(scope="module")
def bundled():
    return run_config("mehrmann", quick=True)


def remade(results, swept, **columns):
    """Made-up rows: each combination of the listed values, and functions of those."""
    lists = {name: values for name, values in columns.items() if isinstance(values, list)}
    grid = pd.MultiIndex.from_product(lists.values(), names=lists).to_frame(index=False)
    rows = results.rows.iloc[[0] * len(grid)].reset_index(drop=True)
    rows = rows.assign(**grid, verdict="right", rel_error=0.0, value=1.0, build_s=0.0)
    rows = rows.assign(
        case=grid.groupby([name for name in lists if name != "method"]).ngroup(),
        solver=np.where(grid.method == "lmi", "clarabel", ""),
        **{name: value for name, value in columns.items() if name not in lists},
    )
    return replace(results, rows=rows, swept=swept, methods={m: m for m in lists["method"]})


@pytest.fixture(scope="module")
def results(bundled):
    """With made-up rows for what a quick run lacks, or what depends on the machine."""
    found = dict(bundled.results)
    beta, random = found["beta"], found["random"]
    found["eta"] = replace(beta, rows=beta.rows.assign(eta=beta.rows.beta), swept=("eta",))
    found["small"] = remade(
        beta,
        ("beta",),
        beta=[1e-14, 1e-6, 1e-3],
        method=["riccati", "lmi", "hybrid"],
        verdict=lambda rows: np.where(rows.beta < 1e-6, "wrong", "right"),
        proved_value=4 / 15,
        lmi_gamma=0.27,
        achieved=0.27,
        violation=0.0,
    )
    found["radius"] = remade(
        beta,
        ("radius", "alpha"),
        radius=[1e3, 1e6],
        alpha=[1e-9, 1e-6, 1e-3],
        method=["lmi-radius"],
        value=lambda rows: np.where(rows.alpha * rows.radius < 0.02, 17 / 70, 9 / 40),
    )
    found["batch"] = remade(
        random,
        ("states", "realisation"),
        states=[12, 24, 48],
        realisation=["given", "balanced"],
        family=["badly-scaled"],
        draw=[0, 1],
        method=["riccati", "lmi", "bilinear", "hybrid"],
        reference=1.0,
        solve_s=lambda rows: rows.states ** np.where(rows.method == "lmi", 6.0, 3.0),
    )
    found["conditions"] = remade(
        beta,
        ("beta",),
        beta=[*np.logspace(-1, -24, 24)],
        method=["lmi"],
        reference=1.0,
        sdp_value=lambda rows: np.where(rows.beta < 2e-13, 2.0, 1.0),
        realisation="modal",
        problem_condition=10.0,
        problem_observed=10.0,
        lmi_condition=lambda rows: 10 / rows.beta,
        lmi_observed=lambda rows: 10 / rows.beta,
    )
    found["conditions"] = tampered(
        found["conditions"], "beta < 2e-24", lmi_condition=20.0, problem_condition=15.0
    )
    found["pair"] = remade(
        beta,
        ("alpha",),
        alpha=[*np.logspace(-12, -3, 28)],
        method=["lmi", "riccati-lmi"],
        norm_AK=lambda rows: np.where(rows.method == "lmi", 1e10, 1e11),
        lmi_gamma=lambda rows: np.where(rows.alpha < 3e-8, 17 / 70, 9 / 40),
    )
    found["steady"] = tampered(found["alpha-unverified"], "method == 'riccati'", norm_AK=9.0)
    found["verified"] = tampered(found["alpha-unverified"], "method == 'lmi'", verdict="right")
    return found


def test_no_claim_has_an_unexpected_verdict_and_the_config_lists_them_all(bundled):
    claims = check_claims(bundled, faults := [])
    assert not faults
    assert not [claim for claim in claims if claim.fails(strict=False)]
    assert {claim.id for claim in claims} == CLAIMS


def test_what_describes_a_matlab_routine_is_not_tested_and_shows_ours(bundled):
    claims = {claim.id: claim for claim in check_claims(bundled, []) if claim.id in ROUTINES}
    assert {claim.verdict for claim in claims.values()} == {"not-tested"}
    assert "Ours: 0.2429 to 0.2250" in claims["sudden-drop"].reason


def test_no_loop_beats_the_closed_form_optima_and_the_hybrid_is_always_right(results):
    for name in ("example-1", "alpha", "beta", "singular"):
        rows = results[name].rows.dropna(subset="achieved")
        assert (rows.achieved >= rows.reference * (1 - 1e-6)).all()
        assert set(rows.query("method == 'hybrid'").verdict) == {"right"}


def test_the_outputs_show_claimed_beside_achieved_and_the_printed_beside_ours(results):
    alpha = outputs(results["alpha"])
    assert len(alpha[PAPERS[0].key_figure[1]].panels) == 3
    wild = tampered(results["alpha-unverified"], f"{RICCATI} and alpha < 2e-12", achieved=math.inf)
    wild = tampered(wild, f"{RICCATI} and alpha == 4e-12", achieved=500.0)
    panel = outputs(wild)["gamma"].panels[1]
    _, achieved, unstable, _ = panel.series
    assert max(achieved.y) <= panel.ylim[1] and 500 in achieved.y and 1e-12 in unstable.x
    assert alpha["iterations"].frame["dhinflmi, printed"].dropna().tolist() == [16, 16, 23, 16]
    table = outputs(results["example-1"])["summary"].frame.set_index("method")
    assert list(table["D_K"]) == pytest.approx([-1] * len(table), abs=1e-4)
    assert table["published γ"]["riccati-lmi"] == 0.0033


LMI, RICCATI, WRONG = "method == 'lmi'", "method == 'riccati'", {"verdict": "wrong"}
CHANGES = [
    ("example-1", "static-gain", LMI, {"order": 3}),
    ("alpha", "lmi-more-reliable", LMI, WRONG),
    ("alpha", "lmi-unaffected", f"{LMI} and alpha < 1e-11", WRONG),
    ("alpha", "condition-alpha", "alpha < 1e-8", {"condition_Z": 1.0}),
    ("alpha-unverified", "entirely-wrong", RICCATI, {"achieved": 0.3}),
    ("alpha", "underestimates", "alpha > 0", {"estimate_X": 1e20, "estimate_Z": 1e20}),
    ("alpha-unverified", "silent-failure", "method == 'slicot'", {"verdict": "right"}),
    ("steady", "steady-gains", "alpha < 1e-8", {"norm_AK": 1e4}),
    ("near-optimum", "condition-gamma", RICCATI, {"condition_X": 9.0, "condition_Z": 9.0}),
    ("beta", "condition-beta", RICCATI, {"condition_X": lambda c: c / 100}),
    ("beta", "gains-beta", RICCATI, {"norm_AK": 1e9}),
    ("eta", "gains-eta", RICCATI, {"norm_AK": 1e9}),
    ("singular", "singular-needs-lmi", RICCATI, {"verdict": "right", "value": 0.3}),
    ("alpha", "pair-as-reliable", "method == 'riccati-lmi'", WRONG),
    ("pair", "pair-behind", f"{LMI} and alpha < 1e-11", {"rel_error": 0.1}),
    ("pair", "pair-behind", LMI, {"norm_AK": 1e12}),
    ("pair", "drop-without-limit", "alpha < 1e-6", {"lmi_gamma": 17 / 70}),
    ("pair", "drop-without-limit", LMI, {"lmi_gamma": 9 / 40}),
    ("conditions", "lmi-more-sensitive", "beta > 0.05", {"lmi_condition": 9.0}),
    ("conditions", "conditions-observed", "beta < 1e-5", {"problem_observed": 12.0}),
    ("conditions", "conditions-observed", "beta < 1e-5", {"lmi_observed": math.nan}),
    ("conditions", "ratio-no-better", "beta < 2e-24", {"problem_condition": 1e-20}),
    ("verified", "lmi-needs-verifying", f"{LMI} and alpha < 2e-12", WRONG),
    ("small", "singular-constant", "beta < 1e-13", {"proved_value": 0.2668}),
    ("small", "recovery-weak", "beta > 1e-4", {"achieved": math.nan}),
    ("small", "hybrid-near-optimum", "beta > 0", {"verdict": "right"}),
    ("radius", "radius-explains-drop", "radius == 1e3 and alpha == 1e-6", {"value": 0.23}),
    ("batch", "hybrid-on-random", "draw == 1 and states == 12", {"rel_error": 0.02}),
    ("radius", "radius-explains-drop", "radius > 0", {"value": 0.225}),
    ("batch", "lmi-dearer", LMI, {"solve_s": 1.0}),
    ("batch", "growth", RICCATI, {"solve_s": lambda seconds: seconds**1.4}),
    ("batch", "scaling-decides", f"{LMI} and realisation == 'given'", WRONG),
    ("batch", "bilinear-high-order", "method == 'bilinear' and states > 24", WRONG),
]


@pytest.mark.parametrize(("name", "claim", "where", "change"), CHANGES)
def test_a_verdict_follows_the_rows(results, name, claim, where, change):
    if claim in ("underestimates", "silent-failure"):
        pytest.importorskip("slycot")
    both = results[name], tampered(results[name], where, **change)
    assert {holds(each, claim, PUBLISHED.get(claim)) for each in both} == {True, False}


def test_every_claim_that_is_tested_is_seen_to_fail():
    assert {claim for _, claim, *_ in CHANGES} == CLAIMS - ROUTINES


def test_our_random_plants_say_nothing_of_the_papers_claim_nor_a_few_of_anything(results):
    assert holds(results["batch"], "lmi-more-reliable") is None
    assert holds(results["random"], "scaling-decides") is None
    one_loss = f"{LMI} and realisation == 'given' and draw == 0"
    assert holds(tampered(results["batch"], one_loss, **WRONG), "scaling-decides") is False


def test_methods_are_compared_only_under_one_verification(results):
    alpha = results["alpha"]
    assert not (alpha.rows.value.notna() & (alpha.rows.verdict == "wrong")).any()
    old = replace(alpha, rows=alpha.rows.drop(columns="verification"))
    for claim in ("lmi-more-reliable", "pair-as-reliable", "singular-needs-lmi"):
        assert holds(old, claim) is holds(results["alpha-unverified"], claim) is None
    assert holds(alpha, "entirely-wrong") is None


def test_a_point_below_the_proved_optimum_does_not_count_against_the_recovery(results):
    lost = tampered(results["small"], "beta > 1e-4", achieved=math.nan, lmi_gamma=0.25)
    assert holds(lost, "recovery-weak") is False


def test_the_singular_plants_gamma_is_not_taken_on_a_solvers_word(results):
    unproved = tampered(results["small"], "beta > 0", proved_value=math.nan, lmi_gamma=4 / 15)
    assert holds(unproved, "singular-constant", 0.2667) is None


def test_a_gap_that_balancing_leaves_is_not_put_down_to_scaling(results):
    assert holds(tampered(results["batch"], LMI, **WRONG), "scaling-decides") is False


def test_the_radius_figure_has_gamma_against_the_radius_and_against_alpha(results):
    by_radius, by_alpha = outputs(results["radius"])["gamma"].panels
    assert list(by_radius.series[1].x) == [1e3, 1e6]
    assert list(by_radius.series[1].y) == [17 / 70, 9 / 40]
    assert list(by_alpha.series[1].y) == [17 / 70, 9 / 40, 9 / 40]


def test_a_claim_that_lacks_its_solver_or_its_sweep_is_not_tested(results):
    alpha = results["alpha"]
    assert holds(replace(alpha, solvers={"scs": ""}), "lmi-unaffected") is None
    assert holds(replace(alpha, rows=alpha.rows.query("alpha > 1e-9")), "lmi-unaffected") is None


@pytest.mark.parametrize("name", ["example-1", "alpha", "beta", "small", "radius", "batch"])
def test_where_every_method_failed_claims_and_outputs_still_end(results, name):
    rows = results[name].rows
    lost = rows.filter(regex="^(norm_|lmi_|condition_[XZ]|estimate_|achieved|order|DK)|value$")
    words = {"status": "failed", "verdict": "no-answer"}
    failed = replace(results[name], rows=rows.assign(**dict.fromkeys(lost, math.nan), **words))
    assert not any(holds(failed, claim, PUBLISHED.get(claim)) for claim in CLAIMS)
    assert outputs(failed)
    assert failed.defaults["designs"].frame["claimed γ"].isna().all()


def test_the_methods_share_one_axis_that_a_high_claim_does_not_stretch(results):
    high = tampered(results["alpha"], f"{RICCATI} and alpha > 1e-5", value=5.0)
    ((scale, (_, top)),) = {(panel.yscale, panel.ylim) for panel in outputs(high)["gamma"].panels}
    assert scale == "linear" and top < 1


def test_a_figure_of_condition_numbers_is_not_named_gamma(results):
    found = outputs(results["near-optimum"])
    assert found["riccati"].panels and not found["gamma"].panels


def test_a_ranking_counts_the_pairs_that_are_in_order_and_half_of_the_ties():
    failed = pd.Series([False, False, True, True])
    assert sensitivity.share_ranked_above(pd.Series([1.0, 3, 3, 4]), failed) == 3.5 / 4


def test_the_sensitivity_figure_has_every_solve(results):
    studied = replace(results["conditions"], published={"lmi-more-sensitive": None})
    errors, _ = outputs(studied)["conditions"].panels[2].series
    assert list(errors.y) == [0] * 12 + [1] * 12


def test_the_opening_sentences_need_the_rows_to_bear_them_out(results):
    sound = tampered(results["small"], "beta > 0", verdict="right")
    sweep = tampered(sound, f"{RICCATI} and beta < 1e-6", **WRONG)
    whole = {"alpha": sweep, "beta": sweep, "order": results["batch"]}
    assert len(PAPERS[0].in_short(whole)) == 2
    far = tampered(sweep, "method == 'hybrid'", rel_error=0.1)
    for damaged in (results, {**whole, "beta": sound}, {**whole, "alpha": far}):
        with pytest.raises(NotTested):
            PAPERS[0].in_short(damaged)
