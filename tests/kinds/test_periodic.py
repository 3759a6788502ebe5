import math

import numpy as np
import pytest

from hinfbench import Answer, InputError, Method
from hinfbench.kinds.periodic import KIND
from hinfbench.kinds.periodic.random_polytopes import FAMILIES, RADII, draw
from hinfbench.references.polytope.search import worst_radius
from hinfbench.study import Case, Truth
from tests.study_runs import outputs, run_experiment, tampered

# x is multiplied by a and then by d, so the norms have closed forms.
SCALAR = (
    "kind: periodic, plant: {uncertain: {d: [0.1, 0.5]},"
    "period: [{A: a, B: 1, C: 1}, {A: d, B: 1, C: 1}]}"
)
METHODS = {method.name: method for method in KIND.methods}
TESTS = [f"stability-{name}" for name in ("quadratic", "noncausal", "dynamic", "static", "zero")]


def scalar_h2(a, d):
    return math.sqrt((2 + a**2 + d**2) / (1 - (a * d) ** 2) / 2)


def judged(method, value, truth, vertices=2):
    case = Case({}, draw(0, "dense", 1, 1, vertices, 0), tolerance=1e-3)
    return KIND.judge(case, method, truth, Answer(value, status="optimal"))


@pytest.fixture(scope="module")
def both_forms():
    return run_experiment(
        f"{SCALAR}, parameters: {{a: 0.5}}, methods: [farges, static], prove: false,"
        "sweep: {form: [plain, conditioned]}"
    )


@pytest.mark.parametrize(
    ("gives", "vertices", "value", "verdict"),
    [
        ("bound", 2, 1.9979, "wrong"),
        ("bound", 2, 1.9981, "right"),
        ("bound", 1, 50.0, "right"),
        ("exact", 1, 1.9979, "wrong"),
        ("exact", 1, 1.9981, "right"),
        ("exact", 1, 2.0019, "right"),
        ("exact", 1, 2.0021, "wrong"),
        ("exact", 2, 2.0021, "right"),
        ("exact", 2, 1.9979, "wrong"),
        ("approximation", 1, 1.0, "unchecked"),
    ],
)
def test_the_judge_goes_by_what_a_method_gives_and_not_by_its_name(gives, vertices, value, verdict):
    found = judged(Method("stability", None, gives=gives), value, Truth(2.0), vertices)
    assert (found.verdict, found.columns["excess"]) == (verdict, pytest.approx(value / 2 - 1))


@pytest.mark.parametrize(
    ("decay", "truth", "verdict"),
    [
        (0.4989, Truth(0.5), "wrong"),
        (0.4991, Truth(0.5), "right"),
        (0.9999, Truth(0.5), "right"),
        (1.0, Truth(0.5), "wrong"),
        (0.9999, Truth(1.0001, False), "wrong"),
    ],
)
def test_a_proof_of_stability_lies_between_the_spectral_radius_and_one(decay, truth, verdict):
    assert judged(METHODS["stability-static"], decay, truth).verdict == verdict


@pytest.mark.parametrize("form", ["plain", "conditioned"])
def test_the_stability_tests_pass_a_stable_polytope_and_refuse_an_unstable_one(form):
    keys = f"sweep: {{a: [1.9, 2.1]}}, parameters: {{form: {form}}}, methods: {TESTS}"
    results = run_experiment(f"{SCALAR}, {keys}, prove: false")
    stable, unstable = results.rows.query("a < 2"), results.rows.query("a > 2")
    assert set(results.rows.verdict) == {"right"}
    assert stable.value.between(0.95 - 1e-9, 1).all() and set(unstable.status) == {"infeasible"}
    assert outputs(results)["bounds-and-norms"].panels[0].ylabel == "spectral radius"


def test_the_map_has_the_norm_of_each_member_and_both_exact_lmis_find_it():
    results = run_experiment(
        "kind: periodic, methods: [nominal, nominal-separate], grid: {a: 2, d: 3}, plant: "
        "{uncertain: {a: [0, 1.5], d: [0.1, 0.5]},"
        "period: [{A: a, B: 1, C: 1}, {A: d, B: 1, C: 1}]}"
    )
    exact = np.array([[scalar_h2(a, d) for d in (0.1, 0.3, 0.5)] for a in (0, 1.5)])
    assert outputs(results)["map"].panels[0].z == pytest.approx(exact, rel=1e-9)
    assert list(results.rows.value) == pytest.approx(exact.repeat(2), rel=1e-5)
    assert list(results.rows.proved_value) == pytest.approx(exact.repeat(2), rel=1e-6)


