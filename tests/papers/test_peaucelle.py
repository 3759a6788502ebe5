import math
from dataclasses import replace

import numpy as np
import pytest
from hinfbench.kinds.periodic.periodic import KIND

from hinfbench import Answer, InputError
from hinfbench.report.claims import check_claims
from hinfbench.study import Case, Truth
from tests.study_runs import holds, outputs, run_config, run_experiment, tampered

# x is multiplied by a and then by d, so the norms have closed forms.
SCALAR = (
    "kind: periodic, plant: {uncertain: {d: [0.1, 0.5]},"
    "period: [{A: a, B: 1, C: 1}, {A: d, B: 1, C: 1}]}"
)


def scalar_h2(a, d):
    return math.sqrt((2 + a**2 + d**2) / (1 - (a * d) ** 2) / 2)


@pytest.fixture(scope="module")
def bundled():
    return run_config("peaucelle", quick=True)


def test_the_stand_in_has_the_known_bounds(bundled):
    rows = bundled.results["one-period"].rows.query("form == 'conditioned' and norm == 'h2'")
    known = {"quadratic": 16.194891, "farges-zero": 9.295617, "farges": 8.029526}
    known |= {"noncausal": 7.075296, "dynamic": 7.909879, "static": 8.777142, "zero": 13.155835}
    assert rows.set_index("method").value.to_dict() == pytest.approx(known, rel=1e-5)
    assert list(rows.reference) == pytest.approx([6.847125] * 7, rel=1e-6)
    assert set(rows.worst_at) == {"alpha = 0.01, beta = 1"}


def test_no_claim_has_an_unexpected_verdict(bundled):
    claims = check_claims(bundled)
    assert not [claim for claim in claims if claim.fails(strict=False)]
    verdicts = {(claim.experiment, claim.id): claim.verdict for claim in claims}
    assert verdicts["one-period", "slack-order"] == "reproduced"
    assert verdicts["one-period", "table-values"] == "not-tested"
    assert verdicts["varying-sizes", "quadratic-above-zero"] == "not-reproduced"
    assert verdicts["repeat-raises", "repeats-lower-noncausal"] == "not-reproduced"


def test_tables_have_the_papers_layout_and_sizes_counted_from_the_sdp(bundled):
    second = outputs(bundled.results["one-period"])["table-2-h2"].frame.set_index("of")
    assert list(second) == ["γ_nc", "γ_d", "γ_s", "γ_z"]
    assert second.loc["j = 0, stand-in", "γ_nc"] == "7.0753"
    assert second.loc["j = 0, paper", "γ_nc"] == "7.1730"
    assert list(second.loc["variables/rows, plain"]) == ["127/56", "109/56", "91/56", "73/56"]
    third = outputs(bundled.results["repeated"])["table-3-h2"].frame.set_index("of")
    assert third.loc["γ_nc, j = 2, stand-in", "N = 6"] == "7.0501"


def test_the_stand_in_is_named_wherever_its_numbers_show(bundled):
    for name in ("one-period", "repeated", "box"):
        results = bundled.results[name]
        assert results.rows.stand_in.all()
        assert all("stand-in" in made.title for made in outputs(results).values())
    for claim in check_claims(bundled):
        if claim.measured:
            own = claim.experiment in ("varying-sizes", "repeat-raises")
            assert ("stand-in" in claim.measured) != own


def test_without_the_mark_the_papers_values_are_tested(bundled):
    results = bundled.results["one-period"]
    printed = [line for line in results.published["bounds"] if line[1] == 0]
    settings = results.settings.model_copy(update={"stand_in": False})
    results = replace(results, settings=settings, published={"bounds": printed})
    assert holds(results, "table-values") is False
    for method, _, _, bound, *_ in printed:
        results = tampered(results, f"method == '{method}'", value=bound)
    assert holds(results, "table-values") is True


@pytest.mark.parametrize(
    ("claim", "method", "change"),
    [
        ("slack-order", "dynamic", {"value": 1e3}),
        ("proposition-order", "farges", {"value": 1e3}),
        ("quadratic-above-zero", "zero", {"value": 1e3}),
        ("farges-unordered", "farges", {"value": 1e3}),
        ("bounds-hold", "zero", {"verdict": "wrong", "violation": 0.0}),
        ("fewer-rows-than-farges", "noncausal", {"sdp_rows": 200}),
    ],
)
def test_a_claim_can_fail(bundled, claim, method, change):
    results = bundled.results["one-period"]
    assert holds(results, claim) is True
    assert holds(tampered(results, f"method == '{method}'", **change), claim) is False


def test_a_bound_that_misses_its_lmis_is_no_evidence(bundled):
    results = tampered(bundled.results["one-period"], "method == 'static'", violation=0.1)
    assert holds(results, "slack-order") is None
    assert outputs(results)["table-2-h2"].frame["γ_s"][0].startswith("≈")


