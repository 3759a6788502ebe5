import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_continuous_are

from hinfbench import Answer, InputError, Method, NoAnswer
from hinfbench.design.lmi.output_feedback import PlantLmis, lmi
from hinfbench.design.riccati.bilinear import Image
from hinfbench.design.riccati.central import riccati
from hinfbench.design.riccati.equation import Equation, condition_number
from hinfbench.kinds.synthesis import KIND
from hinfbench.kinds.synthesis.conditioning import conditioning, exact_conditions
from hinfbench.kinds.synthesis.random_plants import FAMILIES, draw
from hinfbench.solvers import solver_function
from hinfbench.study import Case, Truth
from hinfbench.systems import StateSpace
from tests.generalised_plants import example_2, least_effort, plant_of, swept_norm
from tests.study_runs import outputs, run_experiment

# The least effort that stabilises a pole at a, whatever d: a² − 1, or 2a in continuous time.
PLANT = "A: a, B: [[0, 1]], C: [[0], [1]], D: [[0, 1], [1, d]], nmeas: 1, ncon: 1"
OWN = f"kind: synthesis, plant: {{{PLANT}, dt: true}}"
CONTINUOUS = f"kind: synthesis, plant: {{{PLANT}, dt: 0}}"


@pytest.fixture(scope="module")
def batch():
    keys = "random: {count: 1}, sweep: {states: [2, 3]}, methods: [riccati, lmi, hybrid]"
    return run_experiment(f"kind: synthesis, {keys}, prove: false")


def judged(plant, claimed, controller, reference=None, gives="design"):
    method = Method("riccati", None, gives=gives)  # the name must not bring condition numbers
    case = Case({}, plant, tolerance=1e-3)
    return KIND.judge(case, method, Truth(reference), Answer(claimed, controller))


@pytest.mark.parametrize(("claimed", "verdict"), [(2.9969, "wrong"), (2.9971, "right")])
def test_the_judge_believes_the_loop_and_not_the_claim(claimed, verdict):
    plant, optimum = least_effort(2.0, True)
    found = judged(plant, claimed, StateSpace.gain([[-1.5]], True), optimum)
    assert (found.verdict, found.achieved) == (verdict, pytest.approx(3))


@pytest.mark.parametrize(("bound", "verdict"), [(2.9969, "wrong"), (2.9971, "right"), (9, "right")])
def test_a_bound_needs_no_controller_and_is_not_below_the_optimum(bound, verdict):
    assert judged(None, bound, None, 3.0, "bound").verdict == verdict


def test_an_unstable_loop_is_wrong_at_any_claim():
    found = judged(least_effort(2.0, True)[0], 1e9, StateSpace.gain([[0.0]], True))
    assert (found.verdict, found.achieved) == ("wrong", math.inf)


def test_the_judge_sees_a_pole_that_double_precision_loses():
    # The loop's pole is 1 − 2⁻⁶⁰, which rounds to 1.
    plant = plant_of([[1]], [[1, 1]], [[1], [1]], np.zeros((2, 2)), True)
    found = judged(plant, 2.0**60, StateSpace.gain([[-(2.0**-60)]], True))
    assert (found.verdict, found.achieved) == ("right", pytest.approx(2.0**60))
    assert found.columns == {"achieved_double": math.inf, "exact": True}


def test_condition_numbers_grow_as_poles_near_the_circle_and_are_skipped_where_dear():
    mild, severe = (
        conditioning(exact_conditions, Case({}, example_2(alpha)), 0.3) for alpha in (1e-4, 1e-7)
    )
    for name in ("condition_X", "condition_Z"):
        assert severe[name] / mild[name] == pytest.approx(1e3, rel=1e-2)
    large = Case({}, draw(0, "regular", 30, 0))
    assert "skipped" in conditioning(exact_conditions, large, 1e3)["condition_note"]


def test_slicots_estimates_are_taken_at_the_gamma_that_the_config_asks_for():
    pytest.importorskip("slycot")
    keys = "random: {count: 1, families: regular}, sweep: {condition_gap: [1e-3, 10]}"
    rows = run_experiment(f"kind: synthesis, {keys}, methods: [slicot]").rows
    assert rows.value.nunique() == 1 and rows.estimate_Z.nunique() == 2