def test_a_sweep_into_instability_names_the_member_and_gets_no_bound_there():
    results = run_experiment(f"{SCALAR}, sweep: {{a: [0.5, 1.5, 3]}}, methods: [farges, static]")
    stable, unstable = results.rows.query("a < 2"), results.rows.query("a > 2")
    assert list(stable.reference) == pytest.approx([scalar_h2(a, 0.5) for a in stable.a])
    assert set(stable.verdict) == {"right"} and unstable.value.isna().all()
    assert all("unstable at d = 0.5 (spectral radius 1.5)" in text for text in unstable.message)
    made = outputs(results)
    assert list(made["unstable"].frame.a) == [3]
    assert made["bounds-and-norms"].panels[0].xlabel == "a"
    assert not any("stand-in" in output.title for output in made.values())


def test_a_stand_in_is_named_in_every_row_and_output():
    results = run_experiment(f"{SCALAR}, parameters: {{a: 0.5}}, stand_in: true, methods: [zero]")
    assert results.rows.stand_in.all()
    assert all("stand-in" in output.title for output in outputs(results).values())


def static_bound(results):
    line = results.defaults["bounds"].frame.set_index("method").loc["static"]
    return line["bound"], line["basis"]


def test_a_bound_is_the_proved_one_or_else_the_lowest_that_meets_its_lmis(both_forms):
    results = tampered(both_forms, "method == 'static'", violation=0.0, value=9.0)
    results = tampered(results, "form == 'conditioned'", value=9.5)
    assert static_bound(results) == (9.0, "solved")
    assert static_bound(tampered(results, "form == 'plain'", violation=0.1)) == (9.5, "solved")
    assert static_bound(tampered(results, "value > 0", violation=0.1))[1] == "doubtful"
    proved = tampered(results, "form == 'conditioned'", proved_value=9.0001)
    assert static_bound(proved) == (9.0001, "proved")


def test_the_conditioning_table_counts_what_it_rescues(both_forms):
    results = tampered(both_forms, "value > 0", value=2.0, violation=0.0, status="optimal")
    failed = {"value": math.nan, "verdict": "no-answer", "status": "failed"}
    results = tampered(results, "form == 'plain' and method == 'static'", **failed)
    frame = outputs(results)["conditioning"].frame
    assert frame[["accurate", "failed", "rescued"]].to_numpy().tolist() == [[1, 1, ""], [2, 0, "1"]]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_random_polytope_is_as_stable_as_its_family_says(family):
    polytope = draw(0, family, 3, 2, 4, 0)
    assert worst_radius(polytope).value == pytest.approx(RADII[family], rel=1e-2)
    first, second = (vertex.instants[0].A for vertex in polytope.vertices[:2])
    assert (first != second).sum() == (1 if family == "one-entry" else 4)


def test_random_families_are_reported_apart():
    keys = "kind: periodic, random: {count: 1, period: 2}, methods: [farges], prove: false"
    made = outputs(run_experiment(keys))
    assert list(made["families"].frame)[2:] == list(FAMILIES)
    assert [panel.title for panel in made["profile"].panels] == list(FAMILIES)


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
        (f"{SCALAR}, parameters: {{a: 0.5}}, random: {{count: 1}}", "not both"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment(keys)


@pytest.mark.parametrize("form", ["plain", "conditioned"])
def test_kept_apart_the_inequalities_are_exact_on_a_known_plant_with_any_slack(form):
    steps = """
        {A: "[0.5 1]", B: 1, C: "[1 0]", D: 0.5},
        {A: "[0.4; -0.6; 1]", B: "[1 0; 0 1; 0.5 0]", C: "[1; 2]", D: "[0 1; 0 0]"},
        {A: "[0.5 0 0.3; -0.2 0.4 -0.5]", B: "[0; 1]", C: "[1 -1 0]", D: 0}"""
    methods = "[zero, zero-separate, static-separate, dynamic-separate, noncausal-separate]"
    keys = f"methods: {methods}, parameters: {{form: {form}}}, prove: false"
    merged, *apart = run_experiment(
        f"kind: periodic, plant: {{period: [{steps}]}}, {keys}"
    ).rows.value
    assert apart == pytest.approx([2.81745701] * 4, rel=1e-5)
    assert merged == pytest.approx(3.26024952, rel=1e-5)