def test_a_solve_that_stopped_high_gives_way_to_a_lower_one(bundled):
    results = tampered(bundled.results["one-period"], "method == 'static'", violation=0.0)
    results = tampered(results, "method == 'static' and form == 'conditioned'", value=9.5)
    results = tampered(results, "method == 'static' and form == 'plain'", value=9.0)
    assert outputs(results)["table-2-h2"].frame["γ_s"][0] == "9.0000"


def test_convergence_is_told_from_a_bound_that_levels_off():
    results = run_experiment(
        f"{SCALAR}, parameters: {{a: 0.5}}, methods: [noncausal], sweep: {{repeats: [1, 2, 3, 4]}}"
    )
    worst, repeats = scalar_h2(0.5, 0.5), np.arange(1, 5)
    for excess, expected in ((repeats**-2.0, True), (1 + 1 / repeats, False), (repeats % 2, False)):
        changed = tampered(results, "repeats > 0", value=worst + excess, violation=0.0)
        assert holds(changed, "noncausal-converges") is expected


def test_the_map_has_the_norm_of_each_member():
    results = run_experiment(
        "kind: periodic, methods: [nominal], grid: {a: 2, d: 3}, plant: {uncertain: "
        "{a: [0, 1.5], d: [0.1, 0.5]}, period: [{A: a, B: 1, C: 1}, {A: d, B: 1, C: 1}]}"
    )
    exact = np.array([[scalar_h2(a, d) for d in (0.1, 0.3, 0.5)] for a in (0, 1.5)])
    assert outputs(results)["map"].panels[0].z == pytest.approx(exact, rel=1e-9)
    assert list(results.rows.value) == pytest.approx(exact.ravel(), rel=1e-5)


def test_a_sweep_into_instability_names_the_member_and_gets_no_bound_there():
    results = run_experiment(f"{SCALAR}, sweep: {{a: [0.5, 1.5, 3]}}, methods: [farges, static]")
    stable, unstable = results.rows.query("a < 2"), results.rows.query("a > 2")
    assert list(stable.reference) == pytest.approx([scalar_h2(a, 0.5) for a in stable.a])
    assert set(stable.verdict) == {"right"} and unstable.value.isna().all()
    assert all("unstable at d = 0.5 (spectral radius 1.5)" in text for text in unstable.message)
    made = outputs(results)
    assert (
        list(made["unstable"].frame.a) == [3] and made["bounds-and-norms"].panels[0].xlabel == "a"
    )
    assert not any("stand-in" in output.title + output.caption for output in made.values())


def test_the_conditioning_table_counts_what_it_rescues():
    results = run_experiment(
        f"{SCALAR}, parameters: {{a: 0.5}}, methods: [farges, static],"
        "sweep: {form: [plain, conditioned]}"
    )
    results = tampered(results, "value > 0", value=2.0, violation=0.0, status="optimal")
    failed = {"value": math.nan, "verdict": "no-answer", "status": "failed"}
    results = tampered(results, "form == 'plain' and method == 'static'", **failed)
    frame = outputs(results)["conditioning"].frame
    assert frame[["accurate", "failed", "rescued"]].to_numpy().tolist() == [[1, 1, ""], [2, 0, "1"]]


@pytest.mark.parametrize(("bound", "verdict"), [(1.99, "wrong"), (2.0, "right"), (50.0, "right")])
def test_a_bound_below_the_worst_case_is_wrong_whatever_the_solver_said(bound, verdict):
    answer = Answer(bound, status="optimal")
    found = KIND.judge(Case({}, None), KIND.methods[0], Truth(2.0), answer)
    assert (found.verdict, found.columns["excess"]) == (verdict, pytest.approx(bound / 2 - 1))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            "kind: periodic, plant: {period: "
            "[{A: 1, B: 1, C: 1}, {A: '[1; 1]', B: '[1; 1]', C: 1}]}",
            "instant 1",
        ),
        ("kind: periodic, plant: {A: -1, B: 1, C: 1, dt: 0}", "continuous-time"),
        ("kind: periodic, plant: {A: 0.5, B: 1, C: 1}, grid: {a: 3}", "'uncertain'"),
        (f"{SCALAR}, parameters: {{a: 0.5, instant: 2}}", "instants 0 to 1"),
        (f"{SCALAR}, parameters: {{a: 0.5}}, sweep: {{repeats: [0]}}", "repeats"),
        (f"{SCALAR}, parameters: {{a: 0.5, norm: h3}}", "hinf"),
        (f"{SCALAR}, parameters: {{a: 0.5}}, grid: {{e: 3}}", "unknown uncertain parameter 'e'"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(keys)