def test_the_continuous_condition_number_is_that_of_finite_differences():
    def solution(f, g, q):
        return solve_continuous_are([[f]], [[math.sqrt(g)]], [[q]], [[1]]).item()

    data, h = np.array([0.7, 4.0, 9.0]), 1e-6
    X = solution(*data)
    changes = [(solution(*data * (1 + h * unit)) / X - 1) / h for unit in np.eye(3)]
    A, B, C, D = map(np.array, ([[0.7]], [[2.0]], [[3.0], [0.0]], [[0.0], [1.0]]))
    found = condition_number(Equation("X", A, B, C, D, 0, 1.0, False), np.array([[X]]))
    assert found == pytest.approx(np.linalg.norm(changes), rel=1e-4)


def test_a_users_plant_over_two_parameters_is_measured_from_its_true_optimum():
    results = run_experiment(OWN + ", sweep: {d: [0, 0.4], a: [1.5, 2, -3]}")
    rows = results.rows.query("method != 'slicot'")
    assert set(rows.verdict) == {"right"}
    assert list(rows.reference) == pytest.approx(list(rows.a**2 - 1), rel=1e-5)
    assert rows.rel_error.max() < 2e-3
    found = outputs(results)
    assert found["gamma-2"].panels[0].xlabel == "a"
    assert "d = 0.4" in found["gamma-2"].title


def test_a_continuous_plant_meets_every_method_that_exists_in_continuous_time():
    rows = run_experiment(CONTINUOUS + ", sweep: {d: [0, 0.4]}, parameters: {a: 2}").rows
    assert set(rows.method) - {"slicot"} == {"riccati", "lmi", "hybrid"}
    assert list(rows.value) == pytest.approx([4] * len(rows), rel=2e-3)
    assert set(rows.query("method != 'slicot'").verdict) == {"right"}
    assert list(rows.query("method == 'lmi'").proved_value) == pytest.approx([4, 4], rel=1e-5)


@pytest.mark.parametrize("family", ["regular", "singular", "unstable"])
def test_the_continuous_lmis_have_the_optimum_of_the_bilinear_image(family):
    discrete = draw(1, family, 3, 0)
    plant = Image.of(discrete).plant
    native, image = (lmi(PlantLmis.of(each), solver_function()) for each in (plant, discrete))
    assert native.measures["lmi_gamma"] == pytest.approx(image.measures["lmi_gamma"], rel=1e-4)
    assert swept_norm(plant, native.controller) <= native.gamma <= 1.02 * image.gamma
    if family != "singular":
        assert riccati(plant).gamma == pytest.approx(native.measures["lmi_gamma"], rel=2e-3)


def test_a_realisation_changes_what_the_method_meets_and_not_the_judged_plant():
    plant = (
        "{dt: true, A: [[0.5, 1e6], [0, 0.3]], B: [[1e6, 0, 0], [0, 0, 1]], nmeas: 1, ncon: 1,"
        "C: [[1e-6, 0], [0, 0], [1e-6, 1]], D: [[0, 0, 0], [0, 0, 1], [0, 1, 0]]}"
    )
    keys = "sweep: {realisation: [given, scaled, balanced]}, methods: [riccati]"
    results = run_experiment(f"kind: synthesis, plant: {plant}, {keys}")
    rows = results.rows.set_index("realisation")
    assert rows.reference.nunique() == 1 and rows.norm_X["scaled"] != rows.norm_X["balanced"]
    assert rows.rel_error[["scaled", "balanced"]].max() < 2e-3
    assert list(outputs(results)["realisations"].frame)[1:] == list(rows.index)


def test_the_least_gamma_within_a_radius_falls_to_the_optimum():
    keys = ", parameters: {a: 2, d: 0}, sweep: {radius: [0.5, 3.5, 1e6]}, methods: [lmi-radius]"
    rows = run_experiment(OWN + keys).rows
    assert "infeasible within the radius 0.5" in rows.message[0]
    assert list(rows.value[1:]) == pytest.approx([3, 3], rel=1e-5)


def test_lmis_that_would_not_fit_in_memory_are_refused_before_they_are_built():
    with pytest.raises(NoAnswer, match="too large: the LMIs of 120 states"):
        PlantLmis.of(draw(0, "regular", 120, 0))


def test_a_collection_has_a_line_for_each_plant(tmp_path):
    for pole in (1, 2):
        matrices = {"A": pole, "B": [[0, 1]], "C": [[0], [1]], "D": [[0, 1], [1, 0]]}
        text = json.dumps({**matrices, "dt": 0, "nmeas": 1, "ncon": 1})
        (tmp_path / f"pole{pole}.json").write_text(text)
    made = outputs(run_experiment(f"kind: synthesis, plants: {tmp_path}, methods: [riccati, lmi]"))
    frame = made["plants"].frame
    assert list(frame.plant) == ["pole1", "pole2"]
    assert "lacks rank" not in frame and list(frame.states) == [1, 1]
    assert list(frame.optimum) == pytest.approx([2, 4], rel=1e-5)
    assert [series.y[-1] for series in made["gamma"].panels[0].series] == [100, 100]


def test_a_singular_continuous_plant_is_named_and_stops_the_riccati_methods_at_once():
    plant = "{dt: 0, A: 1, B: [[1, 1]], C: [[1], [0], [1]], D: [[0, 0], [0, 1], [0, 0]]"
    keys = f"plant: {plant}, nmeas: 1, ncon: 1}}, prove: false"
    rows = run_experiment(f"kind: synthesis, {keys}").rows.set_index("method")
    assert set(rows.rank_lacking) == {"D21"}
    assert rows.verdict["riccati"] == "no-answer" and rows.verdict["hybrid"] == "right"


def test_a_users_plant_against_the_tolerance():
    keys = ", parameters: {a: 2, d: 0}, sweep: {gamma_tol: [0.3, 1e-4]}, methods: riccati hybrid"
    rows = run_experiment(OWN + keys).rows
    assert (rows.value <= 3 * (1 + rows.gamma_tol)).all()
    assert rows.query("gamma_tol == 0.3 and method == 'riccati'").value.item() > 3.01


@pytest.mark.parametrize("sweep", ["parameters: {a: 2}", "sweep: {a: [2, 3]}"])
def test_a_plant_that_nothing_stabilises_still_gives_a_report(sweep):
    plant = "{dt: true, A: a, B: [[1, 0]], C: [[1], [1]], D: [[0, 1], [1, 0]], nmeas: 1, ncon: 1}"
    results = run_experiment(f"kind: synthesis, plant: {plant}, {sweep}, prove: false")
    hybrid = results.rows.query("method == 'hybrid'").iloc[0]
    assert (hybrid.status, hybrid.verdict) == ("infeasible", "right")
    assert "z = 2" in hybrid.message
    assert not np.isfinite(results.rows.achieved).any()
    assert {"designs", "gamma"} <= set(outputs(results))


def test_the_hybrid_reaches_the_optimum_in_every_family(batch):
    found = outputs(batch)
    families = found["families"].frame.set_index("method")
    assert families.loc["hybrid"].to_dict() == dict.fromkeys(FAMILIES, 2)
    assert "the optimum" in found["families"].title


def test_without_an_optimum_the_best_design_stands_for_it(batch):
    families = outputs(replace(batch, rows=batch.rows.assign(reference=math.nan)))["families"]
    assert "the best achieved" in families.title
    assert families.frame.set_index("method").loc["hybrid"].sum() == 8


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
        ("plant: {dt: 1, A: 0.5, B: 1, C: 1}", "generalised plant"),
        (f"plant: {{{PLANT}, dt: 0}}, parameters: {{a: 1, d: 0}}, methods: [bilinear]", "discrete"),
        ("plant: {dt: 1, A: 0.5, B: [[1, 1]], C: 1, ncon: 1}", "give nmeas"),
        ("plant: {A: 0.5, B: 1, C: 1}, random: {count: 1}", "not both"),
        ("plant: {A: 0.5, B: 1, C: 1}, sweep: {states: [2]}", "order of random plants"),
        ("random: {families: [odd]}", "'regular'"),
        ("random: {count: 1}, parameters: {gamma_tol: 2}", "past the limit"),
        ("random: {count: 1}, parameters: {condition_gap: 1, condition_gamma: 1}", "not both"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(InputError, match=cause):
        run_experiment("kind: synthesis, " + keys)
